"""How sampled paths stand in a saved fit. The keys are part of the file format."""

from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.paths.saved_state import PathState

TaskResult = dict[str, Any]  # nothing, the periods that are still untuned, or the fields of a `Sample`


class LegState(TypedDict):
    path: PathState
    tallies: NDArray[np.int64]  # by kind of move: how many were made, and how many accepted
    n_moves: int
    n_draws: int


class TapeState(TypedDict):
    scores: Floats
    informations: Floats
    leg: LegState


class SamplingTask(TypedDict):
    name: str
    position: Floats
    n_draws: int


class LogbookState(TypedDict):
    entries: tuple[tuple[SamplingTask, TaskResult], ...]  # the finished tasks
    task: SamplingTask | None  # the one under way
    tapes: list[TapeState]  # by leg
