"""Series-parallel reduction: two subsystems that the structure uses only together become one."""

import itertools
from dataclasses import dataclass

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.reliability.diagram import Diagram
from relbench.reliability.pareto import non_dominated
from relbench.reliability.structure import Structure, flatten, system_losses

_MOST_PAIRS = 400_000
_MOST_MERGED = 4000


@dataclass(frozen=True)
class Module:
    """Some subsystems with one joint table: the chance of failure, then the use of each resource."""

    members: list[int]
    choices: Ints
    """For each row of the table, the option of each member."""
    table: Floats


def reduce_network(
    diagram: Diagram, modules: dict[int, Module], room: Floats, stopwatch: Stopwatch
) -> tuple[Structure, dict[int, Module]]:
    """The structure over the modules that are left. A module goes by the number of its first member."""
    modules = dict(modules)
    root, merged = diagram.root, True
    while merged and not stopwatch.expired:
        merged, touched = False, set[int]()
        for a, b, parallel in _likely_pairs(flatten(diagram, root), len(diagram.order)):
            if {a, b} & touched or stopwatch.expired or not _is_module(diagram, root, a, b, parallel):
                continue
            if (joint := _merge(modules[a], modules[b], parallel, room)) is not None:
                modules[a], root, merged = joint, diagram.restrict(root, b, not parallel), True
                touched |= {a, b}
                del modules[b]
    return flatten(diagram, root), modules


def _likely_pairs(structure: Structure, size: int) -> list[tuple[int, int, bool]]:
    """Failing either of two subsystems in series does the same harm; so does securing either of two in parallel."""
    relevant = np.unique(structure.subsystem)
    pairs = []
    for parallel, fixed in ((False, np.inf), (True, 0.0)):
        losses = np.tile(np.random.default_rng(0).uniform(0.2, 0.9, size), (len(relevant), 1))
        losses[np.arange(len(relevant)), relevant] = fixed
        effect = system_losses(structure, losses)
        order = np.argsort(effect)
        for first, second in itertools.pairwise(order):
            if np.isclose(effect[first], effect[second], rtol=1e-12, atol=0):
                pairs.append((int(relevant[first]), int(relevant[second]), parallel))
    return pairs


def _is_module(diagram: Diagram, root: int, a: int, b: int, parallel: bool) -> bool:
    """Exactly: whichever of the two decides for the pair, the rest of the system sees the same."""
    return diagram.restrict(root, a, parallel) == diagram.restrict(root, b, parallel)


def _merge(a: Module, b: Module, parallel: bool, room: Floats) -> Module | None:
    if len(a.table) * len(b.table) > _MOST_PAIRS:
        return None
    left, right = np.divmod(np.arange(len(a.table) * len(b.table)), len(b.table))
    table = a.table[left] + b.table[right]
    fails_a, fails_b = a.table[left, 0], b.table[right, 0]
    table[:, 0] = fails_a * fails_b if parallel else fails_a + (1 - fails_a) * fails_b
    rows = np.flatnonzero((table[:, 1:] <= room).all(axis=1))
    rows = rows[non_dominated(table[rows], most=_MOST_MERGED)]
    if not 0 < len(rows) <= _MOST_MERGED:
        return None
    return Module(a.members + b.members, np.hstack([a.choices[left[rows]], b.choices[right[rows]]]), table[rows])
