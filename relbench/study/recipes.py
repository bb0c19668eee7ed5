"""Algorithm configs: from a name or a file, through overrides, to something a worker can build."""

import copy
import dataclasses
import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pymoo.core.algorithm import Algorithm

from relbench.algorithms.surroundings import surroundings_kept
from relbench.errors import InputError, unknown
from relbench.files import shipped
from relbench.files.documents import read_document
from relbench.plugins import sources as plugins
from relbench.problems.overrides import flatten, overridden
from relbench.validation import describe

TARGET = "_target_"
_DEEPEST_EXTENSION = 10


@dataclasses.dataclass(frozen=True)
class Recipe:
    """A config with every operator named by its `_target_` and every default filled in."""

    config: dict[str, Any]
    sources: dict[str, plugins.Source]

    def build(self) -> Algorithm:
        algorithm = _build(copy.deepcopy(self.config), self.sources, "")
        if not isinstance(algorithm, Algorithm):
            raise InputError(f"{self.config[TARGET]} does not make a pymoo Algorithm.")
        return algorithm

    @property
    def targets(self) -> list[str]:
        return list(_targets(self.config))

    @property
    def is_shipped(self) -> bool:
        """Whether all of its code is relbench's own, which the contract tests vouch for."""
        return all(plugins.module_name(target).partition(".")[0] == "relbench" for target in self.targets)

    @functools.cached_property
    def fingerprint(self) -> str:
        config = with_targets(self.config, lambda target: plugins.identity(target, self.sources))
        texts = [self.sources[name].text for name in self.sources]
        return hashlib.sha256(json.dumps([config, texts], sort_keys=True).encode()).hexdigest()


def algorithm_name(entry: str | Mapping[str, Any]) -> str:
    if isinstance(entry, Mapping):
        return str(entry.get("name") or algorithm_name(entry.get("extends") or entry.get(TARGET) or "algorithm"))
    if plugins.is_target(entry):
        return entry.replace(":", ".").rpartition(".")[2]
    return Path(str(entry)).name.removesuffix(".yaml").removesuffix(".yml")


@surroundings_kept()
def make_recipe(entry: str | Mapping[str, Any], overrides: Mapping[str, Any], folders: Sequence[Path] = ()) -> Recipe:
    """`entry` is a name, a YAML file, `file.py:Name` or a config. The algorithm is built once, to check it."""
    resolver = _Resolver(folders)
    try:
        config = resolver.algorithm(entry, 0)
        for key, value in sorted(overrides.items(), key=lambda item: item[0].count(".")):
            config = resolver.complete(overridden(config, key, value), folders)
        sources: dict[str, plugins.Source] = {}
        for target in _targets(config):
            sources |= plugins.collect(target, folders)
        recipe = Recipe(config, sources)
        recipe.build()
    except InputError as error:
        raise InputError(
            str(error) if "unknown algorithm" in str(error) else f"{algorithm_name(entry)}: {error}"
        ) from None
    return recipe


def with_targets(config: Any, change: Callable[[str], str]) -> Any:
    if not isinstance(config, dict):
        return config
    return {key: change(value) if key == TARGET else with_targets(value, change) for key, value in config.items()}


def _targets(config: Any) -> Iterator[str]:
    if isinstance(config, dict) and TARGET in config:
        yield config[TARGET]
        for value in config.values():
            yield from _targets(value)


class _Resolver:
    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders

    def algorithm(self, entry: Any, depth: int, near: Sequence[Path] = ()) -> dict[str, Any]:
        folders = [*near, *self._folders]
        if depth > _DEEPEST_EXTENSION:
            raise InputError("extends: the configs extend each other in a circle.")
        entry = str(entry) if isinstance(entry, Path) else entry
        if plugins.is_target(entry):
            return self.complete({TARGET: entry}, folders)
        if isinstance(entry, str):
            if (path := shipped.locate(entry, "algorithm", folders)) is None:
                raise InputError(unknown("algorithm", entry, shipped.names("algorithm", folders)))
            if path.suffix == ".py":
                raise InputError(f"name the class too, as in {entry}:MySearch.")
            return self.algorithm(read_document(path), depth + 1, [path.parent])
        if not isinstance(entry, Mapping) or not {"extends", TARGET} & set(entry):
            raise InputError(f"an algorithm config needs the key {TARGET} or extends.")
        own = {key: value for key, value in entry.items() if key not in ("extends", "name", TARGET)}
        config = self.algorithm(entry["extends"], depth + 1, near) if "extends" in entry else {}
        config = self.complete(config | ({TARGET: entry[TARGET]} if TARGET in entry else {}), folders)
        for key, value in flatten(own).items():
            config = self.complete(overridden(config, key, value), folders)
        return config

    def complete(self, config: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
        """Check the keys against the constructor, fill in its defaults, and look up operators given by name."""
        target = plugins.locate_target(str(config[TARGET]), folders)
        defaults = _parameters(plugins.load(target, plugins.collect(target, folders)))
        if stranger := next((key for key in config if key not in (TARGET, *defaults)), None):
            raise InputError(unknown("parameter", stranger, defaults))
        known = {key: plain for key, default in defaults.items() if (plain := _as_config(default)) is not None}
        complete = {TARGET: target}
        for key, value in (known | config).items():
            if key != TARGET:
                try:
                    complete[key] = value if isinstance(defaults[key], str) else self._operator(key, value, folders)
                except InputError as error:
                    raise InputError(f"{key}: {error}") from None
        return complete

    def _operator(self, slot: str, value: Any, folders: Sequence[Path]) -> Any:
        group = f"algorithm/{slot.rpartition('_')[2]}"
        if plugins.is_file_target(value) or (plugins.is_target(value) and shipped.names(group, folders)):
            value = {TARGET: value}
        elif isinstance(value, str) and shipped.names(group, folders):
            if (path := shipped.locate(value, group, folders)) is None:
                raise InputError(unknown("operator", value, shipped.names(group, folders)))
            value, folders = read_document(path), [path.parent, *folders]
        return self.complete(value, folders) if isinstance(value, dict) and TARGET in value else value


@functools.cache
def _parameters(target: Any) -> dict[str, Any]:
    """pymoo's classes swallow unknown arguments, so `**kwargs` is followed only to the parents' named ones."""
    found: dict[str, Any] = {}
    for maker in [cls for cls in inspect.getmro(target) if cls is not object] if inspect.isclass(target) else [target]:
        parameters = inspect.signature(maker).parameters.values()
        found = {p.name: p.default for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)} | found
        if all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters):
            break
    own = inspect.signature(target).parameters
    return {name: getattr(default, "default", default) if name in own else None for name, default in found.items()}


def _as_config(default: Any) -> Any:
    if dataclasses.is_dataclass(default) and type(default).__module__.startswith("relbench.algorithms.operators"):
        return {TARGET: f"relbench.algorithms.operators.{type(default).__name__}", **vars(default)}
    return default if isinstance(default, bool | int | float | str) else None


def _build(config: dict[str, Any], sources: plugins.Sources, where: str) -> Any:
    arguments = {
        key: _build(value, sources, f"{where}{key}.") if isinstance(value, dict) and TARGET in value else value
        for key, value in config.items()
        if key != TARGET
    }
    maker = plugins.load(config[TARGET], sources)
    if where and inspect.isfunction(maker) and _needs_more(maker, arguments):
        return functools.partial(maker, **arguments)
    try:
        return maker(**arguments)
    except ValidationError as error:
        raise InputError(f"{where}{describe(error)}") from None
    except Exception as error:
        raise InputError(f"{where[:-1] or config[TARGET]}: {error}") from None


def _needs_more(function: Callable[..., Any], arguments: dict[str, Any]) -> bool:
    """A function that still lacks arguments is the operator itself, not a maker of one."""
    parameters = inspect.signature(function).parameters.values()
    return any(p.default is p.empty and p.name not in arguments for p in parameters)
