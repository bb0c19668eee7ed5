"""A family of likely cuts, whose chances to fail bound the system's.

A *cut* is a set of levels whose failure fails the system. Take some in any order, and give each cut *guards*: levels
outside it, with one in each earlier cut that it overlaps. Given that no earlier cut has failed, a cut fails at least as
often as it fails with its guards working. (Those rule out the cuts that it overlaps; that the others hold makes guards
only likelier to work, by Harris's inequality.) So, with `w = -ln q` the *strength* of a level that fails by chance `q`,

    -ln R  >=  Σ_cuts -ln(1 - exp(-W)),   where   W = Σ_members w + Σ_guards -ln(1 - q).

Disjoint cuts need no guards. A level that is sure to fail is left out of its cuts, so they may share it.
"""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner

MEMBER, GUARD = 1, 2
_CUTS_FOR_A_LEVEL = 3
"""How many overlapping cuts are tried."""
_NEGLIGIBLE = 4.5
"""A cut that is this much stronger than the weakest adds a hundredth as much."""
_TO_BREAK_TIES, _SAME_WEIGHT = 1e-3, 1e-12
_NONE = -1


@inner
def _measure(first_node: Ints, low: Ints, high: Ints, weights: Floats, distance: Floats) -> float:
    """Fill in each node's least weight of failures that fail the system, and return the root's."""
    distance[-2], distance[-1] = 0.0, np.inf
    for level in range(len(weights) - 1, -1, -1):
        for node in range(first_node[level], first_node[level + 1]):
            distance[node] = min(distance[high[node]], weights[level] + distance[low[node]])
    return distance[0]


@inner
def _mark_below(low: Ints, high: Ints, weights: Floats, distance: Floats, node: int, top: int, roles: Ints) -> None:
    """Mark the lightest failures that fail the system from `node`, which is on the level `top`."""
    for level in range(top, len(weights)):
        is_spared = distance[node] == distance[high[node]]
        roles[level] = 0 if is_spared or weights[level] == 0 else MEMBER
        node = high[node] if is_spared else low[node]


@inner
def _add_guards(roles: Ints, members: Ints, sizes: Ints, guard_losses: Floats) -> float:
    """Guard a cut against the earlier ones, which have these `members`. Returns the guards' total loss."""
    total = 0.0
    for earlier in range(len(sizes)):
        overlaps, is_guarded, guard, least = False, False, _NONE, np.inf
        for place in range(sizes[earlier]):
            level = members[earlier, place]
            overlaps |= roles[level] == MEMBER
            is_guarded |= roles[level] == GUARD
            if roles[level] == 0 and guard_losses[level] < least:
                guard, least = level, guard_losses[level]
        if overlaps and not is_guarded:
            if guard == _NONE:
                return np.inf
            roles[guard] = GUARD
            total += least
    return total


@inner
def _enter(roles: Ints, strengths: Floats, members: Ints) -> tuple[int, float]:
    """List a cut's members. Returns their number and their strength."""
    size, strength = 0, 0.0
    for level in range(len(roles)):
        if roles[level] == MEMBER:
            members[size] = level
            size += 1
            strength += strengths[level]
    return size, strength


@inner
def _measure_above(first_node: Ints, low: Ints, high: Ints, weights: Floats, above: Floats, parent: Ints) -> None:
    """Fill in each node's least weight of failures that lead to it, and the node before it on that way."""
    for node in range(len(above)):
        above[node] = np.inf if node > 0 else 0.0
    for level in range(len(weights)):
        for node in range(first_node[level], first_node[level + 1]):
            if above[node] < above[high[node]]:
                above[high[node]], parent[high[node]] = above[node], node
            if above[node] + weights[level] < above[low[node]]:
                above[low[node]], parent[low[node]] = above[node] + weights[level], node


@inner
def _insert(weight: float, node: int, listed_weights: Floats, listed: Ints, count: int) -> int:
    """Keep the lightest in order, and return their number. Equal weights, as a rule of one cut, count once."""
    slot = count
    while slot > 0 and listed_weights[slot - 1] > weight + _SAME_WEIGHT:
        slot -= 1
    if slot == len(listed) or (slot > 0 and listed_weights[slot - 1] > weight - _SAME_WEIGHT):
        return count
    count = min(count + 1, len(listed))
    for later in range(count - 1, slot, -1):
        listed_weights[later], listed[later] = listed_weights[later - 1], listed[later - 1]
    listed_weights[slot], listed[slot] = weight, node
    return count


@compiled
def likely_cuts(
    first_node: Ints, low: Ints, high: Ints, strengths: Floats, guard_losses: Floats, handicaps: Floats
) -> tuple[Ints, Floats]:
    """For each cut, the role of each level in it, and its `W`.

    Disjoint cuts come first, taken greedily by strength plus handicap. Then come the weakest cuts through each node, if
    they can be guarded. A level with no handicap is sure to fail, and one with an infinite guard loss cannot guard.
    """
    levels, nodes = len(strengths), first_node[-1]
    most = _CUTS_FOR_A_LEVEL * levels
    roles, members = np.empty((levels + most, levels), np.int64), np.empty((levels + most, levels), np.int64)
    sizes, totals = np.empty(levels + most, np.int64), np.empty(levels + most)
    weights, distance = np.empty(levels), np.empty(nodes)
    for level in range(levels):
        weights[level] = strengths[level] + handicaps[level]
    cuts, heaviest = 0, np.inf
    while cuts < levels and _measure(first_node, low, high, weights, distance) < np.inf:
        _mark_below(low, high, weights, distance, 0, 0, roles[cuts])
        sizes[cuts], totals[cuts] = _enter(roles[cuts], strengths, members[cuts])
        for place in range(sizes[cuts]):
            weights[members[cuts, place]] = np.inf
        heaviest = min(heaviest, totals[cuts] + _NEGLIGIBLE)
        cuts += 1

    above, parent = np.empty(nodes), np.empty(nodes, np.int64)
    listed_weights, listed, count = np.empty(most), np.empty(most, np.int64), 0
    for level in range(levels):
        weights[level] = strengths[level] + _TO_BREAK_TIES * handicaps[level] / (level + np.pi)
    _measure(first_node, low, high, weights, distance)
    _measure_above(first_node, low, high, weights, above, parent)
    for level in range(levels):
        for node in range(first_node[level], first_node[level + 1]):
            weight = above[node] + weights[level] + distance[low[node]]
            if weight < heaviest and low[node] != high[node]:
                count = _insert(weight, node, listed_weights, listed, count)

    for place in range(count):
        node, own, top = listed[place], roles[cuts], 0
        while first_node[top + 1] <= node:
            top += 1
        _mark_below(low, high, weights, distance, low[node], top + 1, own)
        own[top] = MEMBER if weights[top] > 0 else 0
        for level in range(top - 1, -1, -1):
            own[level] = 0 if high[parent[node]] == node or weights[level] == 0 else MEMBER
            node = parent[node]
        sizes[cuts], strength = _enter(own, strengths, members[cuts])
        totals[cuts] = strength + _add_guards(own, members, sizes[:cuts], guard_losses)
        if totals[cuts] < heaviest:
            cuts += 1
    return roles[:cuts], totals[:cuts]
