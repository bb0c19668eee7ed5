"""Did tuning help? The winner against the defaults on fresh runs, and figures of the study."""

import itertools
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pandas as pd
from matplotlib.figure import Figure
from optuna.trial import FrozenTrial, TrialState

from relbench.comparison import statistics
from relbench.comparison.ranking import Comparison
from relbench.comparison.results import Case
from relbench.files.writing import write_frame
from relbench.pages import formats
from relbench.pages.figures import lines
from relbench.pages.figures.canvas import Gallery, Picture, panels, plain_log_ticks, short
from relbench.pages.formats import TextTable
from relbench.pages.html import Section
from relbench.study.tuning import JOURNAL, WORST_GAP, open_journal, trial_score

_ROLES = {"training": "the training problems with fresh seeds", "held_out": "the held-out problems"}


def report_tuning(comparison: Comparison, folder: Path, gallery: Gallery | None) -> tuple[list[str], Section]:
    about = comparison.results.record["tuning"]
    holdout = holdout_frame(comparison, about["training_cases"])
    write_frame(folder / "holdout.csv", holdout)
    sentences = [_sentence(row, comparison.alpha) for row in holdout[holdout["problem"] == "all"].itertuples()]
    if about["best_trial"] == 0:
        sentences = ["Tuning did not help: no trial scored better than the defaults, so best.yaml holds the defaults."]
    if not holdout[["default_feasible_rate", "tuned_feasible_rate"]].to_numpy().any():
        sentences.append("No run found a feasible design. Try a larger budget.evaluations.")
    rows = [
        [r.problem, r.role.replace("_", "-"), formats.gap(r.default_mean_gap), formats.gap(r.tuned_mean_gap)]
        + [
            formats.percent(r.default_hit_rate),
            formats.percent(r.tuned_hit_rate),
            f"{r.a12:.2f}",
            formats.p_value(r.p_holm),
        ]
        for r in holdout.itertuples()
    ]
    columns = ["Problem", "Role", "Default gap", "Tuned gap", "Default hits", "Tuned hits", "A12", "p (Holm)"]
    note = "Mean gaps of feasible runs on fresh seeds. A12 is the chance that a tuned run beats a default one."
    section = Section("Tuning", [TextTable("holdout", "The winner against the defaults", columns, rows, 2, note)])
    if (folder / JOURNAL).exists():
        study = optuna.load_study(study_name=about["study"], storage=open_journal(folder))
        write_frame(folder / "trials.csv", trials_frame(study))
        best, first = study.trials[about["best_trial"]], study.trials[0]
        settings = [
            [name, formats.number(first.params.get(name), 4), formats.number(value, 4)]
            for name, value in best.params.items()
        ]
        section.items += [
            TextTable("settings", "Settings", ["Parameter", "Default", "Tuned"], settings),
            *(_figures(study, gallery) if gallery else []),
        ]
    return sentences, section


def holdout_frame(comparison: Comparison, training_cases: int) -> pd.DataFrame:
    """A row called `all` for each role, whose test is stratified by problem, then a row for each problem."""
    default, tuned = comparison.results.entries[:2]
    roles = {case: "training" if i < training_cases else "held_out" for i, case in enumerate(comparison.results.cases)}
    cases = [case for case in comparison.cases if default in case.samples and tuned in case.samples]
    pooled = [("all", role, own) for role in _ROLES if (own := [case for case in cases if roles[case] == role])]
    groups = pooled + [(case.label, roles[case], [case]) for case in cases]
    rows = []
    for label, role, own in groups:
        p_value, a12 = statistics.stratified(
            [(comparison.levels[case][tuned], comparison.levels[case][default]) for case in own]
        )
        row: dict[str, Any] = {
            "problem": label,
            "role": role,
            "runs": sum(len(case.samples[tuned].values) for case in own),
        }
        for name, entry in (("default", default), ("tuned", tuned)):
            row |= {f"{name}_{key}": value for key, value in _outcome(own, entry).items()}
        rows.append(row | {"a12": a12, "p_value": p_value})
    frame = pd.DataFrame(rows)
    for family in (frame.index[: len(pooled)], frame.index[len(pooled) :]):
        frame.loc[family, "p_holm"] = statistics.holm(frame.loc[family, "p_value"].to_numpy())
    frame["verdict"] = np.where(
        frame["p_holm"] > comparison.alpha, "no difference shown", np.where(frame["a12"] > 0.5, "better", "worse")
    )
    return frame


def trials_frame(study: optuna.Study) -> pd.DataFrame:
    """A pruned trial's score is its mean so far. `partial_score` is that mean for failed and running trials too."""
    rows = [
        {
            "trial": trial.number,
            "state": trial.state.name.lower(),
            "score": trial_score(trial) if trial.state == TrialState.PRUNED else trial.value,
            "runs": len(trial.intermediate_values),
        }
        | {"partial_score": trial_score(trial), "error": trial.user_attrs.get("error"), **trial.params}
        for trial in study.trials
    ]
    return pd.DataFrame(rows, dtype=object)


def _outcome(cases: list[Case], entry: Any) -> dict[str, float | None]:
    gaps = np.concatenate([case.gaps(case.samples[entry].values) for case in cases])
    hits = np.concatenate([case.hits(case.samples[entry].values) for case in cases])
    mean = float(gaps[np.isfinite(gaps)].mean()) if np.isfinite(gaps).any() else None
    return {"mean_gap": mean, "hit_rate": float(hits.mean()), "feasible_rate": float(1 - np.isinf(gaps).mean())}


def _sentence(row: Any, alpha: float) -> str:
    finding = {"better": "Tuning helped", "worse": "Tuning did not help, and made things worse,"}.get(
        row.verdict, "Tuning did not help measurably"
    )
    return (
        f"{finding} on {_ROLES[row.role]}: the mean gap went from {formats.gap(row.default_mean_gap)} to "
        f"{formats.gap(row.tuned_mean_gap)}, and a tuned run beats a default one with a chance of "
        f"{formats.percent(row.a12)} (p = {formats.p_value(row.p_holm)}, {row.runs} runs each)."
    )


def _figures(study: optuna.Study, gallery: Gallery) -> list[Picture]:
    scored = [trial for trial in study.trials if trial.state in (TrialState.COMPLETE, TrialState.PRUNED)]
    gaps = np.array([trial_score(trial) for trial in scored], dtype=float)
    usual = gaps[(gaps > 0) & (gaps < WORST_GAP / 1e3)]
    percent = 100 * np.clip(gaps, usual.min() / 2, usual.max() * 2) if len(usual) else np.where(gaps > 0, 100.0, 1e-3)
    numbers, complete = (
        np.array([t.number for t in scored]),
        np.array([t.state == TrialState.COMPLETE for t in scored]),
    )
    best = {
        "best so far": (
            np.append(numbers[complete], numbers[-1]),
            np.minimum.accumulate(np.append(percent[complete], np.inf)),
        )
    }
    marks = {"complete": (numbers[complete], percent[complete]), "pruned": (numbers[~complete], percent[~complete])}
    history = lines.curves(best, ("trial", "score (%)"), marks=marks, log="y", steps=True)
    caption = (
        "Each trial's mean score on the training runs that it got to. Trial 0 has the defaults. "
        "Zeros and infeasible runs are drawn at the edges."
    )
    pictures = [gallery.save("tuning_history", history, caption)]
    if len(scored) < 4 or np.ptp(percent) == 0:
        return pictures
    importance = _importances(scored, np.log(percent))
    pictures.append(
        gallery.save(
            "tuning_importances",
            lines.bars(importance, "importance"),
            "How much each parameter matters (PED-ANOVA), pruned trials included.",
        )
    )
    ranges = {name: d for trial in scored for name, d in trial.distributions.items() if hasattr(d, "low")}
    if pairs := list(itertools.combinations([name for name in importance if name in ranges][:3], 2)):
        caption = "The score over the most important numeric parameters, smoothed between the trials (dots)."
        pictures.append(gallery.save("tuning_contours", _contours(scored, percent, pairs, ranges), caption))
    return pictures


def _importances(trials: list[FrozenTrial], scores: np.ndarray) -> dict[str, float]:
    """Optuna looks only at complete trials, and racing leaves few, so pruned ones join with their partial scores."""
    copy = optuna.create_study()
    for trial, score in zip(trials, scores, strict=True):
        copy.add_trial(
            optuna.trial.create_trial(params=trial.params, distributions=trial.distributions, value=float(score))
        )
    names = list(dict.fromkeys(name for trial in trials for name in trial.params))
    with warnings.catch_warnings(action="ignore"):
        return optuna.importance.get_param_importances(copy, params=names)


def _contours(
    trials: list[FrozenTrial], percent: np.ndarray, pairs: list[tuple[str, str]], ranges: dict[str, Any]
) -> Figure:
    figure, axes = panels(len(pairs), width=3.6, height=3.1)
    grid = np.linspace(0, 1, 40)
    levels = np.linspace(np.log10(percent.min()), np.log10(percent.max()), 13)
    for ax, pair in zip(axes, pairs, strict=True):
        rows = [i for i, trial in enumerate(trials) if set(pair) <= set(trial.params)]
        points = np.array([[trials[i].params[name] for name in pair] for i in rows], dtype=float).reshape(-1, 2)
        spaced = [
            (np.geomspace if ranges[name].log else np.linspace)(ranges[name].low, ranges[name].high, len(grid))
            for name in pair
        ]
        x, y = (np.interp(points[:, i], spaced[i], grid) for i in (0, 1))
        weights = np.exp(-((grid[None, :, None] - x) ** 2 + (grid[:, None, None] - y) ** 2) / (2 * 0.12**2)) + 1e-12
        surface = weights @ np.log10(percent[rows]) / np.maximum(weights.sum(axis=2), 1e-300)
        image = ax.contourf(*spaced, np.clip(surface, levels[0], levels[-1]), levels=levels, cmap="viridis_r")
        ax.plot(*points.T, "o", color="white", markeredgecolor="#333333", markersize=3.5)
        for name, axis in zip(pair, (ax.xaxis, ax.yaxis), strict=True):
            axis.set_label_text(short(name))
            if ranges[name].log:
                ax.set(**{f"{axis.axis_name}scale": "log"})
                plain_log_ticks(axis)
    bar = figure.colorbar(image, ax=axes, label="score (%)", ticks=levels[::3])
    bar.set_ticklabels([f"{10**level:.2g}" for level in levels[::3]])
    return figure
