"""A parameter that is accepted has its effect."""

import numpy as np
import pytest
from pymoo.optimize import minimize

import relbench
from relbench.algorithms import GeneticAlgorithm, operators

PROBLEM = relbench.load_problem("coit_liu")


def broods(**parameters):
    """How many children each operator breeds in the first generation."""
    bred = {}

    def crossover(mothers, fathers, problem, rng):
        bred["crossover"] = 2 * len(mothers)
        return np.concatenate([mothers, fathers])

    def mutation_named(name):
        def mutation(parents, rate, problem, rng):
            bred[name] = len(parents)
            return parents.X

        return mutation

    own = {name: mutation_named(name) for name in ("mutation", "max_min_mutation")}
    minimize(PROBLEM, GeneticAlgorithm(crossover=crossover, **own, **parameters), ("n_gen", 2), seed=0)
    return bred


@pytest.mark.parametrize(
    "parameters",
    [{"population": 4}, {"population": 2, "crossover_rate": 0.01}, {"crossover_rate": 1e-9, "population": 5}],
)
def test_any_positive_share_breeds(parameters):
    assert broods(**parameters) == {"crossover": 2, "mutation": 1, "max_min_mutation": 1}


def test_the_papers_shares_and_a_share_of_zero():
    assert broods() == {"crossover": 350, "mutation": 50, "max_min_mutation": 89}
    assert broods(population=4, crossover_rate=0, max_min_share=0) == {"mutation": 1}
    with pytest.raises(ValueError, match="breed no offspring"):
        broods(crossover_rate=0, mutation_share=0, max_min_share=0)


@pytest.mark.parametrize("width", [1024, 1025, 20_000])
def test_a_step_is_as_wide_as_asked(width):
    """Steps are independent, and two in three are 1 or -1, so the squared length of a move averages 2/3 of `width`."""
    moves = operators.StepNeighbourhood(width=width)(np.zeros((100, PROBLEM.n_var)), PROBLEM, np.random.default_rng(0))
    assert (moves**2).sum(axis=1).mean() == pytest.approx(2 / 3 * width, rel=0.1)
