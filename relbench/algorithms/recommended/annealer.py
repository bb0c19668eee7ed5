"""The compiled loop of exchange annealing, from the smallest step up to `anneal`.

A candidate is made by changing `chain.choice` in place, and `Trial` notes how to undo that. Making one reads the tables
and the structure. Only `anneal` scores it, once for each evaluation that it was given.

Where `network`, `whole` or `shortlist` is `None`, numba does not compile the code that needs it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbench.algorithms.recommended.landscape import Landscape, Network, Whole
from relbench.algorithms.recommended.shortlist import Shortlist
from relbench.arrays import Floats, Ints
from relbench.compiled import compiled, inner
from relbench.problems.kernels import score_design
from relbench.problems.subsystems import LOSS
from relbench.reliability.blocks import loss_of
from relbench.reliability.structure import FIRST_INNER_NODE

Bits = NDArray[np.uint64]

_NO_OPTION = -1
_MOST_CHANGED = 6
_REDRAWS = 3
"""How often a draw of no use is repeated before it is taken as it is."""
_MOST_SCANNED = 48
"""Of the shortlist, for one move."""
_MOST_FINGERPRINTED = 64
"""With more subsystems repeats are rare, and a fingerprint costs more than the rest of a move."""

_LONGER_STRETCH = 0.75
"""The chance that the stretch of a route that is bypassed takes in one more subsystem."""
_PARTIAL_SHIFT = 0.2
"""The chance that the old stretch keeps some of its resources, so that both routes are in use."""
_TOLL_NOISE = 1.2
_KEPT_TOLL = 0.01
"""The share of its toll that a subsystem outside the bypassed stretch still costs."""
_CLOSED_TOLL = 1e6

_RESUM_EVERY = 4096
_LEAST_PERIOD = 32
"""Of the moves between two changes of the prices."""
_LOWEST_PRICE, _HIGHEST_PRICE = 0.01, 1e6
_HOPELESS_RISE = 16.0
_TINY = 1e-300
_LARGEST_RESOLVED = 0.9999
"""Above this, `1 - R` has lost the digits of `R`, which is then summed by itself."""


class Moves(NamedTuple):
    """The parameters of `ExchangeAnnealing` that the loop reads."""

    another: float
    recall: float
    jump: float
    reach: float
    skew: float
    refill: float
    swap: float
    reroute: float
    shortlisted: float
    softness: float
    adaptation: float
    feasible_share: float


class Chain(NamedTuple):
    """What the loop keeps between calls."""

    choice: Ints
    """Each subsystem's option."""
    totals: Floats
    """Of each column of the table, for that choice."""
    best_choice: Ints
    memory: Ints
    """For each subsystem, options that it held lately."""
    prices: Floats
    """For each column of the table, how steep its wall is."""
    slopes: Floats
    """For each column, a sum of samples of the energy's slope along it."""
    seed: Bits


class Trial(NamedTuple):
    """The candidate that is being made. The first `changes[0]` entries of `changed` and `previous` undo it."""

    totals: Floats
    changes: Ints
    changed: Ints
    previous: Ints
    room: Floats
    """What `_best_that_fits` may use of each resource."""


class Step(NamedTuple):
    """One call of `anneal`: a candidate for each place in `records`, while cooling from `hot` to `cold`."""

    hot: float
    cold: float
    is_first: bool
    """Of its round. Then the chain has not been scored yet, and is the first candidate itself."""
    best_value: float
    records: Floats
    """A feasible candidate that beats `best_value` and all before it puts its value here."""


def blank_trial(subsystems: int, columns: int) -> Trial:
    changed = np.zeros(max(subsystems, _MOST_CHANGED) + 1, dtype=np.int64)
    return Trial(np.zeros(columns), np.zeros(1, dtype=np.int64), changed, changed.copy(), np.zeros(columns))


# Random numbers


@inner
def _scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def _uniform(seed: Bits) -> float:
    """SplitMix64. A call to NumPy's generator would cost as much as scoring the candidate."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(_scrambled(seed[0]) >> np.uint64(11)) * 2.0**-53


# Changing one subsystem


@inner
def _change(table: Floats, choice: Ints, trial: Trial, subsystem: int, option: int) -> None:
    held = choice[subsystem]
    if option == _NO_OPTION or option == held:  # noqa: SIM109  A tuple is slower to compile.
        return
    trial.changed[trial.changes[0]] = subsystem
    trial.previous[trial.changes[0]] = held
    trial.changes[0] += 1
    choice[subsystem] = option
    for column in range(len(trial.totals)):
        trial.totals[column] += table[option, column] - table[held, column]


@inner
def _undo(chain: Chain, trial: Trial) -> None:
    while trial.changes[0] > 0:
        trial.changes[0] -= 1
        chain.choice[trial.changed[trial.changes[0]]] = trial.previous[trial.changes[0]]
    for column in range(len(trial.totals)):
        trial.totals[column] = chain.totals[column]


@inner
def _best_that_fits(land: Landscape, subsystem: int, room: Floats) -> int:
    """The first option, so the most reliable, within `room`. Only resources are looked at."""
    size = 0.0
    for column in range(1, len(room)):
        size += room[column] * land.per_share[column]
    end = land.start[subsystem + 1]
    low, high = land.start[subsystem], end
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
    return _NO_OPTION


@inner
def _propose(land: Landscape, chain: Chain, moves: Moves, subsystem: int, room: Floats) -> int:
    """An option that the subsystem held lately, a random one, or the best within a random change of its resources."""
    held, first, last = chain.choice[subsystem], land.start[subsystem], land.start[subsystem + 1] - 1
    draw = _uniform(chain.seed)
    if draw < moves.recall:
        option = chain.memory[subsystem, int(draw / moves.recall * chain.memory.shape[1])]
        if option != held:
            return option
    draw = _uniform(chain.seed)
    if draw < moves.jump:
        depth = draw / moves.jump
        return last - int(depth * depth * depth * (last + 1 - first))  # Small options are the likelier to fit.
    units = moves.reach * (2.0 * (draw - moves.jump) / (1.0 - moves.jump) - 1.0)
    for column in range(1, len(room)):
        change = units + moves.skew * (2.0 * _uniform(chain.seed) - 0.5)
        room[column] = max(land.table[held, column] + change * land.stride[subsystem, column], 0.0)
    option = _best_that_fits(land, subsystem, room)
    if option == _NO_OPTION or option == held:  # noqa: SIM109
        step = int(units * 2.0) + (1 if units > 0.0 else -1)
        return min(max(held + step, first), last)
    return option


# Shifting a route


@inner
def _cheapest_route(network: Network, route: Ints) -> int:
    """Put in `route` subsystems that make the system work, for the least sum of `network.toll`. Return their number."""
    cost = network.node_values
    cost[0], cost[1] = np.inf, 0.0
    for row in range(len(network.low)):
        if_used = cost[network.high[row]] + network.toll[network.subsystem[row]]
        cost[row + FIRST_INNER_NODE] = min(cost[network.low[row]], if_used)
    length, node = 0, len(cost) - 1
    while node >= FIRST_INNER_NODE:
        row = node - FIRST_INNER_NODE
        if cost[node] == cost[network.low[row]]:
            node = int(network.low[row])
        else:
            route[length] = network.subsystem[row]
            length += 1
            node = int(network.high[row])
    return length


@inner
def _find_detour(land: Landscape, network: Network, chain: Chain) -> None:
    """Draw a route that is in use, and a cheap one that bypasses a stretch of it.

    `network.role` is then -1 for the subsystems of only the old route, 1 for those of only the new, and else 0.
    """
    toll, route, role, seed = network.toll, network.route, network.role, chain.seed
    for subsystem in range(len(toll)):
        is_idle = chain.choice[subsystem] == land.start[subsystem + 1] - 1
        toll[subsystem] = _uniform(seed) + (len(toll) if is_idle else 0)
    length = _cheapest_route(network, route)

    stretch = 1
    while stretch < length and _uniform(seed) < _LONGER_STRETCH:
        stretch += 1
    first = int(_uniform(seed) * (length - stretch + 1))
    for subsystem in range(len(toll)):
        toll[subsystem] = network.dearness[subsystem] * (1.0 + _TOLL_NOISE * _uniform(seed))
        role[subsystem] = 0
    for place in range(length):
        role[route[place]] = -1
        if not first <= place < first + stretch:
            toll[route[place]] *= _KEPT_TOLL
    toll[route[first + int(_uniform(seed) * stretch)]] = _CLOSED_TOLL
    for place in range(_cheapest_route(network, route)):
        role[route[place]] += 1


@inner
def _shift_to_detour(land: Landscape, network: Network, chain: Chain, trial: Trial) -> None:
    """Take the resources of a stretch of a route, and buy with them as many units for each subsystem of a detour."""
    choice, room = chain.choice, trial.room
    kept = _uniform(chain.seed) if _uniform(chain.seed) < _PARTIAL_SHIFT else 0.0
    freed, unit_for_each = 0.0, 0.0
    for subsystem in range(len(choice)):
        held = choice[subsystem]
        if network.role[subsystem] > 0:
            unit_for_each += network.unit_size[subsystem]
        elif network.role[subsystem] < 0:
            for column in range(1, len(room)):
                room[column] = kept * land.table[held, column] + 0.5 * land.stride[subsystem, column]
            option = _best_that_fits(land, subsystem, room)
            if option == _NO_OPTION:
                option = land.start[subsystem + 1] - 1
            _change(land.table, choice, trial, subsystem, option)
            freed += network.size[held] - network.size[choice[subsystem]]
    for subsystem in range(len(choice)):
        held = choice[subsystem]
        if network.role[subsystem] > 0:
            units = freed / max(unit_for_each, _TINY) + _uniform(chain.seed)
            for column in range(1, len(room)):
                room[column] = land.table[held, column] + units * land.stride[subsystem, column]
            _change(land.table, choice, trial, subsystem, _best_that_fits(land, subsystem, room))
            freed -= network.size[choice[subsystem]] - network.size[held]
            unit_for_each -= network.unit_size[subsystem]


# Making a candidate


@inner
def _draw_subsystem(network: Network | None, choice: Ints, seed: Bits) -> int:
    """Most of a network may be empty. There, subsystems that hold units are the likelier."""
    subsystem = int(_uniform(seed) * len(choice))
    if network is not None:
        for _ in range(_REDRAWS - 1):
            if network.fails[choice[subsystem]] == 1.0:
                subsystem = int(_uniform(seed) * len(choice))
    return subsystem


@inner
def _exchange(
    land: Landscape, network: Network | None, shortlist: Shortlist | None, chain: Chain, moves: Moves, trial: Trial
) -> None:
    """Change one subsystem, and perhaps some more."""
    for _ in range(_MOST_CHANGED):
        if shortlist is not None and len(shortlist.option) > 0 and _uniform(chain.seed) < moves.shortlisted:
            place = int(_uniform(chain.seed) * len(shortlist.option))
            subsystem, option = shortlist.subsystem[place], shortlist.option[place]
        else:
            subsystem = _draw_subsystem(network, chain.choice, chain.seed)
            option = _propose(land, chain, moves, subsystem, trial.room)
        _change(land.table, chain.choice, trial, subsystem, option)
        if _uniform(chain.seed) >= moves.another:
            return


@inner
def _match(land: Landscape, chain: Chain, trial: Trial, partner: int) -> None:
    """The first half of a swap: give some subsystem about the resources that `partner` has."""
    subsystem = int(_uniform(chain.seed) * len(chain.choice))
    for column in range(1, len(trial.room)):
        trial.room[column] = land.table[chain.choice[partner], column] + 0.5 * land.stride[subsystem, column]
    _change(land.table, chain.choice, trial, subsystem, _best_that_fits(land, subsystem, trial.room))


@inner
def _room_left(land: Landscape, chain: Chain, trial: Trial, column: int) -> float:
    """A resource that is minimised may not grow."""
    limit = chain.totals[column] if column == land.objective else land.allowed[column]
    return limit - trial.totals[column]


@inner
def _refill(land: Landscape, chain: Chain, trial: Trial, subsystem: int) -> None:
    """Give the subsystem its best option that the room allows."""
    for column in range(1, len(trial.room)):
        trial.room[column] = land.table[chain.choice[subsystem], column] + _room_left(land, chain, trial, column)
    _change(land.table, chain.choice, trial, subsystem, _best_that_fits(land, subsystem, trial.room))


@inner
def _refill_tightly(land: Landscape, shortlist: Shortlist, chain: Chain, trial: Trial) -> None:
    """Take the shortlisted option, of any subsystem, that leaves the least room. Only resources are looked at."""
    choice, room, listed = chain.choice, trial.room, len(shortlist.option)
    room_worth, least_growth = 0.0, 0.0
    for column in range(1, len(room)):
        room[column] = _room_left(land, chain, trial, column)
        room_worth += room[column] * shortlist.prices[column]
        if room[column] < 0.0:
            least_growth = -np.inf
    # The move's own subsystems would often just change back.
    first_changed, last_changed = trial.changed[0], trial.changed[max(trial.changes[0] - 1, 0)]
    taker, taken = 0, _NO_OPTION
    place = int(_uniform(chain.seed) * listed)
    for _ in range(min(listed, _MOST_SCANNED)):
        place = place + 1 if place + 1 < listed else 0
        subsystem, option = shortlist.subsystem[place], shortlist.option[place]
        growth = shortlist.worth[option] - shortlist.worth[choice[subsystem]]
        if least_growth < growth <= room_worth and first_changed != subsystem != last_changed:
            fits = True
            for column in range(1, len(room)):
                fits &= land.table[option, column] - land.table[choice[subsystem], column] <= room[column]
            if fits:
                taker, taken, least_growth = subsystem, option, growth
    _change(land.table, choice, trial, taker, taken)


@inner
def _is_repeat(choice: Ints, scored: Bits) -> bool:
    """Whether the design was a candidate lately. From now on it was."""
    if len(choice) > _MOST_FINGERPRINTED:
        return False
    fingerprint = np.uint64(0)
    for option in choice:
        fingerprint += _scrambled(np.uint64(option + 1))
    place = fingerprint & np.uint64(len(scored) - 1)
    is_repeat = scored[place] == fingerprint
    scored[place] = fingerprint
    return is_repeat


@inner
def _draw_candidate(
    land: Landscape, network: Network | None, shortlist: Shortlist | None, chain: Chain, moves: Moves, trial: Trial
) -> None:
    """Change some subsystems, then perhaps let another take up the room. With a shortlist, avoid repeats."""
    for redraw in range(_REDRAWS + 1):
        partner = _draw_subsystem(network, chain.choice, chain.seed)
        is_swap = _uniform(chain.seed) < moves.swap
        if is_swap:
            _match(land, chain, trial, partner)
        elif network is not None and _uniform(chain.seed) < moves.reroute:
            _find_detour(land, network, chain)
            _shift_to_detour(land, network, chain, trial)
        else:
            _exchange(land, network, shortlist, chain, moves, trial)

        if is_swap or _uniform(chain.seed) < moves.refill:
            if shortlist is not None and len(shortlist.option) > 0 and not is_swap:
                _refill_tightly(land, shortlist, chain, trial)
            else:
                _refill(land, chain, trial, partner)

        if shortlist is None or not _is_repeat(chain.choice, shortlist.scored) or redraw == _REDRAWS:
            return
        _undo(chain, trial)


# Scoring


@inner
def _network_loss(land: Landscape, network: Network, choice: Ints) -> float:
    fails, value = network.fails_now, network.node_values
    for subsystem in range(len(choice)):
        fails[subsystem] = network.fails[choice[subsystem]]
    value[0], value[1] = 1.0, 0.0
    for row in range(len(network.low)):
        if_failed, if_working = value[network.low[row]], value[network.high[row]]
        value[row + FIRST_INNER_NODE] = if_working + fails[network.subsystem[row]] * (if_failed - if_working)
    unreliability = value[-1]
    if unreliability < _LARGEST_RESOLVED:
        return -math.log1p(-unreliability)
    value[0], value[1] = 0.0, 1.0
    for row in range(len(network.low)):
        if_failed, if_working = value[network.low[row]], value[network.high[row]]
        works = math.exp(-land.table[choice[network.subsystem[row]], LOSS])
        value[row + FIRST_INNER_NODE] = fails[network.subsystem[row]] * if_failed + works * if_working
    return loss_of(unreliability, value[-1])


@inner
def _whole_loss(whole: Whole, choice: Ints, objective: int) -> float:
    for subsystem in range(len(choice)):
        first = whole.first_variable[subsystem]
        for variable in range(first, whole.first_variable[subsystem + 1]):
            whole.x[variable] = whole.settings[choice[subsystem], variable - first]
    value = score_design(whole.data, whole.x, whole.use, whole.weakness, whole.work)
    return value if objective == LOSS else whole.use[-1]


@inner
def _sum_afresh(land: Landscape, choice: Ints, totals: Floats) -> None:
    """Running sums drift, and lose all their digits when a large loss leaves a small one."""
    for column in range(land.first_sum, len(totals)):
        total = 0.0
        for option in choice:
            total += land.table[option, column]
        totals[column] = total


@inner
def _beats(land: Landscape, totals: Floats, value: float) -> bool:
    beats = totals[land.objective] < value
    for column in range(len(totals)):
        beats &= totals[column] <= land.allowed[column]
    return beats


@inner
def _wall_depth(land: Landscape, totals: Floats, column: int, softness: float) -> float:
    """In subsystem shares. The wall starts `softness` inside the limit."""
    return max((totals[column] - land.allowed[column]) * land.per_share[column] + softness, 0.0)


@inner
def _energy(land: Landscape, totals: Floats, prices: Floats, softness: float) -> float:
    """In subsystem shares: the logarithm of the objective, and a quadratic wall for each limit."""
    energy = len(land.start) * math.log(max(totals[land.objective], _TINY))
    for column in range(len(totals)):
        depth = _wall_depth(land, totals, column, softness)
        energy += prices[column] * depth * depth / (2.0 * softness)
    return energy


@inner
def _adapt_prices(land: Landscape, chain: Chain, moves: Moves) -> None:
    """Make a wall steeper while the chain is outside its limit, and flatter inside. Sample the slopes first."""
    totals, prices, slopes = chain.totals, chain.prices, chain.slopes
    slopes[land.objective] += len(land.start) / max(totals[land.objective], _TINY)
    for column in range(len(totals)):
        depth = _wall_depth(land, totals, column, moves.softness)
        slopes[column] += prices[column] * depth / moves.softness * land.per_share[column]
        if totals[column] > land.allowed[column]:
            price = prices[column] * (1.0 + moves.adaptation * moves.feasible_share)
        else:
            price = prices[column] / (1.0 + moves.adaptation * (1.0 - moves.feasible_share))
        prices[column] = min(max(price, _LOWEST_PRICE), _HIGHEST_PRICE)


# The loop


@inner
def _accept(chain: Chain, trial: Trial) -> None:
    for column in range(len(chain.totals)):
        chain.totals[column] = trial.totals[column]
    for change in range(trial.changes[0]):
        subsystem = trial.changed[change]
        chain.memory[subsystem, int(_uniform(chain.seed) * chain.memory.shape[1])] = chain.choice[subsystem]
    trial.changes[0] = 0


@inner
def _cool(
    land: Landscape,
    network: Network | None,
    whole: Whole | None,
    shortlist: Shortlist | None,
    chain: Chain,
    trial: Trial,
    moves: Moves,
    step: Step,
) -> None:
    choice, best_value = chain.choice, step.best_value
    temperature, cooling = step.hot, (step.cold / step.hot) ** (1.0 / len(step.records))
    period = max(_LEAST_PERIOD, len(choice))
    energy = _energy(land, chain.totals, chain.prices, moves.softness)
    for evaluation in range(len(step.records)):
        is_start = step.is_first and evaluation == 0
        if not is_start:
            _draw_candidate(land, network, shortlist, chain, moves, trial)
        if network is not None:
            trial.totals[LOSS] = _network_loss(land, network, choice)
        if whole is not None:
            trial.totals[LOSS] = _whole_loss(whole, choice, land.objective)

        seems_best = _beats(land, trial.totals, best_value * (1.0 - 1e-12))
        has_lost_digits = trial.totals[LOSS] < 0.01 * chain.totals[LOSS]
        if seems_best or has_lost_digits or evaluation % _RESUM_EVERY == 0:
            _sum_afresh(land, choice, trial.totals)
            if _beats(land, trial.totals, best_value):
                best_value = step.records[evaluation] = trial.totals[land.objective]
                for subsystem in range(len(choice)):
                    chain.best_choice[subsystem] = choice[subsystem]

        new_energy = _energy(land, trial.totals, chain.prices, moves.softness)
        rise = (new_energy - energy) / temperature
        if is_start or rise <= 0.0 or (rise < _HOPELESS_RISE and _uniform(chain.seed) < math.exp(-rise)):
            _accept(chain, trial)
            energy = new_energy
        else:
            _undo(chain, trial)

        temperature *= cooling
        if evaluation % period == period - 1:
            _adapt_prices(land, chain, moves)
            energy = _energy(land, chain.totals, chain.prices, moves.softness)


@compiled
def anneal(
    land: Landscape,
    network: Network | None,
    whole: Whole | None,
    shortlist: Shortlist | None,
    chain: Chain,
    trial: Trial,
    moves: Moves,
    step: Step,
) -> None:
    """The loop itself is an inner kernel, so that it counts no references."""
    _cool(land, network, whole, shortlist, chain, trial, moves, step)
