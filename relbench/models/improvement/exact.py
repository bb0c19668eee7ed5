"""The Lagrange-multiplier method of Basiri (2022).

With `q = 1 - y`, subsystem `i` maximises `ln(1 - q^n) - multiplier cost n g(y)`, whose slope is zero where

    q^(n-1) / (1 - q^n) = multiplier cost g'(y).

The left side equals `1 / (y Σ q^-j)`, `j` from 0 to `n-1`, and `y g'(y)` rises with `y` for all five curves, the two
concave ones included. So the slope changes sign once and the root is the global maximum. A design that maximises
the Lagrangian and spends the budget is optimal, which makes the result a proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats
from relbench.exact.solution import CLOSED_WITH_REALS, Solution
from relbench.models.improvement.problem import ImprovementProblem
from relbench.stopwatch import Stopwatch

METHOD = "Lagrange multiplier"
_SLOPES: dict[str, Callable[[Floats], Floats]] = {
    "linear": np.ones_like,
    "quadratic": lambda y: 2 * y,
    "exponential": np.exp,
    "logarithmic": lambda y: 1 / (1 + y),
    "square_root": lambda y: 0.5 / np.sqrt(1 + y),
}


class _Trial(NamedTuple):
    """The design that maximises the Lagrangian at one multiplier."""

    multiplier: float
    reliabilities: Floats
    loss: float
    cost: float


def solve(problem: ImprovementProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    budget, least_cost = problem.spec.limits.cost, problem.use(problem.xl)[0]
    if least_cost > problem.space.allowed[0]:
        return Solution(None, np.inf, np.inf, METHOD)
    if least_cost >= budget:
        loss = float(problem.score(problem.xl[None]).F[0])
        return Solution(problem.xl, loss, loss, METHOD, CLOSED_WITH_REALS)
    best, trials = _find_multiplier(problem, budget, stopwatch)
    bound = max(best.loss - best.multiplier * (budget - best.cost), 0.0)
    return Solution(
        best.reliabilities,
        best.loss,
        bound,
        METHOD,
        CLOSED_WITH_REALS,
        searched_well=True,
        facts={"multiplier": best.multiplier},
        details={"iterations": [_as_row(problem, trial) for trial in trials]},
    )


def _find_multiplier(problem: ImprovementProblem, budget: float, stopwatch: Stopwatch) -> tuple[_Trial, list[_Trial]]:
    """The cost falls as the multiplier rises. Step by decades until the budget is bracketed, then bisect."""
    best = _trial(problem, 0.0)
    trials = [best]
    too_low, high_enough, multiplier = 0.0, np.inf, 1 / budget
    while 1e-300 < multiplier < 1e300:
        if best.cost <= budget:
            is_settled = high_enough <= too_low * (1 + 1e-14) or best.cost >= budget * (1 - 1e-13)
            if best.multiplier == 0 or is_settled or stopwatch.expired:
                break
        trials.append(_trial(problem, multiplier))
        if trials[-1].cost > budget:
            too_low = multiplier
        else:
            high_enough, best = multiplier, trials[-1]
        if high_enough == np.inf:
            multiplier = 10 * too_low
        elif too_low == 0:
            multiplier = high_enough / 10
        else:
            multiplier = (too_low * high_enough) ** 0.5
    return best, trials


def _trial(problem: ImprovementProblem, multiplier: float) -> _Trial:
    reliabilities = best_reliabilities(problem, multiplier)
    loss, cost = problem.split(reliabilities).table.sum(axis=0).tolist()
    return _Trial(multiplier, reliabilities, loss, cost)


def _as_row(problem: ImprovementProblem, trial: _Trial) -> dict[str, float]:
    units = {f"y[{name}]": y for name, y in zip(problem.subsystems, trial.reliabilities.tolist(), strict=True)}
    return {"multiplier": trial.multiplier, **units, "cost": trial.cost, "reliability": float(np.exp(-trial.loss))}


def best_reliabilities(problem: ImprovementProblem, multiplier: float) -> Floats:
    """Solve each subsystem's equation by bisection. A root outside the bounds ends at the bound.

    SciPy's elementwise `find_root` needs a change of sign and finite ends, and here either may be missing.
    """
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
