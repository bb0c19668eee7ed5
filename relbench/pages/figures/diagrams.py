"""The reliability block diagram of a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

from relbench.arrays import Floats
from relbench.pages.figures.canvas import short
from relbench.problems.base import ReliabilityProblem

_MOST_BLOCKS, _MOST_UNITS_DRAWN, _MOST_PATHS = 42, 8, 12
_ACROSS = 7
_WIDTH, _PITCH, _UNIT = 1.05, 1.5, 0.27
_FILLS = ("#CFE6F5", "#FBE0C8", "#CDEBDF", "#F1D9E7", "#F7EDC4")

Units = list[tuple[str, bool]]
"""A subsystem's units: a label, and whether the unit waits in cold standby."""


def block_diagram(problem: ReliabilityProblem, x: Floats) -> tuple[Figure, str]:
    """The figure and its caption."""
    blocks = _units(problem, x)
    structure = getattr(problem.spec, "structure", None)
    figure = Figure(layout="constrained")
    ax = figure.add_subplot()
    caption = problem.diagram_key + (
        " Dashed units wait in cold standby." if any(cold for _, units in blocks.values() for _, cold in units) else ""
    )
    if structure is None or len(blocks) > _MOST_BLOCKS:
        names = list(blocks)[:_MOST_BLOCKS]
        _rows(ax, [names[i : i + _ACROSS] for i in range(0, len(names), _ACROSS)], blocks, joined=structure is None)
        caption += (
            f" The first {len(names)} of {len(blocks):,} subsystems are shown." if len(names) < len(blocks) else ""
        )
    elif structure.edges:
        _graph(ax, structure.edges, blocks)
    else:
        paths = sorted(structure.paths, key=lambda path: (not all(blocks[name][1] for name in path), len(path)))
        _rows(ax, [path[:14] for path in paths[:_MOST_PATHS]], blocks, joined=False)
        caption += " Each row is a path, and one working path is enough; a subsystem may lie on several."
        caption += f" {_MOST_PATHS} of {len(paths):,} paths are shown." if len(paths) > _MOST_PATHS else ""
    ax.set_axis_off()
    ax.autoscale_view()
    ax.margins(0.01, 0.03)
    figure.set_size_inches(max(ax.dataLim.width * 0.95, 3), max(ax.dataLim.height, 1.2) + 0.1)
    return figure, caption


def _units(problem: ReliabilityProblem, x: Floats) -> dict[str, tuple[str, Units]]:
    blocks: dict[str, tuple[str, Units]] = {name: (name, []) for name in problem.subsystems}
    for row in problem.bill(x):
        name, needed, label = row["subsystem"], row.get("needed", 1), problem.unit_label(row)
        _, units = blocks[name]
        units += [(label, row.get("strategy") == "cold" and unit >= needed) for unit in range(problem.units_drawn(row))]
        title = f"{short(name, 17, 1)}\n{needed} of {len(units)}" if needed > 1 else short(name, 17, 2)
        blocks[name] = title, units
    return blocks


def _height(units: Units) -> float:
    return _UNIT * max(min(len(units), _MOST_UNITS_DRAWN), 1)


def _block(ax: Any, x: float, y: float, title: str, units: Units) -> None:
    shown = (
        units
        if len(units) <= _MOST_UNITS_DRAWN
        else [*units[: _MOST_UNITS_DRAWN - 1], (f"+{len(units) - _MOST_UNITS_DRAWN + 1} more", units[-1][1])]
    )
    kinds, top = list(dict.fromkeys(label for label, _ in units)), y + _height(units) / 2
    left, right = x - _WIDTH / 2, x + _WIDTH / 2
    ax.text(x, top + 0.02, title, ha="center", va="bottom", fontsize=7.5, fontweight="bold", linespacing=1.0)
    ax.update_datalim([(left, top + 0.3), (right, y - _height(units) / 2)])
    if not units:
        ax.text(x, y, "empty", ha="center", va="center", fontsize=7.5, color="#888888", style="italic")
    rails = [top - _UNIT * (position + 0.5) for position in range(len(shown))]
    segments = [((left, right), (rail, rail)) for rail in rails] + [
        ((side, side), (rails[0], rails[-1])) for side in (left, right) if rails
    ]
    ax.plot(
        *([c for segment in segments for c in (*segment[axis], np.nan)] for axis in (0, 1)),
        color="#333333",
        linewidth=0.8,
        zorder=1,
    )
    for rail, (label, cold) in zip(rails, shown, strict=True):
        fill = "white" if cold or label not in kinds else _FILLS[kinds.index(label) % len(_FILLS)]
        box = Rectangle(
            (left + 0.07, rail - 0.105),
            _WIDTH - 0.14,
            0.21,
            facecolor=fill,
            edgecolor="#333333",
            linewidth=0.7,
            zorder=2,
        )
        box.set_linestyle("--" if cold else "-")
        ax.add_patch(box)
        ax.text(x, rail, label if len(label) < 16 else label[:14] + "…", ha="center", va="center", fontsize=7, zorder=3)


def _rows(ax: Any, rows: Sequence[Sequence[str]], blocks: dict[str, tuple[str, Units]], joined: bool) -> None:
    """Blocks in series, row by row. `joined` rows run on into each other; others lie in parallel."""
    y, centres, end = 0.0, [], _PITCH * (max(map(len, rows)) - 0.5)
    for row in rows:
        height = max(_height(blocks[name][1]) for name in row)
        y -= height / 2 + 0.5
        centres.append(y)
        for position, name in enumerate(row):
            _block(ax, position * _PITCH, y, *blocks[name])
        last = _PITCH * (len(row) - 0.5) if joined else end
        stops = [-_PITCH / 2, *(p * _PITCH + side * _WIDTH / 2 for p in range(len(row)) for side in (-1, 1)), last]
        ax.hlines([y] * (len(stops) // 2), stops[::2], stops[1::2], color="#333333", linewidth=0.8)
        y -= height / 2
        if joined and row is not rows[-1]:
            following = y - 0.5 - max(_height(blocks[name][1]) for name in rows[len(centres)]) / 2
            ax.plot(
                [end, end, -_PITCH / 2, -_PITCH / 2],
                [centres[-1], y - 0.1, y - 0.1, following],
                color="#999999",
                linewidth=0.8,
            )
    if not joined:
        ax.vlines([-_PITCH / 2, end], centres[-1], centres[0], color="#333333", linewidth=0.8)


def _graph(ax: Any, edges: Sequence[tuple[str, str]], blocks: dict[str, tuple[str, Units]]) -> None:
    """Columns follow the flow: a subsystem stands right of those that feed it one way."""
    links = set(map(tuple, edges))
    depth, reached = {"source": 0}, ["source"]
    for tail in reached:
        for head in [head for t, head in edges if t == tail and head not in depth]:
            depth[head] = depth[tail] + 1
            reached.append(head)
    for _ in blocks:
        for tail, head in edges:
            if (head, tail) not in links and tail in depth and reached.index(tail) < reached.index(head):
                depth[head] = max(depth[head], depth[tail] + 1)
    depth["sink"] = max(depth.get(name, 1) for name in blocks) + 1
    place: dict[str, tuple[float, float]] = {}
    spacing = max(_height(units) for _, units in blocks.values()) + 0.7
    for column in range(depth["sink"] + 1):
        members = [name for name in ("source", *blocks, "sink") if depth.get(name, 1) == column]
        place |= {
            name: (column * _PITCH * 1.15, spacing * ((len(members) - 1) / 2 - i)) for i, name in enumerate(members)
        }
    for name, (x, y) in place.items():
        if name in blocks:
            _block(ax, x, y, *blocks[name])
        else:
            ax.text(
                x, y, name, ha="center", va="center", fontsize=8, bbox={"boxstyle": "round", "facecolor": "#EEEEEE"}
            )
            ax.update_datalim([(x - 0.4, y), (x + 0.4, y)])
    for tail, head in sorted(links):
        (x0, y0), (x1, y1), both = place[tail], place[head], (head, tail) in links
        if both and (x0, y0) >= (x1, y1):
            continue
        reach = [_WIDTH / 2 if name in blocks else 0.3 for name in (tail, head)]
        ends = [(x0 + reach[0] * np.sign(x1 - x0), y0), (x1 - reach[1] * np.sign(x1 - x0), y1)]
        if x0 == x1:
            lower, upper = sorted((tail, head), key=lambda name: place[name][1])
            ends = [
                (x0, place[lower][1] + _height(blocks[lower][1]) / 2 + 0.27),
                (x0, place[upper][1] - _height(blocks[upper][1]) / 2),
            ][:: 1 if y0 < y1 else -1]
        bend = f"arc3,rad={0.3 * (abs(depth.get(head, 1) - depth.get(tail, 1)) > 1 and y0 == y1)}"
        ax.add_patch(
            FancyArrowPatch(
                *ends,
                arrowstyle="<|-|>" if both else "-|>",
                connectionstyle=bend,
                mutation_scale=8,
                color="#555555",
                linewidth=0.8,
                shrinkA=0,
                shrinkB=0,
            )
        )
