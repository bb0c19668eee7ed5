"""The multiplier, and the iterations that found it."""

from typing import TYPE_CHECKING

from relbench.exact.solution import Solution
from relbench.models.improvement.problem import ImprovementProblem

if TYPE_CHECKING:
    from relbench.pages.exhibits import Exhibits


def explain(problem: ImprovementProblem, solution: Solution, exhibits: "Exhibits") -> None:
    if "multiplier" not in solution.facts:
        return
    multiplier, iterations = solution.facts["multiplier"], solution.details["iterations"]
    sentence = f"The multiplier is {multiplier:.7g}: one more unit of budget adds that much to ln R."
    exhibits.section("The Lagrange multiplier", sentence)
    if multiplier > 0:
        tried = sorted((row["multiplier"], row["cost"]) for row in iterations if row["multiplier"] > 0)
        multipliers, costs = zip(*tried, strict=True)
        exhibits.curves(
            "multiplier",
            "What the best design at each multiplier costs.",
            {"multipliers tried": (multipliers, costs)},
            ("multiplier", "cost"),
            marks={"the budget is spent": (multiplier, problem.resources(solution.found_x)["cost"])},
            log="x",
        )
    exhibits.table("iterations", "Iterations", iterations)
