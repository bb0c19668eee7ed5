"""The answer in plain sentences. The chance that any of its comparisons is false is at most `alpha`."""

import numpy as np

from relbench.comparison import statistics
from relbench.comparison.effects import Effects
from relbench.comparison.ranking import EVEN_CHANCE, Comparison, Duel, Standings
from relbench.comparison.results import Case, Entry
from relbench.pages import formats

_MOST_CASES_TOLD = 8
_MOST_ENTRIES_TOLD = 4
_MOST_FACTORS_TOLD = 3
_REFERENCE_NAMES = {"best_found": "the best value found", "optimal": "the proven optimum", "bound": "the bound"}


def verdict(comparison: Comparison) -> list[str]:
    entries = {entry for case in comparison.cases for entry in case.samples}
    if len(entries) < 2:
        sentences = ["With fewer than two algorithms there is nothing to compare."]
        for case in comparison.cases[:_MOST_CASES_TOLD]:
            sentences += [_achievement(case, entry) for entry in case.samples]
        return sentences
    standings = comparison.standings
    if standings and _has_enough_cases(standings, comparison.alpha):
        return _across_cases(comparison, standings)
    return _case_by_case(comparison)


def factor_verdict(effects: Effects, alpha: float) -> list[str]:
    """The algorithms' factors that matter most. These tests are a family of their own."""
    terms = effects.terms
    main_effects = terms[terms["second"].isna() & terms["first"].isin(effects.algorithm_factors)]
    if main_effects.empty:
        return []
    significant = main_effects[main_effects["p_holm"] <= alpha]
    if significant.empty:
        return ["No factor of the algorithms is shown to matter."]
    phrases = []
    for term in significant.nlargest(_MOST_FACTORS_TOLD, "variance_share").itertuples():
        best_level = effects.means(term.first).idxmin()
        share = formats.percent(term.variance_share)
        phrases.append(f"{term.first} ({share} of the variance; {best_level} ranks best)")
    return [f"The algorithms' factors that matter most: {formats.listing(phrases)}."]


def _has_enough_cases(standings: Standings, alpha: float) -> bool:
    """Whether the cases are too many to tell one by one, and enough for a win on all of them to be significant."""
    least_p_value = 2.0 ** (1 - standings.cases)
    return standings.cases > _MOST_CASES_TOLD and len(standings.pairs) * least_p_value <= alpha


def _case_by_case(comparison: Comparison) -> list[str]:
    sentences = [_on_case(comparison, case) for case in comparison.cases[:_MOST_CASES_TOLD]]
    count = len(comparison.cases)
    scope = "one problem" if count == 1 else f"each of {count} problems"
    caveat = "So few problems say little about others." if count <= _MOST_CASES_TOLD else "The tables have the rest."
    sentences.append(
        f"These findings hold for {scope}, at the {100 * comparison.alpha:g}% level with Holm's correction over all "
        f"{len(comparison.duels)} tests. {caveat}"
    )
    return sentences


def _on_case(comparison: Comparison, case: Case) -> str:
    if not any(np.isfinite(sample.values).any() for sample in case.samples.values()):
        return f"On {case.label}, no run found a feasible design."
    ranks = comparison.ranks(case)
    leader = min(ranks, key=lambda entry: ranks[entry].mean())
    duels = [duel for duel in comparison.duels if duel.case is case and leader in (duel.a, duel.b)]
    won = [duel for duel in duels if duel.p_overall <= comparison.alpha and duel.chance(leader) > EVEN_CHANCE]
    undecided = [duel.opponent(leader).label for duel in duels if duel not in won]
    if won:
        finding = _wins(leader, won)
        if undecided:
            finding += f" It cannot be told apart from {formats.listing(undecided)}."
    elif _has_too_few_runs(comparison, case):
        finding = "there are too few runs to tell any two algorithms apart."
    elif duels and all(duel.a12 == EVEN_CHANCE for duel in duels):
        finding = "the algorithms do equally well."
    else:
        finding = f"{leader.label} ranks first, but cannot be told apart from {formats.listing(undecided)}."
    return f"On {case.label}, {finding} {_achievement(case, leader, name_case=False)}"


def _wins(leader: Entry, won: list[Duel]) -> str:
    names = formats.listing([duel.opponent(leader).label for duel in won])
    p_value = max(duel.p_overall for duel in won)
    closest = min(won, key=lambda duel: duel.chance(leader))
    return (
        f"{leader.label} is better than {names} (p ≤ {formats.p_value(p_value)}): one of its runs "
        f"beats one of {closest.opponent(leader).label} with a chance of {formats.percent(closest.chance(leader))}."
    )


def _has_too_few_runs(comparison: Comparison, case: Case) -> bool:
    """Whether even the two largest samples, with no overlap, would fail the corrected test."""
    sizes = sorted(len(sample.values) for sample in case.samples.values())
    two_largest = sizes[-2:]
    least_p_value = statistics.least_p_value(two_largest[-1], two_largest[0])
    return least_p_value * len(comparison.duels) > comparison.alpha


def _achievement(case: Case, entry: Entry, name_case: bool = True) -> str:
    values = case.samples[entry].values
    runs = len(values)
    feasible = int(np.isfinite(values).sum())
    if not feasible or case.reference.value is None:
        return f"{entry.label} found a feasible design for {case.label} in {feasible} of {runs} runs."
    target = _REFERENCE_NAMES.get(case.reference.kind or "", "the best known value")
    if name_case:
        target += f" of {case.label}"
    sentence = f"{entry.label} reached {target} in {case.hits(values).sum()} of {runs} runs"
    median_gap = float(statistics.quantile(case.gaps(values), 0.5))
    if case.measure.hit_tolerance < median_gap < np.inf:
        sentence += f", with a median gap of {formats.gap(median_gap)}"
    return f"{sentence}."


def _across_cases(comparison: Comparison, standings: Standings) -> list[str]:
    separated = comparison.separated()
    friedman = f"Friedman p = {formats.p_value(standings.friedman_p)}"
    if not separated:
        return [f"Across {standings.cases} problems no algorithm is shown to be better than another ({friedman})."]
    order = list(standings.mean_rank)
    leader, runner_up = order[:2]
    ranking = (
        f"Across {standings.cases} problems {leader.label} ranks first, "
        f"with a mean rank of {standings.mean_rank[leader]:.2f} among {len(order)} ({friedman})."
    )
    basis = f"These findings rest on Wilcoxon tests at the {100 * comparison.alpha:g}% level, with Holm's correction."
    if len({case.name for case in comparison.cases}) < standings.cases / 2:
        basis += " The problems are mostly variants of one another, so the findings may not carry to others."
    return [ranking, *_who_beats_whom(order, separated), _lead(comparison, leader, runner_up), basis]


def _who_beats_whom(order: list[Entry], separated: set[tuple[Entry, Entry]]) -> list[str]:
    sentences = []
    for position, entry in enumerate(order[:_MOST_ENTRIES_TOLD]):
        beaten = [other.label for other in order if (entry, other) in separated]
        if not beaten:
            continue
        undecided = [
            other.label
            for other in order[position + 1 :]
            if (entry, other) not in separated and (other, entry) not in separated
        ]
        sentence = f"{entry.label} is better than {formats.listing(beaten)}"
        if undecided:
            sentence += f", and cannot be told apart from {formats.listing(undecided)}"
        sentences.append(f"{sentence}.")
    return sentences


def _lead(comparison: Comparison, leader: Entry, runner_up: Entry) -> str:
    duels = [duel for duel in comparison.duels if {duel.a, duel.b} == {leader, runner_up}]
    chance = np.mean([duel.chance(leader) for duel in duels])
    cases = [case for case in comparison.cases if leader in case.samples]
    hits = np.concatenate([case.hits(case.samples[leader].values) for case in cases])
    return (
        f"A run of {leader.label} beats one of {runner_up.label} with a mean chance of {formats.percent(chance)}, "
        f"and it reached the reference in {hits.sum():,} of {len(hits):,} runs."
    )
