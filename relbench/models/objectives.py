"""The `objectives` key of a problem file, which makes a problem of several objectives from a model's own."""

from typing import Any

from pydantic import ValidationError

from relbench.errors import InputError
from relbench.files.tables import column_key
from relbench.models import model_named
from relbench.problems.base import ReliabilityProblem
from relbench.problems.objectives import NO_LIMIT, FrontProblem, FrontSpec
from relbench.problems.systems import SystemProblem
from relbench.validation import describe

Document = dict[str, Any]


def take_objectives(document: Document) -> FrontSpec | None:
    """Leave the document of the system that maximises reliability, with each objective's resource among its limits."""
    if "objectives" not in document:
        return None
    if not model_named(document["model"]).has_fronts:
        raise InputError(f"objectives: the {document['model']} model has only one.")
    if document.get("minimize") is not None:
        raise InputError("objectives: they take the place of minimize. Set minimize=null; min_reliability may stay.")
    keys = {key: document.pop(key, None) for key in ("objectives", "min_reliability")}
    try:
        question = FrontSpec.model_validate({"model": document["model"], **keys})
    except ValidationError as error:
        raise InputError(describe(error, FrontSpec)) from None
    limits = document.get("limits") or {}
    if isinstance(limits, dict):
        limited = set(map(column_key, limits))
        document["limits"] = limits | {name: NO_LIMIT for name in question.resources if column_key(name) not in limited}
    return question


def with_objectives(system: ReliabilityProblem, question: FrontSpec | None) -> ReliabilityProblem:
    if question is None:
        return system
    assert isinstance(system, SystemProblem)
    return FrontProblem(system, question.objectives, question.min_reliability)
