"""The `redundancy` model as a pymoo `Problem`."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.errors import InputError, RowError
from relbench.models.redundancy import kernel
from relbench.models.redundancy.blocks import Block
from relbench.models.redundancy.bounds import unit_bounds
from relbench.models.redundancy.catalogue import Catalogue
from relbench.models.redundancy.mixtures import mixed_settings
from relbench.models.redundancy.options import pure_settings
from relbench.models.redundancy.schema import Part, RedundancySpec
from relbench.problems.base import UNLIMITED, Assessment, Constraint
from relbench.problems.schema import MOST_UNITS
from relbench.problems.systems import SUM_ROUNDING, Options, SystemProblem
from relbench.reliability.lives import Exponential, Life
from relbench.reliability.structure import system_losses

_MANY_OPTIONS = 300_000
"""Mixtures are always listed only up to a size. Past this many options, so are those of one component."""
_ALPHA_CUT_NOTE = (
    "alpha_cut scales failure rates as well as costs, as published: "
    "a lower confidence makes the system look more reliable."
)


class RedundancyProblem(SystemProblem):
    """Maximise reliability within the limits, or reach `min_reliability` with the least of one resource."""

    schema = RedundancySpec

    def __init__(self, spec: RedundancySpec) -> None:
        super().__init__(spec)
        self.catalogue = catalogue = Catalogue(spec)
        self.subsystems = [subsystem.name for subsystem in catalogue.subsystems]
        self.resource_names = catalogue.resources
        constraints = [
            Constraint(f"limits.{name}", catalogue.limits.get(name, UNLIMITED)) for name in catalogue.resources
        ]
        ceiling = np.array([constraint.allowed for constraint in constraints]) * (1 + SUM_ROUNDING)
        if spec.min_reliability is not None:
            target = -math.log(spec.min_reliability) if spec.min_reliability else UNLIMITED
            constraints.append(Constraint("min_reliability", target, margin=2e-16, as_written=_reliability))
        self._lay_out(constraints, ceiling)
        if spec.minimize and (known := self._use_of_a_feasible_design()) is not None:
            ceiling[self.minimised] = known * (1 + 1e-9)
            self._lay_out(constraints, ceiling)
        self._refuse_unbounded_counts()
        self.notes = list(dict.fromkeys(self.notes))
        if spec.defuzzify and spec.defuzzify.method == "alpha_cut":
            self.notes.append(_ALPHA_CUT_NOTE)
        # Only these blocks are sure to wear out (IFR), which is what makes their loss convex in the rate.
        has_standby = any(subsystem.strategy != "active" for subsystem in catalogue.subsystems)
        switch_must_last = has_standby and spec.switch.model == "once" and spec.switch.reliability < 1
        self.convex = not (self.packed.blocks.mixing or switch_must_last)

    def _lay_out(self, constraints: list[Constraint], ceiling: Floats) -> None:
        self._bounds = unit_bounds(self.catalogue, ceiling)
        blocks, variables = kernel.pack(self.catalogue, self._bounds)
        # Without max_units the limits may allow hundreds of units, and options of so many are rarely of use.
        usual = max(12, math.ceil((6 if self.spec.structure else 3) * self._bounds.typical))
        self._largest = MOST_UNITS if self.spec.rate_reduction else usual + int(blocks.layout[:, kernel.LEAST].max())
        self._caps_all = self._bounds.of_part.sum() > _MANY_OPTIONS
        minimised = list(self.resource_names).index(self.spec.minimize) if self.spec.minimize else -1
        work = int(blocks.layout[:, [kernel.MOST, kernel.K]].max()) + 2
        self._define_system(blocks, variables, constraints, self.spec.structure, minimised, work)

    def _use_of_a_feasible_design(self) -> float | None:
        """Share the allowed loss evenly. If that design fits, the cheapest one needs no more than it does."""
        options = self.tabulate(*self._pure_settings())
        shortfall = np.maximum(options.table[:, 0] - self.constraints[-1].limit / len(self.subsystems), 0)
        order = np.lexsort((options.table[:, 1 + self.minimised], shortfall, options.owner))
        design = self.score(self.assemble(options.settings[order[options.start[:-1]]])[None])
        return float(design.F[0]) if design.violation[0] == 0 else None

    def _refuse_unbounded_counts(self) -> None:
        blocks = self.packed.blocks
        pairs = [(subsystem, part) for subsystem in self.catalogue.subsystems for part in subsystem.components]
        for part in np.flatnonzero(self._bounds.affordable > MOST_UNITS + 1):
            subsystem, component = pairs[part]
            last = blocks.first_loss[part] + MOST_UNITS
            if subsystem.max_units is None and np.any(blocks.losses[last - 1] - blocks.losses[last] > 1e-30):
                reason = f"the limits allow more than {MOST_UNITS:,} units of this component. Set max_units."
                raise RowError(component.row, "", reason)

    def _pure_settings(self) -> tuple[Ints, Floats]:
        most_units = np.minimum(self._bounds.of_part, self._largest if self._caps_all else MOST_UNITS)
        return pure_settings(self.packed.blocks, most_units, self.widths.max())

    def _discrete_options(self) -> Options:
        blocks, width = self.packed.blocks, self.widths.max()
        owner, settings = self._pure_settings()
        if not blocks.mixing:
            return self.tabulate(owner, settings)
        more_owners, more_settings, complete = mixed_settings(
            blocks, self._bounds.room, self._largest, width, self._listing_time or Stopwatch()
        )
        return self.tabulate(owner, settings) + self.tabulate(more_owners, more_settings, complete)

    def placeholders(self) -> Options | None:
        layout = self.packed.blocks.layout
        owner = np.flatnonzero((layout[:, kernel.MIXED] | self._caps_all) & (layout[:, kernel.MOST] > self._largest))
        use = (self._largest + 1) * self._bounds.least_amounts[owner]
        settings = np.full((len(owner), self.widths.max()), np.nan)
        return Options(owner, settings, np.column_stack([np.zeros(len(owner)), use])) if len(owner) else None

    def widened(self) -> "RedundancyProblem":
        wider = copy.copy(self)
        wider._tables, wider._largest = {}, 2 * self._largest
        return wider

    def relaxed(self) -> "RedundancyProblem":
        """Offer each mixed subsystem an ideal component, as reliable and as frugal as any of its own."""
        parts = list(self.spec.parts)
        for subsystem in filter(lambda subsystem: subsystem.mixed, self.catalogue.subsystems):
            hazard = min(component.life.hazard(self.catalogue.time) for component in subsystem.components)
            amounts = np.min([component.amounts for component in subsystem.components], axis=0).tolist()
            ideal: dict[str, Any] = dict(zip(self.resource_names, amounts, strict=True))
            ideal |= {"failure_rate": hazard / self.catalogue.time, "max_units": subsystem.max_units}
            if subsystem.max_units is None:
                ideal["max_units"] = max(subsystem.k, int(self.packed.blocks.layout[:, kernel.MOST].max()))
            parts.append(Part.model_construct(subsystem=subsystem.name, component="", **ideal))
        return self.changed(parts=parts, mission_time=self.catalogue.time)

    def blocks(self, x: Floats) -> list[Block]:
        values, first = self.repair(x[None])[0].tolist(), self.packed.first_variable.tolist()
        return [
            Block.from_settings(subsystem, values[first[i] : first[i + 1]], bool(self.spec.rate_reduction))
            for i, subsystem in enumerate(self.catalogue.subsystems)
        ]

    def design(self, x: Floats) -> list[dict[str, Any]]:
        return [block.to_json() for block in self.blocks(x)]

    def caption(self, x: Floats) -> str:
        return " ".join(map(str, self.blocks(x)))

    def encode(self, design: Any) -> Floats:
        return np.concatenate([block.settings(bool(self.spec.rate_reduction)) for block in self._read(design)])

    def assess(self, design: Any) -> Assessment:
        blocks = self._read(design)
        loss = self.loss_at(blocks, self.catalogue.time)
        use = np.sum([self._block_use(block).sum(axis=0) for block in blocks], axis=0)
        if self.spec.minimize:
            use = np.append(use, loss)
        most_reduction = self.spec.rate_reduction.max if self.spec.rate_reduction else 0.0
        faults = [fault for block in blocks for fault in block.faults(most_reduction)]
        value = float(use[self.minimised]) if self.spec.minimize else loss
        return Assessment(value, use, faults + self._passed_limits(use))

    def loss_at(self, blocks: Sequence[Block], time: float, lives: dict[int, Life] | None = None) -> float:
        """`-ln R` at any time. `lives` replaces the lives of some rows of `parts`."""
        losses = []
        for block in blocks:
            own = [block.reduce((lives or {}).get(part.row, part.life)) for part in block.subsystem.components]
            losses.append(self.catalogue.block_loss(block.subsystem, own, block.units, block.cold, time))
        return float(system_losses(self.structure, np.array([losses]))[0])

    def bill(self, x: Floats) -> list[dict[str, Any]]:
        """A subsystem's interconnection and rate-reduction costs are spread over its rows."""
        return [
            {"subsystem": block.subsystem.name, "component": component.name, "units": int(units)}
            | {"needed": block.subsystem.k, "strategy": block.strategy}
            | ({"rate_reduction": block.rate_reduction} if self.spec.rate_reduction else {})
            | dict(zip(self.resource_names, use.tolist(), strict=True))
            for block in self.blocks(x)
            for component, units, use in zip(
                block.subsystem.components, block.units, self._block_use(block), strict=True
            )
            if units
        ]

    def _block_use(self, block: Block) -> Floats:
        """What the units of each component use."""
        components, total = block.subsystem.components, block.units.sum()
        amounts = np.array([component.amounts for component in components])
        factor = np.zeros(len(components))
        if self.spec.interconnection is not None:
            factor += math.exp(min(self.spec.interconnection * total, 400.0))
        if self.spec.rate_reduction:
            rates = np.array([part.life.rate for part in components if isinstance(part.life, Exponential)])
            factor += self.spec.rate_reduction.cost_factor * np.exp(block.rate_reduction * rates)
        amounts[:, self.catalogue.cost] *= 1 + factor / max(total, 1)
        return amounts * block.units[:, None]

    def _read(self, design: Any) -> list[Block]:
        entries = design.split() if isinstance(design, str) else design
        if not isinstance(entries, list) or len(entries) != len(self.subsystems):
            raise InputError(f"a design needs one entry for each of {len(self.subsystems)} subsystems")
        return [Block.from_written(*pair) for pair in zip(self.catalogue.subsystems, entries, strict=True)]


def _reliability(loss: float) -> float:
    return math.exp(-loss)
