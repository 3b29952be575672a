"""Many fits side by side, one to a thread or to a worker of an executor."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, collecting_warnings, warn_user
from saomnb.core.executors import Remote, Workers
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.jit.random import key_from
from saomnb.model.model import Model

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_Warning = tuple[str, type[Warning]]  # its message and category

_MOST_WARNINGS = 3  # hundreds of fits should not flood the notebook
_N_SEEDS = 10**9  # so that a fit's seed is short enough to type in again


def derived_seed(seed: int, *purpose: int) -> int:
    """The seed of one fit among many. It does not depend on the order in which they run."""
    return int(key_from(seed, *purpose) % np.uint64(_N_SEEDS))


class _BegunError(Exception):
    """A trial fit has got past its arguments."""


def check_options(model: Model, options: Mapping[str, Any]) -> None:
    """Start a fit and stop it at once, so that a mistake in its options is raised once, and does not fail each fit."""
    if "checkpoint" in options:
        raise ModelError("A checkpoint holds one fit, and here are many. Leave it out, and save the result instead.")
    has_begun = False

    def stop(event: Progress) -> None:
        nonlocal has_begun
        has_begun = True
        if event.stage != "finished":
            raise _BegunError

    try:
        model.fit(**options, threads=1, progress=stop)
    except (_BegunError, ModelError):
        # The arguments are checked before the first event. What comes later is about these data.
        if not has_begun:
            raise


def run_fits(
    work: Callable[[Task, Listener], Outcome],
    tasks: Sequence[Task],
    threads: int,
    executor: Workers | None,
    watch: Listener,
    noun: str,
) -> tuple[list[Outcome | str | None], bool]:
    """Call `work(task, listener)` for each task, and go on where one fails.

    Parameters
    ----------
    work
        It must pass the listener on to `fit`, which is how an interrupt reaches it. An executor sends it to each
        worker once: so bind what the tasks share to an importable function, with `functools.partial`.
    watch, noun
        Who is told of the progress, and what the tasks are called there, such as "groups".

    Returns
    -------
    outcomes
        For each task its result, the text of its error, or None if it was not finished.
    interrupted
        Whether the user stopped the work.
    """
    outcomes: list[Outcome | str | None] = [None] * len(tasks)
    warnings: list[_Warning] = []

    def keep(position: int, attempt: tuple[Outcome | str, list[_Warning]]) -> None:
        outcomes[position], own_warnings = attempt
        warnings.extend(own_warnings)

    def report() -> None:
        n_done = sum(outcome is not None for outcome in outcomes)
        fraction = n_done / max(len(tasks), 1)
        watch(Progress("running", f"Done with {n_done:,} of {len(tasks):,} {noun}", fraction, n_done))

    def run_on(pool: Pool, position: int) -> None:
        attempt = _attempt(work, tasks[position], pool.check_stop)
        pool.check_stop()  # a stopped fit returns what it has, which must not be kept
        keep(position, attempt)

    try:
        if executor is None:
            with Pool(threads, report) as pool:
                pool.map(lambda position: run_on(pool, position), range(len(tasks)))
        else:
            Remote(executor, work).map(_attempt, tasks, report, keep)
    except KeyboardInterrupt:
        return outcomes, True
    _pass_on(warnings, noun)
    return outcomes, False


def _attempt(
    work: Callable[[Task, Listener], Outcome], task: Task, listener: Listener = lambda _: None
) -> tuple[Outcome | str, list[_Warning]]:
    """The result or the text of the error, with the warnings that were given on the way."""
    with collecting_warnings() as warnings:
        try:
            return work(task, listener), warnings
        except (ModelError, DataError, np.linalg.LinAlgError) as error:
            return str(error), warnings


def _pass_on(warnings: list[_Warning], noun: str) -> None:
    # The caller gives one warning for all the fits that did not converge.
    others = [(message, category) for message, category in warnings if category is not ConvergenceWarning]
    distinct = list(dict.fromkeys(others))
    for message, category in distinct[:_MOST_WARNINGS]:
        warn_user(f"In one or more of the {noun}: {message}", category)
