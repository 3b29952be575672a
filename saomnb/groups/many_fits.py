"""Many fits side by side, one to a thread or to a worker of an executor."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, collecting_warnings, warn_user
from saomnb.core.executors import Remote
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.jit.random import key_from

Work = Callable[[Any, Any, Listener], Any]
_MOST_WARNINGS = 3


def derived_seed(seed: int, *purpose: int) -> int:
    return int(key_from(seed, *purpose) % np.uint64(10**9))


class _BegunError(Exception):
    """A trial fit has got past its arguments."""


def check_options(model: Any, options: dict[str, Any]) -> None:
    """A mistake in the options of `fit` should stop everything once, and not fail each fit."""
    if "checkpoint" in options:
        raise ModelError("A checkpoint holds one fit, and here are many. Leave it out, and save the result instead.")
    events = []

    def stop(event: Progress) -> None:
        events.append(event)
        if event.stage != "finished":
            raise _BegunError

    try:
        model.fit(**options, threads=1, progress=stop)
    except (_BegunError, ModelError):
        # The arguments are checked before the first event. What comes later is about these data.
        if not events:
            raise


def _attempt(job: tuple[Work, Any], task: Any, listener: Listener = lambda _: None) -> tuple[Any, list[Any]]:
    with collecting_warnings() as warnings:
        try:
            return job[0](job[1], task, listener), warnings
        except (ModelError, DataError, np.linalg.LinAlgError) as error:
            return str(error), warnings


def run_fits(
    work: Work, shared: Any, tasks: Sequence[Any], threads: int, executor: Any, watch: Listener, noun: str
) -> tuple[list[Any], bool]:
    """For each task its result, the text of its error, or None if it was not finished; and whether interrupted.

    `work(shared, task, listener)` must be importable, and pass the listener on to `fit`.
    """
    results: list[Any] = [None] * len(tasks)
    warnings: dict[tuple[str, type[Warning]], None] = {}

    def keep(at: int, outcome: tuple[Any, list[Any]]) -> None:
        results[at] = outcome[0]
        warnings.update(dict.fromkeys(outcome[1]))

    def job(at: int, check_stop: Callable[..., None]) -> None:
        outcome = _attempt((work, shared), tasks[at], check_stop)
        check_stop()
        keep(at, outcome)

    def report() -> None:
        done = sum(it is not None for it in results)
        watch(Progress("running", f"Done with {done:,} of {len(tasks):,} {noun}", done / max(len(tasks), 1), done))

    try:
        if executor is None:
            with Pool(threads, report) as pool:
                pool.map(lambda at: job(at, pool.check_stop), range(len(tasks)))
        else:
            Remote(executor, (work, shared)).map(_attempt, tasks, report, keep)
    except KeyboardInterrupt:
        return results, True
    # The caller gives one warning for all the fits that did not converge.
    for message, category in [it for it in warnings if it[1] is not ConvergenceWarning][:_MOST_WARNINGS]:
        warn_user(f"In one or more of the {noun}: {message}", category)
    return results, False
