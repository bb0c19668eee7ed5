"""Runs made elsewhere, added to a comparison on fair terms."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from relbench.arrays import Floats
from relbench.comparison.nines import ObjectiveScale, is_near_one, written_value
from relbench.comparison.results import Case, Entry, Results, Sample
from relbench.comparison.run_tables import RunRow, RunTable, level_key
from relbench.errors import InputError, unknown
from relbench.problems.measures import DISCRETE_TOLERANCE, Measure
from relbench.study.jobs import Reference

_FINE_ROUNDING = 0.005
"""Rounding that moves the gap by more than this hides too much for a figure to be taken for a result that we know."""


def add_rivals(results: Results, paths: Sequence[Path], sense: str | None) -> None:
    if sense and results.store:
        raise InputError("sense: the store's problems say which way is better. Leave it out.")
    for path in paths:
        table = RunTable(path, results.problem_factors if results.cases else None)
        if results.store is None:
            _add_cases(results, table, _measure(results, table, sense))
        cases = {_case_key(case.name, case.levels): case for case in results.cases}
        groups: dict[tuple[Case, str], list[RunRow]] = {}
        for row in table.rows:
            if (case := cases.get(_case_key(row.problem, row.problem_levels))) is None:
                names = {case.name for case in results.cases}
                missing = f"the experiment has no '{row.problem}' at {row.problem_levels}"
                raise table.error(
                    row, "problem", missing if row.problem in names else unknown("problem", row.problem, names)
                )
            groups.setdefault((case, Entry(row.algorithm, row.algorithm_levels).label), []).append(row)
        taken = {entry.label for entry in results.entries}
        entries = {
            label: Entry(rows[0].algorithm + f" ({path.stem})" * (label in taken), rows[0].algorithm_levels)
            for (_, label), rows in groups.items()
        }
        results.entries += entries.values()
        for (case, label), rows in groups.items():
            case.samples[entries[label]] = _sample(case, rows, table)
        results.notes += table.notes


def _case_key(name: str, levels: dict[str, object]) -> tuple[object, ...]:
    return name, *map(level_key, levels.values())


def _measure(results: Results, table: RunTable, sense: str | None) -> Measure:
    if results.cases:
        return results.cases[0].measure
    reliabilities = all(row.objective is None or 0 <= row.objective <= 1 for row in table.rows)
    if sense is None and not reliabilities:
        raise InputError(f"{table.where}: the objectives are not all reliabilities. Say sense=min or sense=max.")
    if sense is None:
        table.notes.append("The objectives were taken for reliabilities, higher being better. If not, say sense=min.")
    maximised = sense != "min"
    return Measure(
        "objective", maximised and reliabilities, DISCRETE_TOLERANCE, negated=maximised and not reliabilities
    )


def _add_cases(results: Results, table: RunTable, measure: Measure) -> None:
    """Without a store, the table itself must say what the problems are."""
    cases = {_case_key(case.name, case.levels): case for case in results.cases}
    for row in table.rows:
        value = None if row.reference is None else written_value(measure, row.reference)
        if (key := _case_key(row.problem, row.problem_levels)) not in cases:
            reference = Reference() if value is None else Reference(value, row.reference_kind or "best_known")
            cases[key] = Case(row.problem, row.problem_levels, measure, reference)
            results.cases.append(cases[key])
        if value not in (None, cases[key].reference.value):
            raise table.error(row, "reference", f"differs from the first row of {cases[key].label}")


def _sample(case: Case, rows: list[RunRow], table: RunTable) -> Sample:
    name, seeds = rows[0].algorithm, set()
    for row in rows:
        if row.seed is not None and row.seed in seeds:
            raise table.error(row, "seed", f"'{name}' has this seed twice on {case.label}")
        seeds.add(row.seed)
        if case.measure.is_reliability and row.objective is not None and not 0 <= row.objective <= 1:
            raise table.error(row, "objective", f"{row.objective} is not a reliability")
    values = _values(case, rows, table.notes)
    impossible = case.gaps(values) < -case.measure.hit_tolerance
    if case.reference.kind in ("optimal", "bound") and impossible.any():
        values[impossible] = np.inf
        table.notes.append(
            f"{name} claims more than is possible on {case.label} in {impossible.sum()} of {len(rows)} runs. "
            "They count as infeasible."
        )
    evaluations, seconds = np.array([(row.evaluations, row.seconds) for row in rows]).T
    if case.budget and (evaluations > case.budget).any():
        table.notes.append(f"{name} spent more than the budget of {case.budget:,} on {case.label}.")
    return Sample([i if row.seed is None else row.seed for i, row in enumerate(rows)], values, evaluations, seconds)


def _values(case: Case, rows: list[RunRow], notes: list[str]) -> Floats:
    """A fine rounding of the reference, or of one of our own results, takes that exact value."""
    measure, reference = case.measure, case.reference.value
    scale = ObjectiveScale(measure, from_one=is_near_one(measure, reference))
    stated = np.array([np.nan if row.objective is None else scale.written(row.objective) for row in rows])
    values = np.array([np.inf if row.objective is None else written_value(measure, row.objective) for row in rows])
    digits = [-int(row.objective.as_tuple().exponent) for row in rows if row.objective is not None]
    if reference is None or not digits:
        return values
    rounding, best = 0.5 * 10.0 ** -max(digits), float(scale.objective(reference))
    near_best = np.abs(stated - best) <= rounding
    if rounding > _FINE_ROUNDING * abs(scale.one - best if measure.is_reliability else best):
        doubtful = near_best & (stated != best)
        worst = stated[doubtful] + rounding * (-1 if measure.maximised else 1)
        values[doubtful] = scale.value(np.maximum(worst, scale.zero))
        if doubtful.any():
            notes.append(
                f"{rows[0].algorithm} has too few digits on {case.label} to tell {doubtful.sum()} of its runs from "
                "the reference. They count as the worst value that rounds to them."
            )
        return values
    ours = np.unique([v for entry, sample in case.samples.items() if entry.key for v in sample.values if v < np.inf])
    for position in np.flatnonzero(~np.isnan(stated)) if len(ours) else ():
        if (distance := np.abs(scale.objective(ours) - stated[position])).min() <= rounding:
            values[position] = ours[distance.argmin()]
    values[near_best] = reference
    return values
