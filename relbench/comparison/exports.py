"""Runs and traces in the layouts that SAES and IOHanalyzer read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.comparison.results import Case, Entry, Results
from relbench.files.writing import write_csv
from relbench.pages import formats
from relbench.study.jobs import unpack_trace

_MOST_POINTS, _FEWEST_POINTS = 200, 10
_MOST_TRACE_ROWS = 1_000_000


def write_exports(results: Results, folder: Path) -> list[str]:
    """Returns notes on what was left out."""
    cases = [case for case in results.cases if case.reference.value is not None and case.samples]
    everywhere = [entry for entry in results.entries if all(entry in case.samples for case in cases)]
    saes_columns = ["Algorithm", "Instance", "MetricName", "ExecutionId", "MetricValue"]
    write_csv(folder / "saes_data.csv", saes_columns, _saes(cases, everywhere))
    write_csv(folder / "saes_metrics.csv", ["MetricName", "Maximize"], [["gap", "False"]])
    trace_columns = ["evaluations", "gap", "function", "algorithm", "dimension", "run"]
    write_csv(folder / "iohanalyzer.csv", trace_columns, _traces(results, cases))
    return _left_out_of_saes(cases, everywhere)


def _saes(cases: list[Case], entries: list[Entry]) -> Iterator[list[Any]]:
    """SAES pairs the algorithms' runs by their number, and reads a missing one as "no difference"."""
    for case in cases if entries else ():
        runs = min(len(case.samples[entry].values) for entry in entries)
        gaps = _all_finite(np.array([case.gaps(case.samples[entry].values[:runs]) for entry in entries]))
        for entry, own in zip(entries, (np.round(gaps, 12) + 0.0).tolist(), strict=True):
            yield from ([entry.label, case.label, "gap", run, gap] for run, gap in enumerate(own))


def _left_out_of_saes(cases: list[Case], entries: list[Entry]) -> list[str]:
    notes = []
    absent = dict.fromkeys(entry.label for case in cases for entry in case.samples if entry not in entries)
    if absent:
        names = formats.listing(list(absent))
        notes.append(f"SAES needs each algorithm on every problem, so saes_data.csv leaves out {names}.")
    uneven = [case.label for case in cases if len({len(case.samples[entry].values) for entry in entries}) > 1]
    if uneven:
        notes.append(
            f"SAES needs equal numbers of runs, so on {formats.listing(uneven, 4)} saes_data.csv has only as many "
            "of each algorithm as the one with the fewest."
        )
    return notes


def _traces(results: Results, cases: list[Case]) -> Iterator[list[Any]]:
    """IOHanalyzer pivots on the evaluations and takes running minima, so one hole would spoil the rest of a run."""
    stored = sum(len(sample.seeds) for case in cases for entry, sample in case.samples.items() if entry.key)
    if not stored:
        return
    points = int(np.clip(_MOST_TRACE_ROWS // stored, _FEWEST_POINTS, _MOST_POINTS))
    for case in cases:
        grid = np.unique(np.geomspace(1, case.budget, points).round().astype(np.int64))
        labels, curves = [], []
        for entry in case.samples:
            for seed, run in results.stored_runs(case, entry):
                labels.append([case.label, entry.label, case.size, seed])
                curves.append(_best_so_far(run.trace, grid))
        gaps = _all_finite(np.maximum(case.gaps(np.array(curves)), 0))
        for label, own in zip(labels, gaps, strict=True):
            yield from ([count, gap, *label] for count, gap in zip(grid.tolist(), own.tolist(), strict=True))


def _best_so_far(trace: bytes, grid: Ints) -> Floats:
    counts, values = unpack_trace(trace).T
    return np.append(np.inf, values)[np.searchsorted(counts, grid, side="right")]


def _all_finite(gaps: Floats) -> Floats:
    """Both readers average, so a run without a feasible design gets twice the problem's worst gap, plus one."""
    feasible = np.isfinite(gaps)
    return np.where(feasible, gaps, 1 + 2 * gaps[feasible].max(initial=0))
