"""What a model declares of itself. Only `problem` is required."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from relbench.arrays import Floats
from relbench.compiled import Stopwatch
from relbench.exact.heuristic import search_without_proof
from relbench.exact.solution import Solution
from relbench.problems.base import ReliabilityProblem
from relbench.problems.generation import Family

if TYPE_CHECKING:  # It loads pandas and matplotlib, which a worker never needs.
    from relbench.pages.exhibits import Exhibits

Problem = TypeVar("Problem", bound=ReliabilityProblem)
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class Model(Generic[Problem]):
    problem: type[Problem]
    """Its `schema` says what a problem file holds."""

    solve: Callable[[Problem, Stopwatch, float], Solution] = search_without_proof
    """The exact method. Its last argument is the relative gap at which it may stop."""

    remedies: Callable[[Problem, Stopwatch], list[str]] | None = None
    """When nothing fits: changes that would each be enough. By default, to afford the variables' lower bounds."""

    explain: Callable[[Problem, Solution, "Exhibits"], None] | None = None
    """Adds the model's own sections to the page of a design."""

    reliability_over_time: Callable[[Problem, Floats], Columns] | None = None
    fuzzy_reliability: Callable[[Problem, Floats], Columns] | None = None

    has_fronts: bool = False
    """Whether reliability can be traded against a resource, by solving again under other limits."""

    has_files: bool = True
    """False if its problems are made in Python, so that it has no problem files and no starter."""

    families: Mapping[str, Family] = field(default_factory=dict)
    """Random instances, by the name that `generate.family` gives them."""

    @property
    def starter(self) -> Path:
        """The folder whose `problem.yaml` and `parts.csv` are copied by `task=init`, and run by the contract tests."""
        return Path(inspect.getfile(self.problem)).parent / "starter"
