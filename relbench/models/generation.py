"""Seeded random instances. A problem file asks for one with its `generate` key."""

import itertools
import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from relbench.errors import InputError
from relbench.problems.schema import MOST_PARTS
from relbench.validation import Schema, describe

_RESOURCES = ("cost", "weight", "volume", "power")


class Recipe(Schema):
    """`tightness` runs from 0 (generous limits) to 1 (room for one modest unit in each subsystem)."""

    family: Literal["series", "network", "mesh", "mixed_integer"]
    subsystems: Annotated[int, Field(ge=2, le=50_000)] = 14
    components: Annotated[int, Field(ge=1, le=100)] = 4
    resources: Annotated[int, Field(ge=1, le=20)] = 2
    tightness: Annotated[float, Field(ge=0, le=1)] = 0.5
    seed: Annotated[int, Field(ge=0)] = 0


def generate(keys: Any) -> dict[str, Any]:
    """The content of a problem file."""
    try:
        recipe = Recipe.model_validate(keys)
    except ValidationError as error:
        raise InputError(f"generate: {describe(error, Recipe)}") from None
    if recipe.subsystems * recipe.components > MOST_PARTS:
        raise InputError(f"generate: more than the limit of {MOST_PARTS:,} parts.")
    rng = np.random.default_rng(recipe.seed)
    if recipe.family == "mixed_integer":
        return _mixed_integer(recipe, rng)
    if recipe.family == "series":
        # Better parts for a longer chain, so that the system's reliability stays far from zero.
        scale = min(1.0, (14 / recipe.subsystems) ** (1 / 3))
        return _catalogue(recipe, rng, (0.03 * scale, 0.25 * scale), generous_units=5) | {"max_units": 8}
    edges = _mesh(recipe.subsystems) if recipe.family == "mesh" else _layers(recipe.subsystems, rng)
    catalogue = _catalogue(recipe, rng, (0.2, 0.45), generous_units=3)
    return catalogue | {"mixing": True, "min_units": 0, "max_units": 8, "structure": {"edges": edges}}


def _catalogue(
    recipe: Recipe, rng: np.random.Generator, unreliability: tuple[float, float], generous_units: int
) -> dict[str, Any]:
    """Within a subsystem, a more reliable component tends to use more of every resource."""
    shape = (recipe.subsystems, recipe.components)
    quality = (rng.random((shape[0], 1)) + rng.random(shape)) / 2
    low, high = unreliability
    reliability = (1 - high * (low / high) ** quality).round(6)
    size = rng.uniform(1.5, 5, (shape[0], 1, recipe.resources))
    amounts = (size * (0.5 + quality[:, :, None]) * rng.uniform(0.65, 1.35, (*shape, recipe.resources))).round(2)
    least = amounts[np.arange(shape[0]), amounts.sum(axis=2).argmin(axis=1)].sum(axis=0)
    generous = generous_units * amounts.mean(axis=1).sum(axis=0)
    limits = (least + (1 - recipe.tightness) * (generous - least)).round(2)
    names = [_RESOURCES[i] if i < len(_RESOURCES) else f"resource_{i + 1}" for i in range(recipe.resources)]
    parts = [
        {"subsystem": s + 1, "component": c + 1, "reliability": float(reliability[s, c])}
        | dict(zip(names, amounts[s, c].tolist(), strict=True))
        for s, c in np.ndindex(shape)
    ]
    return {"model": "redundancy", "limits": dict(zip(names, limits.tolist(), strict=True)), "parts": parts}


def _layers(size: int, rng: np.random.Generator) -> list[list[Any]]:
    """Layers of two or three subsystems. Each feeds some of the next layer, and some neighbours are bridged."""
    names: list[Any] = list(range(1, size + 1))
    layers: list[list[Any]] = [["source"]]
    while names:
        width = len(names) if len(names) <= 3 else 2 if len(names) == 4 else int(rng.integers(2, 4))
        layers.append(names[:width])
        names = names[width:]
    edges = []
    for tails, heads in zip(layers, [*layers[1:], ["sink"]], strict=True):
        lanes = range(max(len(tails), len(heads)))
        linked = {(min(lane, len(tails) - 1), min(lane, len(heads) - 1)) for lane in lanes}
        linked |= {(i, j) for i, j in np.ndindex(len(tails), len(heads)) if rng.random() < 0.15}
        edges += [[tails[i], heads[j]] for i, j in sorted(linked)]
        if tails not in (layers[0], layers[1], layers[-1]):
            for a, b in itertools.pairwise(tails):
                edges += [[a, b], [b, a]] if rng.random() < 0.6 else []
    return edges


def _mesh(size: int) -> list[list[Any]]:
    """A grid whose neighbours are linked both ways, with the source on its left and the sink on its right."""
    height = math.isqrt(size)
    links = [(i, i + 1) for i in range(1, size) if i % height] + [(i, i + height) for i in range(1, size - height + 1)]
    ends: list[list[Any]] = [["source", i + 1] for i in range(height)]
    ends += [[size - i, "sink"] for i in range(height)]
    return ends + [list(edge) for a, b in links for edge in ((a, b), (b, a))]


def _mixed_integer(recipe: Recipe, rng: np.random.Generator) -> dict[str, Any]:
    """A reliability-redundancy problem. Even seeds give a series system and odd seeds a network."""
    size, units = recipe.subsystems, 1 + 3.5 * (1 - recipe.tightness)
    alpha = (10 ** rng.uniform(-5.5, -4, size)).round(8)
    volume, weight = rng.integers(1, 7, size), rng.integers(3, 10, size)
    wiring = math.exp(units / 4)
    limits = {
        "volume": volume.sum() * units**2,
        "cost": alpha.sum() * (-1000 / math.log(0.8)) ** 1.5 * (units + wiring),
        "weight": weight.sum() * units * wiring,
    }
    parts = [
        {"subsystem": i + 1, "alpha": float(alpha[i]), "beta": 1.5, "volume": int(volume[i]), "weight": int(weight[i])}
        for i in range(size)
    ]
    document = {"model": "reliability_redundancy", "mission_time": 1000, "parts": parts}
    document["limits"] = {name: math.ceil(limit) for name, limit in limits.items()}
    return document | ({"structure": {"edges": _layers(size, rng)}} if recipe.seed % 2 else {})
