"""Warm standby, the mixed strategy, common cause and repair, against simulation and closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

import relbench
from relbench.reliability.lives import Exponential, Gamma, Weibull
from relbench.reliability.mixed_strategy import mixed_strategy_losses
from relbench.reliability.warm_standby import warm_losses
from tests import simulation

SWITCHES = [(1.0, "per_demand"), (0.8, "per_demand"), (0.8, "once")]


def rated(row, design=None, **keys):
    return relbench.evaluate({"parts": [{"subsystem": "s", **row}]}, design, **keys)


def assert_lives_agree(answer, lives, time):
    assert simulation.agrees(answer.objective, lives > time)
    assert simulation.agrees(0.9, lives > answer.b10_life)
    assert abs(answer.mean_life - lives.mean()) < 5 * lives.std() / math.sqrt(len(lives))


@pytest.mark.parametrize(("switch", "model"), SWITCHES)
@pytest.mark.parametrize(("k", "units", "dormancy"), [(1, 3, 0.3), (2, 5, 0.7), (2, 4, 0.0), (1, 2, 1.0)])
def test_warm_standby_agrees_with_simulation(k, units, dormancy, switch, model):
    row = {"mtbf": 100, "k": k, "units": units, "dormancy": dormancy}
    answer = rated(row, strategy="warm", mission_time=120, switch={"reliability": switch, "model": model})
    rng = np.random.default_rng(1)
    lives = simulation.warm_standby_lives(rng, 0.01, k, units, dormancy, switch, model == "per_demand")
    assert_lives_agree(answer, lives, 120)


@pytest.mark.parametrize("hazard", [1e-3, 0.7, 9.0])
@pytest.mark.parametrize("dormancy", [1e-13, 1e-6, 0.4])
def test_warm_standby_is_its_markov_chain(hazard, dormancy):
    k, spares, switch = 2, 3, 0.9
    left = np.arange(spares, -1, -1)
    chain = np.diag(-(k + left * dormancy)) + np.diag(k * switch + left[:-1] * dormancy, 1)
    fastest = k + spares * dormancy
    jump = np.eye(spares + 1) + chain / fastest
    expected = sum(poisson.pmf(n, fastest * hazard) * np.linalg.matrix_power(jump, n)[0].sum() for n in range(120))
    assert math.exp(-warm_losses(hazard, k, k + spares, dormancy, switch, True)[-1]) == pytest.approx(
        expected, rel=1e-9
    )


def test_tiny_chances_keep_their_digits():
    assert warm_losses(1e-30, 1, 3, 1.0, 1.0, True)[3] == pytest.approx(1e-90, rel=1e-9, abs=0)
    # Two run, and one waits: the three failures come at the rates 2, 1 and 1.
    assert mixed_strategy_losses(Exponential(1e-30), 1.0, 3, 1.0, True)[1, 3] == pytest.approx(
        2e-90 / 6, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(("switch", "model"), SWITCHES[1:])
@pytest.mark.parametrize("kind", ["exponential", "gamma", "weibull"])
def test_the_mixed_strategy_agrees_with_simulation(kind, switch, model):
    rng = np.random.default_rng(2)
    row, draw = {
        "exponential": ({"mtbf": 50}, lambda size: rng.exponential(50, size)),
        "gamma": ({"distribution": kind, "shape": 2.5, "scale": 20}, lambda size: rng.gamma(2.5, 20, size)),
        "weibull": ({"distribution": kind, "shape": 0.7, "scale": 40}, lambda size: 40 * rng.weibull(0.7, size)),
    }[kind]
    answer = rated(row, "M2:4x1", strategy="mixed", mission_time=130, switch={"reliability": switch, "model": model})
    assert answer.design[0]["active"] == 2
    assert_lives_agree(answer, simulation.mixed_strategy_lives(rng, draw, 2, 4, switch, model == "per_demand"), 130)


@pytest.mark.parametrize("life", [Exponential(0.5), Gamma(0.1, 3), Gamma(900, 1e-3), Weibull(0.2, 1), Weibull(12, 0.9)])
@pytest.mark.parametrize("time", [1e-2, 2.0, 30.0])
def test_the_mixed_strategy_with_one_running_is_cold_standby(life, time):
    failures = life.failures(time, 1, 3)
    losses = mixed_strategy_losses(life, time, 4, 1.0, True)[0, 4]
    assert -math.expm1(-losses) == pytest.approx(failures[-1], rel=1e-7, abs=1e-250)
    assert math.exp(-losses) == pytest.approx(failures[:-1].sum(), rel=1e-7, abs=1e-55)


def test_common_cause_in_a_mixture_agrees_with_simulation():
    parts = [
        {"subsystem": "s", "component": "a", "k": 2, "units": 3, "mtbf": 100, "common_cause": 0.2},
        {"subsystem": "s", "component": "b", "units": 2, "mtbf": 70, "common_cause": 0.5},
    ]
    lives = simulation.active_lives(np.random.default_rng(3), [(1 / 100, 0.2, 3), (1 / 70, 0.5, 2)], 2)
    assert_lives_agree(relbench.evaluate({"parts": parts}, mission_time=60), lives, 60)


@pytest.mark.parametrize("strategy", ["cold", "warm", "mixed"])
def test_a_common_cause_ends_the_spares_too(strategy):
    rng = np.random.default_rng(4)
    if strategy == "warm":
        row, design, shape = {"mtbf": 100, "dormancy": 0.5}, "W:3x1", 1
        alone = simulation.warm_standby_lives(rng, 0.7 / 100, 1, 3, 0.5, 1.0, True)
    else:
        row, shape = {"distribution": "weibull", "shape": 2, "scale": 100}, 2
        active, design = (1, "C:3x1") if strategy == "cold" else (2, "M2:3x1")
        scale = 100 / math.sqrt(0.7)
        alone = simulation.mixed_strategy_lives(rng, lambda size: scale * rng.weibull(2, size), active, 3, 1.0, True)
    shock = 100 * (rng.exponential(1, len(alone)) / 0.3) ** (1 / shape)
    answer = rated(row, design, strategy=strategy, common_cause=0.3, mission_time=150)
    assert_lives_agree(answer, np.minimum(alone, shock), 150)


def test_one_unit_is_as_reliable_with_a_common_cause_as_without():
    assert rated({"reliability": 0.8}, common_cause=0.4).objective == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("strategy", "dormancy", "crews"),
    [("active", 1, None), ("active", 1, 1), ("cold", 0, None), ("cold", 0, 1), ("warm", 0.4, 2)],
)
def test_availability_agrees_with_simulation(strategy, dormancy, crews):
    row = {"mtbf": 10, "mttr": 6, "k": 2, "units": 4, "dormancy": dormancy}
    answer = rated(row, measure="availability", strategy=strategy, repair_crews=crews)
    is_up = simulation.is_up_at_last(np.random.default_rng(5), 10, 6, 2, 4, dormancy, crews or 4, horizon=120)
    assert simulation.agrees(answer.objective, is_up)
    assert answer.to_dict()["downtime_hours_per_year"] == pytest.approx(8760 * (1 - answer.objective))
    assert "a year" in answer.message
    assert answer.mean_life is None


@pytest.mark.parametrize(
    "row",
    [
        {"availability": 0.8},
        {"mtbf": 40, "mttr": 10},
        {"failure_rate": 0.025, "repair_rate": 0.1},
        {"mtbf": 40, "mttr": 10, "availability": 0.8},
        {"distribution": "weibull", "shape": 0.5, "scale": 20, "mttr": 10},
    ],
)
def test_each_way_to_state_a_repairable_unit(row):
    assert rated(row | {"units": 2}, measure="availability").objective == pytest.approx(0.96)


REPAIRED = {"mtbf": 100, "mttr": 2}
WEIBULL = {"distribution": "weibull", "shape": 2, "scale": 100}


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({"mtbf": 100}, {"measure": "availability"}, "row 1, column 'mttr': availability needs a repair time"),
        ({"availability": 0.9}, {}, "set measure=availability"),
        (REPAIRED | {"availability": 0.9}, {"measure": "availability"}, "life and repair time give 0.98039"),
        (REPAIRED, {"repair_crews": 1}, "nothing is repaired during a mission"),
        (REPAIRED, {"measure": "availability", "strategy": "mixed"}, "mixed is not modelled with measure=avail"),
        (REPAIRED, {"measure": "availability", "repair_crews": 1, "mixing": True}, "repair_crews is not .* mixing"),
        (REPAIRED | {"owned": 1}, {"measure": "availability", "repair_crews": 1}, "owned units beside another"),
        (REPAIRED, {"measure": "availability", "strategy": "cold", "common_cause": 0.1}, "with common_cause"),
        (REPAIRED, {"measure": "availability", "strategy": "cold", "switch.reliability": 0.9}, "a switch that may"),
        (REPAIRED, {"measure": "availability", "minimize": "cost", "min_reliability": 0.9}, "is min_availability"),
        (WEIBULL | {"mttr": 2}, {"measure": "availability", "repair_crews": 1}, "with Weibull or gamma lives"),
        (REPAIRED | {"quantity": 3}, {"measure": "availability", "repair_crews": 1}, "or with a quantity"),
        (WEIBULL, {"strategy": "warm", "dormancy": 0.1}, "warm is not modelled with Weibull"),
        (WEIBULL | {"distribution": "gamma"}, {"strategy": "cold", "common_cause": 0.1}, "common_cause and a gamma"),
        ({"mtbf": 100}, {"strategy": "warm"}, "as in dormancy=0.3"),
        ({"mtbf": 100}, {"strategy": "mixed", "k": 2}, "mixed is not modelled with k = 2"),
        (
            {"mtbf": 100},
            {"strategy": "mixed", "limits.cost": 500, "mission_time": 9000},
            "more than 100 units .* Set max_units",
        ),
        ({"mtbf": 100}, {"common_cause": 0.1, "rate_reduction": {"max": 0.1, "cost_factor": 1}}, "with common_cause"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(row, keys, message):
    parts = [{"subsystem": "s", "component": name, "cost": 1, **row} for name in "ab"]
    with pytest.raises(relbench.InputError, match=message):
        relbench.load_problem({"parts": parts, "limits": {"cost": 5}, "mission_time": 10}, keys)


def test_an_availability_out_of_reach_names_its_own_key():
    answer = relbench.solve("server_room", minimize="cost", min_availability=0.999999, common_cause=0.05)
    assert answer.status == "infeasible"
    assert "min_availability is 0.999999, and the best design reaches 0.999599" in answer.message


@pytest.mark.parametrize(("target", "remedy"), [(0.9999, "mixing=true"), (1 - 1e-9, "prevent the common cause")])
def test_a_common_cause_that_caps_the_design_is_named(target, remedy):
    parts = [{"subsystem": "s", "component": name, "availability": 0.99, "cost": 1} for name in "ab"]
    answer = relbench.solve({"parts": parts}, minimize="cost", min_availability=target, common_cause=0.1, max_units=6)
    assert answer.status == "infeasible" and remedy in answer.message


def test_the_cheapest_mixed_strategy_needs_no_max_units():
    spec = {"parts": [{"subsystem": "s", "mtbf": 100, "cost": 2}], "mission_time": 100, "minimize": "cost"}
    # With a perfect switch one unit runs, and four failures or more have the chance 0.019, five 0.0037.
    assert relbench.solve(spec, strategy="mixed", min_reliability=0.99).objective == 10
