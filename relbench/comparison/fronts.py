"""The exact front as a table, and NSGA-II's runs set against it."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from relbench.design.questions import Front
from relbench.files.writing import file_name, write_frame
from relbench.pages import formats
from relbench.pages.figures import lines
from relbench.pages.figures.canvas import drawing
from relbench.pages.formats import TextTable
from relbench.pages.html import Section, write_page
from relbench.problems.base import ReliabilityProblem
from relbench.study.fronts import FrontRun, hypervolume_ratio


def front_frame(problem: ReliabilityProblem, front: Front) -> pd.DataFrame:
    """`attrs["exact"]` says whether every design is proven and none is missing."""
    rows = []
    for used, solution in front.points:
        assert solution.x is not None
        point = {
            front.resource: used,
            "reliability": np.exp(-solution.value),
            "failure_probability": -np.expm1(-solution.value),
        }
        design = json.dumps(problem.design(solution.x), ensure_ascii=False)
        rows.append(point | problem.resources(solution.x) | {"proven": solution.status == "optimal", "design": design})
    frame = pd.DataFrame(rows)
    frame.attrs["exact"] = front.exact
    return frame


def write_hypervolumes(
    fronts: Mapping[str, pd.DataFrame], runs: Mapping[tuple[str, int], FrontRun], folder: Path
) -> TextTable:
    records, rows, section = [], [], Section("Fronts")
    with drawing(folder / "figures") as gallery:
        for position, (label, front) in enumerate(fronts.items(), start=1):
            resource, exact = front.columns[0], front[["failure_probability", front.columns[0]]].to_numpy()
            own = {seed: run for (name, seed), run in sorted(runs.items()) if name == label}
            ratios = {seed: hypervolume_ratio(run.points, exact) for seed, run in own.items()}
            found = [
                int(np.isclose(run.points[:, None], exact, rtol=1e-9, atol=0).all(axis=2).any(axis=0).sum())
                for run in own.values()
            ]
            records += [
                [label, s, ratios[s], n, len(exact), r.evaluations, r.seconds]
                for (s, r), n in zip(own.items(), found, strict=True)
            ]
            figures = [f"{value:.4f}" for value in np.quantile(list(ratios.values()), [0, 0.5, 1])]
            rows.append(
                [
                    label,
                    "exact" if front.attrs["exact"] else "sampled",
                    str(len(exact)),
                    formats.number(float(np.median(found))),
                    *figures,
                ]
            )
            typical = own[sorted(ratios, key=ratios.__getitem__)[len(ratios) // 2]].points
            figure = lines.curves(
                {"exact front": (exact[:, 1], exact[:, 0])},
                (resource, "failure probability"),
                marks={"NSGA-II": (typical[:, 1], typical[:, 0])},
                log="y",
                steps=True,
            )
            section.items.append(
                gallery.save(f"front_{position}", figure, f"{label}: the run with the median hypervolume.")
            )
            write_frame(folder / f"front_{file_name(label)}.csv", front)
    columns = ["problem", "seed", "hypervolume_ratio", "exact_points_found", "exact_points", "evaluations", "seconds"]
    write_frame(folder / "hypervolume.csv", pd.DataFrame(records, columns=columns))
    note = (
        "NSGA-II's hypervolume over that of the front. Both objectives are scaled to the front's range; "
        "the reference point is (1.1, 1.1)."
    )
    table = TextTable(
        "hypervolume",
        "Hypervolume",
        ["Problem", "Front", "Points", "Found (median)", "Worst", "Median", "Best"],
        rows,
        2,
        note,
    )
    verdict = [
        f"On {row[0]}, NSGA-II reaches a median {100 * float(row[5]):.1f}% of the front's hypervolume." for row in rows
    ]
    write_page(
        folder / "report.html",
        "relbench: NSGA-II against the exact front",
        verdict,
        [],
        [Section("Hypervolume", [table]), section],
    )
    return table
