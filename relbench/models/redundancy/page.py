"""Reliability over time and, where rates are fuzzy, as a fuzzy number."""

import numpy as np

from relbench.comparison.nines import NEAR_ONE
from relbench.design.answer import Answer
from relbench.design.page import Exhibits
from relbench.pages.figures import lines


def explain(answer: Answer, exhibits: Exhibits) -> None:
    spec, over_time = answer.problem.spec, answer.reliability_over_time
    exhibits.section("Reliability over time")
    at_end = over_time.iloc[len(over_time) // 2]
    near_one = at_end["failure_probability"] < NEAR_ONE
    shown = "failure_probability" if near_one else "reliability"
    label = shown.replace("_", " ")
    figure = lines.curves(
        {"the design": (over_time["time"], over_time[shown])},
        ("time" if spec.mission_time else "missions", label),
        marks={"end of the mission": (at_end["time"], at_end[shown])},
    )
    caption = f"The chance that the system has {'failed' if near_one else 'not failed yet'}."
    assumed = " A bare reliability is taken to be that of an exponential life." * any(
        p.reliability is not None for p in spec.parts
    )
    exhibits.figure("reliability_over_time", figure, caption + assumed)
    exhibits.table("reliability_over_time", "Reliability over time", over_time, most_rows=0)
    if any(isinstance(part.failure_rate, tuple) for part in spec.parts):
        cuts = answer.fuzzy_reliability
        low, high = ("failure_probability_at_low", "failure_probability_at_high") if near_one else ("low", "high")
        outline = (np.concatenate([cuts[low], cuts[high][::-1]]), np.concatenate([cuts["alpha"], cuts["alpha"][::-1]]))
        exhibits.section("Fuzzy reliability")
        figure = lines.curves({"membership": outline}, (label, "membership"))
        exhibits.figure(
            "fuzzy_reliability", figure, f"The design's {label} as a fuzzy number, from the alpha-cuts of the rates."
        )
        exhibits.table("fuzzy_reliability", "Alpha-cuts", cuts)
