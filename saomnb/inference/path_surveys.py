"""Setting up the sampled paths behind the score test and the likelihood ratio test of a fit by likelihood."""

import contextlib
from collections.abc import Iterator, Sequence

from saomnb.core.arguments import whole_number
from saomnb.core.cores import count_threads
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.estimation.pathwise.coordinates import Coordinates, slot_units
from saomnb.estimation.pathwise.survey import PathSurvey
from saomnb.inference.added_terms import embedded
from saomnb.model.access import design_of, fixtures_of, path_moves_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import explaining_endless, reporting

_STREAMS = 73  # keeps these random numbers apart from the others of the same seed
_FEWEST_DRAWS = 100
_MOST_DRAWS = 100_000


def checked_draws(n: object) -> int:
    """The user's number of paths."""
    return whole_number(n, "n", _FEWEST_DRAWS, _MOST_DRAWS)


@contextlib.contextmanager
def surveying(
    fit: Fit,
    model: Model,
    free: Sequence[int],
    n: int,
    seed: int,
    threads: int | None,
    progress: bool | Listener,
    what: str,
) -> Iterator[PathSurvey]:
    """Chains of paths for `model`, with room for n draws. The parameters that are not `free` are as `fit` has them."""
    design = design_of(model)
    theta, _ = embedded(fit, design)
    held = {position: value for position, value in enumerate(theta.tolist()) if position not in free}

    def report() -> None:
        watch(Progress("running", f"Sampling paths for the {what}", min(survey.n_draws / n, 1), survey.n_draws))

    with (
        reporting(progress, f"The {what} is done") as watch,
        explaining_endless(design, None),
        Pool(count_threads(threads), report) as pool,
    ):
        fixtures = fixtures_of(model)
        space = Coordinates(design, held, slot_units(fixtures))
        survey: PathSurvey = PathSurvey(fixtures, space, [seed, _STREAMS], pool)
        survey.n_moves = path_moves_of(fit)
        survey.require_room(n, "n")
        yield survey
