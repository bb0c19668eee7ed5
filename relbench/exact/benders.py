"""Series systems with one real variable in each subsystem, by generalised Benders decomposition.

The real variables draw on one resource only. At any price for it, each option has a least `loss + price * cost`,
and these add up to a bound on every design. Each design that is examined yields its own price, whose bound becomes
a constraint on all later ones. Where loss and cost are convex, that constraint rules the design out, and the
search ends in a proof.
"""

from dataclasses import replace

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.series import solve_series
from relbench.exact.solution import CLOSED_WITH_REALS, Solution
from relbench.problems.systems import Options, SystemProblem

METHOD = "Benders decomposition"
_GOLDEN = (5**0.5 - 1) / 2
_CELLS = 1024
_MOST_CUTS = 60


def close_by_cuts(problem: SystemProblem, best: Solution, stopwatch: Stopwatch, tolerance: float) -> Solution:
    options, limits = problem.options(), problem.column_limits()
    spread = (problem.at(options, 1.0).table - options.table).max(axis=0)
    column = 1 + int(spread[1:].argmax())
    budget = limits[column]
    assert best.x is not None
    examined, bound = problem.split(best.x), best.bound
    cuts: list[tuple[Floats, float]] = []
    seen = set()
    while len(cuts) < _MOST_CUTS and not stopwatch.expired:
        if (design := problem.at(examined, 0.0).settings.tobytes()) in seen:
            break
        seen.add(design)
        price, spent = _spend(problem, examined, column, budget * (1 - 5e-10))
        if (value := float(spent.table[:, 0].sum())) < best.value and spent.table[:, column].sum() <= budget:
            best = replace(best, x=problem.assemble(spent.settings), value=value, method=METHOD)
        cuts.append((_least_priced(problem, options, column, price), price * budget))
        goal = best.value * (1 - max(tolerance, CLOSED_WITH_REALS / 2))
        use = np.column_stack([options.table[:, 1:], *(priced for priced, _ in cuts)])
        ceilings = np.append(limits[1:], [goal + worth for _, worth in cuts])
        pick = solve_series(options.owner, cuts[-1][0], use, ceilings, stopwatch)
        bound = max(bound, min(pick.bound - cuts[-1][1], goal))
        if pick.choice is None:
            break
        examined = options[pick.choice]
    return replace(best, bound=bound, method=METHOD)


def _spend(problem: SystemProblem, design: Options, column: int, budget: float) -> tuple[float, Options]:
    """The price at which the design's real variables just spend the budget, and the design at that price."""
    if (best := problem.at(design, 1.0)).table[:, column].sum() <= budget:
        return 0.0, best
    scale = (best.table[:, 0].sum() + problem.at(design, 0.0).table[:, 0].sum()) / budget
    low, high = np.log(scale) - 60, np.log(scale) + 25
    lavish, frugal = np.ones(len(design.owner)), np.zeros(len(design.owner))
    for _ in range(34):
        middle = (low + high) / 2
        position = _minimiser(problem, design, column, np.exp(middle), frugal, lavish)
        if problem.at(design, position).table[:, column].sum() > budget:
            low, lavish = middle, np.minimum(position + 1e-6, 1)
        else:
            high, frugal = middle, np.maximum(position - 1e-6, 0)
    for _ in range(45):
        position = (frugal + lavish) / 2
        if problem.at(design, position).table[:, column].sum() > budget:
            lavish = position
        else:
            frugal = position
    return float(np.exp(high)), problem.at(design, frugal)


def _priced(problem: SystemProblem, options: Options, column: int, price: float, position: Floats | float) -> Floats:
    table = problem.at(options, position).table
    return table[:, 0] + price * table[:, column]


def _minimiser(
    problem: SystemProblem, options: Options, column: int, price: float, low: Floats, high: Floats
) -> Floats:
    """Golden-section search for every option at once."""
    inner = high - _GOLDEN * (high - low)
    value, low, high = _priced(problem, options, column, price, inner), low.copy(), high.copy()
    while (high - low).max() > 1e-9:
        left = inner - low > high - inner
        probe = np.where(left, inner - (1 - _GOLDEN) * (inner - low), inner + (1 - _GOLDEN) * (high - inner))
        found = _priced(problem, options, column, price, probe)
        better = found < value
        edge = np.where(better, inner, probe)
        low, high = np.where(better != left, edge, low), np.where(better == left, edge, high)
        inner, value = np.where(better, probe, inner), np.minimum(found, value)
    return inner


def _least_priced(problem: SystemProblem, options: Options, column: int, price: float) -> Floats:
    """Without convexity a search could miss the least, so each cell of a fine grid is bounded instead."""
    count = len(options.owner)
    if problem.convex:
        inside = _minimiser(problem, options, column, price, np.zeros(count), np.ones(count))
        return np.min([_priced(problem, options, column, price, at) for at in (inside, 0.0, 1.0)], axis=0)
    least, below = np.full(count, np.inf), options.table
    cells = int(np.clip(2e7 / count, 8, _CELLS))
    for cell in range(cells):
        above = problem.at(options, (cell + 1) / cells).table
        least, below = np.minimum(least, above[:, 0] + price * below[:, column]), above
    return least
