"""The methods of Łobos (2000): a closed form for each block, and a local solve for each set of unit counts."""

import itertools
from collections.abc import Iterator

import numpy as np

from relbench.algorithms.local_solver import ROUGH, solve_reals
from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.heuristic import polish, search
from relbench.exact.series.solve import affordable, solve_series
from relbench.exact.solution import Solution
from relbench.models.lifetime_variance.problem import LifetimeVarianceProblem
from relbench.reliability.moments import lifetime_moments

METHOD = "a local solve for each set of unit counts"
_MOST_PATTERNS = 1500
_MOST_BLOCKS_ENUMERATED = 12
_FINALISTS = 8


def solve(problem: LifetimeVarianceProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    owner, settings, variance, cost = block_options(problem)
    limit = problem.space.allowed[:1]
    if len(set(owner)) < len(problem.subsystems) or affordable(owner, cost[:, None], limit) is None:
        return Solution(None, np.inf, np.inf, "the least cost of each block")
    if problem.spec.formulation == "blockwise":
        pick = solve_series(owner, variance, cost[:, None], limit, stopwatch, tolerance)
        return Solution(
            None if pick.choice is None else settings[pick.choice].ravel(), pick.value, pick.bound, pick.method
        )
    few_blocks = len(problem.subsystems) <= _MOST_BLOCKS_ENUMERATED
    patterns = (
        list(itertools.islice(_affordable_patterns(owner, cost, limit[0]), _MOST_PATTERNS + 1)) if few_blocks else []
    )
    if not 0 < len(patterns) <= _MOST_PATTERNS:
        even = _evenly_redundant(problem, stopwatch.part(0.5))
        return search(problem, stopwatch, 100_000).or_better(even)
    screened = []
    for pattern in itertools.takewhile(lambda _: not stopwatch.expired, patterns):
        design = solve_reals(problem, next(_starts(problem, settings[pattern].ravel(), cost[pattern])), ROUGH)
        screened.append((max(design.violation[0] - 10 * ROUGH, 0), design.F[0], pattern))
    finalists = []
    for _, _, pattern in sorted(screened)[:_FINALISTS]:
        found = [solve_reals(problem, x) for x in _starts(problem, settings[pattern].ravel(), cost[pattern])]
        finalists += sorted((d for d in found if d.violation[0] == 0), key=lambda design: design.F[0])[:1]
        if stopwatch.expired:
            break
    # With the counts fixed there can still be several local optima, so a global search has its say too.
    searched = search(problem, stopwatch, 15_000)
    details = {"finalists": [design.X[0] for design in sorted(finalists, key=lambda design: design.F[0])]}
    best = Solution(None, np.inf, -np.inf, METHOD, searched_well=searched.searched_well, details=details)
    for design in finalists:
        best = best.or_better(Solution(design.X[0], float(design.F[0]), -np.inf, METHOD))
    return best.or_better(searched)


def _evenly_redundant(problem: LifetimeVarianceProblem, stopwatch: Stopwatch) -> Solution:
    """The same count and life in every block, the life being just enough. The best count is then polished."""
    best, x = Solution(None, np.inf, -np.inf, METHOD), np.ones(problem.n_var)
    for units in np.unique(np.geomspace(1, problem.xu[::2].max(), 25).round()):
        x[::2], x[1::2] = np.minimum(units, problem.xu[::2]), 1.0
        mean, _ = lifetime_moments(x[::2].copy(), x[1::2].copy(), problem.packed.rate_shape)
        x[1::2] = problem.spec.min_mean_life / mean
        if (design := problem.score(x[None])).violation[0] == 0:
            best = best.or_better(Solution(design.X[0], float(design.F[0]), -np.inf, METHOD))
        if stopwatch.expired and best.x is not None:
            break
    return best if best.x is None else best.or_better(polish(problem, best.x, stopwatch))


def block_options(problem: LifetimeVarianceProblem) -> tuple[Ints, Floats, Floats, Floats]:
    """For each block and count, the shortest unit life that gives the block the required mean.

    A block's variance and cost both grow with the life, so that life is the best one for the blockwise
    formulation. For the system's mean it is necessary, since no system outlives one of its blocks.
    """
    blocks = problem.packed
    owner = np.repeat(np.arange(len(problem.subsystems)), problem.xu[::2].astype(int))
    units = np.arange(len(owner)) - np.searchsorted(owner, owner) + 1
    life = problem.spec.min_mean_life / blocks.standard[units, 0]
    possible = life <= problem.xu[1::2][owner] * (1 + 1e-12)
    owner, units, life = owner[possible], units[possible], life[possible]
    cost = units * blocks.cost_scale[owner] / (blocks.ceiling[owner] - life)
    return owner, np.column_stack([units, life]), life**2 * blocks.standard[units, 1], cost


def _affordable_patterns(owner: Ints, cost: Floats, limit: float) -> Iterator[list[int]]:
    start = np.searchsorted(owner, np.arange(owner[-1] + 2))
    extra = cost - np.minimum.reduceat(cost, start[:-1])[owner]
    pending: list[tuple[list[int], float]] = [([], limit - np.minimum.reduceat(cost, start[:-1]).sum())]
    while pending:
        chosen, room = pending.pop()
        if len(chosen) == len(start) - 1:
            yield chosen
            continue
        options = range(start[len(chosen)], start[len(chosen) + 1])
        pending += [([*chosen, option], room - extra[option]) for option in options if extra[option] <= room]


def _starts(problem: LifetimeVarianceProblem, x: Floats, least_cost: Floats) -> Iterator[Floats]:
    """Give all blocks the same mean life; then spend the spare budget evenly, and mostly on each of the first few."""
    yield np.minimum(x * np.where(problem.integer, 1, 1 + 0.4 * np.log(len(least_cost))), problem.xu)
    size, spare = len(least_cost), problem.spec.limits.cost - least_cost.sum()
    for shares in [np.full(size, 1 / size), *(0.8 * np.eye(min(size, 3), size) + 0.2 / size)]:
        start = x.copy()
        start[1::2] = problem.packed.ceiling - x[::2] * problem.packed.cost_scale / (least_cost + shares * spare)
        yield start
