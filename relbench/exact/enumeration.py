"""Search by regret: every design whose options' regrets add up to less than an allowance, for a growing allowance.

A design's value is at least the Lagrangian bound plus its regrets. So each finished pass raises the bound by its
allowance, and once that reaches the best design found, the design is proven.
"""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch, compiled
from relbench.exact.prices import Pricing
from relbench.exact.solution import CLOSED, Pick

METHOD = "Lagrangian bound and enumeration"
_SLICE = 4_000_000
_ROUNDING_WORK = 300_000_000


def search_core(
    start: Ints, values: Floats, shares: Floats, pricing: Pricing, nodes: float, tolerance: float, stopwatch: Stopwatch
) -> Pick:
    owner = np.repeat(np.arange(len(start) - 1), np.diff(start))
    base = pricing.favourite
    others = np.setdiff1d(np.arange(len(values)), base)
    others = others[np.argsort(pricing.regret[others], kind="stable")]
    regret, table = pricing.regret[others], np.column_stack([values, shares])
    changes = table[others] - table[base[owner[others]]]
    rounded, bound = base.copy(), pricing.bound
    choice = rounded if _round(owner, values, shares, pricing.regret, rounded) else None
    value = np.inf if choice is None else float(values[choice].sum())
    allowance = regret[min(3, len(regret) - 1)] * 1.01 + 1e-9 * abs(bound) + 1e-300 if len(regret) else np.inf
    everything = np.maximum.reduceat(pricing.regret, start[:-1]).sum()
    while bound < value * (1 - max(tolerance, CLOSED)) and nodes > 0 and not stopwatch.expired:
        sums = np.zeros((len(start) + 1, table.shape[1] + 1))
        sums[0, :-1] = table[base].sum(axis=0)
        path, best_path = np.zeros(len(start) + 1, np.int64), np.full(len(start), -1)
        taken, depth, visited = np.zeros(len(start), np.bool_), 0, 0
        while depth >= 0 and visited < nodes and not stopwatch.expired:
            depth, count, found = _enumerate(
                regret, changes, owner[others], sums, path, taken, depth, allowance, pricing.bound, value, best_path
            )
            visited += count
            if found < value:
                candidate, swapped = base.copy(), others[best_path[: np.argmax(best_path < 0)]]
                candidate[owner[swapped]] = swapped
                choice, value = candidate, min(float(values[candidate].sum()), value)
            if bound >= value * (1 - tolerance):
                break
        nodes -= visited
        if depth < 0:
            bound = value if allowance > everything else min(pricing.bound + allowance, value)
            allowance *= 2.0 if visited < 20_000 else 1.15
    return Pick(choice, value, bound, METHOD)


@compiled
def _round(owner: Ints, values: Floats, shares: Floats, regret: Floats, choice: Ints) -> bool:
    """Make a first design, one subsystem at a time, so that tied subsystems need not all go the same way.

    While something is overspent, take the swap with the least regret for the relief it brings. Then use up the room.
    """
    total = np.zeros(shares.shape[1])
    for option in choice:
        for resource in range(len(total)):
            total[resource] += shares[option, resource]
    for _ in range(_ROUNDING_WORK // len(values) + 1):
        overspent, best, best_score = 0.0, -1, np.inf
        for share in total:
            overspent += max(share - (1.0 - 1e-13), 0.0)
        for option in range(len(values)):
            held, after = choice[owner[option]], 0.0
            for resource in range(len(total)):
                after += max(total[resource] + shares[option, resource] - shares[held, resource] - (1.0 - 1e-13), 0.0)
            score = np.inf
            if option != held and after < overspent * (1.0 - 1e-9):
                score = (regret[option] - regret[held]) / (overspent - after)
            elif after == 0.0 and values[option] < values[held]:
                score = regret[option] / (values[held] - values[option])
            if score < best_score:
                best, best_score = option, score
        if best < 0:
            break
        for resource in range(len(total)):
            total[resource] += shares[best, resource] - shares[choice[owner[best]], resource]
        choice[owner[best]] = best
    return bool(total.max() <= 1.0)


@compiled
def _enumerate(
    regret: Floats,
    changes: Floats,
    owner: Ints,
    sums: Floats,
    path: Ints,
    taken: np.ndarray,
    depth: int,
    allowance: float,
    bound: float,
    best: float,
    best_path: Ints,
) -> tuple[int, int, float]:
    """Go on through the sets of swaps, depth first, for one slice of work. A depth of -1 means all were seen.

    Row `d` of `sums` holds the value, the shares and the regret after the swaps `path[:d]`.
    """
    columns = changes.shape[1]
    for visited in range(_SLICE):
        swap = path[depth]
        if swap >= len(regret) or sums[depth, columns] + regret[swap] > min(allowance, best - bound):
            depth -= 1
            if depth < 0:
                return depth, visited, best
            taken[owner[path[depth]]] = False
            path[depth] += 1
            continue
        if taken[owner[swap]]:
            path[depth] += 1
            continue
        better = sums[depth, 0] + changes[swap, 0] < best
        for column in range(columns):
            sums[depth + 1, column] = sums[depth, column] + changes[swap, column]
            better &= column == 0 or sums[depth + 1, column] <= 1.0
        if better:
            best, best_path[depth + 1] = sums[depth + 1, 0], -1
            for level in range(depth + 1):
                best_path[level] = path[level]
        sums[depth + 1, columns] = sums[depth, columns] + regret[swap]
        taken[owner[swap]] = True
        depth += 1
        path[depth] = swap + 1
    return depth, _SLICE, best
