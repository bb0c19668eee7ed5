"""From rows of parts to subsystems and their components, with the checks that span several rows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.errors import InputError, RowError
from relbench.models.redundancy.schema import Part, RedundancySpec
from relbench.reliability.blocks import active_losses, cold_losses, mixed_loss
from relbench.reliability.lives import Exponential, Gamma, Life, Weibull

COLD_WEIBULL_SHAPES = (0.1, 20.0)
_LARGEST_REDUCED_RATE = 100
"""The cost of a reduction grows with `exp(β λ)`."""


@dataclass(frozen=True, slots=True)
class Component:
    name: str
    row: int
    life: Life
    amounts: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Subsystem:
    name: str
    components: list[Component]
    k: int
    strategy: str
    min_units: int
    max_units: int | None
    mixed: bool


class Catalogue:
    """A problem file with every default filled in and every fuzzy number made crisp."""

    def __init__(self, spec: RedundancySpec) -> None:
        self.spec = spec
        self.time = spec.mission_time or 1.0
        self.resources = list(dict.fromkeys([*spec.limits, *filter(None, [spec.minimize])]))
        self.limits = {name: self._crisp(limit) for name, limit in spec.limits.items()}
        self.cost = next((i for i, name in enumerate(self.resources) if name.casefold() == "cost"), None)
        if self.cost is None and (spec.interconnection is not None or spec.rate_reduction):
            raise InputError("interconnection and rate_reduction add to the resource 'cost', which has no limit.")
        if spec.rate_reduction and spec.mission_time is None:
            raise InputError("mission_time: required with rate_reduction, whose cost depends on the rate.")
        rows: dict[str, list[int]] = {}
        for row, part in enumerate(spec.parts):
            rows.setdefault(part.subsystem, []).append(row)
        self.subsystems = [self._subsystem(name, members) for name, members in rows.items()]

    def losses(self, subsystem: Subsystem, life: Life, cold: bool, most_units: int, time: float) -> Floats:
        """The loss of 0 to `most_units` units of one component."""
        if not cold:
            return active_losses(life.hazard(time), subsystem.k, most_units)
        failures = life.failures(time, subsystem.k, max(most_units - subsystem.k, 0))
        switch = self.spec.switch
        return cold_losses(failures, subsystem.k, switch.reliability, switch.model == "per_demand")[: most_units + 1]

    def block_loss(self, subsystem: Subsystem, lives: list[Life], units: Ints, cold: bool, time: float) -> float:
        """The loss of one subsystem with `units[c]` units of life `lives[c]`."""
        if cold and np.count_nonzero(units) == 1:
            return float(self.losses(subsystem, lives[units.argmax()], True, int(units.max()), time)[-1])
        return mixed_loss(np.array([life.hazard(time) for life in lives]), units, subsystem.k)

    def _subsystem(self, name: str, rows: list[int]) -> Subsystem:
        k = self._setting("k", rows) or 1
        strategy = self._setting("strategy", rows) or "active"
        min_units, max_units = self._setting("min_units", rows), self._setting("max_units", rows)
        for key, least in (("k", k), ("min_units", min_units or 0)):
            if max_units is not None and least > max_units:
                reason = f"subsystem '{name}' has {key} = {least}, above max_units = {max_units}."
                if getattr(self.spec, key):
                    raise InputError(reason)
                raise RowError(next(row for row in rows if getattr(self.spec.parts[row], key) is not None), key, reason)
        components: dict[str, Component] = {}
        for row in rows:
            component = self._component(row, strategy)
            if components.setdefault(component.name, component) is not component:
                reason = f"subsystem '{name}' has a component '{component.name}' already. Give each its own name."
                raise RowError(row, "component", reason)
        mixed = self.spec.mixing and strategy != "cold" and len(rows) > 1
        least = k if min_units is None else min_units
        return Subsystem(name, list(components.values()), k, strategy, least, max_units, mixed)

    def _setting(self, key: str, rows: list[int]) -> Any:
        """The file's key wins; otherwise the rows that fill the column must agree."""
        setting = getattr(self.spec, key)
        if setting is not None:
            return setting
        for row in rows:
            stated = getattr(self.spec.parts[row], key)
            if None not in (setting, stated) and stated != setting:
                raise RowError(row, key, f"{stated} here, but {setting} earlier in the same subsystem.")
            setting = setting if stated is None else stated
        return setting

    def _component(self, row: int, strategy: str) -> Component:
        part = self.spec.parts[row]
        given = part.model_extra or {}
        for name in self.resources:
            if name not in given:
                raise RowError(row, name, "a value is required.")
        life = self._life(row, part)
        if self.spec.rate_reduction and not (isinstance(life, Exponential) and life.rate < _LARGEST_REDUCED_RATE):
            raise RowError(
                row, "failure_rate", f"rate_reduction needs a constant failure rate below {_LARGEST_REDUCED_RATE}."
            )
        low, high = COLD_WEIBULL_SHAPES
        if strategy != "active" and isinstance(life, Weibull) and not low <= life.shape <= high:
            raise RowError(row, "shape", f"in cold standby a Weibull shape must be from {low:g} to {high:g}.")
        return Component(part.component, row, life, tuple([self._crisp(given[name]) for name in self.resources]))

    def _life(self, row: int, part: Part) -> Life:
        stated = [key for key in ("reliability", "failure_rate", "mtbf", "scale") if getattr(part, key) is not None]
        if part.distribution in ("weibull", "gamma") and None in (part.shape, part.scale):
            column = "shape" if part.shape is None else "scale"
            raise RowError(row, column, f"a {part.distribution} life needs a shape and a scale.")
        if not stated:
            raise RowError(row, "", "needs a reliability, a failure_rate, an mtbf, or a distribution.")
        if len(stated) > 1:
            raise RowError(row, stated[1], f"the row has a {stated[0]} too. Keep one of them.")
        if part.distribution is None and (part.shape or part.scale):
            raise RowError(row, "distribution", "say whether shape and scale are those of weibull or gamma.")
        if part.distribution == "exponential" and part.shape not in (None, 1):
            raise RowError(row, "shape", "an exponential life has no shape.")
        if part.reliability is not None:
            return Exponential(abs(math.log(part.reliability)) / self.time if part.reliability else math.inf)
        if self.spec.mission_time is None:
            raise InputError("mission_time: required with rates or lives, as in mission_time=1000.")
        if part.shape and part.scale and part.distribution != "exponential":
            return (Weibull if part.distribution == "weibull" else Gamma)(part.shape, part.scale)
        mean_life = part.mtbf or part.scale
        return Exponential(1 / mean_life if mean_life else self._crisp(part.failure_rate))

    def _crisp(self, number: Any) -> float:
        if not isinstance(number, tuple):
            return number
        if self.spec.defuzzify is None:
            raise InputError(
                f"{list(number)} is a fuzzy number: set defuzzify.method to centroid or alpha_cut. "
                "To compare several values, make the key a factor."
            )
        return self.spec.defuzzify.crisp(number)
