"""The keys and columns of a `redundancy` problem file."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from relbench.problems.networks import StructureSpec
from relbench.problems.schema import (
    ENCODINGS,
    MOST_RESOURCES,
    Amount,
    CountOrZero,
    FuzzyAmount,
    Name,
    PartsList,
    Positive,
    Probability,
    ProblemSpec,
    ResourceRow,
    UnitCount,
    Word,
    check_the_question,
)
from relbench.reliability.fuzzy import Trapezoid
from relbench.validation import Schema

Strategy = Annotated[Literal["active", "cold", "choose"], Word]


class Part(ResourceRow):
    text_columns: ClassVar = ("subsystem", "component", "strategy", "distribution")

    component: Name = "1"
    k: UnitCount | None = None
    strategy: Strategy | None = None
    min_units: CountOrZero | None = None
    max_units: UnitCount | None = None
    reliability: Probability | None = None
    failure_rate: FuzzyAmount | None = None
    mtbf: Positive | None = None
    distribution: Annotated[Literal["exponential", "weibull", "gamma"], Word] | None = None
    shape: Positive | None = None
    scale: Positive | None = None


class Switch(Schema):
    reliability: Probability = 1.0
    model: Annotated[Literal["per_demand", "once"], Word] = "per_demand"


class RateReduction(Schema):
    max: Annotated[Probability, Field(lt=1)]
    cost_factor: Amount


class Defuzzify(Schema):
    method: Annotated[Literal["centroid", "alpha_cut"], Word] = "centroid"
    confidence: Annotated[Probability, Field(gt=0)] = 1.0

    def crisp(self, points: tuple[float, ...]) -> float:
        number = Trapezoid.of(points)
        return number.centroid() if self.method == "centroid" else number.scaled_mean(self.confidence)


class RedundancySpec(ProblemSpec):
    row: ClassVar = Part
    encodings: ClassVar = ENCODINGS

    limits: dict[str, FuzzyAmount] = Field(default_factory=dict, max_length=MOST_RESOURCES)
    mission_time: Positive | None = None
    k: UnitCount | None = None
    strategy: Strategy | None = None
    min_units: CountOrZero | None = None
    max_units: UnitCount | None = None
    mixing: bool = False
    switch: Switch = Switch()
    structure: StructureSpec | None = None
    interconnection: Annotated[Amount, Field(le=10)] | None = None
    rate_reduction: RateReduction | None = None
    defuzzify: Defuzzify | None = None
    minimize: str | None = None
    min_reliability: Annotated[Probability, Field(lt=1)] | None = None
    parts: Annotated[list[Part], PartsList]

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        check_the_question(self.limits, self.minimize, self.min_reliability)
        return self
