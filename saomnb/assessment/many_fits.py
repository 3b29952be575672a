"""Many fits side by side, one to a thread."""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from saomnb.assessment.running import run_jobs
from saomnb.errors import ConvergenceWarning, DataError, ModelError
from saomnb.jit.random import key_from
from saomnb.progress import Listener, Progress


def derived_seed(seed: int, *purpose: int) -> int:
    return int(key_from(seed, *purpose) % np.uint64(10**9))


def check_options(model: Any, options: dict[str, Any]) -> None:
    """A mistake in the options of `fit` should stop everything once, and not fail each fit."""

    class Begun(Exception):
        pass

    def stop(event: Progress) -> None:
        if event.stage != "finished":
            raise Begun

    events: list[Progress] = []
    try:
        model.fit(**options, threads=1, progress=lambda event: (events.append(event), stop(event)))
    except Begun:
        pass
    except ModelError:
        # The arguments are checked before the first event. What comes later is about these data.
        if not events:
            raise


def run_fits(
    tasks: Sequence[Callable[[Callable[..., None]], Any]], threads: int, watch: Listener, noun: str
) -> tuple[list[Any], bool]:
    """For each task its result, the text of its error, or None if it was not finished; and whether interrupted.

    A task passes its argument to `fit` as the listener.
    """
    results: list[Any] = [None] * len(tasks)

    def job(at: int, check_stop: Callable[..., None]) -> None:
        try:
            result = tasks[at](check_stop)
        except (ModelError, DataError, np.linalg.LinAlgError) as error:
            result = str(error)
        check_stop()
        results[at] = result

    def report() -> None:
        done = len(tasks) - results.count(None)
        watch(Progress("running", f"Fitted {done:,} of {len(tasks):,} {noun}", done / len(tasks), done))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the caller gives one for all
            run_jobs([functools.partial(job, at) for at in range(len(tasks))], threads, report)
    except KeyboardInterrupt:
        return results, True
    return results, False
