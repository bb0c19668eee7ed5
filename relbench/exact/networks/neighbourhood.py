"""Good designs near a *centre*, which gives each level a loss but need not be a design: a beam search down the diagram.

A partial design is scored by `ln(-ln R)` with the later levels as in the centre, plus its resources at given prices,
plus a penalty if the later levels would have to stray far from their best options to end at the limits.
"""

from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled
from relbench.exact.networks.importance import conditional_unreliability, unreliability_below
from relbench.exact.networks.network import Design, Network
from relbench.stopwatch import Stopwatch

_MOST_BEAM_ENTRIES = 40_000
_MOST_FOR_A_LEVEL = 16
_TEMPERATURE = 0.02
"""In `ln(-ln R)`. Later levels are expected to take each option with the weight `exp(-reduced cost / temperature)`."""
_MOST_REDUCED_COST = 0.3
_PRICE_STEPS, _FIRST_REACH, _SHRINKING = 12, 0.3, 0.75
_TINY, _NEARLY_CERTAIN = 1e-300, 1 - 1e-15
_LEAST_DEVIATION = 1e-3
"""As a share of the room."""


class _Later(NamedTuple):
    """By level and resource, the use of all later levels."""

    least: Floats
    mean: Floats
    variance: Floats


def search_near(network: Network, centre: Floats, prices: Floats, width: int, stopwatch: Stopwatch) -> Design | None:
    """The best design in a beam of up to `width`, if any fits."""
    first, low, high = network.nodes
    fails, works = -np.expm1(-network.losses), np.exp(-network.losses)
    at_centre = (*network.nodes, -np.expm1(-centre), np.exp(-centre))
    below = unreliability_below(*at_centre)
    if_failed, if_working = conditional_unreliability(*at_centre)[:, network.level_of]
    alone = _log_loss(fails * if_failed + works * if_working)
    prices = _balanced(network, alone, prices)
    costs = alone + network.use @ prices
    shortlists = _shortlists(network, costs)
    later = _later_use(network, shortlists, costs)
    width = max(min(width, _MOST_BEAM_ENTRIES // np.diff(first).max()), 1)

    reach, room = np.ones((1, 1)), network.room[None]
    chosen = np.empty((1, 0), dtype=np.int64)
    for level, options in enumerate(shortlists):
        nodes = slice(first[level], first[level + 1])
        unreliability = np.outer(reach @ below[low[nodes]], fails[options])
        unreliability += np.outer(reach @ below[high[nodes]], works[options])
        scores = _log_loss(unreliability)
        for resource, price in enumerate(prices):
            left = room[:, resource, None] - network.use[options, resource]
            scores += _cost_of_leaving(left, price, *(figure[level, resource] for figure in later))
        kept = _lowest(scores.ravel(), width)
        if len(kept) == 0 or stopwatch.expired:
            return None
        parents, taken = kept // len(options), options[kept % len(options)]
        reach = _passed_down(reach[parents], fails[taken], works[taken], first, low, high, level)
        room = room[parents] - network.use[taken]
        chosen = np.column_stack([chosen[parents], taken])
    best = chosen[reach[:, 0].argmin()]
    return Design(network.choice(best), network.loss(network.losses[best])) if network.fits(best) else None


@compiled
def _passed_down(reach: Floats, fails: Floats, works: Floats, first: Ints, low: Ints, high: Ints, level: int) -> Floats:
    """For each partial design, its chances to reach the next level's nodes."""
    passed = np.zeros((len(reach), first[level + 2] - first[level + 1]))
    for design in range(len(reach)):
        for node in range(first[level], first[level + 1]):
            chance = reach[design, node - first[level]]
            passed[design, low[node] - first[level + 1]] += chance * fails[design]
            passed[design, high[node] - first[level + 1]] += chance * works[design]
    return passed


def _log_loss(unreliability: Floats) -> Floats:
    return np.log(-np.log1p(-np.clip(unreliability, _TINY, _NEARLY_CERTAIN)))


def _balanced(network: Network, log_losses: Floats, prices: Floats) -> Floats:
    """Prices at which the levels are expected to use just the room, by Newton steps of shrinking reach."""
    scale = np.where(network.room > 0, network.room, 1.0)
    shares, first, level_of = network.use / scale, network.start[:-1], network.level_of
    prices = prices * scale
    reach = _FIRST_REACH * max(prices.sum(), 1.0)
    for _ in range(_PRICE_STEPS):
        costs = log_losses + shares @ prices
        weights = np.exp((np.minimum.reduceat(costs, first)[level_of] - costs) / _TEMPERATURE)
        weighted = shares * (weights / np.add.reduceat(weights, first)[level_of])[:, None]
        means = np.add.reduceat(weighted, first)
        covariance = weighted.T @ shares - means.T @ means + _LEAST_DEVIATION**2 * np.eye(len(prices))
        excess = means.sum(axis=0) - 1
        moves = (prices > 0) | (excess > 0)
        step = _TEMPERATURE * np.linalg.solve(covariance[moves][:, moves], excess[moves])
        prices[moves] = np.maximum(prices[moves] + step * reach / np.abs(step).max(initial=reach), 0)
        reach *= _SHRINKING
    return prices / scale


def _shortlists(network: Network, costs: Floats) -> list[Ints]:
    """For each level, its options of least cost, and its weakest, so that some design is likely to fit."""
    shortlists = []
    for first, end in zip(network.start[:-1], network.start[1:], strict=True):
        own = costs[first:end]
        cheapest = _lowest(np.where(own <= own.min() + _MOST_REDUCED_COST, own, np.inf), _MOST_FOR_A_LEVEL)
        shortlists.append(np.union1d(first + cheapest, [end - 1]))
    return shortlists


def _later_use(network: Network, shortlists: list[Ints], costs: Floats) -> _Later:
    later = _Later(*np.zeros((3, network.levels, len(network.room))))
    later.variance[:] = (_LEAST_DEVIATION * network.room) ** 2 + _TINY
    for level, options in enumerate(shortlists):
        use = network.use[options]
        weights = np.exp((costs[options].min() - costs[options]) / _TEMPERATURE)
        weights /= weights.sum()
        mean = weights @ use
        later.least[:level] += use.min(axis=0)
        later.mean[:level] += mean
        later.variance[:level] += weights @ (use - mean) ** 2
    return later


def _cost_of_leaving(left: Floats, price: float, least: float, mean: float, variance: float) -> Floats:
    """The price of what was spent, and of making the later levels use what is `left`. A surplus can also go unused."""
    surplus = left - mean
    adapting = _TEMPERATURE / 2 * surplus**2 / variance
    adapting = np.where(surplus > 0, np.minimum(adapting, price * surplus), adapting)
    return np.where(left >= least, adapting - price * surplus, np.inf)


def _lowest(scores: Floats, count: int) -> Ints:
    """The places of up to `count` finite scores, the lowest ones."""
    places = np.argpartition(scores, count)[:count] if len(scores) > count else np.arange(len(scores))
    return places[np.isfinite(scores[places])]
