"""The distribution of `S_j`, the sum of `j` Weibull lives, accurate in both tails.

Time is measured by one unit's cumulative hazard `z = (t / scale)^shape`. The curve that is kept for `j` lives is
`y_j = ln(-ln P(S_j > t))`. An absolute error in it is a relative error in the loss `-ln R` of `j` units in cold
standby, however near `R` is to 0 or to 1. With `f_a` the density of `S_a`, and integrals over `0 < s < t`,

    P(S_(a+b) <= t) = ∫ f_a(s) P(S_b <= t - s) ds        P(S_(a+b) > t) = P(S_a > t) + ∫ f_a(s) P(S_b > t - s) ds.

The smaller of the two is integrated, in logarithms, by the tanh-sinh rule. `y_j - j ln(z / (1+z))` is smooth in
`w = ln(1+z)`, also at `z = 0`. It is stored as Chebyshev series on panels of `w`, which are halved until their last
coefficients vanish. Those coefficients are the error estimate. A convolution averages with positive weights, so the
errors of successive ones add and do not grow.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import compiled, inner

_STRIDE = 16
"""Curves are stored up to this many lives and for its multiples. Any other count is one convolution away."""
_NODES = 20
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(np.cos(_ANGLES), _NODES - 1))
_PANEL_TOLERANCE = 1e-11
_NARROWEST_PANEL = 2.0**-12
_QUADRATURE_TOLERANCE = 1e-8
"""Of the change when the step is halved. The rule converges geometrically, so the error left is far smaller."""
_ROUNDING = 1e-15
_LEAST_RESOLVED_HAZARD = 0.3
"""Below this, the chance of failure is the more accurate one to integrate."""
_FIRST_POINTS, _MOST_POINTS = 33, 4097
_NEGLIGIBLE = 38.0
"""A term that is `exp(-38)` times the largest no longer changes a sum."""
_UNDERFLOW = 760.0
"""`exp(-760)` is zero in double precision."""


class _Curve(NamedTuple):
    """`y_j` for one `j`. Panel `i` runs from `edges[i]` to `edges[i + 1]`."""

    lives: int
    edges: Floats
    coefficients: Floats
    slopes: Floats
    """The coefficients of the derivative in `w`."""
    error: float
    """The estimate for this curve and all that it was built on."""


def weibull_sum_hazards(shape: float, hazard: float, count: int) -> tuple[Floats, float]:
    """`-ln P(S_j > t)` for `j` from 1 to `count`, and their relative error. `hazard` is that of one life at `t`."""
    hazards = np.zeros(count)
    if hazard == 0.0:
        return hazards, 0.0
    if math.log(hazard) > shape * math.log(count) + math.log(_UNDERFLOW):
        # The sum outlasts `t` only if one life outlasts `t / count`, and that chance underflows.
        return np.full(count, np.inf), 0.0
    shape, w = float(shape), math.log1p(hazard)
    span = 2.0 ** max(math.ceil(math.log2(w)), 0)  # Rounded up, so that many times and parts share their curves.
    hazards[0], error = hazard, 0.0
    for lives in range(2, count + 1):
        few, many = _summands(shape, span, lives)
        _, y = _convolve(few, many, shape, np.array([w]))
        hazards[lives - 1] = math.exp(y[0])
        error = max(error, few.error + many.error + _PANEL_TOLERANCE)
        if hazards[lives - 1] == 0.0:
            break
    return hazards, math.inf if np.isnan(hazards).any() else error


def weibull_sum_hazards_at(shape: float, hazards: Floats, count: int) -> tuple[Floats, float]:
    """`weibull_sum_hazards` with a column for each of many `hazards`, read from the stored curves."""
    sums = np.zeros((count, len(hazards)))
    # The sum outlasts `t` only if one life outlasts `t / count`, and past this that chance underflows.
    is_over = hazards > _UNDERFLOW * float(count) ** shape
    sums[:, is_over] = np.inf
    within = (hazards > 0) & ~is_over
    if not within.any():
        return sums, 0.0
    span = 2.0 ** max(math.ceil(math.log2(math.log1p(hazards[within].max()))), 0)
    curves = [_curve(float(shape), span, lives) for lives in range(1, count + 1)]
    sums[:, within] = np.exp([_y_at(curve, np.log(hazards[within])) for curve in curves])
    return sums, math.inf if np.isnan(sums).any() else max((curve.error for curve in curves), default=0.0)


def _summands(shape: float, span: float, lives: int) -> tuple[_Curve, _Curve]:
    """Two stored curves whose lives add up to `lives`."""
    few = 1 if lives <= _STRIDE else lives % _STRIDE or _STRIDE
    return _curve(shape, span, few), _curve(shape, span, lives - few)


@functools.lru_cache(maxsize=20_000)
def _curve(shape: float, span: float, lives: int) -> _Curve:
    """`y` for `0 <= w <= span`."""
    if lives == 1:
        line = np.zeros((1, _NODES))
        line[0, :2] = span / 2  # y_1 = ln z, which leaves w itself.
        return _from_panels(1, [0.0, span], line, 0.0)
    few, many = _summands(shape, span, lives)
    edges, panels, errors = [0.0], [], []
    pending = [(0.0, span)]
    while pending:
        low, high = pending.pop()
        smooth, y = _convolve(few, many, shape, low + (high - low) * (np.cos(_ANGLES) + 1) / 2)
        coefficients = _TO_COEFFICIENTS @ smooth
        # Far in the lower tail, where the chances underflow anyway, rounding alone exceeds the tolerance.
        error = np.abs(coefficients[-2:]).sum() / max(1.0, np.abs(y).min() / 100)
        noise = 100 * _ROUNDING * np.abs(smooth).max()
        if error > _PANEL_TOLERANCE + noise and high - low > _NARROWEST_PANEL:
            middle = (low + high) / 2
            pending += [(middle, high), (low, middle)]
        else:
            edges.append(high)
            panels.append(coefficients)
            errors.append(0.0 if y.min() > math.log(_UNDERFLOW) else error)
    return _from_panels(lives, edges, np.array(panels), few.error + many.error + float(np.max(errors)))


def _from_panels(lives: int, edges: list[float], coefficients: Floats, error: float) -> _Curve:
    slopes = np.polynomial.chebyshev.chebder(coefficients, axis=1) * 2 / np.diff(edges)[:, None]
    return _Curve(lives, np.array(edges), coefficients, np.ascontiguousarray(slopes), error)


@inner
def _softplus(x: float) -> float:
    """`ln(1 + exp(x))`"""
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@inner
def _series(edges: Floats, coefficients: Floats, w: float) -> float:
    """Find the panel by bisection, and sum its series by Clenshaw's recurrence."""
    panel, end = 0, len(coefficients)
    while end - panel > 1:
        middle = (panel + end) // 2
        if w < edges[middle]:
            end = middle
        else:
            panel = middle
    x = (2.0 * w - edges[panel] - edges[panel + 1]) / (edges[panel + 1] - edges[panel])
    later, latest = 0.0, 0.0
    for degree in range(coefficients.shape[1] - 1, 0, -1):
        later, latest = coefficients[panel, degree] + 2.0 * x * later - latest, later
    return coefficients[panel, 0] + x * later - latest


@inner
def _y(curve: _Curve, log_z: float) -> float:
    w = _softplus(log_z)
    return _series(curve.edges, curve.coefficients, w) + curve.lives * (log_z - w)


@compiled
def _y_at(curve: _Curve, log_z: Floats) -> Floats:
    y = np.empty(len(log_z))
    for point in range(len(log_z)):
        y[point] = _y(curve, log_z[point])
    return y


@inner
def _log_density(curve: _Curve, log_z: float) -> float:
    """Of `ln z` at the moment when the last of the lives ends."""
    if curve.lives == 1:
        return log_z - math.exp(log_z)
    w, y = _softplus(log_z), _y(curve, log_z)
    slope = _series(curve.edges, curve.slopes, w) * math.exp(log_z - w) + curve.lives * math.exp(-w)
    return y - math.exp(y) + math.log(slope)


@inner
def _log_integrand(few: _Curve, many: _Curve, shape: float, log_z: float, surviving: bool, r: float) -> float:
    """At the point `r` of the tanh-sinh rule, where the `few` lives take the share `1 / (1 + exp(-sinh r))` of `t`."""
    growth = math.exp(r)
    logit = (growth - 1.0 / growth) / 2
    tail = math.log1p(math.exp(-abs(logit)))
    log_share, log_rest = min(logit, 0.0) - tail, min(-logit, 0.0) - tail
    log_weight = log_rest + math.log(shape * (growth + 1.0 / growth) / 2)
    log_density = _log_density(few, log_z + shape * log_share) + log_weight
    y = _y(many, log_z + shape * log_rest)
    if surviving:
        return log_density - math.exp(y)
    return log_density + (y if y < -_NEGLIGIBLE else math.log(-math.expm1(-math.exp(y))))


@inner
def _log_integral(few: _Curve, many: _Curve, shape: float, log_z: float, surviving: bool, terms: Floats) -> float:
    """Halve the step until the sum settles, each time over only the stretch whose terms count. NaN if it never does."""
    start = -math.asinh((_NEGLIGIBLE + max(log_z, 0.0)) / shape + _NEGLIGIBLE)
    count, step = _FIRST_POINTS, -2.0 * start / (_FIRST_POINTS - 1)
    earlier, stride = math.inf, 1
    while True:
        for point in range(stride - 1, count, stride):  # All points at first, and then those between the old ones.
            terms[point] = _log_integrand(few, many, shape, log_z, surviving, start + point * step)
        peak = 0
        for point in range(count):
            if terms[point] > terms[peak]:
                peak = point
        first, last, total = peak, peak, 0.0
        for point in range(count):
            if terms[point] >= terms[peak] - _NEGLIGIBLE:
                first, last = min(first, point), max(last, point)
                total += math.exp(terms[point] - terms[peak])
        first, last = max(first - 1, 0), min(last + 1, count - 1)
        estimate, rounding = terms[peak] + math.log(total * step), 100 * _ROUNDING * abs(terms[peak])
        drop = terms[peak] - min(terms[max(peak - 1, 0)], terms[min(peak + 1, count - 1)])
        resolved = drop < 1.0 + rounding
        if resolved and abs(estimate - earlier) <= _QUADRATURE_TOLERANCE + rounding:
            return estimate
        earlier, start, step, count = estimate, start + first * step, step / 2, 2 * (last - first) + 1
        if count > _MOST_POINTS or step < _ROUNDING:
            return estimate if abs(estimate) > 1e12 else math.nan
        for point in range(first, last + 1):
            terms[point - first] = terms[point]
        for point in range(count // 2, 0, -1):
            terms[2 * point] = terms[point]
        stride = 2


@compiled
def _convolve(few: _Curve, many: _Curve, shape: float, w: Floats) -> tuple[Floats, Floats]:
    """The curve of all their lives together at each of `w`: the smooth part that is stored, and `y` itself."""
    smooth, y = np.empty(len(w)), np.empty(len(w))
    terms = np.empty(_MOST_POINTS)
    for node in range(len(w)):
        log_z = math.log(math.expm1(w[node]))
        surviving = _y(many, log_z) > 0.0
        while True:  # At most twice: a chance to survive that is too near 1 gives way to the chance to fail.
            log_chance = _log_integral(few, many, shape, log_z, surviving, terms)
            if not surviving:
                y[node] = log_chance if log_chance < -_NEGLIGIBLE else math.log(-math.log1p(-math.exp(log_chance)))
                break
            log_few_survive = -math.exp(_y(few, log_z))
            log_survival = max(log_chance, log_few_survive) + _softplus(-abs(log_chance - log_few_survive))
            surviving = not log_survival > -_LEAST_RESOLVED_HAZARD
            if surviving:
                y[node] = math.log(-log_survival)
                break
        smooth[node] = y[node] - (few.lives + many.lives) * (log_z - w[node])
    return smooth, y
