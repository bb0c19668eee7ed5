"""Exact solving of the published network cases, against RePyability under the same time limit.

    python -m experiments.networks FOLDER

The cases are solved twice: with subsystems allowed to stay empty, and with at least one unit in each. RePyability
can only do the second.
"""

import argparse
import statistics
from pathlib import Path

import relbench
from experiments.common import network_cases, print_table
from experiments.peers import repyability_within

MATCH = 2e-6


def tally(solver: str, found: list[tuple[float | None, float, bool]], published: list[float]) -> list[str]:
    """`found` has each case's reliability, seconds, and whether it was proven."""
    margins = [(reliability or 0) - value for (reliability, _, _), value in zip(found, published, strict=True)]
    seconds = [taken for _, taken, _ in found]
    counts = [
        sum(abs(margin) <= MATCH for margin in margins),
        sum(margin > MATCH for margin in margins),
        sum(p for *_, p in found),
    ]
    return [
        solver,
        str(len(found)),
        *map(str, counts),
        *(f"{value:.3g}" for value in (statistics.median(seconds), max(seconds), sum(seconds))),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--no-peer", action="store_true", help="leave out RePyability, which takes most of the time")
    options = parser.parse_args()
    rows = []
    for least in (0, 1):
        cases = list(network_cases(options.folder, least))
        published = [case.published for case in cases]
        answers = [relbench.solve(case.document, time_limit=options.time_limit) for case in cases]
        rows.append(
            tally(
                f"relbench, min_units {least}",
                [(a.objective, a.seconds, a.status == "optimal") for a in answers],
                published,
            )
        )
    if not options.no_peer:
        theirs = [repyability_within(answer.problem, options.time_limit) for answer in answers]
        rows.append(
            tally(
                "RePyability, min_units 1",
                [(value, seconds, end == "proven") for value, seconds, end in theirs],
                published,
            )
        )
    print_table(["Solver", "Cases", "Match", "Beat", "Proven", "Median s", "Longest s", "Total s"], rows)


if __name__ == "__main__":
    main()
