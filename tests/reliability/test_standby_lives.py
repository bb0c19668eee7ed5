"""Sums of Weibull and gamma lives, in both tails and over the whole range of shapes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import relbench
from relbench.reliability import lives
from relbench.reliability.lives import Gamma, Weibull
from relbench.reliability.renewals import weibull_sum_hazards


def standby(life, **keys):
    return relbench.solve({"parts": [{"subsystem": "a", "cost": 1, **life}], "strategy": "cold"}, **keys)


def test_fifty_hours_need_fifty_one_lives_of_an_hour():
    life = {"distribution": "weibull", "shape": 20, "scale": 1}
    answer = standby(life, mission_time=50, max_units=60, minimize="cost", min_reliability=0.01)
    assert (answer.status, answer.objective) == ("optimal", 51)


def test_a_hopeless_gamma_standby_still_gains_from_each_spare():
    answer = standby({"distribution": "gamma", "shape": 2, "scale": 1}, mission_time=60, limits={"cost": 3})
    six_phases = math.exp(-60) * sum(60**j / math.factorial(j) for j in range(6))
    assert answer.design[0]["units"] == {"1": 3}
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(six_phases, rel=1e-10, abs=0))


@given(st.floats(0.1, 20), st.floats(-6, 2))
def test_two_weibull_lives_agree_with_adaptive_quadrature(shape, decades):
    hazard, life = 10**decades, stats.weibull_min(shape)
    time = hazard ** (1 / shape)

    def over_the_shorter_life(chance):
        """Integrated over that life's own hazard, which removes the singular end."""

        def integrand(own):
            return math.exp(-own) * chance((time - own ** (1 / shape)) ** shape)

        return 2 * integrate.quad(integrand, 0, hazard / 2**shape, epsabs=0, epsrel=1e-11, limit=200)[0]

    ended = over_the_shorter_life(lambda z: -math.expm1(-z)) - life.cdf(time / 2) ** 2
    lasting = over_the_shorter_life(lambda z: math.exp(-z)) + life.sf(time / 2) ** 2
    expected = -math.log1p(-ended) if ended < 0.5 else -math.log(lasting)
    hazards, error = weibull_sum_hazards(shape, hazard, 2)
    assert hazards[1] == pytest.approx(expected, rel=1e-8, abs=0)
    assert error < 1e-9


@pytest.mark.parametrize(("shape", "time"), [(8, 3.0), (12, 9.0), (12, 20.0), (20, 36.0)])
def test_many_steep_lives_agree_with_a_convolution_on_a_fine_grid(shape, time):
    """Such densities vanish smoothly at both ends, so plain sums of positive terms are accurate in the tails too."""
    step = 0.004
    one = stats.weibull_min(shape).pdf(np.arange(0, 2.6, step)) * step
    hazards, _ = weibull_sum_hazards(shape, time**shape, 45)
    total, compared = np.ones(1), 0
    for hazard in hazards:
        spare = time - step * np.arange(len(total))
        own = np.maximum(spare, 0) ** shape
        ended, lasting = total @ -np.expm1(-own), total @ np.exp(-own)
        if min(ended, lasting) > 1e-25:
            expected = -math.log1p(-ended) if ended < 0.5 else -math.log(lasting)
            assert hazard == pytest.approx(expected, rel=1e-7, abs=0)
            compared += 1
        total = np.convolve(total, one)
    assert compared >= 2


@pytest.mark.parametrize("shape", [0.1, 0.35, 0.8, 2.0])
def test_many_lives_in_a_short_mission_agree_with_the_power_series(shape):
    """Smith and Leadbetter (1963): the Laplace transform of one life is a power series, and sums multiply them."""
    hazard, powers = 0.3, np.arange(70)
    one = -((-hazard) ** powers) * special.gamma(shape * powers + 1) / special.factorial(powers) * (powers > 0)
    total, expected = np.eye(len(powers))[0], []
    for _ in range(35):
        total = np.convolve(total, one)[: len(powers)]
        expected.append(-math.log1p(-(total / special.gamma(shape * powers + 1)).sum()))
    assert weibull_sum_hazards(shape, hazard, 35)[0] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("time", [40, 300])
def test_the_error_estimate_covers_the_error_where_the_answer_is_known(time):
    shapes = np.arange(1, 401)
    ended, lasting = special.gammainc(shapes, time), special.gammaincc(shapes, time)
    expected = np.where(ended < 0.5, -np.log1p(-np.minimum(ended, 0.5)), -np.log(lasting))
    hazards, error = weibull_sum_hazards(1, time, len(shapes))
    assert hazards == pytest.approx(expected, rel=error, abs=0)
    assert error < 1e-8


@pytest.mark.parametrize("life", [Weibull(1.0, 1.0), Gamma(1.0, 1.0)])
def test_failure_counts_keep_their_digits_in_both_tails(life):
    assert life.failures(100, 2, 500)[:-1] == pytest.approx(stats.poisson(200).pmf(np.arange(501)), rel=1e-7, abs=0)


@pytest.mark.parametrize("shape", [2 * 10**5, 10**7])
def test_a_very_large_gamma_shape_is_right_in_its_lower_tail(shape):
    time = shape - 4.6 * math.sqrt(shape)
    poisson_tail = stats.poisson(time).pmf(shape + np.arange(100_000)).sum()
    assert -math.expm1(-Gamma(shape, 1.0).hazard(time)) == pytest.approx(poisson_tail, rel=1e-6, abs=0)


def test_a_life_that_cannot_be_computed_accurately_is_refused(monkeypatch):
    monkeypatch.setattr(lives, "STANDBY_ACCURACY", 1e-16)
    with pytest.raises(relbench.InputError, match="cannot be computed to a relative"):
        standby({"distribution": "weibull", "shape": 3, "scale": 1}, mission_time=2, limits={"cost": 5})
