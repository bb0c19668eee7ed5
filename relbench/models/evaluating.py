"""A problem together with one given design, which is rated and not improved."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from relbench.arrays import Floats
from relbench.errors import InputError
from relbench.models import model_named, model_of, users
from relbench.models.loading import Purpose, load_document, load_problem
from relbench.models.written_designs import Bill, read_design
from relbench.problems.adapted import searchable
from relbench.problems.base import ReliabilityProblem
from relbench.problems.overrides import flatten

_TOTALLED = ("cost", "weight", "volume")
_LAST_DIGITS = 1e-12


class Rated(NamedTuple):
    problem: ReliabilityProblem
    x: Floats


def load_with_design(source: Any, design: Any, keys: dict[str, Any]) -> Rated:
    """Without a `design`, it is the one that the parts state."""
    written = None if design is None else read_design(design)
    if isinstance(source, Problem) or users.names_code(source) or users.makes_problems(source):
        problem = searchable(load_problem(source, keys))
        rated = with_design(problem, written)
        rated.problem.notes = list(dict.fromkeys([*problem.notes, *rated.problem.notes]))
        return rated
    found: list[Rated] = []

    def build(spec: Any) -> ReliabilityProblem:
        model = model_named(spec.model)
        found.append(_around(spec, written) if model.around else _within_bounds(model.problem(spec), written))
        return found[0].problem

    load_document(source, flatten(keys) | {"objectives": None}, Purpose(build, _TOTALLED))
    return found[0]


def with_design(problem: ReliabilityProblem, written: Any) -> Rated:
    if problem.n_obj > 1:
        raise InputError("objectives: a design has one value only under one objective. Set objectives=null.")
    if model_of(problem).around is None:
        return _within_bounds(problem, written)
    rated = _around(problem.spec, written)
    rated.problem.resource_units = dict(problem.resource_units)
    return rated


def design_in_hand(problem: ReliabilityProblem, design: Any) -> Rated | None:
    """What a solve compares its design with: the one given, or else the one that the parts state."""
    if design is not None:
        return with_design(problem, read_design(design))
    installed = model_of(problem).installed
    if installed is None or problem.n_obj > 1 or installed(problem) is None:
        return None
    return with_design(problem, None)


def _around(spec: Any, written: Any) -> Rated:
    around = model_named(spec.model).around
    assert around is not None
    return Rated(*around(spec, written.by_component() if isinstance(written, Bill) else written))


def _within_bounds(problem: ReliabilityProblem, written: Any) -> Rated:
    if written is None:
        raise InputError("design: required, since these parts state none. Give a solution.json or a bill of materials.")
    if isinstance(written, Bill):
        from_bill = model_of(problem).from_bill
        if from_bill is None:
            raise InputError("design: this problem has no bill of materials. Give a solution.json.")
        written = from_bill(problem, written)
    x = problem.encode(written)
    outside = (x < problem.xl - _LAST_DIGITS) | (x > problem.xu + _LAST_DIGITS)
    if outside.any():
        name = problem.subsystems[problem.subsystem_of[np.argmax(outside)]]
        raise InputError(f"design: subsystem {name} is outside the problem's bounds. Widen them, or raise the limits.")
    return Rated(problem, problem.repair(x[None])[0])
