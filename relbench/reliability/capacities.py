"""The distribution of a sum of independent capacities: the universal generating function of Ushakov.

A distribution is a list of rising capacities with their chances. Capacities may be any real numbers. All that reach a
ceiling count as one, since a demand below the ceiling cannot tell them apart.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import inner

LEVEL_TOLERANCE = 1e-9
"""A capacity meets a level that it misses by no more than this share, so that 0.7 + 0.1 meets 0.8."""
_SAME_SUM = 1 + 1e-12
"""Sums of the same capacities differ by less than this factor, in whatever order they are added."""


class Distribution(NamedTuple):
    capacities: Floats
    chances: Floats

    def below(self, levels: Floats) -> Floats:
        """The chance of a capacity that does not meet each level."""
        return np.append(0.0, np.cumsum(self.chances))[self._first_to_meet(levels)]

    def meeting(self, levels: Floats) -> Floats:
        """The complement of `below`, with its own digits."""
        return np.append(np.cumsum(self.chances[::-1])[::-1], 0.0)[self._first_to_meet(levels)]

    def mean_shortage(self, levels: Floats) -> Floats:
        """`E[max(level - capacity, 0)]`, as the integral of the distribution function up to each level."""
        at_most = np.cumsum(self.chances)
        integral = np.append(0.0, np.cumsum(at_most[:-1] * np.diff(self.capacities)))
        last_short = self._first_to_meet(levels) - 1
        shortage = integral[last_short] + at_most[last_short] * (levels - self.capacities[last_short])
        return np.where(last_short < 0, 0.0, shortage)

    def _first_to_meet(self, levels: Floats) -> np.ndarray:
        return np.searchsorted(self.capacities, thresholds(levels))


def thresholds(levels: Floats) -> Floats:
    """The least capacity that meets each level."""
    return levels * (1 - LEVEL_TOLERANCE)


def sum_of(units: Iterable[Distribution], ceiling: float = np.inf) -> Distribution:
    """The distribution of the sum of independent capacities. `add_unit` does the same for compiled code."""
    capacities, chances = np.zeros(1), np.ones(1)
    for unit in units:
        sums = np.minimum(np.add.outer(unit.capacities, capacities).ravel(), ceiling)
        order = np.argsort(sums, kind="stable")
        sums = sums[order]
        distinct = np.flatnonzero(np.append(True, sums[1:] > sums[:-1] * _SAME_SUM))
        capacities = sums[distinct]
        chances = np.add.reduceat(np.outer(unit.chances, chances).ravel()[order], distinct)
    return Distribution(capacities, chances)


def least_of(distributions: Sequence[Distribution]) -> Distribution:
    """The distribution of the least of independent capacities, from sums of positive terms only."""
    least = distributions[0]
    for other in distributions[1:]:
        capacities = np.union1d(least.capacities, other.capacities)
        first_is, first_is_above = _spread_over(capacities, least)
        second_is, second_is_above = _spread_over(capacities, other)
        chances = first_is * (second_is + second_is_above) + first_is_above * second_is
        least = Distribution(capacities[chances > 0], chances[chances > 0])
    return least


def _spread_over(capacities: Floats, distribution: Distribution) -> tuple[Floats, Floats]:
    """The chance of each of these capacities, and of a greater one."""
    chances = np.zeros(len(capacities))
    chances[np.searchsorted(capacities, distribution.capacities)] = distribution.chances
    return chances, np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)


def common_step(capacities: Iterable[float]) -> float:
    """The greatest number of which each capacity, as it is written in decimals, is a multiple. 1 if all are 0."""
    fractions = [Fraction(repr(float(capacity))) for capacity in set(capacities)]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    numerator = math.gcd(*(int(fraction * denominator) for fraction in fractions))
    return float(Fraction(numerator, denominator)) or 1.0


@inner
def add_unit(capacities: Floats, chances: Floats, size: int, unit: Distribution, ceiling: float, work: Floats) -> int:
    """Add one unit to the distribution in the first `size` entries, and return its new size.

    Each state of the unit shifts the whole list, and the shifted lists are merged. `work` needs twice the length of
    `capacities`, and one more entry for each state.
    """
    room, states = len(capacities), len(unit.capacities)
    sums, their_chances, merged_so_far = work[:room], work[room : 2 * room], work[2 * room :]
    for state in range(states):
        merged_so_far[state] = 0.0
    count = 0
    for _ in range(size * states):
        least, next_state = np.inf, 0
        for state in range(states):
            position = int(merged_so_far[state])
            if position < size and capacities[position] + unit.capacities[state] < least:
                least, next_state = capacities[position] + unit.capacities[state], state
        chance = chances[int(merged_so_far[next_state])] * unit.chances[next_state]
        merged_so_far[next_state] += 1.0
        least = min(least, ceiling)
        if count > 0 and least <= sums[count - 1] * _SAME_SUM:
            their_chances[count - 1] += chance
        else:
            sums[count], their_chances[count] = least, chance
            count += 1
    for position in range(count):
        capacities[position], chances[position] = sums[position], their_chances[position]
    return count


@inner
def split_at(distribution: Distribution, least_capacities: Floats, below: Floats, meeting: Floats) -> None:
    """Fill in the chance to fall below each of the rising `least_capacities`, and that to meet it."""
    capacities, chances = distribution
    position, total = 0, 0.0
    for level in range(len(least_capacities)):
        while position < len(capacities) and capacities[position] < least_capacities[level]:
            total += chances[position]
            position += 1
        below[level] = 1.0 if position == len(capacities) else min(total, 1.0)
    position, total = len(capacities), 0.0
    for level in range(len(least_capacities) - 1, -1, -1):
        while position > 0 and capacities[position - 1] >= least_capacities[level]:
            position -= 1
            total += chances[position]
        meeting[level] = total
