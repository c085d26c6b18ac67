"""Work that is shared among threads."""

from threading import Event

import numpy as np
import pytest

from fibrestudio.solver.runtime import threads


@pytest.fixture(autouse=True)
def four_threads():
    earlier = threads.set_threads(4)
    yield
    threads.set_threads(earlier)


def test_every_item_is_done_once_and_results_keep_their_order():
    done = np.zeros(1000)

    def work(start, stop):
        done[start:stop] += 1
        return start

    for _ in range(300):
        assert threads.shared(work, 1000, 1e9) == [0, 250, 500, 750]
    assert (done == 300).all()


@pytest.mark.parametrize("failing", [0, 2])
def test_an_error_in_any_part_reaches_the_caller_and_spoils_nothing(failing):
    with pytest.raises(ZeroDivisionError):
        threads.shared(lambda start, stop: 1 / (start - failing), 4, 1e9)
    assert threads.shared(lambda start, stop: stop, 4, 1e9) == [1, 2, 3, 4]


def test_after_an_error_no_thread_is_still_writing():
    begun, failed, written = Event(), Event(), []

    def work(start, stop):
        if start == 0:
            begun.wait()
            failed.set()
            raise ZeroDivisionError
        begun.set()
        failed.wait()
        np.sort(np.random.default_rng(0).random(500_000))
        written.append(start)

    with pytest.raises(ZeroDivisionError):
        threads.shared(work, 2, 1e9)
    assert written == [1]
