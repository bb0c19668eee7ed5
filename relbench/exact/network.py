"""Networks: the most reliable choice of options within the limits, and the cheapest that is reliable enough."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.branching import Stack, Tree, branch, open_bound, tabulate_least
from relbench.exact.reduction import Module, reduce_network
from relbench.exact.series import NOTHING_FITS, affordable
from relbench.exact.solution import CLOSED, Pick
from relbench.problems.systems import Options
from relbench.reliability.blocks import CERTAIN_FAILURE
from relbench.reliability.diagram import Diagram
from relbench.reliability.pareto import non_dominated
from relbench.reliability.structure import Structure

METHOD = "branch and bound"
_MOST_TABLE_ENTRIES = 12_000_000
_SLICES_BEFORE_HELP = 5
_ABOVE_CERTAIN = 1.5
"""A cutoff that any design passes. Tables mark a budget that nothing fits with 2."""


def most_reliable(
    diagram: Diagram,
    options: Options,
    limits: Floats,
    stopwatch: Stopwatch,
    tolerance: float = 0.0,
    worst_loss: float = np.inf,
    good_loss: Callable[[], float] | None = None,
) -> Pick:
    """With a `worst_loss`, only designs below it count, and the first slice of work that finds one is the last.

    If the proof is slow to come, `good_loss` is asked for the loss of some feasible design to prune with. The pick
    then has no choice unless it betters that design.
    """
    if (narrowed := affordable(options.owner, options.table[:, 1:], limits)) is None:
        return NOTHING_FITS
    kept, extra, room = narrowed
    table = np.column_stack([-np.expm1(-options.table[kept, 0]), extra])
    groups = np.split(np.arange(len(kept)), options[kept].start[1:-1])
    modules = {s: Module([s], kept[rows, None], table[rows]) for s, rows in enumerate(groups)}
    structure, modules = reduce_network(diagram, modules, room, stopwatch)
    order = list(dict.fromkeys([*structure.subsystem[::-1].tolist(), *modules]))
    levels = [modules[module] for module in order]
    tree, stack = _plant(structure, order, levels, room)
    level, slices, slack = -1, 0, 1 - max(tolerance, CLOSED / 10)
    cutoff = found = -math.expm1(-worst_loss) if worst_loss < CERTAIN_FAILURE else _ABOVE_CERTAIN
    while level != -2 and (level == -1 or not stopwatch.expired):
        level, lowered = branch(tree, stack, level, cutoff, slack)
        found, cutoff = (lowered, lowered) if lowered < cutoff else (found, cutoff)
        if worst_loss < np.inf and stack.best_choice[0] >= 0:
            break
        slices += 1
        if good_loss and slices == _SLICES_BEFORE_HELP and level != -2:
            cutoff = min(cutoff, -math.expm1(-loss) if (loss := good_loss()) < np.inf else cutoff)
    bound = min(cutoff * (1 - tolerance), np.inf if level == -2 else open_bound(stack, level))
    if stack.best_choice[0] < 0:
        return Pick(None, np.inf, np.inf if level == -2 and cutoff == _ABOVE_CERTAIN else _loss(bound), METHOD)
    choice = np.empty(len(groups), dtype=np.int64)
    for module, row in zip(levels, stack.best_choice - tree.start[:-1], strict=True):
        choice[module.members] = module.choices[row]
    return Pick(choice, _loss(found), _loss(bound), METHOD)


def cheapest(diagram: Diagram, options: Options, limits: Floats, resource: int, stopwatch: Stopwatch) -> Pick:
    """Close in on the least budget that reaches the loss `limits[0]`, by turns halving and undercutting the best."""
    use, worst_loss = options.table[:, 1 + resource], limits[0]
    best = Pick(None, np.inf, float(np.minimum.reduceat(use, options.start[:-1]).sum()), METHOD)
    ceiling, halve = (min(limits[1 + resource], np.maximum.reduceat(use, options.start[:-1]).sum() * 1.001), False)
    while not best.proven and not stopwatch.expired:
        budget = limits[1:].copy()
        undercut = min(best.value * (1 - CLOSED / 2), ceiling)
        budget[resource] = (best.bound + undercut) / 2 if halve else undercut
        pick = most_reliable(diagram, options, budget, stopwatch, worst_loss=worst_loss)
        if pick.choice is not None:
            best = replace(best, choice=pick.choice, value=float(use[pick.choice].sum()))
        elif pick.bound >= min(worst_loss, CERTAIN_FAILURE) * (1 - CLOSED):
            best = replace(best, bound=budget[resource] if halve else best.value)
        halve = not halve and best.choice is not None
    return best


def _loss(unreliability: float) -> float:
    return -math.log1p(-unreliability) if unreliability < 1 else CERTAIN_FAILURE


def _plant(structure: Structure, order: list[int], levels: list[Module], room: Floats) -> tuple[Tree, Stack]:
    first_node, low, high = _layers(structure, order)
    table = np.concatenate([module.table for module in levels])
    start = np.cumsum([0, *(len(module.table) for module in levels)])
    fails, use = table[:, 0].copy(), np.ascontiguousarray(table[:, 1:])
    room = np.minimum(room, np.maximum.reduceat(use, start[:-1]).sum(axis=0) * 1.001)
    mixes = _weightings(len(room))
    cells = int(np.clip(_MOST_TABLE_ENTRIES / (len(mixes) * first_node[-1]), 16, max(512, 16 * len(levels))))
    weights = mixes * cells / np.where(room > 0, room, 1.0)
    least = np.zeros((len(mixes), cells + 1, first_node[-1]))
    least[:, :, -2] = 1.0
    tree = Tree(start, fails, use, first_node, low, high, weights, least)
    for weighting, weight in enumerate(weights):
        for level in reversed(range(len(levels))):
            own = slice(start[level], start[level + 1])
            needed = np.floor(use[own] @ weight * (1 - 1e-12))
            useful = non_dominated(np.column_stack([fails[own], needed]))
            tabulate_least(tree, weighting, level, needed[useful].astype(np.int64), fails[own][useful])
    size = len(levels)
    stack = Stack(
        children=np.zeros(len(fails), np.int64),
        bounds=np.zeros(len(fails)),
        position=np.zeros(size, np.int64),
        end=np.zeros(size, np.int64),
        mass=np.ones(first_node[-1]),
        room=np.tile(room, (size, 1)),
        best_choice=np.full(size, -1),
    )
    return tree, stack


def _layers(structure: Structure, order: list[int]) -> tuple[Ints, Ints, Ints]:
    """Copy each node onto every level that a branch carries it through, so that children are one level down."""
    layer = [len(structure.subsystem) + 1]
    first_node, low, high = [0], [], []
    for subsystem in order:
        first_node.append(first_node[-1] + len(layer))
        below = {0: 0, 1: 1} if subsystem == order[-1] else {}
        for node in layer:
            decides = node > 1 and structure.subsystem[node - 2] == subsystem
            failed, working = (structure.low[node - 2], structure.high[node - 2]) if decides else (node, node)
            low.append(first_node[-1] + below.setdefault(int(failed), len(below)))
            high.append(first_node[-1] + below.setdefault(int(working), len(below)))
        layer = list(below)
    return np.array([*first_node, first_node[-1] + 2]), np.array(low), np.array(high)


def _weightings(resources: int) -> Floats:
    """The even mix first, since it prunes most; then each resource alone and, for two or three, leaning mixes."""
    even, alone = np.full((1, resources), 1 / resources), np.eye(resources)
    return np.vstack([even, *([alone] if resources > 1 else []), *([(even + alone) / 2] if 1 < resources < 4 else [])])
