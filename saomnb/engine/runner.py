"""Running simulations on threads. A run's result depends on the key and its number, and on nothing else."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from saomnb.engine.period import FINISHED, TOO_LONG, UNCONDITIONAL, simulate_runs
from saomnb.engine.records import Job
from saomnb.engine.remote import Remote
from saomnb.engine.views import Fixtures
from saomnb.engine.visitor import Visitor
from saomnb.engine.workspace import Workspace

Array = NDArray[np.float64]

_TURNS_PER_ACTOR = 1000
_FEWEST_ALLOWED_STEPS = 100_000
_MOST_EXPECTED_STEPS = 10_000_000
_HEARTBEAT = 0.05  # seconds
_SECONDS_PER_TASK = 2.0
_NO_LOG = np.zeros((0, 4))


class EndlessPeriodError(Exception):
    """A period did not end within its limit of ministeps."""

    def __init__(self, period: int, limit: int) -> None:
        super().__init__(period, limit)
        self.period, self.limit = period, limit


@dataclass(frozen=True)
class Batch:
    statistics: Array  # by run, period and slot
    scores: Array  # likewise
    lengths: Array  # by run and period: ministeps, then time

    @classmethod
    def zeros(cls, n_runs: int, n_periods: int, n_slots: int) -> Self:
        shape = n_runs, n_periods
        return cls(np.zeros((*shape, n_slots)), np.zeros((*shape, n_slots)), np.zeros((*shape, 2)))

    def __len__(self) -> int:
        return len(self.statistics)

    def __add__(self, other: "Batch") -> "Batch":
        return Batch(*(np.concatenate([array, getattr(other, name)]) for name, array in vars(self).items()))

    def __getitem__(self, runs: slice) -> "Batch":
        return Batch(self.statistics[runs], self.scores[runs], self.lengths[runs])

    @property
    def ministeps(self) -> Array:
        return self.lengths[..., 0]

    @property
    def times(self) -> Array:
        return self.lengths[..., 1]


def _run_batch(visitor: "Visitor[Runner]", task: tuple[Array, int, int]) -> tuple[Batch | EndlessPeriodError, float]:
    """On a worker of an executor. Also gives the seconds that it took."""
    runner = visitor.for_this_thread()
    began = time.perf_counter()
    try:
        with runner:
            return runner.run(*task), time.perf_counter() - began
    except EndlessPeriodError as error:
        return error, 0.0


class Runner:
    """Use it in a `with` block, from one thread at a time. `theta` is always by period and slot."""

    def __init__(
        self, fixtures: Fixtures, key: np.uint64, conditioning: str | None, threads: int = 1, executor: Any = None
    ) -> None:
        self.design = design = fixtures.design
        self.fixtures, self.key, self.threads = fixtures, key, threads
        self.workspace = Workspace(fixtures)
        on_worker = functools.partial(Runner, key=key, conditioning=conditioning)
        self._remote = None if executor is None else Remote(executor, Visitor(design, on_worker))
        self.next_run = 0
        self._n_done, self._finished = 0, [0]
        self._conditioning = UNCONDITIONAL if conditioning is None else list(design.dependents).index(conditioning)
        self._stop = np.zeros(1, np.uint8)
        self._jobs = [Job(periods=self.workspace.periods, stop=self._stop, log=_NO_LOG)]
        self._single_jobs = [Job(periods=[it], stop=self._stop, log=_NO_LOG) for it in self.workspace.periods]
        self._pool: ThreadPoolExecutor | None = None
        self._seconds_per_run = self._seconds_per_step = np.inf

        n_actors = np.array([len(it.at_start) for it in design.presence], np.float64)[:, None]
        pairwise = np.array([rules.pairwise for rules in design.rules.values()])
        self._rate_power, self._n_movers = 1 + pairwise, n_actors ** (1 + pairwise)
        distances = np.array([it.distances for it in self.workspace.periods])
        allowance = self._n_movers * np.where(pairwise, 50, _TURNS_PER_ACTOR) + 20 * distances
        self._limits = np.maximum(allowance.sum(axis=1), _FEWEST_ALLOWED_STEPS)
        self._has_nothing_to_do = (distances[:, self._conditioning] == 0) & (conditioning is not None)

    @property
    def n_done(self) -> int:
        """The number of runs finished so far."""
        return self._n_done + sum(self._finished)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def _prepare(self, theta: Array) -> tuple[Array, NDArray[np.int64]]:
        theta = np.array(theta, np.float64, order="C")
        theta[self._has_nothing_to_do, self._conditioning] = 0.0
        if self._conditioning != UNCONDITIONAL:
            return theta, self._limits.astype(np.int64)
        rates = np.minimum(theta[:, : len(self._rate_power)], _MOST_EXPECTED_STEPS)
        expected = (self._n_movers * rates**self._rate_power).sum(axis=1)
        most = np.maximum(self._limits, _MOST_EXPECTED_STEPS)
        if (expected > most).any():
            period = int((expected > most).argmax())
            raise EndlessPeriodError(period, int(most[period]))
        return theta, np.maximum(self._limits, 10 * expected).astype(np.int64)

    def _call(self, job: Job, theta: Array, limits: NDArray[np.int64], first: int, batch: Batch, fresh: bool) -> bool:
        status, period = simulate_runs(
            job,
            theta,
            self.key,
            first,
            self._conditioning,
            limits,
            fresh,
            batch.statistics,
            batch.scores,
            batch.lengths,
        )
        if status == TOO_LONG:
            raise EndlessPeriodError(period, int(limits[period]))
        return status == FINISHED

    def run(
        self,
        theta: Array,
        n_runs: int,
        first: int | None = None,
        on_wait: Callable[[int], None] | None = None,
    ) -> Batch:
        """The next runs, or those from `first` on. `on_wait(n_done)` is called now and then, and may raise."""
        if first is None:
            first, self.next_run = self.next_run, self.next_run + n_runs
        theta, limits = self._prepare(theta)
        batch = Batch.zeros(n_runs, *theta.shape)
        self._n_done, self._finished = self.n_done, []
        finished = self._finished

        def report() -> None:
            if on_wait:
                on_wait(sum(finished))

        if self._remote is not None:
            self._run_remotely(self._remote, theta, first, batch, report)
            return batch
        self._call(self._jobs[0], theta, limits, first, batch[:0], True)  # compiles here, not on a worker
        n_threads = max(1, min(self.threads, n_runs, int(min(n_runs * self._seconds_per_run, 1.0) / 4e-4)))
        size = max(1, min(-(-n_runs // n_threads), int(_HEARTBEAT / 5 / self._seconds_per_run)))
        starts = iter(range(0, n_runs, size))
        failures: dict[int, EndlessPeriodError] = {}

        def work(job: Job) -> None:
            for start in starts:
                part = batch[start : start + size]
                try:
                    if failures or not self._call(job, theta, limits, first + start, part, True):
                        return
                except EndlessPeriodError as failure:
                    failures[start] = failure
                finished.append(len(part))

        began = time.perf_counter()
        self._spread(work, n_threads, n_runs, report)
        if failures:
            raise failures[min(failures)]
        seconds = (time.perf_counter() - began) * n_threads + 1e-9
        self._seconds_per_run = seconds / n_runs
        self._seconds_per_step = seconds / (batch.ministeps.sum() + 1)
        return batch

    def _run_remotely(self, remote: Remote, theta: Array, first: int, batch: Batch, report: Callable[[], None]) -> None:
        # A task cannot be called back, so it is kept short; but long enough to be worth sending.
        share = -(-len(batch) // remote.n_workers)
        size = max(1, min(share, int(_SECONDS_PER_TASK / self._seconds_per_run)))
        starts = range(0, len(batch), size)

        def keep(position: int, outcome: tuple[Batch | EndlessPeriodError, float]) -> None:
            result, seconds = outcome
            if isinstance(result, Batch):
                for name, array in vars(batch[starts[position] : starts[position] + size]).items():
                    array[:] = getattr(result, name)
                self._finished.append(len(result))
                self._seconds_per_run = seconds / len(result) + 1e-9

        tasks = [(theta, min(size, len(batch) - start), first + start) for start in starts]
        for result, _ in remote.map(_run_batch, tasks, report, keep):
            if isinstance(result, EndlessPeriodError):
                raise result

    def _spread(self, work: Callable[[Job], None], n_threads: int, n_runs: int, on_wait: Callable[[], None]) -> None:
        while len(self._jobs) < n_threads:
            self._jobs.append(Job(periods=Workspace(self.fixtures).periods, stop=self._stop, log=_NO_LOG))
        # This thread cannot be interrupted inside the kernel, so it only joins in where that must be brief.
        joins = n_runs * self._seconds_per_run < _HEARTBEAT and self._limits.max() * self._seconds_per_step < 0.5
        if n_threads > joins and self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads, "saomnb")
        self._stop[0] = 0
        futures = []
        try:
            for job in self._jobs[int(joins) : n_threads]:
                assert self._pool is not None
                futures.append(self._pool.submit(work, job))
            if joins:
                work(self._jobs[0])
            while futures and wait(futures, _HEARTBEAT).not_done:
                on_wait()
            for future in futures:
                future.result()
        except BaseException:
            self._stop[0] = 1
            wait(futures)
            raise

    def replay(
        self, theta: Array, runs: Sequence[int], log: Array = _NO_LOG, fresh: bool = True
    ) -> Iterator[tuple[int, int]]:
        """Simulate these runs on this thread, yielding (run, period) while `workspace` holds that period's end.

        `log` receives each ministep as far as it has rows. With `fresh=False` a period goes on from the live
        state; the caller sets that before asking for the next.
        """
        theta, limits = self._prepare(theta)
        jobs = (
            self._single_jobs
            if log is _NO_LOG
            else [Job(periods=[it], stop=self._stop, log=log) for it in self.workspace.periods]
        )
        self._stop[0] = 0
        discarded = Batch.zeros(1, *theta.shape)
        for run in runs:
            for period, job in enumerate(jobs):
                self._call(job, theta, limits, run, discarded, fresh)
                yield run, period
