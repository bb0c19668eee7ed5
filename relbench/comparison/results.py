"""The runs of one experiment, read from the store and set beside their references."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relbench.arrays import Bools, Floats
from relbench.comparison.nines import is_near_one, unreliability
from relbench.errors import InputError
from relbench.problems.measures import Measure
from relbench.study.factors import RUN_COLUMNS, labelled
from relbench.study.jobs import Reference, Run, unpack_trace
from relbench.study.store import Cell, Store

CHECKPOINTS = 60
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
    first_hit: Floats | None = None
    """The evaluations after which each run hit the reference; infinite if it never did."""
    curves: Floats | None = None
    """Each run's best value at each of the case's checkpoints."""


@dataclass(eq=False)
class Case:
    name: str
    levels: dict[str, Any]
    measure: Measure
    reference: Reference
    budget: int = 0
    size: int = 1
    key: str | None = None
    samples: dict[Entry, Sample] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return labelled(self.name, self.levels)

    @property
    def checkpoints(self) -> Floats:
        return np.geomspace(max(self.budget / 1000, 1), self.budget, CHECKPOINTS).round()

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

    @property
    def problem_factors(self) -> list[str]:
        return list(dict.fromkeys(name for case in self.cases for name in case.levels))

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys([*self.problem_factors, *(name for entry in self.entries for name in entry.levels)]))

    @property
    def run_columns(self) -> list[str]:
        columns = [*RUN_COLUMNS[:2], *self.factors, *RUN_COLUMNS[2:]]
        return [*columns, *UNRELIABILITY_COLUMNS] if self._has_reliability_near_one else columns

    @property
    def _has_reliability_near_one(self) -> bool:
        return any(
            is_near_one(case.measure, value)
            for case in self.cases
            for value in (case.reference.value, *(sample.values.min() for sample in case.samples.values()))
        )

    def levels(self, case: Case, entry: Entry) -> list[Any]:
        both = case.levels | entry.levels
        return [both.get(name) for name in self.factors]

    def stored_runs(self, case: Case, entry: Entry) -> Iterator[tuple[int, Run]]:
        if self.store is None or case.key is None or entry.key is None:
            return iter(())
        return self.store.runs(
            Cell(self.record["code"], case.key, case.budget, entry.key), range(*self.record["seeds"])
        )

    def run_rows(self) -> Iterator[list[Any]]:
        """The rows of runs.csv, one cell of the plan at a time, so that designs need not all be in memory."""
        with_unreliability = self._has_reliability_near_one
        for case in self.cases:
            known = case.reference.value is not None
            reference = [float(case.measure.objective(case.reference.value)) if known else None, case.reference.kind]
            for entry, sample in case.samples.items():
                head, stored = ([case.name, entry.name, *self.levels(case, entry)], dict(self.stored_runs(case, entry)))
                numbers = [
                    case.measure.objective(sample.values),
                    sample.evaluations,
                    sample.seconds,
                    case.gaps(sample.values),
                ]
                columns = zip(
                    *(column.tolist() for column in (*numbers, sample.values, case.hits(sample.values))), strict=True
                )
                for seed, (objective, spent, seconds, gap, value, hit) in zip(sample.seeds, columns, strict=True):
                    feasible, run = value < np.inf, stored.get(seed, Run())
                    effort = [int(spent) if spent == spent else None, seconds if seconds == seconds else None]
                    outcome = [*reference, gap if feasible and known else None, hit, run.design, run.error]
                    if with_unreliability:
                        outcome += [unreliability(case.measure, own) for own in (value, case.reference.value)]
                    yield [*head, seed, objective if feasible else None, feasible, *effort, *outcome]


def read_results(store: Store) -> Results:
    """The experiment that was last started in this store."""
    if (record := store.last_experiment()) is None:
        raise InputError(f"output: {store.folder} holds no experiment yet. Run one there first.")
    entries = [Entry(entrant["name"], entrant["levels"], entrant["algorithm"]) for entrant in record["entrants"]]
    results = Results([], entries, record, list(record["notes"]), store)
    for stored in record["cases"]:
        reference = store.reference(record["code"], stored["problem"]) or Reference()
        measure = Measure(**stored["measure"])
        case = Case(
            stored["name"], stored["levels"], measure, reference, stored["budget"], stored["size"], stored["problem"]
        )
        results.cases.append(case)
        for entry in entries:
            if (sample := _sample(case, results.stored_runs(case, entry))).seeds:
                case.samples[entry] = sample
    planned = len(entries) * len(results.cases) * len(range(*record["seeds"]))
    if missing := planned - sum(len(sample.seeds) for case in results.cases for sample in case.samples.values()):
        results.notes.append(f"{missing:,} of {planned:,} runs are not done yet. Repeat the command to finish them.")
    return results


def _sample(case: Case, runs: Iterator[tuple[int, Run]]) -> Sample:
    seeds, numbers, errors, first_hit, curves = [], [], [], [], []
    checkpoints = case.checkpoints
    for seed, run in runs:
        seeds.append(seed)
        numbers.append((np.inf if run.value is None else run.value, run.evaluations, run.seconds))
        errors += [run.error] if run.error else []
        counts, values = unpack_trace(run.trace).T
        curves.append(np.concatenate([[np.inf], values])[np.searchsorted(counts, checkpoints, side="right")])
        hit = len(values) and case.hits(values[-1:])[0]
        first_hit.append(counts[case.hits(values).argmax()] if hit else np.inf)
    values, evaluations, seconds = np.array(numbers, dtype=float).reshape(-1, 3).T
    return Sample(seeds, values, evaluations, seconds, errors, np.array(first_hit), np.array(curves))
