"""How long the commands take, in start-ups: `python -m experiments.waits`.

A start-up is the time of a script that imports the libraries that any command needs and calls one cached kernel.
Start-ups and commands take turns, so that a change in the machine's load reaches both.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from experiments.common import met, print_table

START_UP = """
import hydra
import numba
import numpy
import pydantic
import rich.table
from pymoo.core.problem import Problem


@numba.njit(cache=True)
def total(values):
    return values.sum()


total(numpy.ones(3))
"""
RELBENCH = ("-m", "relbench")
STATION = ("task=solve", f"problem={Path(__file__).parent / 'pumping_station'}")


class Wait(NamedTuple):
    title: str
    arguments: Sequence[str]
    target: float
    has_empty_cache: bool = False


WAITS = {
    "solve": Wait("task=solve problem=fyffe explain=false", ("task=solve", "problem=fyffe", "explain=false"), 1.3),
    "page": Wait("The pumping station with its page", STATION, 2.5),
    "cold": Wait("The same with an empty kernel cache", STATION, 8, has_empty_cache=True),
    "report": Wait("task=report on the main job", ("task=report",), 3.5),
}


class Seconds(NamedTuple):
    wall: float
    processor: float
    """With that of child processes. Windows does not tell, and gives 0."""


def timed(*arguments: str, has_empty_cache: bool = False) -> Seconds:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty} if has_empty_cache else None
        wall, processor = time.perf_counter(), _processor_seconds()
        ended = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
        seconds = Seconds(time.perf_counter() - wall, _processor_seconds() - processor)
    if ended.returncode:
        raise SystemExit(f"this command failed: python {' '.join(arguments)}\n{ended.stderr}")
    return seconds


def _processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(wait: Wait, output: Path, start_up: Path, rounds: int) -> list[str]:
    """One row of the table: the median of each round's ratio to the start-ups just before and after it."""
    command = (*RELBENCH, *wait.arguments, f"output={output}")
    if not wait.has_empty_cache:
        timed(*command)
    start_ups, waits = [timed(str(start_up))], []
    for _ in range(rounds):
        waits.append(timed(*command, has_empty_cache=wait.has_empty_cache))
        start_ups.append(timed(str(start_up)))
    wall = _median_ratio([each.wall for each in waits], [each.wall for each in start_ups])
    processor = _median_ratio([each.processor for each in waits], [each.processor for each in start_ups])
    seconds = [f"{statistics.median(each.wall for each in own):.2f}" for own in (waits, start_ups)]
    return [wait.title, *seconds, f"{wall:.2f}", f"{processor:.2f}", f"{wait.target:g}", met(wall <= wait.target)]


def _median_ratio(waits: Sequence[float], start_ups: Sequence[float]) -> float:
    if min(start_ups) == 0:
        return float("nan")
    return statistics.median(wait / statistics.mean(start_ups[i : i + 2]) for i, wait in enumerate(waits))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(WAITS), default=list(WAITS))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--main-job", type=Path, help="a folder that holds the main job's runs; else they are made")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        start_up = Path(scratch) / "start_up.py"
        start_up.write_text(START_UP, encoding="utf-8")
        timed(str(start_up))
        outputs = {name: Path(scratch) / name for name in WAITS}
        if flags.main_job:
            outputs["report"] = flags.main_job
        elif "report" in flags.only:
            timed(*RELBENCH, "+experiment=coit_liu", f"output={outputs['report']}")
        rows = [measure(WAITS[name], outputs[name], start_up, flags.rounds) for name in flags.only]
    print_table(["Command", "Seconds", "A start-up", "In start-ups", "In processor time", "Target", ""], rows)


if __name__ == "__main__":
    main()
