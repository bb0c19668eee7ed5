"""The mixed strategy (Ardakan and Hamadani 2014): `a` units run from the start, and cold spares follow the last.

With `M` the longest of the first `a` lives and `S_j` the sum of `j` more, `j` spares are too few with the chance

    P(M + S_j <= t) = ∫ f_M(u) P(S_j <= t - u) du        P(M + S_j > t) = P(M > t) + ∫ f_M(u) P(S_j > t - u) du.

Both are integrated over `0 < u < t` by the tanh-sinh rule, so both tails keep their digits. The rest is cold standby.
"""

import math

import numpy as np

from relbench.arrays import Floats
from relbench.errors import InputError
from relbench.reliability.blocks import CERTAIN_FAILURE, cold_losses, losses_of
from relbench.reliability.lives import Exponential, Gamma, Life, Weibull, failure_counts

_FIRST_STEP, _MOST_HALVINGS = 1 / 8, 10
_SETTLED = 1e-8
"""The relative change when the step is halved. The rule converges geometrically, so the error left is far smaller."""
_NEGLIGIBLE = 38.0
"""A term that is `exp(-38)` times the largest no longer changes a sum."""
_NO_FAILURE, _NO_SURVIVAL = 1e-280, 1e-60
"""Chances that need no relative accuracy."""


def mixed_strategy_losses(life: Life, time: float, most_units: int, switch: float, per_demand: bool) -> Floats:
    """The loss of 0 to `most_units` units, in a row for each `a` from 1 up. An `a` above the count means all."""
    hazard = life.hazard(time)
    losses = np.full((max(most_units, 1), most_units + 1), CERTAIN_FAILURE)
    if hazard == 0.0:
        losses[:, 1:] = 0.0
    if hazard == 0.0 or life.mean == 0.0 or most_units == 0:
        return losses
    log_fails = math.log(-math.expm1(-hazard)) if hazard < 1 else math.log1p(-math.exp(-hazard))
    log_all_fail = np.arange(1, most_units + 1) * log_fails
    all_fail, one_lasts = np.exp(log_all_fail), -np.expm1(log_all_fail)
    losses[:, 1:] = losses_of(all_fail, one_lasts)
    if most_units == 1:
        return losses
    ended, lasting = _after_spares(Gamma(1.0, life.mean) if isinstance(life, Exponential) else life, time, most_units)
    for row in range(most_units - 1):
        spares = most_units - row - 1
        too_few = np.append(all_fail[row], ended[row, :spares])
        enough = one_lasts[row] + np.append(0.0, lasting[row, :spares])
        losses[row, row + 1 :] = cold_losses(failure_counts(too_few, enough, 1), 1, switch, per_demand)[1:]
    return losses


def _after_spares(life: Gamma | Weibull, time: float, most_units: int) -> tuple[Floats, Floats]:
    """The two integrals, for `a` (rows) and `j` (columns) from 1 to `most_units - 1`."""
    reach = math.asinh((_NEGLIGIBLE + max(math.log(time / life.scale), 0.0)) / min(life.shape, 1.0) + _NEGLIGIBLE)
    floors = np.array([_NO_FAILURE, _NO_SURVIVAL])[:, None, None]
    step, steps = _FIRST_STEP, math.ceil(reach / _FIRST_STEP)
    integrals = step * _sum_over(np.arange(-steps, steps + 1, dtype=np.float64) * step, life, time, most_units - 1)
    for _ in range(_MOST_HALVINGS):
        between = (np.arange(-steps, steps, dtype=np.float64) + 0.5) * step
        step, steps = step / 2, 2 * steps
        earlier, integrals = integrals, integrals / 2 + step * _sum_over(between, life, time, most_units - 1)
        found_all_mass = math.isclose(integrals[:, 0, 0].sum(), -math.expm1(-life.hazard(time)), rel_tol=_SETTLED)
        if found_all_mass and np.all(np.abs(integrals - earlier) <= _SETTLED * integrals + floors):
            return integrals[0], integrals[1]
    raise InputError(
        f"the mixed strategy cannot be computed accurately for a life of shape {life.shape:g} and scale {life.scale:g}."
    )


def _sum_over(points: Floats, life: Gamma | Weibull, time: float, count: int) -> Floats:
    """At the point `r`, the first lives take the share `1 / (1 + exp(-sinh r))` of the time."""
    share = np.exp(-np.logaddexp(0.0, -np.sinh(points)))
    rest = np.exp(-np.logaddexp(0.0, np.sinh(points)))
    one_ends = life.density_of_log_time(share * time) * rest * np.cosh(points)
    has_ended = -np.expm1(-life.hazards(share * time, np.ones(1)))
    active = np.arange(1, count + 1)[:, None]
    last_ends = active * has_ended ** (active - 1) * one_ends
    return np.array([last_ends @ tail.T for tail in life.sum_tails(rest * time, count)])
