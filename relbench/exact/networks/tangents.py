"""Two kinds of lower bound on `ln(-ln R)` that are sums of one term for each level's option.

Both are tangents: they hold for every design, and are chosen to be high at given *shares* of the options. Below, `q` is
an option's chance to fail, `w = -ln q` its *strength*, and `F = 1 - R`.

**Disjoint cuts.** A cut is a set of subsystems whose failure fails the system. Cuts that share none fail independently,
so `-ln R >= Σ_cuts -ln(1 - exp(-Σ w))`. The logarithm of the right side is convex in `w`. This bound does not mind
shares that mix weak and strong options, but it misses the cuts that overlap.

**Tilting.** At a node of the diagram, `F = q F_low + (1 - q) F_high`, and `F_low >= F_high` in a coherent system. For
any chance `t`, Jensen's inequality gives `ln F >= t ln F_low + (1 - t) ln F_high - D(t, q)`. Here `D` is the
Kullback-Leibler divergence of `t` from `q` if `t > q`, and else 0. Unrolled from the root, with a `t` for each node,

    ln F  >=  - Σ_nodes (the chance to reach the node under the t's) D(t, q).

This counts every cut, and is exact at a design if each `t` is the chance of that failure given the system's. It is weak
where shares mix weak and strong options, which branching ends.
"""

import math

import numpy as np

from relbench.arrays import Bools, Floats, Ints
from relbench.compiled import compiled, inner

STRENGTH, LOSS, LOG_ODDS = 0, 1, 2
"""The rows of `traits`: `-ln q`, `-ln(1 - q)` and `ln(q / (1 - q))` for each option."""
_LEAST_CUT_STRENGTH = 0.01
"""The tangent at a cut that is sure to fail would be vertical."""
_FIRST_ORDER = 36.0
"""Beyond this strength, `-ln(1 - q)` is `q` to the last digit."""
_LARGEST_LOG_FAILURE = -0.02
_CERTAIN = 700.0
"""Log odds that stand for a chance of 1."""
_NO_CUT = -1


@inner
def _log_loss(strength: float) -> tuple[float, float]:
    """`ln(-ln(1 - q))` at `q = exp(-strength)`, and how fast it falls with the strength."""
    if strength > _FIRST_ORDER:
        return -strength, 1.0
    loss = -math.log1p(-math.exp(-strength))
    return math.log(loss), 1 / (math.expm1(strength) * loss)


@inner
def _lightest_cut(first_node: Ints, low: Ints, high: Ints, weights: Floats, distance: Floats) -> float:
    """Fill in each node's least weight of failures that fail the system, and return the root's."""
    distance[-2], distance[-1] = 0.0, np.inf
    for level in range(len(weights) - 1, -1, -1):
        for node in range(first_node[level], first_node[level + 1]):
            distance[node] = min(distance[high[node]], weights[level] + distance[low[node]])
    return distance[0]


@compiled
def cut_tangent(
    first_node: Ints,
    low: Ints,
    high: Ints,
    start: Ints,
    traits: Floats,
    allowed: Bools,
    shares: Floats,
    handicaps: Floats,
    row: Floats,
) -> float:
    """Fill `row` with a tangent from disjoint cuts, and return its value at `shares`.

    Cuts are taken greedily, by their strength plus their levels' `handicaps`. They may share a level that is sure to
    fail, so the tangent holds only for the `allowed` options.
    """
    levels = len(start) - 1
    strengths, weights, distance = np.zeros(levels), np.zeros(levels), np.zeros(first_node[-1])
    cut_of = np.empty(levels, np.int64)
    for level in range(levels):
        cut_of[level] = _NO_CUT
        for option in range(start[level], start[level + 1]):
            strengths[level] += shares[option] * traits[STRENGTH, option]
            if allowed[option] and traits[STRENGTH, option] > 0:
                weights[level] = handicaps[level]
        weights[level] += strengths[level]

    touching, log_losses, slopes = np.zeros(levels), np.zeros(levels), np.zeros(levels)
    cuts, largest = 0, -np.inf
    while cuts < levels and _lightest_cut(first_node, low, high, weights, distance) < np.inf:
        node = 0
        for level in range(levels):
            if distance[node] == distance[high[node]]:
                node = high[node]
                continue
            node = low[node]
            if weights[level] > 0:
                cut_of[level], weights[level] = cuts, np.inf
                touching[cuts] += strengths[level]
        touching[cuts] = max(touching[cuts], _LEAST_CUT_STRENGTH)
        log_losses[cuts], slopes[cuts] = _log_loss(touching[cuts])
        largest = max(largest, log_losses[cuts])
        cuts += 1

    total = 0.0
    for cut in range(cuts):
        total += math.exp(log_losses[cut] - largest)
    log_loss = constant = largest + math.log(total)
    for cut in range(cuts):
        slopes[cut] *= math.exp(log_losses[cut] - log_loss)
        constant += slopes[cut] * touching[cut]
    value = constant
    for level in range(levels):
        slope = 0.0 if cut_of[level] == _NO_CUT else slopes[cut_of[level]]
        value -= slope * strengths[level]
        for option in range(start[level], start[level + 1]):
            row[option] = constant / levels - slope * traits[STRENGTH, option]
    return value


@inner
def _best_tilt(traits: Floats, shares: Floats, used: Ints, gain: float) -> float:
    """The log odds of the `t` that maximises `gain * t` less the mean divergence from the `used` options."""
    total_share, total_odds, log_odds = 0.0, 0.0, _CERTAIN
    for option in used:
        if log_odds <= traits[LOG_ODDS, option]:
            break
        total_share += shares[option]
        total_odds += shares[option] * traits[LOG_ODDS, option]
        log_odds = min((gain + total_odds) / total_share, _CERTAIN)
    return log_odds


@inner
def _chances(log_odds: float) -> tuple[float, float, float]:
    """`t`, `1 - t` and their entropy."""
    if log_odds >= _CERTAIN:
        return 1.0, 0.0, 0.0
    odds = math.exp(-abs(log_odds))
    smaller, larger = odds / (1 + odds), 1 / (1 + odds)
    entropy = math.log1p(odds) + smaller * abs(log_odds)
    return (larger, smaller, entropy) if log_odds > 0 else (smaller, larger, entropy)


@inner
def _first_at_least(values: Floats, first: int, end: int, wanted: float) -> int:
    while first < end:
        middle = (first + end) // 2
        if values[middle] < wanted:
            first = middle + 1
        else:
            end = middle
    return first


@compiled
def tilted_tangent(
    first_node: Ints, low: Ints, high: Ints, start: Ints, traits: Floats, shares: Floats, row: Floats
) -> float:
    """Fill `row` with the tilted tangent that is highest at `shares`, and return its value there."""
    levels, nodes = len(start) - 1, first_node[-1]
    log_failure, tilt, reach = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    fails, works, entropy = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    used = np.empty(len(shares), np.int64)
    log_failure[-1] = -np.inf
    for level in range(levels - 1, -1, -1):
        count = 0
        for option in range(start[level], start[level + 1]):
            if shares[option] > 0:
                used[count] = option
                count += 1
        for node in range(first_node[level], first_node[level + 1]):
            if_failed, if_working = log_failure[low[node]], log_failure[high[node]]
            if low[node] == high[node]:
                log_failure[node], tilt[node], works[node] = if_working, -np.inf, 1.0
                continue
            tilt[node] = _best_tilt(traits, shares, used[:count], max(if_failed - if_working, 0.0))
            fails[node], works[node], entropy[node] = _chances(tilt[node])
            log_failure[node] = fails[node] * if_failed + (works[node] * if_working if works[node] > 0 else 0.0)
            for option in used[:count]:
                if tilt[node] == _CERTAIN or traits[LOG_ODDS, option] < tilt[node]:
                    surprise = fails[node] * traits[STRENGTH, option] + works[node] * traits[LOSS, option]
                    log_failure[node] -= shares[option] * (surprise - entropy[node])

    # `ln(-ln R)` is convex in `ln F`, so its tangent carries the bound over.
    touching = min(log_failure[0], _LARGEST_LOG_FAILURE)
    log_loss, slope = _log_loss(-touching)
    constant = log_loss - slope * touching

    # A node's divergence counts for the options that are more reliable than its `t`. It is entered at the last of them.
    entered = np.zeros((3, len(shares)))
    reach[0] = 1.0
    for level in range(levels):
        for node in range(first_node[level], first_node[level + 1]):
            reach[low[node]] += reach[node] * fails[node]
            reach[high[node]] += reach[node] * works[node]
            end = start[level + 1]
            if tilt[node] < _CERTAIN:
                end = _first_at_least(traits[LOG_ODDS], start[level], end, tilt[node])
            if end > start[level]:
                entered[0, end - 1] += reach[node] * fails[node]
                entered[1, end - 1] += reach[node] * works[node]
                entered[2, end - 1] += reach[node] * entropy[node]
        failing, working, total_entropy = 0.0, 0.0, 0.0
        for option in range(start[level + 1] - 1, start[level] - 1, -1):
            failing += entered[0, option]
            working += entered[1, option]
            total_entropy += entered[2, option]
            divergence = failing * traits[STRENGTH, option] + working * traits[LOSS, option] - total_entropy
            row[option] = constant / levels - slope * divergence
    return constant + slope * log_failure[0]
