"""Series chains, parallel branches and voters, laid out from the inside out."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from relbench.pages.figures.diagrams.sketch import Sketch
from relbench.pages.figures.diagrams.subsystems import WIDTH, Subsystem

_GAP = 0.32
"""The wire between two pieces in series."""
_STUB = 0.2
"""The wire between a branch and its fork."""
_BETWEEN_BRANCHES, _BETWEEN_ROWS = 0.1, 0.26
_WIDEST_ROW = 9.7
_VOTER_RADIUS, _VOTER_APPROACH = 0.2, 0.35


@dataclass(frozen=True)
class Piece:
    """A part of a diagram. The flow enters at its left and leaves at its right, at one height."""

    width: float
    above: float
    below: float
    draw: Callable[[Sketch, float, float], None]
    """Takes the point at which the flow enters."""


def single(subsystem: Subsystem) -> Piece:
    def draw(sketch: Sketch, x: float, y: float) -> None:
        subsystem.draw(sketch, (x + WIDTH / 2, y))

    return Piece(WIDTH, subsystem.above, subsystem.below, draw)


def series(pieces: Sequence[Piece]) -> Piece:
    """A chain that is too long for one row is folded, and its end is led back up."""
    rows = _rows(pieces)
    if len(rows) == 1:
        return rows[0]
    levels = _levels(rows, _BETWEEN_ROWS)
    width = max(row.width for row in rows) + 3 * _STUB

    def draw(sketch: Sketch, x: float, y: float) -> None:
        end_x, end_y = _draw_folded(sketch, rows, x, y)
        sketch.wire((end_x, end_y), (x + width, end_y), (x + width, y))

    return Piece(width, rows[0].above, rows[-1].below - levels[-1], draw)


def parallel(branches: Sequence[Piece]) -> Piece:
    fork, levels = _fork(branches)

    def draw(sketch: Sketch, x: float, y: float) -> None:
        fork.draw(sketch, x, y)
        sketch.wire((x + fork.width, y + levels[0]), (x + fork.width, y + levels[-1]))

    return Piece(fork.width, fork.above, fork.below, draw)


def voting(needed: int, branches: Sequence[Piece]) -> Piece:
    """Each branch has its own wire into the voter."""
    fork, levels = _fork(branches)
    text = f"{needed}/{len(branches)}"

    def draw(sketch: Sketch, x: float, y: float) -> None:
        fork.draw(sketch, x, y)
        voter = (x + fork.width + _VOTER_APPROACH + _VOTER_RADIUS, y)
        for level in levels:
            sketch.wire((x + fork.width, y + level), voter)
        sketch.circle(voter, _VOTER_RADIUS)
        sketch.write(voter, text, 8 if len(text) < 5 else 6.5, fontweight="bold")

    width = fork.width + _VOTER_APPROACH + 2 * _VOTER_RADIUS
    return Piece(width, fork.above, max(fork.below, _VOTER_RADIUS), draw)


def draw_chain(sketch: Sketch, pieces: Sequence[Piece]) -> None:
    """The whole system, as pieces in series."""
    _draw_folded(sketch, _rows(pieces), 0.0, 0.0)


def draw_apart(sketch: Sketch, pieces: Sequence[Piece]) -> None:
    rows = _rows(pieces, joined=False)
    for row, level in zip(rows, _levels(rows, _BETWEEN_ROWS), strict=True):
        row.draw(sketch, 0.0, level)


def _rows(pieces: Sequence[Piece], joined: bool = True) -> list[Piece]:
    rows: list[list[Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and _length([*rows[-1], piece]) > _WIDEST_ROW:
            rows.append([])
        rows[-1].append(piece)
    return [_row(row, joined) for row in rows]


def _length(pieces: Sequence[Piece]) -> float:
    return sum(piece.width for piece in pieces) + _GAP * (len(pieces) - 1)


def _row(pieces: Sequence[Piece], joined: bool) -> Piece:
    def draw(sketch: Sketch, x: float, y: float) -> None:
        for position, piece in enumerate(pieces):
            if joined and position > 0:
                sketch.wire((x - _GAP, y), (x, y))
            piece.draw(sketch, x, y)
            x += piece.width + _GAP

    return Piece(_length(pieces), max(piece.above for piece in pieces), max(piece.below for piece in pieces), draw)


def _levels(stack: Sequence[Piece], spacing: float) -> list[float]:
    """The height of each piece's wire when they lie one below the other, the first at zero."""
    levels = [0.0]
    for upper, lower in itertools.pairwise(stack):
        levels.append(levels[-1] - upper.below - spacing - lower.above)
    return levels


def _draw_folded(sketch: Sketch, rows: Sequence[Piece], x: float, y: float) -> tuple[float, float]:
    """Each row runs on into the next. Returns where the last one ends."""
    levels = [y + level for level in _levels(rows, _BETWEEN_ROWS)]
    ends = [x + row.width + 2 * _STUB for row in rows]
    for position, (row, level, end) in enumerate(zip(rows, levels, ends, strict=True)):
        sketch.wire((x, level), (x + _STUB, level))
        row.draw(sketch, x + _STUB, level)
        sketch.wire((end - _STUB, level), (end, level))
        if position + 1 < len(rows):
            between = level - row.below - _BETWEEN_ROWS / 2
            sketch.wire((end, level), (end, between), (x, between), (x, levels[position + 1]))
    return ends[-1], levels[-1]


def _fork(branches: Sequence[Piece]) -> tuple[Piece, list[float]]:
    """Branches that are joined at their left and end level at their right, and the height of each."""
    from_the_top = _levels(branches, _BETWEEN_BRANCHES)
    levels = [level - from_the_top[-1] / 2 for level in from_the_top]
    width = max(branch.width for branch in branches) + 2 * _STUB

    def draw(sketch: Sketch, x: float, y: float) -> None:
        sketch.wire((x, y + levels[0]), (x, y + levels[-1]))
        for branch, level in zip(branches, levels, strict=True):
            start = x + (width - branch.width) / 2
            sketch.wire((x, y + level), (start, y + level))
            branch.draw(sketch, start, y + level)
            sketch.wire((start + branch.width, y + level), (x + width, y + level))

    return Piece(width, levels[0] + branches[0].above, branches[-1].below - levels[-1], draw), levels
