import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from relbench import load_problem
from relbench.reliability.blocks import active_losses, cold_losses, mixed_losses, poisson_failures
from relbench.reliability.fuzzy import Trapezoid
from relbench.reliability.lives import Gamma, Weibull
from relbench.reliability.pareto import non_dominated
from tests import oracle

HAZARDS = st.floats(1e-4, 3)


@given(st.lists(st.tuples(HAZARDS, st.integers(0, 3)), min_size=1, max_size=3), st.integers(1, 4))
def test_active_block_equals_the_sum_over_all_states(kinds, k):
    hazards, units = (np.array(column) for column in zip(*kinds, strict=True))
    expected = oracle.at_least(k, np.exp(-np.repeat(hazards, units)))
    assert math.exp(-mixed_losses(hazards[None], 0 * hazards[None], units[None], k)[0]) == pytest.approx(
        expected, abs=1e-14
    )


@given(HAZARDS, st.integers(1, 3), st.integers(0, 6), st.floats(0, 1), st.sampled_from(["per_demand", "once"]))
def test_cold_block_equals_the_poisson_sum(hazard, k, spares, switch, model):
    losses = cold_losses(poisson_failures(k * hazard, spares), k, switch, model == "per_demand")
    assert math.exp(-losses[-1]) == pytest.approx(oracle.standby(k, k + spares, hazard, switch, model), abs=1e-14)


def test_tiny_unreliabilities_keep_their_digits():
    assert active_losses(1e-9, 1, 20)[20] == pytest.approx((-math.expm1(-1e-9)) ** 20, rel=1e-13, abs=0)
    cold = cold_losses(poisson_failures(1e-6, 5), 1, 1.0, True)[-1]
    assert cold == pytest.approx(special.gammainc(6, 1e-6), rel=1e-12, abs=0)


LIVES = {
    "exponential": ({"failure_rate": 0.008}, lambda rng, size: rng.exponential(125, size)),
    "wear-out": ({"distribution": "weibull", "shape": 2.5, "scale": 90}, lambda rng, size: 90 * rng.weibull(2.5, size)),
    "infant": ({"distribution": "weibull", "shape": 0.6, "scale": 150}, lambda rng, size: 150 * rng.weibull(0.6, size)),
    "gamma": ({"distribution": "gamma", "shape": 1.7, "scale": 60}, lambda rng, size: rng.gamma(1.7, 60, size)),
}


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize(("k", "units"), [(1, 3), (2, 4), (3, 7)])
@pytest.mark.parametrize("arrangement", ["active", "per_demand", "once"])
def test_blocks_agree_with_simulated_failures_and_switches(life, k, units, arrangement):
    columns, draw = LIVES[life]
    rng, missions, switch = np.random.default_rng(7), 100_000, 0.9
    lives = draw(rng, (missions, units))
    if arrangement == "active":
        survived, keys = (lives > 100).sum(axis=1) >= k, {}
    else:
        ends, alive, lasts = lives[:, :k].copy(), np.ones(missions, bool), rng.random(missions) < switch
        for spare in range(k, units):
            failed = ends.min(axis=1) <= 100
            alive &= ~failed | (lasts if arrangement == "once" else rng.random(missions) < switch)
            ends[np.arange(missions), ends.argmin(axis=1)] += lives[:, spare] * failed
        survived = alive & (ends.min(axis=1) > 100)
        keys = {"strategy": "cold", "switch": {"reliability": switch, "model": arrangement}}
    problem = load_problem(
        {"parts": [{"subsystem": 1, "cost": 1, **columns}]}, keys, limits={"cost": units}, k=k, mission_time=100
    )
    computed = math.exp(-problem.score(problem.xu[None]).F[0])
    assert computed == pytest.approx(survived.mean(), abs=4 * math.sqrt(computed * (1 - computed) / missions))


@pytest.mark.parametrize("time", [1e-6, 0.3, 5, 60])
def test_weibull_and_gamma_renewals_of_shape_one_are_poisson(time):
    expected = poisson_failures(2 * time, 25)
    for life in (Weibull(1.0, 1.0), Gamma(1.0, 1.0)):
        assert life.failures(time, 2, 25) == pytest.approx(expected, rel=1e-9, abs=1e-11 if time > 1 else 0)


def test_two_rayleigh_lives_in_a_row_match_the_closed_form():
    t = 1.3
    survival = math.exp(-(t**2)) + t * math.sqrt(math.pi / 2) * math.exp(-(t**2) / 2) * math.erf(t / math.sqrt(2))
    assert Weibull(2.0, 1.0).failures(t, 1, 1)[-1] == pytest.approx(1 - survival, rel=1e-12)


@given(st.lists(st.floats(0, 10), min_size=4, max_size=4).filter(lambda points: max(points) - min(points) > 0.1))
def test_centroid_is_the_centre_of_the_area(points):
    number = Trapezoid(*sorted(points))
    cuts = np.array([number.cut(alpha) for alpha in (np.arange(4000) + 0.5) / 4000])
    assert number.centroid() == pytest.approx(np.average(cuts.mean(axis=1), weights=np.ptp(cuts, axis=1)), abs=1e-6)


def test_a_number_without_width_is_itself():
    assert Trapezoid.of((3.0, 3.0, 3.0)).centroid() == 3.0


@given(st.integers(0, 10**6))
def test_dominance_filter_keeps_exactly_the_undominated_rows(seed):
    rows = np.unique(np.random.default_rng(seed).integers(0, 6, (40, 3)), axis=0).astype(float)
    expected = [i for i, row in enumerate(rows) if (rows <= row).all(axis=1).sum() == 1]
    assert sorted(non_dominated(rows)) == expected
