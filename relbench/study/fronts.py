"""NSGA-II on the two-objective problem, scored by the share of the exact front's hypervolume that it reaches."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV

from relbench.algorithms.stock import integer_operators
from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.models.tradeoff import TradeOffProblem
from relbench.problems.designs import Ledger
from relbench.study.jobs import cached_problem

_CORNER = 1.1


class FrontRun(NamedTuple):
    points: Floats
    """The feasible non-dominated designs of the last population: `1 - R` and the resource."""
    evaluations: int
    seconds: float


def run_nsga2(content: str, resource: str, population: int, evaluations: int, seed: int) -> FrontRun:
    ledger = Ledger(evaluations)
    problem = TradeOffProblem(cached_problem(content).private_copy(ledger), resource)
    algorithm: Any = NSGA2(pop_size=population, **integer_operators())
    with Stopwatch() as stopwatch:
        algorithm.setup(problem, termination=("n_eval", evaluations), seed=seed)
        ledger.run(algorithm.run)
    found = [] if algorithm.opt is None else [individual.F for individual in algorithm.opt if individual.feas]
    return FrontRun(np.array(found).reshape(-1, 2), ledger.spent, stopwatch.seconds)


def hypervolume_ratio(points: Floats, exact: Floats) -> float:
    """Both objectives are scaled so that the exact front spans 0 to 1, and the reference point is (1.1, 1.1)."""
    low, span = exact.min(axis=0), np.ptp(exact, axis=0)
    span = np.where(span > 0, span, np.maximum(low, 1e-300))
    volume = HV(ref_point=np.full(2, _CORNER))
    return float(volume((points - low) / span) / volume((exact - low) / span)) if len(points) else 0.0
