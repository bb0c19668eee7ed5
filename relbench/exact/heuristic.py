"""A good design without a proof, for when an exact method needs a start or has nothing to offer.

The searches are imported on first use: they are slow to load, and most solves need none.
"""

import contextlib

import numpy as np

from relbench.arrays import Floats
from relbench.exact.solution import Solution
from relbench.problems.base import ReliabilityProblem
from relbench.problems.designs import BudgetSpent, Ledger
from relbench.stopwatch import Stopwatch, import_off_the_clock

SEARCH_LEVELS = 32
_SEED = 2**40
"""Far from the seeds of experiments, so that no run retraces the search that it is judged against."""


def search(
    problem: ReliabilityProblem, stopwatch: Stopwatch, evaluations: int = 300_000, levels: int = SEARCH_LEVELS
) -> Solution:
    """Search for at most `evaluations`, with real variables on a grid of `levels`."""
    algorithms = import_off_the_clock("relbench.algorithms")
    ledger = Ledger(evaluations, stopwatch)
    annealing = algorithms.ExchangeAnnealing(levels=levels)
    annealing.setup(problem.metered(ledger), termination=("n_eval", evaluations), seed=_SEED).run()
    value = np.inf if ledger.best_x is None else float(problem.score(ledger.best_x[None]).F[0])
    return Solution(ledger.best_x, value, -np.inf, "exchange annealing", searched_well=ledger.spent == evaluations)


def search_without_proof(problem: ReliabilityProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """The method of a model that has none of its own."""
    return search(problem, stopwatch)


def polish(problem: ReliabilityProblem, x: Floats, stopwatch: Stopwatch) -> Solution:
    """Solve the real variables, starting from `x`, for as long as there is time."""
    local_solver = import_off_the_clock("relbench.algorithms.local_solver")
    ledger = Ledger(np.inf, stopwatch)
    with contextlib.suppress(BudgetSpent):
        local_solver.solve_reals(problem.metered(ledger), x)
    return Solution(ledger.best_x, ledger.best_value, -np.inf, "a local solve")
