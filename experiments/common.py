"""What the benchmark scripts share."""

import contextlib
import csv
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from relbench.pages.formats import TextTable


class NetworkCase(NamedTuple):
    name: str
    document: dict[str, Any]
    published: float


def network_cases(folder: Path, min_units: int) -> Iterator[NetworkCase]:
    """The cases of Feng, Chen, Che and Chu (2025): instances.json, structures.json and best_known.csv."""
    instances, structures = (
        json.loads((folder / f"{name}.json").read_text(encoding="utf-8")) for name in ("instances", "structures")
    )
    with (folder / "best_known.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            instance = instances[row["instance"]]
            limits = {f"resource_{j + 1}": limit for j, limit in enumerate(instance["limits"])}
            parts = [
                {"subsystem": s + 1, "component": c + 1, "reliability": reliability}
                | {name: use[s][c] for name, use in zip(limits, instance["use"], strict=True)}
                for s, own in enumerate(instance["reliability"])
                for c, reliability in enumerate(own)
            ]
            document = {"parts": parts, "limits": limits, "mixing": True, "min_units": min_units}
            document["structure"] = {"paths": structures[row["structure"]]}
            yield NetworkCase(f"{row['instance']} on {row['structure']}", document, float(row["reliability"]))


def timed_command(*arguments: object) -> tuple[float, float]:
    """Run relbench. Return the wall-clock seconds, and the peak memory of its largest process in MB."""
    start, peak = time.perf_counter(), 0
    command = psutil.Popen(
        [sys.executable, "-m", "relbench", *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while command.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            peak = max(peak, *map(_peak_bytes, [command, *command.children(recursive=True)]))
        with contextlib.suppress(psutil.TimeoutExpired):
            command.wait(0.1)
    if command.returncode:
        raise SystemExit(f"this command failed: relbench {' '.join(map(str, arguments))}")
    return time.perf_counter() - start, peak / 1e6


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak. Elsewhere it is sampled."""
    status = Path(f"/proc/{process.pid}/status")
    peaks = (
        [line.split()[1] for line in status.read_text(encoding="utf-8").splitlines() if line.startswith("VmHWM")]
        if status.exists()
        else []
    )
    return 1024 * int(peaks[0]) if peaks else process.memory_info().rss


def print_table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(TextTable("", "", columns, rows, len(columns)).markdown())


def met(condition: bool) -> str:
    return "met" if condition else "MISSED"
