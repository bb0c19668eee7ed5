"""The bound of one branch, by cutting planes: solve its programme, add the `tangents` at the solution, and repeat.

Bounds and cutoffs here are values of `z = ln(-ln R)`.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relbench.arrays import Bools, Floats, Ints
from relbench.exact.networks.cuts import GUARD, MEMBER, likely_cuts
from relbench.exact.networks.importance import conditional_unreliability
from relbench.exact.networks.network import Network
from relbench.exact.networks.programme import Basis, Programme
from relbench.exact.networks.tangents import LOSS, STRENGTH, cut_tangent, level_means, tilted_tangent
from relbench.stopwatch import Stopwatch

_LEAST_LOSS = 1e-300
"""A perfect option counts as having this loss, since its strength would be infinite."""
_ROUNDS, _TANGENTS_IN_A_ROUND = 16, 2
_SHARE_OF_THE_GAP, _WIDEST_GAP, _LEAST_GAIN = 0.15, 0.5, 1e-6
"""Rounds end once the bound could gain no more than this share of its gap to the cutoff."""
_STEADINESS = 0.6
"""Tangents are taken this far towards the best shares so far, since the programme's own jump about."""
_MOST_GUARD_LOSS = 2.0
"""A guard that might be weaker would let the programme wipe out its cut with a tiny share of that option."""
_LEAST_COST, _FIRST_STRENGTH = 1e-9, 8.0
_ROUNDING = 1 + 1e-9


@dataclass
class Branch:
    """The designs made of `options`, and what the relaxation says of them."""

    options: Ints
    bound: float
    used: Ints
    """The options that have a share in the programme's solution. Empty if it was not solved."""
    shares: Floats
    centre: Floats | None
    """For each level, its mean strength under the shares that the tangents rated best."""
    prices: Floats
    """What a unit of each resource is worth in `z`."""
    basis: Basis | None
    converged: bool


class _Ranges(NamedTuple):
    """What each level's options in a branch allow."""

    may_work: Bools
    may_guard: Bools


class Relaxation:
    def __init__(self, network: Network, stopwatch: Stopwatch) -> None:
        self._network, self._stopwatch = network, stopwatch
        losses = np.maximum(network.losses, _LEAST_LOSS)
        self._fails, self._works = -np.expm1(-network.losses), np.exp(-network.losses)
        self.strengths = complementary(losses)
        self._traits = np.array([self.strengths, losses, losses - self.strengths])
        self._scale = np.where(network.room > 0, network.room, 1.0)
        self._handicaps = itertools.cycle(_handicaps(network.levels))

    def first_basis(self) -> Basis:
        """At the optimum, disjoint cuts fail about in proportion to what strength costs in them. So start there."""
        network, first = self._network, self._network.start[:-1]
        gains = self.strengths - np.minimum.reduceat(self.strengths, first)[network.level_of]
        costs = (network.use / self._scale).sum(axis=1) + _LEAST_COST
        yields = np.maximum.reduceat(gains / costs, first) + _LEAST_COST
        no_guards = np.full(network.levels, np.inf)
        roles, _ = likely_cuts(*network.nodes, yields / yields.max(), no_guards, next(self._handicaps))
        best_yields = np.where(roles == MEMBER, yields, 0).max(axis=1)
        totals = _FIRST_STRENGTH + np.log(np.maximum(best_yields / np.median(best_yields), 1 / _FIRST_STRENGTH))
        tangent = np.empty(len(network.losses))
        cut_tangent(network.start, self._traits, roles == MEMBER, roles == GUARD, totals, tangent)
        resource_rows = (network.use - network.room / network.levels) / self._scale
        return Basis.first(network.start, np.ascontiguousarray(resource_rows.T), tangent)

    def bound(self, options: Ints, basis: Basis, cutoff: float) -> Branch | None:
        """None if no design of these options is below `cutoff`. The `basis` is of a branch that includes them."""
        network, resources = self._network, len(self._scale)
        options = self._reliable_enough(options, cutoff)
        if len(options) == 0:
            return None
        is_option = np.zeros(len(network.losses), dtype=bool)
        is_option[options] = True
        programme = Programme(basis, is_option[basis.options], network.start, resources, _ROUNDS * _TANGENTS_IN_A_ROUND)
        solved, converged, centre = self._add_tangents(programme, cutoff)
        if programme.bound >= cutoff:
            return None
        promising: Bools = programme.allowed & (programme.bound + programme.reduced_costs < cutoff)
        if centre is not None:
            centre = np.add.reduceat(centre * self.strengths[programme.options], programme.start[:-1])
        used = np.flatnonzero((programme.shares > 0) & promising & solved)
        return Branch(
            options=programme.options[promising],
            bound=programme.bound,
            used=programme.options[used],
            shares=programme.shares[used],
            centre=centre,
            prices=programme.prices / self._scale,
            basis=programme.basis.trimmed(promising, resources),
            converged=converged,
        )

    def _reliable_enough(self, options: Ints, cutoff: float) -> Ints:
        """Without those that miss the cutoff even beside the most reliable option of every other level."""
        best = options[np.searchsorted(options, self._network.start[:-1])]
        conditional = conditional_unreliability(*self._network.nodes, self._fails[best], self._works[best])
        if_failed, if_working = conditional.take(self._network.level_of[options], axis=1)
        unreliability = self._fails[options] * if_failed + self._works[options] * if_working
        most = -math.expm1(-math.exp(cutoff)) * _ROUNDING
        if unreliability[0] > most:
            return options[:0]
        is_kept = unreliability <= most * _ROUNDING  # So that rounding leaves no level without its best.
        return options[is_kept]

    def _ranges(self, options: Ints) -> _Ranges:
        start = np.searchsorted(options, self._network.start)
        strongest, weakest = options[start[:-1]], options[start[1:] - 1]
        return _Ranges(self.strengths[strongest] > 0, self._network.losses[weakest] < _MOST_GUARD_LOSS)

    def _cut_tangent(self, start: Ints, traits: Floats, ranges: _Ranges, shares: Floats, row: Floats) -> float:
        means = level_means(start, traits, shares)
        guard_losses = np.where(ranges.may_guard, means[LOSS], np.inf)
        handicaps = next(self._handicaps) * ranges.may_work
        roles, totals = likely_cuts(*self._network.nodes, means[STRENGTH], guard_losses, handicaps)
        return cut_tangent(start, traits, roles == MEMBER, roles == GUARD, totals, row)

    def _add_tangents(self, programme: Programme, cutoff: float) -> tuple[bool, bool, Floats | None]:
        """Whether the programme ended with a solution, whether more rounds would gain little, and the best shares."""
        nodes, start = self._network.nodes, programme.start
        traits = self._traits.take(programme.options, axis=1)
        ranges = self._ranges(programme.options[programme.allowed])
        centre, at_centre = None, np.inf
        for rounds_left in reversed(range(_ROUNDS + 1)):
            solved = programme.solve(cutoff)
            if programme.bound >= cutoff or rounds_left == 0 or self._stopwatch.expired:
                break
            if not solved:
                continue
            gain = max(_SHARE_OF_THE_GAP * min(cutoff - programme.bound, _WIDEST_GAP), _LEAST_GAIN)
            if at_centre < programme.bound + gain:
                return True, True, centre
            shares = programme.shares
            point = shares if centre is None else _STEADINESS * centre + (1 - _STEADINESS) * shares
            worth_adding = programme.bound + gain / 2
            by_cuts = self._cut_tangent(start, traits, ranges, point, programme.spare_row)
            added = _add_if_above(programme, worth_adding)
            by_tilting = tilted_tangent(*nodes, start, traits, point, programme.spare_row)
            added |= _add_if_above(programme, worth_adding)
            if max(by_cuts, by_tilting) < at_centre or not added:
                centre, at_centre = point, max(by_cuts, by_tilting)
            if not added and at_centre < programme.bound + gain:
                return True, True, centre
        return solved, False, centre


def _add_if_above(programme: Programme, least: float) -> bool:
    is_above = bool(programme.spare_row @ programme.shares > least)
    if is_above:
        programme.add_spare_row()
    return is_above


def complementary(losses: Floats) -> Floats:
    """`-ln(1 - exp(-x))`, which turns losses into strengths and strengths into losses."""
    with np.errstate(divide="ignore"):
        return np.where(losses < math.log(2), -np.log(-np.expm1(-losses)), -np.log1p(-np.exp(-losses)))


def _handicaps(levels: int) -> list[Floats]:
    """No one greedy rule packs cuts well everywhere. These prefer small, early, light and late cuts."""
    place = np.linspace(0.1, 1.0, levels)
    return [np.full(levels, 2.0), place, np.full(levels, 0.02), place[::-1].copy()]
