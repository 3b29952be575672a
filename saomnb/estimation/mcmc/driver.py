"""The loop that runs Markov chains side by side, whatever they sample.

A sampler brings its state (`Chains`) and a step, `step(shared, task)`, which takes one chain a *round* of iterations
further. The driver owns the loop: how long a round is, where it runs, when to stop, and what an interrupt does.
"""

import contextlib
import functools
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from saomnb.core.executors import Remote, Workers
from saomnb.core.pool import Pool, do_nothing

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Round = TypeVar("Round")
Summary = TypeVar("Summary")
Task_co = TypeVar("Task_co", covariant=True)
Round_contra = TypeVar("Round_contra", contravariant=True)

_SHORTEST_SECONDS = 1e-3  # a coarse clock may say that a round took no time


class Chains(Protocol[Task_co, Round_contra]):
    """The state of some chains, which have all made the same number of iterations."""

    @property
    def n_iterations(self) -> int:
        """Of each chain, with the burn-in."""

    def tasks(self, n_iterations: int) -> Sequence[Task_co]:
        """For each chain, what the step needs to make so many iterations more."""

    def record(self, rounds: Sequence[Round_contra]) -> None:
        """Take in what the steps gave. No interrupt can fall into this."""


@dataclass
class RoundLength:
    """The iterations between two meetings of the chains.

    With `seconds`, it grows until a round takes about that long. That is only for a sampler whose draws do not depend
    on where its rounds end.
    """

    n_iterations: int = 1
    seconds: float | None = None

    def adapt(self, n_made: int, seconds_taken: float) -> None:
        if self.seconds is not None:
            n_fitting = int(n_made * self.seconds / max(seconds_taken, _SHORTEST_SECONDS))
            self.n_iterations = max(1, min(2 * self.n_iterations, n_fitting))


class Driver(Generic[Task, Round]):
    """Runs rounds on the pool's threads, or on an executor, to whose workers `shared` travels once.

    Progress has two hooks, both on the calling thread: the pool's `on_wait` during a round, and `on_round` after it.
    """

    def __init__(
        self,
        step: Callable[[Shared, Task], Round],
        shared: Shared,
        length: RoundLength,
        pool: Pool,
        executor: Workers | None = None,
        on_round: Callable[[Sequence[Round]], None] | None = None,
    ) -> None:
        self._length = length
        self._pool = pool
        self._on_round = on_round
        self._run_tasks: Callable[[Sequence[Task]], list[Round]]
        if executor is None:
            self._run_tasks = functools.partial(pool.map, functools.partial(step, shared))
        else:
            self._run_tasks = functools.partial(Remote(executor, shared).map, step, on_wait=pool.on_wait)

    def run_to(self, chains: Chains[Task, Round], end: int) -> None:
        """Make rounds until each chain has made `end` iterations. No round runs past that."""
        while chains.n_iterations < end:
            n_iterations = min(self._length.n_iterations, end - chains.n_iterations)
            began = time.monotonic()
            rounds = self._run_tasks(chains.tasks(n_iterations))
            self._length.adapt(n_iterations, time.monotonic() - began)
            # On another thread, and with no listener meanwhile, so that nobody finds the state half written.
            self._pool.run([functools.partial(chains.record, rounds)], do_nothing)
            if self._on_round is not None:
                self._on_round(rounds)

    def sample(
        self,
        chains: Chains[Task, Round],
        burn_in_pauses: Iterable[int],
        checks: Iterable[int],
        is_finished: Callable[[], bool],
    ) -> None:
        """Run the burn-in, and then from one check to the next, until `is_finished` or there is none left.

        Pauses and checks are numbers of iterations, with the burn-in. The last pause is the end of the burn-in.
        """
        for pause in burn_in_pauses:
            self.run_to(chains, pause)
        for check in checks:
            self.run_to(chains, check)
            if is_finished():
                return


def run_and_sum_up(pool: Pool, work: Callable[[], None], sum_up: Callable[[bool], Summary]) -> Summary:
    """Do the work until it ends or is interrupted, close the pool, and give `sum_up(is_interrupted)`."""
    is_interrupted = False
    try:
        work()
    except KeyboardInterrupt:
        is_interrupted = True
    except BaseException:
        pool.close()
        raise
    while True:
        # Summing up takes a second or two, in which one more interrupt must not cost the whole run.
        with contextlib.suppress(KeyboardInterrupt):
            pool.close()
            return sum_up(is_interrupted)
