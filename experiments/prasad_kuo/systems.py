"""Prasad and Kuo's large series systems, as a block problem.

The data were reconstructed by a model from memory, and are not checked against the paper.

python -m relbench task=solve problem=experiments/prasad_kuo/systems.py:prasad_kuo subsystems=50
"""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import relbench

RESOURCES = ("quadratic", "exponential", "linear", "root")
LIMITS = {36: (391, 257, 738, 1454), 38: (416, 278, 778, 1532), 40: (435, 289, 823, 1621)}
LIMITS |= {42: (458, 306, 870, 1712), 50: (543, 352, 1040, 2048)}


def block(part: Mapping[str, float], units: int) -> dict[str, float]:
    return {
        "unreliability": (1 - part["reliability"]) ** units,
        "quadratic": part["alpha"] * units**2,
        "exponential": part["beta"] * math.exp(units / 2),
        "linear": part["gamma"] * units,
        "root": part["delta"] * math.sqrt(units),
    }


def prasad_kuo(subsystems: int = 36) -> relbench.ReliabilityProblem:
    parts = pd.read_csv(Path(__file__).with_name("parts.csv")).head(subsystems)
    limits = dict(zip(RESOURCES, LIMITS[subsystems], strict=True))
    return relbench.block_problem(block, parts, choices={"units": range(1, 6)}, limits=limits)
