"""How many units the limits leave room for."""

from dataclasses import dataclass

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.errors import InputError
from relbench.models.redundancy.catalogue import Catalogue
from relbench.problems.schema import MOST_UNITS

MOST_OPTIONS, MOST_WITH_RATE_REDUCTION = 25_000_000, 2_000_000


@dataclass(frozen=True)
class Bounds:
    room: Floats
    """For each subsystem and resource, what is left when all other subsystems take their least."""
    least_amounts: Floats
    """For each subsystem and resource, the least that one unit uses."""
    affordable: Floats
    """For each part, how many units fit that room, whatever `max_units` says."""
    of_part: Ints
    of_subsystem: Ints
    typical: float
    """How many units each subsystem would have if all had equally many, of average components."""


def unit_bounds(catalogue: Catalogue, ceiling: Floats) -> Bounds:
    subsystems = catalogue.subsystems
    sizes = np.array([len(subsystem.components) for subsystem in subsystems])
    starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    amounts = np.array([component.amounts for subsystem in subsystems for component in subsystem.components])
    min_units = np.array([subsystem.min_units for subsystem in subsystems])
    max_units = np.array([subsystem.max_units or MOST_UNITS for subsystem in subsystems])
    least_amounts = np.minimum.reduceat(amounts, starts)
    least = least_amounts * min_units[:, None]
    room = ceiling - least.sum(axis=0) + least
    affordable = _quotient(room[owner], amounts).min(axis=1)
    of_part = np.clip(affordable, min_units[owner], max_units[owner]).astype(np.int64)

    # Components that lean on different resources fit more units together than any of them does alone.
    with np.errstate(over="ignore"):
        shares = np.minimum.reduceat((amounts / np.maximum(room[owner], 1e-300)).sum(axis=1), starts)
    by_shares = _quotient(np.full(len(sizes), len(ceiling) * (1 + 1e-12)), shares)
    together = np.min(
        [np.add.reduceat(of_part, starts), _quotient(room, least_amounts).min(axis=1), by_shares, max_units], axis=0
    )
    mixed = np.array([subsystem.mixed for subsystem in subsystems])
    of_subsystem = np.maximum(
        np.maximum.reduceat(of_part, starts), np.where(mixed, np.maximum(together, 0), 0).astype(np.int64)
    )
    most = MOST_WITH_RATE_REDUCTION if catalogue.spec.rate_reduction else MOST_OPTIONS
    if (options := int(of_subsystem @ sizes)) > most:
        raise InputError(f"the parts allow {options:,} options, past the limit of {most:,}. Set a lower max_units.")
    typical = _quotient(ceiling, (amounts / sizes[owner, None]).sum(axis=0)).min()
    return Bounds(room, least_amounts, affordable, of_part, of_subsystem, float(min(typical, MOST_UNITS)))


def _quotient(room: Floats, amounts: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.divide(room, amounts, out=np.full(amounts.shape, np.inf), where=amounts > 0)
