"""What a reader must know before trusting the tables."""

from collections import Counter

from relbench.comparison.ranking import Comparison
from relbench.comparison.results import Case, Results
from relbench.pages import formats
from relbench.study.seeding import SeedCheck

_MOST_ERRORS_TOLD = 10
_MOST_NAMED = 4
_VALUE_OF_TINY_RELIABILITY = 7  # -ln R, for R just below 0.001.
_WEAK_REFERENCES = {
    "infeasible": "No design fits the limits of {}, so no run can be feasible there. task=solve says what would.",
    "unknown": "No reference was found for {}, so there are no gaps there.",
    "bound": "No proof came in time for {}: gaps there are to a bound, and overstate the true ones.",
    "best_known": "The reference for {} is the best design known, not a proven optimum.",
    "best_found": "The reference for {} is only the best of these runs, so gaps there may understate the true ones.",
}


def report_warnings(comparison: Comparison) -> list[str]:
    results = comparison.results
    return [
        *_failed_runs(comparison.cases),
        *_weak_references(results.cases),
        *_failed_solves(results.cases),
        *_tiny_reliabilities(comparison.cases),
        *_zero_references(comparison.cases),
        *_looks(comparison),
        *_seed_warnings(results),
        *results.notes,
    ]


def _failed_runs(cases: list[Case]) -> list[str]:
    failures: Counter[tuple[str, str]] = Counter()
    for case in cases:
        for entry, sample in case.samples.items():
            failures.update((entry.label, error) for error in sample.errors)
    return [
        f"{count:,} {'run' if count == 1 else 'runs'} of {label} failed, and rank last: {error}"
        for (label, error), count in failures.most_common(_MOST_ERRORS_TOLD)
    ]


def _weak_references(cases: list[Case]) -> list[str]:
    found = []
    for kind, sentence in _WEAK_REFERENCES.items():
        labels = [case.label for case in cases if (case.reference.kind or case.reference.status) == kind]
        if labels:
            found.append(sentence.format(formats.listing(labels, _MOST_NAMED)))
    return found


def _failed_solves(cases: list[Case]) -> list[str]:
    """A solve that failed is stored without a time limit, and with the reason in place of its method."""
    labels_by_reason: dict[str, list[str]] = {}
    for case in cases:
        reference = case.reference
        if reference.status == "unknown" and reference.method and not reference.time_limit:
            labels_by_reason.setdefault(reference.method, []).append(case.label)
    return [
        f"The exact solve of {formats.listing(labels, _MOST_NAMED)} failed: {reason}"
        for reason, labels in list(labels_by_reason.items())[:_MOST_ERRORS_TOLD]
    ]


def _tiny_reliabilities(cases: list[Case]) -> list[str]:
    labels = []
    for case in cases:
        value = case.reference.value
        if case.measure.is_reliability and value is not None and value > _VALUE_OF_TINY_RELIABILITY:
            labels.append(case.label)
    if not labels:
        return []
    names = formats.listing(labels, _MOST_NAMED)
    return [f"The best reliability of {names} is below 0.001, so gaps in 1-R say little there."]


def _zero_references(cases: list[Case]) -> list[str]:
    labels = [
        case.label for case in cases if case.reference.value is not None and case.measure.is_zero(case.reference.value)
    ]
    if not labels:
        return []
    names = formats.listing(labels, _MOST_NAMED)
    return [f"The reference for {names} is zero, or all but. Gaps there are plain differences: 1% stands for 0.01."]


def _looks(comparison: Comparison) -> list[str]:
    found = []
    for entry in comparison.results.entries:
        looks = comparison.mean_looks(entry)
        if looks:
            found.append(
                f"{entry.label} took {formats.number(looks, 3)} looks a run at designs or options, beside its "
                "evaluations. They are outside the budget, so it may know more than its rivals."
            )
    return found[:_MOST_ERRORS_TOLD]


def _seed_warnings(results: Results) -> list[str]:
    checks = [SeedCheck(**stored) for stored in results.record.get("seed_checks", [])]
    cases = {(case.key, case.budget): case for case in results.cases}
    identical = {}
    unrepeatable = {}
    for entry in results.entries:
        for check in checks:
            case = cases.get((check.problem, check.budget))
            if check.algorithm != entry.key or case is None or entry not in case.samples:
                continue
            if check.ignores_seed and len(case.samples[entry].seeds) > 1:
                identical[entry.label] = case.label
            if check.unrepeatable:
                unrepeatable[entry.label] = case.label
    advice = "Draw all random numbers from the run's generator: self.random_state, or the rng that is passed in."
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
    return formats.listing([f"{entry} on {case}" for entry, case in case_of_entry.items()], _MOST_NAMED)
