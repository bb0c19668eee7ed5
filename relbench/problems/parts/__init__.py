"""Rows of `parts`, taken from a table or written in the problem file, under the names that a schema expects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from relbench.errors import InputError
from relbench.files.cells import NO_VALUE, Covered
from relbench.files.tables import Table, column_key, misspelling
from relbench.problems.schema import Row

_TIME_COLUMNS = ("failure_rate", "repair_rate", "mtbf", "scale", "life_ceiling")
_HOURS = re.compile(r"(1 ?/|/|per |failures ?(/|per) ?)? ?(h|hrs?|hours?)(\^?-1|⁻¹)?")
_SCALED = re.compile(r"\d\d|\de|\b(k|m|mn|mio)\b(?=\W*[$€£]|\W+[a-z]{3})|[$€£] ?[km]\b|thousand|million")
_CURRENCY = re.compile("[$£¥\u20a0-\u20bf\ufdfc]")
_NUMERAL = re.compile(r"\W*\d[\d\W]*([eE][-+]?\d+)?\W*")
_SUMMED_COLUMNS = ("cost", "price", "weight", "volume")
_LIKENESS_OF_A_MISSPELT_KEY = 0.7
_SEPARATOR_OR_FINAL_STOP = re.compile(r"(?<=[^\W\d])[-_ ]+|\.$")
_AS_ABOVE = ("-", "–", "—", '"', "''", "〃", "”", "ditto")


@dataclass
class Parts:
    rows: list[Any]
    places: list[str]
    """Where each row is, as its author sees it."""
    notes: list[str] = field(default_factory=list)


def from_table(table: Table, schema: type[Row], resources: Sequence[str], totalled: Sequence[str] = ()) -> Parts:
    """`totalled` columns are resources too, if the table has them."""
    named = set(map(column_key, resources))
    resources = [*resources, *(n for n in totalled if column_key(n) not in named and table.column(n) is not None)]
    required = [*(name for name, column in schema.model_fields.items() if column.is_required()), *resources]
    columns = {name: table.required_column(name) for name in required}
    for name in schema.model_fields:
        column = table.column(name)
        if column is not None and column_key(name) not in named:
            columns[name] = column
    numeric = {name: c for name, c in columns.items() if name in resources or name not in schema.text_columns}
    table.learn_decimal_mark(numeric.values())
    notes = table.notes + table.unused(columns, schema.model_fields) + _check_units(table, numeric)
    return _read_rows(table, columns, numeric, required, resources, notes)


def with_every_column(table: Table) -> Parts:
    """For a user's own formula: each column under its header, as numbers if it looks like them and else as text."""
    columns = {header: index for index, header in enumerate(table.headers) if header and table.column(header) == index}
    for name in ("subsystem", "component"):
        index = table.required_column(name) if name == "subsystem" else table.column(name)
        if index is not None:
            columns = {name if own == index else header: own for header, own in columns.items()}
    numeric = {
        name: index
        for name, index in columns.items()
        if name not in ("subsystem", "component") and _holds_numbers(table, index)
    }
    table.learn_decimal_mark(numeric.values())
    parts = _read_rows(table, columns, numeric, ["subsystem"], (), list(table.notes))
    for row in parts.rows:
        row |= {name: int(row[name]) for name in numeric if _is_a_count(row.get(name))}
    return parts


def _holds_numbers(table: Table, column: int) -> bool:
    """Most of its cells do. A stray word among them is then a mistake, and not a reason to pass them all as text."""
    stated = [
        row[column] for row in table.rows if row[column] is not None and str(row[column]).casefold() not in NO_VALUE
    ]
    words = [
        cell for cell in stated if isinstance(cell, bool) or (isinstance(cell, str) and not _NUMERAL.fullmatch(cell))
    ]
    return 2 * len(words) < len(stated)


def _is_a_count(number: Any) -> bool:
    """So that a formula may write `range(part["k"])`."""
    return isinstance(number, float) and number.is_integer() and abs(number) < 2**53


def _read_rows(
    table: Table,
    columns: dict[str, int],
    numeric: dict[str, int],
    required: Sequence[str],
    resources: Sequence[str],
    notes: list[str],
) -> Parts:
    end = len(table.rows)
    while end > 1 and _is_footer(table.own_values(end - 1)):
        end -= 1
        notes.append(f"Row {table.row_numbers[end]} was taken for a total or a footnote, and left out.")
    for name, column in numeric.items():
        if name in resources or column_key(name) in _SUMMED_COLUMNS:
            table.refuse_merged_rows(column, end)
    merged = [table.headers[column] for column in numeric.values() if column in table.merged_down]
    if merged:
        notes.append(f"Merged cells were taken to hold for each of their rows in: {', '.join(merged)}.")

    rows: list[dict[str, Any]] = []
    for index, cells in enumerate(table.rows[:end]):
        row = {
            name: _numbers(table, index, column) if name in numeric else table.text(index, column)
            for name, column in columns.items()
            if _is_stated(cells[column], name, name in required, columns["subsystem"])
        }
        is_as_above = "subsystem" not in row or row["subsystem"] in _AS_ABOVE
        if rows and is_as_above:
            row["subsystem"] = rows[-1].get("subsystem", "")
        rows.append(row)
    return with_one_spelling(Parts(rows, [f"{table.where}, row {number}" for number in table.row_numbers], notes))


def from_list(
    rows: list[Any], schema: type[Row], resources: Sequence[str], where: str, totalled: Sequence[str] = ()
) -> Parts:
    """Other keys are dropped, since they may be resources without a limit, unless they look misspelt."""
    known = {column_key(name): name for name in (*totalled, *schema.model_fields, *resources)}
    places = [f"{where}: parts row {index + 1}" for index in range(len(rows))]
    renamings: dict[tuple[Any, ...], dict[str, str]] = {}
    ignored: dict[str, None] = {}
    tidy = []
    for row, place in zip(rows, places, strict=True):
        if not isinstance(row, dict):
            raise InputError(f"{place}: expected keys and values, as in {{subsystem: pump, cost: 5}}.")
        keys = tuple(row)
        if keys not in renamings:
            renamings[keys] = _renaming(keys, known, place)
            ignored |= dict.fromkeys(str(key) for key in keys if key not in renamings[keys])
        tidy.append({name: row[key] for key, name in renamings[keys].items() if row[key] is not None})
    notes = [f"Columns not used: {', '.join(ignored)}."] if ignored else []
    return with_one_spelling(Parts(tidy, places, notes))


def _renaming(keys: tuple[Any, ...], known: dict[str, str], place: str) -> dict[str, str]:
    """The schema's name for each of a row's keys that has one."""
    renaming = {key: known[column_key(key)] for key in keys if column_key(key) in known}
    others = [str(key) for key in keys if key not in renaming]
    absent = set(known.values()) - set(renaming.values())
    mistake = misspelling(others, absent, _LIKENESS_OF_A_MISSPELT_KEY)
    if mistake:
        raise InputError(f"{place}: {mistake}")
    if len(set(renaming.values())) < len(renaming):
        raise InputError(f"{place}: two keys differ only in their spelling.")
    return renaming


def _is_stated(cell: Any, name: str, is_required: bool, subsystem_column: int) -> bool:
    if isinstance(cell, Covered) and name == "component":
        # A subsystem's name that is merged across both columns leaves its one component unnamed.
        return cell.merged.first_column != subsystem_column
    return cell is not None and (is_required or str(cell).casefold() not in NO_VALUE)


def _is_footer(values: list[Any]) -> bool:
    if not values or not isinstance(values[0], str):
        return False
    words = values[0].casefold().rstrip(":").split()
    is_total = words in (["total"], ["totals"], ["grand", "total"])
    is_lone_sentence = len(words) > 3 and len(values) == 1
    return is_total or is_lone_sentence


def _check_units(table: Table, numeric: dict[str, int]) -> list[str]:
    """relbench converts no units, so one that changes the meaning of the numbers must not pass unnoticed."""
    notes = []
    for name, column in numeric.items():
        unit = table.unit(column).casefold()
        header = table.headers[column]
        if name in _TIME_COLUMNS and unit and not _HOURS.fullmatch(unit):
            raise InputError(
                f"{table.where}, column '{header}': units are not converted. Give the column in the time unit of "
                "mission_time, without a multiplier, and take the unit out of its header."
            )
        signs: set[str] = set()
        for row, cells in enumerate(table.rows):
            if isinstance(cells[column], str):
                signs.update(_CURRENCY.findall(cells[column]))
            if len(signs) > 1:
                raise table.error(row, column, f"the column mixes {' and '.join(sorted(signs))}")
        if name not in _TIME_COLUMNS and _SCALED.search(unit):
            notes.append(f"'{header}' is used as written: give its limit in the same unit.")
    return notes


def _numbers(table: Table, row: int, column: int) -> float | list[float]:
    cell = table.rows[row][column]
    if isinstance(cell, str) and "|" in cell:
        return [float(table.number(row, column, point)) for point in cell.split("|")]
    return float(table.number(row, column))


def with_one_spelling(parts: Parts) -> Parts:
    """`Pump` and `pump` may be one subsystem or two, and the answer would differ."""
    spellings: dict[str, Any] = {}
    for row, place in zip(parts.rows, parts.places, strict=False):
        name = row.get("subsystem")
        if not isinstance(name, str):
            continue
        name = " ".join(name.split())
        key = _SEPARATOR_OR_FINAL_STOP.sub("", name.casefold()) if len(name) > 1 else name
        first = spellings.setdefault(key, name)
        if first != name:
            reason = f"'{name}' differs from '{first}' only in its case or spacing."
            raise InputError(f"{place}, column 'subsystem': {reason}")
    return parts
