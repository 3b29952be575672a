"""What `Model.fit` hands to an estimator, whatever the method."""

from collections.abc import Callable
from dataclasses import dataclass

from saomnb.core.executors import Workers
from saomnb.engine.views import Fixtures
from saomnb.engine.watching import Watch
from saomnb.estimation.estimate import Estimate


@dataclass(frozen=True)
class Request:
    """The model, where to start, and what to run on."""

    fixtures: Fixtures
    start: dict[int, float]  # by position
    earlier: Estimate | None  # a fit of this very model, whose draws or runs may be kept
    seed: int
    threads: int
    watch: Watch
    executor: Workers | None = None
    parent: Estimate | None = None  # the Bayesian fit given as `start`, if it hands on its priors
    checkpoint: str | None = None  # the file's name, if `earlier` came from one
    is_seed_given: bool = True


@dataclass(frozen=True)
class Estimator:
    """A method with checked settings, ready to run."""

    method: str
    run: Callable[[Request], Estimate]
    settings: dict[str, object]  # as checked and completed, so two spellings of a call give the same
