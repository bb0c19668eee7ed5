"""Branch and bound down the levels of a decision diagram.

A partial design leaves a probability on each open node of the diagram. The bound lets each node spend the
remaining budget as suits it alone, which a dynamic programme tabulates beforehand for several weighted sums of
the resources.
"""

from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner

SLICE = 3_000_000


class Tree(NamedTuple):
    """Level `d` has the options from `start[d]`, most reliable first, and the nodes from `first_node[d]`.

    Each node has a child on the next level for either state. The last level holds the failed and the working system.
    """

    start: Ints
    fails: Floats
    use: Floats
    first_node: Ints
    low: Ints
    high: Ints
    weights: Floats
    """Rows that turn amounts of the resources into budget cells."""
    least: Floats
    """`least[weighting, cell, node]`: no design of the node's own fails less often within that budget."""


class Stack(NamedTuple):
    """For each level, the children still open with their bounds, best first."""

    children: Ints
    bounds: Floats
    position: Ints
    end: Ints
    mass: Floats
    room: Floats
    best_choice: Ints


@compiled
def tabulate_least(tree: Tree, weighting: int, level: int, cells: Ints, fails: Floats) -> None:
    """Fill one level of `least`, from the options that are undominated under this weighting."""
    least = tree.least[weighting]
    for cell in range(len(least)):
        for node in range(tree.first_node[level], tree.first_node[level + 1]):
            best = 2.0
            for option in range(len(cells)):
                if cells[option] <= cell:
                    low, high = (
                        least[cell - cells[option], tree.low[node]],
                        least[cell - cells[option], tree.high[node]],
                    )
                    best = min(best, fails[option] * low + (1.0 - fails[option]) * high)
            least[cell, node] = best


@inner
def _bound(tree: Tree, stack: Stack, level: int, option: int, cutoff: float) -> float:
    fails, bound = tree.fails[option], 0.0
    for resource in range(tree.use.shape[1]):
        if tree.use[option, resource] > stack.room[level, resource]:
            return 2.0
    for weighting in range(len(tree.weights)):
        cells = 1e-6
        for resource in range(tree.use.shape[1]):
            cells += tree.weights[weighting, resource] * (stack.room[level, resource] - tree.use[option, resource])
        least = tree.least[weighting, int(cells)]
        if_low, if_high = 0.0, 0.0
        for node in range(tree.first_node[level], tree.first_node[level + 1]):
            if_low += stack.mass[node] * least[tree.low[node]]
            if_high += stack.mass[node] * least[tree.high[node]]
        bound = max(bound, fails * if_low + (1.0 - fails) * if_high)
        if bound >= cutoff:
            break
    return bound


@inner
def _open(tree: Tree, stack: Stack, level: int, cutoff: float) -> None:
    first = end = stack.position[level] = tree.start[level]
    for option in range(first, tree.start[level + 1]):
        bound = _bound(tree, stack, level, option, cutoff)
        if bound < cutoff:
            slot = end
            while slot > first and stack.bounds[slot - 1] > bound:
                stack.bounds[slot], stack.children[slot] = stack.bounds[slot - 1], stack.children[slot - 1]
                slot -= 1
            stack.bounds[slot], stack.children[slot] = bound, option
            end += 1
            if level == len(stack.end) - 1:
                break
    stack.end[level] = end


@compiled
def branch(tree: Tree, stack: Stack, level: int, cutoff: float, slack: float) -> tuple[int, float]:
    """Go on for one slice of work, from `level` -1 at first; `level` -2 comes back when the tree is exhausted.

    Looks for designs that fail less often than `cutoff * slack`, and returns the lowered `cutoff`.
    """
    last, work = len(stack.end) - 1, 0
    if level == -1:
        level = 0
        _open(tree, stack, 0, cutoff * slack)
    while work < SLICE:
        slot = stack.position[level]
        if slot == stack.end[level] or stack.bounds[slot] >= cutoff * slack:
            level -= 1
            if level < 0:
                return -2, cutoff
            continue
        stack.position[level] += 1
        if level == last:
            cutoff = stack.bounds[slot]
            for above in range(last + 1):
                stack.best_choice[above] = stack.children[stack.position[above] - 1]
            continue
        option = stack.children[slot]
        for node in range(tree.first_node[level + 1], tree.first_node[level + 2]):
            stack.mass[node] = 0.0
        for node in range(tree.first_node[level], tree.first_node[level + 1]):
            stack.mass[tree.low[node]] += stack.mass[node] * tree.fails[option]
            stack.mass[tree.high[node]] += stack.mass[node] * (1.0 - tree.fails[option])
        for resource in range(tree.use.shape[1]):
            stack.room[level + 1, resource] = stack.room[level, resource] - tree.use[option, resource]
        level += 1
        _open(tree, stack, level, cutoff * slack)
        work += (tree.start[level + 1] - tree.start[level]) * (
            1 + (tree.first_node[level + 1] - tree.first_node[level]) // 8
        )
    return level, cutoff


def open_bound(stack: Stack, level: int) -> float:
    """The least bound among the children that are still open."""
    levels = np.flatnonzero(stack.position[: level + 1] < stack.end[: level + 1])
    return float(stack.bounds[stack.position[levels]].min(initial=np.inf))
