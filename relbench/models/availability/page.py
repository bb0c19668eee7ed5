"""The cost breakdown, the Markov states, and the enumeration of every design."""

import itertools
import math

import numpy as np
import pandas as pd

from relbench.design.answer import Answer
from relbench.design.page import Exhibits
from relbench.models.availability.problem import AvailabilityProblem
from relbench.pages.figures import lines
from relbench.reliability import chains

MOST_DESIGNS_LISTED, MOST_STATES_LISTED, MOST_STATE_COLUMNS = 20_000, 5_000, 64
_MOST_BARS = 250


def explain(answer: Answer, exhibits: Exhibits) -> None:
    problem = answer.problem
    assert isinstance(problem, AvailabilityProblem)
    x, units = problem.encode(answer.design), [subsystem.units for subsystem in problem.plant]
    exhibits.section("Costs and loads")
    exhibits.table("breakdown", "Costs and loads", pd.DataFrame([problem.facts(x)]))
    if (count := chains.count_states(units)) <= MOST_STATES_LISTED:
        chain, capacities = chains.states(units), [subsystem.unit_capacity for subsystem in problem.plant]
        states = {
            "failed_units": [_failed(problem, state) for state in chain],
            "load": [chains.load(state, capacities) for state in chain],
        }
        probability = chains.state_probabilities(chain, problem.unit_odds(x[None])[0])
        exhibits.table(
            "states",
            "Markov states",
            pd.DataFrame({"state": map(str, range(1, count + 1)), **states, "probability": probability}),
        )
    if (designs := enumerate_designs(problem)) is None:
        exhibits.section("Every design", f"There are more than {MOST_DESIGNS_LISTED:,} designs, too many to list.")
        return
    exhibits.section("Every design")
    if len(designs) <= _MOST_BARS:
        costs = {name.replace("_", " "): designs[name] for name in ("purchase", "stop_cost", "reduced_load_cost")}
        best = int(designs["total_cost"].where(designs["feasible"]).idxmin())
        figure = lines.stacked(costs, list(~designs["feasible"]), best, ("design", "cost"))
        exhibits.figure("designs", figure, "The cost breakdown of every design. Pale ones miss a limit.")
    exhibits.table("designs", "Every design", designs)


def enumerate_designs(problem: AvailabilityProblem) -> pd.DataFrame | None:
    """Every assignment of grades to units; if those are too many, without those that only reorder a subsystem."""
    shapes = [(len(subsystem.grades), subsystem.units) for subsystem in problem.plant]
    if math.prod(grades**units for grades, units in shapes) <= MOST_DESIGNS_LISTED:
        choices = [list(itertools.product(range(grades), repeat=units)) for grades, units in shapes]
    elif math.prod(math.comb(grades + units - 1, units) for grades, units in shapes) <= MOST_DESIGNS_LISTED:
        choices = [list(itertools.combinations_with_replacement(range(grades), units)) for grades, units in shapes]
    else:
        return None
    X = np.array([list(itertools.chain(*design)) for design in itertools.product(*choices)], dtype=float)
    scored, units = problem.score(X), [units for _, units in shapes]
    columns = {
        "number": map(str, range(1, len(X) + 1)),
        "design": map(problem.caption, X),
        "feasible": scored.violation == 0,
        "total_cost": scored.F,
    }
    columns |= problem.breakdown(X)
    if chains.count_states(units) <= MOST_STATE_COLUMNS:
        probabilities = chains.state_probabilities(chains.states(units), problem.unit_odds(X))
        columns |= {f"p_state_{state}": column for state, column in enumerate(probabilities.T, start=1)}
    return pd.DataFrame(columns)


def _failed(problem: AvailabilityProblem, state: chains.State) -> str:
    pairs = zip(problem.subsystems, state, strict=True)
    return (
        ", ".join(f"{name} {unit}" for name, own in pairs for unit, failed in enumerate(own, start=1) if failed)
        or "none"
    )
