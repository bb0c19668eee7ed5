"""A bound for large networks: the system fails if any one of some disjoint cuts does.

Those cuts in series make a series-parallel system that is at least as reliable, and far easier to solve.
"""

from dataclasses import replace

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.networks.solve import most_reliable
from relbench.problems.systems import Options
from relbench.reliability.diagram import FAILED, WORKING, Diagram

_CELLS = 600


def cut_bound(diagram: Diagram, options: Options, limits: Floats, stopwatch: Stopwatch) -> float:
    """The resources are pooled into one, and rounded down to whole cells, so that the cuts' tables stay small."""
    most = np.minimum(limits, np.maximum.reduceat(options.table[:, 1:], options.start[:-1]).sum(axis=0))
    cells = np.floor(options.table[:, 1:] @ (_CELLS / len(limits) / np.where(most > 0, most, 1)) * (1 - 1e-12))
    pooled = replace(options, table=np.column_stack([options.table[:, 0], cells])).pruned()
    return most_reliable(_series_of_cuts(diagram), pooled, np.array([float(_CELLS)]), stopwatch, 0.01).bound


def _series_of_cuts(diagram: Diagram) -> Diagram:
    cuts: list[list[int]] = []
    while (cut := _smallest_cut(diagram, {subsystem for cut in cuts for subsystem in cut})) is not None:
        cuts.append(cut)
    relaxed = Diagram(list(dict.fromkeys([*(subsystem for cut in cuts for subsystem in cut), *diagram.order])))
    relaxed.root = WORKING
    for cut in reversed(cuts):
        rest, relaxed.root = relaxed.root, FAILED
        for subsystem in reversed(cut):
            relaxed.root = relaxed.node(relaxed.order.index(subsystem), relaxed.root, rest)
    return relaxed


def _smallest_cut(diagram: Diagram, used: set[int]) -> list[int] | None:
    """The way to the failed system that fails fewest subsystems, none of them in `used`. Early levels win ties."""
    best: dict[int, tuple[float, list[int]]] = {FAILED: (0, []), WORKING: (np.inf, [])}
    for node in diagram.reachable(diagram.root):
        level, low, high = diagram.nodes[node]
        subsystem = diagram.order[level]
        failing = (np.inf if subsystem in used else best[low][0] + 1, [subsystem, *best[low][1]])
        best[node] = min(failing, best[high], key=lambda way: way[0])
    size, cut = best[diagram.root]
    return cut if size < np.inf else None
