"""When nothing fits: which limit is at fault, and the least change that would do."""

import decimal
import functools
from typing import Any

import numpy as np

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.errors import InputError
from relbench.exact.solution import Solution
from relbench.exact.solve import solve
from relbench.models.availability.problem import AvailabilityProblem
from relbench.models.lifetime_variance.exact import block_options
from relbench.models.lifetime_variance.problem import LifetimeVarianceProblem
from relbench.models.redundancy import RedundancyProblem
from relbench.problems.base import ReliabilityProblem
from relbench.problems.schema import CostLimit

_AMPLE = 1e99


def diagnose(problem: ReliabilityProblem, time_limit: float = 10.0) -> str:
    with Stopwatch(time_limit) as stopwatch:
        remedies = [remedy for remedy in _remedies(problem, stopwatch) if remedy]
    if not remedies:
        return "No design fits the limits. Relax them, or raise time_limit to learn which one is at fault."
    return "No design fits the limits. " + " Or: ".join(remedies)


@functools.singledispatch
def _remedies(problem: ReliabilityProblem, stopwatch: Stopwatch) -> list[str]:
    """Each remedy is enough by itself. By default, the lower bounds are the design that uses least of everything."""
    return [_raise(problem, problem.use(problem.xl), least=True)]


@_remedies.register
def _(problem: RedundancyProblem, stopwatch: Stopwatch) -> list[str]:
    names, target = list(problem.resource_names), problem.spec.min_reliability
    ample = dict.fromkeys(names, _AMPLE)
    limits = ample | problem.catalogue.limits
    question: dict[str, Any] = {"min_reliability": target or 0.0}
    if not target:
        question["max_units"] = max(max(s.min_units, s.k) for s in problem.catalogue.subsystems)
    most_reliable = {"minimize": None, "min_reliability": None}
    remedies = []
    for name in problem.catalogue.limits:
        if found := _attempt(problem, stopwatch, limits=limits | {name: _AMPLE}, minimize=name, **question):
            remedies.append(_raise(problem, found[1], least=found[0].status == "optimal"))
    if target and (found := _attempt(problem, stopwatch, limits=limits, **most_reliable)):
        remedies.append(_lower("min_reliability", target, float(np.exp(-found[0].value))))
    if remedies:
        return remedies
    if found := _attempt(problem, stopwatch, limits=ample, minimize=problem.spec.minimize or names[0], **question):
        return [f"No one limit is at fault alone. {_raise(problem, found[1], least=False)}"]
    if target and (found := _attempt(problem, stopwatch, limits=ample, **most_reliable)):
        return [f"Whatever the limits, {_lower('min_reliability', target, float(np.exp(-found[0].value)))}"]
    return [] if stopwatch.expired else ["Raise the limits or max_units, or lower min_reliability."]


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
    if stopwatch.remaining <= problem.build_seconds:
        return None
    try:
        changed = problem.changed(**keys)
    except InputError:  # Without its limit the problem may have too many options.
        return None
    solution = solve(changed, max(stopwatch.remaining / 3, 0.01))
    return None if solution.x is None else (solution, changed.use(solution.x))


def _raise(problem: ReliabilityProblem, use: Floats, least: bool) -> str:
    pairs = zip(problem.constraints[: len(problem.resource_names)], use, strict=False)
    verb = "the least that would do is" if least else "it would do at"
    faults = [
        f"{c.key} is {c.limit:.10g}, and {verb} {_rounded(used, up=True)}" for c, used in pairs if used > c.allowed
    ]
    return "; ".join(faults) + "." if faults else ""


def _lower(key: str, wanted: float, reachable: float) -> str:
    return f"{key} is {wanted:.15g}, and the best design reaches {_rounded(reachable, up=False)}."


def _rounded(number: float, up: bool) -> str:
    """Rounded to the safe side, so that typing the figure in does work."""
    digits = 8 if up or not 0 < number < 1 else min(6 - int(np.log10(1 - number)), 15)
    context = decimal.Context(digits, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    rounded = context.create_decimal(f"{number:.13g}").normalize()  # The limits' tolerance covers the last digits.
    if not up and number > 0.9999:
        rounded = context.create_decimal(repr(float(number))).normalize()
    return f"{rounded:f}" if rounded == 0 or 1e-9 < rounded < 1e18 else f"{rounded:g}"
