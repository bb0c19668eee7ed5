"""The question of an `improvement` problem, in plain sentences."""

from relbench.models.improvement.problem import ImprovementProblem

_CURVES = {
    "linear": "y",
    "quadratic": "y²",
    "exponential": "e^y",
    "logarithmic": "ln(1 + y)",
    "square_root": "√(1 + y)",
}


def assumptions(problem: ImprovementProblem) -> list[str]:
    spec = problem.spec
    lowest = "may also fall below" if spec.allow_downgrade else "never falls below"
    return [
        "The number of units is fixed. What is chosen is the reliability of each subsystem's units, "
        f"which {lowest} the present one.",
        f"A unit of reliability y costs its row's cost times {_CURVES[spec.cost_curve]}. "
        "The limit is on the whole cost of all units, not on the increase alone.",
        "Every subsystem is needed, and works while one of its units does. All units run from the start.",
        "All reliabilities are for one and the same mission. Units fail independently, with no repair and no "
        "common cause.",
    ]
