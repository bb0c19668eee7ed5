"""Reliability over time and, where rates are fuzzy, as a fuzzy number."""

import numpy as np

from relbench.analysis.answer import Answer
from relbench.analysis.explanation import Exhibits
from relbench.analysis.figures import lines


def explain(answer: Answer, exhibits: Exhibits) -> None:
    spec, over_time = answer.problem.spec, answer.reliability_over_time
    exhibits.section("Reliability over time")
    mission = {"end of the mission": tuple(over_time.iloc[len(over_time) // 2])}
    figure = lines.curves(
        {"the design": (over_time["time"], over_time["reliability"])},
        ("time" if spec.mission_time else "missions", "reliability"),
        marks=mission,
    )
    assumed = " A bare reliability is taken to be that of an exponential life." * any(
        p.reliability is not None for p in spec.parts
    )
    exhibits.figure("reliability_over_time", figure, "The chance that the system has not failed yet." + assumed)
    exhibits.table("reliability_over_time", "Reliability over time", over_time, most_rows=0)
    if any(isinstance(part.failure_rate, tuple) for part in spec.parts):
        cuts = answer.fuzzy_reliability
        outline = (
            np.concatenate([cuts["low"], cuts["high"][::-1]]),
            np.concatenate([cuts["alpha"], cuts["alpha"][::-1]]),
        )
        exhibits.section("Fuzzy reliability")
        figure = lines.curves({"membership": outline}, ("reliability", "membership"))
        exhibits.figure(
            "fuzzy_reliability", figure, "The design's reliability as a fuzzy number, from the alpha-cuts of the rates."
        )
        exhibits.table("fuzzy_reliability", "Alpha-cuts", cuts)
