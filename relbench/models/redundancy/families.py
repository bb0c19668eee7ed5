"""Random redundancy problems: series systems, layered networks and meshes."""

from typing import Any

import numpy as np

from relbench.problems.generation import Edges, Family, Generate, mesh, random_layers, resource_names

_MAX_UNITS = 8


def _series(recipe: Generate, rng: np.random.Generator) -> dict[str, Any]:
    """A longer chain gets better parts, so that the system's reliability stays far from zero."""
    scale = min(1.0, (14 / recipe.subsystems) ** (1 / 3))
    return _catalogue(recipe, rng, (0.03 * scale, 0.25 * scale), generous_units=5) | {"max_units": _MAX_UNITS}


def _layered(recipe: Generate, rng: np.random.Generator) -> dict[str, Any]:
    return _network(recipe, rng, random_layers(recipe.subsystems, rng))


def _mesh(recipe: Generate, rng: np.random.Generator) -> dict[str, Any]:
    return _network(recipe, rng, mesh(recipe.subsystems))


def _network(recipe: Generate, rng: np.random.Generator, edges: Edges) -> dict[str, Any]:
    catalogue = _catalogue(recipe, rng, (0.2, 0.45), generous_units=3)
    structure = {"edges": edges, "links": []}  # The edges are meant to lead one way.
    return catalogue | {"mixing": True, "min_units": 0, "max_units": _MAX_UNITS, "structure": structure}


def _catalogue(
    recipe: Generate, rng: np.random.Generator, unreliability: tuple[float, float], generous_units: int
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
    names = resource_names(recipe.resources)
    parts = [
        {"subsystem": s + 1, "component": c + 1, "reliability": float(reliability[s, c])}
        | dict(zip(names, amounts[s, c].tolist(), strict=True))
        for s, c in np.ndindex(shape)
    ]
    return {"limits": dict(zip(names, limits.tolist(), strict=True)), "parts": parts}


FAMILIES: dict[str, Family] = {"series": _series, "network": _layered, "mesh": _mesh}
