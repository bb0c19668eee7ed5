"""Reliability improvement (Basiri 2022): with unit counts fixed, how much better to make each component."""

from relbench.models.improvement import exact, page, wording
from relbench.models.improvement.problem import ImprovementProblem
from relbench.models.record import Model

MODEL = Model(
    problem=ImprovementProblem,
    solve=exact.solve,
    explain=page.explain,
    assumptions=wording.assumptions,
    from_bill=ImprovementProblem.design_of_bill,
)
