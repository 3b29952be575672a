"""Sampling paths for a test."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from saomnb.core.cores import count_threads
from saomnb.core.pool import Pool
from saomnb.core.progress import Progress
from saomnb.estimation.pathwise.coordinates import Coordinates, slot_units
from saomnb.estimation.pathwise.survey import Survey
from saomnb.inference.nesting import embedded
from saomnb.model.access import path_moves_of
from saomnb.model.running import explaining_endless, reporting

_STREAMS = 73

_MOST_DRAWS = 100_000


@contextlib.contextmanager
def _surveying(
    fit: Any, model: Any, free: Sequence[int], n: int, seed: int, threads: int | None, progress: Any, what: str
) -> Iterator[Survey]:
    """For `model`, with the parameters that are not `free` as `fit` has them."""
    design, surveys = model._design, list[Survey]()
    held = {at: value for at, value in enumerate(embedded(fit, design)[0].tolist()) if at not in free}

    def report() -> None:
        watch(Progress("running", f"Sampling paths for the {what}", min(surveys[0].n_draws / n, 1), surveys[0].n_draws))

    with (
        reporting(progress, f"The {what} is done") as watch,
        explaining_endless(design, None),
        Pool(count_threads(threads), report) as pool,
    ):
        space = Coordinates(design, held, slot_units(model._fixtures))
        surveys.append(Survey(model._fixtures, space, [seed, _STREAMS], pool))
        surveys[0].n_moves = path_moves_of(fit)
        surveys[0].require_room(n, "n")
        yield surveys[0]
