"""Recompute published claims: is the design feasible, does its value reproduce, and how far is it from the best?"""

import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relbench.comparison.nines import ObjectiveScale, is_near_one, unreliability, written_value
from relbench.errors import InputError
from relbench.exact.solution import Solution
from relbench.exact.solve import solve
from relbench.files.documents import parse_document
from relbench.files.tables import Table, read_table
from relbench.models.loading import find_problem, load_problem
from relbench.study.progress import Progress

_TEXT_COLUMNS = ("paper", "table", "problem", "overrides", "printed_design")
_DECIMAL = re.compile(r"(?<=[@\[\s,:])\d+\.\d+(?=[\s,\]}]|$)")
_CURLY_QUOTES = str.maketrans("“”", '""')


def audit_claims(path: Path, time_limit: float, folders: Sequence[Path], progress: Progress) -> pd.DataFrame:
    table = read_table(path, "problem")
    table.learn_decimal_mark([table.required_column("printed_objective")])
    claims = [_Claim(table, row, [path.parent, *folders]) for row in range(len(table.rows))]
    problems = {claim.problem.fingerprint: claim.problem for claim in claims}
    progress.begin("Exact solves", len(problems))
    best = {}
    for key, problem in problems.items():
        best[key] = solve(problem, time_limit)
        progress.advance()
    return pd.DataFrame([claim.judge(best[claim.problem.fingerprint]) for claim in claims], dtype=object)


class _Claim:
    def __init__(self, table: Table, row: int, folders: Sequence[Path]) -> None:
        columns = {name: table.column(name) for name in _TEXT_COLUMNS}
        self.text = {name: "" if column is None else table.text(row, column) for name, column in columns.items()}
        self.printed = table.number(row, table.required_column("printed_objective"))
        rounding = table.column("design_rounding")
        self.rounding = (
            float(table.number(row, rounding)) if rounding is not None and table.text(row, rounding) else 0.0
        )
        column = "problem"
        try:
            path = find_problem(self.text["problem"], folders)
            column = "overrides" if self.text["overrides"] else column
            self.problem = load_problem(path, dict(_overrides(self.text["overrides"])))
            column, self.design = "printed_design", self.text["printed_design"].translate(_CURLY_QUOTES)
            self.assessed = self.problem.assess(_parsed(self.design)) if self.design else None
        except InputError as error:
            raise table.error(row, columns[column] or 0, str(error)) from None

    def judge(self, best: Solution) -> dict[str, Any]:
        measure = self.problem.measure
        scale = ObjectiveScale(measure, from_one=is_near_one(measure, best.value))
        printed = scale.written(self.printed)
        unit = _last_digit(self.printed)
        unit = min(unit, 1e-4) if measure.is_reliability and self.printed == 1 else unit
        row: dict[str, Any] = self.text | {"printed_objective": float(self.printed)}
        row |= dict.fromkeys(("recomputed", "feasible", "feasible_within_rounding", "reproduces", "faults"))
        if (assessed := self.assessed) is not None:
            recomputed = float(scale.objective(assessed.value))
            wobble, use_wobble = self._wobble(scale, recomputed, assessed.use)
            only_limits = all("is missed by" in fault for fault in assessed.faults)
            row |= {
                "recomputed": float(measure.objective(assessed.value)),
                "feasible": not assessed.faults,
                "faults": "; ".join(assessed.faults) or None,
            }
            row["feasible_within_rounding"] = only_limits and bool(
                (assessed.use - use_wobble <= self.problem.space.allowed).all()
            )
            row["reproduces"] = bool(abs(printed - recomputed) <= unit * (1 + 1e-9) + wobble)
        found = best.x is not None
        row["best"] = float(measure.objective(best.value)) if found else None
        row["best_kind"] = ("optimal" if best.status == "optimal" else "best_known") if found else best.status
        row["gap"] = float(measure.gap(assessed.value, best.value)) if found and assessed else None
        row["printed_gap"] = None
        if found and self.printed >= 0:
            possible = min(self.printed, Decimal(1)) if measure.is_reliability else self.printed
            row["printed_gap"] = float(measure.gap(written_value(measure, possible), best.value))
        beyond_best = printed - float(scale.objective(best.value))
        sign = 1 if measure.is_reliability else -1
        row["attainable"] = None
        if found and sign * beyond_best <= unit:
            row["attainable"] = True
        elif best.status == "infeasible" or sign * (printed - float(scale.objective(max(best.bound, 0)))) > unit:
            row["attainable"] = False
        return row | {
            "finding": _finding(row, prints_as_best=abs(beyond_best) <= unit),
            "recomputed_unreliability": unreliability(measure, assessed.value if assessed else None),
            "best_unreliability": unreliability(measure, best.value if found else None),
        }

    def _wobble(self, scale: ObjectiveScale, objective: float, use: np.ndarray) -> tuple[float, np.ndarray]:
        """How far the objective and the limits' uses could move within the rounding of the design's real numbers.

        Papers truncate as well as round, so each number may be off by one in its last digit. Trailing zeros are
        often dropped, so the longest number says how many digits there are.
        """
        numbers = list(_DECIMAL.finditer(self.design))
        unit = min((_last_digit(Decimal(match[0])) for match in numbers), default=0.0)
        wobble, use_wobble = 0.0, np.zeros(len(use))
        for match in numbers:
            nudged = abs(float(match[0]) - max(unit, self.rounding * float(match[0])))
            other = self.problem.assess(
                _parsed(f"{self.design[: match.start()]}{nudged:.17f}{self.design[match.end() :]}")
            )
            wobble += abs(float(scale.objective(other.value)) - objective)
            use_wobble += np.abs(other.use - use)
        return wobble, use_wobble


def _finding(row: dict[str, Any], prints_as_best: bool) -> str:
    found = []
    if row["recomputed"] is None:
        found.append("no design is printed")
    else:
        found.append("the value reproduces" if row["reproduces"] else "the value does not reproduce")
        if not row["feasible"]:
            found.append("feasible within rounding" if row["feasible_within_rounding"] else "the design is infeasible")
        if row["feasible_within_rounding"] and row["best"] is not None:
            at_best = row["gap"] <= 1e-9 or (row["reproduces"] and prints_as_best and "." in row["printed_design"])
            found.append("the design is the best" if at_best else "a better design exists")
    return "; ".join(found + ["the printed value is out of reach"] * (row["attainable"] is False))


def _last_digit(number: Decimal) -> float:
    return 10.0 ** int(number.as_tuple().exponent)


def _parsed(design: str) -> Any:
    try:
        return json.loads(design) if design[0] in "[{" else design
    except (ValueError, RecursionError):
        raise InputError("not valid JSON") from None


def _overrides(text: str) -> Iterator[tuple[str, Any]]:
    for term in re.split(r"\s+(?=[^\s=]+\s*=)", text) if text else ():
        key, equals, value = term.partition("=")
        if not equals:
            raise InputError(f"expected key=value, not '{term}'")
        yield key.strip(), parse_document(value, key)
