"""niapy's and nevergrad's algorithms by name. Most of these need the extra `rivals`."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import relbench
from relbench.study.jobs import run_search
from relbench.study.resolving import make_recipe

NAMES = [
    "niapy:GreyWolfOptimizer",
    "niapy:DifferentialEvolution",
    "niapy:SimulatedAnnealing",
    "niapy:NelderMeadMethod",
    "nevergrad:TwoPointsDE",
    "nevergrad:OnePlusOne",
]


def recipe(name, **overrides):
    pytest.importorskip(name.partition(":")[0])
    return make_recipe(name, overrides)


def run(made, seed=0):
    return run_search(relbench.load_problem("rrap_series").content, made, 500, seed)._replace(seconds=0)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_is_seeded_and_spends_its_budget(name):
    first = run(recipe(name))
    assert first.evaluations == 500
    assert first == run(recipe(name))
    with ThreadPoolExecutor(1) as outside_the_main_thread:
        assert first == outside_the_main_thread.submit(run, recipe(name)).result()
    if first.design is not None:
        assert first != run(recipe(name), seed=1)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [("niapy:GreyWolfOptimizer", {"population_size": 7}), ("nevergrad:TwoPointsDE", {"crossover": "onepoint"})],
)
def test_the_start_is_lean_and_parameters_can_be_set(name, overrides):
    assert run(recipe(name, **overrides)) != run(recipe(name))
    content = relbench.load_problem("fyffe").content
    assert run_search(content, recipe(name), 200, 0).design is not None
    assert run_search(content, recipe(name, sampling="random"), 50, 0).design is None


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("niapy:GreyWolfOptimiser", {}, "Did you mean 'GreyWolfOptimizer'"),
        ("niapy:GreyWolfOptimizer", {"population": 9}, "Did you mean 'population_size'"),
        ("nevergrad:TwoPointDE", {}, "Did you mean 'TwoPointsDE'"),
        ("nevergrad:TwoPointsDE", {"popsiz": 9}, "Did you mean 'popsize'"),
    ],
)
def test_a_wrong_name_gets_the_nearest(name, overrides, message):
    with pytest.raises(relbench.InputError, match=message):
        recipe(name, **overrides)


@pytest.mark.parametrize("library", ["niapy", "nevergrad"])
def test_a_missing_library_names_the_extra(library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(relbench.InputError, match=f"{library} cannot be imported.*the extra 'rivals'"):
        make_recipe(f"{library}:PSO", {})
