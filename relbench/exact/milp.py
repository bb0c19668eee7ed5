"""HiGHS on the options whose regret still leaves them a chance."""

import contextlib
import os
import sys
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from relbench.arrays import Floats, Ints
from relbench.compiled import Stopwatch
from relbench.exact.prices import Pricing
from relbench.exact.solution import Pick

_METHOD = "HiGHS"
_INFEASIBLE = 2
_RESOLUTION = 1e7
"""HiGHS has absolute tolerances near 1e-6, so the gap that is left to close is scaled up to this."""


def finish_with_highs(
    start: Ints, values: Floats, shares: Floats, pricing: Pricing, known: Pick, tolerance: float, stopwatch: Stopwatch
) -> Pick:
    """Improve on `known`, or prove it. Every design that HiGHS returns is checked in full precision."""
    size = len(start) - 1
    open_gap = (
        known.value if known.choice is not None else np.maximum.reduceat(values, start[:-1]).sum()
    ) - pricing.bound
    if open_gap < 0:
        return Pick(None, np.inf, np.inf, _METHOD)
    kept = np.flatnonzero(pricing.regret <= open_gap * (1 + 1e-9))
    owner = np.repeat(np.arange(size), np.diff(start))[kept]
    base, scale = pricing.favourite, _RESOLUTION / max(open_gap, 1e-290)
    one_each = sparse.csr_array((np.ones(len(kept)), (owner, np.arange(len(kept)))), shape=(size, len(kept)))
    spent = (shares[kept] - shares[base[owner]]).T * 100 * size
    constraints = [
        LinearConstraint(one_each, 1, 1),
        LinearConstraint(spent, ub=(1 - shares[base].sum(axis=0)) * 100 * size),
    ]
    costs = (values[kept] - values[base[owner]]) * scale
    while stopwatch.remaining > 0.05:
        options = {"mip_rel_gap": 0.0, "time_limit": min(stopwatch.remaining, 1e9)}
        if tolerance and known.choice is not None:
            options["mip_rel_gap"] = tolerance * known.value / max(abs(known.value - values[base].sum()), open_gap) / 2
        with _muted():
            result = milp(costs, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=options)
        if result.status == _INFEASIBLE and known.choice is None:
            return Pick(None, np.inf, np.inf, _METHOD)
        if result.x is None:
            break
        chosen = result.x > 0.5
        if (shares[kept[chosen]].sum(axis=0) > 1).any():
            constraints.append(LinearConstraint(chosen[None].astype(float), ub=size - 1))
            continue
        found = float(values[kept[chosen]].sum())
        choice, value = (kept[chosen], found) if found < known.value else (known.choice, known.value)
        if result.success and not options["mip_rel_gap"]:
            if value - pricing.bound < open_gap / 100 and value > pricing.bound:
                # The scale was set by a far worse design, and may have hidden small differences.
                closer = Pick(choice, value, known.bound, _METHOD)
                return finish_with_highs(start, values, shares, pricing, closer, tolerance, stopwatch)
            return Pick(choice, value, value, _METHOD)
        bound = values[base].sum() + (result.mip_dual_bound - 1e-5) / scale
        return Pick(choice, value, min(max(bound, known.bound), value), _METHOD)
    return known


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """HiGHS prints stray lines to the process's standard output."""
    sys.stdout.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
