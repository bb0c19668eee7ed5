"""Numbers as people read them, and tables as Markdown and LaTeX in which users' text stays text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbench.files.writing import write_text

MISSING = "–"
_LEAST_IN_DECIMALS = 1e-12
_LARGEST_GAP_SHOWN_AS_ZERO = 1e-9
_LEAST_P_VALUE = 1e-300
_WIDEST_UNWRAPPED_COLUMN = 44
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    MISSING: "--",
    "×": r"$\times$",
    "Ł": r"\L{}",
    "ł": r"\l{}",
    "ß": r"\ss{}",
}
_LATEX_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
    "\u0327": "c",
}


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are ready to read. The first `labels` columns are names, and the rest figures."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    note: str = ""

    def markdown(self) -> str:
        rule = ["---" if i < self.labels else "---:" for i in range(len(self.columns))]
        header, *body = ([_markdown(cell) for cell in row] for row in (self.columns, *self.rows))
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))

    def latex(self) -> str:
        """Needs the packages booktabs and longtable. Long names wrap."""
        aligned = "".join(self._latex_alignment(column) for column in range(len(self.columns)))
        header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (self.columns, *self.rows))
        caption = rf"\caption{{{_latex(f'{self.title}. {self.note}'.strip())}}} \\"
        heads = [caption, r"\toprule", header, r"\midrule \endfirsthead \toprule", header, r"\midrule \endhead"]
        return "\n".join([rf"\begin{{longtable}}{{{aligned}}}", *heads, *body, r"\bottomrule", r"\end{longtable}", ""])

    def _latex_alignment(self, column: int) -> str:
        width = max(len(row[column]) for row in (self.columns, *self.rows))
        if width > _WIDEST_UNWRAPPED_COLUMN:
            return r"p{0.24\linewidth}"
        return "l" if column < self.labels else "r"


def write_tables(folder: Path, tables: Sequence[TextTable]) -> None:
    """Each table as Markdown and as LaTeX, and `all.tex`, a document that holds them all."""
    for table in tables:
        write_text(folder / f"{table.name}.md", table.markdown())
        write_text(folder / f"{table.name}.tex", table.latex())
    preamble = (
        "\\documentclass{article}\n\\usepackage[landscape,margin=1.5cm]{geometry}\n\\usepackage{booktabs,longtable}\n"
    )
    body = "\n".join(table.latex() for table in tables)
    write_text(folder / "all.tex", f"{preamble}\\begin{{document}}\n\\small\n{body}\\end{{document}}\n")


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def number(value: Any, digits: int = 6) -> str:
    if is_missing(value):
        return MISSING
    if isinstance(value, bool | str):
        return str(value).lower() if isinstance(value, bool) else value
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def reliability(value: Any, unreliability: Any = None) -> str:
    """Enough digits to show at least four of `1 - R`. Past twelve nines, as in `1 - 2.500e-20`."""
    if is_missing(value):
        return MISSING
    if is_missing(unreliability):
        unreliability = 1 - value
    if value <= 1e-3 or unreliability <= 0:
        return number(value)
    if unreliability < _LEAST_IN_DECIMALS:
        return f"1 - {unreliability:.3e}"
    return f"{value:.{max(6, 3 - math.floor(math.log10(unreliability)))}f}"


def reliability_of_loss(loss: float) -> str:
    """`loss` is `-ln R`."""
    return reliability(math.exp(-loss), -math.expm1(-loss))


def percent(value: Any) -> str:
    if is_missing(value):
        return MISSING
    decimals = 0 if value in (0, 1) or 0.01 <= value <= 0.99 else 1
    return f"{100 * value:.{decimals}f}%"


def gap(value: Any) -> str:
    if is_missing(value):
        return MISSING
    if abs(value) <= _LARGEST_GAP_SHOWN_AS_ZERO:
        return "0"
    if 1 <= value < 1e4:
        return f"{100 * value:,.0f}%"
    digits = 3 if abs(value) >= 1e-4 else 1
    return f"{100 * value:.{digits}g}%"


def p_value(value: Any) -> str:
    if is_missing(value):
        return MISSING
    return f"{value:.2g}" if value > _LEAST_P_VALUE else f"<{_LEAST_P_VALUE}"


def listing(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _markdown(text: str) -> str:
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text)


def _latex(text: str) -> str:
    return "".join(map(_latex_character, " ".join(text.split())))


def _latex_character(character: str) -> str:
    """pdfLaTeX stops at a character that it has no glyph for, so those are spelt as code points."""
    if character in _LATEX or " " <= character <= "~":
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return rf"\{_LATEX_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"{{\tiny U+{ord(character):04X}}}"
