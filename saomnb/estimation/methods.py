"""From the arguments of `fit` to an estimator that is ready to run."""

from collections.abc import Callable
from typing import Any

from saomnb.engine.runner import Runner
from saomnb.engine.workspace import Fixtures
from saomnb.errors import ModelError
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.moments import MomentEstimator
from saomnb.estimation.settings import make_settings
from saomnb.jit.random import key_from
from saomnb.progress import Listener
from saomnb.specification.design import Design
from saomnb.specification.options import choice

# (fixtures, starting values by position, seed, threads, listener)
Estimator = Callable[[Fixtures, dict[int, float], int, int, Listener], Estimate]


def choose_estimator(design: Design, method: str, conditional: Any, precision: str, given: dict[str, Any]) -> Estimator:
    """Checks the arguments, so that a mistake shows before anything is compiled or drawn."""
    choice(method, ("mom", "gmom"), "method")
    extra = [term.label for term in design.terms if term.role == "gmm"]
    if extra and method != "gmom":
        raise ModelError(f'{extra[0]} is a statistic for generalized moments: use fit(method="gmom").')
    if method == "gmom" and not extra:
        raise ModelError("Generalized moments need an extra statistic in a formula, such as gmm(simX_gmm(drink)).")
    conditioning, settings = design.conditioning(conditional), make_settings(precision, given)

    def estimate(fixtures: Fixtures, start: dict[int, float], seed: int, threads: int, listener: Listener) -> Estimate:
        with Runner(fixtures, key_from(seed), conditioning, threads) as runner:
            return MomentEstimator(runner, conditioning, start, settings, listener).run(seed)

    return estimate
