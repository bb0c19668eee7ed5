"""Figures of ranks: the critical-difference diagram, and the effects of factors."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from relbench.comparison.effects import Effects
from relbench.comparison.results import Entry
from relbench.pages.figures.canvas import COLOURS, line_style, panels, short

_MOST_INTERACTIONS = 3


def cliques(order: list[Entry], separated: set[tuple[Entry, Entry]]) -> list[tuple[int, int]]:
    """The longest stretches of the ranking within which no pair is told apart."""
    found: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and not any(
            {(order[i], order[last + 1]), (order[last + 1], order[i])} & separated for i in range(first, last + 1)
        ):
            last += 1
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


def critical_difference(mean_rank: Mapping[Entry, float], separated: set[tuple[Entry, Entry]]) -> Figure:
    order, ranks, count = list(mean_rank), list(mean_rank.values()), len(mean_rank)
    bars, half = cliques(order, separated), (count + 1) // 2
    first_label = 0.9 + 0.4 * len(bars)
    figure = Figure(figsize=(9.5, 0.8 + 0.3 * (first_label + half)), layout="constrained")
    ax = figure.add_subplot()
    for row, (first, last) in enumerate(bars):
        ax.plot(
            [ranks[first], ranks[last]],
            [0.5 + 0.4 * row] * 2,
            color=COLOURS[1],
            linewidth=4,
            solid_capstyle="round",
            zorder=3,
        )
    margin = 0.04 * count
    for position, (entry, rank) in enumerate(mean_rank.items()):
        left = position < half
        depth, edge = (
            first_label + (position if left else count - 1 - position),
            1 - margin if left else count + margin,
        )
        ax.plot([rank, rank, edge], [0, depth, depth], color="#333333", linewidth=1, clip_on=False)
        ax.text(
            edge,
            depth,
            f" {short(entry.brief, 42, 2)} ({rank:.2f}) ",
            ha="right" if left else "left",
            va="center",
            fontsize=8.5 if count < 9 else 7,
        )
    ax.set(
        xlim=(1 - margin, count + margin), ylim=(first_label + half - 0.5, 0), yticks=[], xlabel="mean rank (1 is best)"
    )
    ax.set_xticks(range(1, count + 1, 1 + count // 14))
    ax.xaxis.set(ticks_position="top", label_position="top")
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    ax.grid(visible=False)
    return figure


def factor_plots(effects: Effects) -> Figure:
    """Every main effect, then the largest interactions, all on one scale."""
    is_main = effects.terms["second"].isna()
    mains = list(effects.terms.loc[is_main, "first"])[:9]
    pairs = (
        effects.terms[~is_main].nlargest(_MOST_INTERACTIONS, "variance_share")[["first", "second"]].to_numpy().tolist()
    )
    figure, axes = panels(len(mains) + len(pairs), width=3.6, height=2.7)
    for ax, names in zip(axes, [[name] for name in mains] + pairs, strict=True):
        names = sorted(names, key=lambda name: -effects.cells[name].nunique())
        means = effects.means(*names)
        levels = list(means.index.get_level_values(0).unique())
        if len(names) == 1:
            ax.plot(means.to_numpy(), "o-", color="#333333", markersize=4)
        else:
            others = list(means.index.get_level_values(1).unique())[:16]
            lines = [
                ax.plot(means.xs(o, level=1).reindex(levels).to_numpy(), marker="o", markersize=3, **line_style(i))[0]
                for i, o in enumerate(others)
            ]
            ax.legend(lines, [" " + short(other, 20, 1) for other in others], fontsize=7, ncols=1 + (len(others) > 3))
        shown = np.arange(0, len(levels), 1 + len(levels) // 9)
        tilt = {"rotation": 25, "ha": "right"} if len(shown) * max(len(levels[i]) for i in shown) > 36 else {}
        ax.set_xticks(shown, [short(levels[i], 18, 1) for i in shown], **tilt)
        ax.set(
            title=short(" × ".join(names), 40),
            ylim=(0, 1),
            ylabel="mean rank (0 is best)",
            xlim=(-0.4, len(levels) - 0.6),
        )
    return figure
