"""A record of the paths that a fit has sampled, so that an interrupted fit can go on where it stopped.

The steps of an estimator follow from what its samples say. So it resumes by taking the same steps from the start:
finished tasks are answered from the logbook, and only the task that was under way samples again, from its last draw.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.estimation.pathwise.legs import Leg, Pace
from saomnb.estimation.pathwise.saved_form import LogbookState, SamplingTask, TapeState, TaskResult

_POSITION_TOLERANCE = 1e-6  # another machine rounds differently on its way to the same position


class Tape:
    """What one leg has drawn for one task. One thread fills it, and any other may ask for its `state` meanwhile."""

    def __init__(self, leg: Leg, scores: Iterable[Floats] = (), informations: Iterable[Floats] = ()) -> None:
        self.leg = leg
        self.scores = list(scores)
        self.informations = list(informations)
        self._pace = Pace()
        self._set_bookmark()

    def _set_bookmark(self) -> None:
        self._bookmark = len(self.scores), len(self.informations), self.leg.state()

    def fill(self, theta: Floats, n_draws: int, informed: Container[int] = ()) -> None:
        """Draw until there are so many scores. The draws numbered `informed`, from 1, also give their information."""
        while len(self.scores) < n_draws:
            self.scores.append(self.leg.draw(theta, 1)[0])
            if len(self.scores) in informed:
                self.informations.append(self.leg.information(theta))
            if self._pace.is_due() or len(self.scores) == n_draws:
                self._set_bookmark()

    def state(self) -> TapeState:
        """As it was at the last bookmark."""
        n_scores, n_informations, leg = self._bookmark
        return TapeState(
            scores=np.array(self.scores[:n_scores]),
            informations=np.array(self.informations[:n_informations]),
            leg=leg,
        )


@dataclass(frozen=True)
class _LogbookContents:
    """Replaced as a whole, so that an interrupt never finds it half written."""

    entries: tuple[tuple[SamplingTask, TaskResult], ...]  # the finished tasks
    task: SamplingTask | None  # the one under way
    tapes: list[Tape]  # of that task, by leg


def _is_same_task(first: SamplingTask, second: SamplingTask) -> bool:
    is_same_place = np.allclose(first["position"], second["position"], rtol=0, atol=_POSITION_TOLERANCE)
    return is_same_place and first["name"] == second["name"] and first["n_draws"] == second["n_draws"]


class PathLogbook:
    """Hands out the results of tasks: from the record as long as that has the same tasks, and then new ones."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        self._legs = legs
        self._n_read = 0
        self._contents = _LogbookContents((), None, self._blank_tapes())

    def _blank_tapes(self) -> list[Tape]:
        return [Tape(leg) for leg in self._legs]

    @property
    def n_draws_under_way(self) -> int:
        """Over all legs."""
        return sum(len(tape.scores) for tape in self._contents.tapes)

    def once(self, name: str, position: Floats, n_draws: int, work: Callable[[list[Tape]], TaskResult]) -> TaskResult:
        """The result of the next task: from the record if it is there, and else from `work`."""
        task = SamplingTask(name=name, position=position, n_draws=n_draws)
        contents = self._contents
        if self._n_read < len(contents.entries):
            recorded_task, result = contents.entries[self._n_read]
            if _is_same_task(task, recorded_task):
                self._n_read += 1
                return result
            # The fit has taken another course, so the rest of the record is of no use.
            contents = _LogbookContents(contents.entries[: self._n_read], None, self._blank_tapes())
        is_other_under_way = contents.task is not None and not _is_same_task(task, contents.task)
        tapes = self._blank_tapes() if is_other_under_way else contents.tapes
        self._contents = _LogbookContents(contents.entries, task, tapes)
        result = work(tapes)
        self._contents = _LogbookContents((*contents.entries, (task, result)), None, self._blank_tapes())
        self._n_read += 1
        return result

    def state(self) -> LogbookState:
        """Plain data, from which `restore` goes on."""
        contents = self._contents
        tapes = [tape.state() for tape in contents.tapes]
        return LogbookState(entries=contents.entries, task=contents.task, tapes=tapes)

    def restore(self, state: LogbookState) -> bool:
        """Returns False, and keeps nothing of the record, if its paths do not fit these data."""
        if len(state["tapes"]) != len(self._legs):
            return False
        pairs = list(zip(self._legs, state["tapes"], strict=True))
        if not all(leg.restore(tape["leg"]) for leg, tape in pairs):
            return False
        tapes = [Tape(leg, tape["scores"], tape["informations"]) for leg, tape in pairs]
        self._contents = _LogbookContents(tuple(state["entries"]), state["task"], tapes)
        return True
