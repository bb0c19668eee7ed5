"""The page that explains a design, with its tables as CSV."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from relbench.design.answer import Answer
from relbench.models import model_of
from relbench.pages import formats
from relbench.pages.exhibits import Exhibits, text_table
from relbench.pages.figures.canvas import drawing
from relbench.pages.figures.diagrams import block_diagram
from relbench.pages.html import Section, write_page
from relbench.problems.adapted import AdaptedProblem
from relbench.problems.systems import SystemProblem

_MOST_WEAKEST = 10


def write_explanation(
    answer: Answer, name: str, folder: Path, front: pd.DataFrame | None = None, sensitivity: bool = True
) -> list[Section]:
    problem = answer.problem
    with drawing(folder / "figures") as gallery:
        exhibits = Exhibits(folder, gallery)
        if answer.design is not None:
            _the_design(answer, exhibits)
            _the_limits(answer, exhibits)
            if sensitivity:
                _what_more_buys(answer, exhibits)
            if isinstance(problem, SystemProblem):
                _the_weakest(answer, exhibits)
            if front is not None:
                _the_trade_off(answer, front, exhibits)
            if explain := model_of(problem).explain:
                explain(problem, answer.solution, exhibits)
    write_page(folder / "solution.html", f"relbench: {name}", [answer.message], problem.notes, exhibits.sections)
    return exhibits.sections


def _the_design(answer: Answer, exhibits: Exhibits) -> None:
    exhibits.section("The design")
    exhibits.table("bill_of_materials", "Bill of materials", answer.bill_of_materials)
    if not isinstance(answer.problem, AdaptedProblem):
        exhibits.figure("block_diagram", *block_diagram(answer.problem, answer.solution.found_x))


def _the_limits(answer: Answer, exhibits: Exhibits) -> None:
    exhibits.section("Limits")
    exhibits.save("slack", answer.slack)
    if answer.slack.empty:
        return
    readable = answer.slack.astype(object)
    for index, row in answer.slack.iterrows():
        # A limit on a probability needs more digits than one on a resource.
        if row["name"] in ("min_reliability", "min_availability"):
            readable.loc[index, "limit"] = formats.reliability(row["limit"])
            readable.loc[index, "design"] = formats.reliability(row["design"], answer.to_dict().get("unreliability"))
    exhibits.show(replace(text_table("slack", "Slack in each limit", readable), labels=1))


def _what_more_buys(answer: Answer, exhibits: Exhibits) -> None:
    measure = answer.problem.measure
    if answer.what_more_buys.empty:
        if answer.problem.limited_resources:
            exhibits.show("There was no time left to work out what higher limits would buy.")
        return
    what_falls = "failure probability" if measure.is_reliability else measure.name.replace("_", " ")
    note = f"Each row is solved afresh. The gain is the share by which the {what_falls} falls."
    table = answer.what_more_buys.rename(columns={"objective": f"best_{measure.name}"})
    exhibits.table("what_more_buys", "What more would buy", table, note)


def _the_weakest(answer: Answer, exhibits: Exhibits) -> None:
    exhibits.section("Weakest subsystems")
    note = "The gain is the share of the system's failure probability that would go if the subsystem never failed."
    exhibits.table("weakest", "Weakest subsystems", answer.weakest, note, _MOST_WEAKEST)


def _the_trade_off(answer: Answer, front: pd.DataFrame, exhibits: Exhibits) -> None:
    resource = front.columns[0]
    if front.attrs["exact"]:
        sentence = "Each design on the front is proven, and none is missing."
    else:
        sentence = "The front is a sample: designs between these may exist, and only those marked are proven."
    exhibits.section("The trade-off", sentence)
    exhibits.curves(
        "front",
        f"The least failure probability that each amount of {resource} can buy, within the other limits.",
        {"best within each budget": (front[resource], front["failure_probability"])},
        (resource, "failure probability"),
        marks={"the design": (answer.resources[resource], answer.to_dict()["unreliability"])},
        log="y",
        steps=True,
    )
    exhibits.save("front", front)
    exhibits.show(text_table("front", "The front", front.drop(columns="design")))
