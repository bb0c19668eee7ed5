"""The non-dominated feasible designs among all that a run has scored, and when each was found."""

from dataclasses import dataclass, field

import numpy as np

from relbench.arrays import Floats

_GROWTH = 1.02
_MOST_WAITING = 20_000


@dataclass
class Archive:
    """Designs wait, and are merged each time that the evaluations have grown by 2%."""

    X: Floats
    F: Floats
    arrivals: list[tuple[int, Floats]] = field(default_factory=list)
    """The evaluations at each merge that changed the archive, and the points that it brought."""
    _waiting: list[tuple[Floats, Floats]] = field(default_factory=list)
    _merged_at: int = 0

    def add(self, X: Floats, F: Floats, evaluations: int) -> None:
        self._waiting.append((X, F))
        if evaluations >= min(_GROWTH * self._merged_at, self._merged_at + _MOST_WAITING):
            self.merge(evaluations)

    def merge(self, evaluations: int) -> None:
        import moocore  # Runs with one objective never need it.

        X = np.concatenate([self.X, *(designs for designs, _ in self._waiting)])
        F = np.concatenate([self.F, *(points for _, points in self._waiting)])
        self._waiting, self._merged_at = [], evaluations
        if len(F) == len(self.F):
            return
        kept = np.flatnonzero(moocore.is_nondominated(F, keep_weakly=False))
        arrived = kept[kept >= len(self.F)]
        if len(arrived):
            self.arrivals.append((evaluations, F[arrived]))
        self.X, self.F = X[kept], F[kept]
