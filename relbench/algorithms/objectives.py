"""Which searches can work on several objectives."""

from pymoo.core.algorithm import Algorithm


def takes_several_objectives(algorithm: Algorithm) -> bool:
    """What its `several_objectives` says. Otherwise any does but those that pymoo files under one objective."""
    stated = getattr(algorithm, "several_objectives", None)
    if stated is not None:
        return bool(stated)
    return not any(kind.__module__.startswith("pymoo.algorithms.soo") for kind in type(algorithm).__mro__)
