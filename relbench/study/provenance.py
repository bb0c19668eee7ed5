"""Which code produced a result."""

import functools
import hashlib
import platform
from importlib import metadata
from pathlib import Path

import relbench.version

_PACKAGE = Path(__file__).parents[1]
_DECIDES_RESULTS = (
    "reliability",
    "problems",
    "algorithms",
    "exact",
    "models",
    "study/isolation",
    "study/jobs.py",
    "study/front_runs.py",
    "study/indicators.py",
)
_NUMERICAL = ("numpy", "scipy", "numba", "pymoo", "moocore")


@functools.cache
def code_fingerprint() -> str:
    """Stored runs are reused only under the same fingerprint. An edited checkout counts as another version."""
    digest = hashlib.sha256(repr([relbench.version.__version__, *map(metadata.version, _NUMERICAL)]).encode())
    for part in _DECIDES_RESULTS:
        for path in sorted((_PACKAGE / part).rglob("*.py")) or [_PACKAGE / part]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in (*_NUMERICAL, "pandas", "optuna", "hydra-core")}
    return {"relbench": relbench.version.__version__, "python": platform.python_version(), **libraries}
