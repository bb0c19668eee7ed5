"""Who is better: on each problem, and across all of them."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from relbench.arrays import Floats
from relbench.comparison import statistics
from relbench.comparison.nines import unreliability
from relbench.comparison.results import Case, Entry, Results, Sample

_ROUNDING = 1e-13


@dataclass(frozen=True)
class Duel:
    """Two entries on one case. `p_holm` is corrected within the case, `p_overall` over the whole experiment."""

    case: Case
    a: Entry
    b: Entry
    p_value: float
    a12: float
    p_holm: float
    p_overall: float


@dataclass(frozen=True)
class Standings:
    """Across the cases that every entry ran on."""

    cases: int
    mean_rank: dict[Entry, float]
    friedman_p: float
    pairs: pd.DataFrame


class Comparison:
    def __init__(self, results: Results, alpha: float) -> None:
        self.results, self.alpha = results, alpha
        self.cases = [case for case in results.cases if case.samples]
        self.levels = {case: _levels(case) for case in self.cases}
        self.duels = self._duels()
        self.standings = self._standings()

    def ranks(self, case: Case) -> dict[Entry, Floats]:
        """Each run's rank among all runs on the case, from 0 (best) to 1."""
        levels = self.levels[case]
        pooled = np.concatenate(list(levels.values()))
        shares = (rankdata(pooled) - 0.5) / len(pooled)
        return dict(zip(levels, np.split(shares, np.cumsum([len(own) for own in levels.values()])[:-1]), strict=True))

    def summary(self) -> pd.DataFrame:
        rows = [
            {"problem": case.name, "algorithm": entry.name}
            | dict(zip(self.results.factors, self.results.levels(case, entry), strict=True))
            | self.describe(case, sample)
            for case in self.cases
            for entry, sample in case.samples.items()
        ]
        return pd.DataFrame(rows, dtype=object)

    def describe(self, case: Case, sample: Sample) -> dict[str, Any]:
        """Medians and quartiles count infeasible runs as worst. The mean and the spread are of the feasible ones."""
        feasible, known = np.isfinite(sample.values), case.reference.value is not None
        objectives, gaps = case.measure.objective(sample.values[feasible]), case.gaps(sample.values)
        runs, hits = len(feasible), int(case.hits(sample.values).sum())
        signed = np.where(
            feasible, case.measure.objective(sample.values) * (sign := -1 if case.measure.maximised else 1), np.inf
        )
        best, median, worst = (float(statistics.quantile(signed, share)) for share in (0, 0.5, 1))
        # 1 - R spreads as R does, and keeps its digits where R is near 1.
        is_reliable = case.measure.is_reliability and sample.values.min() < 1
        spread = np.where(feasible, -np.expm1(-sample.values), np.inf) if is_reliable else signed
        low, high = statistics.rate_interval(hits, runs, self.alpha)
        expected = None
        if hits and sample.first_hit is not None:
            expected = np.where(np.isfinite(sample.first_hit), sample.first_hit, sample.evaluations).sum() / hits
        figures = {
            "best": sign * best,
            "median": sign * median,
            "mean": objectives.mean() if len(objectives) else None,
            "worst": sign * worst,
            "std": _deviation(spread[feasible]),
            "iqr": float(statistics.quantile(spread, 0.75)) - float(statistics.quantile(spread, 0.25)),
            "feasible_rate": feasible.mean(),
            "hit_rate": hits / runs if known else None,
            "hit_rate_low": low if known else None,
            "hit_rate_high": high if known else None,
            "best_gap": gaps.min(),
            "median_gap": statistics.quantile(gaps, 0.5),
            "mean_gap": gaps[feasible].mean() if feasible.any() else None,
            "expected_evaluations": expected,
            "mean_seconds": sample.seconds.mean(),
            "reference": case.measure.objective(case.reference.value) if known else None,
        }
        finite = {
            name: float(value) if value is not None and np.isfinite(value) else None for name, value in figures.items()
        }
        counts = {"runs": runs, "failed": len(sample.errors)}
        return counts | finite | {"reference_kind": case.reference.kind} | _unreliabilities(case, sample)

    def pairwise(self) -> pd.DataFrame:
        factors = self.results.problem_factors
        rows = [
            [
                d.case.name,
                *map(d.case.levels.get, factors),
                d.a.label,
                d.b.label,
                d.p_value,
                d.p_holm,
                d.a12,
                d.p_overall,
            ]
            for d in self.duels
        ]
        columns = ["problem", *factors, "algorithm_a", "algorithm_b", "p_value", "p_holm", "a12", "p_holm_all_problems"]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def _duels(self) -> list[Duel]:
        found = []
        for case, levels in self.levels.items():
            pairs = list(itertools.combinations(levels, 2))
            tests = [statistics.mann_whitney(levels[a], levels[b]) for a, b in pairs]
            within = statistics.holm([p for p, _ in tests]).tolist()
            found += [
                (case, *pair, *test, corrected) for pair, test, corrected in zip(pairs, tests, within, strict=True)
            ]
        overall = statistics.holm([duel[3] for duel in found]).tolist()
        return [Duel(*duel, corrected) for duel, corrected in zip(found, overall, strict=True)]

    def _standings(self) -> Standings | None:
        """Problems differ in scale, so a case contributes only ranks, and for each pair its A12."""
        entries = [entry for entry in self.results.entries if any(entry in case.samples for case in self.cases)]
        complete = [case for case in self.cases if len(case.samples) == len(entries)]
        if len(entries) < 2 or not complete:
            return None
        mean_ranks = [[ranks[entry].mean() for entry in entries] for ranks in map(self.ranks, complete)]
        table = rankdata(np.round(mean_ranks, 12), axis=1)
        by_pair: dict[tuple[Entry, Entry], list[Duel]] = {}
        for duel in self.duels:
            by_pair.setdefault((duel.a, duel.b), []).append(duel)
        rows = []
        for (a, b), duels in by_pair.items():
            a12 = np.array([duel.a12 for duel in duels])
            decided = np.array([duel.p_holm <= self.alpha for duel in duels])
            counts = {
                "wins": (decided & (a12 > 0.5)).sum(),
                "ties": (~decided).sum(),
                "losses": (decided & (a12 < 0.5)).sum(),
            }
            by_ranks = np.sign(a12 - 0.5) @ rankdata(np.abs(np.round(a12 - 0.5, 12)))
            ahead, behind = int((a12 > 0.5).sum()), int((a12 < 0.5).sum())
            agreed = statistics.sign_test(ahead, behind) <= self.alpha and by_ranks * (ahead - behind) > 0
            direction = np.sign(by_ranks) if agreed else 0
            rows.append(
                {
                    "a": a,
                    "b": b,
                    **counts,
                    "mean_a12": a12.mean(),
                    "p_value": statistics.wilcoxon(a12 - 0.5),
                    "direction": direction,
                }
            )
        pairs = pd.DataFrame(rows)
        pairs["p_holm"] = statistics.holm(pairs["p_value"].to_numpy())
        ranked = sorted(zip(entries, table.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
        return Standings(len(complete), dict(ranked), statistics.friedman(table), pairs)

    def separated(self) -> set[tuple[Entry, Entry]]:
        """The pairs (better, worse) that Friedman's test and then Wilcoxon's tell apart.

        Wilcoxon's test can favour an algorithm that wins half the problems by a hair more than it loses the rest, so
        a sign test must agree with it.
        """
        if self.standings is None or self.standings.friedman_p > self.alpha:
            return set()
        pairs = self.standings.pairs[self.standings.pairs["p_holm"] <= self.alpha]
        return {(row.a, row.b) if row.direction > 0 else (row.b, row.a) for row in pairs.itertuples() if row.direction}


def _deviation(values: Floats) -> float | None:
    """The standard deviation, which is 0 if the values differ only by rounding."""
    if len(values) < 2:
        return None
    deviation = float((values - values[0]).std(ddof=1))
    return deviation if deviation > _ROUNDING * np.abs(values).max() else 0.0


def _unreliabilities(case: Case, sample: Sample) -> dict[str, float | None]:
    """The summary's figures as `1 - R`."""
    figures: dict[str, Any] = dict.fromkeys(("best", "median", "mean", "worst"))
    feasible = np.isfinite(sample.values)
    if case.measure.is_reliability and feasible.any():
        runs = np.where(feasible, -np.expm1(-sample.values), np.inf)
        median = statistics.quantile(runs, 0.5)
        found = {"best": runs.min(), "median": median, "mean": runs[feasible].mean(), "worst": runs.max()}
        figures |= {name: float(figure) for name, figure in found.items() if np.isfinite(figure)}
    figures["reference"] = unreliability(case.measure, case.reference.value)
    return {f"{name}_unreliability": figure for name, figure in figures.items()}


def _levels(case: Case) -> dict[Entry, Floats]:
    """Lower is better. All runs at the reference tie, and so do all infeasible runs, last."""
    values = np.concatenate([sample.values for sample in case.samples.values()])
    if case.reference.value is not None:
        at_reference = np.isclose(values, case.reference.value, rtol=30 * case.measure.hit_tolerance, atol=0)
        at_reference &= np.abs(case.gaps(values)) <= case.measure.hit_tolerance
        values = np.where(at_reference, case.reference.value, values)
    ends = np.cumsum([len(sample.values) for sample in case.samples.values()])
    return dict(zip(case.samples, np.split(statistics.tie_levels(values), ends[:-1]), strict=True))
