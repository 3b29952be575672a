"""The driver's loop, with chains that only count."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from saomnb.core.pool import Pool
from saomnb.estimation.mcmc.driver import Driver, RoundLength, run_and_sum_up


class Counting:
    def __init__(self):
        self.meetings = [0]

    @property
    def n_iterations(self):
        return self.meetings[-1]

    def tasks(self, n_iterations):
        return [(self.n_iterations, n_iterations)] * 2

    def record(self, rounds):
        self.meetings.append(rounds[0])


def step(_, task):
    return sum(task)


@pytest.mark.parametrize("is_remote", [False, True])
def test_rounds_end_at_pauses_and_checks(is_remote):
    chains = Counting()
    with Pool(2) as pool, ThreadPoolExecutor(1) as executor:
        driver = Driver(step, None, RoundLength(20), pool, executor if is_remote else None)
        driver.sample(chains, [30], [75, 80, 200], lambda: chains.n_iterations >= 80)
    assert chains.meetings == [0, 20, 30, 50, 70, 75, 80]


def test_timed_rounds_at_most_double_and_shrink_at_once():
    length = RoundLength(8, seconds=1.0)
    length.adapt(8, 0.0)
    assert length.n_iterations == 16
    length.adapt(16, 4.0)
    assert length.n_iterations == 4
    length.adapt(4, 100.0)
    assert length.n_iterations == 1


def test_a_second_interrupt_does_not_cost_the_result():
    attempts = []

    def work():
        raise KeyboardInterrupt

    def sum_up(is_interrupted):
        attempts.append(is_interrupted)
        if len(attempts) == 1:
            raise KeyboardInterrupt
        return "the draws"

    assert run_and_sum_up(Pool(1), work, sum_up) == "the draws"
    assert attempts == [True, True]
