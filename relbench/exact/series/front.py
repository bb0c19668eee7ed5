"""The whole front of a series system, by dynamic programming.

A part of a design that another part matches in loss and in every resource can be exchanged for it, whatever the rest
is. So subsystems are joined one at a time, and only the non-dominated sums are kept.
"""

import moocore
import numpy as np

from relbench.arrays import Floats, Ints
from relbench.problems.systems import Options
from relbench.stopwatch import Stopwatch

_SUMS_AT_ONCE = 1_000_000
_MOST_KEPT = 300_000


def series_front(options: Options, limits: Floats, stopwatch: Stopwatch) -> Ints | None:
    """Each non-dominated design as a row of options. None if there are too many, or time runs out."""
    start = options.start
    least = np.minimum.reduceat(options.table, start[:-1])
    least_after = np.cumsum(least[::-1], axis=0)[::-1] - least
    sums, steps = np.zeros((1, len(limits))), []
    for subsystem, rest in enumerate(least_after):
        table = options.table[start[subsystem] : start[subsystem + 1]]
        pairs = _best_pairs(sums, table, limits - np.maximum(rest, 0), stopwatch)
        if pairs is None:
            return None
        before, option = np.divmod(pairs, len(table))
        sums = sums[before] + table[option]
        steps.append((before, start[subsystem] + option))

    choices = np.empty((len(sums), len(steps)), dtype=np.int64)
    rows = np.arange(len(sums))
    for subsystem, (before, option) in reversed(list(enumerate(steps))):
        choices[:, subsystem], rows = option[rows], before[rows]
    return choices


def _best_pairs(sums: Floats, table: Floats, room: Floats, stopwatch: Stopwatch) -> Ints | None:
    """The non-dominated pairs that fit, each as `row of sums * len(table) + row of table`."""
    kept, kept_sums = np.empty(0, dtype=np.int64), np.empty((0, table.shape[1]))
    rows_at_once = max(_SUMS_AT_ONCE // len(table), 1)
    for first in range(0, len(sums), rows_at_once):
        if stopwatch.expired or len(kept) > _MOST_KEPT:
            return None
        joined = (sums[first : first + rows_at_once, None] + table).reshape(-1, table.shape[1])
        fitting = np.flatnonzero((joined <= room).all(axis=1))
        kept = np.concatenate([kept, first * len(table) + fitting])
        kept_sums = np.concatenate([kept_sums, joined[fitting]])
        if len(kept):
            best = moocore.is_nondominated(kept_sums, keep_weakly=False)
            kept, kept_sums = kept[best], kept_sums[best]
    return kept
