"""Main effects and two-way interactions of an experiment's factors, by analysis of variance on ranks.

The response is a run's rank by gap among all runs on the same problem, from 0 (best) to 1. Unlike the gap itself it
is bounded, compares across problems, and has a place for infeasible runs.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from relbench.comparison import statistics
from relbench.comparison.results import Results
from relbench.comparison.shuffles import level_differences
from relbench.study.factors import level_text

_ENOUGH_FOR_EACH_LEVEL = 20


@dataclass(frozen=True)
class Effects:
    cells: pd.DataFrame
    """For each case and entry: its levels as text, and its `problem`, `ranks` and their sums, prefixed by a space."""
    terms: pd.DataFrame
    algorithm_factors: list[str]

    def means(self, *factors: str) -> pd.Series:
        return _means(self.cells, list(factors))

    def levels(self) -> pd.DataFrame:
        rows = []
        for factor in self.terms.loc[self.terms["second"].isna(), "first"]:
            totals, means = (self.cells.groupby(factor, sort=False)[[" hits", " runs"]].sum(), self.means(factor))
            rows += [
                [factor, level, mean, totals.loc[level, " hits"] / totals.loc[level, " runs"]]
                for level, mean in means.items()
            ]
        return pd.DataFrame(rows, columns=["factor", "level", "mean_rank", "hit_rate"])


def factor_effects(results: Results) -> Effects | None:
    cells = _cells(results) if results.factors else pd.DataFrame()
    factors = [name for name in ("algorithm", *results.factors) if name in cells and cells[name].nunique() > 1]
    if not set(factors) - {"algorithm"}:
        return None
    terms = [
        term
        for size in (1, 2)
        for names in itertools.combinations(factors, size)
        if (term := _term(cells, list(names)))
    ]
    table = pd.DataFrame(terms)
    table["p_holm"] = statistics.holm(table["p_value"].to_numpy())
    return Effects(cells, table, [name for name in results.factors if name not in results.problem_factors])


def _cells(results: Results) -> pd.DataFrame:
    rows = []
    for _, group in itertools.groupby(results.cases, key=lambda case: case.name):
        members = [
            (case, entry, s)
            for case in group
            if case.reference.value is not None
            for entry, s in case.samples.items()
            if entry.key
        ]
        if not members:
            continue
        gaps = [np.where(case.hits(s.values), 0.0, case.gaps(s.values)) for case, _, s in members]
        ranks = (stats.rankdata(statistics.tie_levels(pooled := np.concatenate(gaps))) - 0.5) / len(pooled)
        for (case, entry, _), own, gap in zip(
            members, np.split(ranks, np.cumsum(list(map(len, gaps)))[:-1]), gaps, strict=True
        ):
            levels = {name: level_text(level) for name, level in (case.levels | entry.levels).items()}
            sums = {" runs": len(own), " mean": own.mean(), " squares": own.var() * len(own), " hits": (gap == 0).sum()}
            rows.append({"algorithm": entry.name, **levels, **sums, " problem": case.name, " ranks": own})
    return pd.DataFrame(rows)


def _means(cells: pd.DataFrame, factors: list[str]) -> pd.Series:
    weighted = (
        cells.assign(**{" sum": cells[" mean"] * cells[" runs"]}).groupby(factors, sort=False)[[" sum", " runs"]].sum()
    )
    return weighted[" sum"] / weighted[" runs"]


def _term(cells: pd.DataFrame, factors: list[str]) -> dict[str, object] | None:
    """What the term explains beyond the grand mean, or beyond its two main effects, against the within-cell error."""
    cells = cells.dropna(subset=factors)
    if cells.empty or min(cells[factor].nunique() for factor in factors) < 2:
        return None
    runs, means = cells[" runs"].to_numpy(float), cells[" mean"].to_numpy()
    weights = cells.groupby(factors, sort=False)[" runs"].sum()
    fitted, root = _means(cells, factors).to_numpy(), np.sqrt(weights.to_numpy(float))
    simpler = np.ones((len(fitted), 1))
    if len(factors) == 2:
        simpler = pd.get_dummies(weights.index.to_frame(index=False)).to_numpy(float)
    solution, _, rank, _ = np.linalg.lstsq(simpler * root[:, None], fitted * root)
    explained, freedom = float((((simpler @ solution - fitted) * root) ** 2).sum()), len(fitted) - rank
    error, error_freedom = float(cells[" squares"].sum()), int(runs.sum() - len(cells))
    total = error + runs @ (means - np.average(means, weights=runs)) ** 2
    p_value = 1.0
    if freedom > 0 and error_freedom > 0 and explained > 1e-18:
        # Cells without any spread would make every difference certain, however few the runs.
        variance = max(error / error_freedom, total / runs.sum() / error_freedom)
        p_value = float(stats.f.sf(explained / freedom / variance, freedom, error_freedom))
        if len(factors) == 1:
            p_value = _allowing_for_ties(cells, factors[0], p_value)
    share = explained / total if total > 1e-18 else 0.0
    return {
        "first": factors[0],
        "second": factors[1] if len(factors) == 2 else None,
        "variance_share": share,
        "p_value": p_value,
    }


def _allowing_for_ties(cells: pd.DataFrame, factor: str, approximation: float) -> float:
    """A main effect's permutation p-value, where too few runs stand out from the ties for the F distribution to hold.

    Runs are shuffled between the factor's levels, on the same problem and at the same levels of the crossed factors.
    """
    ranks = np.concatenate(cells[" ranks"].tolist())
    runs = cells[" runs"].to_numpy()
    level = np.repeat(pd.factorize(cells[factor])[0], runs)
    problem = np.repeat(pd.factorize(cells[" problem"])[0], runs)
    largest_ties = pd.Series(ranks).groupby(problem).value_counts().groupby(level=0).max()
    if len(ranks) - largest_ties.sum() >= _ENOUGH_FOR_EACH_LEVEL * (level.max() + 1):
        return approximation
    crossed = [name for name in cells if name != factor and not name.startswith(" ") and cells[name].notna().all()]
    stratum = np.repeat(cells.groupby([" problem", *crossed]).ngroup().to_numpy(), runs)
    return level_differences(ranks, level, stratum, approximation)
