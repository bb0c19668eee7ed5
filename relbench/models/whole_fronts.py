"""The front of a problem with several objectives: by dynamic programming if it can be, or else solve by solve."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np

from relbench.arrays import Floats, Ints
from relbench.exact.limits import generous_limits
from relbench.exact.series.front import series_front
from relbench.models.fronts import trace_front
from relbench.models.tradeoff import TradeOffProblem
from relbench.problems.base import LIMIT_TOLERANCE
from relbench.problems.objectives import FrontProblem, chance_columns
from relbench.problems.subsystems import SubsystemProblem
from relbench.problems.systems import LOSS, SUM_ROUNDING, SystemProblem
from relbench.stopwatch import Stopwatch

if TYPE_CHECKING:
    import pandas as pd

_SHARE_FOR_LISTING, _SHARE_FOR_THE_PROGRAMME = 0.25, 0.6
_SHARE_FOR_A_SLICE, _SHARE_BEFORE_SAMPLING = 0.2, 0.5
_SAMPLED_SLICES = 8


@dataclass(frozen=True)
class WholeFront:
    """`exact`: each design is proven to be on the front, and no point is missing."""

    X: Floats
    """In the variables of the `counts` encoding."""
    table: Floats
    """Each design's loss and resources."""
    exact: bool
    method: str


def whole_front(problem: FrontProblem, time_limit: float) -> WholeFront:
    system = problem.system.in_counts()
    with Stopwatch(time_limit) as stopwatch:
        found = _by_programme(problem, system, stopwatch.part(_SHARE_FOR_THE_PROGRAMME))
        return found or _by_solves(problem, system, stopwatch)


def _by_programme(problem: FrontProblem, system: SubsystemProblem, stopwatch: Stopwatch) -> WholeFront | None:
    """Placeholders stand for the options that are not listed. If one reaches the front, more are listed."""
    if not isinstance(system, SystemProblem) or system.diagram is not None or not system.integer.all():
        return None
    system = system.listed_within(stopwatch.part(_SHARE_FOR_LISTING))
    if not system.options().complete:
        return None
    placeholders = system.placeholders()
    options = system.options() if placeholders is None else system.options() + placeholders
    limits = generous_limits(system)
    limits[LOSS] = min(limits[LOSS], problem.largest_loss * (1 + SUM_ROUNDING))
    choices = series_front(options, limits, stopwatch)
    if choices is None:
        return None
    table = np.zeros((len(choices), len(limits)))
    for chosen in choices.T:
        table += options.table[chosen]
    rows = _on_the_front(problem, table)
    X = options.settings[choices[rows]][:, np.arange(system.widths.max()) < system.widths[:, None]]
    if np.isnan(X).any():
        return _by_programme(problem, system.widened(), stopwatch)
    return WholeFront(X, table[rows], True, "dynamic programming")


def _by_solves(problem: FrontProblem, system: SubsystemProblem, stopwatch: Stopwatch) -> WholeFront:
    """Trace reliability against the first resource. Then limit the second to just below the most that any of those
    designs uses, and trace again. No point is lost: it is traced once nothing that hides it is allowed.
    """
    first, *others = (column - 1 for column in problem.columns if column != LOSS)
    designs: list[Floats] = []
    exact, sampling_step, limited = True, 0.0, system
    while True:
        seconds = _SHARE_FOR_A_SLICE * stopwatch.limit if others else stopwatch.remaining
        if sampling_step:
            seconds = (1 - _SHARE_BEFORE_SAMPLING) * stopwatch.limit / _SAMPLED_SLICES
        traced = trace_front(TradeOffProblem(limited, system.resource_names[first]), seconds)
        exact &= traced.exact
        # A lower limit may narrow the variables, so the designs are carried over as they are written.
        found = [system.encode(limited.design(solution.found_x)) for _, solution in traced.points]
        designs += found
        if not (others and found):
            break
        [second] = others
        most = max(float(system.use(x)[second]) for x in found)
        if not sampling_step and (not exact or stopwatch.seconds > _SHARE_BEFORE_SAMPLING * stopwatch.limit):
            sampling_step, exact = most / _SAMPLED_SLICES, False
        if most == 0 or most < sampling_step or (sampling_step and stopwatch.expired):
            break
        limited = system.with_limit(second, min(most * (1 - 2 * LIMIT_TOLERANCE), most - sampling_step))
    X = np.array(designs).reshape(-1, system.n_var)
    table = np.array([[system.loss(x), *system.use(x)] for x in X]).reshape(-1, 1 + len(system.resource_names))
    rows = _on_the_front(problem, table)
    return WholeFront(X[rows], table[rows], exact, "exact solves under falling limits")


def _on_the_front(problem: FrontProblem, table: Floats) -> Ints:
    """The feasible rows that none dominates in the objectives, by rising use of the resources."""
    allowed = np.append(problem.largest_loss, problem.space.allowed)
    feasible = np.flatnonzero((table <= allowed).all(axis=1))
    if len(feasible) == 0:
        return feasible
    ranks = np.column_stack([_ranks(table[feasible, column]) for column in sorted(problem.columns)])
    best = np.flatnonzero(moocore.is_nondominated(ranks, keep_weakly=False))
    by_resources = ranks[best, -2:] if np.count_nonzero(problem.columns) == 2 else ranks[best, 1:]
    return feasible[best[np.lexsort(by_resources.T[::-1])]]


def _ranks(values: Floats) -> Floats:
    """Sums that differ only by the order of their terms share a rank, or one point would count as two."""
    order = np.argsort(values)
    rising = values[order]
    ranks = np.empty(len(values))
    ranks[order] = np.cumsum(np.diff(rising, prepend=rising[0]) > SUM_ROUNDING * rising)
    return ranks


def whole_front_frame(problem: FrontProblem, front: WholeFront) -> "pd.DataFrame":
    """The columns of `fronts.front_frame`, with each resource among the objectives first."""
    import pandas as pd

    system, losses = problem.system.in_counts(), front.table[:, LOSS]
    resources = dict(zip(problem.resource_names, front.table[:, 1:].T, strict=True))
    columns: dict[str, Any] = {name: resources[name] for name in problem.objectives if name in resources}
    columns |= chance_columns(problem.chance, losses) | resources
    columns["proven"] = front.exact
    columns["design"] = [json.dumps(system.design(x), ensure_ascii=False) for x in front.X]
    frame = pd.DataFrame(columns)
    frame.attrs["exact"] = front.exact
    return frame
