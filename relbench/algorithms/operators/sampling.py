"""The first designs of a search."""

from typing import Any, Protocol

import numpy as np
from numpy.random import Generator

from relbench.algorithms.parameters import operator
from relbench.arrays import Floats
from relbench.problems.base import ReliabilityProblem


class Sampling(Protocol):
    def __call__(self, problem: ReliabilityProblem, count: int, rng: Generator) -> Floats: ...


def spread(problem: ReliabilityProblem, shares: Floats, variables: Any = slice(None)) -> Floats:
    """Map shares in [0, 1) onto the ranges of `variables`, giving each whole number the same chance."""
    lower, integer = problem.xl[variables], problem.integer[variables]
    values = lower + shares * (problem.xu[variables] - lower + integer)
    return np.where(integer, np.floor(values), values)


@operator
class RandomSampling:
    def __call__(self, problem: ReliabilityProblem, count: int, rng: Generator) -> Floats:
        return spread(problem, rng.random((count, problem.n_var)))


@operator
class LatinHypercubeSampling:
    """Each variable visits each of `count` equal slices of its range once."""

    def __call__(self, problem: ReliabilityProblem, count: int, rng: Generator) -> Floats:
        slices = rng.permuted(np.tile(np.arange(count)[:, None], problem.n_var), axis=0)
        return spread(problem, (slices + rng.random(slices.shape)) / count)
