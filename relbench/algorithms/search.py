"""The base of relbench's searches: a pymoo `Algorithm` that keeps arrays and never overshoots its budget."""

import contextlib
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.display.single import SingleObjectiveOutput

from relbench.problems.base import ReliabilityProblem
from relbench.problems.designs import BudgetSpent, Designs, Ledger

DEFAULT_BUDGET = 50_000


class Search(Algorithm):
    """Subclasses write `start` and `step`, and score candidates with `self.problem.score`.

    The ledger keeps the best feasible design, so a search need not. pymoo's `pop` and `opt` are built only when
    something asks for them, because building them costs far more than scoring a population.
    """

    problem: ReliabilityProblem
    random_state: np.random.Generator
    is_initialized: bool
    designs: Designs
    """The current population, or the current design."""

    def __init__(self) -> None:
        super().__init__(termination=("n_eval", DEFAULT_BUDGET), output=SingleObjectiveOutput())

    def start(self) -> None:
        """Score the first designs."""
        raise NotImplementedError

    def step(self) -> None:
        """Take one generation. Scoring past the budget ends the run."""
        raise NotImplementedError

    @property
    def progress(self) -> float:
        """From 0 to 1: the share of the budget spent, or else what the termination says."""
        return min(max(self.ledger.spent / self.ledger.budget, self.termination.perc), 1.0)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if not isinstance(problem, ReliabilityProblem):
            raise TypeError(f"{type(self).__name__} needs a problem from relbench.load_problem")
        self.ledger = problem.ledger or Ledger(_evaluation_limit(self.termination))
        self.problem = problem.metered(self.ledger)

    def next(self) -> None:
        with contextlib.suppress(BudgetSpent):
            if self.is_initialized:
                self.step()
            else:
                self.start_time, self.n_iter, self.is_initialized = time.time(), 1, True
                self.start()
        self.evaluator.n_eval = self.ledger.spent
        self._best_x = self.ledger.best_x
        if self.ledger.remaining <= 0:
            self.termination.terminate()
        self._post_advance()
        if not self.has_next():
            self.finalize()

    def infill(self) -> None:
        raise NotImplementedError("relbench's searches score their own candidates: call next(), not ask() and tell()")

    def result(self) -> Any:
        result = super().result()
        result.problem = self.problem.metered(None)
        return result

    def _set_optimum(self) -> None:
        pass

    def _current(self) -> Designs:
        return self.designs if hasattr(self, "designs") else self._rescore(self.problem.xl)

    def _rescore(self, x: Any) -> Designs:
        """For display only: the design was counted when it was first scored."""
        return self.problem.metered(None).score(x[None])

    @property
    def pop(self) -> Population | None:
        return _population(self._current()) if self.is_initialized else None

    @pop.setter
    def pop(self, _: Any) -> None:
        pass

    @property
    def opt(self) -> Population | None:
        if not self.is_initialized:
            return None
        if self._best_x is not None:
            return _population(self._rescore(self._best_x))
        current = self._current()
        return _population(current[[current.violation.argmin()]])

    @opt.setter
    def opt(self, _: Any) -> None:
        pass


def _population(designs: Designs) -> Population:
    return Population.new(X=designs.X, F=designs.F[:, None], G=designs.G, H=np.empty((len(designs), 0)))


def _evaluation_limit(termination: Any) -> float:
    if isinstance(termination, MaximumFunctionCallTermination) and termination.n_max_evals is not None:
        return float(np.floor(termination.n_max_evals))
    parts = (
        termination.criteria if isinstance(termination, TerminateIfAny) else getattr(termination, "terminations", ())
    )
    return min(map(_evaluation_limit, parts), default=np.inf)
