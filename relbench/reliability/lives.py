"""Lifetime distributions of one unit, and how many failures they cause when each failed unit is replaced.

With `S_j` the sum of `j` lives, one position sees `N >= j` failures if `S_j <= t`. So `P(N = j)` is the difference of
two neighbouring tails of `S_j`, and it is taken in whichever tail is the smaller, which keeps its digits.
"""

import math
from dataclasses import dataclass

import numpy as np

from relbench.arrays import Floats
from relbench.errors import InputError
from relbench.reliability.blocks import poisson_failures
from relbench.reliability.renewals import weibull_sum_hazards, weibull_sum_hazards_at
from relbench.stopwatch import import_off_the_clock

STANDBY_ACCURACY = 1e-7
"""The largest error estimate, relative to `-ln R`, at which Weibull lives in cold standby are still accepted."""
_LARGEST_LOG_HAZARD = 700.0
_LARGE_GAMMA_SHAPE = 1e5


@dataclass(frozen=True, slots=True)
class Exponential:
    rate: float

    def hazard(self, time: float) -> float:
        """The cumulative hazard, `-ln` of the chance to survive until `time`."""
        return self.rate * time if time > 0 else 0.0

    def hazards(self, times: Floats, factors: Floats) -> Floats:
        """`faster(factor).hazard(time)` for arrays."""
        return self.rate * factors * times if self.rate < math.inf else np.where(times > 0, np.inf, 0.0)

    def faster(self, factor: float) -> "Exponential":
        """The life whose failure rate is `factor` times as high."""
        return Exponential(self.rate * factor)

    @property
    def mean(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        """The chances that `positions` places see 0 to `spares` failures in all by `time`, then more."""
        return poisson_failures(positions * self.hazard(time), spares)


@dataclass(frozen=True, slots=True)
class Gamma:
    shape: float
    scale: float

    def hazard(self, time: float) -> float:
        (fails,), (survives,) = _gamma_tails(np.array([self.shape]), time / self.scale)
        if fails < 0.5:
            return -math.log1p(-fails)
        return -math.log(survives) if survives > 0 else math.inf

    def hazards(self, times: Floats, factors: Floats) -> Floats:
        fails, survives = _gamma_tails(np.array(self.shape), times * factors / self.scale)
        with np.errstate(divide="ignore"):
            return np.where(fails < 0.5, -np.log1p(-fails), -np.log(survives))

    def faster(self, factor: float) -> "Gamma":
        """Each of its stages passes that much faster."""
        return Gamma(self.shape, self.scale / factor)

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        ended, lasting = _gamma_tails(self.shape * np.arange(1.0, spares + 2), time / self.scale)
        return failure_counts(ended, lasting, positions)

    def density_of_log_time(self, times: Floats) -> Floats:
        scaled = times / self.scale
        with np.errstate(divide="ignore"):
            return np.exp(self.shape * np.log(scaled) - scaled - math.lgamma(self.shape))

    def sum_tails(self, times: Floats, count: int) -> tuple[Floats, Floats]:
        """`P(S_j <= t)` and `P(S_j > t)`, with a row for each `j` from 1 to `count` and a column for each time."""
        return _gamma_tails(self.shape * np.arange(1.0, count + 1)[:, None], times / self.scale)


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: float
    scale: float

    def hazard(self, time: float) -> float:
        if time / self.scale <= 0:
            return 0.0
        return math.exp(min(self.shape * math.log(time / self.scale), _LARGEST_LOG_HAZARD))

    def hazards(self, times: Floats, factors: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return factors * np.exp(np.minimum(self.shape * np.log(times / self.scale), _LARGEST_LOG_HAZARD / 2))

    def faster(self, factor: float) -> "Weibull":
        return Weibull(self.shape, self.scale * factor ** (-1 / self.shape))

    @property
    def mean(self) -> float:
        return self.scale * math.exp(min(math.lgamma(1 + 1 / self.shape), _LARGEST_LOG_HAZARD / 2))

    def failures(self, time: float, positions: int, spares: int) -> Floats:
        hazards, error = weibull_sum_hazards(self.shape, self.hazard(time), spares + 1)
        self._require_accuracy(error, spares)
        return failure_counts(-np.expm1(-hazards), np.exp(-hazards), positions)

    def density_of_log_time(self, times: Floats) -> Floats:
        hazards = self.hazards(times, np.ones(1))
        return self.shape * hazards * np.exp(-hazards)

    def sum_tails(self, times: Floats, count: int) -> tuple[Floats, Floats]:
        hazards, error = weibull_sum_hazards_at(self.shape, self.hazards(times, np.ones(1)), count)
        self._require_accuracy(error, count)
        return -np.expm1(-hazards), np.exp(-hazards)

    def _require_accuracy(self, error: float, spares: int) -> None:
        if not error <= STANDBY_ACCURACY:
            raise InputError(
                f"{spares} cold spares with a Weibull life of shape {self.shape:g} and scale {self.scale:g} cannot be "
                f"computed to a relative {STANDBY_ACCURACY:g}. Set a lower max_units."
            )


Life = Exponential | Gamma | Weibull


def failure_counts(ended: Floats, lasting: Floats, positions: int) -> Floats:
    """From `ended[j] = P(N > j)` and `lasting[j] = P(N <= j)` of one position, the counts of all positions together."""
    exactly = np.where(ended[:-1] < lasting[1:], -np.diff(ended), np.diff(lasting))
    one = np.concatenate([lasting[:1], np.maximum(exactly, 0.0), ended[-1:]])
    total, last = one, len(one) - 1
    for _ in range(positions - 1):
        both = np.convolve(total, one)
        total = np.append(both[:last], both[last:].sum())
    return total


def _gamma_tails(shapes: Floats, x: Floats | float) -> tuple[Floats, Floats]:
    """The chances that a gamma variable of each shape, and of scale 1, is at most `x` and that it is above.

    SciPy's series is cut short in the lower tail of a large shape (4% wrong at 1e7). There, the first two terms of
    Temme's uniform expansion (DLMF 8.12) are good to rounding.
    """
    special = import_off_the_clock("scipy.special")
    below, above = special.gammainc(shapes, x), special.gammaincc(shapes, x)
    far_below = (shapes > _LARGE_GAMMA_SHAPE) & (x < shapes - 4 * np.sqrt(shapes)) & (x > shapes / 2)
    if far_below.any():
        shape = np.broadcast_to(shapes, far_below.shape)[far_below]
        distance = (np.broadcast_to(x, far_below.shape)[far_below] - shape) / shape
        half_square = np.maximum(distance - np.log1p(distance), distance**2 / 2)
        eta = -np.sqrt(2 * half_square)
        series = 1 / distance - 1 / eta - (1 / 540 + eta / 288) / shape
        correction = np.exp(-shape * half_square) / np.sqrt(2 * np.pi * shape) * series
        below[far_below] = np.maximum(special.erfc(np.sqrt(shape * half_square)) / 2 - correction, 0.0)
        above[far_below] = 1 - below[far_below]
    return below, above
