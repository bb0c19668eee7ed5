"""Problems made of option tables: the way to a proof depends on how much of the problem the tables hold."""

from dataclasses import replace

import numpy as np

from relbench.exact.heuristic import search
from relbench.exact.reals.solve import GridSizes, relaxation, solve_with_reals
from relbench.exact.solution import Solution
from relbench.exact.tables import best_pick, solve_table
from relbench.problems.systems import Options, SystemProblem
from relbench.stopwatch import Stopwatch

_SHARE_FOR_LISTING = 0.25
_SHARE_WITH_PLACEHOLDERS, _SHARE_WITHOUT_PLACEHOLDERS = 0.7, 0.3
_SHARE_FOR_A_BOUND, _SHARE_FOR_THE_SAMPLE = 0.3, 0.6
_SHARE_TO_WIDEN = 0.25
_FALLBACK_TOLERANCE = 1e-4
_SAMPLE_LEVELS = 5


def solve_system(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    problem = problem.listed_within(stopwatch.part(_SHARE_FOR_LISTING))
    if not problem.options().complete:
        return _solve_sampled(problem, stopwatch, tolerance)
    if not problem.integer.all():
        return solve_with_reals(problem, stopwatch, tolerance)
    placeholders = problem.placeholders()
    if placeholders is not None:
        return _solve_widening(problem, placeholders, stopwatch, tolerance)
    return solve_table(problem, problem.options(), stopwatch, tolerance)


def _solve_widening(problem: SystemProblem, placeholders: Options, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Very large options are not listed, and a placeholder that is at least as good stands for them.

    That is a relaxation. If its best design uses no placeholder, it is the optimum. Otherwise more are listed.
    """
    relaxed = solve_table(
        problem, placeholders + problem.options(), stopwatch.part(_SHARE_WITH_PLACEHOLDERS), tolerance
    )
    uses_a_placeholder = relaxed.x is not None and np.isnan(relaxed.x).any()  # Its settings are NaN.
    if not uses_a_placeholder:
        return relaxed
    time = stopwatch.part(_SHARE_WITHOUT_PLACEHOLDERS)
    listed = solve_table(problem, problem.options(), time, max(tolerance, _FALLBACK_TOLERANCE))
    best = replace(listed, bound=relaxed.bound)
    if best.closed_within(tolerance) or stopwatch.remaining < _SHARE_TO_WIDEN * stopwatch.limit:
        return best
    return solve_system(problem.widened(), stopwatch, tolerance).or_better(best).bounded_by(best.bound)


def _solve_sampled(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Too many mixtures to list: design with those that were listed, and bound with an easier problem."""
    bound = _bound_from_easier(problem.relaxed(), stopwatch.part(_SHARE_FOR_A_BOUND), tolerance)
    sizes, time = GridSizes(problem, stopwatch), stopwatch.part(_SHARE_FOR_THE_SAMPLE)
    levels = max(sizes.levels(_SAMPLE_LEVELS, time), 2)
    best = solve_table(problem, problem.grid(levels), time, tolerance, levels)
    if best.x is None or not stopwatch.expired:
        best = best.or_better(search(problem, stopwatch, levels=levels))
    return replace(best, bound=bound, method=f"{best.method}, on a sample of the mixtures")


def _bound_from_easier(easier: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> float:
    easier = easier.listed_within(stopwatch)
    if not easier.options().complete:
        return -np.inf
    options, placeholders = relaxation(easier, 1), easier.placeholders()
    return best_pick(easier, options if placeholders is None else placeholders + options, stopwatch, tolerance).bound
