"""For a user's own formula: each column under its header, with nothing renamed or converted."""

from typing import Any

from relbench.errors import InputError
from relbench.files.cells import Covered, is_stated
from relbench.files.headers import column_key
from relbench.files.tables import Table, TableOptions
from relbench.problems.parts.columns import chosen_column, holds_numbers
from relbench.problems.parts.naming import fill_down, with_one_spelling
from relbench.problems.parts.request import Parts
from relbench.problems.parts.totals import is_closing_remark

_NAMES = ("subsystem", "component")
_SUMMED_COLUMNS = ("cost", "price", "weight", "volume")
_LARGEST_EXACT_COUNT = 2**53


def with_every_column(table: Table) -> Parts:
    """As numbers if the column looks like them, and else as text."""
    columns = _columns(table)
    numeric = {name: index for name, index in columns.items() if name not in _NAMES and holds_numbers(table, index)}
    table.learn_decimal_mark(numeric.values())
    notes = list(table.notes)
    end = len(table.rows)
    while end > 1 and is_closing_remark(table.own_values(end - 1)):
        end -= 1
        notes.append(f"Row {table.row_numbers[end]} was taken for a total or a footnote, and left out.")
    for name, index in numeric.items():
        if column_key(name) in _SUMMED_COLUMNS:
            table.refuse_merged_rows(index, range(end))
    merged = [table.headers[index] for index in numeric.values() if index in table.merged_down]
    if merged:
        notes.append(f"Merged cells were taken to hold for each of their rows in: {', '.join(merged)}.")

    rows = [
        {
            name: _numbers(table, row, index) if name in numeric else table.text(row, index)
            for name, index in columns.items()
            if _is_given(table.rows[row][index], name, columns["subsystem"])
        }
        for row in range(end)
    ]
    fill_down(rows, [None] * end)
    return with_one_spelling(Parts(rows, [table.place(row) for row in range(end)], notes))


def _columns(table: Table) -> dict[str, int]:
    options = table.options or TableOptions()
    if options.units or options.skip_rows or options.keep_rows:
        raise InputError(f"{table.where}: a block function gets the table as it is. Of table, only columns apply.")
    named = {name: chosen_column(table, name, header) for name, header in options.columns.items() if header}
    if "subsystem" not in named:
        named["subsystem"] = table.required_column("subsystem")
    component = table.column("component")
    if component is not None and component not in named.values():
        named.setdefault("component", component)
    names = {index: name for name, index in named.items()}
    return {
        names.get(index, header): index
        for index, header in enumerate(table.headers)
        if index in names or (header and header not in named and table.column(header) == index)
    }


def _is_given(cell: Any, name: str, subsystem_column: int) -> bool:
    if isinstance(cell, Covered) and name == "component":
        return cell.merged.first_column != subsystem_column
    return cell is not None if name == "subsystem" else is_stated(cell)


def _numbers(table: Table, row: int, column: int) -> float | list[float]:
    """A whole number is an int, so that a formula may write `range(part["k"])`."""
    cell = table.rows[row][column]
    if isinstance(cell, str) and "|" in cell:
        return [float(table.number(row, column, point)) for point in cell.split("|")]
    number = float(table.number(row, column))
    return int(number) if number.is_integer() and abs(number) < _LARGEST_EXACT_COUNT else number
