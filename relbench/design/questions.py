"""Questions around the best design: its trade-off front, and what more of a resource would buy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relbench.compiled import Stopwatch
from relbench.exact.solution import Solution
from relbench.exact.solve import solve
from relbench.models.tradeoff import TradeOffProblem
from relbench.problems.base import LIMIT_TOLERANCE, ReliabilityProblem
from relbench.reliability.blocks import CERTAIN_FAILURE

_SAMPLED_BUDGETS = 25
_INCREASES = (0.01, 0.05, 0.10)


@dataclass(frozen=True)
class Front:
    """From the least to the most reliable design. `exact` means that each is proven and none is missing."""

    resource: str
    points: list[tuple[float, Solution]]
    exact: bool


def trace_front(tradeoff: TradeOffProblem, time_limit: float) -> Front:
    """Solve, set the limit just below what that design uses, and solve again.

    With real variables the front is a curve, which is sampled at evenly spaced limits. So is the rest of a front
    that has used most of its time.
    """
    problem, index = tradeoff.problem, tradeoff.index
    limit, exact = problem.constraints[index].limit, bool(problem.integer.all())
    step = 0.0 if exact else limit / _SAMPLED_BUDGETS
    points: list[tuple[float, Solution]] = []
    with Stopwatch(time_limit) as stopwatch:
        while limit >= 0:
            solution = solve(problem.with_limit(index, limit), max(stopwatch.remaining / 4, 0.05), tolerance=0.0)
            exact &= solution.status in ("optimal", "infeasible")
            if solution.x is None:
                break
            used = float(problem.use(solution.x)[index])
            while points and points[-1][1].value >= min(solution.value, CERTAIN_FAILURE) * (1 - 1e-13):
                points.pop()
            points.append((used, solution))
            if not step and stopwatch.seconds > 0.7 * time_limit:
                step, exact = used / _SAMPLED_BUDGETS, False
            if used == 0 or (step and stopwatch.expired):
                break
            limit = min(used * (1 - 2 * LIMIT_TOLERANCE), limit - step)
    return Front(tradeoff.resource, points[::-1], exact)


def what_more_buys(problem: ReliabilityProblem, best: Solution, time_limit: float) -> list[dict[str, Any]]:
    """Solve again with each limit raised by 1%, 5% and 10%, as far as the time allows."""
    limited = [i for i in range(len(problem.resource_names)) if 0 < problem.constraints[i].limit < 1e299]
    rows = []
    with Stopwatch(time_limit) as stopwatch:
        for increase in _INCREASES[::-1]:
            for index in limited:
                if stopwatch.remaining <= 1.5 * best.seconds:
                    continue
                limit = problem.constraints[index].limit * (1 + increase)
                raised = problem.with_limit(index, limit)
                solution = solve(raised, stopwatch.remaining)
                value = min(solution.value, best.value)
                rows.append(
                    {"resource": problem.resource_names[index], "increase": increase, "limit": limit}
                    | {"objective": float(problem.measure.objective(value)), "proven": solution.status == "optimal"}
                    | {"gain": max(-float(np.round(problem.measure.gap(value, best.value), 12)), 0.0) + 0.0}
                )
    return sorted(rows, key=lambda row: (list(problem.resource_names).index(row["resource"]), row["increase"]))
