"""Prices for the resources. At any prices, each subsystem's cheapest option bounds the whole problem (Lagrange)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch, compiled


@dataclass(frozen=True)
class Pricing:
    """A design's value is `bound`, plus the `regret` of its options, plus the price of the room it leaves."""

    prices: Floats
    bound: float
    favourite: Ints
    regret: Floats


def price_resources(start: Ints, values: Floats, shares: Floats, stopwatch: Stopwatch) -> Pricing:
    """Maximise the bound by cutting planes. `shares` is the use of each resource over its room.

    The result is that of the linear relaxation, but each step is one pass over the options and a tiny LP.
    """
    resources = shares.shape[1]
    prices = np.full(resources, _common_price(start, values, shares))
    best_prices, best_bound, reach = prices, -np.inf, 4.0
    planes = []
    for _ in range(30 + 40 * resources):
        favourite = _cheapest(start, values, shares, prices)
        value, excess = values[favourite].sum(), shares[favourite].sum(axis=0) - 1
        planes.append(np.append(value, excess))
        if (bound := value + prices @ excess) > best_bound:
            best_prices, best_bound = prices, bound
        scale = max(best_prices.sum(), abs(best_bound))
        if scale == 0 or scale > 1e200 or stopwatch.expired:
            break
        cuts = np.array(planes)
        model = linprog(
            np.append(-1.0, np.zeros(resources)),
            A_ub=np.column_stack([np.ones(len(cuts)), -cuts[:, 1:]]),
            b_ub=np.minimum((cuts[:, 0] + cuts[:, 1:] @ best_prices - best_bound) / scale, 1e6),
            bounds=[(None, None), *((-0.9 * price / scale, reach) for price in best_prices)],
        )
        if not model.success or model.x[0] * scale <= 1e-4 / len(start) * abs(best_bound):
            break
        prices = np.maximum(best_prices + model.x[1:] * scale, 0.0)
    favourite, priced = _cheapest(start, values, shares, best_prices), values + shares @ best_prices
    regret = np.maximum(priced - np.repeat(priced[favourite], np.diff(start)), 0.0)
    rounding = 1e-15 * best_prices.sum()
    return Pricing(best_prices, float(best_bound - rounding), favourite, regret)


def _common_price(start: Ints, values: Floats, shares: Floats) -> float:
    """The one price for all resources at which their room is spent on average. Values span 300 decades."""
    low, high = -700.0, 60.0 + np.log(max(values.max(), 1.0))
    for _ in range(24):
        middle = (low + high) / 2
        favourite = _cheapest(start, values, shares, np.full(shares.shape[1], np.exp(middle)))
        low, high = (middle, high) if shares[favourite].sum() > shares.shape[1] else (low, middle)
    return max(float(np.exp(high)), 0.1 * values[_cheapest(start, values, shares, np.zeros(shares.shape[1]))].sum())


@compiled
def _cheapest(start: Ints, values: Floats, shares: Floats, prices: Floats) -> Ints:
    choice = np.empty(len(start) - 1, dtype=np.int64)
    for subsystem in range(len(choice)):
        least, choice[subsystem] = np.inf, start[subsystem]
        for option in range(start[subsystem], start[subsystem + 1]):
            priced = values[option]
            for resource in range(len(prices)):
                priced += prices[resource] * shares[option, resource]
            if priced < least:
                least, choice[subsystem] = priced, option
    return choice
