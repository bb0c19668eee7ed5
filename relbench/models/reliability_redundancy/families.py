"""Random reliability-redundancy problems."""

import math
from typing import Any

import numpy as np

from relbench.problems.generation import Generate, random_layers


def mixed_integer(recipe: Generate, rng: np.random.Generator) -> dict[str, Any]:
    """Even seeds give a series system and odd seeds a network."""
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
    document: dict[str, Any] = {"mission_time": 1000, "parts": parts}
    document["limits"] = {name: math.ceil(limit) for name, limit in limits.items()}
    if recipe.seed % 2:
        document["structure"] = {"edges": random_layers(size, rng), "links": []}  # Meant to lead one way.
    return document
