"""A series system is proven by Benders decomposition. A network gets a bound from a grid, and a long search."""

from relbench.exact.systems import solve_system

solve = solve_system
