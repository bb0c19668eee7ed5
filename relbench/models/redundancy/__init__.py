"""Redundancy allocation: which components, how many, and in which strategy."""

from relbench.models.record import Model
from relbench.models.redundancy import exact, page
from relbench.models.redundancy.families import FAMILIES
from relbench.models.redundancy.problem import RedundancyProblem

MODEL = Model(
    problem=RedundancyProblem,
    solve=exact.solve,
    remedies=exact.remedies,
    explain=page.explain,
    reliability_over_time=page.reliability_over_time,
    fuzzy_reliability=page.fuzzy_reliability,
    has_fronts=True,
    families=FAMILIES,
)
