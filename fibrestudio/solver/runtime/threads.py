"""How a kernel's work is shared among threads.

Kernels release the GIL and run on ordinary threads. Numba's own pool is not used: without
OpenMP or TBB it aborts the process when two solves overlap. Each thread writes its own part of the
output in a fixed order, so results do not depend on the number of threads.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any

import numba

_LEAST_WORK = 600_000  # multiply-adds that repay waking a thread
_threads: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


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
