"""The plug-ins that searches are built from. Each kind is a small callable protocol, given the random generator.

An operator may return any real numbers: the problem rounds and clips them before it scores them.
"""

from relbench.algorithms.operators.cooling import GeometricCooling, LinearCooling
from relbench.algorithms.operators.crossover import OnePointCrossover, SubsystemCrossover, UniformCrossover
from relbench.algorithms.operators.mutation import CreepMutation, MaxMinMutation, RedrawMutation
from relbench.algorithms.operators.neighbourhood import BallNeighbourhood, OffsetNeighbourhood, StepNeighbourhood
from relbench.algorithms.operators.penalty import DynamicPenalty, FeasibilityFirst, PricedPenalty, Prices, StaticPenalty
from relbench.algorithms.operators.sampling import LatinHypercubeSampling, LeanSampling, RandomSampling
from relbench.algorithms.operators.selection import RouletteSelection, TournamentSelection, TruncationSelection

__all__ = [
    "BallNeighbourhood",
    "CreepMutation",
    "DynamicPenalty",
    "FeasibilityFirst",
    "GeometricCooling",
    "LatinHypercubeSampling",
    "LeanSampling",
    "LinearCooling",
    "MaxMinMutation",
    "OffsetNeighbourhood",
    "OnePointCrossover",
    "PricedPenalty",
    "Prices",
    "RandomSampling",
    "RedrawMutation",
    "RouletteSelection",
    "StaticPenalty",
    "StepNeighbourhood",
    "SubsystemCrossover",
    "TournamentSelection",
    "TruncationSelection",
    "UniformCrossover",
]
