"""When nothing fits: which limit is at fault, and the least change that would do."""

import decimal
import functools
from typing import Any

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.errors import InputError
from relbench.exact.models.lifetime_variance import block_options
from relbench.exact.solution import Solution
from relbench.exact.solve import solve
from relbench.problems.base import ReliabilityProblem
from relbench.problems.models.availability import AvailabilityProblem
from relbench.problems.models.lifetime_variance import LifetimeVarianceProblem
from relbench.problems.models.redundancy import RedundancyProblem
from relbench.problems.schema import CostLimit

_AMPLE = 1e99


def diagnose(problem: ReliabilityProblem, time_limit: float = 10.0) -> str:
    with Stopwatch(time_limit) as stopwatch:
        return "No design fits the limits. " + " Or: ".join(_remedies(problem, stopwatch))


@functools.singledispatch
def _remedies(problem: ReliabilityProblem, stopwatch: Stopwatch) -> list[str]:
    """Each remedy is enough by itself. By default, the lower bounds are the design that uses least of everything."""
    return [_raise(problem, problem.use(problem.xl), least=True)]


@_remedies.register
def _(problem: RedundancyProblem, stopwatch: Stopwatch) -> list[str]:
    limits, target = problem.catalogue.limits, problem.spec.min_reliability
    names, ample = list(problem.resource_names), dict.fromkeys(limits, _AMPLE)
    question: dict[str, Any] = {"min_reliability": target or 0.0}
    if not target:
        question["max_units"] = max(max(s.min_units, s.k) for s in problem.catalogue.subsystems)
    remedies = []
    for name in limits:
        if found := _attempt(problem, stopwatch, limits=limits | {name: _AMPLE}, minimize=name, **question):
            remedies.append(_raise(problem, found[1], least=found[0].status == "optimal"))
    if target and (found := _attempt(problem, stopwatch, minimize=None, min_reliability=None)):
        remedies.append(_lower("min_reliability", target, float(np.exp(-found[0].value))))
    if remedies:
        return remedies
    if found := _attempt(problem, stopwatch, limits=ample, minimize=problem.spec.minimize or names[0], **question):
        return [f"No one limit is at fault alone. {_raise(problem, found[1], least=False)}"]
    if target and (found := _attempt(problem, stopwatch, limits=ample, minimize=None, min_reliability=None)):
        return [f"Whatever the limits, {_lower('min_reliability', target, float(np.exp(-found[0].value)))}"]
    return ["Raise the limits, or max_units."]


@_remedies.register
def _(problem: AvailabilityProblem, stopwatch: Stopwatch) -> list[str]:
    ample, wanted = CostLimit(cost=_AMPLE), problem.spec.min_availability
    only_stops = {"min_availability": 0.0, "stop_cost": 1e18, "reduced_load_cost": 0.0}
    remedies = []
    if found := _attempt(problem, stopwatch, limits=ample, stop_cost=0.0, reduced_load_cost=0.0):
        remedies.append(_raise(problem, found[1], least=found[0].status == "optimal"))
    if found := _attempt(problem, stopwatch, **only_stops):
        remedies.append(_lower("min_availability", wanted, 1 - found[1][1]))
    if not remedies and (found := _attempt(problem, stopwatch, limits=ample, **only_stops)):
        lowered, raised = (_lower("min_availability", wanted, 1 - found[1][1]), _raise(problem, found[1], least=False))
        remedies.append(f"Both limits are at fault. {lowered} Then {raised}")
    return remedies


@_remedies.register
def _(problem: LifetimeVarianceProblem, stopwatch: Stopwatch) -> list[str]:
    owner, _, _, cost = block_options(problem.changed(limits=CostLimit(cost=_AMPLE)))
    if len(set(owner)) < len(problem.subsystems):
        return [f"min_mean_life is {problem.spec.min_mean_life:g}, which a block's life_ceiling rules out at any cost."]
    least = np.minimum.reduceat(cost, np.unique(owner, return_index=True)[1]).sum()
    if problem.spec.formulation == "blockwise":
        return [_raise(problem, np.array([least]), least=True), "lower min_mean_life."]
    needed = f"min_mean_life = {problem.spec.min_mean_life:g} costs more than {least:.6g}"
    return [f"limits.cost is {problem.spec.limits.cost:g}, but {needed}. Raise the one or lower the other."]


def _attempt(problem: ReliabilityProblem, stopwatch: Stopwatch, **keys: Any) -> tuple[Solution, Floats] | None:
    """The best design of a changed problem, and what it uses."""
    try:
        changed = problem.changed(**keys)
    except InputError:  # Without its limit the problem may have too many options.
        return None
    solution = solve(changed, max(stopwatch.remaining / 3, 0.2))
    return None if solution.x is None else (solution, changed.use(solution.x))


def _raise(problem: ReliabilityProblem, use: Floats, least: bool) -> str:
    pairs = zip(problem.constraints[: len(problem.resource_names)], use, strict=False)
    verb = "the least that would do is" if least else "it would do at"
    faults = [
        f"{c.key} is {c.limit:.10g}, and {verb} {_rounded(used, up=True)}" for c, used in pairs if used > c.allowed
    ]
    return "; ".join(faults) + "."


def _lower(key: str, wanted: float, reachable: float) -> str:
    return f"{key} is {wanted:.15g}, and the best design reaches {_rounded(reachable, up=False)}."


def _rounded(number: float, up: bool) -> str:
    """Rounded to the safe side, so that typing the figure in does work."""
    digits = 8 if up or not 0 < number < 1 else min(6 - int(np.log10(1 - number)), 15)
    context = decimal.Context(digits, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    return f"{context.create_decimal(f'{number:.13g}' if up else repr(float(number))).normalize():f}"
