"""The sections of a design's page. A model's `explain` adds its own through `Exhibits`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from relbench.files.writing import write_frame
from relbench.pages import formats
from relbench.pages.figures import lines
from relbench.pages.figures.canvas import Gallery
from relbench.pages.formats import TextTable
from relbench.pages.html import Section

_SHARES = {("what_more_buys", "increase"), ("what_more_buys", "gain"), ("weakest", "gain_if_perfect")}
_ONLY_IN_CSV = {("what_more_buys", "failure_probability")}
"""It would make the table wider than a terminal."""
_COMPLEMENTS = {
    "reliability": "failure_probability",
    "best_reliability": "failure_probability",
    "low": "failure_probability_at_low",
    "high": "failure_probability_at_high",
}
"""The column that holds `1 - R` for each that holds `R`."""


@dataclass
class Exhibits:
    """Each item goes into the section begun last. `name` names its file; a table's `content` is rows or columns."""

    folder: Path
    gallery: Gallery
    sections: list[Section] = field(default_factory=list)

    def section(self, title: str, *sentences: str) -> None:
        self.sections.append(Section(title, list(sentences)))

    def show(self, item: str | TextTable) -> None:
        self.sections[-1].items.append(item)

    def save(self, name: str, content: Any) -> None:
        """A table that is only written as CSV."""
        write_frame(self.folder / f"{name}.csv", pd.DataFrame(content))

    def table(self, name: str, title: str, content: Any, note: str = "", most_rows: int | None = None) -> None:
        frame = pd.DataFrame(content)
        self.save(name, frame)
        if len(frame):
            self.show(text_table(name, title, frame.iloc[:most_rows], note))

    def figure(self, name: str, figure: Any, caption: str) -> None:
        self.sections[-1].items.append(self.gallery.save(name, figure, caption))

    def curves(
        self, name: str, caption: str, curves: Mapping[str, tuple[Any, Any]], labels: tuple[str, str], **style: Any
    ) -> None:
        self.figure(name, lines.curves(curves, labels, **style), caption)

    def stacked_bars(
        self,
        name: str,
        caption: str,
        parts: Mapping[str, Any],
        labels: tuple[str, str],
        faded: Sequence[bool],
        best: int,
    ) -> None:
        self.figure(name, lines.stacked(parts, faded, best, labels), caption)


def text_table(name: str, title: str, frame: pd.DataFrame, note: str = "") -> TextTable:
    """Format each column by what its name says it holds."""
    shown = [column for column in frame if (name, column) not in _ONLY_IN_CSV]
    columns = [_column_text(name, frame, column) for column in shown]
    holds_figures = [not isinstance(frame[column].iloc[0], str) for column in frame]
    labels = holds_figures.index(True) if any(holds_figures) else 1
    headers = [column.replace("_", " ") for column in shown]
    return TextTable(name, title, headers, list(zip(*columns, strict=True)), labels, note)


def _column_text(name: str, frame: pd.DataFrame, column: str) -> list[str]:
    cells = frame[column].astype(object).tolist()
    complement = _COMPLEMENTS.get(column)
    if complement in frame.columns:
        return [formats.reliability(*pair) for pair in zip(cells, frame[complement].tolist(), strict=True)]
    show: Callable[[Any], str] = formats.number
    if (name, column) in _SHARES:
        show = formats.gap
    elif "reliability" in column or column == "availability":
        show = formats.reliability
    return [cell if isinstance(cell, str) else show(cell) for cell in cells]
