"""Multi-state systems by brute force, in exact fractions. It shares no code with relbench."""

import functools
import itertools
import math
from collections import Counter
from fractions import Fraction

from hypothesis import strategies as st

RESOURCES = ("cost", "weight")


def exact(number):
    return Fraction(str(number))


def states_of(part):
    listed = part.get("states") or [(part["capacity"], part["availability"])]
    states = [(exact(capacity), exact(chance)) for capacity, chance in listed]
    return (*states, (Fraction(0), 1 - sum(chance for _, chance in states)))


@functools.cache
def capacity_of(units):
    if not units:
        return {Fraction(0): Fraction(1)}
    total = Counter()
    for (before, chance), (capacity, own) in itertools.product(capacity_of(units[1:]).items(), units[0]):
        total[before + capacity] += chance * own
    return total


def options_of(spec, parts):
    """Each allowed setting of one subsystem: its units, its chance to meet each level, and its resources."""
    for new in itertools.product(range(spec["max_units"] + 1), repeat=len(parts)):
        units = [count + part.get("owned", 0) for count, part in zip(new, parts, strict=True)]
        mixes = sum(count > 0 for count in new) > 1
        if not spec.get("min_units", 1) <= sum(units) <= spec["max_units"] or (mixes and not spec["mixing"]):
            continue
        capacity = capacity_of(tuple(states_of(part) for part, n in zip(parts, units, strict=True) for _ in range(n)))
        meets = [sum(p for c, p in capacity.items() if c >= exact(each["level"])) for each in spec["demand"]]
        use = {
            name: sum(n * exact(part[name]) for n, part in zip(new if name == "cost" else units, parts, strict=True))
            for name in RESOURCES
        }
        yield {part["component"]: n for part, n in zip(parts, units, strict=True) if n}, meets, use


def every_design(spec):
    """Each design within `limits`: as it is written, its availability, and its resources."""
    names = list(dict.fromkeys(part["subsystem"] for part in spec["parts"]))
    options = [list(options_of(spec, [part for part in spec["parts"] if part["subsystem"] == n])) for n in names]
    durations = [each["duration"] for each in spec["demand"]]
    for chosen in itertools.product(*options):
        units, meets, uses = zip(*chosen, strict=True)
        use = {name: sum(each[name] for each in uses) for name in RESOURCES}
        if all(use[name] <= exact(limit) for name, limit in spec.get("limits", {}).items()):
            met = sum(duration * math.prod(level) for duration, *level in zip(durations, *meets, strict=True))
            written = [{"subsystem": name, "units": own} for name, own in zip(names, units, strict=True)]
            yield written, Fraction(met) / sum(durations), use


def optimum(spec):
    """None if nothing fits."""
    if "minimize" not in spec:
        return max((availability for _, availability, _ in every_design(spec)), default=None)
    target = exact(spec["min_availability"])
    return min((use[spec["minimize"]] for _, reached, use in every_design(spec) if reached >= target), default=None)


def tenths(low, high):
    return st.integers(low, high).map(lambda number: number / 10)


@st.composite
def systems(draw):
    """Capacities and levels are tenths, whose sums in floats often miss a level that they meet."""
    parts = []
    for subsystem in "abc"[: draw(st.integers(1, 3))]:
        for component in "xyz"[: draw(st.integers(1, 3 if subsystem == "a" else 2))]:
            part = {"subsystem": subsystem, "component": component, "cost": draw(tenths(1, 40))}
            part["weight"] = draw(st.integers(0, 5))
            if draw(st.integers(0, 3)) == 0:
                part["states"] = [[draw(tenths(4, 12)), 0.8], [draw(tenths(1, 4)), draw(st.sampled_from([0.15, 0.2]))]]
            else:
                part |= {"capacity": draw(tenths(1, 12)), "availability": draw(st.sampled_from([0.7, 0.9, 0.98, 1]))}
            if component == "x" and draw(st.integers(0, 4)) == 0:
                part["owned"] = 1
            parts.append(part)
    level = st.fixed_dictionaries({"level": tenths(1, 14), "duration": st.integers(1, 9)})
    spec = {"model": "multi_state", "parts": parts, "demand": draw(st.lists(level, min_size=1, max_size=4))}
    spec |= {"mixing": draw(st.booleans()), "min_units": draw(st.sampled_from([1, 0, 2])), "max_units": 3}
    subsystems = len({part["subsystem"] for part in parts})
    spec["limits"] = {"weight": subsystems * draw(st.integers(3, 12))} if draw(st.booleans()) else {}
    if draw(st.booleans()):
        return spec | {"minimize": "cost", "min_availability": draw(st.sampled_from([0.3, 0.6, 0.85, 0.97, 0]))}
    spec["limits"]["cost"] = subsystems * draw(tenths(10, 70))
    return spec
