"""100,000 short runs against 10,000, from the command to the finished report.

python -m experiments.scale
"""

import tempfile

from experiments.common import met, print_table, timed_command

EXPERIMENT = ("problem=fuzzy_triangular", "limits.cost=400", "algorithms=[sa,random_search]", "budget.evaluations=200")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        timed_command(*EXPERIMENT, "seeds=2", f"output={folder}/warm")
        (small, _), (large, peak) = (
            timed_command(*EXPERIMENT, f"seeds={n // 2}", f"output={folder}/{n}") for n in (10_000, 100_000)
        )
    rows = [
        [
            "100,000 runs against 10,000",
            f"{large / small:.1f}× ({large:.0f} s against {small:.0f} s)",
            "at most 12×",
            met(large <= 12 * small),
        ],
        ["Largest process at 100,000 runs", f"{peak:.0f} MB", "under 1,000 MB", met(peak < 1000)],
    ]
    print_table(["Measure", "Measured", "Target", ""], rows)


if __name__ == "__main__":
    main()
