"""The tables of an experiment's report."""

import json

import numpy as np
import pandas as pd

from relbench.comparison import nines, statistics
from relbench.comparison.effects import Effects
from relbench.comparison.ranking import Comparison
from relbench.comparison.results import Case, Results
from relbench.models.loading import from_content
from relbench.pages import formats
from relbench.pages.formats import TextTable


def objective_text(case: Case, objective: float | None, unreliability: float | None) -> str:
    if case.measure.is_reliability:
        return formats.reliability(objective, unreliability)
    return formats.number(objective, 7)


def summary_table(comparison: Comparison, summary: pd.DataFrame) -> TextTable:
    pairs = [(case, entry) for case in comparison.cases for entry in case.samples]
    rows = []
    for (case, entry), row in zip(pairs, summary.itertuples(), strict=True):
        interval = "" if row.hit_rate is None else f" ({100 * row.hit_rate_low:.0f}–{100 * row.hit_rate_high:.0f})"
        objectives = [
            objective_text(case, row.best, row.best_unreliability),
            objective_text(case, row.median, row.median_unreliability),
            objective_text(case, row.mean, row.mean_unreliability),
        ]
        rows.append(
            [case.label, entry.label, *objectives]
            + [formats.number(row.std, 2), formats.percent(row.feasible_rate), formats.percent(row.hit_rate) + interval]
            + [
                formats.gap(row.median_gap),
                formats.number(row.expected_evaluations and round(row.expected_evaluations)),
            ]
        )
    columns = [
        "Problem",
        "Algorithm",
        "Best",
        "Median",
        "Mean",
        "SD",
        "Feasible",
        "Hit rate",
        "Median gap",
        "Evals to hit",
    ]
    note = (
        f"Hit rates come with Wilson's {100 * (1 - comparison.alpha):g}% interval. Medians count infeasible runs as "
        "worst; mean and SD are of the feasible runs. Evals to hit is the expected number with restarts."
    )
    return TextTable("summary", "Results on each problem", columns, rows, 2, note)


def overview_table(comparison: Comparison) -> TextTable:
    rows, ranks = [], comparison.standings.mean_rank if comparison.standings else {}
    for entry in list(ranks) or comparison.results.entries:
        own = [(case, case.samples[entry]) for case in comparison.cases if entry in case.samples]
        if not own:
            continue
        values, seconds = (np.concatenate([getattr(s, name) for _, s in own]) for name in ("values", "seconds"))
        judged = [(case, sample) for case, sample in own if case.reference.value is not None]
        hit_rate = np.concatenate([case.hits(s.values) for case, s in judged]).mean() if judged else None
        gap = (
            float(statistics.quantile(np.concatenate([case.gaps(s.values) for case, s in judged]), 0.5))
            if judged
            else None
        )
        rank = f"{ranks[entry]:.2f}" if ranks else formats.MISSING
        rates = [formats.percent(np.isfinite(values).mean()), formats.percent(hit_rate), formats.gap(gap)]
        rows.append([entry.label, rank, f"{len(values):,}", *rates, formats.number(float(seconds.mean()), 2)])
    columns = ["Algorithm", "Mean rank", "Runs", "Feasible", "Hit rate", "Median gap", "Seconds a run"]
    return TextTable("overview", "All problems together", columns, rows)


def pairwise_table(comparison: Comparison) -> TextTable:
    rows = [
        [d.case.label, d.a.label, d.b.label, f"{d.a12:.2f}", formats.p_value(d.p_value), formats.p_value(d.p_holm)]
        + [
            f"{'A' if d.a12 > 0.5 else 'B'} ({statistics.effect_name(d.a12)})"
            if d.p_holm <= comparison.alpha
            else formats.MISSING
        ]
        for d in comparison.duels
    ]
    note = (
        "Two-sided Mann-Whitney tests, with Holm's correction within each problem. "
        "A12 is the chance that a run of A beats one of B."
    )
    return TextTable(
        "pairwise", "Pairs on each problem", ["Problem", "A", "B", "A12", "p", "p (Holm)", "Better"], rows, 3, note
    )


def ranks_frame(comparison: Comparison) -> pd.DataFrame:
    standings = comparison.standings
    assert standings
    rows = [[entry.label, rank, standings.cases, standings.friedman_p] for entry, rank in standings.mean_rank.items()]
    return pd.DataFrame(rows, columns=["algorithm", "mean_rank", "problems", "friedman_p"])


def across_frame(comparison: Comparison) -> pd.DataFrame:
    assert comparison.standings
    pairs = comparison.standings.pairs
    names = {f"algorithm_{side}": [entry.label for entry in pairs[side]] for side in "ab"}
    separated = comparison.separated()
    better = [
        "A" if (a, b) in separated else "B" if (b, a) in separated else None
        for a, b in zip(pairs["a"], pairs["b"], strict=True)
    ]
    figures = pairs[["wins", "ties", "losses", "mean_a12", "p_value", "p_holm"]]
    return pd.concat([pd.DataFrame(names), figures, pd.DataFrame({"better": better}, dtype=object)], axis=1)


def across_table(comparison: Comparison) -> TextTable:
    assert comparison.standings
    rows = [
        [row.algorithm_a, row.algorithm_b, f"{row.wins} / {row.ties} / {row.losses}", f"{row.mean_a12:.2f}"]
        + [formats.p_value(row.p_value), formats.p_value(row.p_holm), row.better or formats.MISSING]
        for row in across_frame(comparison).itertuples()
    ]
    note = (
        f"Friedman's test over {comparison.standings.cases} problems: "
        f"p = {formats.p_value(comparison.standings.friedman_p)}. "
        "A win is a significant one on a single problem. The p-values are Wilcoxon's, on each problem's A12. "
        "One is called better if Friedman's test and a sign test agree."
    )
    return TextTable(
        "across",
        "Pairs across problems",
        ["A", "B", "A wins / ties / loses", "Mean A12", "p", "p (Holm)", "Better"],
        rows,
        2,
        note,
    )


def effects_tables(effects: Effects) -> list[TextTable]:
    terms = [
        [
            " × ".join(name for name in (row.first, row.second) if isinstance(name, str)),
            f"{100 * row.variance_share:.1f}%",
        ]
        + [formats.p_value(row.p_value), formats.p_value(row.p_holm)]
        for row in effects.terms.sort_values("variance_share", ascending=False).itertuples()
    ]
    levels = [
        [r.factor, r.level, f"{r.mean_rank:.3f}", formats.percent(r.hit_rate)] for r in effects.levels().itertuples()
    ]
    note = "Analysis of variance on each run's rank by gap within its problem, from 0 (best) to 1."
    return [
        TextTable(
            "effects", "Main effects and interactions", ["Term", "Share of variance", "p", "p (Holm)"], terms, 1, note
        ),
        TextTable("levels", "Factor levels", ["Factor", "Level", "Mean rank", "Hit rate"], levels, 2),
    ]


def references_frame(results: Results) -> pd.DataFrame:
    rows = []
    for case in results.cases:
        reference, objective = case.reference, case.measure.objective
        value, found = (None if v is None else float(objective(v)) for v in (reference.value, reference.design_value))
        rows.append(
            [
                case.name,
                *map(case.levels.get, results.problem_factors),
                value,
                reference.kind,
                found,
                reference.method,
                reference.design,
                nines.unreliability(case.measure, reference.value),
                nines.unreliability(case.measure, reference.design_value),
            ]
        )
    columns = ["problem", *results.problem_factors, "reference", "reference_kind", "objective", "method", "design"]
    columns += ["reference_unreliability", "unreliability"]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def references_table(results: Results) -> TextTable:
    rows = []
    for case, row in zip(results.cases, references_frame(results).itertuples(), strict=True):
        caption = formats.MISSING
        if results.store and case.key and row.design and case.size <= 30:
            problem = from_content(results.store.problem(case.key))
            caption = problem.caption(problem.encode(json.loads(row.design)))
        reference = objective_text(case, row.reference, row.reference_unreliability)
        rows.append([case.label, caption, row.reference_kind or case.reference.status, reference])
    note = "C:3x2@0.1 stands for cold standby (A: active), 3 units of component 2, and a rate reduction of 0.1."
    note = note if any(row[1][:2] in ("A:", "C:") for row in rows) else ""
    return TextTable("references", "References", ["Problem", "Best design", "Kind", "Reference"], rows, 3, note)
