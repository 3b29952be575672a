"""A record of the paths that a fit has sampled, so that an interrupted fit can go on where it stopped.

The steps of an estimator follow from what its samples say. So it resumes by taking the same steps from the start:
finished tasks are answered from the logbook, and only the task that was under way samples again, from its last draw.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.estimation.pathwise.legs import Leg, Pace

Plain = dict[str, Any]  # what a file can hold


class Tape:
    """What one leg has drawn for one task. One thread fills it, and any other may ask for its `state` meanwhile."""

    def __init__(self, leg: Leg, scores: Sequence[Floats] = (), informations: Sequence[Floats] = ()) -> None:
        self.leg = leg
        self.scores, self.informations = list(scores), list(informations)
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

    def state(self) -> Plain:
        n_scores, n_informations, leg = self._bookmark
        return {
            "scores": np.array(self.scores[:n_scores]),
            "informations": np.array(self.informations[:n_informations]),
            "leg": leg,
        }


@dataclass(frozen=True)
class _Page:
    """Replaced as a whole, so that an interrupt never finds it half written."""

    entries: tuple[tuple[Plain, Plain], ...]  # each finished task, with its result
    task: Plain | None  # the one under way
    tapes: list[Tape]  # by leg


def _is_same_task(first: Plain, second: Plain) -> bool:
    # Another machine rounds differently on its way to the same position.
    is_same_place = np.allclose(first["position"], second["position"], rtol=0, atol=1e-6)
    return is_same_place and (first["name"], first["n_draws"]) == (second["name"], second["n_draws"])


class Logbook:
    def __init__(self, legs: Sequence[Leg]) -> None:
        self._legs = legs
        self._n_read = 0
        self._page = _Page((), None, self._blank_tapes())

    def _blank_tapes(self) -> list[Tape]:
        return [Tape(leg) for leg in self._legs]

    @property
    def n_draws_under_way(self) -> int:
        """Over all legs."""
        return sum(len(tape.scores) for tape in self._page.tapes)

    def once(self, name: str, position: Floats, n_draws: int, work: Callable[[list[Tape]], Plain]) -> Plain:
        """The result of the next task: from the record if it is there, and else from `work`."""
        task, page = {"name": name, "position": position, "n_draws": n_draws}, self._page
        if self._n_read < len(page.entries):
            recorded_task, result = page.entries[self._n_read]
            if _is_same_task(task, recorded_task):
                self._n_read += 1
                return result
            page = _Page(page.entries[: self._n_read], None, self._blank_tapes())
        is_other_under_way = page.task is not None and not _is_same_task(task, page.task)
        tapes = self._blank_tapes() if is_other_under_way else page.tapes
        self._page = _Page(page.entries, task, tapes)
        result = work(tapes)
        self._page = _Page((*page.entries, (task, result)), None, self._blank_tapes())
        self._n_read += 1
        return result

    def state(self) -> Plain:
        page = self._page
        return {"entries": page.entries, "task": page.task, "tapes": [tape.state() for tape in page.tapes]}

    def restore(self, state: Mapping[str, Any]) -> bool:
        """Returns False, and keeps nothing of the record, if its paths do not fit these data."""
        saved = state["tapes"]
        if len(saved) != len(self._legs):
            return False
        pairs = list(zip(self._legs, saved, strict=True))
        if not all(leg.restore(tape["leg"]) for leg, tape in pairs):
            return False
        tapes = [Tape(leg, tape["scores"], tape["informations"]) for leg, tape in pairs]
        self._page = _Page(tuple(state["entries"]), state["task"], tapes)
        return True
