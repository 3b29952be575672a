"""From the arguments of `fit` to an estimator that is ready to run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from saomnb.engine.runner import Runner
from saomnb.engine.views import Fixtures
from saomnb.engine.watching import Watch
from saomnb.errors import ModelError
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.moments import MomentEstimator
from saomnb.estimation.settings import make_settings
from saomnb.jit.random import key_from
from saomnb.specification.design import Design
from saomnb.specification.options import choice


@dataclass(frozen=True)
class Request:
    fixtures: Fixtures
    start: dict[int, float]  # by position
    earlier: Estimate | None  # the start, if that is a fit of this very model
    seed: int
    threads: int
    watch: Watch


Estimator = Callable[[Request], Estimate]


def choose_estimator(design: Design, method: str, conditional: Any, precision: str, given: dict[str, Any]) -> Estimator:
    """Checks the arguments, so that a mistake shows before anything is compiled or drawn."""
    choice(method, ("mom", "gmom"), "method")
    extra = [term.label for term in design.terms if term.role == "gmm"]
    if extra and method != "gmom":
        raise ModelError(f'{extra[0]} is a statistic for generalized moments: use fit(method="gmom").')
    if method == "gmom" and not extra:
        raise ModelError("Generalized moments need an extra statistic in a formula, such as gmm(simX_gmm(drink)).")
    conditioning, settings = design.conditioning(conditional), make_settings(precision, given)

    def estimate(request: Request) -> Estimate:
        with Runner(request.fixtures, key_from(request.seed), conditioning, request.threads) as runner:
            estimator = MomentEstimator(runner, conditioning, request.start, settings, request.watch, request.seed)
            request.watch.snapshot = estimator.snapshot
            return estimator.run()

    return estimate
