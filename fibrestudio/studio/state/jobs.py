"""Work in the background, with its news brought back to the thread that owns the studio."""

import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Condition, Event, Thread
from typing import Any, Literal

from fibrestudio.errors import Cancelled, InputError, SolveError
from fibrestudio.progress import Monitor, Progress

Dispatch = Callable[[Callable[[], None]], Any]  # runs its argument soon, on the owner's thread
JobState = Literal["idle", "running", "done", "failed", "cancelled"]

_LINGER = 20.0  # seconds for which an idle thread waits for more work
_log = logging.getLogger(__name__)


class Mailbox:
    """Calls posted from any thread, and made on the owner's by `poll`."""

    def __init__(self, dispatch: Dispatch | None) -> None:
        self.dispatch = dispatch
        self._calls: deque[Callable[[], None]] = deque()
        self._posted = Event()

    def post(self, call: Callable[[], None]) -> None:
        self._calls.append(call)
        self._wake()

    def poll(self) -> None:
        self._posted.clear()
        try:
            while self._calls:
                self._calls.popleft()()
        finally:
            if self._calls:  # a view's fault must not strand the rest
                self._wake()

    def _wake(self) -> None:
        if not self._posted.is_set():
            self._posted.set()
            if dispatch := self.dispatch:
                with suppress(RuntimeError):  # the loop has closed, so nobody is left to tell
                    dispatch(self.poll)

    def wait(self, until: Callable[[], bool], timeout: float | None) -> bool:
        deadline = None if timeout is None else time.monotonic() + timeout
        self.poll()
        while not until():
            if deadline is not None and time.monotonic() > deadline:
                return False
            self._posted.wait(0.05)
            self.poll()
        return True

    def discard(self) -> None:
        self.dispatch = None
        self._calls.clear()


class JobRun:
    """What a piece of work is handed: its cancel flag, and its ways of reporting."""

    def __init__(self, job: "Job") -> None:
        self._job, self.cancel = job, Event()

    @property
    def monitor(self) -> Monitor:
        return Monitor(self.progress, self.cancel)

    def post(self, call: Callable[..., None], *arguments: Any) -> None:
        """Make a call on the owner's thread, unless this run has been cancelled or replaced by then."""
        self._job.mailbox.post(lambda: None if self.cancel.is_set() else call(*arguments))

    def progress(self, progress: Progress) -> None:
        self.post(self._job.on_progress, progress)

    def point(self, point: Any) -> None:
        """Hand over one part of the answer, which is added to the job's `points`."""
        self.post(self._job.on_point, point)


class Job:
    """One kind of background work, with a thread of its own. Starting it again cancels the earlier run."""

    def __init__(self, name: str, mailbox: Mailbox, notify: Callable[[], None]) -> None:
        self.name, self.mailbox, self._notify = name, mailbox, notify
        self.state: JobState = "idle"
        self.progress: Progress | None = None
        self.points: list[Any] = []
        self.value: Any = None
        self.error = ""
        self._run: JobRun | None = None
        self._waiting: Callable[[], None] | None = None
        self._thread: Thread | None = None
        self._wake = Condition()
        self._closed = False

    @property
    def running(self) -> bool:
        return self.state == "running"

    def start(self, work: Callable[[JobRun], Any], then: Callable[[], None] | None = None) -> None:
        """Do `work` in the background. Once it has finished or failed, `then` is called on this thread."""
        if self._closed:
            return
        self._abandon()
        self._run = JobRun(self)
        self.state, self.progress, self.points, self.value, self.error = "running", None, [], None, ""
        with self._wake:
            self._waiting = partial(self._perform, self._run, work, then)
            if self._thread is None:
                self._thread = Thread(target=self._serve, name=f"fibrestudio {self.name}", daemon=True)
                self._thread.start()
            self._wake.notify()
        self._notify()

    def cancel(self) -> None:
        if self.running:
            self._abandon()
            self.state = "cancelled"
            self._notify()

    def reset(self) -> None:
        """Stop, and forget whatever was found."""
        self._abandon()
        self.state, self.progress, self.points, self.value, self.error = "idle", None, [], None, ""

    def close(self) -> None:
        self.reset()
        with self._wake:
            self._closed = True
            self._wake.notify()

    def join(self, timeout: float) -> bool:
        """Wait for the thread of a closed job to end, and return whether it did."""
        if thread := self._thread:
            thread.join(timeout)
        return not (thread and thread.is_alive())

    def on_progress(self, progress: Progress) -> None:
        self.progress = progress
        self._notify()

    def on_point(self, point: Any) -> None:
        self.points.append(point)
        self._notify()

    def _abandon(self) -> None:
        if self._run:
            self._run.cancel.set()
        with self._wake:
            self._run = self._waiting = None

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._closed, _LINGER)
                task, self._waiting = self._waiting, None
                if task is None:
                    self._thread = self._thread if self._closed else None
                    return
            task()
            del task  # so that an idle thread keeps no study alive

    def _perform(self, run: JobRun, work: Callable[[JobRun], Any], then: Callable[[], None] | None) -> None:
        value, error = None, ""
        try:
            value = work(run)
        except Cancelled:
            error = "Stopped."
        except (InputError, SolveError) as failure:
            error = str(failure)
        except MemoryError:
            error = "Out of memory. Use fewer cells or fewer fibres."
        except Exception as failure:
            _log.exception("The %s failed", self.name)
            error = (
                f"The {self.name} failed because of a fault in fibrestudio: {failure!r}. Please report it."
            )
        run.post(self._finish, value, error, then)

    def _finish(self, value: Any, error: str, then: Callable[[], None] | None) -> None:
        self.state, self.value, self.error = "failed" if error else "done", value, error
        self._run = self.progress = None
        if then:
            then()
        self._notify()


class Jobs:
    """All the jobs of one studio. `notify` is told of any news, unless a job has a listener of its own."""

    def __init__(self, dispatch: Dispatch | None, notify: Callable[[], None]) -> None:
        self.mailbox, self._notify = Mailbox(dispatch), notify
        self._all: list[Job] = []

    def add(self, name: str, notify: Callable[[], None] | None = None) -> Job:
        self._all.append(Job(name, self.mailbox, notify or self._notify))
        return self._all[-1]

    @property
    def busy(self) -> bool:
        return any(job.running for job in self._all)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until all background work has ended, and return whether it did in time."""
        return self.mailbox.wait(lambda: not self.busy, timeout)

    def close(self, timeout: float) -> bool:
        """Stop all work, and return whether every thread ended in time."""
        for job in self._all:
            job.close()
        deadline = time.monotonic() + timeout
        ended = [job.join(max(deadline - time.monotonic(), 0)) for job in self._all]
        self.mailbox.discard()
        return all(ended)
