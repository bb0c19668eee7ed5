"""Wires, shapes and words, placed in inches, and the figure that just holds them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

Point = tuple[float, float]

INK = "#333333"
_MARGIN = 0.1
_LEAST_WIDTH = 3.0
_ARROW_LENGTH, _ARROW_HALF_WIDTH = 0.085, 0.03
_CORNERS_OF_A_CIRCLE = 48


class Sketch:
    """All wires are one artist and all shapes another, which draws far faster than one for each."""

    def __init__(self) -> None:
        self.wires: list[Sequence[Point]] = []
        self.shapes: list[tuple[Sequence[Point], str, str]] = []
        self.words: list[tuple[Point, str, dict[str, Any]]] = []
        self._reach: list[Point] = []

    def wire(self, *points: Point) -> None:
        self.wires.append(points)
        self.make_room(*points)

    def shape(self, corners: Sequence[Point], fill: str, outline: str = "solid") -> None:
        self.shapes.append((corners, fill, outline))
        self.make_room(*corners)

    def box(self, centre: Point, width: float, height: float, fill: str, outline: str = "solid") -> None:
        left, right = centre[0] - width / 2, centre[0] + width / 2
        bottom, top = centre[1] - height / 2, centre[1] + height / 2
        self.shape([(left, bottom), (right, bottom), (right, top), (left, top)], fill, outline)

    def circle(self, centre: Point, radius: float) -> None:
        angles = np.linspace(0, 2 * np.pi, _CORNERS_OF_A_CIRCLE, endpoint=False)
        xs, ys = centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles)
        self.shape(list(zip(xs, ys, strict=True)), "white")

    def arrowhead(self, tip: Point, coming_from: Point) -> None:
        along = np.subtract(tip, coming_from)
        along /= np.hypot(*along)
        base = tip - _ARROW_LENGTH * along
        across = _ARROW_HALF_WIDTH * np.array([-along[1], along[0]])
        self.shape([tip, tuple(base + across), tuple(base - across)], INK)

    def write(self, place: Point, text: str, size: float, **style: Any) -> None:
        if text:
            self.words.append((place, text, {"fontsize": size, "ha": "center", "va": "center", **style}))

    def make_room(self, *points: Point) -> None:
        self._reach += points

    def figure(self) -> Figure:
        left, bottom = np.min(self._reach, axis=0) - _MARGIN
        right, top = np.max(self._reach, axis=0) + _MARGIN
        width = max(right - left, _LEAST_WIDTH)
        left -= (width - (right - left)) / 2
        figure = Figure(figsize=(width, top - bottom))
        inches = Affine2D().translate(-left, -bottom) + figure.dpi_scale_trans
        figure.add_artist(LineCollection(self.wires, colors=INK, linewidths=0.8, transform=inches, zorder=1))
        if self.shapes:
            corners, fills, outlines = zip(*self.shapes, strict=True)
            shapes = PolyCollection(corners, facecolors=fills, edgecolors=INK, linewidths=0.7, transform=inches)
            shapes.set(linestyle=list(outlines), zorder=2)
            figure.add_artist(shapes)
        for (x, y), text, style in self.words:
            figure.text(x, y, text, transform=inches, **style)
        return figure
