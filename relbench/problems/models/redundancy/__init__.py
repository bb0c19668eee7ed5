"""Redundancy allocation: which components, how many, and in which strategy."""

from relbench.problems.models.redundancy.problem import RedundancyProblem

PROBLEM = RedundancyProblem
