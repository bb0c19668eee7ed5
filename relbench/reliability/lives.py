"""Lifetime distributions of one unit, and how many failures they cause when each failed unit is replaced."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from relbench.arrays import Floats
from relbench.reliability.blocks import poisson_failures


@dataclass(frozen=True, slots=True)
class Exponential:
    rate: float

    def hazard(self, time: float) -> float:
        """The cumulative hazard, `-ln` of the chance to survive until `time`."""
        return self.rate * time if time > 0 else 0.0

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        """The chances that `positions` places see 0 to `spares` failures in all by `time`, then more."""
        return poisson_failures(positions * self.hazard(time), spares)


@dataclass(frozen=True, slots=True)
class Gamma:
    shape: float
    scale: float

    def hazard(self, time: float) -> float:
        from scipy.special import gammainc, gammaincc

        fails, survives = gammainc(self.shape, time / self.scale), gammaincc(self.shape, time / self.scale)
        if fails < 0.5:
            return -math.log1p(-fails)
        return -math.log(survives) if survives > 0 else math.inf

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        from scipy.special import gammainc

        at_least = gammainc(self.shape * np.arange(1, spares + 2), time / self.scale)
        return _sum_of_renewals(self.hazard(time), at_least, positions)


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: float
    scale: float

    def hazard(self, time: float) -> float:
        if time <= 0:
            return 0.0
        return math.exp(min(self.shape * math.log(time / self.scale), 700.0))

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        hazard = self.hazard(time)
        return _sum_of_renewals(hazard, _weibull_renewals(self.shape, hazard, spares + 1), positions)


Life = Exponential | Gamma | Weibull


def _sum_of_renewals(hazard: float, at_least: Floats, positions: int) -> Floats:
    """Add independent renewal counts with `at_least[j] = P(N > j)`. Only positive terms are summed."""
    one = np.concatenate([[math.exp(-hazard)], np.maximum(-np.diff(at_least), 0.0), at_least[-1:]])
    total = one
    for _ in range(positions - 1):
        both = np.convolve(total, one)
        total = np.append(both[: len(one) - 1], both[len(one) - 1 :].sum())
    return total


@functools.lru_cache(maxsize=4096)
def _weibull_renewals(shape: float, hazard: float, count: int) -> Floats:
    """`F_j`, the chance that `j` Weibull lives in a row all end within the mission, for `j` in 1..count.

    In terms of the cumulative hazard `z`, `F_j(z) = z ∫ F_{j-1}(z (1-v)^shape) shape v^(shape-1)
    exp(-z v^shape) dv` over 0..1. `ln F_j - j ln(z/(1+z))` is smooth in `ln(1+z)`, so it is kept as a
    Chebyshev series; tanh-sinh quadrature absorbs the integrand's singular ends. Logarithms throughout keep
    the relative accuracy of very small chances.
    """
    from scipy.special import logsumexp

    at_least = np.zeros(count)
    if hazard <= 0.0:
        return at_least
    span = math.log1p(hazard)
    degree = int(min(14 + 14 * span, 220))
    nodes = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    to_series = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, degree))
    z = np.append(np.expm1(span * (nodes + 1) / 2), hazard)[:, None]

    step = 1 / (24 + 2 * min(span, 20))
    reach = math.asinh(45 / (math.pi * min(shape, 1.0)))
    u = np.arange(-reach, reach, step)
    log_v, log_rest = -np.logaddexp(0, -np.pi * np.sinh(u)), -np.logaddexp(0, np.pi * np.sinh(u))
    log_weight = np.log(step * np.pi * np.cosh(u) * shape * z) + shape * log_v + log_rest
    log_density = log_weight - z * np.exp(shape * log_v)
    log_left = np.log(z) + shape * log_rest
    left_span = np.log1p(np.exp(log_left))
    basis = np.polynomial.chebyshev.chebvander(2 * left_span / span - 1, degree)

    log_share = (np.log(z) - np.log1p(z))[:, 0]
    log_chance = np.log(-np.expm1(-z[:, 0]))
    for j in range(1, count + 1):
        at_least[j - 1] = math.exp(min(log_chance[-1], 0.0))
        if at_least[j - 1] < 1e-300 or j == count:
            break
        smooth = basis @ (to_series @ (log_chance - j * log_share)[:-1])
        log_chance = logsumexp(smooth + j * (log_left - left_span) + log_density, axis=1)
    return np.minimum.accumulate(at_least)
