"""Listing the options of each subsystem, and keeping that list short when components may be mixed."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled
from relbench.problems.models.redundancy.kernel import (
    CHOOSE,
    FIRST_PART,
    LEAST,
    MIXED,
    MOST,
    PARTS,
    STRATEGY,
    UNITS_AT,
    Blocks,
    K,
)
from relbench.reliability.pareto import is_dominated, non_dominated

_COMPARISONS = 3e9
"""The work allowed for all mixtures of a problem. It decides how many each subsystem may keep."""
_MOST_MIXTURES = 30_000


def pure_settings(blocks: Blocks, most_units: Ints, width: int) -> tuple[Ints, Floats]:
    """Every strategy and count of every component on its own. `most_units` has one entry for each part."""
    layout = blocks.layout
    part_owner = np.repeat(np.arange(len(layout)), layout[:, PARTS])
    counts = most_units - layout[part_owner, LEAST] + 1
    sizes = counts * np.where(layout[part_owner, STRATEGY] == CHOOSE, 2, 1)
    part = np.repeat(np.arange(len(sizes)), sizes)
    cold, extra_units = np.divmod(np.arange(len(part)) - np.repeat(np.cumsum(sizes) - sizes, sizes), counts[part])
    owner, rows = part_owner[part], np.arange(len(part))
    component, mixed, at = (part - layout[owner, FIRST_PART], layout[owner, MIXED] == 1, layout[owner, UNITS_AT])
    settings = np.zeros((len(part), width))
    settings[:, 0] = cold
    named = ~mixed & (layout[owner, PARTS] > 1)
    settings[rows[named], at[named] - 1] = component[named]
    settings[rows, at + component * mixed] = layout[owner, LEAST] + extra_units
    return owner, settings


def mixed_settings(blocks: Blocks, room: Floats, largest: int, width: int) -> tuple[Ints, Floats, bool]:
    """Active mixtures of up to `largest` units within each `room`, and whether no useful one had to be left out."""
    mixed = np.flatnonzero(blocks.layout[:, MIXED])
    most_kept = int(np.clip(np.sqrt(_COMPARISONS / blocks.layout[mixed, PARTS].sum()), 600, _MOST_MIXTURES))
    # Dominance at one failure rate says nothing of a reduced rate, nor across sizes under interconnection.
    prune = blocks.reduction_cost < 0
    across_sizes = prune and len(blocks.interconnection) == 0
    owners, found, complete = [], [], True
    for subsystem in mixed:
        row = blocks.layout[subsystem]
        parts = np.arange(row[FIRST_PART], row[FIRST_PART] + row[PARTS])
        useful = non_dominated(np.column_stack([blocks.hazard[parts], blocks.amounts[parts]]))
        odds, amounts = blocks.odds[parts[useful]], blocks.amounts[parts[useful]]
        kept_here = max(min(most_kept, 600_000 // len(useful) ** 2), 1)
        counts, whole = _mixtures(
            odds, amounts, room[subsystem], row[K], row[LEAST], min(row[MOST], largest), prune, across_sizes, kept_here
        )
        counts = counts[np.count_nonzero(counts, axis=1) > 1]
        settings = np.zeros((len(counts), width))
        settings[:, row[UNITS_AT] + useful] = counts
        owners.append(np.full(len(counts), subsystem))
        found.append(settings)
        complete &= whole
    return np.concatenate(owners), np.concatenate(found), complete


@compiled
def _mixtures(
    odds: Floats,
    amounts: Floats,
    room: Floats,
    k: int,
    least: int,
    most: int,
    prune: bool,
    across_sizes: bool,
    most_kept: int,
) -> tuple[Floats, bool]:
    """Grow mixtures one unit at a time.

    A state holds `P(at most j units survive)` for each `j < k`, and the resources used. One that is nowhere
    smaller than another stays so whatever is added to both, and is dropped. Past `most_kept` states only an
    even sample of each size goes on.
    """
    kinds, columns = len(odds), k + len(room)
    sample = max(most_kept // most, 4)
    capacity = most_kept * (kinds + 1) + sample * (most + kinds) + 1
    states, counts = np.zeros((capacity, columns)), np.zeros((capacity, kinds))
    states[0, :k] = 1.0
    begin, end, first_allowed, complete = 0, 1, 0, True
    for size in range(1, most + 1):
        grown, parent, key = _grow(states[begin:end], counts[begin:end], odds, amounts, room, k, prune)
        if size <= least:
            first_allowed = end
        rivals = first_allowed if across_sizes else end
        total = end
        for candidate in np.argsort(key):
            if total < capacity and not (prune and is_dominated(grown[candidate], states[rivals:], total - rivals)):
                _copy(grown[candidate], states[total])
                _copy(counts[begin + parent[candidate] // kinds], counts[total])
                counts[total, parent[candidate] % kinds] += 1
                total += 1
        if total > most_kept and total - end > sample:
            complete = False
            for slot in range(sample):
                chosen = end + slot * (total - end) // sample
                _copy(states[chosen], states[end + slot])
                _copy(counts[chosen], counts[end + slot])
            total = end + sample
        complete &= total < capacity
        begin, end = end, total
        if begin == end:
            break
    return counts[first_allowed:end], complete


@compiled
def _grow(
    states: Floats, counts: Floats, odds: Floats, amounts: Floats, room: Floats, k: int, any_order: bool
) -> tuple[Floats, Ints, Floats]:
    """Each state with one more unit, where that fits, and a key under which a dominating state sorts first."""
    kinds = len(odds)
    grown = np.empty((len(states) * kinds, states.shape[1]))
    parent, key = np.empty(len(grown), dtype=np.int64), np.empty(len(grown))
    total = 0
    for state in range(len(states)):
        for kind in range(kinds - 1, -1, -1):
            fits, key[total], parent[total] = True, 0.0, state * kinds + kind
            for j in range(k):
                fewer = states[state, j - 1] if j > 0 else 0.0
                grown[total, j] = odds[kind, 1] * states[state, j] + odds[kind, 0] * fewer
                key[total] += 1e-7 * np.log(grown[total, j] + 1e-300)
            for resource in range(len(room)):
                grown[total, k + resource] = states[state, k + resource] + amounts[kind, resource]
                fits &= grown[total, k + resource] <= room[resource]
                key[total] += np.log(grown[total, k + resource] + 1e-300)
            total += fits
            if not any_order and counts[state, kind] > 0:
                break
    return grown[:total], parent[:total], key[:total]


@compiled
def _copy(source: Floats, target: Floats) -> None:
    """Several seconds quicker to compile than a slice assignment."""
    for column in range(len(source)):
        target[column] = source[column]
