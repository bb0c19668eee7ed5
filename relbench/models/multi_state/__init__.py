"""Multi-state systems: units with capacities, against a demand that varies."""

from relbench.models.multi_state import exact, page, problem, remedies, words
from relbench.models.multi_state.demand_tables import read_demand
from relbench.models.multi_state.families import FAMILIES
from relbench.models.multi_state.rates import RATES
from relbench.models.record import Model

MODEL = Model(
    problem=problem.MultiStateProblem,
    solve=exact.solve,
    remedies=remedies.remedies,
    explain=page.explain,
    headline=words.headline,
    assumptions=words.assumptions,
    around=problem.around,
    installed=problem.installed,
    rates=RATES,
    read_files=read_demand,
    has_fronts=True,
    families=FAMILIES,
)
