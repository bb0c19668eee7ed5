"""The searches that the field compares a new one with. All are black-box, start lean, and spend their whole budget."""

from relbench.algorithms.rivals.ant_colony import AntColony
from relbench.algorithms.rivals.cma_es import CMAES
from relbench.algorithms.rivals.coit_smith import CoitSmith
from relbench.algorithms.rivals.swarm import ParticleSwarm
from relbench.algorithms.rivals.tabu import TabuSearch

__all__ = ["CMAES", "AntColony", "CoitSmith", "ParticleSwarm", "TabuSearch"]
