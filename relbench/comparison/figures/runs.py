"""Figures of runs: convergence, final gaps, run lengths and hit rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relbench.arrays import Floats
from relbench.comparison import statistics
from relbench.comparison.results import Case, Entry
from relbench.pages import formats
from relbench.pages.figures.canvas import line_style, panels, plain_log_ticks, short

Panel = tuple[str, list[Case]]
_MOST_PANELS = 6


def group_cases(cases: Sequence[Case]) -> list[Panel]:
    """A panel for each case if they are few, else for each problem, else one for all. Budgets are never pooled."""
    for title in (lambda case: case.label, lambda case: case.name, lambda case: "All problems"):
        groups: dict[tuple[str, int], list[Case]] = {}
        for case in cases:
            groups.setdefault((title(case), case.budget), []).append(case)
        if len(groups) <= _MOST_PANELS:
            break
    return [(name if len(own) == 1 else f"{name}: {len(own)} cases", own) for (name, _), own in groups.items()][
        :_MOST_PANELS
    ]


def convergence(groups: Sequence[Panel], entries: Sequence[Entry]) -> Figure:
    figure, axes = panels(len(groups), height=3.2)
    for ax, (title, cases) in zip(axes, groups, strict=True):
        curves = {entry: _pooled_gaps(cases, entry, "curves") for entry in entries}
        bands = {
            e: [statistics.quantile(gaps, q) for q in (0.25, 0.5, 0.75)] for e, gaps in curves.items() if len(gaps)
        }
        scale = _GapScale([band for three in bands.values() for band in three])
        for entry, (low, median, high) in bands.items():
            style, steps = line_style(entries.index(entry)), cases[0].checkpoints
            ax.fill_between(
                steps, scale(low), scale(high), where=np.isfinite(median), color=style["color"], alpha=0.15, linewidth=0
            )
            ax.plot(steps, np.where(np.isfinite(median), scale(median), np.nan), linewidth=1.6, **style)
        ax.set(
            xscale="log",
            xlabel="evaluations",
            ylabel="gap",
            title=short(title, 50),
            xlim=(cases[0].checkpoints[0] * 0.9, cases[0].budget * 1.1),
        )
        scale.label(ax.yaxis, infeasible=False)
        plain_log_ticks(ax.xaxis)
    _legend(figure, entries)
    return figure


def final_gaps(groups: Sequence[Panel], entries: Sequence[Entry]) -> Figure:
    figure, axes = panels(len(groups), width=5.2, height=1.0 + 0.42 * len(entries), most_across=2)
    rng = np.random.default_rng(0)
    for ax, (title, cases) in zip(axes, groups, strict=True):
        gaps = [_pooled_gaps(cases, entry, "values") for entry in entries]
        scale = _GapScale(gaps)
        for position, own in enumerate(gaps):
            if len(own):
                colour, dots = line_style(position)["color"], rng.permutation(own)[:300]
                low, median, high = (scale(statistics.quantile(own, q)) for q in (0.25, 0.5, 0.75))
                ax.barh(position, high - low, left=low, height=0.62, color=colour, alpha=0.2)
                ax.plot(
                    scale(dots),
                    position + rng.uniform(-0.22, 0.22, len(dots)),
                    ".",
                    color=colour,
                    alpha=0.55,
                    markersize=4,
                )
                ax.plot([median] * 2, [position - 0.34, position + 0.34], color="#1c2530", linewidth=1.6)
        ax.set_yticks(range(len(entries)), [short(entry.brief, 40, 2) for entry in entries])
        ax.set(ylim=(len(entries) - 0.5, -0.5), xlabel="final gap", title=short(title, 50))
        ax.grid(axis="y", visible=False)
        scale.label(ax.xaxis, infeasible=any(np.isinf(own).any() for own in gaps))
    return figure


def run_lengths(groups: Sequence[Panel], entries: Sequence[Entry]) -> Figure:
    figure, axes = panels(len(groups), height=3.0)
    for ax, (title, cases) in zip(axes, groups, strict=True):
        steps = np.geomspace(cases[0].checkpoints[0], cases[0].budget, 300)
        for position, entry in enumerate(entries):
            lengths = [
                sample.first_hit
                for case in cases
                if (sample := case.samples.get(entry)) and sample.first_hit is not None
            ]
            if lengths:
                ordered = np.sort(np.concatenate(lengths))
                reached = 100 * np.searchsorted(ordered, steps * (1 + 1e-12), side="right") / len(ordered)
                ax.step(steps, reached, where="post", linewidth=1.6, **line_style(position))
        ax.set(
            xscale="log",
            xlabel="evaluations",
            ylabel="runs at the reference (%)",
            ylim=(-3, 103),
            title=short(title, 50),
        )
        plain_log_ticks(ax.xaxis)
    _legend(figure, entries)
    return figure


def hit_rates(cases: Sequence[Case], entries: Sequence[Entry]) -> Figure:
    """A heat map, folded into up to three columns."""
    folds = np.array_split(np.arange(len(cases)), min(1 + (len(cases) - 1) // 33, 3))
    figure, axes = panels(len(folds), width=5.2, height=1.6 + 0.17 * len(folds[0]))
    for ax, fold in zip(axes, folds, strict=True):
        own = [cases[i] for i in fold]
        rates = [[100 * c.hits(c.samples[e].values).mean() if e in c.samples else np.nan for e in entries] for c in own]
        image = ax.pcolormesh(rates, cmap="Blues", vmin=0, vmax=100, edgecolors="white", linewidth=0.5)
        ax.set_xticks(np.arange(len(entries)) + 0.5, [short(e.brief, 60, 1) for e in entries], rotation=35, ha="right")
        ax.set_yticks(np.arange(len(own)) + 0.5, [short(case.label, 60, 1) for case in own], fontsize=7.5)
        ax.invert_yaxis()
        ax.grid(visible=False)
    figure.colorbar(image, ax=axes, label="hit rate (%)", shrink=0.6)
    return figure


def _pooled_gaps(cases: Sequence[Case], entry: Entry, field: str) -> Floats:
    found = [(case, values) for case in cases if (values := getattr(case.samples.get(entry), field, None)) is not None]
    return np.concatenate([np.where(c.hits(v), 0.0, c.gaps(v)) for c, v in found]) if found else np.empty(0)


def _legend(figure: Figure, entries: Sequence[Entry]) -> None:
    handles = [Line2D([], [], linewidth=2, **line_style(position)) for position in range(len(entries))]
    labels = [" " + short(entry.brief, 70, 1) for entry in entries]
    across = int(np.clip(figure.get_figwidth() * 14 // (max(map(len, labels)) + 7), 1, len(entries)))
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(entries) // across))
    figure.legend(handles, labels, loc="outside lower center", ncols=across)


class _GapScale:
    """Decades of the gap, with a place below them for hits and one above for infeasible runs."""

    def __init__(self, gaps: Sequence[Floats]) -> None:
        pooled = np.concatenate([np.empty(0), *map(np.ravel, gaps)])
        ordinary = np.log10(pooled[(pooled > 0) & np.isfinite(pooled)])
        self.low = int(np.floor(ordinary.min())) if len(ordinary) else -2
        self.high = max(int(np.ceil(ordinary.max())) if len(ordinary) else 0, self.low + 1)
        self.margin = max(0.6, (self.high - self.low) / 5)

    def __call__(self, gaps: Any) -> Any:
        decades = np.log10(np.clip(gaps, 1e-300, 1e300))
        return np.where(gaps <= 0, self.low - self.margin, np.where(np.isinf(gaps), self.high + self.margin, decades))

    def label(self, axis: Any, infeasible: bool) -> None:
        decades = range(self.low, self.high + 1, 1 + (self.high - self.low) // 5)
        ticks = {self.low - self.margin: "hit"} | {decade: formats.gap(10.0**decade * 1.000001) for decade in decades}
        ticks |= {self.high + self.margin: "infeasible"} if infeasible else {}
        axis.set_ticks(list(ticks), list(ticks.values()))
        limits = (self.low - 1.3 * self.margin, self.high + self.margin * (1.3 if infeasible else 0.2))
        axis.axes.set(**{f"{axis.axis_name}lim": limits})
