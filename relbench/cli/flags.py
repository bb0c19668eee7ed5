"""Hydra's flags. Its own parser cannot be built under Python 3.14, and answers some mistakes with a traceback."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from relbench.errors import InputError, unknown

PRIMARY_CONFIG = "config"
_INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class FlagParser(argparse.ArgumentParser):
    def __init__(self) -> None:
        super().__init__(prog="relbench", add_help=False, allow_abbrev=False)
        self._flags: list[str] = []
        self.add_argument("overrides", nargs="*", help="Any number of key=value")
        self._switch("--help", "-h", help="Show relbench's help")
        self._switch("--version", help="Show relbench's version")
        self._switch("--hydra-help", help="Show Hydra's help")
        self._switch("--run", "-r", help="Run one job (the default)")
        self._switch("--multirun", "-m", help="Run a job for each combination of values, with the chosen launcher")
        self._switch("--resolve", help="With --cfg, fill in the interpolations")
        self._switch("--shell-completion", "-sc", help="Print the script for install=SHELL or uninstall=SHELL")
        self._option("--cfg", "-c", choices=("job", "hydra", "all"), help="Show the config [job|hydra|all]")
        self._option("--package", "-p", help="With --cfg, show only this key")
        topics = "|".join(_INFO_TOPICS)
        self._option("--info", "-i", nargs="?", const="all", choices=_INFO_TOPICS, help=f"Describe Hydra [{topics}]")
        self._option("--config-dir", "-cd", action="append", default=[], help="Also search this folder for configs")
        self._option("--config-path", "-cp", help="Take the primary config from this folder")
        self._option("--config-name", "-cn", default=PRIMARY_CONFIG, help="The name of the primary config")
        self._option("--experimental-rerun", help="Run a job again from its config.pickle")

    def read(self, arguments: Sequence[str]) -> argparse.Namespace:
        flags, strangers = self.parse_known_intermixed_args(_with_info_topic(arguments))
        if strangers:
            raise InputError(unknown("flag", strangers[0].partition("=")[0], self._flags))
        modes = {
            "--run": flags.run,
            "--multirun": flags.multirun,
            "--cfg": flags.cfg,
            "--info": flags.info,
            "--shell-completion": flags.shell_completion,
        }
        chosen = [name for name, given in modes.items() if given]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} cannot be used together.")
        if flags.resolve and not flags.cfg:
            raise InputError("--resolve goes with --cfg, as in --cfg job --resolve.")
        if flags.package and not flags.cfg:
            raise InputError(f"--package goes with --cfg, as in --cfg job --package {flags.package}.")
        return flags

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}.")

    def _switch(self, *names: str, help: str) -> None:
        self._option(*names, action="store_true", help=help)

    def _option(self, *names: str, **settings: Any) -> None:
        self._flags.append(names[0])
        self.add_argument(*names, **settings)


def _with_info_topic(arguments: Sequence[str]) -> list[str]:
    """In `--info task=solve`, the override is not the flag's value."""
    following = [*arguments[1:], ""]
    return [
        "--info=all" if argument in ("--info", "-i") and "=" in after else argument
        for argument, after in zip(arguments, following, strict=True)
    ]
