"""The options of each subsystem that hold a single component."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.models.redundancy.layout import CHOOSE, FIRST_PART, LEAST, MIXED, PARTS, STRATEGY, UNITS_AT


def pure_settings(layout: Ints, most_units: Ints, width: int) -> tuple[Ints, Floats]:
    """Every strategy and count of every part: the subsystem of each, and its variables in a row of `width`."""
    subsystem_of_part = np.repeat(np.arange(len(layout)), layout[:, PARTS])
    counts = most_units - layout[subsystem_of_part, LEAST] + 1
    strategies = np.where(layout[subsystem_of_part, STRATEGY] == CHOOSE, 2, 1)
    options_of_part = counts * strategies

    part = np.repeat(np.arange(len(counts)), options_of_part)
    option = np.arange(len(part))
    first_option = np.cumsum(options_of_part) - options_of_part
    is_cold, extra_units = np.divmod(option - first_option[part], counts[part])
    owner = subsystem_of_part[part]
    component = part - layout[owner, FIRST_PART]
    is_mixed, units_at = layout[owner, MIXED] == 1, layout[owner, UNITS_AT]

    settings = np.zeros((len(option), width))
    settings[:, 0] = is_cold  # Overwritten below where the strategy is no variable.
    names_a_component = ~is_mixed & (layout[owner, PARTS] > 1)
    settings[option[names_a_component], units_at[names_a_component] - 1] = component[names_a_component]
    settings[option, np.where(is_mixed, units_at + component, units_at)] = layout[owner, LEAST] + extra_units
    return owner, settings
