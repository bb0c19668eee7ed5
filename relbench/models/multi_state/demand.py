"""The demand: read from a table, and reduced to the levels that capacities can tell apart."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from relbench.arrays import Floats
from relbench.errors import InputError
from relbench.files.numerals import parse_number
from relbench.files.table_sources import read_table, table_from_frame
from relbench.files.tables import Table
from relbench.models.multi_state.schema import Level
from relbench.reliability.capacities import thresholds

_COLUMNS = ("level", "duration")
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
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
    rows = zip(_amounts(table, columns["level"]), _amounts(table, columns["duration"]), strict=True)
    levels = [{"level": level, "duration": duration} for level, duration in rows]
    notes = table.unused(columns, _COLUMNS)
    if table.unit(columns["level"]) not in ("", "%"):
        notes.append(f"'{table.headers[columns['level']]}' is used as written: give the capacities in the same unit.")
    return document | {"demand": levels}, table.notes + [f"demand: {note}" for note in notes]


def _is_a_number(text: str) -> bool:
    try:
        parse_number(text, ".")
    except ValueError:
        return False
    return True


def _amounts(table: Table, column: int) -> list[float]:
    """Reading a cell in full takes far longer than reading plain digits, and a year has 8,760 hours."""
    plain_is_as_written = table.decimal_mark == "." and "%" not in table.headers[column]
    amounts = []
    for row, cells in enumerate(table.rows):
        cell = cells[column]
        is_plain = plain_is_as_written and isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell)
        amounts.append(float(cell) if is_plain else float(table.number(row, column)))
        if amounts[-1] < 0:
            raise table.error(row, column, f"must not be negative, but is {amounts[-1]:g}")
    return amounts
