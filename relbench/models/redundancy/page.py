"""A redundancy design's reliability over time and, where rates are fuzzy, as a fuzzy number."""

from typing import TYPE_CHECKING

import numpy as np

from relbench.arrays import Floats
from relbench.exact.solution import Solution
from relbench.models.redundancy.problem import RedundancyProblem
from relbench.reliability.fuzzy import Trapezoid
from relbench.reliability.lives import Exponential, Life

if TYPE_CHECKING:
    from relbench.pages.exhibits import Exhibits

_TIMES, _TIMES_FOR_A_LARGE_SYSTEM, _LARGE_SYSTEM = 41, 11, 300
_ALPHAS = np.linspace(0, 1, 11).round(1)


def explain(problem: RedundancyProblem, solution: Solution, exhibits: "Exhibits") -> None:
    _show_over_time(problem, solution.found_x, exhibits)
    if any(isinstance(part.failure_rate, tuple) for part in problem.spec.parts):
        _show_fuzzy(problem, solution.found_x, exhibits)


def reliability_over_time(problem: RedundancyProblem, x: Floats) -> dict[str, Floats]:
    """Up to twice the mission, whose end is the middle row."""
    blocks = problem.blocks(x)
    count = _TIMES if len(blocks) < _LARGE_SYSTEM else _TIMES_FOR_A_LARGE_SYSTEM
    times = np.linspace(0, 2, count) * problem.catalogue.time
    losses = np.array([problem.loss_at(blocks, time) for time in times.tolist()])
    return {"time": times, "reliability": np.exp(-losses), "failure_probability": -np.expm1(-losses)}


def fuzzy_reliability(problem: RedundancyProblem, x: Floats) -> dict[str, Floats]:
    """The reliability falls as any rate rises, so the ends of the rates' cuts give the ends of its own."""
    blocks, parts = problem.blocks(x), problem.spec.parts
    rates = {row: Trapezoid.of(part.failure_rate) for row, part in enumerate(parts) if part.failure_rate is not None}

    def loss(alpha: float, end: int) -> float:
        lives: dict[int, Life] = {row: Exponential(rate.cut(alpha)[end]) for row, rate in rates.items()}
        return problem.loss_at(blocks, problem.catalogue.time, lives)

    least, most = (np.array([loss(alpha, end) for alpha in _ALPHAS.tolist()]) for end in (0, 1))
    return {
        "alpha": _ALPHAS,
        "low": np.exp(-most),
        "high": np.exp(-least),
        "failure_probability_at_low": -np.expm1(-most),
        "failure_probability_at_high": -np.expm1(-least),
    }


def _show_over_time(problem: RedundancyProblem, x: Floats, exhibits: "Exhibits") -> None:
    table = reliability_over_time(problem, x)
    times, reliability = table["time"], table["reliability"]
    caption = "The chance that the system has not failed yet."
    if any(part.reliability is not None for part in problem.spec.parts):
        caption += " A bare reliability is taken to be that of an exponential life."
    middle = len(times) // 2
    exhibits.section("Reliability over time")
    exhibits.curves(
        "reliability_over_time",
        caption,
        {"the design": (times, reliability)},
        ("time" if problem.spec.mission_time else "missions", "reliability"),
        marks={"end of the mission": (times[middle], reliability[middle])},
    )
    exhibits.save("reliability_over_time", table)


def _show_fuzzy(problem: RedundancyProblem, x: Floats, exhibits: "Exhibits") -> None:
    cuts = fuzzy_reliability(problem, x)
    reliability = np.concatenate([cuts["low"], cuts["high"][::-1]])
    membership = np.concatenate([cuts["alpha"], cuts["alpha"][::-1]])
    exhibits.section("Fuzzy reliability")
    caption = "The design's reliability as a fuzzy number, from the alpha-cuts of the rates."
    exhibits.curves(
        "fuzzy_reliability", caption, {"membership": (reliability, membership)}, ("reliability", "membership")
    )
    exhibits.table("fuzzy_reliability", "Alpha-cuts", cuts)
