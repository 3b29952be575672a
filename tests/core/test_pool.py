"""The pool that all long work runs on."""

import threading
import time

import pytest

from saomnb.core.pool import Pool


def test_results_come_in_the_order_of_the_items():
    def square(number):
        time.sleep(0.01 * (4 - number))
        return number**2

    with Pool(3) as pool:
        assert pool.map(square, range(5)) == [0, 1, 4, 9, 16]


@pytest.mark.parametrize("failing", ["job", "waiting thread"])
def test_an_error_stops_all_jobs_before_it_is_passed_on(failing):
    has_begun, ended = threading.Event(), []

    def fail(who):
        has_begun.wait()
        if who == failing:
            raise ValueError(who)

    def work(name):
        if name == "short":
            return fail("job")
        has_begun.set()
        while not pool.stop[0]:
            time.sleep(0.001)
        ended.append(name)

    with Pool(2, lambda: fail("waiting thread")) as pool:
        with pytest.raises(ValueError, match=failing):
            pool.map(work, ["long", "short"])
        assert ended == ["long"]
        pool.on_wait = lambda: None
        assert pool.map(pool.check_stop, ["later work is not stopped"]) == [None]
