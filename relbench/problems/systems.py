"""Problems made of blocks that are scored apart and joined by a structure.

Each subsystem picks one *option*: a setting of its own variables, whose loss and resource use can be tabulated.
Searches and exact methods share these tables. Their settings are counts, whatever the encoding of the problem.
"""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch, compiled
from relbench.errors import InputError
from relbench.problems.base import UNLIMITED, Constraint, ReliabilityProblem, Variable
from relbench.problems.encodings.indices import Indices, nearest_options
from relbench.problems.encodings.kernels import Encoded, decode_population
from relbench.problems.encodings.slots import Slots, Units
from relbench.problems.kernels import implements, mend_design, repair_population, score_design
from relbench.problems.networks import StructureSpec, compile_structure
from relbench.reliability.diagram import Diagram
from relbench.reliability.pareto import non_dominated
from relbench.reliability.structure import SERIES, Structure, flatten, system_loss, system_losses, workspace

Made = TypeVar("Made")

LOSS = 0
"""The column of an option table that holds `-ln R`. The resources follow it."""
_LAST_DIGIT_OF_ONE = 2e-16
_MOST_SLOTS = 200_000
SUM_ROUNDING = 1e-13
"""How much the same amounts can differ, relatively, when they are added in another order."""


class System(NamedTuple):
    blocks: Any
    first_variable: Ints
    structure: Structure
    objective_column: int
    """If it is a resource's, the last constraint is on the loss."""


def score_block(blocks: Any, subsystem: int, x: Floats, first: int, use: Floats, work: Floats) -> float:
    """Return the loss of the subsystem whose variables start at `x[first]`, and add to `use`."""
    raise NotImplementedError("only compiled code can call this")


@implements(score_design, System)
def _score_system(data: System, x: Floats, use: Floats, weakness: Floats, work: Floats) -> float:
    for resource in range(len(use)):
        use[resource] = 0.0
    for subsystem in range(len(weakness)):
        weakness[subsystem] = score_block(data.blocks, subsystem, x, data.first_variable[subsystem], use, work)
    loss = system_loss(data.structure, weakness, work)
    if data.objective_column == LOSS:
        return loss
    use[len(use) - 1] = loss
    return use[data.objective_column - 1]


@implements(mend_design, System)
def _mend_system(data: System, x: Floats) -> None:
    mend_design(data.blocks, x)


@compiled
def _score_options(blocks: Any, owner: Ints, settings: Floats, resources: int, work_size: int) -> Floats:
    table = np.zeros((len(owner), 1 + resources))
    work = np.empty(work_size)
    for option in range(len(owner)):
        table[option, 0] = score_block(blocks, owner[option], settings[option], 0, table[option, 1:], work)
    return table


@dataclass(frozen=True)
class Options:
    """Options in subsystem order. `table` has the loss in column 0, then the use of each resource."""

    owner: Ints
    settings: Floats
    table: Floats
    complete: bool = True
    """False if they are only a sample. Otherwise they match or beat every design, or else a placeholder does."""

    def __getitem__(self, rows: Any) -> "Options":
        return replace(self, owner=self.owner[rows], settings=self.settings[rows], table=self.table[rows])

    def __add__(self, other: "Options") -> "Options":
        """Within each subsystem, these options come before the other's."""
        owner = np.concatenate([self.owner, other.owner])
        settings = np.concatenate([self.settings, other.settings])
        table = np.concatenate([self.table, other.table])
        return Options(owner, settings, table, self.complete and other.complete)[np.argsort(owner, kind="stable")]

    @property
    def start(self) -> Ints:
        """Subsystem `s` has the options from `start[s]` up to `start[s + 1]`."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.owner))])

    def pruned(self) -> "Options":
        """Without dominated options, each subsystem's most reliable first."""
        return self[non_dominated(self.table, self.owner)]

    def nearest(self, wanted: "Options") -> Ints:
        """The row of each wanted option, or else of one that is at least as good, or else of the nearest to that."""
        return nearest_options(self.start, self.settings, self.table, wanted.owner, wanted.settings, wanted.table)


def system_constraints(
    resources: Sequence[str], limits: Mapping[str, float], least: float | None, chance: str = "reliability"
) -> list[Constraint]:
    """One for each resource, limited or not, and then one on the loss if its `chance` has a `least`."""
    constraints = [Constraint(f"limits.{name}", limits.get(name, UNLIMITED)) for name in resources]
    if least is not None:
        target = -math.log(least) if least else UNLIMITED
        constraints.append(Constraint(f"min_{chance}", target, margin=_LAST_DIGIT_OF_ONE, as_written=_reliability))
    return constraints


def _reliability(loss: float) -> float:
    return math.exp(-loss)


class SystemProblem(ReliabilityProblem):
    """A subsystem has at most one real variable: its last, which buys reliability with cost."""

    diagram: Diagram | None
    convex = False
    """Whether each option's loss and cost are both convex in its real variable, or in one monotone function of it."""
    _listing_time: Stopwatch | None = None
    _encoding: Slots | Indices | None = None

    def _define_structure(self, structure: StructureSpec | None) -> None:
        self.diagram = compile_structure(structure, self.subsystems, self.notes) if structure else None
        self.structure = flatten(self.diagram, self.diagram.root) if self.diagram else SERIES

    def _define_blocks(
        self,
        blocks: Any,
        variables: Sequence[Variable],
        constraints: Sequence[Constraint],
        minimize: str | None = None,
        work: int = 0,
    ) -> None:
        """`blocks` is what the model's `score_block` gets, and `work` the size of the scratch array that it needs."""
        self.objective_column = LOSS if minimize is None else 1 + self.resource_names.index(minimize)
        """The column of an option table whose total is minimised."""
        self.widths = np.bincount([variable.subsystem for variable in variables])
        """How many variables each subsystem has in counts."""
        self._tables: dict[object, Any] = {}
        first_variable = np.concatenate([[0], np.cumsum(self.widths)])
        data = System(blocks, first_variable, self.structure, self.objective_column)
        self._define(data, variables, constraints, minimize or self.chance, max(work, len(workspace(self.structure))))
        self._counts_space, self._subsystem_of_count = self.space, self.subsystem_of

    def _apply_encoding(self) -> None:
        """Replace the variables by those that the spec asks for. A model that offers encodings calls this last."""
        if self.spec.encoding == "slots":
            if sum(units.most for units in self._units()) > _MOST_SLOTS:
                raise InputError(f"encoding: more than the limit of {_MOST_SLOTS:,} slots. Set a lower max_units.")
            self._encoding = self.slots()
        elif self.spec.encoding == "options":
            if not self.options().complete:
                raise InputError("encoding: there are too many options to list. Set a lower max_units, or use slots.")
            self._encoding = Indices(self.options(), self.space, self.packed.first_variable)
        encoding = self._encoding
        if encoding is None:
            return
        ranges = zip(encoding.subsystem_of, encoding.lower, encoding.upper, encoding.integer, strict=True)
        data = Encoded(encoding.code, self.packed, self.n_var)
        work = self.space.work_size + self.n_var
        self._define(data, [Variable(*each) for each in ranges], self.constraints, self.measure.name, work)

    def _units(self) -> list[Units]:
        """For each subsystem that counts units, where they are."""
        return []

    def slots(self) -> Slots | None:
        def lay_out() -> Slots | None:
            all_units = original._units()
            return Slots(all_units, original._counts_space, original._subsystem_of_count) if all_units else None

        original = self.original
        slots = original.remembered("slots", lay_out)
        return slots if original is self else self.remembered("slots", lambda: copy.deepcopy(slots))

    def to_counts(self, X: Floats) -> Floats:
        original, X = self.original, self.repair(X)
        if original._encoding is None:
            return X
        encoded = original.packed
        counts = decode_population(encoded.code, X, encoded.counts_size)
        # Slots can hold more units of a component than its count may be. Those designs are scored as they are.
        unbounded = original._counts_space._replace(upper=np.full(encoded.counts_size, np.inf))
        repair_population(encoded.system, unbounded, counts)
        return counts

    def from_counts(self, counts: Floats) -> Floats:
        encoding = self.original._encoding
        if isinstance(encoding, Indices):
            return encoding.from_counts(counts, self.original._options_of)
        return counts if encoding is None else encoding.from_counts(counts)

    def _exactly_from_counts(self, counts: Floats) -> Floats:
        """For `encode`, which must not hand back another design than it was given."""
        if self.original._encoding is None:
            return counts
        space = self.original._counts_space
        x = self.from_counts(np.clip(counts, space.lower, space.upper)[None])
        changed = self._subsystem_of_count[self.to_counts(x)[0] != counts]
        if len(changed):
            raise InputError(
                f"subsystem {self.subsystems[changed[0]]}: the {self.spec.encoding} encoding has no place for this "
                "design, which is dominated or outside the bounds. Use encoding=counts."
            )
        return x[0]

    def in_counts(self) -> Self:
        """The same problem with the default encoding."""
        original = self.original
        if original.spec.encoding is None:
            return original
        return original.remembered("in counts", lambda: original.changed(encoding=None))

    def with_limit(self, resource: int, limit: float) -> Self:
        """An encoding's variables depend on the limits. A lower limit keeps them, so that its designs read the same."""
        if self._encoding is None or limit > self.constraints[resource].limit:
            return super().with_limit(resource, limit)
        twin = copy.copy(self.original)
        twin.__dict__.pop("content", None)
        twin.spec = self.spec.model_copy(update={"limits": self.spec.limits | {self.resource_names[resource]: limit}})
        twin._tables = {key: table for key, table in self.original._tables.items() if key in ("options", "slots")}
        constraints = list(self.constraints)
        constraints[resource] = replace(constraints[resource], limit=limit)
        ranges = zip(self.subsystem_of, self.xl, self.xu, self.integer, strict=True)
        twin._define(
            self.packed, [Variable(*each) for each in ranges], constraints, self.measure.name, self.space.work_size
        )
        return twin

    def _maximises_reliability(self) -> bool:
        return self.objective_column == LOSS

    def _discrete_options(self) -> Options:
        """The settings of the whole-number variables that are worth a look."""
        raise NotImplementedError

    def _real_setting(self, lower: Floats, upper: Floats, position: Floats) -> Floats:
        return lower + position * (upper - lower)

    def listed_within(self, stopwatch: Stopwatch) -> Self:
        """The same problem with its options listed. If time runs out they are a sample, which no run may inherit."""
        twin = copy.copy(self)
        twin._tables, twin._listing_time = dict(self._tables), stopwatch
        if twin.options().complete:
            self._tables.update(twin._tables)
        return twin

    def placeholders(self) -> Options | None:
        """For each subsystem whose very large options are not listed, a row that is at least as good as all of them."""
        return None

    def widened(self) -> "SystemProblem":
        """The same problem, with more of its very large options listed."""
        raise NotImplementedError

    def relaxed(self) -> "SystemProblem":
        """Where the options are not complete, an easier problem whose optimum bounds this one's."""
        raise NotImplementedError

    def column_limits(self) -> Floats:
        """What the system is allowed of each column of an option table."""
        allowed = self.space.allowed
        loss = UNLIMITED if self.objective_column == LOSS else allowed[-1]
        return np.append(loss, allowed[: len(self.resource_names)])

    def loss(self, x: Floats) -> float:
        """`-ln R` of a design, whatever the objective."""
        return float(system_losses(self.structure, self.split(x).table[None, :, LOSS].copy())[0])

    def remembered(self, key: object, make: Callable[[], Made]) -> Made:
        """Tables depend on the problem alone, so all runs on it share them."""
        if key not in self._tables:
            self._tables[key] = make()
        return self._tables[key]

    def options(self) -> Options:
        """One option for each discrete choice. Real variables sit at their lower bounds."""
        if self.original is not self:
            return self.remembered("options", lambda: copy.deepcopy(self.original.options()))
        if self.integer.all():
            return self.remembered("options", lambda: self._discrete_options().pruned())
        return self.remembered("options", lambda: self.at(self._discrete_options(), 0.0))

    def grid(self, levels: int) -> Options:
        """The undominated options when each real variable is held to evenly spaced `levels`."""
        if self.integer.all():
            return self.options()
        return self.at(*self.spread(np.linspace(0, 1, levels))).pruned()

    def spread(self, positions: Floats) -> tuple[Options, Floats]:
        """Each option once for each of `positions`, as arguments for `at`."""
        count = len(self.options().owner)
        return self.options()[np.repeat(np.arange(count), len(positions))], np.tile(positions, count)

    def at(self, options: Options, position: Floats | float) -> Options:
        """The options with each real variable moved to a `position` from 0 (lower bound) to 1 (upper)."""
        variable = self.packed.first_variable[options.owner + 1] - 1
        lower, upper = self._counts_space.lower[variable], self._counts_space.upper[variable]
        settings = options.settings.copy()
        real = np.clip(self._real_setting(lower, upper, np.asarray(position)), lower, upper)
        settings[np.arange(len(settings)), self.widths[options.owner] - 1] = real
        return self.tabulate(options.owner, settings, options.complete)

    def tabulate(self, owner: Ints, settings: Floats, complete: bool = True) -> Options:
        table = _score_options(self.packed.blocks, owner, settings, len(self.resource_names), self.space.work_size)
        return Options(owner, settings, table, complete)

    def assemble(self, settings: Floats) -> Floats:
        """The design vector, from one row of settings for each subsystem."""
        counts = settings[np.arange(settings.shape[1]) < self.widths[:, None]]
        holds_a_placeholder = np.isnan(counts).any()
        return counts if holds_a_placeholder else self.from_counts(counts[None])[0]

    def split(self, x: Floats) -> Options:
        """The inverse of `assemble`: the option that each subsystem has in `x`."""
        return self._options_of(self.to_counts(x[None]))

    def _options_of(self, counts: Floats) -> Options:
        """The option of each subsystem, design after design."""
        subsystems, width = len(self.widths), self.widths.max()
        settings = np.zeros((len(counts), subsystems, width))
        settings[:, np.arange(width) < self.widths[:, None]] = counts
        return self.tabulate(np.tile(np.arange(subsystems), len(counts)), settings.reshape(-1, width))
