"""How the system's unreliability depends on each level alone: it is linear in that level's chance to fail."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled


@compiled
def unreliability_below(first_node: Ints, low: Ints, high: Ints, fails: Floats, works: Floats) -> Floats:
    """For each node, the chance that the system fails from there, if each level `fails` or `works` by these chances."""
    below = np.zeros(first_node[-1])
    below[-2] = 1.0
    for level in range(len(fails) - 1, -1, -1):
        for node in range(first_node[level], first_node[level + 1]):
            below[node] = fails[level] * below[low[node]] + works[level] * below[high[node]]
    return below


@compiled
def conditional_unreliability(first_node: Ints, low: Ints, high: Ints, fails: Floats, works: Floats) -> Floats:
    """Two rows: for each level, `1 - R` if it fails and if it works, while the others keep their chances."""
    below = unreliability_below(first_node, low, high, fails, works)
    reach, conditional = np.zeros(len(below)), np.zeros((2, len(fails)))
    reach[0] = 1.0
    for level in range(len(fails)):
        for node in range(first_node[level], first_node[level + 1]):
            conditional[0, level] += reach[node] * below[low[node]]
            conditional[1, level] += reach[node] * below[high[node]]
            reach[low[node]] += reach[node] * fails[level]
            reach[high[node]] += reach[node] * works[level]
    return conditional
