"""Warm standby with exponential lives: `k` units work at the rate `λ`, and each spare fails at `d λ`.

With `s` spares left, the next is used up or lost at the rate `λ (k + s d)`. The rates fall in equal steps, so the
number `J` of such events by the time `t` is binomial, with `k/d + S` trials of the chance `q = 1 - exp(-d λ t)`.
A switch that is asked on demand lets the event at `s` spares pass with the chance `(k p + s d) / (k + s d)`.
"""

import math

import numpy as np

from relbench.arrays import Floats
from relbench.reliability.blocks import CERTAIN_FAILURE, cold_losses, losses_of, poisson_failures
from relbench.stopwatch import import_off_the_clock

_AS_GOOD_AS_COLD = 1e-15


def warm_losses(hazard: float, k: int, most_units: int, dormancy: float, switch: float, per_demand: bool) -> Floats:
    """The loss of 0 to `most_units` units. `hazard` is `λ t`."""
    most_spares = max(most_units - k, 0)
    if dormancy < _AS_GOOD_AS_COLD or hazard in (0.0, math.inf):
        return cold_losses(poisson_failures(k * hazard, most_spares), k, switch, per_demand)[: most_units + 1]
    chances = np.array([_chances(hazard, k, spares, dormancy, switch, per_demand) for spares in range(most_spares + 1)])
    return np.append(np.full(k, CERTAIN_FAILURE), losses_of(chances[:, 0], chances[:, 1]))[: most_units + 1]


def _chances(hazard: float, k: int, spares: int, dormancy: float, switch: float, per_demand: bool) -> list[float]:
    """That the subsystem fails, and that it survives."""
    special = import_off_the_clock("scipy.special")
    rates = k + dormancy * np.arange(spares, -1, -1)
    q = -math.expm1(-dormancy * hazard)
    with np.errstate(divide="ignore"):
        log_ways = np.cumsum(np.log(rates[:-1] * (q / dormancy) / np.arange(1, spares + 1)))
        log_passes = np.cumsum(np.log1p(-k * (1 - switch) / rates[:-1]))
    events = np.exp(np.append(0.0, log_ways) - rates * hazard)
    if q < 0.5:
        too_many = special.betainc(spares + 1, k / dormancy, q)
    else:
        too_many = special.betaincc(k / dormancy, spares + 1, math.exp(-dormancy * hazard))
    if per_demand:
        log_passes = np.append(0.0, log_passes)
        return [too_many - np.expm1(log_passes) @ events, np.exp(log_passes) @ events]
    return [
        switch * too_many - (1 - switch) * math.expm1(-k * hazard),
        switch * events.sum() + (1 - switch) * math.exp(-k * hazard),
    ]
