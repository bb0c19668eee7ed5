"""Dynamic programming over every amount of every resource, for resources that come in whole steps."""

import numpy as np

from relbench.arrays import Floats, Ints
from relbench.compiled import compiled
from relbench.exact.solution import Pick

_MOST_CELLS = 2e7


def solve_on_grid(start: Ints, values: Floats, use: Floats, room: Floats, most_work: float) -> Pick | None:
    """None if the amounts are not multiples of a step, or the grid would be too large."""
    steps = [_step(column) for column in use.T]
    if not all(steps):
        return None
    sizes = np.floor(room / steps * (1 + 1e-13)) + 1
    if sizes.prod() * len(values) > most_work or sizes.prod() * len(start) > _MOST_CELLS:
        return None
    shape, amounts = tuple(sizes.astype(int)), np.rint(use / steps).astype(np.int64)
    rows = np.indices(shape[:-1]).reshape(len(shape) - 1, int(np.prod(shape[:-1]))).T
    shifts = amounts @ np.append(np.cumprod(shape[:0:-1])[::-1], 1).astype(np.int64)
    best = _fill(start, values, np.ascontiguousarray(amounts), shifts, np.ascontiguousarray(rows), shape[-1])
    if (value := float(best[-1, -1])) == np.inf:
        return Pick(None, np.inf, np.inf, "dynamic programming")
    choice, left, cell = np.empty(len(start) - 1, dtype=np.int64), np.array(shape) - 1, best.shape[1] - 1
    for subsystem in reversed(range(len(choice))):
        options = np.arange(start[subsystem], start[subsystem + 1])
        options = options[(amounts[options] <= left).all(axis=1)]
        option = choice[subsystem] = options[(best[subsystem, cell - shifts[options]] + values[options]).argmin()]
        left, cell = left - amounts[option], cell - shifts[option]
    return Pick(choice, value, value, "dynamic programming")


def _step(amounts: Floats) -> float:
    """The largest step that divides all amounts, if they have three decimals or fewer; else 0."""
    thousandths = amounts * 1000
    whole = np.rint(thousandths)
    if whole.max() > 1e15 or not np.allclose(thousandths, whole, rtol=1e-13, atol=0):
        return 0.0
    return float(max(np.gcd.reduce(whole.astype(np.int64)), 1)) / 1000


@compiled
def _fill(start: Ints, values: Floats, amounts: Ints, shifts: Ints, rows: Ints, width: int) -> Floats:
    """`best[s, cell]` is the least value of the first `s` subsystems within the amounts that `cell` stands for."""
    best = np.full((len(start), len(rows) * width), np.inf)
    for cell in range(best.shape[1]):
        best[0, cell] = 0.0
    for subsystem in range(len(start) - 1):
        for option in range(start[subsystem], start[subsystem + 1]):
            value, skipped = values[option], amounts[option, -1]
            for row in range(len(rows)):
                fits = skipped < width
                for axis in range(rows.shape[1]):
                    fits &= rows[row, axis] >= amounts[option, axis]
                if fits:
                    target = best[subsystem + 1, row * width + skipped : (row + 1) * width]
                    source = best[subsystem, row * width + skipped - shifts[option] :]
                    for cell in range(len(target)):
                        target[cell] = min(target[cell], source[cell] + value)
    return best
