"""The system's true moments, and the best designs with other unit counts."""

import pandas as pd

from relbench.design.answer import Answer
from relbench.design.page import Exhibits


def explain(answer: Answer, exhibits: Exhibits) -> None:
    problem = answer.problem
    facts = problem.facts(problem.encode(answer.design))
    exhibits.section(
        "The system's life",
        f"Its mean is {facts['system_mean_life']:.6g} and its variance {facts['system_variance']:.6g}.",
    )
    rows = [
        {"design": problem.caption(x), **problem.resources(x), **problem.facts(x)}
        for x in answer.details.get("finalists", [])
    ]
    if rows:
        exhibits.table("unit_counts", "The best design for each set of unit counts", pd.DataFrame(rows))
