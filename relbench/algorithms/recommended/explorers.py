"""The broad search within one round: annealing over option tables, or else differential evolution."""

import copy
from typing import Protocol

import numpy as np
from numpy.random import Generator

from relbench.algorithms.operators.sampling import Sampling
from relbench.algorithms.recommended.annealer import Chain, Moves, anneal
from relbench.algorithms.recommended.landscape import survey
from relbench.arrays import Floats
from relbench.problems.base import ReliabilityProblem
from relbench.problems.systems import SystemProblem

_MOVES_A_STEP = 20_000
_FIRST_PRICE = 4.0
"""In a reliable system, 1% more of a resource typically takes a few percent off the loss."""


class Explorer(Protocol):
    def restart(self) -> None: ...

    def start_from(self, sampling: Sampling) -> None:
        """After `restart`, replace its random start."""
        ...

    def advance(self, done: int, length: int) -> int:
        """Go on with a round of `length` evaluations of which `done` are spent. Return how many more were."""
        ...

    def best(self) -> Floats:
        """The best design of this round."""
        ...


class TableExplorer:
    def __init__(
        self,
        problem: SystemProblem,
        levels: int,
        memory: int,
        moves: Moves,
        temperatures: tuple[float, float],
        rng: Generator,
    ) -> None:
        self._problem, self._moves, self._temperatures, self._rng = problem, moves, temperatures, rng
        original = problem.original
        tables = original.remembered((survey, levels), lambda: survey(original, levels))
        self._options, self._land = copy.deepcopy(tables)
        self.complete = self._options.complete
        choice = self._land.start[:-1].copy()
        remembered = np.empty((len(choice), memory), dtype=np.int64)
        seed = rng.integers(2**63, size=1, dtype=np.uint64)
        self._chain = Chain(choice, choice.copy(), remembered, np.full(self._land.table.shape[1], _FIRST_PRICE), seed)
        self._best_value = np.inf

    def restart(self) -> None:
        start, memory = self._land.start[:, None], self._chain.memory
        memory[:] = self._rng.integers(start[:-1], start[1:], memory.shape)
        self._chain.choice[:] = memory[:, 0]
        self._best_value = np.inf

    def start_from(self, sampling: Sampling) -> None:
        (x,) = sampling(self._problem, 1, self._rng)
        self._chain.choice[:] = self._options.nearest(self._problem.original.split(x))

    def advance(self, done: int, length: int) -> int:
        ledger, (hot, cold) = self._problem.ledger, self._temperatures
        assert ledger is not None
        count = int(min(length - done, _MOVES_A_STEP, ledger.remaining))
        if count == 0:
            ledger.refuse()
        first, last = (hot * (cold / hot) ** (spent / length) for spent in (done, done + count))
        positions, values = anneal(
            self._land, self._chain, self._moves, first, last, count, done == 0, self._best_value
        )
        if len(values):
            self._best_value = values[-1]
            if (new := values < ledger.best_value).any():
                ledger.improve(positions[new], values[new], self.best())
        ledger.spend(count)
        return count

    def best(self) -> Floats:
        choice = self._chain.best_choice if self._best_value < np.inf else self._chain.choice
        return self._problem.assemble(self._options.settings[choice])


class DifferentialExplorer:
    """Current-to-best differential evolution in which a feasible design beats any infeasible one."""

    def __init__(self, problem: ReliabilityProblem, rng: Generator) -> None:
        self._problem, self._rng = problem, rng
        self._size = int(np.clip(3 * problem.n_var, 20, 60))
        self._lower, self._upper = problem.xl - 0.49 * problem.integer, problem.xu + 0.49 * problem.integer

    def restart(self) -> None:
        self._X = self._rng.uniform(self._lower, self._upper, (self._size, self._problem.n_var))
        self._value, self._violation = np.full((2, self._size), np.inf)

    def start_from(self, sampling: Sampling) -> None:
        X = self._problem.repair(sampling(self._problem, self._size, self._rng))
        within_rounding = self._rng.uniform(-0.49, 0.49, X.shape)
        self._X = np.where(self._problem.integer, X + within_rounding, X)

    def advance(self, done: int, length: int) -> int:
        X, rng, size = self._X, self._rng, self._size
        trials = X
        if done:
            leaders = np.lexsort((self._value, self._violation))[rng.integers(size // 4, size=size)]
            a, b = rng.integers(size, size=(2, size))
            mutants = X + rng.uniform(0.4, 0.9, (size, 1)) * (X[leaders] - X + X[a] - X[b])
            trials = np.where(rng.random(X.shape) < rng.uniform(0.3, 1.0, (size, 1)), mutants, X)
            trials = np.clip(trials, (self._lower + X) / 2, (self._upper + X) / 2)
        scored = self._problem.score(trials)
        violation = scored.violation
        wins = (violation < self._violation) | ((violation == self._violation) & (self._value >= scored.F))
        X[wins], self._value[wins], self._violation[wins] = trials[wins], scored.F[wins], violation[wins]
        return size

    def best(self) -> Floats:
        return self._X[np.lexsort((self._value, self._violation))[0]].copy()
