"""Problems made of option tables: choose the method by the structure, and bracket any real variables."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relbench.compiled import Stopwatch
from relbench.exact import network
from relbench.exact.benders import close_by_cuts
from relbench.exact.cuts import cut_bound
from relbench.exact.heuristic import polish, search
from relbench.exact.series import solve_series
from relbench.exact.solution import CLOSED_WITH_REALS, Pick, Solution
from relbench.problems.systems import Options, SystemProblem
from relbench.reliability.blocks import CERTAIN_FAILURE

_MOST_GRID_OPTIONS = 400_000
_MOST_REALS_POLISHED = 300
_LARGEST_RESOLVED_LOSS = 20.0


def solve_system(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    if not problem.options().complete:
        solution = _solve_incomplete(problem, stopwatch, tolerance)
    elif not problem.integer.all():
        solution = _solve_with_reals(problem, stopwatch, tolerance)
    elif (unlisted := problem.unlisted()) is not None:
        solution = _solve_widening(problem, unlisted, stopwatch, tolerance)
    else:
        solution = _solve_table(problem, problem.options(), stopwatch, tolerance)
    return _within_resolution(problem, solution)


def _within_resolution(problem: SystemProblem, solution: Solution) -> Solution:
    """Networks and mixtures are compared by `1 - R`, which cannot tell apart reliabilities that are all but zero."""
    if problem.minimised >= 0 or solution.x is None or solution.bound <= _LARGEST_RESOLVED_LOSS:
        return solution
    options = problem.options()
    losses = np.where(options.table[:, 0] < CERTAIN_FAILURE, options.table[:, 0], 0)
    worst = np.maximum.reduceat(losses, options.start[:-1])
    compared = worst.sum() if problem.diagram else worst.max() * getattr(problem.spec, "mixing", False)
    if compared > _LARGEST_RESOLVED_LOSS:
        return replace(solution, bound=_LARGEST_RESOLVED_LOSS)
    return solution


def _solve_widening(problem: SystemProblem, unlisted: Options, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """If the best design makes no use of the stand-ins for unlisted options, they need never be listed."""
    hope = _solve_table(problem, (problem.options() + unlisted).pruned(), stopwatch.part(0.7), tolerance)
    if hope.x is None or not np.isnan(hope.x).any():
        return hope
    best = replace(
        _solve_table(problem, problem.options(), stopwatch.part(0.3), max(tolerance, 1e-4)), bound=hope.bound
    )
    if stopwatch.seconds > 3 * stopwatch.remaining or best.status == "optimal":
        return best
    wider = solve_system(problem.widened(), stopwatch, tolerance).or_better(best)
    return replace(wider, bound=max(wider.bound, hope.bound))


def _pick(
    problem: SystemProblem,
    options: Options,
    stopwatch: Stopwatch,
    tolerance: float,
    good_loss: Callable[[], float] | None = None,
) -> Pick:
    limits, objective = problem.column_limits(), problem.minimised + 1
    if problem.diagram is None:
        table = options.table
        return solve_series(options.owner, table[:, objective].copy(), table, limits, stopwatch, tolerance)
    if objective:
        return network.cheapest(problem.diagram, options, limits, problem.minimised, stopwatch)
    return network.most_reliable(problem.diagram, options, limits[1:], stopwatch, tolerance, good_loss=good_loss)


def _solve_table(problem: SystemProblem, options: Options, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """A network's proof may be slow, so a search supplies a design to prune with and to fall back on."""
    evaluations = min(4000 * len(problem.subsystems) ** 2, int(2e9 / (20 + len(problem.structure.low))))
    searched = functools.cache(lambda: search(problem, stopwatch, evaluations, share=0.5))
    if problem.minimised >= 0 and problem.diagram and len(problem.subsystems) > 10:
        searched()
    may_cut = problem.diagram is not None and problem.minimised < 0
    pick = _pick(problem, options, stopwatch.part(0.85 if may_cut else 1), tolerance, lambda: searched().value)
    x = None if pick.choice is None else problem.assemble(options.settings[pick.choice])
    solution = Solution(x, pick.value, pick.bound, pick.method)
    if searched.cache_info().currsize:
        solution = solution.or_better(searched())
    if (
        problem.diagram
        and may_cut
        and solution.bound < solution.value * (1 - tolerance - 1e-9)
        and not stopwatch.expired
    ):
        bound = cut_bound(problem.diagram, options, problem.column_limits()[1:], stopwatch)
        solution = replace(solution, bound=max(solution.bound, bound))
    return solution


def _solve_incomplete(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Too many mixtures to list: design with those that were listed, and bound with an easier problem."""
    relaxed = problem.relaxed()
    bound = -np.inf
    if relaxed.options().complete:
        hope, unlisted = _optimistic(relaxed, 1), relaxed.unlisted()
        bound = _pick(relaxed, (hope + unlisted).pruned() if unlisted else hope, stopwatch.part(0.3), tolerance).bound
    listed = _solve_table(problem, problem.grid(5), stopwatch.part(0.6), tolerance)
    best = listed.or_better(search(problem, stopwatch))
    return replace(best, bound=bound, method=f"{best.method}, on a sample of the mixtures")


def _solve_with_reals(problem: SystemProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Bound from below with options that enjoy the best of a range, and from above with options on a grid."""
    hope = _optimistic(problem, 1)
    pick = _pick(problem, hope, stopwatch.part(0.3), tolerance)
    best = Solution(None, np.inf, pick.bound, pick.method, CLOSED_WITH_REALS)
    if pick.choice is not None:
        for position in (1.0, 0.0):
            design = problem.score(problem.assemble(problem.at(hope[pick.choice], position).settings)[None])
            if design.violation[0] == 0 and design.F[0] < best.value:
                best = replace(best, x=design.X[0], value=float(design.F[0]))
    if best.status in ("optimal", "infeasible"):
        return best
    cells = int(np.clip(_MOST_GRID_OPTIONS / len(problem.options().owner), 1, 128 if problem.diagram else 32))
    on_grid = _solve_table(problem, problem.grid(min(cells, 24) + 1), stopwatch.part(0.3), max(tolerance, 1e-3))
    best = best.or_better(on_grid)
    if on_grid.x is not None and len(problem.subsystems) <= _MOST_REALS_POLISHED:
        best = best.or_better(polish(problem, on_grid.x, stopwatch.part(0.3)))
    if problem.diagram is None and problem.minimised < 0 and best.x is not None:
        best = close_by_cuts(problem, best, stopwatch.part(0.7), tolerance)
    if best.status != "optimal" and not best.bound >= best.value * (1 - tolerance):
        bound = _pick(problem, _optimistic(problem, cells), stopwatch.part(0.4), max(tolerance, 1e-3)).bound
        searched = search(problem, stopwatch, 100_000)
        best = replace(best, bound=max(best.bound, bound), searched_well=searched.searched_well).or_better(searched)
    return best


def _optimistic(problem: SystemProblem, cells: int) -> Options:
    """Cut each real variable's range into cells, and give a cell the loss of its top and the cost of its bottom."""
    if problem.integer.all():
        return problem.options()
    options, bottoms = problem.spread(np.arange(cells) / cells)
    cheap = problem.at(options, bottoms)
    cheap.table[:, 0] = problem.at(options, bottoms + 1 / cells).table[:, 0]
    return cheap.pruned()
