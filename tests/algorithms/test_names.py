"""A subclass's own attribute is never silently overwritten, and never upsets pymoo."""

import dataclasses
import pickle

import pytest
from pymoo.optimize import minimize

import relbench
from relbench.algorithms import GeneticAlgorithm, Search, SimulatedAnnealing, UniformSampling

PROBLEM = relbench.load_problem("coit_liu", limits={"cost": 230, "weight": 400})
NAMES = [
    *("n_gen", "n_iter", "pop", "opt", "off", "seed", "ledger", "progress", "termination", "output", "display"),
    *("callback", "history", "data", "archive", "evaluator", "random_state", "start_time", "is_initialized"),
    *("verbose", "_best_x", "_current"),
]


def run(search):
    result = minimize(PROBLEM, search, ("n_gen", 3), seed=1, verbose=True)
    return result.X.tolist(), len(result.pop), result.algorithm.n_eval_seen


def with_own(base, name, where):
    """A search that gives `name` the value 7, and checks it at each step."""

    class Own(base):
        def __init__(self):
            if where == "before super":
                setattr(self, name, 7)
            super().__init__()
            if where == "constructor":
                setattr(self, name, 7)

        def start(self):
            if where == "start":
                setattr(self, name, 7)
            super().start()

        def step(self):
            assert getattr(self, name) == 7
            super().step()
            self.n_eval_seen = self.problem.ledger.spent

    return type("InBody", (Own,), {name: 7}) if where == "class body" else Own


class SmallGenetic(GeneticAlgorithm):
    def __init__(self):
        super().__init__(population=4)


@pytest.mark.parametrize("where", ["before super", "constructor", "start", "class body"])
@pytest.mark.parametrize("base", [SmallGenetic, SimulatedAnnealing])
def test_own_values_are_kept_and_change_nothing(base, where):
    plain = run(with_own(base, "unheard_of", where)())
    for name in NAMES:
        assert run(with_own(base, name, where)()) == plain, name


@dataclasses.dataclass
class Usual(Search):
    n_gen: int = 100

    def __post_init__(self):
        super().__init__()

    def start(self):
        self.pop = self.random_state.uniform(self.problem.xl, self.problem.xu, (30, self.problem.n_var))
        self.history = []

    def step(self):
        self.designs = self.problem.score(self.pop)
        self.history.append(self.n_gen)

    def callback(self):
        return "mine"


def test_pymoo_keeps_its_own_books_beside_them():
    result = minimize(PROBLEM, Usual(n_gen=9), ("n_gen", 4), seed=0, save_history=True)
    search = pickle.loads(pickle.dumps(result.algorithm))
    assert (Usual().n_gen, search.history, search.pop.shape[0], search.callback()) == (100, [9, 9, 9], 30, "mine")
    assert [entry.n_iter for entry in result.history] == [1, 2, 3, 4]
    assert len(result.pop.get("F")) == 30


@pytest.mark.parametrize("where", ["constructor", "start"])
@pytest.mark.parametrize("name", ["step", "next", "result"])
def test_hiding_a_method_gets_a_message(name, where):
    with pytest.raises(relbench.InputError, match=f"Own sets self.{name}, which is a method"):
        run(with_own(SimulatedAnnealing, name, where)())


def test_an_own_problem_gets_a_message():
    with pytest.raises(relbench.InputError, match=r"sets self\.problem"):
        run(with_own(SimulatedAnnealing, "problem", "constructor")())


def test_a_function_as_callback_is_pymoos_from_outside_and_refused_from_within():
    class Notifying(UniformSampling):
        def __init__(self, callback):
            super().__init__(batch=5)
            self.callback = callback

    with pytest.raises(relbench.InputError, match=r"Notifying sets self\.callback"):
        Notifying(print)
    search, generations = Notifying(None), []
    search.callback = lambda running: generations.append(running.n_gen)
    minimize(PROBLEM, search, ("n_gen", 2))
    assert generations == [1, 2]


def test_a_seed_that_is_set_beforehand_seeds_the_run():
    search = UniformSampling(batch=20)
    search.seed = 3
    given = minimize(PROBLEM, UniformSampling(batch=20), ("n_gen", 1), seed=3)
    assert minimize(PROBLEM, search, ("n_gen", 1)).X.tolist() == given.X.tolist()
