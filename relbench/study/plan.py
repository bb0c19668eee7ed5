"""A full factorial plan: every case, by every entrant, by every seed."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError, model_validator

from relbench.errors import InputError, UnknownKeyError
from relbench.files import shipped
from relbench.models.loading import find_problem, load_problem, problem_keys
from relbench.problems.base import ReliabilityProblem
from relbench.problems.overrides import flatten, plain
from relbench.study.factors import Factor, combinations, labelled, read_factors
from relbench.study.recipes import Recipe, algorithm_name, make_recipe
from relbench.validation import Schema, describe

MOST_RUNS = 10_000_000
EVERY_ALGORITHM = "algorithm"


class Budget(Schema):
    """For each run. One that passes `seconds` is stopped and counts as failed."""

    evaluations: Annotated[int, Field(ge=1, le=10**12)] = 50_000
    seconds: Annotated[float, Field(gt=0, le=10**6)] = 3600.0

    @model_validator(mode="before")
    @classmethod
    def _from_count(cls, given: Any) -> Any:
        return {"evaluations": given} if isinstance(given, int | float) else given


@dataclass(frozen=True)
class Case:
    """A problem at one level of each problem factor."""

    name: str
    levels: dict[str, Any]
    problem: ReliabilityProblem
    budget: Budget

    @property
    def label(self) -> str:
        return labelled(self.name, self.levels)

    @functools.cached_property
    def fingerprint(self) -> str:
        return self.problem.fingerprint


@dataclass(frozen=True)
class Entrant:
    """An algorithm at one level of each factor that applies to it."""

    name: str
    levels: dict[str, Any]
    recipe: Recipe


@dataclass(frozen=True)
class Plan:
    cases: list[Case]
    entrants: list[Entrant]
    seeds: range

    def __post_init__(self) -> None:
        if not self.entrants:
            raise InputError("algorithms: give at least one.")
        if len(self.cases) * len(self.entrants) * len(self.seeds) > MOST_RUNS:
            raise InputError(f"the experiment has more than the limit of {MOST_RUNS:,} runs.")

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(f"{case.name}: {note}" for case in self.cases for note in case.problem.notes))


class Planner:
    """Sorts overrides and factors into those of the problems and those of each algorithm.

    A key belongs to an algorithm if it starts with that algorithm's name, or with `algorithm` for all of them.
    """

    def __init__(
        self,
        algorithms: Sequence[str | Mapping[str, Any]],
        overrides: Mapping[str, Any] | None,
        folders: Sequence[Path] = (),
    ) -> None:
        self.folders, self.overrides = folders, flatten(plain(overrides or {}))
        algorithms = plain(algorithms)
        names = _distinct([algorithm_name(entry) for entry in algorithms], algorithms, "algorithms")
        self.algorithms = dict(zip(names, algorithms, strict=True))
        self._check_keys(self.overrides)

    def cases(
        self, problems: Sequence[Any] | Mapping[str, Any], factors: Mapping[str, Any] | None, budget: Budget
    ) -> list[Case]:
        """`problems` lists names and paths, or maps names to anything that `load_problem` takes."""
        listed = isinstance(problems, Sequence) and all(isinstance(problem, str | Path) for problem in problems)
        if not (listed or isinstance(problems, Mapping)) or not problems:
            raise InputError("problems: give a list of names and paths, or a mapping such as {'mine': parts}.")
        if not isinstance(problems, Mapping):
            paths = [find_problem(str(problem), self.folders) for problem in problems]
            problems = dict(zip(_distinct([path.stem for path in paths], paths, "problems"), paths, strict=True))
        own = [factor for factor in self._factors(factors) if not any(map(self._owner, factor.keys))]
        fixed = {key: value for key, value in self.overrides.items() if not self._owner(key)}
        cases = []
        for name, source in problems.items():
            for levels, overrides in combinations(own):
                settings = fixed | overrides
                limits = {
                    key.removeprefix("budget."): settings.pop(key)
                    for key in list(settings)
                    if key.startswith("budget.")
                }
                try:
                    own_budget = Budget.model_validate(budget.model_dump() | limits)
                except ValidationError as error:
                    raise InputError(f"factors: budget.{describe(error, Budget)}") from None
                cases.append(Case(name, levels, load_problem(source, settings), own_budget))
        return cases

    def entrants(self, factors: Mapping[str, Any] | None = None) -> list[Entrant]:
        read = self._factors(factors)
        return [
            Entrant(name, levels, self.recipe(name, self._parameters(name, overrides)))
            for name in self.algorithms
            for levels, overrides in combinations([f for f in read if self._parameters(name, dict.fromkeys(f.keys))])
        ]

    def recipe(self, name: str, parameters: Mapping[str, Any]) -> Recipe:
        return make_recipe(
            self.algorithms[name], self._parameters(name, self.overrides) | dict(parameters), self.folders
        )

    def _factors(self, factors: Mapping[str, Any] | None) -> list[Factor]:
        """An override of a factor's own key holds that factor at one level."""
        read = read_factors(plain(factors or {}))
        read = read_factors({f.name: self.overrides[f.name] for f in read if f.name in self.overrides}) + [
            factor for factor in read if factor.name not in self.overrides
        ]
        for first, second in itertools.combinations(read, 2):
            if shared := first.keys & second.keys:
                raise InputError(f"factors: '{first.name}' and '{second.name}' both set {min(shared)}.")
        for factor in read:
            for key in self.overrides.keys() - {factor.name}:
                if all(key in overrides for _, overrides in factor.levels):
                    raise InputError(f"{key}: would have no effect, since every level of '{factor.name}' sets it.")
            self._check_keys(dict.fromkeys(factor.keys))
            if len({bool(self._owner(key)) for key in factor.keys}) > 1:
                raise InputError(f"factors.{factor.name}: changes both problems and algorithms. Make it two factors.")
        return read

    def _owner(self, key: str) -> str | None:
        return next((name for name in (*self.algorithms, EVERY_ALGORITHM) if key.startswith(f"{name}.")), None)

    def _parameters(self, name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key.removeprefix(f"{owner}."): value
            for owner in (EVERY_ALGORITHM, name)
            for key, value in settings.items()
            if key.startswith(f"{owner}.")
        }

    def _check_keys(self, settings: Mapping[str, Any]) -> None:
        for key in settings:
            if not self._owner(key) and (head := key.partition(".")[0]) not in (known := {*problem_keys(), "budget"}):
                if "." in key and head in shipped.names("algorithm", self.folders):
                    raise InputError(f"{key}: '{head}' is not among the algorithms ({', '.join(self.algorithms)}).")
                parameters = [
                    f"{name}.{p}"
                    for name in self.algorithms
                    for p in make_recipe(self.algorithms[name], {}, self.folders).config
                ]
                raise UnknownKeyError(head, [*known, *self.algorithms, *parameters])


def _distinct(names: list[str], sources: Sequence[Any], kind: str) -> list[str]:
    """Two files with one stem are told apart by their folders."""
    told_apart = [
        f"{Path(source).resolve().parent.name}_{name}"
        if names.count(name) > 1 and isinstance(source, str | Path)
        else name
        for name, source in zip(names, sources, strict=True)
    ]
    if twice := next((name for name, told in zip(names, told_apart, strict=True) if told_apart.count(told) > 1), None):
        raise InputError(f"{kind}: '{twice}' is there twice.")
    return told_apart
