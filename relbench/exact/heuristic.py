"""A good design without a proof, for when an exact method needs a start or has nothing to offer."""

import numpy as np

from relbench.algorithms import ExchangeAnnealing
from relbench.compiled import Stopwatch
from relbench.exact.solution import Solution
from relbench.problems.base import ReliabilityProblem
from relbench.problems.designs import Ledger

_SEED = 2**40
"""Far from the seeds of experiments, so that no run retraces the search that it is judged against."""


def search(
    problem: ReliabilityProblem, stopwatch: Stopwatch, evaluations: int = 300_000, share: float = 1.0
) -> Solution:
    """Search for at most `evaluations`, and at most `share` of the time that is left."""
    ledger, until = Ledger(evaluations), stopwatch.seconds + share * stopwatch.remaining
    algorithm = ExchangeAnnealing().setup(problem.metered(ledger), termination=("n_eval", evaluations), seed=_SEED)
    while algorithm.has_next():
        algorithm.next()
        if stopwatch.seconds >= until:
            break
    return Solution(
        ledger.best_x, ledger.best_value, -np.inf, "exchange annealing", searched_well=not algorithm.has_next()
    )
