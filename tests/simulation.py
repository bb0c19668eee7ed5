"""Subsystems played out event by event, with no formula of relbench's."""

import numpy as np

HISTORIES = 200_000


def agrees(chance, outcomes):
    """Within five standard errors."""
    error = np.sqrt(max(chance * (1 - chance), 1e-5) / len(outcomes))
    return abs(np.mean(outcomes) - chance) < 5 * error


def switch_works(rng, switch, per_demand):
    """A function that says, for each history, whether the switch answers one more demand."""
    lasts = rng.random(HISTORIES) < switch
    return (lambda: rng.random(HISTORIES) < switch) if per_demand else (lambda: lasts)


def warm_standby_lives(rng, rate, k, units, dormancy, switch, per_demand):
    """Each spare has a life on the shelf. When a working unit fails, the first spare that is still sound takes over."""
    answers, history = switch_works(rng, switch, per_demand), np.arange(HISTORIES)
    ends = rng.exponential(1 / rate, (HISTORIES, k))
    spoils = rng.exponential(1 / rate, (HISTORIES, units - k + 1)) / max(dormancy, 1e-300)
    spoils[:, -1] = 0
    lives = np.full(HISTORIES, np.inf)
    for _ in range(units - k + 1):
        position, now = ends.argmin(axis=1), ends.min(axis=1)
        is_sound = spoils > now[:, None]
        lives = np.where(is_sound.any(axis=1) & answers(), lives, np.minimum(lives, now))
        spoils[history, is_sound.argmax(axis=1)] = 0
        ends[history, position] = now + rng.exponential(1 / rate, HISTORIES)
    return lives


def mixed_strategy_lives(rng, draw, active, units, switch, per_demand):
    answers = switch_works(rng, switch, per_demand)
    lives, goes_on = draw((HISTORIES, active)).max(axis=1), np.ones(HISTORIES, dtype=bool)
    for _ in range(units - active):
        goes_on &= answers()
        lives = lives + goes_on * draw(HISTORIES)
    return lives


def active_lives(rng, groups, k):
    """`groups` has (rate, common cause, units) for each component."""
    lives = [
        np.minimum(
            rng.exponential(1 / rate, (HISTORIES, units)) / max(1 - beta, 1e-300),
            rng.exponential(1 / rate, (HISTORIES, 1)) / max(beta, 1e-300),
        )
        for rate, beta, units in groups
    ]
    return np.sort(np.hstack(lives), axis=1)[:, -k]


def is_up_at_last(rng, mtbf, mttr, k, units, dormancy, crews, horizon, histories=40_000):
    """Every unit has its own clock, to failure or to the end of its repair. Failed units queue for the crews."""
    now, failed = np.zeros(histories), np.zeros(histories, dtype=int)
    while (now < horizon).any():
        place = np.arange(units)
        sound = (units - failed)[:, None]
        rates = np.where(place < np.minimum(sound, k), 1 / mtbf, dormancy / mtbf)
        rates = np.where(place < sound, rates, np.where(place < sound + crews, 1 / mttr, 0.0))
        clocks = rng.exponential(1.0, rates.shape) / np.maximum(rates, 1e-300)
        now = now + clocks.min(axis=1)
        step = np.where(clocks.argmin(axis=1) < sound[:, 0], 1, -1)
        failed = np.where(now < horizon, failed + step, failed)
    return units - failed >= k
