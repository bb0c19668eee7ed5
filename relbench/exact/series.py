"""Series systems: one option for each subsystem, with the least total value within additive limits."""

from dataclasses import replace

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.core import search_core
from relbench.exact.grid import solve_on_grid
from relbench.exact.milp import finish_with_highs
from relbench.exact.prices import price_resources
from relbench.exact.solution import Pick

NOTHING_FITS = Pick(None, np.inf, np.inf, "the least use of each subsystem")
_CORE_NODES_EACH = 2_000_000
_SMALL_GRID, _LARGE_GRID = 2e7, 2e9
"""Cells times options. A small grid is the quickest method; a large one is for when enumeration drowns in ties."""


def solve_series(
    owner: Ints, values: Floats, use: Floats, limits: Floats, stopwatch: Stopwatch, tolerance: float = 0.0
) -> Pick:
    """Options are in subsystem order. Stop early once the bound is within a relative `tolerance`."""
    if (narrowed := affordable(owner, use, limits)) is None:
        return NOTHING_FITS
    kept, extra, room = narrowed
    start = np.concatenate([[0], np.cumsum(np.bincount(owner[kept]))])
    binding = np.maximum.reduceat(extra, start[:-1]).sum(axis=0) > room
    values, extra, room = values[kept], extra[:, binding], room[binding]
    pick = _best_of_each(owner[kept], start, values) if not binding.any() else None
    pick = pick or solve_on_grid(start, values, extra, room, _SMALL_GRID)
    if pick is None:
        shares = np.ascontiguousarray(extra / room)
        pricing = price_resources(start, values, shares, stopwatch)
        nodes = _CORE_NODES_EACH * min(len(start), 500)
        pick = search_core(start, values, shares, pricing, nodes, tolerance, stopwatch.part(0.6))
        if not pick.proven and pick.bound < pick.value * (1 - tolerance):
            on_grid = None if stopwatch.expired else solve_on_grid(start, values, extra, room, _LARGE_GRID)
            pick = on_grid or finish_with_highs(start, values, shares, pricing, pick, tolerance, stopwatch)
    return pick if pick.choice is None else replace(pick, choice=kept[pick.choice])


def affordable(owner: Ints, use: Floats, limits: Floats) -> tuple[Ints, Floats, Floats] | None:
    """The options that fit when all other subsystems take their least, their use above that least, and the room.

    None if some subsystem is left without an option.
    """
    kept, size = np.arange(len(owner)), owner[-1] + 1
    while True:
        counts = np.bincount(owner[kept], minlength=size)
        if not counts.all():
            return None
        least = np.minimum.reduceat(use[kept], np.cumsum(counts) - counts)
        extra, room = use[kept] - least[owner[kept]], limits - least.sum(axis=0)
        if (fits := (extra <= room).all(axis=1)).all():
            return kept, extra, room
        kept = kept[fits]


def _best_of_each(owner: Ints, start: Ints, values: Floats) -> Pick:
    choice = np.lexsort((values, owner))[start[:-1]]
    value = float(values[choice].sum())
    return Pick(choice, value, value, "the best option of each subsystem")
