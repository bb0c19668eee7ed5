"""A series system of 5,000 subsystems and 3 resources, against plain HiGHS on one of 1,000.

python -m experiments.large_series
"""

import json
import tempfile
from pathlib import Path

import relbench
from experiments.common import met, print_table, timed_command
from experiments.peers import plain_highs

HIGHS_SECONDS = 120


def main() -> None:
    smaller = relbench.load_problem("generated_series", generate={"subsystems": 1000, "resources": 3})
    loss, highs, proven = plain_highs(smaller, HIGHS_SECONDS)
    ours = relbench.solve(smaller)
    if proven and abs(loss / ours.to_dict()["log_reliability"] + 1) > 1e-7:
        raise SystemExit("HiGHS and relbench disagree on the smaller system")
    with tempfile.TemporaryDirectory() as folder:
        size = ("generate.subsystems=5000", "generate.resources=3")
        wall, peak = timed_command("task=solve", "problem=generated_series", *size, "explain=false", f"output={folder}")
        solution = json.loads((Path(folder) / "solution.json").read_text(encoding="utf-8"))
    excess, seconds = solution["log_reliability"] / solution["log_reliability_bound"] - 1, solution["seconds"]
    rows = [
        ["Plain HiGHS, 1,000 subsystems", f"{highs:.1f} s, {'proven' if proven else 'not proven'}", "", ""],
        ["relbench, 1,000 subsystems", f"{ours.seconds:.1f} s, {ours.status}", "", ""],
        [
            "relbench, 5,000 subsystems",
            f"{seconds:.1f} s ({wall:.1f} s for the whole command)",
            f"{highs / 10:.1f} s",
            met(seconds <= highs / 10),
        ],
        ["its -ln R above its bound", f"{excess:.4%}", "0.1%", met(excess <= 1e-3)],
        ["its memory", f"{peak:.0f} MB", "1,000 MB", met(peak < 1000)],
    ]
    print_table(["Measure", "Measured", "Target", ""], rows)


if __name__ == "__main__":
    main()
