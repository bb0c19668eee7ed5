"""SciPy's tests, made safe for samples that are tiny, tied, identical or infeasible."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from relbench.arrays import Floats

_ROUNDING_NOISE = 1e-9


def tie_levels(values: Floats) -> Floats:
    """Number the distinct values from 0 upward. Those within rounding noise share a number, and infinity is last."""
    distinct, position = np.unique(values, return_inverse=True)
    levels, anchor = np.zeros(len(distinct)), distinct[0]
    for i in range(1, len(distinct)):
        apart = distinct[i] > anchor + _ROUNDING_NOISE * abs(anchor)
        levels[i], anchor = levels[i - 1] + apart, distinct[i] if apart else anchor
    return levels[position]


def mann_whitney(a: Floats, b: Floats) -> tuple[float, float]:
    """The two-sided p-value, and A12: the chance that a draw from `a` is the lower, ties counting half.

    With ties SciPy uses a normal approximation, which for tiny samples can fall below the least p-value that any
    ordering of the runs could give. The result is kept from doing so.
    """
    if min(a.min(), b.min()) == max(a.max(), b.max()):
        return 1.0, 0.5
    result = stats.mannwhitneyu(a, b, alternative="two-sided")
    return min(max(float(result.pvalue), least_p_value(len(a), len(b))), 1.0), (
        len(a) * len(b) - float(result.statistic)
    ) / (len(a) * len(b))


def least_p_value(size_a: int, size_b: int) -> float:
    return min(2 / math.comb(min(size_a + size_b, 1000), min(size_a, size_b, 500)), 1.0)


def wilcoxon(differences: Floats) -> float:
    """The two-sided signed-rank p-value. Zeros carry no sign and are left out."""
    signed = np.round(differences, 12)
    signed = signed[signed != 0]
    if len(signed) < 2:
        return 1.0
    if len(signed) > 13:
        return max(float(stats.wilcoxon(signed).pvalue), 2.0 ** (1 - min(len(signed), 1000)))
    # What scipy.stats.wilcoxon does for so few, but a hundred times faster when there are ties.
    ranks = np.sign(signed) * stats.rankdata(np.abs(signed))
    return float(stats.permutation_test((ranks,), np.sum, permutation_type="samples", vectorized=True).pvalue)


def sign_test(wins: int, losses: int) -> float:
    return float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def friedman(ranks: Floats) -> float:
    """Rows are problems and columns algorithms. For two algorithms the test is the sign test."""
    if np.ptp(ranks, axis=1).max() == 0 or len(ranks) < 2:
        return 1.0
    if ranks.shape[1] == 2:
        return sign_test(int((ranks[:, 0] < ranks[:, 1]).sum()), int((ranks[:, 0] > ranks[:, 1]).sum()))
    return float(stats.friedmanchisquare(*ranks.T).pvalue)


def holm(p_values: Sequence[float] | Floats) -> Floats:
    """Holm's step-down correction, which SciPy lacks."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)
    return adjusted


def rate_interval(successes: int, trials: int, alpha: float) -> tuple[float, float]:
    """Wilson's interval."""
    interval = stats.binomtest(successes, trials).proportion_ci(1 - alpha, method="wilson")
    return float(interval.low), float(interval.high)


def quantile(values: Floats, share: float) -> Floats:
    """Along the first axis. Between a number and infinity the answer is infinity, where NumPy's would be NaN."""
    ordered, position = np.sort(values, axis=0), share * (len(values) - 1)
    below, above, weight = ordered[math.floor(position)], ordered[math.ceil(position)], position % 1
    return np.where(below == above, below, (1 - weight) * below + weight * above) if weight else below


def effect_name(a12: float) -> str:
    """The thresholds of Vargha and Delaney (2000)."""
    distance = abs(a12 - 0.5)
    return "negligible" if distance < 0.06 else "small" if distance < 0.14 else "medium" if distance < 0.21 else "large"


def stratified(pairs: Sequence[tuple[Floats, Floats]]) -> tuple[float, float]:
    """`mann_whitney` over several problems at once, comparing runs only within a problem (van Elteren 1960)."""
    if len(pairs) == 1:
        return mann_whitney(*pairs[0])
    excess, variance, a12, least = 0.0, 0.0, [], 2.0
    for a, b in pairs:
        ranks, size = stats.rankdata(np.concatenate([a, b])), len(a) + len(b)
        own = ranks[: len(a)].sum() - len(a) * (size + 1) / 2
        excess += own / (size + 1)
        variance += len(a) * len(b) * ranks.var(ddof=1) / size / (size + 1) ** 2
        a12.append(0.5 - own / (len(a) * len(b)))
        least *= least_p_value(len(a), len(b)) / 2
    p_value = 2 * stats.norm.sf(abs(excess) / math.sqrt(variance)) if variance > 0 else 1.0
    return max(float(p_value), least), float(np.mean(a12))
