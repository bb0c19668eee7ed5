"""What the tasks share: the circumstances of the command, and checks for required keys."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbench.errors import InputError


@dataclass(frozen=True)
class Call:
    folders: tuple[Path, ...]
    command: str

    @contextlib.contextmanager
    def context(self) -> Iterator[Any]:
        from relbench.api.arguments import Context
        from relbench.cli.terminal import progress_bars

        with progress_bars() as progress:
            yield Context(progress, self.folders, self.command, keep_runs=False)


def require(arguments: dict[str, Any], key: str, example: str) -> None:
    if key not in arguments:
        typed_key = example.partition("=")[0].strip("'")
        raise InputError(f"{typed_key}: required, as in {example}. See --help.")


def only_one(arguments: dict[str, Any], key: str, example: str) -> Any:
    """Take out a key that other tasks let be a list."""
    require(arguments, key, example)
    given = arguments.pop(key)
    if isinstance(given, list) and len(given) != 1:
        raise InputError(f"{key}: this task takes one, as in {example}. For several, add --multirun.")
    return given[0] if isinstance(given, list) else given
