"""Everything that an experiment leaves in its folder, made from the store alone."""

import functools
import gzip
import io
import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from relbench.comparison import tables, tuning, verdict
from relbench.comparison.effects import Effects, factor_effects
from relbench.comparison.exports import write_exports
from relbench.comparison.figures import ranks, runs
from relbench.comparison.ranking import Comparison
from relbench.comparison.results import Case, Results
from relbench.errors import InputError
from relbench.files.writing import to_yaml, write_csv, write_frame, write_text
from relbench.models.loading import from_content
from relbench.pages.figures.canvas import Gallery, Picture, drawing
from relbench.pages.figures.diagrams import block_diagram
from relbench.pages.formats import TextTable, write_tables
from relbench.pages.html import Code, Section, write_page

_MOST_LINES, _MOST_RANKED, _MOST_DIAGRAMS, _MOST_MAPPED = 8, 40, 4, 99


@dataclass(frozen=True)
class Report:
    """What an experiment found. The same, and more, is in the files of `folder`."""

    folder: Path
    verdict: list[str]
    warnings: list[str]
    summary: pd.DataFrame = field(repr=False)
    pairwise: pd.DataFrame = field(repr=False)
    tables: dict[str, TextTable] = field(repr=False)
    _packed_runs: bytes = field(repr=False)
    """A copy of runs.csv, which the next experiment in the folder will replace."""

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        names = {"problem": str, "algorithm": str}
        return pd.read_csv(
            io.BytesIO(self._packed_runs), compression="gzip", dtype=names, keep_default_na=False, na_values=[""]
        )


def _packed(path: Path) -> bytes:
    packed = io.BytesIO()
    with path.open("rb") as source, gzip.open(packed, "wb", compresslevel=1) as target:
        shutil.copyfileobj(source, target)
    return packed.getvalue()


def write_report(results: Results, folder: Path, alpha: float, figures: bool = True) -> Report:
    comparison = Comparison(results, alpha)
    if not comparison.cases:
        raise InputError(f"output: no run in {folder} is finished yet. Repeat the experiment's command.")
    summary, pairwise, effects = comparison.summary(), comparison.pairwise(), factor_effects(results)
    if results.store or not (folder / "runs.csv").exists():  # Without a store, that file is the user's own.
        write_csv(folder / "runs.csv", results.run_columns, results.run_rows())
    frames = {"summary": summary, "pairwise": pairwise, "references": tables.references_frame(results)}
    frames["across"] = tables.across_frame(comparison) if comparison.standings else None
    frames["effects"], frames["levels"] = (effects.terms, effects.levels()) if effects else (None, None)
    frames["ranks"] = tables.ranks_frame(comparison) if comparison.standings else None
    for name, frame in frames.items():
        if frame is not None:
            write_frame(folder / f"{name}.csv", frame)
    export_notes = write_exports(results, folder / "exports")

    sentences, warnings = verdict.verdict(comparison), verdict.warnings(comparison) + export_notes
    sentences += verdict.factor_verdict(effects, alpha) if effects else []
    with drawing(folder / "figures") as opened:
        gallery = opened if figures else None
        sections = _sections(comparison, summary, effects, gallery)
        if "tuning" in results.record:
            sentences, section = tuning.report_tuning(comparison, folder, gallery)
            sections.insert(0, section)
    text_tables = [item for section in sections for item in section.items if isinstance(item, TextTable)]
    write_tables(folder / "tables", text_tables)
    sections.append(_reproduction(results, folder))
    write_page(
        folder / "report.html",
        f"relbench: {results.record.get('name', folder.resolve().name)}",
        sentences,
        warnings,
        sections,
    )
    return Report(
        folder,
        sentences,
        warnings,
        summary.infer_objects(),
        pairwise.infer_objects(),
        {t.name: t for t in text_tables},
        _packed(folder / "runs.csv"),
    )


def _sections(
    comparison: Comparison, summary: pd.DataFrame, effects: Effects | None, gallery: Gallery | None
) -> list[Section]:
    standings, results = comparison.standings, comparison.results
    overview = Section("Overview", [tables.overview_table(comparison)])
    if standings and standings.cases > 1:
        if gallery and len(standings.mean_rank) <= _MOST_RANKED:
            figure = ranks.critical_difference(standings.mean_rank, comparison.separated())
            caption = (
                f"Mean ranks over {standings.cases} problems. "
                "A bar joins algorithms that the tests across problems cannot tell apart."
            )
            overview.items.append(gallery.save("critical_difference", figure, caption))
        overview.items.append(tables.across_table(comparison))
    progress = Section("Runs", [*_run_figures(comparison, gallery)] if gallery else [])
    each = Section("Each problem", [tables.summary_table(comparison, summary)])
    each.items += [tables.pairwise_table(comparison)] if comparison.duels else []
    factors = Section("Factors", [*tables.effects_tables(effects)] if effects else [])
    if effects and gallery:
        caption = "Main effects, and the largest interactions."
        factors.items.insert(0, gallery.save("effects", ranks.factor_plots(effects), caption))
    designs = Section("Designs", [tables.references_table(results), *(_diagrams(results, gallery) if gallery else [])])
    return [overview, progress, each, factors, designs]


def _run_figures(comparison: Comparison, gallery: Gallery) -> list[Picture]:
    cases = [case for case in comparison.cases if case.reference.value is not None]
    if not cases:
        return []
    everyone = comparison.results.entries
    ranked = list(comparison.standings.mean_rank) if comparison.standings else everyone
    entries = [entry for entry in everyone if entry in ranked[:_MOST_LINES]]
    whom = (
        f" The {_MOST_LINES} best-ranked of {len(everyone)} algorithms are shown."
        if len(everyone) > _MOST_LINES
        else ""
    )
    groups, pictures = runs.group_cases(cases), []
    if traced := [entry for entry in entries if entry.key]:
        caption = (
            "The gap of the best feasible design so far: median and quartiles. "
            "A line starts once half of its runs are feasible."
        )
        pictures.append(gallery.save("convergence", runs.convergence(groups, traced), caption + whom))
        caption = "The share of runs that have reached the reference."
        pictures.append(gallery.save("run_lengths", runs.run_lengths(groups, traced), caption + whom))
    caption = "The final gap of each run, with the median and the quartiles."
    pictures.append(gallery.save("final_gaps", runs.final_gaps(groups, entries), caption + whom))
    if len(groups) < len(cases) <= _MOST_MAPPED:
        pictures.append(
            gallery.save("hit_rates", runs.hit_rates(cases, entries), "The hit rate on each problem." + whom)
        )
    return pictures


def _diagrams(results: Results, gallery: Gallery) -> list[Picture]:
    """The best design of each problem, at the last of its factor levels."""
    pictures: list[Picture] = []
    for case in list({case.name: case for case in results.cases if case.key}.values())[:_MOST_DIAGRAMS]:
        if results.store and case.key and (design := _best_design(results, case)):
            problem = from_content(results.store.problem(case.key))
            figure, caption = block_diagram(problem, problem.encode(json.loads(design)))
            quality = "An optimal design" if case.reference.kind == "optimal" else "The best design found"
            pictures.append(
                gallery.save(f"design_{len(pictures) + 1}", figure, f"{quality} for {case.label}. {caption}")
            )
    return pictures


def _best_design(results: Results, case: Case) -> str | None:
    value, design = case.reference.design_value or np.inf, case.reference.design
    for entry, sample in case.samples.items():
        if case.reference.kind != "optimal" and entry.key and sample.values.min() < value:
            value = sample.values.min()
            design = next(run.design for _, run in results.stored_runs(case, entry) if run.value == value)
    return design


def _reproduction(results: Results, folder: Path) -> Section:
    record, section = results.record, Section("Reproducing this")
    if "config" in record:
        config = to_yaml(record["config"])
        write_text(folder / "config.yaml", f"# @package _global_\n{config}")
        section.items += [Code("Command", record["command"]), Code("Config", config)]
        algorithms = {
            entry.label: entrant["config"] for entry, entrant in zip(results.entries, record["entrants"], strict=False)
        }
        versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
        section.items += [Code("Algorithms", to_yaml(algorithms)), Code("Versions", versions)]
    return section
