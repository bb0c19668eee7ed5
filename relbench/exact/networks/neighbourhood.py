"""Good designs for large networks: the depth-first search, on a few promising options for each level."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.networks.network import Design, Network
from relbench.exact.networks.relaxation import LEAST_LOSS, Relaxation
from relbench.exact.networks.search_tree import Risk, TreeSearch

_MOST_FOR_A_LEVEL = 12
_MOST_REDUCED_COST = 0.06
_SLICES = 4
_WORTH_FINDING = 1e-4
_NEARLY_CERTAIN = 1 - 1e-15


def search_near(
    network: Network, relaxation: Relaxation, centre: Floats, prices: Floats, best_loss: float, stopwatch: Stopwatch
) -> Design | None:
    """A design below `best_loss` whose levels have about the losses of `centre`, if one is found quickly."""
    smaller = network.keeping(_promising(network, relaxation, centre, prices))
    if smaller is None:
        return None
    search = TreeSearch(smaller, Risk.near(network.loss(centre)), stopwatch, prices)
    best = None
    for _ in range(_SLICES):
        best = search.advance(best_loss if best is None else best.loss, _WORTH_FINDING) or best
        if search.exhausted or stopwatch.expired:
            break
    if best is None:
        return None
    # The search's own figure has few digits if the design is far from the centre.
    loss = network.loss(network.losses[network.options(best.choice)])
    return Design(best.choice, loss) if loss < best_loss else None


def _promising(network: Network, relaxation: Relaxation, centre: Floats, prices: Floats) -> Ints:
    """The options that would do best if their level alone were changed, and resources were bought at `prices`."""
    options, level_of = np.arange(len(network.losses)), network.level_of
    unreliability = relaxation.unreliability_with(options, -np.expm1(-centre), np.exp(-centre))
    losses = -np.log1p(-np.clip(unreliability, LEAST_LOSS, _NEARLY_CERTAIN))
    costs = np.log(losses) + network.use @ prices
    reduced_costs = costs - np.minimum.reduceat(costs, network.start[:-1])[level_of]
    rank = np.empty_like(options)
    rank[np.lexsort((costs, level_of))] = options - network.start[level_of]
    is_promising = (rank < _MOST_FOR_A_LEVEL) & (reduced_costs <= _MOST_REDUCED_COST)
    return np.flatnonzero(is_promising | (network.losses == centre[level_of]))
