"""Runs made elsewhere, read from a table and added to a comparison."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from relbench.analysis.results import Case, Entry, Results, Sample
from relbench.errors import InputError, unknown
from relbench.files.documents import scalar
from relbench.files.numerals import parse_number
from relbench.files.tables import Table, column_key, read_table
from relbench.problems.measures import DISCRETE_TOLERANCE, Measure
from relbench.study.factors import level_text
from relbench.study.jobs import Reference

_TRUE, _FALSE = ("true", "yes", "1", "y"), ("false", "no", "0", "n")
_NO_VALUE = ("", "nan", "na", "n/a", "-", "inf", "infeasible")
_FEWEST_DECIMALS_TRUSTED = 3


@dataclass(frozen=True)
class _Row:
    index: int
    seed: int | None
    objective: Decimal | None
    evaluations: float
    seconds: float


def add_rivals(results: Results, paths: Sequence[Path], sense: str | None) -> None:
    """A table needs `problem`, `algorithm` and `objective`, and a column for each problem factor."""
    standalone = results.store is None
    for path in paths:
        table = read_table(path, "algorithm")
        numeric = [
            column for name in ("objective", "seconds", "reference") if (column := table.column(name)) is not None
        ]
        table.learn_decimal_mark(numeric)
        for name in ("problem", "algorithm"):
            _refuse_two_spellings(table, table.required_column(name))
        if standalone:
            _add_cases(results, table, sense)
        _Reader(results, table).add()
        results.notes += table.notes


def _refuse_two_spellings(table: Table, column: int) -> None:
    spellings: dict[str, str] = {}
    for row in range(len(table.rows)):
        name = table.text(row, column)
        if (first := spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            raise table.error(row, column, f"'{name}' is spelt '{first}' further up")


def _add_cases(results: Results, table: Table, sense: str | None) -> None:
    """Without a store, the table itself must say what the problems are."""
    problem, reference, kind = (
        table.required_column("problem"),
        table.column("reference"),
        table.column("reference_kind"),
    )
    objectives = [_optional_number(table, row, table.required_column("objective")) for row in range(len(table.rows))]
    if sense is None and not all(value is None or 0 <= value <= 1 for value in objectives):
        raise InputError(f"{table.where}: the objectives are not all reliabilities. Say sense=min or sense=max.")
    if sense is None:
        results.notes.append("The objectives were taken for reliabilities, higher being better. If not, say sense=min.")
    measure = Measure("objective", sense != "min", DISCRETE_TOLERANCE)
    known = {case.name for case in results.cases}
    for row in range(len(table.rows)):
        if (name := table.text(row, problem)) and name not in known:
            stated = _optional_number(table, row, reference)
            value = None if stated is None else float(measure.value(float(stated)))
            how = (table.text(row, kind) if kind is not None else "") or "best_known"
            results.cases.append(Case(name, {}, measure, Reference(value, how if stated is not None else None)))
            known.add(name)


class _Reader:
    def __init__(self, results: Results, table: Table) -> None:
        self.results, self.table = results, table
        self.columns = {
            name: table.required_column(name)
            for name in ("problem", "algorithm", "objective", *results.problem_factors)
        }
        self.optional = {name: table.column(name) for name in ("seed", "feasible", "evaluations", "seconds")}
        self.cases = {
            (case.name, *(_plain(case.levels.get(f)) for f in results.problem_factors)): case for case in results.cases
        }

    def add(self) -> None:
        groups: dict[tuple[Case, str], list[_Row]] = {}
        for index in range(len(self.table.rows)):
            if not (algorithm := self.table.text(index, self.columns["algorithm"])):
                raise self.table.error(index, self.columns["algorithm"], "a name is required")
            groups.setdefault((self._case(index), algorithm), []).append(self._row(index))
        taken = {entry.label for entry in self.results.entries}
        entries = {
            name: Entry(f"{name} ({Path(self.table.where).stem})" if name in taken else name) for _, name in groups
        }
        self.results.entries += entries.values()
        for (case, name), rows in groups.items():
            case.samples[entries[name]] = self._sample(case, entries[name], rows)

    def _case(self, index: int) -> Case:
        name, *levels = (
            self.table.text(index, self.columns[key]) for key in ("problem", *self.results.problem_factors)
        )
        if (case := self.cases.get((name, *map(_plain, levels)))) is not None:
            return case
        names = {case.name for case in self.results.cases}
        reason = (
            f"the experiment has no '{name}' at the levels {levels}"
            if name in names
            else unknown("problem", name, names)
        )
        raise self.table.error(index, self.columns["problem"], reason)

    def _row(self, index: int) -> _Row:
        table, optional = self.table, self.optional
        objective = _optional_number(table, index, self.columns["objective"])
        if (column := optional["feasible"]) is not None and (word := table.text(index, column).casefold()):
            if word not in _TRUE + _FALSE:
                raise table.error(index, column, f"expected true or false, not '{word}'")
            if word in _TRUE and objective is None:
                raise table.error(index, self.columns["objective"], "a feasible run needs an objective")
            objective = objective if word in _TRUE else None
        seed, evaluations, seconds = (
            _optional_number(table, index, optional[n]) for n in ("seed", "evaluations", "seconds")
        )
        spent, took = (np.nan if number is None else float(number) for number in (evaluations, seconds))
        return _Row(index, None if seed is None else int(seed), objective, spent, took)

    def _sample(self, case: Case, entry: Entry, rows: list[_Row]) -> Sample:
        seeds = [position if row.seed is None else row.seed for position, row in enumerate(rows)]
        if self.optional["seed"] is not None and len(set(seeds)) < len(seeds):
            twice = next(row for position, row in enumerate(rows) if seeds[position] in seeds[:position])
            raise self.table.error(
                twice.index, self.optional["seed"], f"'{entry.name}' has this seed twice on {case.label}"
            )
        values = self._values(case, rows)
        if case.reference.kind in ("optimal", "bound"):
            impossible = case.gaps(values) < -case.measure.hit_tolerance
            if impossible.any():
                values[impossible] = np.inf
                self.results.notes.append(
                    f"{entry.name} claims more than is possible on {case.label} "
                    f"in {impossible.sum()} of {len(rows)} runs. "
                    "They count as infeasible."
                )
        evaluations, seconds = np.array([(row.evaluations, row.seconds) for row in rows]).T
        if case.budget and (evaluations > case.budget).any():
            self.results.notes.append(f"{entry.name} spent more than the budget of {case.budget:,} on {case.label}.")
        return Sample(seeds, values, evaluations, seconds)

    def _values(self, case: Case, rows: list[_Row]) -> np.ndarray:
        """A figure that is a rounding of the reference, or of one of our own results, takes that exact value."""
        stated = [row.objective for row in rows if row.objective is not None]
        decimals = max((-int(number.as_tuple().exponent) for number in stated), default=0)
        rounding = 0.5 * 10.0**-decimals if decimals >= _FEWEST_DECIMALS_TRUSTED else 0.0
        ours = np.unique(
            [v for entry, sample in case.samples.items() if entry.key for v in sample.values if v < np.inf]
        )
        best = np.array([] if case.reference.value is None else [case.reference.value])
        values = np.full(len(rows), np.inf)
        for position, row in enumerate(rows):
            if row.objective is None:
                continue
            if case.measure.is_reliability and (row.objective < 0 or (case.key and row.objective > 1)):
                raise self.table.error(row.index, self.columns["objective"], f"{row.objective} is not a reliability")
            values[position] = case.measure.value(float(row.objective))
            for known in (ours, best):
                distance = np.abs(case.measure.objective(known) - float(row.objective))
                if len(known) and distance.min() <= rounding:
                    values[position] = known[distance.argmin()]
        return values


def _optional_number(table: Table, row: int, column: int | None) -> Decimal | None:
    if column is None or table.text(row, column).casefold() in _NO_VALUE:
        return None
    return table.number(row, column)


def _plain(level: Any) -> Any:
    """A factor's level, however a spreadsheet has spelt it."""
    value = scalar(level_text(level)) if level is not None else None
    if not isinstance(value, str):
        return value
    try:
        return float(parse_number(value, None))
    except ValueError:
        return column_key(value)
