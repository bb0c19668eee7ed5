"""Redundancy allocation: which components, how many, and in which strategy."""

from relbench.models.redundancy.problem import RedundancyProblem

PROBLEM = RedundancyProblem
