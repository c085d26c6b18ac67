"""How kernels are shared among threads, and the small vector algebra they inline.

Kernels release the GIL and run on ordinary threads. Numba's own pool is not used: without
OpenMP or TBB it aborts the process when two solves overlap. Each thread writes its own part of the
output in a fixed order, so results do not depend on the number of threads.

Numba's cache watches only a kernel's own file: after editing this one, delete `__pycache__`.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any

import numba

Triple = tuple[float, float, float]

_LEAST_WORK = 600_000  # multiply-adds that repay waking a thread
_threads: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


_INLINED: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function to be cached, and to run free of the GIL."""
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache
        return numba.njit(**options)(function)


def inline(function: Callable[..., Any]) -> Any:
    return numba.njit(fastmath=True, **_INLINED)(function)


def inline_in_order(function: Callable[..., Any]) -> Any:
    """Inline a short sum over scattered entries, which is slower if LLVM may reorder it into gathers."""
    return numba.njit(fastmath={"contract"}, **_INLINED)(function)


def set_threads(count: int) -> int:
    """Set how many threads each kernel may use, and return the earlier number."""
    global _threads
    earlier, _threads = _threads, max(1, count)
    return earlier


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's threads, which start as they are needed. A forked child needs its own."""
    return ThreadPoolExecutor(thread_name_prefix="fibrestudio-kernel")


def shared(function: Callable[..., Any], count: int, work: float, *arguments: Any) -> list[Any]:
    """Call `function(start, stop, *arguments)` on parts of `range(count)`, and return the results."""
    parts = min(_threads, count, int(work / _LEAST_WORK))
    if parts < 2:
        return [function(0, count, *arguments)]
    first, *others = pairwise(count * part // parts for part in range(parts + 1))
    futures = [_pool(os.getpid()).submit(function, *span, *arguments) for span in others]
    try:
        results = [function(*first, *arguments)]
        for future, span in zip(futures, others, strict=True):
            # On a busy machine no thread may have begun it yet, and then it is quicker to do it here.
            results.append(function(*span, *arguments) if future.cancel() else future.result())
        return results
    except BaseException:
        wait([future for future in futures if not future.cancel()])  # none may write after we return
        raise


@inline
def add(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def sub(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def mul(s: float, a: Triple) -> Triple:
    return s * a[0], s * a[1], s * a[2]


@inline
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def get(rows: Any, i: int) -> Triple:
    row = numba.uint64(i)  # an unsigned index spares Numba the test for a negative one
    return rows[row, 0], rows[row, 1], rows[row, 2]


@inline
def put(rows: Any, i: int, a: Triple) -> None:
    row = numba.uint64(i)
    rows[row, 0], rows[row, 1], rows[row, 2] = a
