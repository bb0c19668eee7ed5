"""The question of a `reliability_redundancy` problem, in plain sentences."""

from relbench.models.reliability_redundancy.problem import ReliabilityRedundancyProblem
from relbench.pages import formats
from relbench.pages.structures import structure_in_words

_FORMULAS = {
    "volume": "volume × n²",
    "cost": "alpha × (-t / ln r)^beta × (n + exp(n/4))",
    "weight": "weight × n × exp(n/4)",
}


def assumptions(problem: ReliabilityRedundancyProblem) -> list[str]:
    spec = problem.spec
    low, high = spec.reliability_range
    formulas = [f"its {name} is {_FORMULAS[name]}" for name in spec.limits]
    return [
        f"What is chosen is each subsystem's number of units n, from 1 to {spec.max_units}, and their reliability r, "
        f"from {low:.12g} to {high:.12g}, over a mission of t = {formats.number(spec.mission_time)}.",
        f"A subsystem works while one of its units does, and {formats.listing(formulas)}.",
        structure_in_words(spec.structure),
        "All units run from the start and fail independently, with no repair and no common cause.",
    ]
