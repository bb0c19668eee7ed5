"""Redundancy allocation is solved on its option tables, by `exact.systems`."""

from dataclasses import replace
from typing import Any

from relbench.exact.remedies import WhatIf, system_remedies
from relbench.exact.solution import Solution
from relbench.exact.systems import solve_system
from relbench.models.redundancy.problem import RedundancyProblem
from relbench.stopwatch import Stopwatch


def solve(problem: RedundancyProblem, stopwatch: Stopwatch, tolerance: float) -> Solution:
    """Without a proof, runs are judged against the bound rather than against another search's design."""
    return replace(solve_system(problem, stopwatch, tolerance), searched_well=False)


def remedies(problem: RedundancyProblem, stopwatch: Stopwatch) -> list[str]:
    any_design: dict[str, Any] = {}
    if not problem.spec.least_chance:  # Then the fewest units will do, and more need not be listed.
        any_design["max_units"] = max(max(each.min_units, each.k, each.owned) for each in problem.catalogue.subsystems)
    found = system_remedies(WhatIf(problem.in_counts(), solve, stopwatch), **any_design)
    if found or stopwatch.expired:
        return found
    return [f"Raise the limits or max_units, or lower min_{problem.chance}."]
