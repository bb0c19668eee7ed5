"""pymoo's own GA and DE, set up for whole-number variables as pymoo's manual advises."""

from typing import Annotated, Any, Literal

from pydantic import Field
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from relbench.algorithms.parameters import Count, Positive, Share, checked
from relbench.arrays import Floats

Population = Annotated[Count, Field(ge=8)]


class NearestDesign(Repair):
    def _do(self, problem: Any, X: Floats, **kwargs: Any) -> Floats:
        return problem.repair(X)


def integer_operators(crossover_eta: float = 3.0, mutation_eta: float = 3.0) -> dict[str, Any]:
    """Arguments for any of pymoo's genetic algorithms."""
    return {
        "crossover": SBX(prob=1.0, eta=crossover_eta),
        "mutation": PM(prob=1.0, eta=mutation_eta),
        "repair": NearestDesign(),
    }


@checked
def stock_ga(*, population: Population = 100, crossover_eta: Positive = 3.0, mutation_eta: Positive = 3.0) -> GA:
    return GA(pop_size=population, **integer_operators(crossover_eta, mutation_eta))


@checked
def stock_de(
    *,
    population: Population = 100,
    variant: Literal["DE/rand/1/bin", "DE/best/1/bin"] = "DE/rand/1/bin",
    crossover_rate: Share = 0.5,
    weight: Positive = 0.5,
) -> DE:
    """DE keeps its real vectors; the problem rounds them when it scores them."""
    return DE(pop_size=population, variant=variant, CR=crossover_rate, F=weight)
