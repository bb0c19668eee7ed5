"""Networks: the most reliable choice of options within the limits, and the cheapest that is reliable enough.

A structure is coherent: a more reliable subsystem never makes the system less so. Both methods rest on that, and
take three steps, none of which can lose the best design:

1. Options that cannot fit the limits are dropped (`series.affordable`).
2. Subsystems in series or in parallel are merged into modules, without their dominated pairs of options (`reduction`).
3. Branch and bound goes through the choices for the modules that are left (`search_tree`, `branching`).

If the search is exhausted, its incumbent is proven. If time runs out first, the least bound still open holds.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.networks.branching import ANY_DESIGN, EXHAUSTED, NOT_STARTED, Stack, Tree, branch, open_bound
from relbench.exact.networks.reduction import Module, reduce_network
from relbench.exact.networks.search_tree import Risk, build_tree
from relbench.exact.series.solve import NOTHING_FITS, affordable
from relbench.exact.solution import CLOSED, Pick
from relbench.problems.systems import Options
from relbench.reliability.blocks import CERTAIN_FAILURE
from relbench.reliability.diagram import Diagram

METHOD = "branch and bound"
_SLICES_BEFORE_A_SEARCH = 5
_TIE = CLOSED / 10
"""Designs this close to the incumbent are not looked for, or symmetric networks would list all their ties."""
_LARGEST_RESOLVED_LOSS = 3.0
"""Above this loss, `1 - R` has too few digits for a proof."""
_WIDE_RANGE = 4.0


def most_reliable(
    diagram: Diagram,
    options: Options,
    limits: Floats,
    stopwatch: Stopwatch,
    tolerance: float = 0.0,
    known_loss: Callable[[], float] | None = None,
) -> Pick:
    """If the proof is slow to come, `known_loss` is asked for the loss of some feasible design to prune with.

    The pick then has no choice unless it betters that design, which the caller must put back (`tables.solve_table`).
    """
    network = _Network.within(diagram, options, limits, stopwatch)
    if network is None:
        return NOTHING_FITS
    pick = network.most_reliable(Risk.UNRELIABILITY, stopwatch, tolerance, known_loss)
    if _LARGEST_RESOLVED_LOSS < pick.bound < np.inf:
        return network.most_reliable(Risk.MINUS_RELIABILITY, stopwatch, tolerance, known_loss)
    return pick


def cheapest(
    diagram: Diagram,
    options: Options,
    loss_limit: float,
    limits: Floats,
    resource: int,
    stopwatch: Stopwatch,
    tolerance: float = 0.0,
) -> Pick:
    """The least use of `resource` with a loss of at most `loss_limit`, within the resources' `limits`.

    Each step asks whether some budget buys such a design. By turns, the budget halves the range between the bound and
    the incumbent, and lies just below the incumbent, where a no is the proof.
    """
    use, first = options.table[:, 1 + resource], options.start[:-1]
    best = Pick(None, np.inf, float(np.minimum.reduceat(use, first).sum()), METHOD)
    budget = limits.copy()
    holds_all_better = True
    """Whether the budget allows every design that beats the incumbent. The first is the limit itself."""
    while True:
        network = _Network.within(diagram, options, budget, stopwatch)
        choice, settled = (None, True) if network is None else network.reaching(loss_limit, stopwatch)
        if choice is not None:
            best = replace(best, choice=choice, value=float(use[choice].sum()))
        elif settled:
            best = replace(best, bound=best.value if holds_all_better else float(budget[resource]))
        if best.choice is None or best.closed_within(tolerance) or stopwatch.expired:
            return best
        least = max(best.bound, use[use > 0].min() / 2)
        if best.value > _WIDE_RANGE * least:  # Under interconnection, costs span many decades.
            budget[resource], holds_all_better = math.sqrt(least) * math.sqrt(best.value), False
        elif holds_all_better:
            budget[resource], holds_all_better = (best.bound + best.value) / 2, False
        else:
            budget[resource], holds_all_better = best.value * (1 - CLOSED / 2), True


class _Network:
    """A network and its limits, after the first two steps."""

    def __init__(self, diagram: Diagram, modules: dict[int, Module], room: Floats, stopwatch: Stopwatch) -> None:
        self._subsystems, self._room = len(modules), room
        self._structure, modules = reduce_network(diagram, modules, room, stopwatch)
        root_first = dict.fromkeys(self._structure.subsystem[::-1].tolist())
        irrelevant = [name for name in modules if name not in root_first]
        self._levels = {name: modules[name] for name in (*root_first, *irrelevant)}

    @classmethod
    def within(cls, diagram: Diagram, options: Options, limits: Floats, stopwatch: Stopwatch) -> "_Network | None":
        """None if some subsystem has no option that fits."""
        narrowed = affordable(options.owner, options.table[:, 1:], limits)
        if narrowed is None:
            return None
        kept, extra_use, room = narrowed
        most_reliable_first = np.lexsort((options.table[kept, 0], options.owner[kept]))
        kept, extra_use = kept[most_reliable_first], extra_use[most_reliable_first]
        table = np.column_stack([options.table[kept, 0], extra_use])
        groups = np.split(np.arange(len(kept)), options[kept].start[1:-1])
        modules = {name: Module([name], kept[rows, None], table[rows]) for name, rows in enumerate(groups)}
        return cls(diagram, modules, room, stopwatch)

    def most_reliable(
        self, risk: Risk, stopwatch: Stopwatch, tolerance: float, known_loss: Callable[[], float] | None
    ) -> Pick:
        tree, stack = build_tree(self._structure, self._levels, self._room, risk, stopwatch)
        pick = Pick(None, np.inf, 0.0, METHOD)
        level, best, slices = NOT_STARTED, ANY_DESIGN, 0
        while True:
            level, lowered = branch(tree, stack, level, best, max(tolerance, _TIE), stop_at_first=False)
            if lowered < best:
                best = lowered
                pick = replace(pick, choice=self._choice(tree, stack), value=risk.to_loss(best))
            if level == EXHAUSTED and best == ANY_DESIGN:
                return replace(pick, bound=np.inf)
            bound = risk.to_loss(min(best - tolerance * abs(best), open_bound(stack, level)))
            unresolved = risk is Risk.UNRELIABILITY and bound > _LARGEST_RESOLVED_LOSS
            if level == EXHAUSTED or unresolved or stopwatch.expired:
                return replace(pick, bound=bound)
            slices += 1
            if slices == _SLICES_BEFORE_A_SEARCH and known_loss is not None and known_loss() < np.inf:
                best = min(best, risk.from_loss(known_loss()))

    def reaching(self, loss: float, stopwatch: Stopwatch) -> tuple[Ints | None, bool]:
        """Some choice with at most this loss, and whether the question was settled in time."""
        risk = Risk.UNRELIABILITY if loss < math.log(2) else Risk.MINUS_RELIABILITY
        tree, stack = build_tree(self._structure, self._levels, self._room, risk, stopwatch)
        level, target = NOT_STARTED, risk.from_loss(loss) if loss < CERTAIN_FAILURE else ANY_DESIGN
        while True:
            level, lowered = branch(tree, stack, level, target, tolerance=0.0, stop_at_first=True)
            if lowered < target:
                return self._choice(tree, stack), True
            if level == EXHAUSTED or stopwatch.expired:
                return None, level == EXHAUSTED

    def _choice(self, tree: Tree, stack: Stack) -> Ints:
        """The incumbent, as an option for each subsystem."""
        choice = np.empty(self._subsystems, dtype=np.int64)
        for module, row in zip(self._levels.values(), stack.incumbent - tree.start[:-1], strict=True):
            choice[module.members] = module.choices[row]
        return choice
