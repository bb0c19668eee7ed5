"""From a composed config to a call of one task."""

import importlib
import inspect
import pkgutil
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import OmegaConf

from relbench.cli import tasks
from relbench.cli.calls import Call
from relbench.cli.translation import ALIASES, Translation, decode_key, setting_keys
from relbench.errors import InputError, UnknownKeyError, unknown
from relbench.files.documents import read_document

_PARTS_OF_A_RANGE = ("low", "high", "log", "choices", "type", "from", "to", "step")
_HARMLESS_ANYWHERE = ("workers", "output", "name")


def dispatch(config: Any, translation: Translation, command: str) -> int:
    given, typed = _given(config, translation)
    name, names = (given.pop("task", "experiment"), [module.name for module in pkgutil.iter_modules(tasks.__path__)])
    if name not in names:
        raise InputError(unknown("task", name, names))
    task = importlib.import_module(f"{tasks.__name__}.{name}")
    accepted, settings = set(inspect.signature(task.KEYS_OF).parameters) - {"context"}, setting_keys()
    if "algorithm" in accepted:
        accepted.add("algorithms")
    if name == "report" and translation.experiment:
        given = {key: value for key, value in given.items() if key in accepted | set(_HARMLESS_ANYWHERE)}
    arguments: dict[str, Any] = {}
    overrides: dict[str, Any] = {}
    for key, value in [*given.items(), *typed.items()]:
        if key == "overrides" and isinstance(value, dict):
            overrides |= value
        elif key in accepted:
            arguments[key] = value
        elif key in settings and key not in _HARMLESS_ANYWHERE:
            raise InputError(f"{key}: does not apply to task={name}.")
        elif key not in settings:
            overrides[key] = value
    if overrides and "overrides" not in accepted:
        raise InputError(unknown("key", next(iter(overrides)), accepted | {"task"}))
    arguments |= {"overrides": overrides} if overrides else {}
    arguments |= _destination(given, accepted, translation)
    try:
        return task.run(arguments, Call(tuple(translation.folders), command))
    except UnknownKeyError as error:
        raise UnknownKeyError(
            error.key, [*error.known, *accepted, *ALIASES, "task", "experiment"], error.where
        ) from None


def _given(config: Any, translation: Translation) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that are not null, and the typed keys of problems and algorithms."""
    composed: Any = OmegaConf.to_container(config, resolve=True)
    typed = {decode_key(key): value for key, value in composed.pop("typed", {}).items()}
    settings = setting_keys()
    given = read_document(translation.experiment_file) if translation.experiment_file else {}
    given = {key: value for key, value in given.items() if key not in translation.cleared}
    for key, value in composed.items():
        if isinstance(value, dict) and isinstance(given.get(key), dict):
            given[key] = given[key] | value
        elif value is not None or key not in settings:
            given[key] = value
    for alias, key in ALIASES.items():
        if isinstance(given.get(alias), str):
            given.setdefault(key, given.pop(alias))
    for key in list(typed):
        for group in ("factors", "holdout.factors", "space"):
            if key.startswith(f"{group}."):
                name, mapping = key.removeprefix(f"{group}."), _mapping_at(given, group)
                owner, _, last = name.rpartition(".")
                if last in _PARTS_OF_A_RANGE:
                    mapping.setdefault(owner, {})[last] = typed.pop(key)
                else:
                    mapping[name] = typed.pop(key)
    return {key: value for key, value in given.items() if value is not None or key not in settings}, typed


def _mapping_at(given: dict[str, Any], group: str) -> dict[str, Any]:
    for step in group.split("."):
        if not isinstance(given := given.setdefault(step, {}), dict):
            raise InputError(f"{group}: names a file, so its keys cannot be set one by one.")
    return given


def _destination(given: dict[str, Any], accepted: set[str], translation: Translation) -> dict[str, Any]:
    """An experiment's name names its folder, and each job of a sweep has a folder of its own."""
    hydra, found = HydraConfig.get(), {}
    name = given.get("name") or hydra.runtime.choices.get("experiment") or translation.experiment
    if name and "name" in accepted:
        found["name"] = name
    elif name and "output" in accepted and "output" not in given:
        found["output"] = Path("results") / name
    if hydra.mode == RunMode.MULTIRUN and "output" in accepted:
        found["output"] = Path(hydra.sweep.dir) / hydra.sweep.subdir
    return found
