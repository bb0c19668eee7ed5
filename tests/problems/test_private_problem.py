"""What one call of `minimize` does to its problem reaches no other."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from pymoo.optimize import minimize

import relbench
from relbench.algorithms import ExchangeAnnealing, GeneticAlgorithm, Search, SimulatedAnnealing
from relbench.problems.systems import SystemProblem


def wreck(thing, seen):
    """Zero every array and empty every list and dictionary within reach."""
    if id(thing) in seen or callable(thing):
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray) and thing.flags.writeable:
        thing[...] = 0
    parts = thing if isinstance(thing, list | tuple) else getattr(thing, "__dict__", {}).values()
    for part in list(thing.values() if isinstance(thing, dict) else parts):
        wreck(part, seen)
    if isinstance(thing, list | dict):
        thing.clear()


class Wrecker(Search):
    def __init__(self, names):
        super().__init__()
        self.names = names

    def start(self):
        problem = self.problem
        X = self.random_state.uniform(problem.xl - 1, problem.xu + 1, (20, problem.n_var))
        self.before = problem.score(X)
        tables = [problem.options()] if isinstance(problem, SystemProblem) else []
        wreck([*tables, *(getattr(problem, name) for name in self.names)], {})
        self.designs = problem.score(X)


@pytest.mark.parametrize("name", ["coit_liu", "sharifi", "generated_network", "rrap_bridge", "shahrokhi"])
def test_a_search_may_wreck_its_problem(name):
    problem = relbench.load_problem(name)

    def courses():
        searches = (GeneticAlgorithm(population=20), SimulatedAnnealing(), ExchangeAnnealing())
        return [minimize(problem, search, ("n_eval", 300), seed=0).pop.get("X").tolist() for search in searches]

    expected, content = courses(), pickle.dumps(problem)
    wrecker = minimize(problem, Wrecker(list(vars(problem).keys() - {"ledger"})), ("n_gen", 1), seed=0).algorithm
    assert not wrecker.problem.xu.any()
    assert wrecker.designs.X.tolist() == wrecker.before.X.tolist()
    assert wrecker.designs.G.tolist() == wrecker.before.G.tolist()
    assert pickle.dumps(problem) == content
    assert courses() == expected


def test_an_inner_search_starts_from_the_narrowed_box_and_leaves_it_alone():
    class Inner(Search):
        def start(self):
            self.found = self.problem.xu.copy()
            self.problem.xu += 1

    class Outer(Search):
        def start(self):
            self.problem.xu[:] = self.problem.xl
            self.inner = minimize(self.problem, Inner(), ("n_gen", 1)).algorithm

    problem = relbench.load_problem("coit_liu")
    result = minimize(problem, Outer(), ("n_gen", 1))
    assert result.algorithm.inner.found.tolist() == result.algorithm.problem.xu.tolist() == problem.xl.tolist()
    assert result.problem.xu.tolist() == problem.xu.tolist() != problem.xl.tolist()


def test_minimize_leaves_the_settings_of_the_process_as_they_were(tmp_path):
    class Untidy(Search):
        def start(self):
            np.seterr(all="raise")
            os.chdir(tmp_path)
            os.environ["UNTIDY"] = "1"

    before = np.geterr(), Path.cwd(), dict(os.environ)
    minimize(relbench.load_problem("coit_liu"), Untidy(), ("n_gen", 1))
    assert (np.geterr(), Path.cwd(), dict(os.environ)) == before
