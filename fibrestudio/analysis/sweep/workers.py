"""Where a sweep's runs are done: local processes, or a Dask cluster.

Both take tasks with a tag each, hold only a few at a time, and yield each tag with its outcome.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

import loky
import psutil

from fibrestudio.analysis.sweep.task import Outcome, Task, work
from fibrestudio.errors import InputError, SolveError
from fibrestudio.solver.runtime import memory

Tasks = Iterator[tuple[int, Task]]
Outcomes = Generator[tuple[int, Outcome], None, None]
Waiting = Callable[[str | None], None]  # called often, with any reason for a hold-up; it may raise

_POLL = 0.05  # seconds
_CONNECT_SECONDS = 10
_DIED = "The worker died each time that it tried this run, probably for want of memory."
_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def cores() -> int:
    """Return the cores that this process may use, which a container or a batch system may limit."""
    return int(loky.cpu_count())


def _follow(parent: int, ceiling: float) -> None:
    """Take on the sweep's memory cap, and end when its process has gone, even if killed outright."""
    memory.ceiling = ceiling
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep, which ends its workers

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _process() -> Any:
    """Start a pool of one, so that a crash costs only its own run. loky never reruns the main script."""
    environment = dict.fromkeys(_LIBRARY_THREADS, "1")
    return loky.ProcessPoolExecutor(
        1, initializer=_follow, initargs=(os.getpid(), memory.ceiling), env=environment
    )


def locally(tasks: Tasks, workers: int, waiting: Waiting) -> Outcomes:
    threads = max(1, cores() // workers)
    pools: dict[int, Any] = {}
    running: dict[Future[Outcome], tuple[int, int, Task]] = {}
    retried = set()

    def start(slot: int, tag: int, task: Task) -> None:
        if slot not in pools:
            pools[slot] = _process()
        try:
            running[pools[slot].submit(work, task, threads)] = slot, tag, task
        except BrokenExecutor:  # it died between runs
            pools.pop(slot).shutdown(kill_workers=True)
            start(slot, tag, task)

    try:
        for slot, first in zip(range(workers), tasks, strict=False):
            start(slot, *first)
        while running:
            waiting(None)
            for future in wait(running, _POLL, FIRST_COMPLETED).done:
                slot, tag, task = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    pools.pop(slot).shutdown(kill_workers=True)
                    if tag not in retried:
                        retried.add(tag)
                        start(slot, tag, task)
                        continue
                    outcome = Outcome(error=f"{_DIED} Use fewer workers.")
                except Exception as error:
                    outcome = Outcome(error=f"The run could not be sent to a worker: {error}")
                yield tag, outcome
                if following := next(tasks, None):
                    start(slot, *following)
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=True)


def on_cluster(tasks: Tasks, address: str, waiting: Waiting) -> Outcomes:
    """Each of a worker's threads takes one run at a time. Dask itself hands on a dead worker's runs."""
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Give the address that `dask scheduler` "
            "prints, such as tcp://host:8786."
        ) from None
    running: dict[Any, int] = {}
    try:
        threads, asked, following = 0, -1.0, next(tasks, None)
        while running or following:
            if time.monotonic() > asked + 1:
                threads, asked = sum(client.nthreads().values()), time.monotonic()
            while following and len(running) < 2 * threads:
                running[client.submit(work, following[1], 1, pure=False)] = following[0]
                following = next(tasks, None)
            waiting(None if threads else "Waiting for a worker to join the cluster")
            for future in [future for future in running if future.done()]:
                try:
                    outcome = future.result(timeout=_CONNECT_SECONDS)
                except TimeoutError:  # its worker died holding the result, and another will do it again
                    continue
                except distributed.KilledWorker:
                    outcome = Outcome(error=_DIED)
                except (CancelledError, OSError):
                    raise
                except Exception as error:
                    outcome = Outcome(error=f"The worker could not start the run: {error}. Is it installed?")
                yield running.pop(future), outcome
            time.sleep(_POLL)
    except (CancelledError, OSError, RuntimeError) as error:
        if client.status == "running" and isinstance(error, RuntimeError):
            raise
        raise SolveError(
            f"The scheduler at {address} has gone, or dropped the runs. Start the sweep again to go on from "
            "any that are stored."
        ) from None
    finally:
        client.close()
