"""The option tables of a problem, arranged for exchange annealing."""

from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.problems.base import UNLIMITED
from relbench.problems.systems import Options, SystemProblem
from relbench.reliability.structure import Structure

_RESOLUTION = 0.01


class Landscape(NamedTuple):
    """Each subsystem's options, most reliable first. Column 0 of `table` is the loss; resources follow."""

    start: Ints
    table: Floats
    fails: Floats
    allowed: Floats
    per_share: Floats
    """One over a subsystem's equal share of each column's limit, or over a typical amount if that is less."""
    least_size: Floats
    """The least sum of resource shares among an option and the more reliable ones of its subsystem."""
    stride: Floats
    """For each subsystem and column, what one more unit typically uses."""
    objective: int
    structure: Structure


def survey(problem: SystemProblem, levels: int) -> tuple[Options, Landscape]:
    options = problem.grid(levels) if problem.integer.all() else _coarse_grid(problem, levels)
    start, table, allowed = options.start, options.table, problem.column_limits() * (1 - 1e-13)
    most = np.maximum.reduceat(table, start[:-1]).sum(axis=0)
    share = np.minimum(allowed, most) / len(problem.subsystems)
    per_share = 1 / np.where(share > 1 / UNLIMITED, share, 1.0)
    size = table[:, 1:] @ per_share[1:]
    stride = np.minimum.reduceat(np.where(table > 0, table, np.inf), start[:-1])
    land = Landscape(
        start=start,
        table=table,
        fails=-np.expm1(-table[:, 0]),
        allowed=allowed,
        per_share=per_share,
        least_size=np.concatenate([np.minimum.accumulate(own) for own in np.split(size, start[1:-1])]),
        stride=np.where(stride < np.inf, stride, 0.0),
        objective=problem.objective_column,
        structure=problem.structure,
    )
    return options, land


def _coarse_grid(problem: SystemProblem, levels: int) -> Options:
    """Levels that cost all but the same would only crowd the table: keep the best of them, and the very least."""
    options, position = problem.spread(np.linspace(0, 1, levels))
    options = problem.at(options, position)
    use = options.table[:, 1:]
    step = _RESOLUTION * np.minimum(problem.column_limits()[1:] / len(problem.subsystems), np.median(use, axis=0))
    steps_above_lowest = np.floor((use - np.repeat(use[::levels], levels, axis=0)) / np.where(step > 0, step, 1.0))
    next_costs_more = np.diff(steps_above_lowest, axis=0, append=np.inf).any(axis=1)
    uses_least = (use == np.minimum.reduceat(use, options.start[:-1])[options.owner]).any(axis=1) & (position == 0)
    return options[next_costs_more | (position == 1) | uses_least].pruned()
