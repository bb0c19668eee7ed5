"""The `redundancy` model as a pymoo `Problem`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relbench.arrays import Floats
from relbench.errors import InputError, RowError
from relbench.problems.base import UNLIMITED, Assessment, Constraint
from relbench.problems.models.redundancy import kernel
from relbench.problems.models.redundancy.blocks import Block
from relbench.problems.models.redundancy.catalogue import Catalogue
from relbench.problems.models.redundancy.options import mixed_settings, pure_settings
from relbench.problems.models.redundancy.schema import Part, RedundancySpec
from relbench.problems.schema import MOST_UNITS
from relbench.problems.systems import Options, SystemProblem
from relbench.reliability.lives import Exponential, Life
from relbench.reliability.structure import system_losses

MOST_OPTIONS = 5_000_000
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
        ceiling = np.array([constraint.allowed for constraint in constraints])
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
        self.convex = not self.packed.blocks.mixing and (
            spec.switch.model == "per_demand" or spec.switch.reliability == 1
        )

    def _lay_out(self, constraints: list[Constraint], ceiling: Floats) -> None:
        """Bound each count by what `ceiling` leaves when all other subsystems take their least."""
        subsystems = self.catalogue.subsystems
        sizes = [len(subsystem.components) for subsystem in subsystems]
        starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        amounts = np.array([component.amounts for subsystem in subsystems for component in subsystem.components])
        min_units = np.array([subsystem.min_units for subsystem in subsystems])
        max_units = np.array([subsystem.max_units or MOST_UNITS for subsystem in subsystems])
        least = np.minimum.reduceat(amounts, starts) * min_units[:, None]
        self._room = ceiling - least.sum(axis=0) + least
        with np.errstate(over="ignore"):
            affordable = np.divide(self._room[owner], amounts, out=np.full(amounts.shape, np.inf), where=amounts > 0)
        self._affordable = affordable.min(axis=1)
        self._most_units = np.clip(self._affordable, min_units[owner], max_units[owner]).astype(np.int64)
        if (options := int((np.maximum.reduceat(self._most_units, starts) * sizes).sum())) > MOST_OPTIONS:
            raise InputError(
                f"the parts allow {options:,} options, past the limit of {MOST_OPTIONS:,}. Set a lower max_units."
            )
        counts = [part.tolist() for part in np.split(self._most_units, starts[1:])]
        blocks, variables = kernel.pack(self.catalogue, counts)
        minimised = list(self.resource_names).index(self.spec.minimize) if self.spec.minimize else -1
        work = int(max(self._most_units.max(), blocks.layout[:, kernel.K].max())) + 2
        self._define_system(blocks, variables, constraints, self.spec.structure, minimised, work)

    def _use_of_a_feasible_design(self) -> float | None:
        """Share the allowed loss evenly. If that design fits, the cheapest one needs no more than it does."""
        options = self.tabulate(*pure_settings(self.packed.blocks, self._most_units, self.widths.max()))
        shortfall = np.maximum(options.table[:, 0] - self.constraints[-1].limit / len(self.subsystems), 0)
        order = np.lexsort((options.table[:, 1 + self.minimised], shortfall, options.owner))
        design = self.score(self.assemble(options.settings[order[options.start[:-1]]])[None])
        return float(design.F[0]) if design.violation[0] == 0 else None

    def _refuse_unbounded_counts(self) -> None:
        blocks = self.packed.blocks
        pairs = [(subsystem, part) for subsystem in self.catalogue.subsystems for part in subsystem.components]
        for part in np.flatnonzero(self._affordable > MOST_UNITS + 1):
            subsystem, component = pairs[part]
            last = blocks.first_loss[part] + MOST_UNITS
            if subsystem.max_units is None and np.any(blocks.losses[last - 1] - blocks.losses[last] > 1e-30):
                reason = f"the limits allow more than {MOST_UNITS:,} units of this component. Set max_units."
                raise RowError(component.row, "", reason)

    def _discrete_options(self) -> Options:
        blocks, width = self.packed.blocks, self.widths.max()
        owner, settings = pure_settings(blocks, self._most_units, width)
        if not blocks.mixing:
            return self.tabulate(owner, settings)
        more_owners, more_settings, complete = mixed_settings(blocks, self._room, width)
        options = self.tabulate(np.append(owner, more_owners), np.vstack([settings, more_settings]), complete)
        return options[np.argsort(options.owner, kind="stable")]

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
