"""The options of each subsystem that hold a single component."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.models.redundancy.kernel import CHOOSE, FIRST_PART, LEAST, MIXED, PARTS, STRATEGY, UNITS_AT, Blocks


def pure_settings(blocks: Blocks, most_units: Ints, width: int) -> tuple[Ints, Floats]:
    """Every strategy and count of every component on its own. `most_units` has one entry for each part."""
    layout = blocks.layout
    part_owner = np.repeat(np.arange(len(layout)), layout[:, PARTS])
    counts = most_units - layout[part_owner, LEAST] + 1
    sizes = counts * np.where(layout[part_owner, STRATEGY] == CHOOSE, 2, 1)
    part = np.repeat(np.arange(len(sizes)), sizes)
    cold, extra_units = np.divmod(np.arange(len(part)) - np.repeat(np.cumsum(sizes) - sizes, sizes), counts[part])
    owner, rows = part_owner[part], np.arange(len(part))
    component, mixed, at = (part - layout[owner, FIRST_PART], layout[owner, MIXED] == 1, layout[owner, UNITS_AT])
    settings = np.zeros((len(part), width))
    settings[:, 0] = cold
    named = ~mixed & (layout[owner, PARTS] > 1)
    settings[rows[named], at[named] - 1] = component[named]
    settings[rows, at + component * mixed] = layout[owner, LEAST] + extra_units
    return owner, settings
