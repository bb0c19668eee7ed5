"""Availability, by dynamic programming over partial plants, pruned by dominance and by a bound.

A partial plant is a price, the odds `D` of being stopped, and the share `V` of running time at reduced load. The
objective is `price + stop_cost D/(1+D) + reduced_load_cost V/(1+D)^2`. Each pass keeps at most a certain number of
partial plants, and the number grows until a pass has dropped none that could still have won.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.heuristic import search
from relbench.exact.solution import CLOSED, Solution
from relbench.models.availability.problem import AvailabilityProblem, subsystem_table
from relbench.reliability.pareto import non_dominated

METHOD = "dynamic programming"
_FEW_MIXES, _MOST_MIXES = 1000, 300_000
_SHARE_FOR_LISTING = 0.3
_MOST_EXTENSIONS = 2_000_000
_PRICE, _DOWN, _REDUCED = range(3)


def solve(problem: AvailabilityProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    mixes, tables, listing = [], [], stopwatch.part(_SHARE_FOR_LISTING)
    for index, subsystem in enumerate(problem.plant):
        grades, units = len(subsystem.grades), subsystem.units
        count = math.comb(grades + units - 1, units)
        if count > _MOST_MIXES or (count > _FEW_MIXES and listing.expired):
            return search(problem, stopwatch)
        mixes.append(np.array(list(itertools.combinations_with_replacement(range(grades), units)), dtype=float))
        tables.append(subsystem_table(problem.packed, index, mixes[-1]))
    plants = _Plants(problem, tables)
    best = Solution(None, np.inf, -np.inf, METHOD)
    for width in (200, 3_000, 30_000, 300_000):
        choice, value, dropped = plants.best_within(width, best.value, stopwatch)
        if choice is not None:
            best = replace(
                best, x=np.concatenate([grades[row] for grades, row in zip(mixes, choice, strict=True)]), value=value
            )
        best = replace(best, bound=max(best.bound, min(dropped, best.value)))
        if best.bound >= best.value * (1 - max(tolerance, CLOSED)) or stopwatch.expired:
            return best
    return best.or_better(search(problem, stopwatch))


class _Plants:
    def __init__(self, problem: AvailabilityProblem, tables: list[Floats]) -> None:
        self.stop, self.reduced = problem.spec.stop_cost, problem.spec.reduced_load_cost
        self.budget, stopped = problem.space.allowed
        self.most_down = stopped / (1 - stopped) if stopped < 1 else np.inf
        # More stops mean less time at reduced load. Where that could pay, dominance must allow for it.
        worst_reduced = 1 - np.prod([1 - table[:, _REDUCED].max() for table in tables])
        self.stops_pay = max(2 * self.reduced * worst_reduced - self.stop, 0.0)
        self.rows = [self._undominated(table) for table in tables]
        self.tables = [table[rows] for table, rows in zip(tables, self.rows, strict=True)]
        self.least, self.most = (
            _from_each_level([extreme(t, axis=0) for t in self.tables]) for extreme in (np.min, np.max)
        )
        self.above_least = np.concatenate([table - table.min(axis=0) for table in self.tables])
        self.start = np.cumsum([0, *map(len, self.tables)])

    def best_within(self, width: int, known: float, stopwatch: Stopwatch) -> tuple[list[int] | None, float, float]:
        """The best plant below `known`, its value, and the least bound among the partial plants dropped for room."""
        plants, history, dropped = np.zeros((1, 3)), [], np.inf
        for level, table in enumerate(self.tables):
            parent, row = np.divmod(np.arange(len(plants) * len(table)), len(table))
            plants = _join(plants[parent], table[row])
            bounds = self._bounds(plants, level + 1, known)
            following = len(self.tables[min(level + 1, len(self.tables) - 1)])
            room = 20 if stopwatch.expired else min(width, max(_MOST_EXTENSIONS // following, 1))
            order = np.argsort(bounds)[: np.count_nonzero(bounds < known * (1 - CLOSED / 10))]
            dropped = min(dropped, bounds[order[4 * room :]].min(initial=np.inf))
            order = order[: 4 * room]
            if len(order) == 0:
                return None, np.inf, dropped
            order = order[np.sort(self._undominated(plants[order]))]
            dropped = min(dropped, bounds[order[room:]].min(initial=np.inf))
            order = order[:room]
            plants = plants[order]
            history.append((parent[order], self.rows[level][row[order]]))
        choice, position = [], 0
        for parent, row in reversed(history):
            choice.append(int(row[position]))
            position = parent[position]
        return choice[::-1], float(bounds[order[0]]), dropped

    def _undominated(self, plants: Floats) -> np.ndarray:
        if not self.stops_pay:
            return non_dominated(plants)
        allowing = plants[:, _PRICE] + self.stops_pay * (plants[:, _DOWN].max() - plants[:, _DOWN])
        return non_dominated(np.column_stack([plants, allowing]))

    def _bounds(self, plants: Floats, rest: int, known: float) -> Floats:
        """With the subsystems from `rest` on still to come: infinite past a limit, and exact for a finished plant."""
        price, down, reduced = _join(plants, self.least[rest, None]).T
        most_down = plants[:, _DOWN] + self.most[rest, _DOWN]
        ceiling = self.most_down
        if max(known - price.min(), 0.0) < self.stop:
            stopped = max(known - price.min(), 0.0) / self.stop
            ceiling = min(ceiling, stopped / (1 - stopped))
        most_down = np.maximum(np.minimum(most_down, ceiling), down)
        # Both probabilities are concave in what is still to come, so the chords below them make the rest separable.
        most_reduced = self.most[rest, _REDUCED]
        per_down = self.stop / (1 + most_down.max()) / (1 + down.max())
        per_reduced = self.reduced * (1 - plants[:, _REDUCED].max()) * (1 - most_reduced) / (1 + most_down.max()) ** 2
        prices = np.array([1.0, per_down, per_reduced])
        priced = self.above_least[self.start[rest] :] @ prices
        to_come = np.minimum.reduceat(priced, self.start[rest:-1] - self.start[rest]).sum() if len(priced) else 0.0
        bounds = price + self.stop * down / (1 + down) + self.reduced * reduced / (1 + most_down) ** 2 + to_come
        return np.where((price <= self.budget) & (down <= self.most_down), bounds, np.inf)


def _from_each_level(rows: list[Floats]) -> Floats:
    """Row `i` is the plant made of `rows[i:]`."""
    joined = np.zeros((len(rows) + 1, 3))
    for level in reversed(range(len(rows))):
        joined[level] = _join(joined[level + 1, None], rows[level][None])
    return joined


def _join(plants: Floats, added: Floats) -> Floats:
    joined = plants + added
    joined[:, _REDUCED] -= plants[:, _REDUCED] * added[:, _REDUCED]
    return joined
