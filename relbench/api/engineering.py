"""One system: its best design, and its trade-off front."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relbench.design.answer import Answer
from relbench.design.diagnosis import diagnose
from relbench.design.questions import trace_front
from relbench.errors import InputError
from relbench.exact import solve as exact
from relbench.models.loading import load_problem
from relbench.models.tradeoff import TradeOffProblem

if TYPE_CHECKING:
    import pandas as pd

_MOST_SECONDS_EXPLAINING = 10.0


def solve(
    problem: Any,
    overrides: Mapping[str, Any] | None = None,
    *,
    time_limit: float = exact.DEFAULT_TIME_LIMIT,
    tolerance: float | None = None,
    **keys: Any,
) -> Answer:
    """Find the best design, and prove it if that can be done within `time_limit` seconds.

    `problem`, `overrides` and `keys` are as for `load_problem`, so `solve(parts, limits={"cost": 100})` takes a
    DataFrame. With a `tolerance`, stop once the design is proven within that share of the best.
    """
    loaded = load_problem(problem, overrides, **keys)
    solution = exact.solve(loaded, time_limit, tolerance)
    return Answer(loaded, solution, min(time_limit - solution.seconds, _MOST_SECONDS_EXPLAINING))


def front(
    problem: Any,
    resource: str = "cost",
    overrides: Mapping[str, Any] | None = None,
    *,
    time_limit: float = exact.DEFAULT_TIME_LIMIT,
    **keys: Any,
) -> "pd.DataFrame":
    """The most reliable design for each amount of `resource`, up to its limit and within the other limits."""
    from relbench.comparison.fronts import front_frame

    loaded = load_problem(problem, overrides, **keys)
    traced = trace_front(TradeOffProblem(loaded, resource), time_limit)
    if not traced.points:
        raise InputError(diagnose(loaded) if traced.exact else "No design was found in time. Raise time_limit.")
    return front_frame(loaded, traced)
