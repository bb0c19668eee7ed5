"""The linear programme of one branch: the options left to it, the rows found so far, and the basis to go on from."""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from relbench.arrays import Bools, Floats, Ints
from relbench.exact.networks.simplex import OBJECTIVE, dual_simplex, extend_basis, price_options

_WORK_IN_A_SOLVE = 2e7
"""Entries of the rows and the inverse, times pivots. It keeps a solve short, so that time limits hold."""
_FEWEST_PIVOTS, _MOST_PIVOTS = 5, 500
_PAST_THE_CUTOFF = 1e-6
_DRIFT = 1e-4


@dataclass(frozen=True)
class Basis:
    """A programme at rest, without room to grow. `simplex` explains the arrays, whose columns are the `options`."""

    options: Ints
    rows: Floats
    columns: Ints
    inverse: Floats

    @classmethod
    def first(cls, start: Ints, resource_rows: Floats, tangent: Floats) -> Self:
        """Each level takes the option that is lowest in the tangent, which is optimal but for the resources."""
        levels, resources = len(start) - 1, len(resource_rows)
        rows = np.vstack([resource_rows, tangent])
        lowest = np.array([first + tangent[first:end].argmin() for first, end in itertools.pairwise(start)])
        columns = np.concatenate([[OBJECTIVE], lowest, len(tangent) + np.arange(resources)])
        inverse = np.zeros((len(columns), len(columns)))
        inverse[0, :levels], inverse[0, -1] = tangent[lowest], -1.0
        inverse[1:, :-1] = np.eye(levels + resources)
        inverse[1 + levels :, :levels] = -resource_rows[:, lowest]
        return cls(np.arange(len(tangent)), rows, columns, inverse)

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes + self.inverse.nbytes

    def trimmed(self, wanted: Bools, resources: int) -> "Basis":
        """Without the tangents that are slack, and the options that are neither `wanted` nor in the basis."""
        options, levels = len(self.options), len(self.columns) - len(self.rows)
        is_slack_tangent = self.columns >= options + resources
        is_kept = np.concatenate([wanted, np.ones(len(self.rows), dtype=bool)])
        is_kept[self.columns[1:]] = ~is_slack_tangent[1:]
        kept_options, kept_rows = np.flatnonzero(is_kept[:options]), np.flatnonzero(is_kept[options:])
        columns = (np.cumsum(is_kept) - 1)[self.columns[~is_slack_tangent]]
        columns[0] = OBJECTIVE
        constraints = np.concatenate([np.arange(levels), levels + kept_rows])
        rows = self.rows[kept_rows].take(kept_options, axis=1)
        return Basis(
            self.options[kept_options], rows, columns, self.inverse[~is_slack_tangent].take(constraints, axis=1)
        )


class Programme:
    """After `solve`, no design of `allowed` options has a `z` below `bound` plus their `reduced_costs`."""

    def __init__(self, basis: Basis, allowed: Bools, start: Ints, resources: int, spare_rows: int) -> None:
        """`start` has the first option of each level among all of the network's."""
        self.options, self.allowed = basis.options, allowed
        self.start = np.searchsorted(basis.options, start)
        self.level_of = np.repeat(np.arange(len(start) - 1), np.diff(self.start))
        self.bound = -np.inf
        self.shares = self.reduced_costs = np.zeros(len(allowed))
        self.prices = np.zeros(resources)
        self._resources, self._row_count, self._size = resources, len(basis.rows), len(basis.columns)
        self._rows = np.empty((self._row_count + spare_rows, len(allowed)))
        self._columns = np.empty(self._size + spare_rows, dtype=np.int64)
        self._inverse = np.empty((self._size + spare_rows, self._size + spare_rows))
        self._rows[: self._row_count] = basis.rows
        self._columns[: self._size] = basis.columns
        self._inverse[: self._size, : self._size] = basis.inverse

    @property
    def basis(self) -> Basis:
        size = self._size
        return Basis(self.options, self._rows[: self._row_count], self._columns[:size], self._inverse[:size, :size])

    @property
    def spare_row(self) -> Floats:
        """Where to write a tangent, which counts once `add_spare_row` is called."""
        return self._rows[self._row_count]

    def add_spare_row(self) -> None:
        extend_basis(self._rows, self._row_count, self.level_of, self._columns, self._inverse, self._size)
        self._row_count += 1
        self._size += 1

    def solve(self, cutoff: float) -> bool:
        """Whether each level's shares add up to 1. If not, the solve was cut short, or rounding has spoilt it."""
        rows = self._rows[: self._row_count]
        pivots = min(max(int(_WORK_IN_A_SOLVE / (rows.size + self._size**2)), _FEWEST_PIVOTS), _MOST_PIVOTS)
        self.shares, multipliers = dual_simplex(
            rows, self.level_of, self.allowed, self._columns, self._inverse, cutoff + _PAST_THE_CUTOFF, pivots
        )
        bound, reduced_costs = price_options(rows, self._resources, self.start, self.allowed, multipliers)
        if self.bound < bound < np.inf:
            self.bound, self.reduced_costs, self.prices = bound, reduced_costs, multipliers[: self._resources]
        return bool(np.abs(np.add.reduceat(self.shares, self.start[:-1]) - 1).max() < _DRIFT)
