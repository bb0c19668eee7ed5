"""The page that explains a design, with its tables as CSV."""

import importlib
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from relbench.design.answer import Answer
from relbench.files.writing import write_frame
from relbench.pages import formats
from relbench.pages.figures import lines
from relbench.pages.figures.canvas import Gallery, drawing
from relbench.pages.figures.diagrams import block_diagram
from relbench.pages.formats import TextTable
from relbench.pages.html import Section, write_page
from relbench.problems.systems import SystemProblem

_MOST_WEAKEST = 10
_SHARES = ("increase", "gain", "gain_if_perfect")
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
    """Collects the sections of the page, and writes each table's CSV file on the way."""

    folder: Path
    gallery: Gallery
    sections: list[Section] = field(default_factory=list)

    def section(self, title: str, *sentences: str) -> None:
        self.sections.append(Section(title, list(sentences)))

    def table(self, name: str, title: str, frame: pd.DataFrame, note: str = "", most_rows: int | None = None) -> None:
        write_frame(self.folder / f"{name}.csv", frame)
        if most_rows != 0 and len(frame):
            self.sections[-1].items.append(text_table(name, title, frame.iloc[:most_rows], note))

    def figure(self, name: str, figure: Any, caption: str) -> None:
        self.sections[-1].items.append(self.gallery.save(name, figure, caption))


def write_explanation(
    answer: Answer, name: str, folder: Path, front: pd.DataFrame | None = None, sensitivity: bool = True
) -> list[Section]:
    with drawing(folder / "figures") as gallery:
        exhibits = Exhibits(folder, gallery)
        if answer.design is not None:
            _explain(answer, exhibits, sensitivity)
            if front is not None:
                _front(answer, front, exhibits)
            module = f"relbench.models.{answer.problem.spec.model}.page"
            if importlib.util.find_spec(module):
                importlib.import_module(module).explain(answer, exhibits)
    write_page(folder / "solution.html", f"relbench: {name}", [answer.message], answer.problem.notes, exhibits.sections)
    return exhibits.sections


def text_table(name: str, title: str, frame: pd.DataFrame, note: str = "") -> TextTable:
    """Format each column by what its name says it holds."""
    shown = [column for column in frame if (name, column) not in _ONLY_IN_CSV]
    columns = [_column_text(name, frame, column) for column in shown]
    labels = next((i for i, column in enumerate(frame) if not isinstance(frame[column].iloc[0], str)), 1)
    headers = [column.replace("_", " ") for column in shown]
    return TextTable(name, title, headers, list(zip(*columns, strict=True)), labels, note)


def _column_text(name: str, frame: pd.DataFrame, column: str) -> list[str]:
    cells = frame[column].astype(object).tolist()
    if (complement := _COMPLEMENTS.get(column)) in frame.columns:
        return [formats.reliability(*pair) for pair in zip(cells, frame[complement].tolist(), strict=True)]
    show: Callable[[Any], str] = formats.number
    if column in _SHARES and name != "bill_of_materials":
        show = formats.gap
    elif "reliability" in column or column == "availability":
        show = formats.reliability
    return [cell if isinstance(cell, str) else show(cell) for cell in cells]


def _readable_slack(answer: Answer) -> pd.DataFrame:
    """A limit on a probability needs more digits than one on a resource."""
    slack = answer.slack.astype(object)
    for index, row in answer.slack.iterrows():
        if row["name"] in ("min_reliability", "min_availability"):
            unreliability = answer.to_dict().get("unreliability")
            slack.loc[index, "limit"] = formats.reliability(row["limit"])
            slack.loc[index, "design"] = formats.reliability(row["design"], unreliability)
    return slack


def _explain(answer: Answer, exhibits: Exhibits, sensitivity: bool) -> None:
    problem = answer.problem
    exhibits.section("The design")
    exhibits.table("bill_of_materials", "Bill of materials", answer.bill_of_materials)
    exhibits.figure("block_diagram", *block_diagram(problem, problem.encode(answer.design)))
    exhibits.section("Limits")
    exhibits.table("slack", "Slack in each limit", answer.slack, most_rows=0)
    if len(answer.slack):
        slack = text_table("slack", "Slack in each limit", _readable_slack(answer))
        exhibits.sections[-1].items.append(replace(slack, labels=1))
    if sensitivity and len(more := answer.what_more_buys):
        what = "failure probability" if problem.measure.is_reliability else problem.measure.name.replace("_", " ")
        note = f"Each row is solved afresh. The gain is the share by which the {what} falls."
        more = more.rename(columns={"objective": f"best_{problem.measure.name}"})
        exhibits.table("what_more_buys", "What more would buy", more, note)
    elif sensitivity and problem.spec.limits:
        exhibits.sections[-1].items.append("There was no time left to work out what higher limits would buy.")
    if isinstance(problem, SystemProblem):
        exhibits.section("Weakest subsystems")
        note = "The gain is the share of the system's failure probability that would go if the subsystem never failed."
        exhibits.table("weakest", "Weakest subsystems", answer.weakest, note, _MOST_WEAKEST)


def _front(answer: Answer, front: pd.DataFrame, exhibits: Exhibits) -> None:
    resource = front.columns[0]
    sentence = (
        "Each design on the front is proven, and none is missing."
        if front.attrs["exact"]
        else "The front is a sample: designs between these may exist, and only those marked are proven."
    )
    exhibits.section("The trade-off", sentence)
    chosen = {"the design": (answer.resources[resource], answer.to_dict()["unreliability"])}
    figure = lines.curves(
        {"best within each budget": (front[resource], front["failure_probability"])},
        (resource, "failure probability"),
        marks=chosen,
        log="y",
        steps=True,
    )
    exhibits.figure(
        "front",
        figure,
        f"The least failure probability that each amount of {resource} can buy, within the other limits.",
    )
    exhibits.table("front", "The front", front, most_rows=0)
    exhibits.sections[-1].items.append(text_table("front", "The front", front.drop(columns="design")))
