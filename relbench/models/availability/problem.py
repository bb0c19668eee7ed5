"""Availability with reduced load (Shahrokhi and Sobhani 2017): which grade of each repairable unit to buy."""

import itertools
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner
from relbench.errors import InputError, RowError, unknown
from relbench.problems.base import Constraint, ReliabilityProblem, Variable
from relbench.problems.kernels import implements, mend_design, mend_nothing, score_design
from relbench.problems.schema import (
    Amount,
    CostLimit,
    Listed,
    Name,
    PartsList,
    Positive,
    Probability,
    ProblemSpec,
    Row,
    UnitCount,
)
from relbench.reliability.chains import add_repairable_unit, subsystem_shares, units_for_full_load
from relbench.validation import Schema

MOST_PLANT_UNITS = 50
Units = Annotated[UnitCount, Field(le=MOST_PLANT_UNITS)]


class Offer(Schema):
    """Lists are indexed by how many units of the subsystem share the grade; the last entry holds for more."""

    failure_rate: Amount
    repair_rate: Annotated[list[Positive], Field(min_length=1), Listed]
    price: Annotated[list[Amount], Field(min_length=1), Listed]


class Grade(Offer):
    name: Name


class Subsystem(Schema):
    name: Name
    units: Units
    unit_capacity: Positive
    grades: Annotated[list[Grade], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _grades_differ(self) -> Self:
        if len({grade.name for grade in self.grades}) < len(self.grades):
            raise ValueError("two grades have the same name")
        return self


class Part(Row, Offer):
    """The same as a table: one row for each grade."""

    text_columns: ClassVar = ("subsystem", "grade")

    grade: Name
    units: Units | None = None
    unit_capacity: Positive | None = None


class AvailabilitySpec(ProblemSpec):
    row: ClassVar = Part

    limits: CostLimit
    min_availability: Probability = 0.0
    stop_cost: Amount
    reduced_load_cost: Amount
    bulk_discount: bool = True
    repair_learning: bool = True
    subsystems: Annotated[list[Subsystem], PartsList] | None = None
    parts: Annotated[list[Part], PartsList] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.subsystems is None) == (self.parts is None):
            raise ValueError("give either subsystems or parts")
        return self


class Plant(NamedTuple):
    first_unit: Ints
    first_grade: Ints
    needed: Ints
    odds: Floats
    """For each grade and number of units that share it, the failure rate over the repair rate."""
    price: Floats
    stop_cost: float
    reduced_load_cost: float


@inner
def _subsystem(plant: Plant, subsystem: int, grades: Floats, work: Floats) -> tuple[float, float, float]:
    price, work[0] = 0.0, 1.0
    for unit in range(len(grades)):
        sharing = 0
        for other in range(len(grades)):
            sharing += grades[other] == grades[unit]
        grade = plant.first_grade[subsystem] + int(grades[unit])
        price += plant.price[grade, sharing]
        add_repairable_unit(work, unit, plant.odds[grade, sharing])
    down, reduced = subsystem_shares(work, len(grades), plant.needed[subsystem])
    return price, down, reduced


@compiled
def subsystem_table(plant: Plant, subsystem: int, grades: Floats) -> Floats:
    """For each row of grades: the price, the odds of being down, and the running share at reduced load."""
    table, work = np.empty((len(grades), 3)), np.empty(grades.shape[1] + 1)
    for row in range(len(grades)):
        table[row, 0], table[row, 1], table[row, 2] = _subsystem(plant, subsystem, grades[row], work)
    return table


implements(mend_design, Plant)(mend_nothing)


@implements(score_design, Plant)
def _score(data: Plant, x: Floats, use: Floats, weakness: Floats, work: Floats) -> float:
    purchase, down, reduced = 0.0, 0.0, 0.0
    for subsystem in range(len(weakness)):
        grades = x[data.first_unit[subsystem] : data.first_unit[subsystem + 1]]
        price, weakness[subsystem], own_reduced = _subsystem(data, subsystem, grades, work)
        purchase += price
        down += weakness[subsystem]
        reduced += (1.0 - reduced) * own_reduced
    use[0], use[1] = purchase, down / (1.0 + down)
    return purchase + data.stop_cost * use[1] + data.reduced_load_cost * reduced / (1.0 + down) ** 2


class AvailabilityProblem(ReliabilityProblem):
    """Minimise `purchase + stop_cost P0 + reduced_load_cost P50 (1 - P0)`. Each variable is one unit's grade."""

    schema = AvailabilitySpec

    def __init__(self, spec: AvailabilitySpec) -> None:
        super().__init__(spec)
        self.plant = plant = spec.subsystems or _from_rows(spec.parts or [])
        self.subsystems = [subsystem.name for subsystem in plant]
        if len(set(self.subsystems)) < len(plant):
            raise InputError("subsystems: two have the same name.")
        grades = [grade for subsystem in plant for grade in subsystem.grades]
        sharing = np.arange(-1, max(subsystem.units for subsystem in plant))

        def spread(entries: list[float], varies: bool) -> Floats:
            return np.array(entries, dtype=float)[np.clip(sharing * varies, 0, len(entries) - 1)]

        data = Plant(
            first_unit=np.cumsum([0, *(subsystem.units for subsystem in plant)]),
            first_grade=np.cumsum([0, *(len(subsystem.grades) for subsystem in plant)]),
            needed=np.array([min(units_for_full_load(s.unit_capacity), s.units + 1) for s in plant]),
            odds=np.array([grade.failure_rate / spread(grade.repair_rate, spec.repair_learning) for grade in grades]),
            price=np.array([spread(grade.price, spec.bulk_discount) for grade in grades]),
            stop_cost=float(spec.stop_cost),
            reduced_load_cost=float(spec.reduced_load_cost),
        )
        variables = [Variable(i, 0, len(s.grades) - 1) for i, s in enumerate(plant) for _ in range(s.units)]
        constraints = [
            Constraint("limits.cost", spec.limits.cost),
            Constraint("min_availability", 1 - spec.min_availability, as_written=_complement),
        ]
        self._define(data, variables, constraints, "total_cost", len(sharing) + 1)

    def breakdown(self, X: Floats) -> dict[str, Floats]:
        """The costs and the probabilities of the three loads, for each row of `X`."""
        blocks = np.split(self.repair(X), self.packed.first_unit[1:-1], axis=1)
        tables = np.array([subsystem_table(self.packed, i, block.copy()) for i, block in enumerate(blocks)])
        down, full_share = tables[:, :, 1].sum(axis=0), (1 - tables[:, :, 2]).prod(axis=0)
        running = 1 / (1 + down)
        return {
            "purchase": tables[:, :, 0].sum(axis=0),
            "stop_cost": self.spec.stop_cost * down * running,
            "reduced_load_cost": self.spec.reduced_load_cost * (1 - full_share) * running**2,
            "p_full_load": full_share * running,
            "p_reduced_load": (1 - full_share) * running,
            "p_stopped": down * running,
            "availability": running,
        }

    def unit_odds(self, X: Floats) -> Floats:
        """Each unit's failure rate over its repair rate, for each row of `X`."""
        grade = self.repair(X).astype(int) + self.packed.first_grade[self.subsystem_of]
        return self.packed.odds[grade, (grade[:, :, None] == grade[:, None, :]).sum(axis=2)]

    def facts(self, x: Floats) -> dict[str, float]:
        return {name: float(column[0]) for name, column in self.breakdown(x[None]).items()}

    def design(self, x: Floats) -> list[list[str]]:
        chosen = iter(self.repair(x[None])[0].astype(int).tolist())
        return [[s.grades[next(chosen)].name for _ in range(s.units)] for s in self.plant]

    def encode(self, design: Any) -> Floats:
        shape = [len(own) if isinstance(own, list) else None for own in design] if isinstance(design, list) else None
        if shape != [subsystem.units for subsystem in self.plant]:
            raise InputError("a design needs a list for each subsystem, with the grade of each of its units")
        x = []
        for subsystem, own in zip(self.plant, design, strict=True):
            names = [grade.name for grade in subsystem.grades]
            if strangers := [name for name in own if str(name) not in names]:
                raise InputError(f"subsystem {subsystem.name}: {unknown('grade', strangers[0], names)}")
            x += [names.index(str(name)) for name in own]
        return np.array(x, dtype=float)

    def bill(self, x: Floats) -> list[dict[str, Any]]:
        rows = []
        for index, grades in enumerate(np.split(self.repair(x[None])[0].astype(int), self.packed.first_unit[1:-1])):
            for grade, same in itertools.groupby(sorted(grades)):
                units = len(list(same))
                price = float(self.packed.price[self.packed.first_grade[index] + grade, units])
                rows.append(
                    {"subsystem": self.subsystems[index], "grade": self.plant[index].grades[grade].name}
                    | {"units": units, "unit_price": price, "cost": units * price}
                )
        return rows


def _complement(probability: float) -> float:
    return 1 - probability


def _from_rows(parts: list[Part]) -> list[Subsystem]:
    found: dict[str, dict[str, Any]] = {}
    for row, part in enumerate(parts):
        subsystem = found.setdefault(part.subsystem, {"name": part.subsystem, "grades": []})
        for column in ("units", "unit_capacity"):
            stated = getattr(part, column)
            if subsystem.setdefault(column, stated) is None or stated not in (None, subsystem[column]):
                raise RowError(row, column, "must be given on the subsystem's first row, and not differ later.")
        if any(grade.name == part.grade for grade in subsystem["grades"]):
            raise RowError(row, "grade", f"subsystem '{part.subsystem}' has a grade '{part.grade}' already.")
        subsystem["grades"].append(Grade(name=part.grade, **part.model_dump(include=set(Offer.model_fields))))
    return [Subsystem.model_construct(**subsystem) for subsystem in found.values()]


PROBLEM = AvailabilityProblem
