"""Tables as people keep them: find the header, tidy the cells, and remember where each row came from."""

import itertools
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from relbench.errors import InputError, nearest, shorten
from relbench.files.numerals import decimal_marks, parse_number
from relbench.files.sheets import MOST_COLUMNS, Cells, Sheet, UncomputedFormula, open_sheets

MOST_ROWS = 200_000
_HEADER_WITHIN = 100
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


class TableOptions(BaseModel):
    """What a user can say about a file that does not say it itself."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None


def column_key(header: object) -> str:
    """What is left of a header without its case, spacing and unit: `Failure Rate (1/h)` is `failurerate`."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", str(header)[:200])).casefold()
    return "".join(character for character in text if character.isalnum())


def misspelling(names: Iterable[str], absent: set[str], likeness: float = 0.8) -> str | None:
    wanted = {column_key(name): name for name in absent}
    for name in names:
        if match := nearest(column_key(name), wanted, likeness):
            return f"unknown column '{name}'. Did you mean '{wanted[match]}'?"
    return None


@dataclass
class Table:
    where: str
    headers: list[str]
    rows: list[Cells]
    row_numbers: list[int]
    decimal_mark: str | None = "."
    mark_is_stated: bool = False
    notes: list[str] = field(default_factory=list)

    def column(self, name: str) -> int | None:
        matches = [i for i, header in enumerate(self.headers) if column_key(header) == column_key(name)]
        if len(matches) > 1:
            both = " and ".join(f"'{self.headers[i]}'" for i in matches[:2])
            raise InputError(f"{self.where}: the columns {both} both stand for '{name}'. Keep one.")
        return matches[0] if matches else None

    def required_column(self, name: str) -> int:
        if (column := self.column(name)) is None:
            near = nearest(name, (header.casefold() for header in self.headers))
            hint = f"Is '{near}' meant?" if near else f"Its columns are: {', '.join(filter(None, self.headers))}."
            raise InputError(f"{self.where}: no column '{name}'. {hint}")
        return column

    def unused(self, used: Mapping[str, int], known: Iterable[str]) -> list[str]:
        """A note on the columns that were not used. One that looks like a `known` column misspelt is an error."""
        ignored = [header for i, header in enumerate(self.headers) if header and i not in used.values()]
        if mistake := misspelling(ignored, set(known) - set(used)):
            raise InputError(f"{self.where}: {mistake} If not, rename the column.")
        return [f"Columns not used: {', '.join(ignored)}."] if ignored else []

    def unit(self, column: int) -> str:
        header = self.headers[column]
        match = _UNIT.search(header)
        return match[1].strip() if match else "%" * header.endswith("%")

    def error(self, row: int, column: int, reason: str) -> InputError:
        stop = "" if reason.endswith((".", "?")) else "."
        return InputError(f"{self.where}, row {self.row_numbers[row]}, column '{self.headers[column]}': {reason}{stop}")

    def learn_decimal_mark(self, numeric_columns: Collection[int]) -> None:
        """Let the numbers that can be read only one way decide those that can be read in two."""
        cells = {cell for row in self.rows for i in numeric_columns if isinstance(cell := row[i], str)}
        marks = decimal_marks(part for cell in cells for part in cell.split("|"))
        if marks and not self.mark_is_stated:
            self.decimal_mark, self.mark_is_stated = (marks.pop(), True) if len(marks) == 1 else (None, False)

    def number(self, row: int, column: int, text: str | None = None) -> Decimal:
        """The number in a cell, or in `text` taken from that cell."""
        cell = self.rows[row][column] if text is None else text
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return Decimal(repr(cell))
        if not isinstance(cell, str):
            raise self.error(row, column, _describe(cell) + ", not a number")
        # Unless the file shows otherwise a point is decimal, but a lone comma is never assumed to group.
        mark = self.decimal_mark if self.mark_is_stated or "," not in cell else None
        try:
            return parse_number(cell, mark)
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def text(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        if cell is not None and not isinstance(cell, str | int | float):
            raise self.error(row, column, _describe(cell) + ", not text")
        return "" if cell is None else str(cell)


def read_table(path: Path, key_column: str, options: TableOptions | None = None) -> Table:
    """Read CSV, TSV or xlsx. The header is the first row with several cells that names `key_column`."""
    options = options or TableOptions()
    sheets = open_sheets(path, options.encoding, options.sheet)
    found = [(sheet, header) for sheet in sheets if (header := _find_header(sheet, key_column))]
    if not found:
        raise InputError(f"{path}: no header row with a column '{key_column}' in the first {_HEADER_WITHIN} rows.")
    if len(found) > 1 and found[0][0].delimiter is None:
        raise InputError(f"{path}: several sheets have a '{key_column}' column. Name one with table.sheet=NAME.")
    sheet, (header_row, headers) = max(found, key=lambda pair: len(pair[1][1]))
    body = itertools.dropwhile(lambda row: row[0] <= header_row, sheet.rows())
    table = _collect(sheet.where, headers, body, ragged=sheet.delimiter is None)
    if options.decimal:
        table.decimal_mark, table.mark_is_stated = {"point": ".", "comma": ","}[options.decimal], True
    elif sheet.delimiter in (";", "\t"):
        table.decimal_mark = None
    if sheet.guessed_encoding:
        table.notes.append(
            f"{path.name} is not Unicode, and was read as {sheet.guessed_encoding}. "
            "If names look wrong, set table.encoding or save it as UTF-8."
        )
    return table


def table_from_frame(frame: Any) -> Table:
    """A pandas DataFrame, whose rows are numbered from 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return _collect("the DataFrame", [str(name).strip() for name in frame.columns], enumerate(cells, 1), True)


def _find_header(sheet: Sheet, key_column: str) -> tuple[int, list[str]] | None:
    rows = ((number, _tidy(cells)) for number, cells in itertools.islice(sheet.rows(), _HEADER_WITHIN))
    candidates = []
    for number, cells in rows:
        headers = ["" if cell is None else " ".join(str(cell).split()) for cell in cells]
        if column_key(key_column) in map(column_key, headers) and (filled := sum(map(bool, headers))) > 1:
            candidates.append((number, headers))
            if filled > 2:
                return candidates[-1]
    return candidates[0] if candidates else None


def _collect(where: str, headers: list[str], body: Iterable[tuple[int, Cells]], ragged: bool) -> Table:
    if len(headers) > MOST_COLUMNS:
        raise InputError(f"{where}: wider than the limit of {MOST_COLUMNS} columns.")
    table = Table(where, headers, [], [])
    for number, cells in _filled(where, body):
        if cells[: len(headers)] == [header or None for header in headers]:
            continue
        if len(cells) > len(headers) and not ragged:
            raise InputError(
                f"{where}, row {number}: {len(cells)} cells under {len(headers)} headers. "
                "Put quotation marks around any cell that holds the delimiter, such as a decimal comma."
            )
        table.rows.append((cells + [None] * len(headers))[: len(headers)])
        table.row_numbers.append(number)
    if not table.rows:
        raise InputError(f"{where}: no rows below the header.")
    return table


def _filled(where: str, body: Iterable[tuple[int, Cells]]) -> Iterator[tuple[int, Cells]]:
    filled = cells_seen = 0
    for seen, (number, raw) in enumerate(body):
        if cells := _tidy(raw):
            filled += 1
            cells_seen += len(cells)
            yield number, cells
        if filled > MOST_ROWS or seen > 6 * MOST_ROWS or cells_seen > 25 * MOST_ROWS:
            raise InputError(f"{where}: more than the limit of {MOST_ROWS:,} rows or {25 * MOST_ROWS:,} cells.")


def _tidy(cells: Cells) -> Cells:
    """Trim text, make blanks None, and drop the blanks at the end."""
    tidy = [_tidy_cell(cell) for cell in cells]
    while tidy and tidy[-1] is None:
        tidy.pop()
    return tidy


def _tidy_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip(" \u200b\u200e\u200f\ufeff")
        cell = cell.strip()
        if cell[:2] == '="' and cell[-1] == '"':
            return cell[2:-1] or None
        return (cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell) or None
    if hasattr(cell, "item") and not hasattr(cell, "__len__"):
        cell = cell.item()
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _describe(cell: Any) -> str:
    if isinstance(cell, UncomputedFormula):
        return "a formula that was never computed (open and save the workbook)"
    if cell is None:
        return "empty"
    return f"a date ({cell})" if hasattr(cell, "isoformat") else shorten(cell)
