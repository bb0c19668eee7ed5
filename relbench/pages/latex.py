"""Tables as LaTeX floats that fit a paper of one or two columns, and in which users' text stays text.

A float cannot break across pages, and longtable does not work in two columns, so a large table is cut into parts.
"""

import math
import unicodedata
from collections.abc import Sequence

Rows = Sequence[Sequence[str]]

_WIDEST_UNWRAPPED_COLUMN = 44
_CHARACTERS_IN_WRAPPED_LINE = 30
_WRAPPED_COLUMN = r"p{18em}"
_CHARACTERS_BETWEEN_COLUMNS = 2
_MOST_CHARACTERS_IN_ONE_COLUMN = 56
_MOST_CHARACTERS_ACROSS = 170
_MOST_LINES = 44
_MOST_WAITING_FLOATS = 12
"""LaTeX gives up when too many floats wait for a page."""
_SHRINK_TO_FIT = r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=1.5cm]{geometry}
\usepackage{booktabs,graphicx}
"""
_ESCAPES = {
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
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "Ł": r"\L{}",
    "ł": r"\l{}",
    "ß": r"\ss{}",
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
    "\u0327": "c",
}


def floats(name: str, title: str, note: str, columns: Sequence[str], rows: Rows, labels: int) -> str:
    """The first part has the label `tab:NAME`. The first `labels` columns are names, and are in every part."""
    widths = [max(len(row[column]) for row in (columns, *rows)) for column in range(len(columns))]
    alignments = [_alignment(width, column < labels) for column, width in enumerate(widths)]
    set_widths = [min(width, _WIDEST_UNWRAPPED_COLUMN) + _CHARACTERS_BETWEEN_COLUMNS for width in widths]
    environment = "table" if sum(set_widths) <= _MOST_CHARACTERS_IN_ONE_COLUMN else "table*"
    parts = [(shown, page) for shown in _column_groups(set_widths, labels) for page in _pages(rows, alignments)]
    lines = []
    for number, (shown, page) in enumerate(parts, start=1):
        caption = f"{title}. {note}" if number == 1 else f"{title} (part {number} of {len(parts)})."
        label = f"tab:{name}" if number == 1 else f"tab:{name}-{number}"
        header, *body = (" & ".join(escaped(row[column]) for column in shown) + r" \\" for row in (columns, *page))
        lines += [
            rf"\begin{{{environment}}}[tp]",
            rf"\caption{{{escaped(caption)}}}\label{{{label}}}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\smallskip",
            rf"\sbox0{{\begin{{tabular}}{{{''.join(alignments[column] for column in shown)}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}}%",
            _SHRINK_TO_FIT,
            rf"\end{{{environment}}}",
        ]
        if number % _MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
    return "\n".join([*lines, ""])


def document(tables: Sequence[str]) -> str:
    body = "\\clearpage\n".join(tables)
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"


def _alignment(width: int, is_label: bool) -> str:
    if width > _WIDEST_UNWRAPPED_COLUMN:
        return _WRAPPED_COLUMN
    return "l" if is_label else "r"


def _column_groups(widths: list[int], labels: int) -> list[list[int]]:
    """Names that fill half of the line leave too little room for cutting to help."""
    names = list(range(min(labels, len(widths))))
    if sum(widths[:labels]) > _MOST_CHARACTERS_ACROSS / 2:
        return [list(range(len(widths)))]
    groups = [names.copy()]
    for column in range(labels, len(widths)):
        if sum(widths[shown] for shown in groups[-1]) + widths[column] > _MOST_CHARACTERS_ACROSS:
            groups.append(names.copy())
        groups[-1].append(column)
    return groups


def _pages(rows: Rows, alignments: list[str]) -> list[list[Sequence[str]]]:
    pages: list[list[Sequence[str]]] = [[]]
    lines_used = 0
    for row in rows:
        wrapped = [len(cell) for cell, alignment in zip(row, alignments, strict=True) if alignment == _WRAPPED_COLUMN]
        lines = math.ceil(max([1, *wrapped]) / _CHARACTERS_IN_WRAPPED_LINE)
        if pages[-1] and lines_used + lines > _MOST_LINES:
            pages.append([])
            lines_used = 0
        pages[-1].append(row)
        lines_used += lines
    return pages


def escaped(text: str) -> str:
    return "".join(map(_escaped_character, " ".join(text.split())))


def _escaped_character(character: str) -> str:
    """pdfLaTeX stops at a character that it has no glyph for, so those are spelt as code points."""
    if character in _ESCAPES or " " <= character <= "~":
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"{{\tiny U+{ord(character):04X}}}"
