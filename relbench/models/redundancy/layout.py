"""Where each subsystem's variables are, and the arrays that `kernel` scores them with.

A subsystem's variables are, where it has the choice: strategy (1 is cold), component, unit count, and rate
reduction. With mixing, one count for each component takes the place of component and count.
"""

from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.models.redundancy.bounds import Bounds
from relbench.models.redundancy.catalogue import Catalogue, Subsystem
from relbench.problems.base import Variable
from relbench.problems.encodings.slots import Units

ACTIVE, COLD, CHOOSE = range(3)
STRATEGIES = ("active", "cold", "choose")
FIRST_PART, PARTS, K, LEAST, MOST, STRATEGY, MIXED, UNITS_AT, FIRST_VARIABLE = range(9)
"""The columns of a layout, which has a row for each subsystem. `UNITS_AT` counts from its first variable."""
LARGEST_EXPONENT = 400.0
"""Of the interconnection cost, which stays finite."""


class Blocks(NamedTuple):
    layout: Ints
    amounts: Floats
    hazard: Floats
    chances: Floats
    """For each part, that a unit survives and that it fails."""
    first_loss: Ints
    """For each part and strategy, where the losses of 0, 1, 2, ... units start in `losses`."""
    losses: Floats
    cost: int
    """The resource that interconnection and rate reduction add to."""
    interconnected: bool
    interconnection: Floats
    """`exp(θ n)` for each count `n`."""
    reduces_rates: bool
    reduction_cost: float
    time: float
    switch: float
    per_demand: bool
    mixing: bool


def lay_out(catalogue: Catalogue, bounds: Bounds) -> tuple[Ints, list[Variable]]:
    reduction = catalogue.spec.rate_reduction
    most_of_part, most_of_subsystem = bounds.of_part.tolist(), bounds.of_subsystem.tolist()
    rows, first_part = [], 0
    variables: list[Variable] = []
    for index, subsystem in enumerate(catalogue.subsystems):
        parts, most, first_variable = len(subsystem.components), most_of_subsystem[index], len(variables)
        if subsystem.strategy == "choose":
            variables.append(Variable(index, ACTIVE, COLD))
        if parts > 1 and not subsystem.mixed:
            variables.append(Variable(index, 0, parts - 1))
        units_at = len(variables) - first_variable
        if subsystem.mixed:
            variables += [Variable(index, 0, count) for count in most_of_part[first_part : first_part + parts]]
        else:
            variables.append(Variable(index, subsystem.min_units, most))
        if reduction:
            variables.append(Variable(index, 0.0, reduction.max, integer=False))
        strategy = STRATEGIES.index(subsystem.strategy)
        k, least = subsystem.k, subsystem.min_units
        rows.append([first_part, parts, k, least, most, strategy, subsystem.mixed, units_at, first_variable])
        first_part += parts
    return np.array(rows, dtype=np.int64), variables


def units_of(row: list[int]) -> Units:
    """Where the units are, for one row of a layout."""
    count_at = row[FIRST_VARIABLE] + row[UNITS_AT]
    names_a_component = row[PARTS] > 1 and not row[MIXED]
    return Units(
        least=row[LEAST],
        most=row[MOST],
        components=row[PARTS],
        count_at=count_at,
        component_at=count_at - 1 if names_a_component else None,
        mixed=bool(row[MIXED]),
        pure_if=row[FIRST_VARIABLE] if row[STRATEGY] == CHOOSE else None,
    )


def pack(catalogue: Catalogue, layout: Ints) -> Blocks:
    spec = catalogue.spec
    components = [component for subsystem in catalogue.subsystems for component in subsystem.components]
    hazard = np.array([component.life.hazard(catalogue.time) for component in components])
    first_loss, losses = _tabulate_losses(catalogue, layout[:, MOST].tolist())
    exponents = (spec.interconnection or 0.0) * np.arange(layout[:, MOST].max() + 1)
    return Blocks(
        layout=layout,
        amounts=np.array([component.amounts for component in components], dtype=float),
        hazard=hazard,
        chances=np.column_stack([np.exp(-hazard), -np.expm1(-hazard)]),
        first_loss=first_loss,
        losses=losses,
        cost=catalogue.cost or 0,
        interconnected=spec.interconnection is not None,
        interconnection=np.exp(np.minimum(exponents, LARGEST_EXPONENT)),
        reduces_rates=spec.rate_reduction is not None,
        reduction_cost=float(spec.rate_reduction.cost_factor) if spec.rate_reduction else 0.0,
        time=float(catalogue.time),
        switch=float(spec.switch.reliability),
        per_demand=spec.switch.model == "per_demand",
        mixing=any(subsystem.mixed for subsystem in catalogue.subsystems),
    )


def _tabulate_losses(catalogue: Catalogue, most_units: list[int]) -> tuple[Ints, Floats]:
    first_loss, losses, filled = [], [], 0
    for subsystem, most in zip(catalogue.subsystems, most_units, strict=True):
        for component in subsystem.components:
            starts = []
            for cold in _coldness(subsystem):
                starts.append(filled)
                losses.append(catalogue.losses(subsystem, component.life, cold, most, catalogue.time))
                filled += most + 1
            first_loss.append([starts[0], starts[-1]])
    return np.array(first_loss, dtype=np.int64), np.concatenate(losses)


def _coldness(subsystem: Subsystem) -> tuple[bool, ...]:
    return (False, True) if subsystem.strategy == "choose" else (subsystem.strategy == "cold",)
