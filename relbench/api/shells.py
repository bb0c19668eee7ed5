"""Commands written so that they can be pasted into this system's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")


def command_line(arguments: Iterable[str]) -> str:
    return " ".join(["python -m relbench", *map(quote, arguments)])


def quote(argument: str) -> str:
    """On Windows with double quotation marks, which both cmd.exe and PowerShell take."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    if _PLAIN_ON_WINDOWS.fullmatch(argument):
        return argument
    backslashes_kept = re.sub(r'(\\+)(?="|$)', r"\1\1", argument)
    return '"' + backslashes_kept.replace('"', '""') + '"'
