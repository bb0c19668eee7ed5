"""Guesses at where to spend. The best design of a large network often strengthens a route or two, and little else."""

import numpy as np

from relbench.arrays import Bools, Floats, Ints
from relbench.exact.networks.network import Network

_ROUTE_COUNTS = (1, 1, 2, 2, 3)
_PRICE_NOISE, _LEVEL_NOISE = 0.6, 0.25
"""The most for each draw. Most draws have much less."""
_SHARING_PENALTIES = (2.0, 10.0)


def draw_routes(network: Network, prices: Floats, loss: float, rng: np.random.Generator) -> Ints:
    """All options of the levels on a few cheap routes, and only the weakest of every other level.

    `prices` are in `ln(-ln R)`, and `loss` is about what the routes should have together.
    """
    count, penalty = rng.choice(_ROUTE_COUNTS), rng.choice(_SHARING_PENALTIES)
    route_loss = loss ** (1 / count) if loss < 1 else loss
    boldness = rng.random()
    prices = prices * rng.lognormal(0, boldness * _PRICE_NOISE, len(prices))
    lengths = _lengths(network, prices, route_loss)
    lengths *= rng.lognormal(0, boldness**3 * _LEVEL_NOISE, network.levels)
    on_a_route = np.zeros(network.levels, dtype=bool)
    for _ in range(count):
        on_a_route |= _shortest_route(network, np.where(on_a_route, penalty * lengths, lengths))
    is_kept = on_a_route[network.level_of]
    is_kept[network.start[1:] - 1] = True
    return np.flatnonzero(is_kept)


def one_even_route(network: Network, prices: Floats, loss: float) -> Floats:
    """A loss for each level: the cheapest route's levels share `loss` evenly, and the others are at their weakest."""
    on_route = _shortest_route(network, _lengths(network, prices, loss))
    weakest = network.losses[network.start[1:] - 1]
    return np.where(on_route, np.minimum(loss / max(on_route.sum(), 1), weakest), weakest)


def _lengths(network: Network, prices: Floats, route_loss: float) -> Floats:
    """What each level would add to a route's `ln(-ln R)` and its priced resources."""
    return np.minimum.reduceat(network.losses / route_loss + network.use @ prices, network.start[:-1])


def _shortest_route(network: Network, lengths: Floats) -> Bools:
    """The levels, of least total length, that make the system work."""
    first, low, high = network.nodes
    distance = np.zeros(first[-1])
    distance[-2] = np.inf
    for level in reversed(range(network.levels)):
        own = slice(first[level], first[level + 1])
        distance[own] = np.minimum(distance[low[own]], lengths[level] + distance[high[own]])
    on_route, node = np.zeros(network.levels, dtype=bool), 0
    for level in range(network.levels):
        on_route[level] = distance[node] < distance[low[node]]
        node = high[node] if on_route[level] else low[node]
    return on_route
