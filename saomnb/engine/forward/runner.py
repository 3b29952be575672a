"""Running simulations on threads. A run's result depends on the key and its number, and on nothing else."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.executors import Remote
from saomnb.core.pool import HEARTBEAT, Pool, do_nothing
from saomnb.engine.forward.batch import Batch, most_overlong
from saomnb.engine.forward.period import FINISHED, STOPPED, TOO_LONG, UNCONDITIONAL, simulate_runs
from saomnb.engine.records import Job
from saomnb.engine.views import Fixtures
from saomnb.engine.visitor import Visitor
from saomnb.engine.workspace import Workspace

_TURNS_PER_ACTOR = 1000
_FEWEST_ALLOWED_STEPS = 100_000
_PATIENT_STEPS = 2_000_000  # for a single run; it takes a few seconds
_MOST_EXPECTED_STEPS = 10_000_000
_SECONDS_PER_TASK = 2.0
_NO_LOG = np.zeros((0, 4))


class EndlessPeriodError(Exception):
    """A period did not end within its limit of ministeps."""

    def __init__(self, period: int, limit: int) -> None:
        super().__init__(period, limit)
        self.period, self.limit = period, limit


@dataclass(frozen=True)
class Order:
    """Runs to be made, from number `first` on."""

    theta: Floats
    limits: NDArray[np.int64]  # of ministeps, by period
    first: int
    n_runs: int
    n_spare: int  # so many may be cut off at a limit; one more is an error

    def part(self, start: int, n_runs: int) -> "Order":
        return replace(self, first=self.first + start, n_runs=min(n_runs, self.n_runs - start))


def _run_batch(visitor: "Visitor[Runner]", order: Order) -> tuple[Batch | EndlessPeriodError, float]:
    """On a worker of an executor. Also gives the seconds that it took."""
    runner = visitor.for_this_thread()
    began = time.perf_counter()
    try:
        with runner:
            return runner._carry_out(order, None), time.perf_counter() - began
    except EndlessPeriodError as error:
        return error, 0.0


def _patient(limits: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.maximum(limits, _PATIENT_STEPS)


def _check_cut_off(batch: Batch, order: Order) -> None:
    runs, periods = np.nonzero(np.isinf(batch.ministeps))
    if len(runs) > order.n_spare:
        raise EndlessPeriodError(int(periods[0]), int(order.limits[periods[0]]))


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
        self._n_done = 0
        self._batch = Batch.zeros(0, design.n_periods, design.layout.n_slots)  # of the latest call
        self._finished: dict[int, int] = {}  # its finished parts: the number of runs, by the first
        self._conditioning = UNCONDITIONAL if conditioning is None else list(design.dependents).index(conditioning)
        self._pool = Pool(threads)
        self._jobs = [Job(periods=self.workspace.periods, stop=self._pool.stop, log=_NO_LOG)]
        self._single_jobs = [Job(periods=[it], stop=self._pool.stop, log=_NO_LOG) for it in self.workspace.periods]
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
        return self._n_done + sum(dict(self._finished).values())  # a copy, since the workers add to it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def _prepare(self, theta: Floats) -> tuple[Floats, NDArray[np.int64]]:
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

    def _call(self, job: Job, order: Order, batch: Batch, fresh: bool = True) -> tuple[int, int]:
        """Fill the batch, as far as all goes well. Gives the kernel's status, and the period in which it arose."""
        return simulate_runs(
            job,
            order.theta,
            self.key,
            order.first,
            self._conditioning,
            order.limits,
            fresh,
            batch.statistics,
            batch.scores,
            batch.lengths,
        )

    def run(
        self,
        theta: Floats,
        n_runs: int,
        first: int | None = None,
        on_wait: Callable[[int], None] | None = None,
    ) -> Batch:
        """The next runs, or those from `first` on. `on_wait(n_done)` is called now and then, and may raise.

        A rare run that reaches the limit of ministeps is made again with a higher one.
        """
        if first is None:
            first, self.next_run = self.next_run, self.next_run + n_runs
        order = Order(*self._prepare(theta), first, n_runs, most_overlong(n_runs))
        batch = self._carry_out(order, on_wait)
        patient = replace(order, limits=_patient(order.limits), n_spare=0)
        for run in np.flatnonzero(batch.is_cut_off).tolist():
            batch[run : run + 1] = self._carry_out(patient.part(run, 1), on_wait and (lambda _: on_wait(n_runs)))
        return batch

    def try_runs(self, theta: Floats, n_runs: int, first: int, n_spare: int, on_wait: Callable[[int], None]) -> Batch:
        """Like `run`, but up to `n_spare` runs that reach the limit stay cut off: see `Batch.is_cut_off`."""
        return self._carry_out(Order(*self._prepare(theta), first, n_runs, n_spare), on_wait)

    def runs_so_far(self) -> Batch:
        """The first runs of the latest call, as far as none is lacking. For `on_wait`, or after an interrupt."""
        finished, end = dict(self._finished), 0
        while end in finished:
            end += finished[end]
        return self._batch[:end]

    def forget_runs(self) -> None:
        """Empty `runs_so_far`."""
        self._n_done, self._finished = self.n_done, {}

    def _carry_out(self, order: Order, on_wait: Callable[[int], None] | None) -> Batch:
        self.forget_runs()
        self._batch = batch = Batch.zeros(order.n_runs, *order.theta.shape)

        def report() -> None:
            if on_wait:
                on_wait(self.n_done - self._n_done)

        if self._remote is None:
            self._run_on_threads(order, batch, report)
        else:
            self._run_remotely(self._remote, order, batch, report)
        _check_cut_off(batch, order)
        return batch

    def _run_on_threads(self, order: Order, batch: Batch, report: Callable[[], None]) -> None:
        self._call(self._jobs[0], order, batch[:0])  # compiles here, not on a worker
        n_runs = order.n_runs
        n_threads = max(1, min(self.threads, n_runs, int(min(n_runs * self._seconds_per_run, 1.0) / 4e-4)))
        size = max(1, min(-(-n_runs // n_threads), int(HEARTBEAT / 5 / self._seconds_per_run)))
        starts = iter(range(0, n_runs, size))
        cut_off: list[int] = []

        def work(job: Job) -> None:
            for start in starts:
                run, end = start, min(start + size, n_runs)
                while run < end:
                    if len(cut_off) > order.n_spare:
                        return
                    status, period = self._call(job, order.part(run, end - run), batch[run:end])
                    if status == STOPPED:
                        return
                    if status == FINISHED:
                        break
                    # A period that has ended has a time above 0.
                    run += int(np.count_nonzero(batch.times[run:end, -1]))
                    batch.ministeps[run, period] = np.inf
                    cut_off.append(run)
                    run += 1
                self._finished[start] = end - start

        began = time.perf_counter()
        self._spread(work, n_threads, n_runs, report)
        if not cut_off:
            seconds = (time.perf_counter() - began) * n_threads + 1e-9
            self._seconds_per_run = seconds / n_runs
            self._seconds_per_step = seconds / (batch.ministeps.sum() + 1)

    def _run_remotely(self, remote: Remote, order: Order, batch: Batch, report: Callable[[], None]) -> None:
        # A task cannot be called back, so it is kept short; but long enough to be worth sending.
        share = -(-len(batch) // remote.n_workers)
        size = max(1, min(share, int(_SECONDS_PER_TASK / self._seconds_per_run)))
        starts = range(0, len(batch), size)

        def keep(position: int, outcome: tuple[Batch | EndlessPeriodError, float]) -> None:
            result, seconds = outcome
            if isinstance(result, EndlessPeriodError):
                raise result
            start = starts[position]
            batch[start : start + size] = result
            self._finished[start] = len(result)
            self._seconds_per_run = seconds / len(result) + 1e-9
            if result.is_cut_off.any():
                _check_cut_off(batch, order)

        remote.map(_run_batch, [order.part(start, size) for start in starts], report, keep)

    def _spread(self, work: Callable[[Job], None], n_threads: int, n_runs: int, on_wait: Callable[[], None]) -> None:
        while len(self._jobs) < n_threads:
            try:
                workspace = Workspace(self.fixtures)
            except ModelError:  # no memory for another thread; fewer give the same results
                self.threads = n_threads = len(self._jobs)
                break
            self._jobs.append(Job(periods=workspace.periods, stop=self._pool.stop, log=_NO_LOG))
        # This thread cannot be interrupted inside the kernel, so it only joins in where that must be brief.
        joins = n_runs * self._seconds_per_run < HEARTBEAT and self._limits.max() * self._seconds_per_step < 0.5
        shares = [functools.partial(work, job) for job in self._jobs[:n_threads]]
        own_share = shares.pop(0) if joins else do_nothing
        self._pool.run(shares, on_wait, meanwhile=own_share)

    def replay(
        self, theta: Floats, runs: Sequence[int], log: Floats = _NO_LOG, fresh: bool = True
    ) -> Iterator[tuple[int, int]]:
        """Simulate these runs on this thread, yielding (run, period) while `workspace` holds that period's end.

        `log` receives each ministep as far as it has rows. With `fresh=False` a period goes on from the live
        state; the caller sets that before asking for the next.
        """
        theta, limits = self._prepare(theta)
        jobs = (
            self._single_jobs
            if log is _NO_LOG
            else [Job(periods=[it], stop=self._pool.stop, log=log) for it in self.workspace.periods]
        )
        self._pool.stop[0] = 0
        discarded = Batch.zeros(1, *theta.shape)
        for run in runs:
            order = Order(theta, _patient(limits), run, 1, 0)
            for period, job in enumerate(jobs):
                if self._call(job, order, discarded, fresh)[0] == TOO_LONG:
                    raise EndlessPeriodError(period, int(order.limits[period]))
                yield run, period
