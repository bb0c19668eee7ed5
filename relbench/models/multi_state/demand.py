"""The demand: read from a table, and reduced to the levels that capacities can tell apart."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from relbench.arrays import Floats
from relbench.errors import InputError
from relbench.files.numerals import parse_number
from relbench.files.tables import Table, read_table, table_from_frame
from relbench.models.multi_state.schema import Level
from relbench.reliability.capacities import thresholds

_COLUMNS = ("level", "duration")
_TARGET_TOLERANCE = 1e-6
"""More than the share by which a design may miss min_availability."""


@dataclass(frozen=True)
class Demand:
    """Distinct rising levels, each with a duration above 0."""

    levels: Floats
    durations: Floats

    @classmethod
    def of(cls, written: Sequence[Level]) -> Self:
        lasting = [each for each in written if each.duration > 0]
        levels, which = np.unique([float(each.level) for each in lasting], return_inverse=True)
        return cls(levels, np.bincount(which, [each.duration for each in lasting]).astype(float))

    @property
    def peak(self) -> float:
        return float(self.levels[-1])

    @property
    def period(self) -> float:
        return float(self.durations.sum())

    @property
    def shares(self) -> Floats:
        return self.durations / self.period

    def in_steps_of(self, step: float) -> "Demand":
        """Where all capacities are multiples of `step`, the levels between two multiples are met together."""
        _, first, which = np.unique(np.ceil(thresholds(self.levels) / step), return_index=True, return_inverse=True)
        return Demand(self.levels[first], np.bincount(which, self.durations).astype(float))

    def needed_for(self, availability: float) -> float:
        """A system that can never give this capacity falls short of that availability."""
        if availability == 0:
            return 0.0
        up_to_each_level = np.cumsum(self.shares) >= availability * (1 - _TARGET_TOLERANCE)
        return float(thresholds(self.levels)[up_to_each_level.argmax()])


def read_demand(document: dict[str, Any], locate: Callable[[str], Path]) -> tuple[dict[str, Any], list[str]]:
    """The document with the rows of the table that `demand` names or is, and notes on the reading."""
    source = document.get("demand")
    if hasattr(source, "columns"):
        table = table_from_frame(source)
    elif isinstance(source, os.PathLike) or (isinstance(source, str) and not _is_a_number(source)):
        try:
            table = read_table(locate("demand"), "level")
        except InputError as error:
            raise InputError(f"demand: {error} A demand is a table with the columns level and duration.") from None
    else:
        return document, []
    columns = {name: table.required_column(name) for name in _COLUMNS}
    table.learn_decimal_mark(columns.values())
    table.refuse_merged_rows(columns["duration"])
    levels = [{name: _amount(table, row, column) for name, column in columns.items()} for row in range(len(table.rows))]
    return document | {"demand": levels}, table.notes + [f"demand: {note}" for note in table.unused(columns, _COLUMNS)]


def _is_a_number(text: str) -> bool:
    try:
        parse_number(text, ".")
    except ValueError:
        return False
    return True


def _amount(table: Table, row: int, column: int) -> float:
    number = float(table.number(row, column))
    if number < 0:
        raise table.error(row, column, f"must not be negative, but is {number:g}")
    return number
