"""`task=init`: write a starter problem file and table."""

from pathlib import Path
from typing import Any

from relbench import models
from relbench.api.shells import command_line
from relbench.cli import terminal
from relbench.cli.calls import Call
from relbench.errors import InputError, unknown
from relbench.files.writing import write_text


def _write_starter(model: str = "redundancy", output: str = "my_system") -> Path:
    starters, folder = (
        {name: Path(models.__file__).parent / name / "starter/problem.yaml" for name in models.model_names()},
        Path(str(output)).expanduser(),
    )
    if str(model) not in starters:
        raise InputError(unknown("model", model, starters))
    copies = {folder / "problem.yaml": starters[model], folder / "parts.csv": starters[model].with_name("parts.csv")}
    if taken := next((path for path in copies if path.exists()), None):
        raise InputError(f"{taken}: exists already, and was left as it is. Choose another output folder.")
    for path, starter in copies.items():
        write_text(path, starter.read_text(encoding="utf-8"))
    return folder


KEYS_OF = _write_starter


def run(arguments: dict[str, Any], call: Call) -> int:
    folder = _write_starter(**arguments)
    solve = command_line(["task=solve", f"problem={folder / 'problem.yaml'}"])
    terminal.say([f"Wrote {folder / 'problem.yaml'} and {folder / 'parts.csv'}. Edit them, then run:", f"  {solve}"])
    return 0
