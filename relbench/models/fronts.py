"""The trade-off front: the most reliable or available design for each amount of one resource."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

from relbench.exact.solution import Solution
from relbench.models.solving import solve
from relbench.models.tradeoff import TradeOffProblem
from relbench.problems.base import LIMIT_TOLERANCE, ReliabilityProblem
from relbench.problems.objectives import NO_LIMIT, chance_columns
from relbench.reliability.blocks import CERTAIN_FAILURE
from relbench.stopwatch import Stopwatch

if TYPE_CHECKING:
    import pandas as pd

_SAMPLED_BUDGETS = 25
_SHARE_FOR_A_SOLVE, _LEAST_SECONDS = 0.25, 0.05
_SHARE_BEFORE_SAMPLING = 0.7
_EQUALLY_RELIABLE = 1 - 1e-13


@dataclass(frozen=True)
class Front:
    """Each design with its use of `resource`, least reliable first. `exact`: each is proven, and none is missing."""

    resource: str
    points: list[tuple[float, Solution]]
    exact: bool


def trace_front(tradeoff: TradeOffProblem, time_limit: float) -> Front:
    """Solve, set the limit just below what that design uses, and solve again.

    With real variables the front is a curve, which is sampled at evenly spaced limits. So is the rest of a front
    that has used most of its time.
    """
    problem, resource = tradeoff.problem, tradeoff.index
    limit = problem.constraints[resource].limit
    exact = bool(problem.integer.all())
    sampling_step = 0.0 if exact or limit == NO_LIMIT else limit / _SAMPLED_BUDGETS
    points: list[tuple[float, Solution]] = []
    with Stopwatch(time_limit) as stopwatch:
        while limit >= 0:
            seconds = max(_SHARE_FOR_A_SOLVE * stopwatch.remaining, _LEAST_SECONDS)
            solution = solve(problem.with_limit(resource, limit), seconds, tolerance=0.0)
            exact &= solution.status in ("optimal", "infeasible")
            if solution.x is None:
                break
            used = float(problem.use(solution.x)[resource])
            while points and points[-1][1].value >= _EQUALLY_RELIABLE * min(solution.value, CERTAIN_FAILURE):
                points.pop()  # It uses more, and is no better.
            points.append((used, solution))
            is_late = stopwatch.seconds > _SHARE_BEFORE_SAMPLING * time_limit
            if not sampling_step and (is_late or not problem.integer.all()):
                sampling_step, exact = used / _SAMPLED_BUDGETS, False
            if used == 0 or (sampling_step and stopwatch.expired):
                break
            limit = min(used * (1 - 2 * LIMIT_TOLERANCE), (used if limit == NO_LIMIT else limit) - sampling_step)
    return Front(tradeoff.resource, points[::-1], exact)


def front_frame(problem: ReliabilityProblem, front: Front) -> "pd.DataFrame":
    """`attrs["exact"]` says whether every design is proven and none is missing."""
    import pandas as pd

    frame = pd.DataFrame(
        {
            front.resource: used,
            **chance_columns(problem.chance, solution.value),
            **problem.resources(solution.found_x),
            "proven": solution.status == "optimal",
            "design": json.dumps(problem.design(solution.found_x), ensure_ascii=False),
        }
        for used, solution in front.points
    )
    frame.attrs["exact"] = front.exact
    return frame
