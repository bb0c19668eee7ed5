"""How closely each exact method keeps a short time limit, on problems that it cannot finish.

python -m experiments.time_limits [SECONDS]
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import relbench
from experiments.common import met, print_table
from relbench.stopwatch import Stopwatch

ALLOWED_EXCESS = 0.2


def generated(family: str, subsystems: int, **recipe: Any) -> dict[str, Any]:
    return {"generate": {"family": family, "subsystems": subsystems, **recipe}}


def hard_problems() -> Iterator[tuple[str, dict[str, Any]]]:
    rng = np.random.default_rng(0)
    parts = [
        {
            "subsystem": subsystem,
            "component": component,
            "failure_rate": 0.04 - 0.004 * component,
            "cost": 1 + component / 4,
        }
        for subsystem in range(4)
        for component in range(3)
    ]
    reduced = {"parts": parts, "mission_time": 100, "rate_reduction": {"max": 0.5, "cost_factor": 100}}
    reduced |= {"limits": {"cost": 1000}}
    cheapest = {"minimize": "cost", "min_reliability": 0.999}
    yield "Rate reduction, hundreds of units", reduced
    yield "The same, not convex", reduced | {"strategy": "choose", "switch": {"reliability": 0.99, "model": "once"}}
    yield "The same, mixed", reduced | {"mixing": True}
    yield "The same, as a network", reduced | cheapest | {"structure": {"paths": [[0, 1], [2, 3], [0, 3]]}}
    many = generated("series", 300, resources=3) | {"mission_time": 1}
    yield "Rate reduction, 300 subsystems", many | {"rate_reduction": {"max": 0.9, "cost_factor": 1}}
    yield "Series, 3,000 subsystems", generated("series", 3000, resources=5)
    yield "Series, 12 resources", generated("series", 400, resources=12)
    mixtures = {"mixing": True, "max_units": None}
    yield "Mixtures, few subsystems", generated("series", 3, components=12, resources=5, tightness=0.0) | mixtures
    yield "Mixtures, many subsystems", generated("series", 300, components=8, resources=3) | mixtures
    yield "Mesh of 30", generated("mesh", 30)
    yield "Cheapest mesh of 30", generated("mesh", 30) | cheapest
    yield "Network of 200, 4 resources", generated("network", 200, resources=4)
    yield "Mixed integer, series of 250", generated("mixed_integer", 250)
    yield "Mixed integer, network of 100", generated("mixed_integer", 100, seed=1)
    blocks = [{"subsystem": i, "cost_scale": 10 + i % 7, "life_ceiling": 200 + i % 11} for i in range(250)]
    lifetime = {"model": "lifetime_variance", "min_mean_life": 10}
    yield "Lifetime variance, 250 blocks", lifetime | {"parts": blocks, "limits": {"cost": 9000}}
    yield "Lifetime variance, 3 blocks", lifetime | {"parts": blocks[:3], "limits": {"cost": 40}}
    grades = [
        {"subsystem": subsystem, "grade": grade, "units": 12, "unit_capacity": 0.12, "repair_rate": 0.1}
        | {"failure_rate": rng.uniform(0.002, 0.02), "price": rng.uniform(100, 400)}
        for subsystem in range(40)
        for grade in range(9)
    ]
    costs = {"stop_cost": 500, "reduced_load_cost": 3e5, "limits": {"cost": 1.1e5}}
    yield "Availability, 480 units", {"model": "availability", "parts": grades, **costs}
    units = [{"subsystem": i, "units": 1 + i % 4, "reliability": 0.9, "cost": 1 + i % 9} for i in range(10_000)]
    yield "Improvement, 10,000 subsystems", {"model": "improvement", "parts": units, "limits": {"cost": 1.2e5}}


def main() -> None:
    limit, rows = float(sys.argv[1]) if len(sys.argv) > 1 else 5.0, []
    for name, document in hard_problems():
        problem = relbench.load_problem(document)
        with Stopwatch() as stopwatch:
            answer = relbench.solve(problem, time_limit=limit, tolerance=0)
            answer.to_dict()
        seconds = stopwatch.seconds + problem.build_seconds
        rows.append([name, answer.status, f"{seconds:.1f}", met(seconds <= limit * (1 + ALLOWED_EXCESS))])
        print(*rows[-1], file=sys.stderr)
    print_table(["Problem", "Status", f"Seconds, of {limit:g}", ""], rows)


if __name__ == "__main__":
    main()
