"""Slow, plain answers that share no code with relbench, and random problems small enough for them."""

import itertools
import math

import numpy as np


def at_least(k, reliabilities):
    return sum(
        math.prod(r if up else 1 - r for r, up in zip(reliabilities, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(reliabilities))
        if sum(state) >= k
    )


def standby(k, units, hazard, switch, model):
    mean = k * hazard
    chances = [math.exp(-mean) * mean**j / math.factorial(j) for j in range(units - k + 1)]
    return sum(chance * switch ** (j if model == "per_demand" else min(j, 1)) for j, chance in enumerate(chances))


def works(structure, up):
    if "paths" in structure:
        return any(set(path) <= up for path in structure["paths"])
    reached = {"source"}
    while more := {b for a, b in structure["edges"] if a in reached and b in up | {"sink"}} - reached:
        reached |= more
    return "sink" in reached


def system(structure, reliabilities):
    """Subsystems are numbered from 1. Each reliability may be an array."""
    if structure is None:
        return math.prod(reliabilities)
    return sum(
        math.prod(r if up else 1 - r for r, up in zip(reliabilities, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(reliabilities))
        if works(structure, {i + 1 for i, up in enumerate(state) if up})
    )


def block(spec, parts, counts, strategy, reduction=0.0):
    """The reliability, cost and weight of one subsystem."""
    units = [part for part, count in zip(parts, counts, strict=True) for _ in range(count)]
    if not units:
        return 0.0, 0.0, 0.0
    hazards = [(1 - reduction) * part["failure_rate"] * spec["mission_time"] for part in units]
    k, switch = parts[0]["k"], spec["switch"]
    if strategy == "cold":
        reliability = standby(k, len(units), hazards[0], switch["reliability"], switch["model"])
    else:
        reliability = at_least(k, [math.exp(-hazard) for hazard in hazards])
    cost = sum(part["cost"] for part in units)
    if "interconnection" in spec:
        cost *= 1 + math.exp(spec["interconnection"] * len(units)) / len(units)
    if "rate_reduction" in spec:
        extras = [part["cost"] * math.exp(reduction * part["failure_rate"]) for part in units]
        cost += spec["rate_reduction"]["cost_factor"] * sum(extras) / len(units)
    return reliability, cost, sum(part["weight"] for part in units)


def subsystems(spec):
    return [list(parts) for _, parts in itertools.groupby(spec["parts"], key=lambda part: part["subsystem"])]


def every_design(spec, reductions=(0.0,)):
    """Arrays of the reliability, cost and weight of all designs, within the limits or not."""
    tables = []
    for parts in subsystems(spec):
        rows = []
        for counts in itertools.product(range(spec["max_units"] + 1), repeat=len(parts)):
            for strategy in ("active", "cold") if spec["strategy"] == "choose" else (spec["strategy"],):
                may_mix = spec["mixing"] and strategy == "active"
                if spec.get("min_units", parts[0]["k"]) <= sum(counts) <= spec["max_units"] and (
                    may_mix or np.count_nonzero(counts) < 2
                ):
                    rows += [block(spec, parts, counts, strategy, reduction) for reduction in reductions]
        tables.append(np.array(rows))
    picks = np.indices([len(table) for table in tables]).reshape(len(tables), -1)
    chosen = [table[pick] for table, pick in zip(tables, picks, strict=True)]
    return system(spec.get("structure"), [rows[:, 0] for rows in chosen]), *sum(chosen)[:, 1:].T


def within_limits(spec, cost, weight):
    limits = {name: limit * (1 + 1e-9) for name, limit in spec["limits"].items()}
    return (cost <= limits.get("cost", np.inf)) & (weight <= limits.get("weight", np.inf))


def evaluate(spec, design):
    blocks = [
        block(
            spec,
            parts,
            [entry["units"].get(str(part["component"]), 0) for part in parts],
            entry["strategy"],
            entry["rate_reduction"],
        )
        for parts, entry in zip(subsystems(spec), design, strict=True)
    ]
    return system(spec.get("structure"), [row[0] for row in blocks]), *np.sum(blocks, axis=0)[1:]


def random_structure(rng, size):
    names = range(1, size + 1)
    if rng.random() < 0.5:
        return {
            "paths": [
                rng.choice(names, rng.integers(1, size), replace=False).tolist() for _ in range(rng.integers(2, 6))
            ]
        }
    edges = [
        [a, b]
        for a in ["source", *names]
        for b in [*names, "sink"]
        if (a, b) != ("source", "sink") and rng.random() < 0.3
    ]
    return {"edges": [["source", 1], [1, size], [size, "sink"], *edges]}


def random_redundancy(seed, network=False, size=None):
    rng = np.random.default_rng(seed)
    size, decimals = size or int(rng.integers(3, 6) if network else rng.integers(1, 5)), int(rng.choice([0, 1, 6]))
    parts = [
        {"subsystem": s + 1, "component": c + 1, "k": k, "failure_rate": float(10 ** rng.uniform(-3.5, -2.2))}
        | {name: round(float(rng.uniform(0.4, 6)), decimals) for name in ("cost", "weight")}
        for s, k in enumerate(rng.choice([1, 1, 2], size).tolist())
        for c in range(rng.integers(1, 4 if size < 4 else 3))
    ]
    if rng.random() < 0.4:  # Components that lean on different resources, so that mixtures fit more units.
        parts = [part | {("cost", "weight")[part["component"] % 2]: 0.5} for part in parts]
    spec = {
        "parts": parts,
        "mission_time": 100,
        "limits": {name: round(float(size * rng.uniform(3, 11)), decimals) for name in ("cost", "weight")},
        "max_units": 4 if size < 4 else 3,
        "mixing": bool(rng.integers(2)),
        "strategy": str(rng.choice(["active", "cold", "choose"] if size < 5 else ["active", "cold"])),
        "switch": {"reliability": float(rng.choice([1, 0.9])), "model": str(rng.choice(["per_demand", "once"]))},
    }
    spec |= {"interconnection": 0.2} if rng.random() < 0.25 else {}
    spec |= {"min_units": 0} if rng.random() < (0.5 if network else 0.1) else {}
    return spec | ({"structure": random_structure(rng, size)} if network else {})


def random_plant(seed, units=None):
    rng = np.random.default_rng(seed)
    units = units or rng.integers(1, 4, rng.integers(1, 3)).tolist()

    def grade(name):
        rates, prices = rng.uniform(0.03, 0.2, rng.integers(1, 4)), rng.uniform(100, 400, rng.integers(1, 4))
        return {
            "name": name,
            "failure_rate": rng.uniform(0.002, 0.05),
            "repair_rate": rates.tolist(),
            "price": prices.tolist(),
        }

    plant = [
        {
            "name": i,
            "units": count,
            "unit_capacity": float(rng.choice([0.3, 0.5, 1])),
            "grades": [grade(name) for name in "abc"],
        }
        for i, count in enumerate(units)
    ]
    costs = {
        "stop_cost": float(rng.choice([500, 80000])),
        "reduced_load_cost": 30000,
        "limits": {"cost": sum(units) * rng.uniform(180, 350)},
    }
    switches = {"bulk_discount": bool(rng.integers(2)), "repair_learning": bool(rng.integers(2))}
    return {
        "model": "availability",
        "subsystems": plant,
        "min_availability": float(rng.choice([0, 0.8])),
        **costs,
        **switches,
    }


def plant_units(spec, design):
    """Each unit's subsystem, failure rate, repair rate and price."""
    units = []
    for index, (subsystem, names) in enumerate(zip(spec["subsystems"], design, strict=True)):
        for name in names:
            grade = next(grade for grade in subsystem["grades"] if grade["name"] == name)
            repair = grade["repair_rate"][: names.count(name) if spec["repair_learning"] else 1][-1]
            units.append(
                (
                    index,
                    grade["failure_rate"],
                    repair,
                    grade["price"][: names.count(name) if spec["bulk_discount"] else 1][-1],
                )
            )
    return units


def plant_step(spec, units, failed):
    """The plant's capacity in a state, and the rate at which each unit changes."""
    capacity = [0.0] * len(spec["subsystems"])
    for (index, *_), down in zip(units, failed, strict=True):
        capacity[index] += 0 if down else spec["subsystems"][index]["unit_capacity"]
    running = min(capacity) > 0
    rates = [
        repair * (running or capacity[i] == 0) if down else failure * running
        for (i, failure, repair, _), down in zip(units, failed, strict=True)
    ]
    return min(capacity), rates


def plant_costs(spec, design):
    """The total cost, the purchase and the three loads' probabilities, from the solved generator matrix."""
    units = plant_units(spec, design)
    states, moves, capacities = [(False,) * len(units)], [], []
    for origin, state in enumerate(states):
        capacity, rates = plant_step(spec, units, state)
        capacities.append(capacity)
        for unit in np.flatnonzero(rates):
            target = (*state[:unit], not state[unit], *state[unit + 1 :])
            states += [target] * (target not in states)
            moves.append((origin, states.index(target), rates[unit]))
    generator = np.zeros((len(states),) * 2)
    for origin, target, rate in moves:
        generator[origin, [origin, target]] += -rate, rate
    generator[:, 0] = 1
    chances, capacities = np.linalg.solve(generator.T, np.eye(len(states))[0]), np.array(capacities)
    stopped, reduced = chances[capacities == 0].sum(), chances[(capacities > 0) & (capacities < 1 - 1e-9)].sum()
    purchase = sum(unit[3] for unit in units)
    total = purchase + spec["stop_cost"] * stopped + spec["reduced_load_cost"] * reduced * (1 - stopped)
    return total, purchase, stopped, reduced, dict(zip(states, chances, strict=True))
