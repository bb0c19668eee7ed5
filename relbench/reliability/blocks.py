"""One subsystem of `n` units that works while `k` of them work.

Every function returns a *loss*, `-ln R`. Losses add along a series system, and keep their relative accuracy
both when `1 - R` is 1e-300 and when `R` is.
"""

import math

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner

CERTAIN_FAILURE = 750.0
"""The loss of a block that cannot work: finite, so that searches can subtract it, and `exp(-750) == 0`."""


@inner
def loss_of(unreliability: float, reliability: float) -> float:
    """`-ln R`, from whichever of the two complementary probabilities is the accurate one."""
    if unreliability < 0.5:
        return -math.log1p(-unreliability)
    return min(-math.log(reliability), CERTAIN_FAILURE) if reliability > 0.0 else CERTAIN_FAILURE


@inner
def add_active_unit(working: Floats, k: int, survives: float, fails: float) -> None:
    """Update `working[j]`, the chance that `j` units survive (`k` or more at `j = k`), for one more unit."""
    working[k] += working[k - 1] * survives
    for j in range(k - 1, 0, -1):
        working[j] = working[j] * fails + working[j - 1] * survives
    working[0] *= fails


@inner
def add_active_units(working: Floats, k: int, count: int, survives: float, fails: float, shock: float) -> None:
    """`add_active_unit` for `count` units that share a shock of that hazard. `working` has room for `2 k + 2`."""
    if shock > 0.0:
        for j in range(k + 1):
            working[k + 1 + j] = working[j]
    for _ in range(count):
        add_active_unit(working, k, survives, fails)
    if shock > 0.0:
        spared, struck = math.exp(-shock), -math.expm1(-shock)
        for j in range(k + 1):
            working[j] = spared * working[j] + struck * working[k + 1 + j]


@inner
def start_active(working: Floats, k: int) -> None:
    for j in range(k + 1):
        working[j] = 0.0
    working[0] = 1.0


@inner
def active_loss(working: Floats, k: int) -> float:
    too_few = 0.0
    for j in range(k):
        too_few += working[j]
    return loss_of(too_few, working[k])


@inner
def cold_loss(failures: Floats, spares: int, beyond: float, switch: float, per_demand: bool) -> float:
    """Cold standby, from `failures[j] = P(N = j)` and `beyond = P(N > spares)`.

    A switch asked at each failure gives `R = sum p^j P(N=j)`; one that must last gives
    `R = P(N=0) + p P(1 <= N <= spares)`.
    """
    reliability, unreliability = failures[0], beyond
    switched, stuck = 1.0, 0.0
    for j in range(1, spares + 1):
        if per_demand or j == 1:
            stuck += switched * (1.0 - switch)
            switched *= switch
        reliability += switched * failures[j]
        unreliability += stuck * failures[j]
    return loss_of(unreliability, reliability)


@inner
def poisson_counts(mean: float, most: int, failures: Floats) -> float:
    """Fill `failures[:most + 1]` with Poisson probabilities, and return the chance of more than `most`."""
    term = total = failures[0] = math.exp(-mean)
    for j in range(1, most + 1):
        if mean < 700.0:
            term *= mean / j
        elif mean < np.inf:
            term = math.exp(j * math.log(mean) - mean - math.lgamma(j + 1.0))
        failures[j] = term
        total += term
    if total < 0.99:
        return 1.0 - total
    beyond, j = 0.0, most
    while term > 1e-17 * beyond:
        j += 1
        term *= mean / j
        beyond += term
    return beyond


@compiled
def active_losses(hazard: float, k: int, most_units: int) -> Floats:
    """The loss of 0 to `most_units` identical active units, each with cumulative hazard `hazard`."""
    losses = np.empty(most_units + 1)
    working = np.empty(k + 1)
    start_active(working, k)
    for units in range(most_units + 1):
        losses[units] = active_loss(working, k)
        add_active_unit(working, k, math.exp(-hazard), -math.expm1(-hazard))
    return losses


@compiled
def survivor_counts(hazards: Floats, shocks: Floats, units: Ints, k: int) -> Floats:
    """For each row, the chances that 0 to `k - 1` active units survive, and then `k` or more.

    A column is a component: `units` of it, which fail alone with `hazards` and all together with `shocks`.
    """
    counts = np.empty((len(units), k + 1))
    working = np.empty(2 * k + 2)
    for row in range(len(units)):
        start_active(working, k)
        for component in range(units.shape[1]):
            hazard = hazards[row, component]
            count, shock = units[row, component], shocks[row, component]
            add_active_units(working, k, count, math.exp(-hazard), -math.expm1(-hazard), shock)
        for j in range(k + 1):
            counts[row, j] = working[j]
    return counts


def losses_of(unreliability: Floats, reliability: Floats) -> Floats:
    """`loss_of` for arrays."""
    with np.errstate(divide="ignore", invalid="ignore"):
        losses = np.where(unreliability < 0.5, -np.log1p(-unreliability), -np.log(reliability))
    return np.minimum(losses, CERTAIN_FAILURE)


def mixed_losses(hazards: Floats, shocks: Floats, units: Ints, k: int) -> Floats:
    """The loss of an active block, for each row of the arguments of `survivor_counts`."""
    counts = survivor_counts(hazards, shocks, units, k)
    return losses_of(counts[:, :k].sum(axis=1), counts[:, k])


@compiled
def cold_losses(failures: Floats, k: int, switch: float, per_demand: bool) -> Floats:
    """The loss of 0 to `k + len(failures) - 2` units in cold standby.

    `failures[j]` is the chance of `j` failures in all `k` positions; its last entry holds all larger counts.
    """
    losses = np.empty(k + len(failures) - 1)
    for units in range(k):  # np.full would be one more function to compile.
        losses[units] = CERTAIN_FAILURE
    beyond = 0.0
    for spares in range(len(failures) - 2, -1, -1):
        beyond += failures[spares + 1]
        losses[k + spares] = cold_loss(failures, spares, beyond, switch, per_demand)
    return losses


@compiled
def poisson_failures(mean: float, spares: int) -> Floats:
    """The chances of 0 to `spares` failures, then of more."""
    failures = np.empty(spares + 2)
    failures[spares + 1] = poisson_counts(mean, spares, failures)
    return failures


@inner
def parallel_loss(reliability: float, units: float) -> float:
    """The loss of `units` identical active units of which one must work."""
    log_unreliability = units * math.log1p(-reliability) if units > 0 else 0.0
    return loss_of(math.exp(log_unreliability), -math.expm1(log_unreliability))
