"""The raw cells of a delimited text file or a workbook, before anything is made of them."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbench.errors import InputError, unknown
from relbench.files.text import decode, read_bytes

MOST_UNPACKED_BYTES = 200_000_000
MOST_COLUMNS = 500

Cells = list[Any]


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a worksheet, or the text under one delimiter."""

    where: str
    rows: Callable[[], Iterator[tuple[int, Cells]]]
    delimiter: str | None = None
    guessed_encoding: str | None = None


def open_sheets(path: Path, encoding: str | None, sheet: str | None) -> list[Sheet]:
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        return _worksheets(raw, path, sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text, guessed = decode(raw, path, encoding)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return [
        Sheet(str(path), _delimited(text, delimiter, path), delimiter, guessed)
        for delimiter in ([declared[1]] if declared else [",", ";", "\t", "|", "؛", "،"])
    ]


def _delimited(text: str, delimiter: str, path: Path) -> Callable[[], Iterator[tuple[int, Cells]]]:
    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text, newline=""), start=1):
            if len(line) > 1_000_000 or line.count(delimiter) > 20_000:
                raise InputError(f"{path}, row {number}: wider than the limit of {MOST_COLUMNS} columns.")
            yield line

    def rows() -> Iterator[tuple[int, Cells]]:
        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                spilled = [cell for cell in cells if "\n" in cell] if reader.line_num > number else []
                if any(line.count(delimiter) >= max(len(cells) - 1, 2) for c in spilled for line in c.split("\n")[1:]):
                    raise InputError(f"{path}, row {number}: a quotation mark opens here and swallows later rows.")
                yield number, list(cells)
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}, row {number}: {error}. Is a quotation mark left open?") from None

    return rows


def _worksheets(raw: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
                for computed in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile and of the XML parser through.
        raise InputError(f"{path}: not a readable xlsx workbook ({error}).") from None
    titles = [sheet.title for sheet in values.worksheets if wanted or sheet.sheet_state == "visible"]
    if wanted is not None and wanted not in titles:
        raise InputError(f"{path}: {unknown('sheet', wanted, titles)}")
    return [
        Sheet(f"{path}, sheet '{title}'", _cells(values[title], formulas[title], path))
        for title in ([wanted] if wanted else titles)
    ]


class UncomputedFormula:
    """A cell whose formula no spreadsheet program has worked out yet."""


def _cells(values: Any, formulas: Any, path: Path) -> Callable[[], Iterator[tuple[int, Cells]]]:
    def rows() -> Iterator[tuple[int, Cells]]:
        for sheet in (values, formulas):
            sheet.reset_dimensions()
        pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
        try:
            for number, (computed, written) in enumerate(pairs, start=1):
                cells = itertools.islice(zip(computed, written, strict=False), MOST_COLUMNS + 1)
                yield number, [_value(cell, formula) for cell, formula in cells]
        except Exception as error:
            raise InputError(f"{path}: not a readable xlsx workbook ({error}).") from None

    return rows


def _value(cell: Any, formula: Any) -> Any:
    uncomputed = cell.value is None and formula is not None and cell.data_type != "str"
    return UncomputedFormula() if uncomputed else cell.value
