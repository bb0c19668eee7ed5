"""Tables as people keep them: find the header, tidy the cells, and remember where each row came from."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from relbench.errors import InputError, nearest, shorten
from relbench.files.cells import (
    NO_VALUE,
    Cells,
    Covered,
    MergedRange,
    Percentage,
    Unreadable,
    has_own_value,
    is_a_rule,
    tidy,
)
from relbench.files.headers import HEADER_WITHIN, UNIT, Header, column_key, find_header, likeliest_header
from relbench.files.numerals import AmbiguousNumberError, decimal_marks, parse_number
from relbench.files.sheets import MOST_COLUMNS, Sheet, open_sheets
from relbench.files.units import parse_unit, split_figure
from relbench.validation import describe

MOST_ROWS = 200_000
_MOST_ROWS_WITH_BLANKS = 6 * MOST_ROWS
_MOST_CELLS = 25 * MOST_ROWS
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_PERCENT_SIGNS = "%٪％"
_SAVE_AS_UNICODE = "save it as CSV UTF-8 or xlsx"

Recogniser = Callable[[str], str | None]


class TableOptions(BaseModel):
    """What a user can say about a file that does not say it itself."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    columns: dict[str, str | None] = Field(default_factory=dict)
    """The header of the column for each name. None, or `none`, if no column is to be read under that name."""
    units: dict[str, str] = Field(default_factory=dict)
    skip_rows: list[int] | int = Field(default_factory=list)
    keep_rows: list[int] | int = Field(default_factory=list)

    @classmethod
    def of(cls, keys: Any) -> "TableOptions":
        try:
            return cls.model_validate(keys or {})
        except ValidationError as error:
            raise InputError(f"table: {describe(error, cls)}") from None


def misspelling(names: Iterable[str], absent: set[str], likeness: float = 0.8) -> str | None:
    wanted = {column_key(name): name for name in absent}
    for name in names:
        match = nearest(column_key(name), wanted, likeness)
        if match:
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
    options: TableOptions | None = None
    """None if the user has no `table` keys for this file, so that messages must name other remedies."""
    is_written_out: bool = False
    """Its rows are mappings in a problem file, whose values have their types already."""
    titles: list[str] = field(default_factory=list)
    """The lines above the header."""
    notes: list[str] = field(default_factory=list)
    header_fragments: dict[str, int] = field(default_factory=dict)
    merged_down: dict[int, dict[int, MergedRange]] = field(default_factory=dict)
    """For each column, the rows that took their value from a merged cell above."""

    def take(self, options: TableOptions | None) -> None:
        self.options = options
        if options and options.decimal:
            self.decimal_mark = _DECIMAL_MARKS[options.decimal]
            self.mark_is_stated = True

    def column(self, name: str) -> int | None:
        matches = [i for i, header in enumerate(self.headers) if column_key(header) == column_key(name)]
        if len(matches) > 1:
            both = " and ".join(f"'{self.headers[i]}'" for i in matches[:2])
            raise InputError(f"{self.where}: the columns {both} both stand for '{name}'. Keep one.")
        if not matches and column_key(name) in self.header_fragments:
            heading = self.headers[self.header_fragments[column_key(name)]]
            raise InputError(
                f"{self.where}: the header has merged cells, and '{name}' is only a part of the heading of the "
                f"column '{heading}'. Give each column one cell with its name."
            )
        return matches[0] if matches else None

    def required_column(self, name: str) -> int:
        column = self.column(name)
        if column is None:
            near = nearest(name, (header.casefold() for header in self.headers))
            hint = f"Is '{near}' meant?" if near else f"Its columns are: {', '.join(filter(None, self.headers))}."
            raise InputError(f"{self.where}: no column '{name}'. {hint}")
        return column

    def unused(self, used: Mapping[str, int], known: Iterable[str]) -> list[str]:
        """A note on the columns that were not used. One that looks like a `known` column misspelt is an error."""
        ignored = [header for i, header in enumerate(self.headers) if header and i not in used.values()]
        mistake = misspelling(ignored, set(known) - set(used))
        if mistake:
            raise InputError(f"{self.where}: {mistake} If not, rename the column.")
        return [f"Columns not used: {', '.join(ignored)}."] if ignored else []

    def unit(self, column: int) -> str:
        header = self.headers[column]
        match = UNIT.search(header)
        if match:
            return match[1].strip()
        return "%" if header.endswith("%") else ""

    def own_values(self, row: int) -> Cells:
        """What was typed in a row, without what merged cells lend to it."""
        lent = {column for column, rows in self.merged_down.items() if row in rows}
        return [cell for column, cell in enumerate(self.rows[row]) if has_own_value(cell) and column not in lent]

    def refuse_merged_rows(self, column: int, rows: Collection[int] | None = None) -> None:
        """For a column in which one figure beside several rows may be their sum or their mean."""
        for row, merged in self.merged_down.get(column, {}).items():
            if rows is None or row in rows:
                reason = f"the merged cells {merged.name} could hold for each of their rows, or for all together."
                raise self.error(row, column, f"{reason} Unmerge them, and give each row its own figure.")

    def place(self, row: int) -> str:
        separator = ": parts" if self.is_written_out else ","
        return f"{self.where}{separator} row {self.row_numbers[row]}"

    def error(self, row: int, column: int, reason: str) -> InputError:
        stop = "" if reason.endswith((".", "?")) else "."
        return InputError(f"{self.place(row)}, column '{self.headers[column]}': {reason}{stop}")

    def learn_decimal_mark(self, numeric_columns: Collection[int]) -> None:
        """Let the numbers that can be read only one way decide those that can be read in two."""
        cells = {row[column] for row in self.rows for column in numeric_columns if isinstance(row[column], str)}
        parts = [part for cell in cells for part in cell.split("|")]
        figures = [figure[0] for figure in map(split_figure, parts) if figure and parse_unit(figure[1])]
        marks = decimal_marks(parts + figures)
        if self.mark_is_stated or not marks:
            return
        if len(marks) == 1:
            self.decimal_mark = marks.pop()
            self.mark_is_stated = True
        else:
            self.decimal_mark = None

    def number(self, row: int, column: int, text: str | None = None) -> Decimal:
        """The number in a cell, or in `text` taken from that cell. A percentage becomes a fraction."""
        cell = self.rows[row][column] if text is None else text
        number = self.as_written(row, column, cell)
        if "%" not in self.headers[column] or self.unit(column) != "%":
            return number
        return self.percentage(row, column, cell, number)

    def percentage(self, row: int, column: int, cell: Any, number: Decimal) -> Decimal:
        """The fraction that a cell's `number` stands for, under a header that says it is in percent."""
        if shows_percent(cell):
            return number
        if 0 < number <= 1:
            raise self.error(row, column, f"{number} could be a fraction or a percentage. Take % out of the header")
        return number.scaleb(-2)

    def as_written(self, row: int, column: int, cell: Any) -> Decimal:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return Decimal(repr(cell))
        if not isinstance(cell, str):
            raise self.error(row, column, _mismatch(cell, "a number"))
        # Unless the file shows otherwise a point is decimal, but a lone comma is never assumed to group.
        mark = self.decimal_mark if self.mark_is_stated or "," not in cell else None
        try:
            return parse_number(cell, mark)
        except AmbiguousNumberError as error:
            option = ", or set table.decimal to point or comma" if self.options and not self.is_written_out else ""
            raise self.error(row, column, f"{error}{option}") from None
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def text(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        if cell is not None and not isinstance(cell, str | int | float):
            raise self.error(row, column, _mismatch(cell, "text"))
        return "" if cell is None else str(cell)


def shows_percent(cell: Any) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.rstrip().endswith(tuple(_PERCENT_SIGNS)))


def read_table(
    path: Path, key_column: str, options: TableOptions | None = None, recognise: Recogniser | None = None
) -> Table:
    """Read CSV, TSV or xlsx. The header is the first row with several cells that names `key_column`.

    With `recognise`, which gives the meaning of a header that it knows, the header need not name that column.
    """
    takes_options = options is not None
    options = options or TableOptions()
    encoding_remedy = f"set table.encoding, or {_SAVE_AS_UNICODE}" if takes_options else _SAVE_AS_UNICODE
    sheets = open_sheets(path, options.encoding, options.sheet, encoding_remedy)
    key_header = options.columns.get(key_column) or key_column
    found = _headers_found(sheets, key_header, recognise)
    sheet, header = _the_table(found, key_header, path, takes_options)
    body = itertools.dropwhile(lambda row: row[0] <= header.last_row, sheet.rows())
    table = _collect(sheet.where, header, body, ragged=sheet.delimiter is None)
    table.titles = _titles(sheet, header)
    if sheet.delimiter in (";", "\t"):
        table.decimal_mark = None
    table.take(options if takes_options else None)
    if sheet.guessed_encoding:
        table.notes.append(
            f"{path.name} is not Unicode, and was read as {sheet.guessed_encoding}. "
            f"If names look wrong, {encoding_remedy}."
        )
    return table


def table_from_frame(frame: Any, options: TableOptions | None = None) -> Table:
    """A pandas DataFrame, whose rows are numbered from 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    header = Header([str(name).strip() for name in frame.columns])
    table = _collect("the DataFrame", header, enumerate(cells, 1), ragged=True)
    table.take(options)
    return table


def table_from_mappings(rows: list[Any], where: str, options: TableOptions | None = None) -> Table:
    """Rows as a problem file lists them. Each key that any of them has is a column."""
    table = Table(where, [], [], list(range(1, len(rows) + 1)), options=options, is_written_out=True)
    keys: dict[Any, None] = {}
    for index, row in enumerate(rows):
        if not isinstance(row, dict):
            raise InputError(f"{table.place(index)}: expected keys and values, as in {{subsystem: pump, cost: 5}}.")
        keys |= dict.fromkeys(row)
    if len(keys) > MOST_COLUMNS or len(keys) * len(rows) > _MOST_CELLS:
        raise InputError(f"{where}: parts: more than the limit of {MOST_COLUMNS} columns or {_MOST_CELLS:,} cells.")
    table.headers = list(map(str, keys))
    table.rows = [[row.get(key) for key in keys] for row in rows]
    return table


def _headers_found(sheets: list[Sheet], key_column: str, recognise: Recogniser | None) -> list[tuple[Sheet, Header]]:
    """Those that name the key column, unless it is only a label in a title block. Else the best recognised."""
    keyed = [(sheet, find_header(sheet, key_column)) for sheet in sheets]
    found = [(sheet, header) for sheet, header in keyed if header]
    if recognise is None:
        return found
    for _, header in found:
        meanings = {recognise(name) for name in header.names if not name.endswith(":")}
        if len(meanings - {None}) > 1:
            return found
    rated = []
    for sheet in sheets:
        likeliest = likeliest_header(sheet, recognise)
        if likeliest:
            rated.append((sheet, *likeliest))
    most_known = max((known for _, known, _ in rated), default=0)
    if found and most_known < 2:
        return found
    return [(sheet, header) for sheet, known, header in rated if known == most_known]


def _the_table(
    found: list[tuple[Sheet, Header]], key_column: str, path: Path, takes_options: bool
) -> tuple[Sheet, Header]:
    """A text file comes as one sheet for each possible delimiter, and the one that gives most columns is right."""
    if not found:
        raise InputError(f"{path}: no header row with a column '{key_column}' in the first {HEADER_WITHIN} rows.")
    is_workbook = all(sheet.delimiter is None for sheet, _ in found)
    if is_workbook and len(found) > 1:
        titles = ", ".join(sheet.where.removeprefix(f"{path}, sheet ") for sheet, _ in found)
        remedy = "Name one with table.sheet=NAME" if takes_options else "Hide all but one"
        raise InputError(f"{path}: several sheets have such a table: {titles}. {remedy}.")
    return max(found, key=lambda pair: len(pair[1].names))


def _titles(sheet: Sheet, header: Header) -> list[str]:
    above = itertools.takewhile(lambda row: row[0] < header.first_row, sheet.rows())
    return [line_of(tidy(cells), sheet.delimiter) for _, cells in above] if header.first_row > 1 else []


def line_of(cells: Cells, delimiter: str | None = None) -> str:
    """The cells of a title or a footnote as one line. A comma in its text splits it into cells."""
    texts = [str(cell) for cell in cells if has_own_value(cell) and not isinstance(cell, Unreadable)]
    line = ""
    for text in texts:
        splits_a_number = delimiter == "," and line[-1:].isdigit() and text.startswith("000")
        line += f",{text}" if splits_a_number else f" {text}"
    return line.strip()


def _collect(where: str, header: Header, body: Iterable[tuple[int, Cells]], ragged: bool) -> Table:
    headers = header.names
    if len(headers) > MOST_COLUMNS:
        raise InputError(f"{where}: wider than the limit of {MOST_COLUMNS} columns.")
    table = Table(where, headers, [], [], header_fragments=header.fragments)
    repeated_header = [name or None for name in headers]
    for number, cells in _filled(where, body):
        own = cells
        if header.widened:
            own = [None if isinstance(cell, Covered) else cell for cell in cells]
        if own[: len(headers)] == repeated_header:
            continue
        if len(cells) > len(headers) and not ragged:
            raise InputError(
                f"{where}, row {number}: {len(cells)} cells under {len(headers)} headers. "
                "Put quotation marks around any cell that holds the delimiter, such as a decimal comma."
            )
        table.rows.append(_unmerged(cells, header, table))
        table.row_numbers.append(number)
    if not table.rows:
        raise InputError(f"{where}: no rows below the header.")
    return table


def _unmerged(cells: Cells, header: Header, table: Table) -> Cells:
    """The next row of the table. A merged cell holds for each of its rows, but belongs to its first column only."""
    width = len(header.names)
    row = (cells + [None] * width)[:width]
    for column, cell in enumerate(row):
        if not isinstance(cell, Covered):
            continue
        is_blank = cell.value is None or str(cell.value).casefold() in NO_VALUE
        if cell.merged.first_column == column:
            row[column] = cell.value
            if not is_blank:
                table.merged_down.setdefault(column, {})[len(table.rows)] = cell.merged
        elif is_blank or not header.names[column]:
            row[column] = None
    for column, heading in header.widened.items():
        if column < len(cells) and has_own_value(cells[column]) and heading.merged.first_column < width:
            row[heading.merged.first_column] = Unreadable(
                f"its header is merged across {heading.merged.name}, and this row has a value beyond the first of "
                "those columns. Give each column its own header"
            )
    return row


def _filled(where: str, body: Iterable[tuple[int, Cells]]) -> Iterator[tuple[int, Cells]]:
    """The rows that are not blank, tidied, with their numbers."""
    filled_rows = 0
    cells_seen = 0
    for rows_seen, (number, raw) in enumerate(body):
        cells = tidy(raw)
        if cells and not is_a_rule(cells):
            filled_rows += 1
            cells_seen += len(cells)
            yield number, cells
        if filled_rows > MOST_ROWS or rows_seen > _MOST_ROWS_WITH_BLANKS or cells_seen > _MOST_CELLS:
            raise InputError(f"{where}: more than the limit of {MOST_ROWS:,} rows or {_MOST_CELLS:,} cells.")


def _mismatch(cell: Any, expected: str) -> str:
    if isinstance(cell, Unreadable):
        return cell.reason
    if isinstance(cell, Covered):
        return f"the merged cells {cell.merged.name} span several columns. Unmerge them, and fill each column"
    if cell is None:
        return f"empty, not {expected}"
    found = f"a date ({cell})" if hasattr(cell, "isoformat") else shorten(cell)
    return f"{found}, not {expected}"
