"""The runs of a fit by moments, kept so that an interrupted fit loses none.

The estimator is a function of its start and of the runs that it is given. So a fit goes on by starting again and
being handed the earlier runs: it retraces its steps at once, and ends with the figures of an unbroken fit.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.engine.forward.batch import Batch, most_overlong
from saomnb.engine.forward.runner import Runner
from saomnb.engine.period import EndlessPeriodError


@dataclass(frozen=True)
class Page:
    """One request for runs, and those of them that were made."""

    theta: Floats
    first: int
    n_runs: int
    batch: Batch
    failure: tuple[int, int] | None = None  # the period and the limit, if too many runs were endless

    def answers(self, theta: Floats, first: int, n_runs: int) -> bool:
        # Another machine's linear algebra rounds differently.
        return (self.first, self.n_runs) == (first, n_runs) and bool(np.allclose(self.theta, theta, 1e-7, 1e-12))


class Logbook:
    """Hands out runs: from the `earlier` pages as long as those answer the requests, and then new ones."""

    def __init__(self, runner: Runner, earlier: Sequence[Page] = ()) -> None:
        self.runner = runner
        self._earlier = deque(earlier)
        self._pages: list[Page] = []
        self._open: Page | None = None  # the runner is making the rest of it
        self._next_run = self._n_reused = 0

    @property
    def is_retracing(self) -> bool:
        return bool(self._earlier)

    @property
    def n_done(self) -> int:
        return self._n_reused + self.runner.n_done

    def reserve(self, n_runs: int) -> int:
        """The number of the first of so many runs, which no other request will get."""
        self._next_run += n_runs
        return self._next_run - n_runs

    def run(self, theta: Floats, n_runs: int, first: int | None, on_wait: Callable[[int], None]) -> Batch:
        """The next runs, or those from `first` on. Do not change the result."""
        page = self._recall(theta, self.reserve(n_runs) if first is None else first, n_runs)
        n_known = len(page.batch)
        self._n_reused += n_known
        if n_known < n_runs and page.failure is None:
            page = self._completed(page, lambda n_new: on_wait(n_known + n_new))
        self._pages.append(page)
        self._open = None
        if page.failure is not None:
            raise EndlessPeriodError(*page.failure)
        return page.batch

    def _recall(self, theta: Floats, first: int, n_runs: int) -> Page:
        if self._earlier and self._earlier[0].answers(theta, first, n_runs):
            return self._earlier.popleft()
        self._earlier.clear()
        return Page(theta, first, n_runs, Batch.zeros(0, *theta.shape))

    def _completed(self, page: Page, on_wait: Callable[[int], None]) -> Page:
        n_known = len(page.batch)
        n_spare = most_overlong(page.n_runs) - int(page.batch.is_cut_off.sum())
        self.runner.forget_runs()
        self._open = page
        try:
            rest = self.runner.try_runs(page.theta, page.n_runs - n_known, page.first + n_known, n_spare, on_wait)
        except EndlessPeriodError as error:
            return replace(page, failure=(error.period, error.limit))
        return replace(page, batch=page.batch + rest if n_known else rest)

    def pages(self) -> list[Page]:
        """All so far, with the finished runs of the request in hand."""
        if self._open is None:
            return list(self._pages)
        batch = self._open.batch + self.runner.runs_so_far()
        if batch.is_cut_off.sum() > most_overlong(self._open.n_runs):
            batch = self._open.batch  # this request is about to fail, and must do so again
        return [*self._pages, replace(self._open, batch=batch)]


def to_plain(pages: Sequence[Page]) -> list[dict[str, object]]:
    return [{**vars(page), "batch": vars(page.batch)} for page in pages]


def from_plain(saved: Sequence[object], n_periods: int, n_slots: int) -> list[Page]:
    """The pages as far as they are sound: a file may hold anything."""
    pages = []
    for entry in saved:
        if (page := _page_from(entry, n_periods, n_slots)) is None:
            break
        pages.append(page)
    return pages


def _page_from(entry: object, n_periods: int, n_slots: int) -> Page | None:
    match entry:
        case {
            "theta": np.ndarray() as theta,
            "first": int(first),
            "n_runs": int(n_runs),
            "batch": {"lengths": np.ndarray(shape=(n_made, _, _))} as arrays,
            "failure": None | (int(), int()) as failure,
        }:
            widths = {"statistics": n_slots, "scores": n_slots, "lengths": 2}
            expected = {name: (n_made, n_periods, width) for name, width in widths.items()}
            found = {name: np.shape(array) for name, array in arrays.items()}
            if theta.shape == (n_periods, n_slots) and found == expected and n_made <= n_runs:
                return Page(theta, first, n_runs, Batch(**arrays), failure)
    return None
