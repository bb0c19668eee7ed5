"""The usual words for a strategy, a distribution and an arrangement of redundant units."""

import functools
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from relbench.files.units import plain_text

_STRATEGIES = {
    "cold": r"cold( stand ?by| spares?| redundancy| reserve)?|stand ?by( cold| redundancy)?|passive( redundancy)?"
    r"|passive stand ?by|unpowered( spares?)?",
    "warm": r"warm( stand ?by| spares?| redundancy| reserve)?|stand ?by warm",
    "active": r"(hot|active)( stand ?by| spares?| redundancy| parallel| reserve)?|stand ?by hot|parallel"
    r"|active ?/? ?active",
}
_DISTRIBUTIONS = {
    "weibull": r"(2 ?p |(2|two) parameter )?(weibull|weibul|wiebull|weib|wbl|wb)( ?2 ?p?| (2|two) parameters?)?",
    "exponential": r"(1 ?p |negative )?(exponential|expon|expo|exp)( ?1 ?p?)?|constant( failure)?( rate)?|cfr",
    "gamma": r"gamma|erlang",
}
_VOTE = re.compile(r"(\d+) ?(?:oo|out of|of|/|v|aus|sur) ?(\d+)(?:d| ?: ?g)?\b")
_SPARES = re.compile(r"\b(n|\d+) ?(?:duty )?\+ ?(\d+)\b")
_SHARES = re.compile(r"(\d+) ?x ?(\d+(?:\.\d+)?) ?%")
_NOT_REDUNDANT = re.compile(r"none|no|series|serial|simplex|single|n|non ?redundant|not redundant|no redundancy")
_BY_NAME = {
    "duplex": "1oo2",
    "dual": "1oo2",
    "dual redundant": "1oo2",
    "tmr": "2oo3",
    "duty/standby": "1oo2 cold",
    "duty standby": "1oo2 cold",
}
_SHORTFALL_OF_ROUNDED_SHARES = 0.04
"""Three units of 33% carry the whole load."""


@dataclass(frozen=True)
class Arrangement:
    k: int | None = None
    units: int | None = None
    spares: int | None = None
    """Of `N+1`, which does not say what N is."""
    is_doubled: bool = False
    """`2N`."""
    strategy: str | None = None


def _words(text: str) -> str:
    return " ".join(re.sub(r"[-,.;]", " ", plain_text(text)).split())


def usual_strategy(value: Any) -> Any:
    """The schema's word for it. What is not known is left for the schema to judge."""
    return _usual(value, tuple(_STRATEGIES.items())) if isinstance(value, str) else value


def usual_distribution(value: Any) -> Any:
    return _usual(value, tuple(_DISTRIBUTIONS.items())) if isinstance(value, str) else value


@functools.lru_cache(maxsize=256)
def _usual(text: str, patterns: tuple[tuple[str, str], ...]) -> str:
    words = _words(text).removesuffix(" distribution")
    return next((word for word, pattern in patterns if re.fullmatch(pattern, words)), text)


@functools.lru_cache(maxsize=256)
def parse_arrangement(text: str) -> Arrangement | None:
    """From `2oo3`, `N+1`, `3 x 50%`, `cold standby`, or a count with a strategy. None for anything else."""
    words = plain_text(text) if _SHARES.search(plain_text(text)) else _words(text)
    words = _BY_NAME.get(words.replace(" / ", "/"), words)
    if _NOT_REDUNDANT.fullmatch(words):
        return Arrangement()
    counts, rest = _counts(words)
    rest = re.sub(r"\b(voting|vote|redundant)\b|^redundancy$", "", rest).strip()
    if not rest:
        return counts
    strategy = usual_strategy(rest)
    if strategy not in _STRATEGIES:
        return None
    return replace(counts or Arrangement(), strategy=strategy)


def _counts(words: str) -> tuple[Arrangement | None, str]:
    """What the words say of k and the units, and the other words."""
    vote = _VOTE.search(words)
    if vote:
        return Arrangement(int(vote[1]), int(vote[2])), words.replace(vote[0], "").strip()
    spares = _SPARES.search(words)
    if spares:
        rest = words.replace(spares[0], "").strip()
        if spares[1] == "n":
            return Arrangement(spares=int(spares[2])), rest
        return Arrangement(int(spares[1]), int(spares[1]) + int(spares[2])), rest
    shares = _SHARES.search(words)
    if shares and float(shares[2]) > 0:
        needed = math.ceil(100 / float(shares[2]) - _SHORTFALL_OF_ROUNDED_SHARES)
        return Arrangement(max(needed, 1), int(shares[1])), words.replace(shares[0], "").strip()
    if re.match(r"2 ?n\b", words):
        return Arrangement(is_doubled=True), words.partition("n")[2].strip()
    return None, words
