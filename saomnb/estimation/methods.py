"""From the arguments of `fit` to an estimator that is ready to run."""

from dataclasses import asdict, replace
from typing import Any

from saomnb.core.arguments import choice
from saomnb.core.errors import ModelError
from saomnb.engine.forward.runner import Runner
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.moments import logbook
from saomnb.estimation.moments.estimator import MomentEstimator
from saomnb.estimation.moments.settings import make_settings
from saomnb.estimation.request import Estimator, Request
from saomnb.jit.random import key_from
from saomnb.specification.design import Design


def _path_estimator(design: Design, method: str, conditional: Any, precision: str, given: dict[str, Any]) -> Estimator:
    from saomnb.engine.paths.ends import check_supported
    from saomnb.estimation.bayes.choices import read_choices
    from saomnb.estimation.bayes.estimator import BayesEstimator
    from saomnb.estimation.likelihood.estimator import LikelihoodEstimator
    from saomnb.estimation.pathwise.settings import path_settings

    if conditional is not None and conditional is not False:
        raise ModelError(f'conditional= belongs to the method of moments. Leave it out of fit(method="{method}").')
    check_supported(design, method)
    settings = path_settings(method, precision, given)
    if method == "bayes":
        settings = read_choices(design, settings)

    def estimate(request: Request) -> Estimate:
        if request.executor is not None and method == "ml":
            raise ModelError('fit(method="ml") runs on the threads of one machine only: leave out executor=.')
        estimator = BayesEstimator(request, settings) if method == "bayes" else LikelihoodEstimator(request, settings)
        request.watch.snapshot = estimator.snapshot
        return estimator.run()

    return Estimator(method, estimate, asdict(settings))


def choose_estimator(design: Design, method: str, conditional: Any, precision: str, given: dict[str, Any]) -> Estimator:
    """Checks the arguments, so that a mistake shows before anything is compiled or drawn."""
    choice(method, ("mom", "gmom", "ml", "bayes"), "method")
    extra = [term.label for term in design.terms if term.role == "gmm"]
    if extra and method != "gmom":
        raise ModelError(f'{extra[0]} is a statistic for generalized moments: use fit(method="gmom").')
    if method == "gmom" and not extra:
        raise ModelError("Generalized moments need an extra statistic in a formula, such as gmm(simX_gmm(drink)).")
    if method in ("ml", "bayes"):
        return _path_estimator(design, method, conditional, precision, given)
    if valued := [name for name, rules in design.rules.items() if rules.levels > 2]:
        raise ModelError(
            f'{valued[0]} has valued ties, which the method of moments cannot fit. Use fit(method="bayes") or '
            'fit(method="ml").'
        )
    conditioning, settings = design.conditioning(conditional), make_settings(precision, given)

    described = {**asdict(settings), "conditioning": conditioning}

    def estimate(request: Request) -> Estimate:
        unfinished = _unfinished_moments(request.earlier, method, described)
        start, seed, pages, seconds_before = request.start, request.seed, [], 0.0
        if unfinished is not None:
            start, seconds_before = unfinished.extras["start"], unfinished.seconds
            seed = request.seed if request.is_seed_given else unfinished.seed
            pages = logbook.from_plain(unfinished.extras["runs"], design.n_periods, design.layout.n_slots)
        with Runner(request.fixtures, key_from(seed), conditioning, request.threads, request.executor) as runner:
            runs = logbook.Logbook(runner, pages)
            estimator = MomentEstimator(runs, conditioning, start, settings, request.watch, seed)

            def with_runs(result: Estimate) -> Estimate:
                result = replace(result, seconds=seconds_before + result.seconds)
                if result.status != "interrupted":
                    return result
                if unfinished is not None and runs.is_retracing:
                    return unfinished
                extras = {"settings": described, "start": start, "runs": logbook.to_plain(runs.pages())}
                return replace(result, extras=extras)

            request.watch.snapshot = lambda: with_runs(estimator.snapshot())
            return with_runs(estimator.run())

    return Estimator(method, estimate, described)


def _unfinished_moments(earlier: Estimate | None, method: str, settings: dict[str, object]) -> Estimate | None:
    """The earlier fit, if it was interrupted and has runs that these settings would ask for too."""
    if earlier is None or earlier.method != method or earlier.status != "interrupted":
        return None
    return earlier if earlier.extras.get("settings") == settings else None
