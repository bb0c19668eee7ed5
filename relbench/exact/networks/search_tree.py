"""From a reduced network to the arrays that `branching` searches: one level for each module, and the bound's tables."""

import enum
import math

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.networks.branching import Stack, Tree, tabulate_least_risk
from relbench.exact.networks.reduction import Module
from relbench.reliability.blocks import CERTAIN_FAILURE
from relbench.reliability.diagram import FAILED, WORKING
from relbench.reliability.pareto import non_dominated
from relbench.reliability.structure import FIRST_INNER_NODE, Structure

_MOST_TABLE_ENTRIES = 12_000_000
_FEWEST_CELLS, _USUAL_CELLS, _CELLS_FOR_A_LEVEL = 16, 512, 16
_SHARE_FOR_TABLES = 0.5
_AMPLE = 1.001
"""Room beyond what all modules together could use is of no use, and would waste budget cells."""
_ROUNDED_DOWN = 1 - 1e-12


class Risk(enum.Enum):
    """What the search minimises, as the numbers on the failed and on the working system.

    Both rank designs alike, but `1 - R` has no digits left when `R` is near 0, nor `-R` when it is near 1.
    """

    UNRELIABILITY = (1.0, 0.0)
    MINUS_RELIABILITY = (0.0, -1.0)

    def from_loss(self, loss: float) -> float:
        return -math.expm1(-loss) if self is Risk.UNRELIABILITY else -math.exp(-loss)

    def to_loss(self, risk: float) -> float:
        if_failed, _ = self.value
        if risk >= if_failed:
            return CERTAIN_FAILURE
        return -math.log1p(-risk) if self is Risk.UNRELIABILITY else -math.log(-risk)


def build_tree(
    structure: Structure, levels: dict[int, Module], room: Floats, risk: Risk, stopwatch: Stopwatch
) -> tuple[Tree, Stack]:
    """`levels` has the modules in the diagram's order, root first. Short of time, fewer weightings are tabulated."""
    first_node, low, high = _levelled_nodes(structure, list(levels))
    table = np.concatenate([module.table for module in levels.values()])
    start = np.cumsum([0, *(len(module.table) for module in levels.values())])
    losses, use = table[:, 0], np.ascontiguousarray(table[:, 1:])
    room = np.minimum(room, _AMPLE * np.maximum.reduceat(use, start[:-1]).sum(axis=0))

    weightings, nodes = _weightings(len(room)), first_node[-1]
    most_cells = max(_USUAL_CELLS, _CELLS_FOR_A_LEVEL * len(levels))
    cells = int(np.clip(_MOST_TABLE_ENTRIES / (len(weightings) * nodes), _FEWEST_CELLS, most_cells))
    weights = weightings * cells / np.where(room > 1e-290, room, 1.0)
    least_risk = np.zeros((len(weightings), cells + 1, nodes))
    least_risk[:, :, -2:] = risk.value
    tree = Tree(start, -np.expm1(-losses), np.exp(-losses), use, first_node, low, high, weights, least_risk)
    tabulating = stopwatch.part(_SHARE_FOR_TABLES)
    for weighting, weight in enumerate(weights):
        if weighting > 0 and tabulating.expired:
            tree = tree._replace(weights=weights[:weighting])
            break
        needed = np.floor(use @ weight * _ROUNDED_DOWN)
        for level in reversed(range(len(levels))):
            own = np.arange(start[level], start[level + 1])
            useful = own[non_dominated(np.column_stack([losses[own], needed[own]]))]
            tabulate_least_risk(tree, weighting, level, useful, needed[useful].astype(np.int64))

    stack = Stack(
        children=np.zeros(len(losses), np.int64),
        bounds=np.zeros(len(losses)),
        position=np.zeros(len(levels), np.int64),
        end=np.zeros(len(levels), np.int64),
        probability=np.ones(nodes),
        room=np.tile(room, (len(levels), 1)),
        incumbent=np.zeros(len(levels), np.int64),
    )
    return tree, stack


def _levelled_nodes(structure: Structure, order: list[int]) -> tuple[Ints, Ints, Ints]:
    """Copy each node onto every level that a branch carries it through, so that children are one level down.

    Returns the first node of each level, and each node's low and high child.
    """
    root = FIRST_INNER_NODE + len(structure.subsystem) - 1
    level_nodes = [root]
    first_node, low, high = [0], [], []
    for subsystem in order:
        first_below = first_node[-1] + len(level_nodes)
        first_node.append(first_below)
        place_below = {FAILED: 0, WORKING: 1} if subsystem == order[-1] else {}
        for node in level_nodes:
            row = node - FIRST_INNER_NODE
            if row >= 0 and structure.subsystem[row] == subsystem:
                if_failed, if_working = int(structure.low[row]), int(structure.high[row])
            else:
                if_failed = if_working = node
            low.append(first_below + place_below.setdefault(if_failed, len(place_below)))
            high.append(first_below + place_below.setdefault(if_working, len(place_below)))
        level_nodes = list(place_below)
    return np.array([*first_node, first_node[-1] + len(level_nodes)]), np.array(low), np.array(high)


def _weightings(resources: int) -> Floats:
    """The even mix first, since it prunes most; then each resource alone and, for two or three, leaning mixes."""
    even, alone = np.full((1, resources), 1 / resources), np.eye(resources)
    if resources == 1:
        return even
    if resources > 3:
        return np.vstack([even, alone])
    return np.vstack([even, alone, (even + alone) / 2])
