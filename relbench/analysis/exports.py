"""Runs and traces in the layouts that SAES and IOHanalyzer read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from relbench.analysis.results import Results
from relbench.files.writing import write_csv
from relbench.study.jobs import unpack_trace


def write_exports(results: Results, folder: Path) -> None:
    write_csv(
        folder / "saes_data.csv", ["Algorithm", "Instance", "MetricName", "ExecutionId", "MetricValue"], _saes(results)
    )
    write_csv(folder / "saes_metrics.csv", ["MetricName", "Maximize"], [["gap", "False"]])
    write_csv(
        folder / "iohanalyzer.csv",
        ["evaluations", "gap", "function", "algorithm", "dimension", "run"],
        _traces(results),
    )


def _saes(results: Results) -> Iterator[list[Any]]:
    """SAES needs a number for every run, so an infeasible one gets twice the problem's worst gap, plus one."""
    for case in results.cases:
        if case.reference.value is None or not case.samples:
            continue
        gaps = {entry: case.gaps(sample.values) for entry, sample in case.samples.items()}
        worst = 1 + 2 * max(float(own[np.isfinite(own)].max(initial=0)) for own in gaps.values())
        for entry, own in gaps.items():
            labels = [entry.label, case.label, "gap"]
            yield from (
                [*labels, run, gap] for run, gap in enumerate(np.minimum(np.round(own, 12) + 0.0, worst).tolist())
            )


def _traces(results: Results) -> Iterator[list[Any]]:
    """One row for each improvement, and one for the run's last evaluation."""
    for case in results.cases:
        for entry in case.samples if case.reference.value is not None else ():
            labels = [case.label, entry.label, case.size]
            for seed, run in results.stored_runs(case, entry):
                counts, values = unpack_trace(run.trace).T
                rows = list(zip(counts.astype(int).tolist(), np.maximum(case.gaps(values), 0).tolist(), strict=True))
                if rows and rows[-1][0] < run.evaluations:
                    rows.append((run.evaluations, rows[-1][1]))
                yield from ([*row, *labels, seed] for row in rows)
