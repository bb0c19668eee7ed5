"""Exchange annealing, the search that `recommended` names."""

from relbench.algorithms.recommended.search import ExchangeAnnealing

__all__ = ["ExchangeAnnealing"]
