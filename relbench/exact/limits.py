"""The limits that exact methods work to.

A method adds amounts in another order than scoring does, so the two can disagree about a design at the very edge of a
limit. A method gives such a design the benefit of the doubt, and scoring has the last word.
"""

import copy

import numpy as np

from relbench.arrays import Floats
from relbench.problems.base import ReliabilityProblem
from relbench.problems.systems import SUM_ROUNDING, SystemProblem


def generous_limits(problem: SystemProblem) -> Floats:
    return problem.column_limits() * (1 + SUM_ROUNDING)


def without_the_edge(problem: ReliabilityProblem) -> ReliabilityProblem:
    """The problem with its limits drawn in just so far that every design a method accepts also scores as feasible."""
    allowed = problem.space.allowed
    tightened = copy.copy(problem)
    tightened.space = problem.space._replace(allowed=allowed - 5 * SUM_ROUNDING * np.abs(allowed))
    return tightened
