"""Redundancy allocation is solved on its option tables."""

from dataclasses import replace

from relbench.compiled import Stopwatch
from relbench.exact.solution import Solution
from relbench.exact.systems import solve_system
from relbench.problems.systems import SystemProblem


def solve(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Without a proof, runs are judged against the bound rather than against another search's design."""
    return replace(solve_system(problem, stopwatch, tolerance), searched_well=False)
