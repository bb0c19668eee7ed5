"""Compilation with numba, cached on disk, and a stopwatch that leaves compilation out."""

import contextlib
import copy
import functools
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
from numba.core import event, sigutils
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])

INNER_OPTIONS = {"error_model": "numpy", "_nrt": False, "forceinline": True}
_SHARED_KERNEL_LAYERS = ("reliability", "problems")


def compiled(function: Function) -> Function:
    """Compile a kernel that Python calls. It may call kernels of its own file or of the shared layers."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        with contextlib.suppress(RuntimeError):  # No folder is writable: compile in each process.
            dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a kernel for hot loops. It cannot allocate, which spares it all reference counting."""
    return cast(Function, numba.njit(**INNER_OPTIONS)(function))


class _KernelCache(FunctionCache):
    """numba's cache with two repairs.

    numba misses changes to kernels called across files, so the file name carries their fingerprint. And two
    processes that compile different signatures can mix up one index, so each signature has its own.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._open_index(sig)
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        self._open_index(sig)
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

    def _open_index(self, sig: Any) -> None:
        arguments, _ = sigutils.normalize_signature(sig)
        stamp = self._impl.locator.get_source_stamp()
        variant = hashlib.sha256(f"{arguments}{stamp}{_shared_kernels()}".encode()).hexdigest()[:16]
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{variant}", stamp)


@functools.cache
def _shared_kernels() -> str:
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for layer in _SHARED_KERNEL_LAYERS:
        for path in sorted((Path(__file__).parent / layer).rglob("*.py")):
            source = path.read_bytes()
            if b"@inner" in source or b"@implements" in source:
                digest.update(source)
    return digest.hexdigest()


class Stopwatch:
    """Seconds since the block was entered, less the time spent compiling kernels or loading them."""

    def __init__(self, limit: float = float("inf")) -> None:
        self.limit = limit
        self._compiling = event.TimingListener()
        self._start = time.perf_counter()

    def __enter__(self) -> Self:
        event.register("numba:compiler_lock", self._compiling)
        self._start = time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compiler_lock", self._compiling)

    @property
    def seconds(self) -> float:
        compiling = self._compiling.duration if self._compiling.done else 0.0
        return max(time.perf_counter() - self._start - compiling, 0.0)

    @property
    def remaining(self) -> float:
        return max(self.limit - self.seconds, 0.0)

    @property
    def expired(self) -> bool:
        return self.seconds >= self.limit

    def part(self, share: float) -> "Stopwatch":
        """The same clock with an earlier limit, which leaves the rest of the remaining time for later."""
        earlier = copy.copy(self)
        earlier.limit = self.seconds + share * self.remaining
        return earlier
