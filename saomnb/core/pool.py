"""The one pool of threads on which all long work runs, so that an interrupt can stop it.

Python cannot interrupt a thread that is inside compiled code. So the work goes to other threads, and the calling thread
waits for it in short spells. Between them it reports progress, and notices an interrupt. It then sets a flag, which the
kernels poll, and waits for the threads to come to rest.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Self, TypeVar

import numpy as np

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Seconds between two reports. A wait needs an end anyway: on Windows, one without cannot be interrupted.
HEARTBEAT = 0.05


def do_nothing() -> None:
    pass


class Pool:
    """Threads that stop together. They start when first needed, and end with the `with` block.

    Give each job its own state and random stream, so that the number of threads never affects a result.

    Attributes
    ----------
    stop
        One byte, which is 1 once all jobs are to end. Compiled code polls it; Python code calls `check_stop`.
    on_wait
        What `map` calls on the waiting thread. It may raise, to stop the jobs.
    """

    def __init__(self, threads: int, on_wait: Callable[[], None] = do_nothing) -> None:
        self.stop = np.zeros(1, np.uint8)
        self.on_wait = on_wait
        self._n_threads = threads
        self._threads: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Wait for the threads to end. Later jobs start new ones."""
        if self._threads is not None:
            self._threads.shutdown(cancel_futures=True)
            self._threads = None

    def check_stop(self, *_: object) -> None:
        """For a job to call often. It takes any arguments, so that it can serve as a fit's listener."""
        if self.stop[0]:
            raise KeyboardInterrupt

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """`work(item)` for each item, in their order. `on_wait` is called at least once."""
        jobs = [functools.partial(work, item) for item in items]
        return self.run(jobs, self.on_wait, meanwhile=self.on_wait)

    def run(
        self,
        jobs: Sequence[Callable[[], Outcome]],
        on_wait: Callable[[], None],
        meanwhile: Callable[[], None] = do_nothing,
    ) -> list[Outcome]:
        """Start the jobs, call `meanwhile` on this thread, and then wait for their results.

        An error or an interrupt, on any thread, stops all jobs and is passed on once they have ended.
        """
        self.stop[0] = 0
        futures: list[Future[Outcome]] = []
        try:
            for job in jobs:
                futures.append(self._submit(job))
            meanwhile()
            while _is_busy(futures):
                on_wait()
            return [future.result() for future in futures]
        except BaseException:
            self.stop[0] = 1
            wait([future for future in futures if not future.cancel()])
            raise

    def _submit(self, job: Callable[[], Outcome]) -> Future[Outcome]:
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self._n_threads, "saomnb")
        return self._threads.submit(job)


def _is_busy(futures: list[Future[Outcome]]) -> bool:
    """Wait for one heartbeat at most. Raises the error of a job that has failed."""
    if not futures:
        return False
    done, not_done = wait(futures, HEARTBEAT, FIRST_EXCEPTION)
    for future in futures:
        if future in done:
            future.result()
    return bool(not_done)
