"""The variables of a redundancy design, and the compiled code that scores them.

A subsystem's variables are, where it has the choice: strategy (1 is cold), component, unit count, and rate
reduction. With mixing, one count for each component takes the place of component and count.
"""

import math
from typing import NamedTuple

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import inner
from relbench.models.redundancy.bounds import Bounds
from relbench.models.redundancy.catalogue import Catalogue
from relbench.problems.base import Variable
from relbench.problems.kernels import implements, mend_design
from relbench.problems.systems import score_block
from relbench.reliability.blocks import (
    CERTAIN_FAILURE,
    active_loss,
    add_active_unit,
    cold_loss,
    poisson_counts,
    start_active,
)

ACTIVE, COLD, CHOOSE = range(3)
STRATEGIES = ("active", "cold", "choose")
FIRST_PART, PARTS, K, LEAST, MOST, STRATEGY, MIXED, UNITS_AT, FIRST_VARIABLE = range(9)


class Blocks(NamedTuple):
    layout: Ints
    """For each subsystem, the columns named above. `UNITS_AT` counts from its first variable."""
    amounts: Floats
    hazard: Floats
    odds: Floats
    """For each part, the chances that a unit survives and that it fails."""
    first_loss: Ints
    """For each part and strategy, where the losses of 0, 1, 2, ... units start in `losses`."""
    losses: Floats
    cost: int
    interconnection: Floats
    """`exp(θ n)` for each count `n`; empty without the cost."""
    reduction_cost: float
    """Negative without rate reduction."""
    time: float
    switch: float
    per_demand: bool
    mixing: bool


def pack(catalogue: Catalogue, bounds: Bounds) -> tuple[Blocks, list[Variable]]:
    spec = catalogue.spec
    layout, losses = [], []
    variables: list[Variable] = []
    first_loss: list[list[int]] = []
    filled = 0
    of_part = bounds.of_part.tolist()
    for index, (subsystem, most) in enumerate(zip(catalogue.subsystems, bounds.of_subsystem.tolist(), strict=True)):
        strategy, first = STRATEGIES.index(subsystem.strategy), len(variables)
        counts = of_part[len(first_loss) : len(first_loss) + len(subsystem.components)]
        if strategy == CHOOSE:
            variables.append(Variable(index, 0, 1))
        if len(counts) > 1 and not subsystem.mixed:
            variables.append(Variable(index, 0, len(counts) - 1))
        head = [len(first_loss), len(counts), subsystem.k, subsystem.min_units, most]
        layout.append([*head, strategy, subsystem.mixed, len(variables) - first, first])
        if subsystem.mixed:
            variables += [Variable(index, 0, count) for count in counts]
        else:
            variables.append(Variable(index, subsystem.min_units, most))
        if spec.rate_reduction:
            variables.append(Variable(index, 0.0, spec.rate_reduction.max, integer=False))
        for component in subsystem.components:
            first_loss.append([filled, filled + (most + 1) * (strategy == CHOOSE)])
            for cold in (False, True) if strategy == CHOOSE else (strategy == COLD,):
                losses.append(catalogue.losses(subsystem, component.life, cold, most, catalogue.time))
                filled += most + 1
    components = [component for subsystem in catalogue.subsystems for component in subsystem.components]
    hazard = np.array([component.life.hazard(catalogue.time) for component in components])
    sizes = np.arange(0 if spec.interconnection is None else bounds.of_subsystem.max() + 1)
    blocks = Blocks(
        layout=np.array(layout, dtype=np.int64),
        amounts=np.array([component.amounts for component in components], dtype=float),
        hazard=hazard,
        odds=np.column_stack([np.exp(-hazard), -np.expm1(-hazard)]),
        first_loss=np.array(first_loss, dtype=np.int64),
        losses=np.concatenate(losses),
        cost=catalogue.cost,
        interconnection=np.exp(np.minimum((spec.interconnection or 0.0) * sizes, 400.0)),
        reduction_cost=float(spec.rate_reduction.cost_factor) if spec.rate_reduction else -1.0,
        time=float(catalogue.time),
        switch=float(spec.switch.reliability),
        per_demand=spec.switch.model == "per_demand",
        mixing=any(subsystem.mixed for subsystem in catalogue.subsystems),
    )
    return blocks, variables


@implements(score_block, Blocks)
def _score_block(blocks: Blocks, subsystem: int, x: Floats, first: int, use: Floats, work: Floats) -> float:
    layout = blocks.layout
    part, at = layout[subsystem, FIRST_PART], first + layout[subsystem, UNITS_AT]
    cold = int(x[first]) if layout[subsystem, STRATEGY] == CHOOSE else layout[subsystem, STRATEGY]
    kinds = 1
    if layout[subsystem, MIXED]:
        kinds = layout[subsystem, PARTS]
    elif layout[subsystem, PARTS] > 1:
        part += int(x[at - 1])
    units, largest = 0, 0
    for kind in range(kinds):
        count = x[at + kind]
        units += int(count)
        if count > x[at + largest]:
            largest = kind
        for resource in range(blocks.amounts.shape[1]):
            use[resource] += count * blocks.amounts[part + kind, resource]
    if units == 0:
        return CERTAIN_FAILURE
    reduction = x[at + kinds] if blocks.reduction_cost >= 0.0 else 0.0
    if blocks.reduction_cost >= 0.0 or len(blocks.interconnection) > 0:
        for kind in range(kinds):
            use[blocks.cost] += x[at + kind] / units * _surcharge(blocks, part + kind, units, reduction)
    if reduction == 0.0 and units == x[at + largest]:
        return blocks.losses[blocks.first_loss[part + largest, cold] + units]
    k = layout[subsystem, K]
    if units < k:
        return CERTAIN_FAILURE
    if cold:
        beyond = poisson_counts(k * (1.0 - reduction) * blocks.hazard[part + largest], units - k, work)
        return cold_loss(work, units - k, beyond, blocks.switch, blocks.per_demand)
    start_active(work, k)
    for kind in range(kinds):
        survives, fails = blocks.odds[part + kind, 0], blocks.odds[part + kind, 1]
        if reduction > 0.0 and x[at + kind] > 0:
            fails = -math.expm1((reduction - 1.0) * blocks.hazard[part + kind])
            survives = 1.0 - fails if fails < 0.5 else math.exp((reduction - 1.0) * blocks.hazard[part + kind])
        for _ in range(int(x[at + kind])):
            add_active_unit(work, k, survives, fails)
    return active_loss(work, k)


@inner
def _surcharge(blocks: Blocks, part: int, units: int, reduction: float) -> float:
    factor = blocks.interconnection[units] if len(blocks.interconnection) > 0 else 0.0
    if blocks.reduction_cost >= 0.0:
        factor += blocks.reduction_cost * math.exp(reduction * blocks.hazard[part] / blocks.time)
    return factor * blocks.amounts[part, blocks.cost]


@implements(mend_design, Blocks)
def _mend_mixtures(blocks: Blocks, x: Floats) -> None:
    """Trim the rarest component or top up the commonest until the total is allowed; cold keeps the commonest."""
    layout = blocks.layout
    for subsystem in range(len(layout) if blocks.mixing else 0):
        if not layout[subsystem, MIXED]:
            continue
        first = layout[subsystem, FIRST_VARIABLE]
        at = first + layout[subsystem, UNITS_AT]
        end = at + layout[subsystem, PARTS]
        commonest, total = at, 0.0
        for kind in range(at, end):
            total += x[kind]
            if x[kind] > x[commonest]:
                commonest = kind
        if layout[subsystem, STRATEGY] == CHOOSE and x[first] == COLD:
            total = x[commonest]
            for kind in range(at, end):
                x[kind] = total if kind == commonest else 0.0
        x[commonest] += max(layout[subsystem, LEAST] - total, 0.0)
        while total > layout[subsystem, MOST]:
            rarest = commonest
            for kind in range(at, end):
                if 0 < x[kind] <= x[rarest]:
                    rarest = kind
            surplus = min(x[rarest], total - layout[subsystem, MOST])
            x[rarest] -= surplus
            total -= surplus
