"""A solved problem, and the tables that explain it."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from relbench.arrays import Floats
from relbench.design.diagnosis import diagnose
from relbench.design.questions import what_more_buys
from relbench.errors import InputError
from relbench.exact.solution import Solution
from relbench.models.redundancy import RedundancyProblem
from relbench.pages import formats
from relbench.problems.base import ReliabilityProblem
from relbench.problems.systems import SystemProblem
from relbench.reliability.fuzzy import Trapezoid
from relbench.reliability.lives import Exponential, Life
from relbench.reliability.structure import system_losses

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SHARE_RESOLVED = 1e-8
"""Gains are rounded to twelve decimals."""


@dataclass(repr=False)
class Answer:
    """The result of `relbench.solve`. Its tables are pandas DataFrames, made when they are first asked for."""

    problem: ReliabilityProblem
    _solution: Solution
    _spare_seconds: float = 10.0

    @property
    def status(self) -> str:
        """`optimal` (proven), `feasible`, `infeasible` (proven) or `unknown` (no design when time ran out)."""
        return self._solution.status

    @property
    def objective(self) -> float | None:
        return self._objective(self._solution.value)

    @property
    def bound(self) -> float | None:
        """No design is better than this."""
        return self._objective(self._solution.bound)

    @property
    def seconds(self) -> float:
        return self._solution.seconds

    @property
    def design(self) -> Any:
        return None if self._solution.x is None else self.problem.design(self._solution.x)

    @property
    def resources(self) -> dict[str, float]:
        return {} if self._solution.x is None else self.problem.resources(self._solution.x)

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out while the problem was read."""
        return self.problem.notes

    @property
    def details(self) -> dict[str, Any]:
        """What the model's method found on the way, for its page. Not part of the public API."""
        return self._solution.details

    @functools.cached_property
    def message(self) -> str:
        """The answer in a sentence or two. If nothing fits, it says which limit is at fault."""
        solution, measure = self._solution, self.problem.measure
        if self.status == "infeasible":
            return diagnose(self.problem, self._spare_seconds)
        if self.status == "unknown":
            return (
                "No design was found, nor a proof that none exists. "
                "The limits may be impossible: relax them, or raise time_limit."
            )
        found = f"{measure.name.replace('_', ' ')} {self._text(solution.value)}"
        if measure.is_reliability:
            found += f" (failure probability {-np.expm1(-solution.value):.4g})"
        elif (loss := self._loss()) is not None:
            found += f" at reliability {formats.reliability_of_loss(loss)}"
        if self.status == "optimal":
            return f"The best design has {found}. It is proven optimal, by {solution.method}."
        if self.bound is None or solution.bound <= 0:
            return f"The best design found has {found}. It is not proven optimal: it comes from {solution.method}."
        room = formats.gap(1 - solution.bound / solution.value)
        lower = f"lower {'-ln R' if measure.is_reliability else 'it'} by at most {room}"
        return (
            f"The best design found has {found}. It is not proven optimal, "
            f"but no design does better than {self._text(solution.bound)}, which would {lower}."
        )

    @functools.cached_property
    def bill_of_materials(self) -> "pd.DataFrame":
        return _frame(self.problem.bill(self._x))

    @functools.cached_property
    def slack(self) -> "pd.DataFrame":
        """Each limit, what the design uses of it, and what is left."""
        rows: dict[str, dict[str, Any]] = {}
        for constraint, used in zip(self.problem.constraints, self.problem.use(self._x).tolist(), strict=True):
            limit, used = constraint.as_written(constraint.limit), constraint.as_written(used)
            left = (
                abs(limit - used)
                if abs(limit - used) > 1e-9 * abs(limit) * (constraint.key.startswith("limits"))
                else 0.0
            )
            if constraint.limit < 1e299 and left < rows.get(constraint.key, {"slack": np.inf})["slack"]:
                rows[constraint.key] = {
                    "name": constraint.key.removeprefix("limits."),
                    "limit": limit,
                    "design": used,
                    "slack": left,
                }
        return _frame(list(rows.values()))

    @functools.cached_property
    def weakest(self) -> "pd.DataFrame":
        """Subsystems by the share of the system's failure probability that would go if they never failed."""
        problem = self.problem
        if not isinstance(problem, SystemProblem):
            raise InputError(f"the {problem.spec.model} model has no subsystem reliabilities.")
        losses = problem.split(self._x).table[:, 0].copy()
        total = system_losses(problem.structure, losses[None])[0]
        without = (
            total - losses
            if problem.diagram is None
            else system_losses(problem.structure, losses * (1 - np.eye(len(losses))))
        )
        share = 1 - np.expm1(-np.maximum(without, 0)) / np.expm1(-total) if total > 0 else np.zeros(len(losses))
        columns = {
            "subsystem": problem.subsystems,
            "reliability": np.exp(-losses),
            "failure_probability": -np.expm1(-losses),
        }
        frame = _frame(columns | {"gain_if_perfect": share})
        return frame.sort_values(["gain_if_perfect", "failure_probability"], ascending=False, ignore_index=True)

    @functools.cached_property
    def reliability_over_time(self) -> "pd.DataFrame":
        """Up to twice the mission. Without a `mission_time`, time counts in missions."""
        problem = self._redundancy()
        blocks = problem.blocks(self._x)
        times = np.linspace(0, 2, 41 if len(blocks) < 300 else 11) * problem.catalogue.time
        losses = np.array([problem.loss_at(blocks, time) for time in times.tolist()])
        return _frame({"time": times, "reliability": np.exp(-losses), "failure_probability": -np.expm1(-losses)})

    @functools.cached_property
    def fuzzy_reliability(self) -> "pd.DataFrame":
        """The reliability as a fuzzy number. It falls as any rate rises, so the ends of a cut give its ends."""
        problem = self._redundancy()
        rates = {
            row: Trapezoid.of(p.failure_rate) for row, p in enumerate(problem.spec.parts) if p.failure_rate is not None
        }
        blocks, rows = problem.blocks(self._x), []
        for alpha in np.linspace(0, 1, 11).round(1).tolist():
            ends: list[dict[int, Life]] = [
                {row: Exponential(rate.cut(alpha)[end]) for row, rate in rates.items()} for end in (1, 0)
            ]
            most, least = (float(problem.loss_at(blocks, problem.catalogue.time, lives)) for lives in ends)
            rows.append(
                {"alpha": alpha, "low": np.exp(-most), "high": np.exp(-least)}
                | {"failure_probability_at_low": -np.expm1(-most), "failure_probability_at_high": -np.expm1(-least)}
            )
        return _frame(rows)

    @functools.cached_property
    def what_more_buys(self) -> "pd.DataFrame":
        """The best objective with each limit raised by 1%, 5% and 10%. `gain` is relative, like a gap."""
        frame = _frame(what_more_buys(self.problem, self._solution, self._spare_seconds) if len(self._x) else [])
        if len(frame) and self.problem.measure.is_reliability:
            left = (1 - frame["gain"]).where(frame["gain"] < 1 - _LEAST_SHARE_RESOLVED)
            frame["failure_probability"] = -np.expm1(-self._solution.value) * left
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The content of solution.json."""
        solution, x = self._solution, self._solution.x
        content = {"status": self.status, "objective": self.objective, "bound": self.bound, "resources": self.resources}
        content |= {"design": self.design, "seconds": self.seconds, "method": solution.method, "message": self.message}
        if x is not None and (loss := self._loss()) is not None:
            content |= {
                "reliability": float(np.exp(-loss)),
                "unreliability": float(-np.expm1(-loss)),
                "log_reliability": -loss,
            }
            if self.problem.measure.is_reliability and self.bound is not None:
                content["log_reliability_bound"] = -solution.bound
        if "multiplier" in solution.details:
            content["multiplier"] = solution.details["multiplier"]
        return content | ({} if x is None else self.problem.facts(x))

    def __repr__(self) -> str:
        return f"<Answer: {' '.join([self.message, *self.notes])}>"

    @property
    def _x(self) -> Floats:
        if self._solution.x is None:
            raise InputError(self.message)
        return self._solution.x

    def _text(self, value: float) -> str:
        if self.problem.measure.is_reliability:
            return formats.reliability_of_loss(value)
        return formats.number(self._objective(value), 8)

    def _objective(self, value: float) -> float | None:
        return float(self.problem.measure.objective(value)) if np.isfinite(value) else None

    def _loss(self) -> float | None:
        if not isinstance(self.problem, SystemProblem):
            return None
        return self._solution.value if self.problem.minimised < 0 else float(self.problem.use(self._x)[-1])

    def _redundancy(self) -> RedundancyProblem:
        if not isinstance(self.problem, RedundancyProblem):
            raise InputError("only the redundancy model has component lives.")
        return self.problem


def _frame(content: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(content)
