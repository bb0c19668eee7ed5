"""The compiled loop of exchange annealing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbench.algorithms.recommended.landscape import Landscape
from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner
from relbench.reliability.blocks import loss_of

_MOST_CHANGED = 6
_RESUM_EVERY = 4096
_LARGEST_RESOLVED = 0.9999
"""Above this, `1 - R` has lost the digits of `R`, which is then summed by itself."""


class Moves(NamedTuple):
    another: float
    recall: float
    jump: float
    reach: float
    skew: float
    refill: float
    swap: float
    softness: float
    adaptation: float
    feasible_share: float


class Chain(NamedTuple):
    """What the loop keeps between calls. `prices` has one entry for each column of the table."""

    choice: Ints
    best_choice: Ints
    memory: Ints
    prices: Floats
    seed: NDArray[np.uint64]


@inner
def _uniform(seed: NDArray[np.uint64]) -> float:
    """SplitMix64. A call to NumPy's generator would cost as much as scoring the candidate."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (seed[0] ^ (seed[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner
def _network_loss(land: Landscape, choice: Ints, work: Floats) -> float:
    structure = land.structure
    work[0], work[1] = 1.0, 0.0
    for row in range(len(structure.subsystem)):
        high = work[structure.high[row]]
        work[row + 2] = high + land.fails[choice[structure.subsystem[row]]] * (work[structure.low[row]] - high)
    unreliability = work[len(structure.subsystem) + 1]
    if unreliability < _LARGEST_RESOLVED:
        return -math.log1p(-unreliability)
    work[0], work[1] = 0.0, 1.0
    for row in range(len(structure.subsystem)):
        option = choice[structure.subsystem[row]]
        if_failed, if_working = work[structure.low[row]], work[structure.high[row]]
        work[row + 2] = land.fails[option] * if_failed + math.exp(-land.table[option, 0]) * if_working
    return loss_of(unreliability, work[len(structure.subsystem) + 1])


@inner
def _sum_afresh(land: Landscape, choice: Ints, totals: Floats, work: Floats) -> None:
    for column in range(len(totals)):
        totals[column] = 0.0
    for option in choice:
        for column in range(len(totals)):
            totals[column] += land.table[option, column]
    if len(land.structure.subsystem) > 0:
        totals[0] = _network_loss(land, choice, work)


@inner
def _energy(land: Landscape, totals: Floats, prices: Floats, softness: float) -> float:
    """In subsystem shares: the logarithm of the objective, and a wall that starts `softness` inside each limit."""
    energy = len(land.start) * math.log(max(totals[land.objective], 1e-300))
    for column in range(len(totals)):
        depth = (totals[column] - land.allowed[column]) * land.per_share[column] + softness
        if depth > 0.0:
            energy += prices[column] * depth * depth / (2.0 * softness)
    return energy


@inner
def _fits(land: Landscape, totals: Floats) -> bool:
    fits = True
    for column in range(len(totals)):
        fits &= totals[column] <= land.allowed[column]
    return fits


@inner
def _best_that_fits(land: Landscape, subsystem: int, room: Floats) -> int:
    """The first option, so the most reliable, within `room`; -1 if there is none. Only resources are looked at."""
    size = 0.0
    for column in range(1, len(room)):
        size += room[column] * land.per_share[column]
    low, high = land.start[subsystem], land.start[subsystem + 1]
    end = high
    while high - low > 2:
        middle = (low + high) >> 1
        if land.least_size[middle] > size * (1.0 + 1e-12):
            low = middle
        else:
            high = middle
    for option in range(low, end):
        fits = True
        for column in range(1, len(room)):
            fits &= land.table[option, column] <= room[column]
        if fits:
            return option
    return -1


@inner
def _propose(land: Landscape, chain: Chain, moves: Moves, subsystem: int, draw: float, room: Floats) -> int:
    """An option that the subsystem has had before, or the best within a random change of its resources."""
    held, first, end = chain.choice[subsystem], land.start[subsystem], land.start[subsystem + 1]
    if draw < moves.recall:
        option = chain.memory[subsystem, int(draw / moves.recall * chain.memory.shape[1])]
        if option != held:
            return option
    draw = _uniform(chain.seed)
    if draw < moves.jump:
        return end - 1 - int((draw / moves.jump) ** 3 * (end - first))
    units = moves.reach * (2.0 * (draw - moves.jump) / (1.0 - moves.jump) - 1.0)
    for column in range(1, len(room)):
        change = units + moves.skew * (2.0 * _uniform(chain.seed) - 0.5)
        room[column] = max(land.table[held, column] + change * land.stride[subsystem, column], 0.0)
    option = _best_that_fits(land, subsystem, room)
    if option < 0 or option == held:
        return min(max(held + int(units * 2.0) + (1 if units > 0.0 else -1), first), end - 1)
    return option


@inner
def _move(
    land: Landscape,
    chain: Chain,
    moves: Moves,
    totals: Floats,
    trial: Floats,
    room: Floats,
    changed: Ints,
    previous: Ints,
) -> int:
    """Change one or more subsystems, then perhaps let another take up what room is left. Return how many changed.

    In a swap, the first subsystem is given the resources of a partner, and the partner takes up the room.
    """
    choice, changes, partner, refilling = chain.choice, 0, -1, False
    while True:
        draw = _uniform(chain.seed) * len(choice)
        subsystem = partner if partner >= 0 else int(draw)
        held, draw = choice[subsystem], draw - int(draw)
        if refilling:
            for column in range(1, len(room)):
                limit = totals[column] if column == land.objective else land.allowed[column]
                room[column] = limit - trial[column] + land.table[held, column]
            option = _best_that_fits(land, subsystem, room)
        elif draw < moves.swap:
            partner = int(draw / moves.swap * len(choice))
            for column in range(1, len(room)):
                room[column] = land.table[choice[partner], column] + 0.5 * land.stride[subsystem, column]
            option = _best_that_fits(land, subsystem, room)
        else:
            option = _propose(land, chain, moves, subsystem, (draw - moves.swap) / (1.0 - moves.swap), room)
        option = held if option < 0 else option
        changed[changes], previous[changes], choice[subsystem] = subsystem, held, option
        changes += 1
        for column in range(len(trial)):
            trial[column] += land.table[option, column] - land.table[held, column]
        if refilling or changes == _MOST_CHANGED:
            return changes
        draw = _uniform(chain.seed)
        if partner >= 0 or draw >= moves.another:
            refilling = partner >= 0 or draw - moves.another < moves.refill * (1.0 - moves.another)
            if not refilling:
                return changes


@compiled
def anneal(
    land: Landscape, chain: Chain, moves: Moves, hot: float, cold: float, count: int, fresh: bool, best_value: float
) -> tuple[Ints, Floats]:
    """Score `count` candidates while cooling from `hot` to `cold`. Return where the best improved, and to what.

    A `fresh` chain has not been scored yet, so it is the first candidate itself.
    """
    choice, prices, seed, columns = chain.choice, chain.prices, chain.seed, land.table.shape[1]
    totals, trial, room = np.empty(columns), np.empty(columns), np.empty(columns)
    work = np.empty(len(land.structure.subsystem) + 2)
    changed, previous = np.empty(_MOST_CHANGED + 1, np.int64), np.empty(_MOST_CHANGED + 1, np.int64)
    positions, values, found = np.empty(count, np.int64), np.empty(count), 0
    temperature, cooling = hot, (cold / hot) ** (1.0 / count)
    period, accepted = max(32, len(choice)), 0
    _sum_afresh(land, choice, totals, work)
    energy = _energy(land, totals, prices, moves.softness)
    for move in range(count):
        for column in range(columns):
            trial[column] = totals[column]
        changes = 0 if fresh and move == 0 else _move(land, chain, moves, totals, trial, room, changed, previous)
        if len(land.structure.subsystem) > 0:
            trial[0] = _network_loss(land, choice, work)
        if trial[land.objective] < best_value * (1.0 - 1e-12) and _fits(land, trial):
            _sum_afresh(land, choice, trial, work)
            if trial[land.objective] < best_value and _fits(land, trial):
                positions[found], values[found], best_value = (move, trial[land.objective], trial[land.objective])
                found += 1
                for subsystem in range(len(choice)):
                    chain.best_choice[subsystem] = choice[subsystem]
        new_energy = _energy(land, trial, prices, moves.softness)
        rise = (new_energy - energy) / temperature
        if rise <= 0.0 or (rise < 16.0 and _uniform(seed) < math.exp(-rise)):
            accepted += 1
            # Running sums drift, and lose all their digits when a large loss leaves a small one.
            if accepted % _RESUM_EVERY == 0 or trial[0] < 0.01 * totals[0]:
                _sum_afresh(land, choice, trial, work)
                new_energy = _energy(land, trial, prices, moves.softness)
            energy = new_energy
            for change in range(changes):
                if choice[changed[change]] != previous[change]:
                    chain.memory[changed[change], int(_uniform(seed) * chain.memory.shape[1])] = choice[changed[change]]
            for column in range(columns):
                totals[column] = trial[column]
        else:
            for change in range(changes - 1, -1, -1):
                choice[changed[change]] = previous[change]
        temperature *= cooling
        if move % period == period - 1:
            for column in range(columns):
                if totals[column] > land.allowed[column]:
                    prices[column] = min(prices[column] * (1.0 + moves.adaptation * moves.feasible_share), 1e6)
                else:
                    prices[column] = max(prices[column] / (1.0 + moves.adaptation * (1 - moves.feasible_share)), 0.01)
            energy = _energy(land, totals, prices, moves.softness)
    return positions[:found], values[:found]
