"""A solved problem, and the tables that explain it."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from relbench.arrays import Floats
from relbench.design.what_ifs import gains_if_perfect, what_more_buys
from relbench.errors import InputError
from relbench.exact.solution import Solution
from relbench.models import model_of
from relbench.models.solving import diagnose
from relbench.pages import formats
from relbench.problems.base import LIMIT_TOLERANCE, ReliabilityProblem
from relbench.problems.systems import LOSS, SystemProblem

if TYPE_CHECKING:
    import pandas as pd

_MOST_SECONDS_EXPLAINING = 10.0


@dataclass(repr=False)
class Answer:
    """The result of `relbench.solve`. Its tables are pandas DataFrames, made when they are first asked for."""

    problem: ReliabilityProblem
    solution: Solution
    """What the method returned, on the scale that searches minimise. Not part of the public API."""
    _time_limit: float

    @property
    def status(self) -> str:
        """`optimal` (proven), `feasible`, `infeasible` (proven) or `unknown` (no design when time ran out)."""
        return self.solution.status

    @property
    def objective(self) -> float | None:
        return self._objective(self.solution.value)

    @property
    def bound(self) -> float | None:
        """No design is better than this."""
        return self._objective(self.solution.bound)

    @property
    def seconds(self) -> float:
        return self.solution.seconds

    @property
    def design(self) -> Any:
        return None if self.solution.x is None else self.problem.design(self.solution.x)

    @property
    def resources(self) -> dict[str, float]:
        return {} if self.solution.x is None else self.problem.resources(self.solution.x)

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out while the problem was read."""
        return self.problem.notes

    @functools.cached_property
    def message(self) -> str:
        """The answer in a sentence or two. If nothing fits, it says which limit is at fault."""
        solution = self.solution
        if self.status == "infeasible":
            return diagnose(self.problem, self._spare_seconds)
        if self.status == "unknown":
            return (
                "No design was found, nor a proof that none exists. "
                "The limits may be impossible: relax them, or raise time_limit."
            )
        if self.status == "optimal":
            return f"The best design has {self._achievement()}. It is proven optimal, by {solution.method}."
        unproven = f"The best design found has {self._achievement()}. It is not proven optimal"
        if self.bound is None or solution.bound <= 0:
            return f"{unproven}: it comes from {solution.method}."
        minimised = "-ln R" if self.problem.measure.is_reliability else "it"
        most_gained = formats.gap(1 - solution.bound / solution.value)
        return (
            f"{unproven}, but no design does better than {self._text(solution.bound)}, "
            f"which would lower {minimised} by at most {most_gained}."
        )

    @functools.cached_property
    def bill_of_materials(self) -> "pd.DataFrame":
        return _frame(self.problem.bill(self._x))

    @functools.cached_property
    def slack(self) -> "pd.DataFrame":
        """Each limit, what the design uses of it, and what is left. Of constraints that share a key, the tightest."""
        rows: dict[str, dict[str, Any]] = {}
        for constraint, use in zip(self.problem.constraints, self.problem.use(self._x).tolist(), strict=True):
            if not constraint.is_limited:
                continue
            limit, used = constraint.as_written(constraint.limit), constraint.as_written(use)
            slack = abs(limit - used)
            if constraint.key.startswith("limits") and slack <= LIMIT_TOLERANCE * abs(limit):
                slack = 0.0
            name = constraint.key.removeprefix("limits.")
            if name not in rows or slack < rows[name]["slack"]:
                rows[name] = {"name": name, "limit": limit, "design": used, "slack": slack}
        return _frame(list(rows.values()))

    @functools.cached_property
    def weakest(self) -> "pd.DataFrame":
        """Subsystems by the share of the system's failure probability that would go if they never failed."""
        problem = self.problem
        if not isinstance(problem, SystemProblem):
            raise InputError(f"the {problem.spec.model} model has no subsystem reliabilities.")
        losses = problem.split(self._x).table[:, LOSS].copy()
        columns = {
            "subsystem": problem.subsystems,
            "reliability": np.exp(-losses),
            "failure_probability": -np.expm1(-losses),
            "gain_if_perfect": gains_if_perfect(problem, losses),
        }
        order = ["gain_if_perfect", "failure_probability"]
        return _frame(columns).sort_values(order, ascending=False, ignore_index=True)

    @functools.cached_property
    def reliability_over_time(self) -> "pd.DataFrame":
        """Up to twice the mission. Without a `mission_time`, time counts in missions."""
        return self._table_of_lives(model_of(self.problem).reliability_over_time)

    @functools.cached_property
    def fuzzy_reliability(self) -> "pd.DataFrame":
        """The reliability as a fuzzy number, by its alpha-cuts."""
        return self._table_of_lives(model_of(self.problem).fuzzy_reliability)

    @functools.cached_property
    def what_more_buys(self) -> "pd.DataFrame":
        """The best objective with each limit raised by 1%, 5% and 10%. `gain` is relative, like a gap."""
        self._require_a_design()
        return _frame(what_more_buys(self.problem, self.solution, self._spare_seconds))

    def to_dict(self) -> dict[str, Any]:
        """The content of solution.json."""
        solution = self.solution
        content = {
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "resources": self.resources,
            "design": self.design,
            "seconds": self.seconds,
            "method": solution.method,
            "message": self.message,
        }
        if solution.x is None:
            return content
        loss = self._loss()
        if loss is not None:
            content["reliability"] = float(np.exp(-loss))
            content["unreliability"] = float(-np.expm1(-loss))
            content["log_reliability"] = -loss
        if self.problem.measure.is_reliability and self.bound is not None:
            content["log_reliability_bound"] = -solution.bound
        return content | solution.facts | self.problem.facts(solution.x)

    def __repr__(self) -> str:
        return f"<Answer: {' '.join([self.message, *self.notes])}>"

    @property
    def _spare_seconds(self) -> float:
        return min(self._time_limit - self.seconds, _MOST_SECONDS_EXPLAINING)

    @property
    def _x(self) -> Floats:
        self._require_a_design()
        return self.solution.found_x

    def _require_a_design(self) -> None:
        if self.solution.x is None:
            raise InputError(self.message)

    def _table_of_lives(self, make_columns: Any) -> "pd.DataFrame":
        if make_columns is None:
            raise InputError(f"the {self.problem.spec.model} model has no component lives.")
        return _frame(make_columns(self.problem, self._x))

    def _achievement(self) -> str:
        measure, value, loss = self.problem.measure, self.solution.value, self._loss()
        objective = f"{measure.name.replace('_', ' ')} {self._text(value)}"
        if measure.is_reliability:
            return f"{objective} (failure probability {-np.expm1(-value):.4g})"
        return objective if loss is None else f"{objective} at reliability {formats.reliability_of_loss(loss)}"

    def _text(self, value: float) -> str:
        if self.problem.measure.is_reliability:
            return formats.reliability_of_loss(value)
        return formats.number(self._objective(value), 8)

    def _objective(self, value: float) -> float | None:
        return float(self.problem.measure.objective(value)) if np.isfinite(value) else None

    def _loss(self) -> float | None:
        """`-ln R`, if the design has a reliability."""
        if self.problem.measure.is_reliability:
            return self.solution.value
        return self.problem.loss(self._x) if isinstance(self.problem, SystemProblem) else None


def _frame(content: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(content)
