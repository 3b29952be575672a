"""Running simulations on threads. A run's result depends on the key and its number, and on nothing else."""

import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.executors import Remote, Workers
from saomnb.core.pool import HEARTBEAT, Pool, do_nothing
from saomnb.engine.forward.batch import Batch, most_overlong
from saomnb.engine.forward.limits import Limits, StepLimits, patient
from saomnb.engine.forward.simulation import FINISHED, STOPPED, TOO_LONG, UNCONDITIONAL, simulate_runs
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.records import Job, Period
from saomnb.engine.views import Fixtures
from saomnb.engine.visitor import Visitor
from saomnb.engine.workspace import Workspace

_LEAST_SECONDS_PER_THREAD = 4e-4  # less work than this is not worth waking a thread for
_PARTS_PER_HEARTBEAT = 5  # parts so short keep the threads evenly busy, and the reports fresh
_LONGEST_DEAF_SECONDS = 0.5  # the longest that one run may keep the calling thread from hearing an interrupt
_SECONDS_PER_TASK = 2.0  # on an executor; a task cannot be called back, but must be worth sending
_CLOCK_TICK = 1e-9  # keeps a measured time above 0
_NO_LOG = np.zeros((0, 4))


@dataclass(frozen=True)
class Order:
    """Runs to be made, from number `first` on."""

    theta: Floats
    limits: Limits
    first: int
    n_runs: int
    n_spare: int  # so many may be cut off at a limit; one more is an error

    def part(self, start: int, n_runs: int) -> "Order":
        return replace(self, first=self.first + start, n_runs=min(n_runs, self.n_runs - start))

    def check_cut_off(self, batch: Batch) -> None:
        _, periods = np.nonzero(np.isinf(batch.ministeps))
        if len(periods) > self.n_spare:
            raise EndlessPeriodError(int(periods[0]), int(self.limits[periods[0]]))


class Runner:
    """Simulates one model. Use it in a `with` block, from one thread at a time.

    `conditioning` names the variable whose observed amount of change ends a period, if any. `theta` is always by
    period and slot.
    """

    def __init__(
        self,
        fixtures: Fixtures,
        key: np.uint64,
        conditioning: str | None,
        threads: int = 1,
        executor: Workers | None = None,
    ) -> None:
        self.fixtures = fixtures
        self.design = fixtures.design
        self.key = key
        self.threads = threads
        self.workspace = Workspace(fixtures)
        self.next_run = 0

        distances = np.array([period.distances for period in self.workspace.periods])
        self._limits = StepLimits(self.design, distances)
        self._conditioning = UNCONDITIONAL if conditioning is None else list(self.design.dependents).index(conditioning)
        # By period: the conditioning variable does not change in the data, so it gets no turns.
        self._stands_still = (distances[:, self._conditioning] == 0) & (conditioning is not None)

        self._pool = Pool(threads)
        self._jobs = [self._job(self.workspace.periods)]  # one for each thread, added as they are needed
        self._jobs_by_period = [self._job([period]) for period in self.workspace.periods]
        self._remote = None
        if executor is not None:
            on_worker = functools.partial(Runner, key=key, conditioning=conditioning)
            self._remote = Remote(executor, Visitor(self.design, on_worker))
        self._seconds_per_run = self._seconds_per_step = np.inf  # until they are measured

        self._n_done_before = 0  # by earlier calls
        self._batch = Batch.zeros(0, self.design.n_periods, self.design.layout.n_slots)  # of the latest call
        self._finished: dict[int, int] = {}  # its finished parts: the number of runs, by the first

    @property
    def n_done(self) -> int:
        """The number of runs finished so far."""
        return self._n_done_before + sum(dict(self._finished).values())  # a copy, since the workers add to it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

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
            first = self.next_run
            self.next_run += n_runs
        order = Order(*self._prepare(theta), first, n_runs, n_spare=most_overlong(n_runs))
        batch = self.carry_out(order, on_wait)

        second_try = replace(order, limits=patient(order.limits), n_spare=0)
        report_all_done = None if on_wait is None else lambda _: on_wait(n_runs)
        for run in np.flatnonzero(batch.is_cut_off).tolist():
            batch[run : run + 1] = self.carry_out(second_try.part(run, 1), report_all_done)
        return batch

    def try_runs(self, theta: Floats, n_runs: int, first: int, n_spare: int, on_wait: Callable[[int], None]) -> Batch:
        """Like `run`, but up to `n_spare` runs that reach the limit stay cut off: see `Batch.is_cut_off`."""
        return self.carry_out(Order(*self._prepare(theta), first, n_runs, n_spare), on_wait)

    def runs_so_far(self) -> Batch:
        """The first runs of the latest call, as far as none is lacking. For `on_wait`, or after an interrupt."""
        finished = dict(self._finished)
        end = 0
        while end in finished:
            end += finished[end]
        return self._batch[:end]

    def forget_runs(self) -> None:
        """Empty `runs_so_far`."""
        self._n_done_before, self._finished = self.n_done, {}

    def replay(
        self, theta: Floats, runs: Sequence[int], log: Floats = _NO_LOG, fresh: bool = True
    ) -> Iterator[tuple[int, int]]:
        """Simulate these runs on this thread, yielding (run, period) while `workspace` holds that period's end.

        `log` receives each ministep as far as it has rows. With `fresh=False` a period goes on from the live
        state; the caller sets that before asking for the next.
        """
        theta, limits = self._prepare(theta)
        jobs = self._jobs_by_period
        if log is not _NO_LOG:
            jobs = [self._job([period], log) for period in self.workspace.periods]
        self._pool.stop[0] = 0
        discarded = Batch.zeros(1, *theta.shape)
        for run in runs:
            order = Order(theta, patient(limits), first=run, n_runs=1, n_spare=0)
            for period, job in enumerate(jobs):
                status, _ = self._simulate(job, order, discarded, fresh)
                if status == TOO_LONG:
                    raise EndlessPeriodError(period, int(order.limits[period]))
                yield run, period

    def carry_out(self, order: Order, on_wait: Callable[[int], None] | None = None) -> Batch:
        """Make these runs, on the executor if there is one, else on threads."""
        self.forget_runs()
        self._batch = batch = Batch.zeros(order.n_runs, *order.theta.shape)

        def report() -> None:
            if on_wait:
                on_wait(self.n_done - self._n_done_before)

        if self._remote is None:
            self._run_on_threads(order, batch, report)
        else:
            self._run_remotely(self._remote, order, batch, report)
        order.check_cut_off(batch)
        return batch

    def _job(self, periods: list[Period], log: Floats = _NO_LOG) -> Job:
        return Job(periods=periods, stop=self._pool.stop, log=log)

    def _prepare(self, theta: Floats) -> tuple[Floats, Limits]:
        """The parameters as the kernel takes them, and the limits that go with them."""
        theta = np.array(theta, np.float64, order="C")
        if self._conditioning == UNCONDITIONAL:
            return theta, self._limits.for_unit_time(theta)
        theta[self._stands_still, self._conditioning] = 0.0  # a variable's number is the slot of its basic rate
        return theta, self._limits.usual

    def _simulate(self, job: Job, order: Order, batch: Batch, fresh: bool = True) -> tuple[int, int]:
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

    def _run_on_threads(self, order: Order, batch: Batch, report: Callable[[], None]) -> None:
        self._simulate(self._jobs[0], order, batch[:0])  # compiles here, not on a worker
        n_runs = order.n_runs
        n_threads, part_size = self._plan(n_runs)
        starts = iter(range(0, n_runs, part_size))  # shared: a thread takes the next part when it is free
        cut_off: list[int] = []

        def work(job: Job) -> None:
            for start in starts:
                end = min(start + part_size, n_runs)
                if not self._run_part(job, order, batch, start, end, cut_off):
                    return
                self._finished[start] = end - start

        began = time.perf_counter()
        shares = [functools.partial(work, job) for job in self._jobs_for(n_threads)]
        own_share = shares.pop(0) if self._is_brief(n_runs) else do_nothing
        self._pool.run(shares, report, meanwhile=own_share)
        if not cut_off:
            seconds = (time.perf_counter() - began) * n_threads + _CLOCK_TICK
            self._seconds_per_run = seconds / n_runs
            self._seconds_per_step = seconds / (batch.ministeps.sum() + 1)

    def _plan(self, n_runs: int) -> tuple[int, int]:
        """The number of threads, and of the runs that one takes at a time."""
        seconds = min(n_runs * self._seconds_per_run, 1.0)  # finite, also before the first measurement
        n_threads = max(1, min(self.threads, n_runs, int(seconds / _LEAST_SECONDS_PER_THREAD)))
        runs_per_thread = math.ceil(n_runs / n_threads)
        runs_per_part = int(HEARTBEAT / _PARTS_PER_HEARTBEAT / self._seconds_per_run)
        return n_threads, max(1, min(runs_per_thread, runs_per_part))

    def _is_brief(self, n_runs: int) -> bool:
        """Whether the calling thread may join in. It cannot be interrupted inside the kernel."""
        longest_run = self._limits.usual.max() * self._seconds_per_step
        return bool(n_runs * self._seconds_per_run < HEARTBEAT and longest_run < _LONGEST_DEAF_SECONDS)

    def _jobs_for(self, n_threads: int) -> list[Job]:
        while len(self._jobs) < n_threads:
            try:
                workspace = Workspace(self.fixtures)
            except ModelError:  # no memory for another thread; fewer give the same results
                self.threads = len(self._jobs)
                break
            self._jobs.append(self._job(workspace.periods))
        return self._jobs[:n_threads]

    def _run_part(self, job: Job, order: Order, batch: Batch, start: int, end: int, cut_off: list[int]) -> bool:
        """Fill `batch[start:end]`, going on after a run that is cut off. Returns False if all work is to end."""
        run = start
        while run < end:
            if len(cut_off) > order.n_spare:
                return False
            status, period = self._simulate(job, order.part(run, end - run), batch[run:end])
            if status == STOPPED:
                return False
            if status == FINISHED:
                break
            # The runs that were finished have a time above 0 in their last period.
            run += int(np.count_nonzero(batch.times[run:end, -1]))
            batch.ministeps[run, period] = np.inf
            cut_off.append(run)
            run += 1
        return True

    def _run_remotely(self, remote: Remote, order: Order, batch: Batch, report: Callable[[], None]) -> None:
        runs_per_worker = math.ceil(len(batch) / remote.n_workers)
        task_size = max(1, min(runs_per_worker, int(_SECONDS_PER_TASK / self._seconds_per_run)))
        starts = range(0, len(batch), task_size)

        def keep(position: int, outcome: tuple[Batch | EndlessPeriodError, float]) -> None:
            result, seconds = outcome
            if isinstance(result, EndlessPeriodError):
                raise result
            start = starts[position]
            batch[start : start + task_size] = result
            self._finished[start] = len(result)
            self._seconds_per_run = seconds / len(result) + _CLOCK_TICK
            if result.is_cut_off.any():
                order.check_cut_off(batch)

        remote.map(_run_task, [order.part(start, task_size) for start in starts], report, keep)


def _run_task(visitor: Visitor[Runner], order: Order) -> tuple[Batch | EndlessPeriodError, float]:
    """On a worker of an executor. Also gives the seconds that it took."""
    runner = visitor.for_this_thread()
    began = time.perf_counter()
    try:
        with runner:
            return runner.carry_out(order), time.perf_counter() - began
    except EndlessPeriodError as error:
        return error, 0.0
