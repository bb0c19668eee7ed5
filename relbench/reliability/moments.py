"""The mean and variance of the lifetime of parallel blocks in series (Łobos 2000)."""

import math

from relbench.arrays import Floats
from relbench.compiled import compiled, inner

CONSTANT_RATE = math.inf
"""The `rate_shape` at which a gamma-distributed rate has become a constant one."""
_MANY_UNITS = 24


@inner
def _survival(time: float, units: Floats, mean_life: Floats, rate_shape: float) -> float:
    survival = 1.0
    for block in range(len(units)):
        hazard = time / mean_life[block]
        if rate_shape < math.inf:
            hazard = rate_shape * math.log1p(hazard / (rate_shape - 1.0))
        survives = math.exp(-hazard)
        if units[block] > _MANY_UNITS:
            survival *= -math.expm1(units[block] * math.log1p(-survives))
            continue
        # 1 - (1-s)^n as a geometric series, which is quicker for few units and as accurate in the far tail.
        series = 1.0
        for _ in range(int(units[block]) - 1):
            series = 1.0 + series * (1.0 - survives)
        survival *= survives * series
    return survival


@inner
def mean_and_variance(units: Floats, mean_life: Floats, rate_shape: float) -> tuple[float, float]:
    """Integrate `R(t)` and `2 t R(t)` by the trapezoid rule in `u`, with `t = scale exp(u - exp(-u))`.

    The rule converges geometrically, at a cost linear in the number of units; the paper's alternating sums
    have a term for every combination of units, and cancel. A gamma-distributed rate leaves a power-law tail,
    which is summed as a geometric series.
    """
    rate, most_units = 0.0, 1.0
    for block in range(len(units)):
        rate += 1.0 / mean_life[block]
        most_units = max(most_units, units[block])
    step = 0.25 / math.sqrt(min(most_units, 50.0))
    first, second, u = 0.0, 0.0, -3.4
    while True:
        squeeze = math.exp(-u)
        time = math.exp(u - squeeze) / rate
        term = _survival(time, units, mean_life, rate_shape) * time * (1.0 + squeeze) * step
        first += term
        second += 2.0 * time * term
        if u > 0.0 and not time * term > 1e-17 * second:
            break
        if u > 60.0:
            ratio = math.exp((2.0 - rate_shape * len(units)) * step)
            second += 2.0 * time * term * ratio / (1.0 - ratio)
            break
        u += step
    return first, second - first * first


@compiled
def lifetime_moments(units: Floats, mean_life: Floats, rate_shape: float) -> tuple[float, float]:
    """`mean_and_variance`, for callers in Python."""
    return mean_and_variance(units, mean_life, rate_shape)
