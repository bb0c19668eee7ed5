"""What seeded random instances share: the `generate` key of a problem file, and random structures."""

import itertools
import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from relbench.validation import Schema

Edges = list[list[Any]]

_EXTRA_LINK_CHANCE, _BRIDGE_CHANCE = 0.15, 0.6
_RESOURCES = ("cost", "weight", "volume", "power")


class Generate(Schema):
    """`tightness` runs from 0 (generous limits) to 1 (room for one modest unit in each subsystem)."""

    family: str
    subsystems: Annotated[int, Field(ge=2, le=50_000)] = 14
    components: Annotated[int, Field(ge=1, le=100)] = 4
    resources: Annotated[int, Field(ge=1, le=20)] = 2
    tightness: Annotated[float, Field(ge=0, le=1)] = 0.5
    seed: Annotated[int, Field(ge=0)] = 0


Family = Callable[[Generate, np.random.Generator], dict[str, Any]]
"""Makes the content of a problem file, but for its `model` key."""


def resource_names(count: int) -> list[str]:
    return [*_RESOURCES, *(f"resource_{number + 1}" for number in range(len(_RESOURCES), count))][:count]


def random_layers(size: int, rng: np.random.Generator) -> Edges:
    """Layers of two or three subsystems. Each feeds some of the next layer, and some neighbours are bridged."""
    names: list[Any] = list(range(1, size + 1))
    layers: list[list[Any]] = [["source"]]
    while names:
        width = _layer_width(len(names), rng)
        layers.append(names[:width])
        names = names[width:]
    edges = []
    for tails, heads in zip(layers, [*layers[1:], ["sink"]], strict=True):
        lanes = range(max(len(tails), len(heads)))
        linked = {(min(lane, len(tails) - 1), min(lane, len(heads) - 1)) for lane in lanes}
        linked |= {link for link in np.ndindex(len(tails), len(heads)) if rng.random() < _EXTRA_LINK_CHANCE}
        edges += [[tails[tail], heads[head]] for tail, head in sorted(linked)]
        is_inner_layer = tails not in (layers[0], layers[1], layers[-1])
        for first, second in itertools.pairwise(tails if is_inner_layer else ()):
            if rng.random() < _BRIDGE_CHANCE:
                edges += [[first, second], [second, first]]
    return edges


def _layer_width(left: int, rng: np.random.Generator) -> int:
    """Never so that a single subsystem is left for the last layer."""
    if left <= 3:
        return left
    return 2 if left == 4 else int(rng.integers(2, 4))


def mesh(size: int) -> Edges:
    """A grid whose neighbours are linked both ways, with the source on its left and the sink on its right."""
    height = math.isqrt(size)
    down = [(name, name + 1) for name in range(1, size) if name % height]
    across = [(name, name + height) for name in range(1, size - height + 1)]
    ends: Edges = [["source", row + 1] for row in range(height)]
    ends += [[size - row, "sink"] for row in range(height)]
    return ends + [list(edge) for a, b in down + across for edge in ((a, b), (b, a))]
