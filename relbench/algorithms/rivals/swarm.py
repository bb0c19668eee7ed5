"""pymoo's particle swarm, restarted when it stalls."""

from typing import Annotated

from pydantic import Field
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from relbench.algorithms.operators.sampling import LeanSampling, Sampling
from relbench.algorithms.parameters import Count, NonNegative, Operator, Positive, checked
from relbench.algorithms.rivals.cube import UnitCube
from relbench.algorithms.rivals.rounds import RestartedSearch
from relbench.problems.designs import Designs


class ParticleSwarm(RestartedSearch):
    """Particles keep real positions, which the problem rounds. A feasible design beats any infeasible one.

    With `adaptive`, pymoo moves the inertia and the two pulls from their first values as the swarm spreads and gathers.
    `top_speed` is a share of each variable's range.
    """

    @checked
    def __init__(
        self,
        *,
        population: Annotated[Count, Field(ge=4)] = 50,
        inertia: NonNegative = 0.73,
        own_pull: NonNegative = 1.5,
        social_pull: NonNegative = 1.5,
        adaptive: bool = True,
        top_speed: Positive = 0.2,
        patience: Count = 100,
        sampling: Annotated[Sampling, Operator] = LeanSampling(),
    ) -> None:
        # Slow to import: not before it is needed, and not within a run, whose budget may be time.
        from pymoo.algorithms.soo.nonconvex.pso import PSO

        super().__init__(patience)
        self._make_swarm = PSO
        self.population, self.sampling = population, sampling
        self._settings = {"w": inertia, "c1": own_pull, "c2": social_pull, "max_velocity_rate": top_speed}
        self._settings["adaptive"] = adaptive

    def begin_round(self) -> Designs:
        problem, rng = self.problem, self.random_state
        self._cube = UnitCube(problem)
        first = self._cube.points(problem.repair(self.sampling(problem, self.population, rng)), rng)
        # pymoo's random first velocities all point upwards, away from a lean start.
        self._swarm = self._make_swarm(
            pop_size=self.population, sampling=first, initial_velocity="zero", **self._settings
        )
        box = Problem(n_var=problem.n_var, n_ieq_constr=1, xl=0.0, xu=1.0)
        self._swarm.setup(box, termination=NoTermination(), seed=int(rng.integers(2**63)))
        return self.go_on()

    def go_on(self) -> Designs:
        particles = self._swarm.ask()
        self.designs = scored = self.problem.score(self._cube.designs(particles.get("X")))
        particles.set(F=scored.F[:, None], G=scored.violation[:, None])
        self._swarm.tell(infills=particles)
        return scored
