"""The multiplier, and the iterations that found it."""

import pandas as pd

from relbench.design.answer import Answer
from relbench.design.page import Exhibits
from relbench.pages.figures import lines


def explain(answer: Answer, exhibits: Exhibits) -> None:
    details = answer.details
    if not details:
        return
    multiplier, iterations = details["multiplier"], pd.DataFrame(details["iterations"])
    exhibits.section(
        "The Lagrange multiplier",
        f"The multiplier is {multiplier:.7g}: one more unit of budget adds that much to ln R.",
    )
    if multiplier > 0:
        tried = iterations[iterations["multiplier"] > 0].sort_values("multiplier")
        marks = {"the budget is spent": (multiplier, answer.resources["cost"])}
        figure = lines.curves(
            {"multipliers tried": (tried["multiplier"], tried["cost"])}, ("multiplier", "cost"), marks=marks, log="x"
        )
        exhibits.figure("multiplier", figure, "What the best design at each multiplier costs.")
    exhibits.table("iterations", "Iterations", iterations)
