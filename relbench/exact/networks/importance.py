"""How the system's unreliability depends on each level alone: it is linear in that level's chance to fail."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled


@compiled
def conditional_unreliability(first_node: Ints, low: Ints, high: Ints, fails: Floats, works: Floats) -> Floats:
    """Two rows: for each level, `1 - R` if it fails and if it works, while the others keep their chances."""
    levels, nodes = len(fails), first_node[-1]
    below, reach, conditional = np.zeros(nodes), np.zeros(nodes), np.zeros((2, levels))
    below[-2] = reach[0] = 1.0
    for level in range(levels - 1, -1, -1):
        for node in range(first_node[level], first_node[level + 1]):
            below[node] = fails[level] * below[low[node]] + works[level] * below[high[node]]
    for level in range(levels):
        for node in range(first_node[level], first_node[level + 1]):
            conditional[0, level] += reach[node] * below[low[node]]
            conditional[1, level] += reach[node] * below[high[node]]
            reach[low[node]] += reach[node] * fails[level]
            reach[high[node]] += reach[node] * works[level]
    return conditional
