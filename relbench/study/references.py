"""References for a user's own problem, for which relbench has no exact method."""

from collections.abc import Iterable
from dataclasses import replace

from relbench.problems.measures import Measure
from relbench.study.jobs import BEST_FOUND, Reference, Run, unpack_trace

_NEGLIGIBLE = 1e-9
"""Of the value that the best run started from. A reference this small is a zero that was only approached."""


def in_the_light_of(runs: Iterable[Run | None], reference: Reference, measure: Measure) -> tuple[Reference, Measure]:
    """The reference, with the best of `runs` as its value if the problem states none, and how to measure gaps to it."""
    feasible = {run.value: run for run in runs if run is not None and run.value is not None}
    if not feasible:
        return reference, measure
    best = feasible[min(feasible)]
    reference = reference._replace(design=best.design, design_value=best.value)
    if reference.kind == BEST_FOUND:
        reference = reference._replace(value=best.value)
    _, first_value = unpack_trace(best.trace)[0]
    return reference, replace(measure, zero_within=_NEGLIGIBLE * abs(float(first_value)))
