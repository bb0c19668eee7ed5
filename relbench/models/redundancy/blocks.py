"""A redundancy design as people write it, and as the variables that a search moves."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.errors import InputError, shorten, unknown
from relbench.models.redundancy.catalogue import Subsystem
from relbench.problems.schema import MOST_UNITS
from relbench.reliability.lives import Exponential, Life

_SHORTHAND = re.compile(r"([AC]):((?:\d{1,4}x[^+@]+)(?:\+\d{1,4}x[^+@]+)*)?(?:@(\d*\.?\d+))?")


@dataclass(frozen=True)
class Block:
    """One subsystem's part of a design. `units` has a count for each of its components."""

    subsystem: Subsystem
    cold: bool
    units: Ints
    rate_reduction: float

    @classmethod
    def from_settings(cls, subsystem: Subsystem, settings: list[float], reduced: bool) -> "Block":
        values = iter(settings)
        cold = bool(next(values)) if subsystem.strategy == "choose" else subsystem.strategy == "cold"
        units = np.zeros(len(subsystem.components), dtype=np.int64)
        if subsystem.mixed:
            units[:] = [next(values) for _ in units]
        else:
            component = int(next(values)) if len(units) > 1 else 0
            units[component] = next(values)
        return cls(subsystem, cold, units, next(values) if reduced else 0.0)

    @classmethod
    def from_written(cls, subsystem: Subsystem, written: Any) -> "Block":
        """Read a JSON entry, or the shorthand `C:3x2@0.1`: cold, 3 units of component 2, rate reduction 0.1."""
        if isinstance(written, str) and (match := _SHORTHAND.fullmatch(written)):
            terms = [term.split("x", 1) for term in (match[2] or "").split("+") if term]
            cold, reduction = match[1] == "C", match[3] or 0
        elif isinstance(written, dict) and isinstance(written.get("units"), dict):
            terms = [[str(count), str(name)] for name, count in written["units"].items()]
            cold = written.get("strategy", subsystem.strategy) == "cold"
            reduction = written.get("rate_reduction") or 0
        else:
            raise InputError(f"{shorten(written)} is not a subsystem's design, such as A:2x1+1x3 or C:3x2@0.1")
        names = [component.name for component in subsystem.components]
        units = np.zeros(len(names), dtype=np.int64)
        for count, name in terms:
            if name not in names:
                raise InputError(f"subsystem {subsystem.name}: {unknown('component', name, names)}")
            if not count.isdecimal() or int(count) > MOST_UNITS:
                raise InputError(f"subsystem {subsystem.name}: a count is a whole number up to {MOST_UNITS}")
            units[names.index(name)] += int(count)
        if not isinstance(reduction, int | float | str) or not 0 <= float(reduction) <= 1:
            raise InputError(f"subsystem {subsystem.name}: a rate reduction is a number from 0 to 1")
        return cls(subsystem, cold, units, float(reduction))

    @property
    def strategy(self) -> str:
        return "cold" if self.cold else "active"

    @property
    def counts(self) -> dict[str, int]:
        pairs = zip(self.subsystem.components, self.units.tolist(), strict=True)
        return {component.name: count for component, count in pairs if count}

    def settings(self, reduced: bool) -> Floats:
        subsystem = self.subsystem
        values: list[Any] = [self.cold] if subsystem.strategy == "choose" else []
        if subsystem.mixed:
            values += self.units.tolist()
        else:
            if len(self.units) > 1:
                values.append(self.units.argmax())
            values.append(self.units.sum())
        if reduced:
            values.append(self.rate_reduction)
        return np.array(values, dtype=float)

    def reduce(self, life: Life) -> Life:
        return Exponential(life.rate * (1 - self.rate_reduction)) if isinstance(life, Exponential) else life

    def faults(self, most_reduction: float) -> list[str]:
        """The rules of its subsystem that the block breaks."""
        subsystem, total = self.subsystem, int(self.units.sum())
        rules = {
            f"has {total} units, fewer than {subsystem.min_units}": total < subsystem.min_units,
            f"has {total} units, more than {subsystem.max_units}": total > (subsystem.max_units or MOST_UNITS),
            f"may not be {self.strategy}": subsystem.strategy not in ("choose", self.strategy),
            "may not mix components": len(self.counts) > 1 and (self.cold or not subsystem.mixed),
            f"reduces its rate by more than {most_reduction:g}": self.rate_reduction > most_reduction,
        }
        return [f"subsystem {subsystem.name} {fault}" for fault, broken in rules.items() if broken]

    def to_json(self) -> dict[str, Any]:
        return {
            "subsystem": self.subsystem.name,
            "strategy": self.strategy,
            "units": self.counts,
            "rate_reduction": self.rate_reduction,
        }

    def __str__(self) -> str:
        units = "+".join(f"{count}x{name}" for name, count in self.counts.items())
        return f"{self.strategy[0].upper()}:{units}" + (f"@{self.rate_reduction:.4g}" if self.rate_reduction else "")
