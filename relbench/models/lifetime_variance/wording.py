"""The question of a `lifetime_variance` problem, in plain sentences."""

import math

from relbench.arrays import Floats
from relbench.models.lifetime_variance.problem import LifetimeVarianceProblem
from relbench.pages import formats


def assumptions(problem: LifetimeVarianceProblem) -> list[str]:
    spec = problem.spec
    least_life = formats.number(spec.min_mean_life)
    if spec.formulation == "blockwise":
        aim = (
            f"The aim is the least sum of the subsystems' variances of life, with a mean life of at least {least_life} "
            "for each subsystem. The system as a whole may have a shorter one."
        )
    else:
        aim = f"The aim is the least variance of the system's life, with a mean life of at least {least_life}."
    lives = "A unit's life is exponential."
    if spec.rate_shape:
        lives = (
            f"A unit's failure rate is constant but unknown, with a gamma distribution of shape {spec.rate_shape:g}."
        )
    return [
        aim,
        "What is chosen is each subsystem's number of units and their mean life, in the unit of life_ceiling. "
        "A unit costs cost_scale / (life_ceiling - mean life).",
        "Every subsystem is needed, and works while one of its units does. All units run from the start.",
        f"{lives} Units fail independently, with no repair and no common cause.",
    ]


def headline(problem: LifetimeVarianceProblem, x: Floats) -> list[str]:
    mean, variance = problem.system_moments(x)
    return [
        f"The system's life has a mean of {formats.number(mean)} and a standard deviation of "
        f"{formats.number(math.sqrt(variance))}."
    ]
