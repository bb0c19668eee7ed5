"""One module for each value of a problem file's `model` key. Each names its problem class `PROBLEM`."""

import importlib
import pkgutil

from relbench.errors import InputError, unknown
from relbench.problems.base import ReliabilityProblem


def model_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]


def problem_class(model: object) -> type[ReliabilityProblem]:
    if model not in model_names():
        raise InputError(unknown("model", model, model_names()))
    return importlib.import_module(f"{__name__}.{model}").PROBLEM
