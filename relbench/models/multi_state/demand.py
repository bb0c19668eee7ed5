"""The demand, reduced to the levels that capacities can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from relbench.arrays import Floats
from relbench.models.multi_state.schema import Level
from relbench.reliability.capacities import thresholds

_TARGET_TOLERANCE = 1e-6
"""More than the share by which a design may miss min_availability."""


@dataclass(frozen=True)
class Demand:
    """Distinct rising levels, each with a duration above 0."""

    levels: Floats
    durations: Floats

    @classmethod
    def of(cls, written: Sequence[Level]) -> Self:
        lasting = [each for each in written if each.duration > 0]
        levels, which = np.unique([float(each.level) for each in lasting], return_inverse=True)
        return cls(levels, np.bincount(which, [each.duration for each in lasting]).astype(float))

    @property
    def peak(self) -> float:
        return float(self.levels[-1])

    @property
    def period(self) -> float:
        return float(self.durations.sum())

    @property
    def shares(self) -> Floats:
        return self.durations / self.period

    def in_steps_of(self, step: float) -> "Demand":
        """Where all capacities are multiples of `step`, the levels between two multiples are met together."""
        _, first, which = np.unique(np.ceil(thresholds(self.levels) / step), return_index=True, return_inverse=True)
        return Demand(self.levels[first], np.bincount(which, self.durations).astype(float))

    def needed_for(self, availability: float) -> float:
        """A system that can never give this capacity falls short of that availability."""
        if availability == 0:
            return 0.0
        up_to_each_level = np.cumsum(self.shares) >= availability * (1 - _TARGET_TOLERANCE)
        return float(thresholds(self.levels)[up_to_each_level.argmax()])
