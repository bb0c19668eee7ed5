"""The runs of one experiment, read from the store and set beside their references.

A case is a problem at its factor levels, an entry is an algorithm at its own, and a sample holds the runs of one entry
on one case. `read_results` reads each stored run once, and keeps in a `Sample` all that the report needs of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relbench.arrays import Bools, Floats
from relbench.comparison.nines import is_near_one
from relbench.comparison.spool import Spool, Spooled
from relbench.comparison.traces import best_so_far, export_grid, export_points
from relbench.errors import InputError
from relbench.problems.measures import Measure
from relbench.study.factors import labelled
from relbench.study.jobs import Reference, Run, unpack_trace
from relbench.study.references import in_the_light_of
from relbench.study.store import Cell, Store

CHECKPOINTS = 60
_FIRST_CHECKPOINT_DIVISOR = 1000
UNRELIABILITY_COLUMNS = ("unreliability", "reference_unreliability")


@dataclass(frozen=True, eq=False)
class Entry:
    """An algorithm at its factor levels, or a rival whose runs were made elsewhere."""

    name: str
    levels: dict[str, Any] = field(default_factory=dict)
    key: str | None = None

    @property
    def label(self) -> str:
        return labelled(self.name, self.levels)

    @property
    def brief(self) -> str:
        """For figures: several levels that speak for themselves go without their factors' names."""
        words = [level for level in self.levels.values() if isinstance(level, str)]
        return f"{self.name} ({', '.join(words)})" if len(words) == len(self.levels) > 1 else self.label


@dataclass
class Sample:
    """One entry's runs on one case. A run without a feasible design has an infinite value."""

    seeds: list[int]
    values: Floats
    evaluations: Floats
    seconds: Floats
    errors: list[str] = field(default_factory=list)
    looks: Floats | None = None
    """At designs or options outside `score`. NaN where they were not counted."""
    first_hit: Floats | None = None
    """The evaluations after which each run hit the reference; infinite if it never did."""
    curves: Floats | None = None
    """Each run's best value at each of the case's checkpoints."""
    export_curves: Floats | None = None
    """The same at the points of `traces.export_grid`."""
    designs_and_errors: Spooled | None = None
    """A pair for each run. Like the curves and `first_hit`, this is None for a rival."""


@dataclass(eq=False)
class Case:
    name: str
    levels: dict[str, Any]
    measure: Measure
    reference: Reference
    budget: int = 0
    size: int = 1
    key: str | None = None
    is_users_code: bool = False
    """Then the store cannot make the problem again, to draw or word its designs."""
    samples: dict[Entry, Sample] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return labelled(self.name, self.levels)

    @property
    def checkpoints(self) -> Floats:
        first = max(self.budget / _FIRST_CHECKPOINT_DIVISOR, 1)
        return np.geomspace(first, self.budget, CHECKPOINTS).round()

    def gaps(self, values: Floats) -> Floats:
        """Infinite for an infeasible run; NaN only if the case has no reference."""
        if self.reference.value is None:
            return np.where(np.isinf(values), np.inf, np.nan)
        return np.where(np.isinf(values), np.inf, self.measure.gap(values, self.reference.value))

    def hits(self, values: Floats) -> Bools:
        return self.gaps(values) <= self.measure.hit_tolerance


@dataclass
class Results:
    cases: list[Case]
    entries: list[Entry]
    record: dict[str, Any]
    notes: list[str]
    store: Store | None = None
    export_points: int = 0
    """How many points of each run's trace are exported."""

    @property
    def problem_factors(self) -> list[str]:
        return list(dict.fromkeys(name for case in self.cases for name in case.levels))

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys([*self.problem_factors, *(name for entry in self.entries for name in entry.levels)]))

    @property
    def has_reliability_near_one(self) -> bool:
        for case in self.cases:
            best_values = [sample.values.min() for sample in case.samples.values()]
            if any(is_near_one(case.measure, value) for value in (case.reference.value, *best_values)):
                return True
        return False

    @property
    def has_looks(self) -> bool:
        samples = [sample for case in self.cases for sample in case.samples.values()]
        return any(sample.looks is not None and (sample.looks > 0).any() for sample in samples)

    def levels(self, case: Case, entry: Entry) -> list[Any]:
        both = case.levels | entry.levels
        return [both.get(name) for name in self.factors]


def read_results(store: Store) -> Results:
    """The experiment that was last started in this store."""
    record = store.last_experiment()
    if record is None:
        raise InputError(f"output: {store.folder} holds no experiment yet. Run one there first.")
    entries = [Entry(entrant["name"], entrant["levels"], entrant["algorithm"]) for entrant in record["entrants"]]
    cases = [_read_case(store, record, stored) for stored in record["cases"]]
    results = Results(cases, entries, record, list(record["notes"]), store)

    planned_per_case = len(entries) * len(range(*record["seeds"]))
    exported = [case for case in cases if case.reference.value is not None]
    results.export_points = export_points(planned_per_case * len(exported))
    _read_samples(store, results)

    planned = planned_per_case * len(cases)
    missing = planned - _count_runs(cases)
    if missing:
        results.notes.append(f"{missing:,} of {planned:,} runs are not done yet. Repeat the command to finish them.")
        points = export_points(_count_runs(exported))
        if points != results.export_points:  # A large plan that was cut short leaves room for finer traces.
            results.export_points = points
            _read_samples(store, results)
    return results


def _count_runs(cases: list[Case]) -> int:
    return sum(len(sample.seeds) for case in cases for sample in case.samples.values())


def _read_case(store: Store, record: dict[str, Any], stored: dict[str, Any]) -> Case:
    code = record["code"]
    case = Case(
        name=stored["name"],
        levels=stored["levels"],
        measure=Measure(**stored["measure"]),
        reference=store.reference(code, stored["problem"]) or Reference(),
        budget=stored["budget"],
        size=stored["size"],
        key=stored["problem"],
        is_users_code=stored.get("is_users_code", False),
    )
    if case.is_users_code:
        # Cases that differ only in their budget are one problem, and share its best run.
        budgets = {other["budget"] for other in record["cases"] if other["problem"] == case.key}
        cells = [
            Cell(code, stored["problem"], budget, entrant["algorithm"])
            for budget in sorted(budgets)
            for entrant in record["entrants"]
        ]
        best_runs = [store.best_run(cell, range(*record["seeds"])) for cell in cells]
        case.reference, case.measure = in_the_light_of(best_runs, case.reference, case.measure)
    return case


def _read_samples(store: Store, results: Results) -> None:
    spool = Spool()
    seeds = range(*results.record["seeds"])
    for case in results.cases:
        for entry in results.entries:
            assert case.key is not None and entry.key is not None
            cell = Cell(results.record["code"], case.key, case.budget, entry.key)
            sample = _sample(case, store.runs(cell, seeds), results.export_points, spool)
            if sample.seeds:
                case.samples[entry] = sample


def _sample(case: Case, runs: Iterable[tuple[int, Run]], points: int, spool: Spool) -> Sample:
    checkpoints = case.checkpoints
    grid = export_grid(case.budget, points)
    seeds = []
    numbers = []
    first_hits = []
    curves = []
    export_curves = []
    designs_and_errors = []
    for seed, run in runs:
        value = np.inf if run.value is None else run.value
        trace = unpack_trace(run.trace)
        seeds.append(seed)
        numbers.append((value, run.evaluations, run.seconds, run.looks))
        first_hits.append(_first_hit(case, trace))
        curves.append(best_so_far(trace, checkpoints))
        if case.reference.value is not None:
            export_curves.append(best_so_far(trace, grid))
        designs_and_errors.append((run.design, run.error))
    values, evaluations, seconds, looks = np.array(numbers, dtype=float).reshape(-1, 4).T
    return Sample(
        seeds,
        values,
        evaluations,
        seconds,
        errors=[error for _, error in designs_and_errors if error],
        looks=looks,
        first_hit=np.array(first_hits),
        curves=np.array(curves),
        export_curves=np.array(export_curves),
        designs_and_errors=spool.add(designs_and_errors),
    )


def _first_hit(case: Case, trace: Floats) -> float:
    evaluations, values = trace.T
    if len(values) == 0 or not case.hits(values[-1:])[0]:
        return np.inf
    return evaluations[case.hits(values).argmax()]
