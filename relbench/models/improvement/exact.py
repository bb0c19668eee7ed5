"""The Lagrange-multiplier method of Basiri (2022).

With `q = 1 - y`, subsystem `i` maximises `ln(1 - q^n) - multiplier cost n g(y)`, whose slope is zero where

    q^(n-1) / (1 - q^n) = multiplier cost g'(y).

The left side equals `1 / (y Σ q^-j)`, `j` from 0 to `n-1`, and `y g'(y)` rises with `y` for all five curves, the two
concave ones included. So the slope changes sign once and the root is the global maximum. A design that maximises
the Lagrangian and spends the budget is optimal, which makes the result a proof.
"""

from collections.abc import Callable

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.solution import CLOSED_WITH_REALS, Solution
from relbench.models.improvement.problem import ImprovementProblem

METHOD = "Lagrange multiplier"
_SLOPES: dict[str, Callable[[Floats], Floats]] = {
    "linear": np.ones_like,
    "quadratic": lambda y: 2 * y,
    "exponential": np.exp,
    "logarithmic": lambda y: 1 / (1 + y),
    "square_root": lambda y: 0.5 / np.sqrt(1 + y),
}


def solve(problem: ImprovementProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    budget, iterations = problem.spec.limits.cost, []

    def attempt(multiplier: float) -> tuple[Floats, float, float]:
        y = best_reliabilities(problem, multiplier)
        loss, cost = problem.split(y).table.sum(axis=0).tolist()
        units = {f"y[{name}]": value for name, value in zip(problem.subsystems, y.tolist(), strict=True)}
        iterations.append({"multiplier": multiplier, **units, "cost": cost, "reliability": float(np.exp(-loss))})
        return y, loss, cost

    if (least := problem.use(problem.xl)[0]) > problem.space.allowed[0]:
        return Solution(None, np.inf, np.inf, METHOD)
    if least >= budget:
        loss = float(problem.score(problem.xl[None]).F[0])
        return Solution(problem.xl, loss, loss, METHOD, CLOSED_WITH_REALS)
    multiplier, low, high = 0.0, 0.0, np.inf
    y, loss, cost = attempt(multiplier)
    probe = 1 / budget
    while cost > budget or (multiplier > 0 and high > low * (1 + 1e-14) and cost < budget * (1 - 1e-13)):
        found = attempt(probe)
        if found[2] > budget:
            low = probe
        else:
            high, multiplier, (y, loss, cost) = probe, probe, found
        probe = 10 * low if high == np.inf else high / 10 if low == 0 else (low * high) ** 0.5
        if not 1e-300 < probe < 1e300 or (stopwatch.expired and cost <= budget):
            break
    bound = max(loss - multiplier * (budget - cost), 0.0)
    details = {"multiplier": multiplier, "iterations": iterations}
    return Solution(y, loss, bound, METHOD, CLOSED_WITH_REALS, searched_well=True, details=details)


def best_reliabilities(problem: ImprovementProblem, multiplier: float) -> Floats:
    """Solve each subsystem's equation by bisection. A root outside the bounds ends at the bound."""
    if multiplier == 0:
        return problem.xu.copy()
    slope, units = _SLOPES[problem.spec.cost_curve], problem.units
    low, high = problem.xl.copy(), problem.xu.copy()
    for _ in range(64):
        y = (low + high) / 2
        with np.errstate(divide="ignore"):
            gain = (1 - y) ** (units - 1) / -np.expm1(units * np.log1p(-y))
        worth_more = gain > multiplier * problem.unit_cost * slope(y)
        low, high = np.where(worth_more, y, low), np.where(worth_more, high, y)
    return low
