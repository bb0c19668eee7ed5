"""A bound for large networks, from disjoint cuts.

A *cut* is a set of subsystems whose failure fails the system. If cuts share no subsystem they fail independently, so

    R  <=  Π over the cuts  (1 - Π over its subsystems (1 - R_i)).

The right side is a series of parallel blocks, which `reduction` solves with little or no branching. Its optimum within
the same limits bounds the network's.
"""

from dataclasses import replace

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.networks.solve import most_reliable
from relbench.problems.systems import LOSS, Options
from relbench.reliability.diagram import FAILED, WORKING, Diagram

_CELLS = 600
_TOLERANCE = 0.01
_ROUNDED_DOWN = 1 - 1e-12


def cut_bound(diagram: Diagram, options: Options, limits: Floats, stopwatch: Stopwatch) -> float:
    """The resources are pooled into one and rounded down to whole cells, which relaxes them and keeps tables small."""
    use = options.table[:, 1:]
    room = np.minimum(limits, np.maximum.reduceat(use, options.start[:-1]).sum(axis=0))
    cells_for_a_unit = _CELLS / len(limits) / np.where(room > 0, room, 1)
    cells = np.floor(use @ cells_for_a_unit * _ROUNDED_DOWN)
    pooled = replace(options, table=np.column_stack([options.table[:, LOSS], cells])).pruned()
    relaxation = _in_series(_disjoint_cuts(diagram), diagram)
    return most_reliable(relaxation, pooled, np.array([float(_CELLS)]), stopwatch, _TOLERANCE).bound


def _disjoint_cuts(diagram: Diagram) -> list[list[int]]:
    cuts: list[list[int]] = []
    used: set[int] = set()
    while (cut := _smallest_cut(diagram, used)) is not None:
        cuts.append(cut)
        used.update(cut)
    return cuts


def _smallest_cut(diagram: Diagram, used: set[int]) -> list[int] | None:
    """The way to the failed system that fails fewest subsystems, none of them in `used`. Early levels win ties."""
    smallest: dict[int, list[int] | None] = {FAILED: [], WORKING: None}
    for node in diagram.reachable(diagram.root):
        level, low, high = diagram.nodes[node]
        subsystem, if_failed, if_working = diagram.order[level], smallest[low], smallest[high]
        smallest[node] = if_working
        if if_failed is None or subsystem in used:
            continue
        if if_working is None or len(if_failed) < len(if_working):
            smallest[node] = [subsystem, *if_failed]
    return smallest[diagram.root]


def _in_series(cuts: list[list[int]], diagram: Diagram) -> Diagram:
    """The system, of the same subsystems, that works while some subsystem of each cut does."""
    in_cuts = [subsystem for cut in cuts for subsystem in cut]
    series = Diagram(list(dict.fromkeys([*in_cuts, *diagram.order])))
    series.root = WORKING
    for cut in reversed(cuts):
        later_cuts, series.root = series.root, FAILED
        for subsystem in reversed(cut):
            series.root = series.node(series.order.index(subsystem), series.root, later_cuts)
    return series
