"""Two kinds of lower bound on `ln(-ln R)` that are sums of one term for each level's option.

Both are tangents: they hold for every design, and are chosen to be high at given *shares* of the options. Below, `q` is
an option's chance to fail, `w = -ln q` its *strength*, and `F = 1 - R`.

**Cuts.** `cuts` gives `-ln R >= Σ_cuts -ln(1 - exp(-W))`, where each `W` is a sum over levels. The logarithm of the
right side is convex in the `W`s. This bound hardly minds shares that mix weak and strong options, but misses some cuts.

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


@inner
def _log_loss(strength: float) -> tuple[float, float]:
    """`ln(-ln(1 - q))` at `q = exp(-strength)`, and how fast it falls with the strength."""
    if strength > _FIRST_ORDER:
        return -strength, 1.0
    loss = -math.log1p(-math.exp(-strength))
    return math.log(loss), 1 / (math.expm1(strength) * loss)


@compiled
def level_means(start: Ints, traits: Floats, shares: Floats) -> Floats:
    """Two rows: each level's mean strength and mean loss."""
    means = np.zeros((2, len(start) - 1))
    for level in range(len(start) - 1):
        own_shares = shares[start[level] : start[level + 1]]
        for place in range(len(own_shares)):
            if own_shares[place] > 0:
                means[STRENGTH, level] += own_shares[place] * traits[STRENGTH, start[level] + place]
                means[LOSS, level] += own_shares[place] * traits[LOSS, start[level] + place]
    return means


@compiled
def cut_tangent(start: Ints, traits: Floats, members: Bools, guards: Bools, totals: Floats, row: Floats) -> float:
    """Fill `row` with the tangent at the point where the cuts have these `totals`, and return its value there."""
    cuts, levels = members.shape
    log_losses, slopes = np.zeros(cuts), np.zeros(cuts)
    largest, relative_loss = -np.inf, 0.0
    for cut in range(cuts):
        log_losses[cut], slopes[cut] = _log_loss(max(totals[cut], _LEAST_CUT_STRENGTH))
        largest = max(largest, log_losses[cut])
    for cut in range(cuts):
        relative_loss += math.exp(log_losses[cut] - largest)
    log_loss = constant = value = largest + math.log(relative_loss)
    for cut in range(cuts):
        slopes[cut] *= math.exp(log_losses[cut] - log_loss)
        constant += slopes[cut] * max(totals[cut], _LEAST_CUT_STRENGTH)
        value += slopes[cut] * max(_LEAST_CUT_STRENGTH - totals[cut], 0.0)
    for level in range(levels):
        as_member, as_guard = 0.0, 0.0
        for cut in range(cuts):
            as_member += slopes[cut] if members[cut, level] else 0.0
            as_guard += slopes[cut] if guards[cut, level] else 0.0
        own_row = row[start[level] : start[level + 1]]
        strengths, losses = traits[STRENGTH, start[level] :], traits[LOSS, start[level] :]
        for place in range(len(own_row)):
            own_row[place] = constant / levels - as_member * strengths[place] - as_guard * losses[place]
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
