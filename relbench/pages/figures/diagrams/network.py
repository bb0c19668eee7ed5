"""A network from source to sink: subsystems in columns that follow the flow, joined by arrows."""

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats
from relbench.pages.figures.diagrams.sketch import Point, Sketch
from relbench.pages.figures.diagrams.subsystems import WIDTH, Subsystem
from relbench.problems.structure_schema import ENDS

Arcs = Sequence[tuple[str, str]]

_SOURCE, _SINK = ENDS
_COLUMN_PITCH, _BETWEEN_ROWS = 1.7, 0.42
_END_WIDTH, _END_HEIGHT = 0.56, 0.24
_BENDS = (0.0, -0.5, 0.5, -1.0, 1.0, -1.6, 1.6, -2.4, 2.4)
"""How far an arrow may swing aside to miss what lies in its way, the straightest first."""
_CLEARANCE = 0.04
_STEPS = np.linspace(0, 1, 41)[:, None]


class _Place(NamedTuple):
    x: float
    y: float
    half_width: float
    above: float
    below: float

    def holds(self, points: Floats) -> bool:
        xs, ys = points.T
        is_level = (ys < self.y + self.above + _CLEARANCE) & (ys > self.y - self.below - _CLEARANCE)
        return bool(np.any(is_level & (np.abs(xs - self.x) < self.half_width + _CLEARANCE)))


def draw_network(sketch: Sketch, arcs: Arcs, subsystems: Mapping[str, Subsystem]) -> None:
    arcs = [(tail, head) for tail, head in dict.fromkeys(arcs) if tail != head]
    places = _places(arcs, subsystems)
    for name, place in places.items():
        if name in subsystems:
            subsystems[name].draw(sketch, (place.x, place.y))
        else:
            sketch.box((place.x, place.y), _END_WIDTH, _END_HEIGHT, "#EEEEEE")
            sketch.write((place.x, place.y), name, 8)
    listed = set(arcs)
    for tail, head in arcs:
        is_two_way = (head, tail) in listed
        if is_two_way and tail > head:
            continue
        others = [place for name, place in places.items() if name not in (tail, head)]
        line = _line(places[tail], places[head], others)
        sketch.wire(*line)
        sketch.arrowhead(line[-1], line[-2])
        if is_two_way:
            sketch.arrowhead(line[0], line[1])


def _columns(arcs: Arcs, subsystems: Mapping[str, Subsystem]) -> list[list[str]]:
    """A subsystem stands as near the source as it can, but right of those that feed it one way."""
    depth, reached = {_SOURCE: 0}, [_SOURCE]
    for name in reached:
        for tail, head in arcs:
            if tail == name and head not in depth and head != _SINK:
                depth[head] = depth[tail] + 1
                reached.append(head)
    listed = set(arcs)
    for position, name in enumerate(reached):
        for feeder in reached[:position]:
            if (feeder, name) in listed and (name, feeder) not in listed:
                depth[name] = max(depth[name], depth[feeder] + 1)
    depths = {name: depth.get(name, 1) for name in subsystems}
    inner = [[name for name in subsystems if depths[name] == column] for column in sorted(set(depths.values()))]
    return [[_SOURCE], *inner, [_SINK]]


def _places(arcs: Arcs, subsystems: Mapping[str, Subsystem]) -> dict[str, _Place]:
    """Each column is sorted by the height of its members' neighbours to the left, so that few arrows cross."""
    row_pitch = max(subsystem.above + subsystem.below for subsystem in subsystems.values()) + _BETWEEN_ROWS
    places: dict[str, _Place] = {}

    def height_of_feeders(name: str) -> float:
        heights = [places[tail].y for tail, head in arcs if head == name and tail in places]
        return statistics.fmean(heights or [0.0])

    for column, names in enumerate(_columns(arcs, subsystems)):
        for row, name in enumerate(sorted(names, key=height_of_feeders, reverse=True)):
            x, y = column * _COLUMN_PITCH, row_pitch * ((len(names) - 1) / 2 - row)
            if name in subsystems:
                places[name] = _Place(x, y, WIDTH / 2, subsystems[name].above, subsystems[name].below)
            else:
                places[name] = _Place(x, y, _END_WIDTH / 2, _END_HEIGHT / 2, _END_HEIGHT / 2)
    return places


def _line(start: _Place, end: _Place, obstacles: Sequence[_Place]) -> list[Point]:
    """The straightest curve from one place to the other that meets the fewest obstacles."""
    first, last = _port(start, end), _port(end, start)
    along = last - first
    aside = np.array([-along[1], along[0]]) / np.hypot(*along)
    straight = first + _STEPS * along
    best, fewest = straight, len(obstacles) + 1
    for bend in _BENDS:
        curve = straight + 4 * _STEPS * (1 - _STEPS) * bend * aside
        met = sum(obstacle.holds(curve) for obstacle in obstacles)
        if met < fewest:
            best, fewest = curve, met
        if met == 0:
            break
    return [(x, y) for x, y in best.tolist()]


def _port(place: _Place, towards: _Place) -> Floats:
    """Where an arrow meets a place: at its side, or within a column at its top or bottom."""
    if place.x != towards.x:
        return np.array([place.x + np.copysign(place.half_width, towards.x - place.x), place.y])
    return np.array([place.x, place.y + place.above if towards.y > place.y else place.y - place.below])
