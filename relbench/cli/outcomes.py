"""How a command ends: its exit status, and one line on what went wrong."""

import errno
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from relbench.errors import InputError

FAILED = 1
MISTAKE = 2
INTERRUPTED = 130

_AGAIN = "repeat the command: finished runs are kept."
_OPEN_ELSEWHERE = f"Another program, such as Excel, has the file open. Close it and {_AGAIN}"
_NOT_ALLOWED = "You may not write there. Change the permissions, or choose another output folder."
_OPEN_OR_NOT_ALLOWED = (
    f"If the file is open in another program, such as Excel, close it; otherwise check its permissions. Then {_AGAIN}"
)
_PATH_TOO_LONG = "The path is too long. Choose a shorter output folder or name."
_FILE_IN_THE_WAY = "A file is where a folder is needed. Move it, or choose another output folder."
_TOO_MANY_FILES = f"Too many files are open. Lower workers, or raise the system's limit, and {_AGAIN}"
_CONNECTION_LOST = f"The network folder was lost. Once it is back, {_AGAIN}"
_HINTS = {
    errno.ENOSPC: f"The disk is full. Make room and {_AGAIN}",
    errno.EDQUOT: f"Your disk quota is used up. Make room and {_AGAIN}",
    errno.EFBIG: f"The file has reached the system's limit on size. Raise the limit and {_AGAIN}",
    errno.EIO: f"If the disk is full or a quota is reached, make room; otherwise check the drive. Then {_AGAIN}",
    errno.EBUSY: _OPEN_ELSEWHERE,
    errno.EROFS: "The disk is read-only. Choose another output folder.",
    errno.ENAMETOOLONG: _PATH_TOO_LONG,
    errno.ENOTDIR: _FILE_IN_THE_WAY,
    errno.EEXIST: _FILE_IN_THE_WAY,
    errno.EISDIR: "A folder has this file's name. Move it, or choose another output folder.",
    errno.ENOENT: "Check that the drive and the folder exist.",
    errno.EMFILE: _TOO_MANY_FILES,
    errno.ENFILE: _TOO_MANY_FILES,
    errno.ENOMEM: f"Memory ran out. Lower workers and {_AGAIN}",
    errno.EAGAIN: f"The system allows no more processes. Lower workers and {_AGAIN}",
    errno.ESTALE: _CONNECTION_LOST,
}
_WINDOWS_HINTS = {
    32: _OPEN_ELSEWHERE,  # ERROR_SHARING_VIOLATION
    33: _OPEN_ELSEWHERE,  # ERROR_LOCK_VIOLATION
    53: _CONNECTION_LOST,  # ERROR_BAD_NETPATH
    64: _CONNECTION_LOST,  # ERROR_NETNAME_DELETED
    123: 'Windows allows none of < > : " | ? * in a name. Choose another.',  # ERROR_INVALID_NAME
    206: _PATH_TOO_LONG,  # ERROR_FILENAME_EXCED_RANGE
}


class Outcome(NamedTuple):
    status: int
    message: str = ""


def attempt(work: Callable[[], int]) -> Outcome:
    """Do `work`, which returns an exit status. A mistake or a refusal by the system is printed, not raised."""
    try:
        return Outcome(work())
    except InputError as error:
        return stop(MISTAKE, f"error: {error}")
    except BrokenPipeError:
        return Outcome(FAILED)
    except OSError as error:
        return stop(FAILED, f"error: {_describe(error)}")


def stop(status: int, message: str) -> Outcome:
    print(message, file=sys.stderr)
    return Outcome(status, message)


def _describe(error: OSError) -> str:
    cause = (error.strerror or str(error)).rstrip(".")
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{cause}. {_hint(error)}".rstrip()


def _hint(error: OSError) -> str:
    windows_code = getattr(error, "winerror", None)
    if windows_code in _WINDOWS_HINTS:
        return _WINDOWS_HINTS[windows_code]
    if isinstance(error, PermissionError):
        # Windows says "access is denied" of a file that is open elsewhere too.
        return _NOT_ALLOWED if _is_write_protected(error.filename) else _OPEN_OR_NOT_ALLOWED
    return _HINTS.get(error.errno, "") if error.errno else ""


def _is_write_protected(filename: object) -> bool:
    if not isinstance(filename, str | Path):
        return False
    path = Path(filename).absolute()
    nearest = next((place for place in (path, *path.parents) if os.access(place, os.F_OK)), path)
    return not os.access(nearest, os.W_OK)
