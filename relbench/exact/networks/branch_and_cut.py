"""Best-first branch and bound on the `relaxation`. A branch splits a level's options into stronger and weaker."""

import enum
import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.exact.networks.neighbourhood import search_near
from relbench.exact.networks.network import Design, Network
from relbench.exact.networks.programme import Basis
from relbench.exact.networks.relaxation import Branch, Relaxation, complementary
from relbench.exact.networks.routes import draw_routes, one_even_route
from relbench.reliability.blocks import CERTAIN_FAILURE
from relbench.stopwatch import Stopwatch

_SMALLEST_LOSS, _LARGEST_LOSS = 1e-250, 700.0
"""Beyond these, losses are clipped or underflow, and this search says nothing."""
_MOST_ROOT_PASSES, _SHARE_FOR_THE_ROOT = 30, 0.3
_MOST_BYTES = 100e6
"""For the bases of open branches. Those without one start from the root's."""
_TOWARDS_THE_MEAN = 0.2
"""Where a level is split, between the weakest option that has a share and the mean strength."""
_LEAST_SPREAD = 1e-6
_BEAM, _WIDE_BEAM = 300, 2000
_PROMISING = 1.1
"""A place is worth a look if its loss is at most this many times the best."""


class _Work(enum.Enum):
    BOUND = enum.auto()
    DIVE = enum.auto()
    ROUTES = enum.auto()
    NEIGHBOURHOOD = enum.auto()


_SHARES = {_Work.DIVE: 0.04, _Work.ROUTES: 0.1, _Work.NEIGHBOURHOOD: 0.1}
"""Of the time, for each way of finding designs. The rest raises the bound."""
_USUAL_LEVELS, _MOST_EMPHASIS = 24, 2.5
"""On more levels a proof is less likely and good designs are harder to find, so those shares grow in proportion."""


class _Split(NamedTuple):
    level: int
    first_weaker: int
    """The first option of the weaker side."""
    spread: float
    """How far the level's shares are from one strength."""


class _Centre(NamedTuple):
    """A place to look for designs: the system's loss there, each level's, and the prices of the resources."""

    loss: float
    level_losses: Floats
    prices: Floats


class BranchAndCut:
    """No design that it has not returned is below `bound`."""

    def __init__(self, network: Network, stopwatch: Stopwatch, known: Design | None = None) -> None:
        """The search for designs starts near the `known` one."""
        self.bound, self.exhausted = 0.0, False
        self._network, self._stopwatch = network, stopwatch
        self._relaxation = Relaxation(network, stopwatch)
        self._root: Basis | None = None
        self._open: list[tuple[float, int, Branch]] = []
        self._diving: Branch | None = None
        self._serial, self._bytes = itertools.count(), 0
        self._gains = _Gains(network.levels)
        self._best_loss, self._tolerance = np.inf, 0.0
        self._found: Design | None = None
        self._unpolished = known if known is not None and known.loss < _LARGEST_LOSS else None
        self._prices = np.zeros(len(network.room))
        self._root_prices, self._designs_seen = self._prices, set[bytes]()
        self._centre: _Centre | None = None
        self._seconds = dict.fromkeys(_Work, 0.0)
        self._rng, self._routes_tried = np.random.default_rng(0), set[bytes]()

    def advance(self, best_loss: float, tolerance: float) -> Design | None:
        """Take one step, and return any design that it found below `best_loss`."""
        self._best_loss, self._tolerance, self._found = best_loss, tolerance, None
        if self._target >= _SMALLEST_LOSS:
            self._step()
        waiting = [branch.bound for *_, branch in self._open[:1]]
        if self._diving is not None:
            waiting.append(self._diving.bound)
        if self._target < _SMALLEST_LOSS:
            self.bound, self.exhausted = 0.0, True
        elif min(waiting, default=np.inf) >= self._cutoff:
            self.bound, self.exhausted = self._target, True
        else:
            least = math.exp(min(waiting))
            self.bound = least if least >= _SMALLEST_LOSS else 0.0
        return self._found

    @property
    def _target(self) -> float:
        return min(self._best_loss * (1 - self._tolerance), _LARGEST_LOSS)

    @property
    def _cutoff(self) -> float:
        return math.log(max(self._target, _SMALLEST_LOSS))

    def _step(self) -> None:
        before, work = self._stopwatch.seconds, self._next_work()
        if self._root is None:
            self._bound_the_root()
        elif work is _Work.NEIGHBOURHOOD:
            self._look_near()
        elif work is _Work.ROUTES:
            self._try_routes(self._root)
        elif work is _Work.DIVE:
            self._dive()
        else:
            for child in self._children(self._take()):
                self._keep(child)
        self._seconds[work] += self._stopwatch.seconds - before

    def _next_work(self) -> _Work:
        spent = sum(self._seconds.values())
        emphasis = min(max(self._network.levels / _USUAL_LEVELS, 1), _MOST_EMPHASIS)
        due = [work for work, share in _SHARES.items() if self._seconds[work] < emphasis * share * spent]
        if self._root is None:
            return _Work.BOUND
        if _Work.NEIGHBOURHOOD in due and (self._unpolished or self._centre):
            return _Work.NEIGHBOURHOOD
        if _Work.ROUTES in due:
            return _Work.ROUTES
        dive_holds_the_bound = self._diving is not None and (not self._open or self._diving.bound < self._open[0][0])
        return _Work.DIVE if _Work.DIVE in due or dive_holds_the_bound else _Work.BOUND

    def _bound_the_root(self) -> None:
        self._root = self._relaxation.first_basis()
        options, stopwatch = self._root.options, self._stopwatch.part(_SHARE_FOR_THE_ROOT)
        for passes in itertools.count(1):
            root = self._relaxation.bound(options, self._root, self._cutoff)
            if root is None:
                return
            self._root, options = root.basis or self._root, root.options
            if root.converged or passes == _MOST_ROOT_PASSES or stopwatch.expired:
                self._prices = self._root_prices = root.prices
                self._keep(root)
                hoped_for = max(math.exp(root.bound), _SMALLEST_LOSS)
                self._consider(one_even_route(self._network, root.prices, hoped_for), root.prices)
                return

    def _dive(self) -> None:
        """Follow the better child down, since deep branches are close to designs."""
        children = sorted(self._children(self._diving or self._take()), key=lambda child: child.bound)
        self._diving = children[0] if children else None
        for child in children[1:]:
            self._keep(child)

    def _try_routes(self, root: Basis) -> None:
        """With nothing spent off some routes, the relaxation is quick to solve and close to the truth."""
        network = self._network
        prices = self._prices if self._rng.integers(2) else self._root_prices
        drawn = draw_routes(network, prices, self._target, self._rng)
        is_wanted = np.isin(root.options, drawn, kind="table")
        options, key = root.options[is_wanted], np.packbits(is_wanted).tobytes()
        if key in self._routes_tried or not np.bincount(network.level_of[options], minlength=network.levels).all():
            return
        self._routes_tried.add(key)
        basis = root.trimmed(is_wanted, len(network.room))
        branch = self._relaxation.bound(options, basis, self._cutoff + math.log(_PROMISING))
        if branch is not None:
            self._learn_from(branch)

    def _look_near(self) -> None:
        """Near the best design if it is new, or else near the most promising place."""
        network = self._network
        if self._unpolished is not None:
            centre, prices = network.losses[network.options(self._unpolished.choice)], self._prices
            self._unpolished, width = None, _WIDE_BEAM
        elif self._centre is not None:
            _, centre, prices = self._centre
            self._centre, width = None, _BEAM
        design = search_near(network, centre, prices, width, self._stopwatch)
        if design is None or design.choice.tobytes() in self._designs_seen:
            return
        self._designs_seen.add(design.choice.tobytes())
        if design.loss < self._best_loss:
            self._accept(design, prices)
        else:
            self._consider(network.losses[network.options(design.choice)], prices)

    def _consider(self, level_losses: Floats, prices: Floats) -> None:
        """Only the most promising place waits for a look."""
        loss = self._network.loss(level_losses)
        if loss < (_PROMISING * self._best_loss if self._centre is None else self._centre.loss):
            self._centre = _Centre(loss, level_losses, prices)

    def _accept(self, design: Design, prices: Floats) -> None:
        self._found = self._unpolished = design
        self._best_loss, self._prices = design.loss, prices

    def _keep(self, branch: Branch) -> None:
        heapq.heappush(self._open, (branch.bound, next(self._serial), branch))
        self._bytes += _bytes_of(branch)
        if self._bytes > _MOST_BYTES:
            for *_, needed_last in sorted(self._open, reverse=True):
                self._bytes -= _bytes_of(needed_last)
                needed_last.basis = None
                if self._bytes < _MOST_BYTES / 2:
                    break

    def _take(self) -> Branch:
        *_, branch = heapq.heappop(self._open)
        self._bytes -= _bytes_of(branch)
        return branch

    def _children(self, branch: Branch) -> list[Branch]:
        """The two sides of a split, less any that holds no better design."""
        if branch.bound >= self._cutoff:
            return []
        split = self._split(branch)
        if split is None:
            self._try(branch.options, branch.prices)
            return []
        options, basis = branch.options, branch.basis or self._root
        assert basis is not None
        elsewhere = self._network.level_of[options] != split.level
        children = []
        for side, is_on_side in enumerate((options < split.first_weaker, options >= split.first_weaker)):
            cutoff = self._cutoff
            child = self._relaxation.bound(options[elsewhere | is_on_side], basis, cutoff)
            self._gains.record(split, side, (cutoff if child is None else child.bound) - branch.bound)
            if child is not None:
                child.bound = max(child.bound, branch.bound)
                self._learn_from(child)
                children.append(child)
        return children

    def _split(self, branch: Branch) -> _Split | None:
        """None if each level has one option left."""
        network, used = self._network, branch.used
        levels, strengths = network.level_of[used], self._relaxation.strengths[used]
        mean = self._mean_strengths(branch)
        spread = np.bincount(levels, branch.shares * np.abs(strengths - mean[levels]), network.levels)
        is_mixed = (np.bincount(levels, minlength=network.levels) > 1) & (spread > _LEAST_SPREAD)
        if is_mixed.any():
            level = int(np.argmax(np.where(is_mixed, np.sqrt(spread) * self._gains.expected(), -1.0)))
            strongest, weakest = used[levels == level][[0, -1]]
            between = self._relaxation.strengths[strongest + 1 : weakest + 1]
            threshold = between[-1] + _TOWARDS_THE_MEAN * (mean[level] - between[-1])
            stronger = min(np.count_nonzero(between > threshold), len(between) - 1)
            return _Split(level, int(strongest + 1 + stronger), float(spread[level]))
        start = np.searchsorted(branch.options, network.start)
        level = int(np.diff(start).argmax())
        own = branch.options[start[level] : start[level + 1]]
        return _Split(level, int(own[len(own) // 2]), 0.0) if len(own) > 1 else None

    def _mean_strengths(self, branch: Branch) -> Floats:
        weighted = branch.shares * self._relaxation.strengths[branch.used]
        return np.bincount(self._network.level_of[branch.used], weighted, self._network.levels).astype(float)

    def _learn_from(self, branch: Branch) -> None:
        """Its solution may be a design, or a place to look for one."""
        network = self._network
        if len(branch.used) == 0:
            branch.basis = None  # Rounding may have spoilt it.
            return
        if np.array_equal(network.level_of[branch.used], np.arange(network.levels)):
            self._try(branch.used, branch.prices)
        elif branch.centre is not None:
            self._consider(np.minimum(complementary(branch.centre), CERTAIN_FAILURE), branch.prices)

    def _try(self, options: Ints, prices: Floats) -> None:
        loss = self._network.loss(self._network.losses[options])
        if loss < self._best_loss and self._network.fits(options):
            self._accept(Design(self._network.choice(options), loss), prices)


class _Gains:
    """Pseudo-costs: how much splitting each level has raised the bound of either side, for the spread that it had."""

    def __init__(self, levels: int) -> None:
        self._totals, self._counts = np.zeros((2, levels)), np.zeros((2, levels))

    def record(self, split: _Split, side: int, gain: float) -> None:
        if split.spread > 0 and math.isfinite(gain):
            self._totals[side, split.level] += max(gain, 0.0) / math.sqrt(split.spread)
            self._counts[side, split.level] += 1

    def expected(self) -> Floats:
        """The geometric mean of the two sides. Each level starts with one record of the overall mean."""
        overall = (self._totals.sum() + _LEAST_SPREAD) / (self._counts.sum() + 1)
        return np.sqrt(((self._totals + overall) / (self._counts + 1)).prod(axis=0))


def _bytes_of(branch: Branch) -> int:
    return 0 if branch.basis is None else branch.basis.nbytes
