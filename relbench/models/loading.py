"""From a name, a file, a table or a mapping to a problem."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from relbench.compiled import Stopwatch
from relbench.errors import InputError, RowError, UnknownKeyError, unknown
from relbench.files import shipped
from relbench.files.documents import read_document
from relbench.files.tables import TableOptions, column_key, read_table, table_from_frame
from relbench.models import model_names, problem_class
from relbench.models.generation import generate
from relbench.problems import parts as parts_reader
from relbench.problems.base import ReliabilityProblem
from relbench.problems.overrides import flatten, overridden
from relbench.problems.schema import MOST_PARTS, MOST_RESOURCES, ProblemSpec, ResourceRow
from relbench.validation import describe, first_mistake

_DOCUMENTS = (".yaml", ".yml", ".json")
_LOADER_KEYS = ("generate", "table")


def load_problem(source: Any, overrides: Mapping[str, Any] | None = None, /, **keys: Any) -> ReliabilityProblem:
    """Load a shipped name, a problem file, a table of parts (a path or a DataFrame), a mapping or a problem.

    `overrides` and `keys` replace keys of the problem file; mappings merge, and `limits.cost` reaches inside one.
    """
    settings = flatten({**(overrides or {}), **keys})
    if isinstance(source, ReliabilityProblem):
        return load_problem(source.spec.model_dump(exclude_none=True), settings) if settings else source
    if isinstance(source, Mapping):
        return _load(dict(source), settings, "the problem", Path())
    if not isinstance(source, str | os.PathLike):
        return _load({"parts": source}, settings, "the problem", Path())
    path = find_problem(os.fspath(source))
    where = path.stem if path.is_relative_to(shipped.CONF) else str(path)
    if path.suffix.lower() in _DOCUMENTS:
        return _load(read_document(path), settings, where, path.parent)
    return _load({"parts": path}, settings, where, Path())


def find_problem(name: str, folders: Sequence[Path] = ()) -> Path:
    if path := shipped.locate(name, "problem", folders):
        return path
    if (within := Path(name[:250]) / "problem.yaml").is_file():
        return within
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise InputError(f"{name}: no such file.")
    raise InputError(unknown("problem", name, shipped.names("problem", folders)))


def from_content(content: str) -> ReliabilityProblem:
    """The inverse of `ReliabilityProblem.content`."""
    document = json.loads(content)
    model = problem_class(document["model"])
    return model(model.schema.model_validate(document))


def problem_keys() -> set[str]:
    """The top-level keys of all models."""
    return {key for name in model_names() for key in problem_class(name).schema.model_fields} | set(_LOADER_KEYS)


def _load(document: dict[str, Any], settings: dict[str, Any], where: str, folder: Path) -> ReliabilityProblem:
    of_rows = {key: value for key, value in settings.items() if key.startswith("parts.")}
    try:
        document = _apply(document, {key: value for key, value in settings.items() if key not in of_rows})
        model = problem_class(document.setdefault("model", "redundancy"))
        if stranger := next((key for key in document if key not in {*model.schema.model_fields, "table"}), None):
            raise UnknownKeyError(stranger, [*model.schema.model_fields, *_LOADER_KEYS], where)
        resources = _resources(document, model.schema)
        options = TableOptions.model_validate(document.pop("table", None) or {})
    except UnknownKeyError:
        raise
    except ValidationError as error:
        raise InputError(f"{where}: table: {describe(error, TableOptions)}") from None
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if isinstance(typed := settings.get("parts"), str | os.PathLike) and Path(typed).is_file():
        folder = Path()
    parts = _read_parts(document.get("parts"), model.schema, resources, options, where, folder)
    if of_rows:
        rows = _apply({"parts": parts.rows if parts else []}, of_rows)["parts"]
        parts = (
            replace(parts, rows=parts_reader.from_list(rows, model.schema.row, resources, where).rows)
            if parts
            else None
        )
    with Stopwatch() as stopwatch:
        problem = _build(model, document | ({"parts": parts.rows} if parts else {}), parts, where)
    problem.build_seconds = stopwatch.seconds
    problem.notes[:0] = parts.notes if parts else []
    return problem


def _apply(document: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """A generator's keys go first, since the others change what it makes."""
    for key, value in settings.items():
        if key.split(".")[0] == "generate":
            document = overridden(document, key, value)
    if (recipe := document.pop("generate", None)) is not None:
        stated, document = flatten(document), generate(recipe)
        settings = stated | settings
    for key, value in settings.items():
        if key.split(".")[0] != "generate":
            document = overridden(document, key, value)
    return {key: value for key, value in document.items() if value is not None or key not in _LOADER_KEYS}


def _resources(document: dict[str, Any], schema: type[ProblemSpec]) -> list[str]:
    """The columns that the limits and the objective name, which `minimize` is made to spell as `limits` does."""
    if not issubclass(schema.row, ResourceRow):
        return []
    limits = document.get("limits")
    names = {column_key(name): str(name) for name in limits} if isinstance(limits, dict) else {}
    if isinstance(limits, dict) and len(names) < len(limits):
        raise InputError("limits: two of them name the same column.")
    if isinstance(minimize := document.get("minimize"), str):
        document["minimize"] = names.setdefault(column_key(minimize), minimize)
    if len(names) > MOST_RESOURCES:
        raise InputError(f"limits: more than the limit of {MOST_RESOURCES} resources.")
    if taken := next((names[key] for name in schema.row.model_fields if (key := column_key(name)) in names), None):
        raise InputError(f"'{taken}' is a column with a meaning of its own, and cannot be a resource.")
    return list(names.values())


def _read_parts(
    parts: Any, schema: type[ProblemSpec], resources: list[str], options: TableOptions, where: str, folder: Path
) -> parts_reader.Parts | None:
    if isinstance(parts, str | os.PathLike):
        path = folder / parts
        if not path.exists():
            path = folder / os.fspath(parts).replace("\\", "/")
        return parts_reader.from_table(read_table(path, "subsystem", options), schema.row, resources)
    if hasattr(parts, "columns"):
        return parts_reader.from_table(table_from_frame(parts), schema.row, resources)
    if isinstance(parts, list) and len(parts) > MOST_PARTS:
        raise InputError(f"{where}: parts: more than the limit of {MOST_PARTS:,} rows.")
    return parts_reader.from_list(parts, schema.row, resources, where) if isinstance(parts, list) else None


def _build(
    model: type[ReliabilityProblem], document: dict[str, Any], parts: parts_reader.Parts | None, where: str
) -> ReliabilityProblem:
    try:
        return model(model.schema.model_validate(document))
    except ValidationError as error:
        location, reason = first_mistake(error, model.schema)
        if not (parts and len(location) > 2 and location[0] == "parts"):
            raise InputError(f"{where}: {describe(error, model.schema)}") from None
        row, column = int(location[1]), str(location[2])
    except RowError as error:
        row, column, reason = error.row, error.column, error.reason
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    place = parts.places[row] if parts else where
    unused = [note for note in parts.notes if note.startswith("Columns not used")] if parts else []
    raise InputError(f"{place}, column '{column}': {reason}" if column else " ".join([f"{place}: {reason}", *unused]))
