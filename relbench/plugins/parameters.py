"""The parameters of a user's function or class."""

import inspect
from typing import Any


def parameters_of(maker: Any) -> dict[str, Any]:
    """Each parameter with its default, or with None if it is a parent's.

    pymoo's classes swallow unknown arguments, so `**kwargs` is followed only to the parents' named ones.
    """
    own = _named(maker)
    inherited: dict[str, Any] = {}
    if inspect.isclass(maker):
        for child, parent in zip(maker.__mro__, maker.__mro__[1:-1], strict=False):
            if not _has_var_keyword(child):
                break
            inherited = dict.fromkeys(_named(parent)) | inherited
    # pydantic's dataclasses give a field's description in place of its default.
    return inherited | {name: getattr(default, "default", default) for name, default in own.items()}


def takes_any_keyword(maker: Any) -> bool:
    return not inspect.isclass(maker) and _has_var_keyword(maker)


def _named(maker: Any) -> dict[str, Any]:
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    parameters = inspect.signature(maker).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.kind not in variadic}


def _has_var_keyword(maker: Any) -> bool:
    return any(parameter.kind == parameter.VAR_KEYWORD for parameter in inspect.signature(maker).parameters.values())
