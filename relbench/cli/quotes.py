"""Single quotation marks that the shell left in: cmd.exe passes them on, and splits the text between them at spaces."""

import re
from collections.abc import Sequence

_OPENS_A_QUOTE = re.compile(r"([^=']+=)?'[^']*")
_QUOTED_FLAG_VALUE = re.compile(r"(-[\w-]+=)'(.*)'")


def as_a_posix_shell_reads(arguments: Sequence[str]) -> list[str]:
    remaining = list(arguments)
    whole = []
    while remaining:
        count = _pieces_of_first(remaining)
        whole.append(_unquoted(" ".join(remaining[:count])))
        del remaining[:count]
    return whole


def _pieces_of_first(arguments: list[str]) -> int:
    if _OPENS_A_QUOTE.fullmatch(arguments[0]):
        for count, piece in enumerate(arguments[1:], start=2):
            if piece.endswith("'"):
                return count
    return 1


def _unquoted(argument: str) -> str:
    """The marks in `key='text'` stay, since Hydra reads them."""
    if len(argument) > 1 and argument.startswith("'") and argument.endswith("'"):
        return argument[1:-1]
    match = _QUOTED_FLAG_VALUE.fullmatch(argument)
    if match:
        return match[1] + match[2]
    return argument
