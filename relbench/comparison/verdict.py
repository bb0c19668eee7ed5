"""The answer in plain sentences. The chance that any of its comparisons is false is at most `alpha`."""

from collections import Counter

import numpy as np

from relbench.comparison import statistics
from relbench.comparison.effects import Effects
from relbench.comparison.ranking import Comparison, Duel
from relbench.comparison.results import Case, Entry, Results
from relbench.pages import formats
from relbench.study.seeding import SeedCheck

_MOST_CASES_TOLD = 8
_WEAK_REFERENCES = {
    "infeasible": "No design fits the limits of {}, so no run can be feasible there. task=solve says what would.",
    "unknown": "No reference was found for {}, so there are no gaps there.",
    "bound": "No proof came in time for {}: gaps there are to a bound, and overstate the true ones.",
    "best_known": "The reference for {} is the best design known, not a proven optimum.",
}


def verdict(comparison: Comparison) -> list[str]:
    entries = {entry for case in comparison.cases for entry in case.samples}
    if len(entries) < 2:
        alone = [_achievement(case, entry) for case in comparison.cases[:_MOST_CASES_TOLD] for entry in case.samples]
        return ["With fewer than two algorithms there is nothing to compare.", *alone]
    standings = comparison.standings
    if (
        standings
        and standings.cases > _MOST_CASES_TOLD
        and len(standings.pairs) * 2.0 ** (1 - standings.cases) <= comparison.alpha
    ):
        return _across(comparison)
    told = [_on_case(comparison, case) for case in comparison.cases[:_MOST_CASES_TOLD]]
    count = len(comparison.cases)
    scope = "one problem" if count == 1 else f"each of {count} problems"
    told.append(
        f"These findings hold for {scope}, at the {100 * comparison.alpha:g}% level with Holm's correction over all "
        f"{len(comparison.duels)} tests. "
        + ("So few problems say little about others." if count <= _MOST_CASES_TOLD else "The tables have the rest.")
    )
    return told


def factor_verdict(effects: Effects, alpha: float) -> list[str]:
    """The algorithms' factors that matter most. These tests are a family of their own."""
    mains = effects.terms[effects.terms["second"].isna() & effects.terms["first"].isin(effects.algorithm_factors)]
    found = mains[mains["p_holm"] <= alpha].nlargest(3, "variance_share")
    if found.empty:
        return ["No factor of the algorithms is shown to matter."] * (not mains.empty)
    terms = [
        f"{row.first} ({formats.percent(row.variance_share)} of the variance; "
        f"{effects.means(row.first).idxmin()} ranks best)"
        for row in found.itertuples()
    ]
    return [f"The algorithms' factors that matter most: {formats.listing(terms)}."]


def warnings(comparison: Comparison) -> list[str]:
    """What a reader must know before trusting the tables."""
    found = []
    failures = Counter(
        (entry.label, error) for case in comparison.cases for entry, s in case.samples.items() for error in s.errors
    )
    for (label, error), count in failures.most_common(10):
        found.append(f"{count:,} {'run' if count == 1 else 'runs'} of {label} failed, and rank last: {error}")
    for kind, sentence in _WEAK_REFERENCES.items():
        if labels := [c.label for c in comparison.results.cases if (c.reference.kind or c.reference.status) == kind]:
            found.append(sentence.format(formats.listing(labels, 4)))
    hopeless = [c.label for c in comparison.cases if c.measure.is_reliability and (c.reference.value or 0) > 7]
    if hopeless:
        found.append(
            f"The best reliability of {formats.listing(hopeless, 4)} is below 0.001, so gaps in 1-R say little there."
        )
    return found + _seed_warnings(comparison.results) + comparison.results.notes


def _seed_warnings(results: Results) -> list[str]:
    checks = [SeedCheck(**stored) for stored in results.record.get("seed_checks", [])]
    cases = {(case.key, case.budget): case for case in results.cases}
    identical, unrepeatable = {}, {}
    for entry in results.entries:
        for check in checks:
            case = cases.get((check.problem, check.budget))
            if check.algorithm != entry.key or case is None or entry not in case.samples:
                continue
            if check.ignores_seed and len(case.samples[entry].seeds) > 1:
                identical[entry.label] = case.label
            if check.unrepeatable:
                unrepeatable[entry.label] = case.label
    advice = "Draw all random numbers from the run's generator: self.random_state, or an operator's rng."
    found = []
    if identical:
        found.append(
            f"Different seeds gave identical runs of {_where(identical)}. Such runs are not independent, "
            f"so the p-values and intervals that rest on them do not hold. {advice}"
        )
    if unrepeatable:
        found.append(
            f"The same seed gave different runs of {_where(unrepeatable)}, so the results cannot be repeated. {advice}"
        )
    return found


def _where(case_of_entry: dict[str, str]) -> str:
    return formats.listing([f"{entry} on {case}" for entry, case in case_of_entry.items()], 4)


def _achievement(case: Case, entry: Entry) -> str:
    values = case.samples[entry].values
    runs, feasible = len(values), int(np.isfinite(values).sum())
    if not feasible or case.reference.value is None:
        return f"{entry.label} found a feasible design for {case.label} in {feasible} of {runs} runs."
    target = {"optimal": "the proven optimum", "bound": "the bound"}.get(
        case.reference.kind or "", "the best known value"
    )
    median = float(statistics.quantile(case.gaps(values), 0.5))
    gap = f", with a median gap of {formats.gap(median)}" if case.measure.hit_tolerance < median < np.inf else ""
    return f"{entry.label} reached {target} of {case.label} in {case.hits(values).sum()} of {runs} runs{gap}."


def _on_case(comparison: Comparison, case: Case) -> str:
    ranks = comparison.ranks(case)
    leader = min(ranks, key=lambda entry: ranks[entry].mean())
    duels = [duel for duel in comparison.duels if duel.case is case and leader in (duel.a, duel.b)]
    if not any(np.isfinite(sample.values).any() for sample in case.samples.values()):
        return f"On {case.label}, no run found a feasible design."
    beaten = [d for d in duels if d.p_overall <= comparison.alpha and _chance(d, leader) > 0.5]
    level = [_other(duel, leader).label for duel in duels if duel not in beaten]
    if beaten:
        closest = min(beaten, key=lambda duel: _chance(duel, leader))
        names = formats.listing([_other(duel, leader).label for duel in beaten])
        p_value, chance = max(duel.p_overall for duel in beaten), _chance(closest, leader)
        finding = (
            f"{leader.label} is better than {names} (p ≤ {formats.p_value(p_value)}): one of its runs "
            f"beats one of {_other(closest, leader).label} with a chance of {formats.percent(chance)}."
        )
        finding += f" It cannot be told apart from {formats.listing(level)}." if level else ""
    else:
        sizes = sorted(len(sample.values) for sample in case.samples.values())
        too_few = (
            statistics.least_p_value(sizes[-1], sizes[max(len(sizes) - 2, 0)]) * len(comparison.duels)
            > comparison.alpha
        )
        finding = (
            "there are too few runs to tell any two algorithms apart."
            if too_few
            else f"{leader.label} ranks first, but cannot be told apart from {formats.listing(level)}."
        )
        if all(duel.a12 == 0.5 for duel in duels) and duels and not too_few:
            finding = "the algorithms do equally well."
    return f"On {case.label}, {finding} {_achievement(case, leader).replace(f' of {case.label} in', ' in')}"


def _across(comparison: Comparison) -> list[str]:
    standings = comparison.standings
    assert standings
    (leader, rank), *_ = standings.mean_rank.items()
    separated, order = comparison.separated(), list(standings.mean_rank)
    friedman = f"Friedman p = {formats.p_value(standings.friedman_p)}"
    if not separated:
        return [f"Across {standings.cases} problems no algorithm is shown to be better than another ({friedman})."]
    told = [
        (
            f"Across {standings.cases} problems {leader.label} ranks first, "
            f"with a mean rank of {rank:.2f} among {len(order)} ({friedman})."
        )
    ]
    for entry in order[:4]:
        if beaten := [other.label for other in order if (entry, other) in separated]:
            level = [o.label for o in order[order.index(entry) + 1 :] if not {(entry, o), (o, entry)} & separated]
            told.append(
                f"{entry.label} is better than {formats.listing(beaten)}"
                + (f", and cannot be told apart from {formats.listing(level)}." if level else ".")
            )
    duels = [duel for duel in comparison.duels if {duel.a, duel.b} == set(order[:2])]
    chance = np.mean([_chance(duel, leader) for duel in duels])
    hits = np.concatenate(
        [case.hits(case.samples[leader].values) for case in comparison.cases if leader in case.samples]
    )
    told.append(
        f"A run of {leader.label} beats one of {order[1].label} with a mean "
        f"chance of {formats.percent(chance)}, and it reached "
        f"the reference in {hits.sum():,} of {len(hits):,} runs."
    )
    told.append(
        f"These findings rest on Wilcoxon tests at the {100 * comparison.alpha:g}% level, with Holm's correction."
    )
    if len({case.name for case in comparison.cases}) < standings.cases / 2:
        told[-1] += " The problems are mostly variants of one another, so the findings may not carry to others."
    return told


def _chance(duel: Duel, entry: Entry) -> float:
    return duel.a12 if duel.a is entry else 1 - duel.a12


def _other(duel: Duel, entry: Entry) -> Entry:
    return duel.b if duel.a is entry else duel.a
