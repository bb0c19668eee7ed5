"""The entry point. Hydra composes the config; a task's module does the rest."""

import os
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from relbench.errors import InputError
from relbench.files.shipped import CONF
from relbench.version import __version__

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if not arguments or {"-h", "--help"} & set(arguments):
        print((Path(__file__).parent / "help.txt").read_text(encoding="utf-8"), end="")
        return 0
    if "--version" in arguments:
        print(f"relbench {__version__}")
        return 0
    try:
        return _reporting_mistakes(lambda: _compose_and_run(arguments))
    except KeyboardInterrupt:
        return _stop("Stopped. Finished runs are kept, and the same command goes on from there.", INTERRUPTED)


def _reporting_mistakes(work: Callable[[], int]) -> int:
    try:
        return work()
    except InputError as error:
        return _stop(f"error: {error}", MISTAKE)
    except BrokenPipeError:
        return FAILED
    except OSError as error:
        return _stop(
            f"error: {error}. If the disk is full, make room and repeat the command: finished runs are kept.", FAILED
        )


def _compose_and_run(arguments: list[str]) -> int:
    import hydra
    from hydra.errors import HydraException
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    from relbench.cli.dispatch import dispatch
    from relbench.cli.translation import translate

    translated = translate(arguments)
    command = shlex.join(["python", "-m", "relbench", *arguments])
    statuses = [0]
    default = translated.experiment or "sweep"
    OmegaConf.register_new_resolver(
        "sweep_folder", lambda output, name: output or f"results/{name or default}", replace=True
    )

    @hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
    def job(config: Any) -> None:
        statuses.append(_reporting_mistakes(lambda: dispatch(config, translated, command)))

    own_arguments, sys.argv = sys.argv, ["relbench", *translated.arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors instead of printing tracebacks.
    try:
        job()
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise InputError(" ".join(str(error).split("\n\n")[0].split()).replace("typed.", "")) from None
    finally:
        sys.argv = own_arguments
    return max(statuses)


def _stop(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
