"""The models, one folder each. A folder's `MODEL` is all that the rest of relbench knows of it: see `record`."""

import functools
import importlib
import pkgutil

from relbench.errors import InputError, unknown
from relbench.models.record import Model
from relbench.problems.base import ReliabilityProblem

DEFAULT_MODEL = "redundancy"


@functools.cache
def model_names() -> tuple[str, ...]:
    """The values that a problem file's `model` key may have."""
    return tuple(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


def model_named(name: object) -> Model:
    if name not in model_names():
        raise InputError(unknown("model", name, model_names()))
    return importlib.import_module(f"{__name__}.{name}").MODEL


def all_models() -> dict[str, Model]:
    return {name: model_named(name) for name in model_names()}


def model_of(problem: ReliabilityProblem) -> Model:
    return model_named(problem.spec.model)
