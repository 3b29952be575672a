"""Setting up a fit by moments, which takes over the runs of an interrupted one."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from saomnb.core.errors import ModelError
from saomnb.engine.forward.runner import Runner
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.moments import logbook
from saomnb.estimation.moments.estimator import MomentEstimator
from saomnb.estimation.moments.extras import UnfinishedRuns
from saomnb.estimation.moments.settings import MomentSettings, make_settings
from saomnb.estimation.request import Estimator, Request
from saomnb.jit.random import key_from
from saomnb.specification.design import Design


def prepare_moments(
    design: Design, method: str, conditional: bool | str | None, precision: str, given: Mapping[str, object]
) -> Estimator:
    """For "mom" and "gmom"."""
    if valued := [name for name, rules in design.rules.items() if rules.is_valued]:
        raise ModelError(
            f'{valued[0]} has valued ties, which the method of moments cannot fit. Use fit(method="bayes") or '
            'fit(method="ml").'
        )
    conditioning = design.conditioning(conditional)
    settings = make_settings(precision, given)
    described = _described(settings, conditioning)
    return Estimator(method, lambda request: _fit(request, method, settings, conditioning), described)


def _described(settings: MomentSettings, conditioning: str | None) -> dict[str, object]:
    return {**asdict(settings), "conditioning": conditioning}


def _fit(request: Request, method: str, settings: MomentSettings, conditioning: str | None) -> Estimate:
    design = request.fixtures.design
    described = _described(settings, conditioning)
    start, seed = request.start, request.seed
    pages: list[logbook.Page] = []
    continued: Estimate | None = None
    earlier = request.earlier
    if earlier is not None and earlier.method == method:
        unfinished = UnfinishedRuns.of(earlier)
        # Other settings would ask for other runs.
        if unfinished is not None and unfinished.settings == described:
            continued = earlier
            start = unfinished.start
            seed = request.seed if request.is_seed_given else earlier.seed
            pages = logbook.from_plain(unfinished.runs, design.n_periods, design.layout.n_slots)
    seconds_before = 0.0 if continued is None else continued.seconds

    with Runner(request.fixtures, key_from(seed), conditioning, request.threads, request.executor) as runner:
        runs = logbook.Logbook(runner, pages)
        estimator = MomentEstimator(runs, conditioning, start, settings, request.watch, seed)

        def with_runs(estimate: Estimate) -> Estimate:
            estimate = replace(estimate, seconds=seconds_before + estimate.seconds)
            if estimate.status != "interrupted":
                return estimate
            if continued is not None and runs.is_retracing:
                return continued  # it has more runs than this fit has come to
            extras = UnfinishedRuns(described, start, logbook.to_plain(runs.pages()))
            return replace(estimate, extras=extras.to_plain())

        request.watch.snapshot = lambda: with_runs(estimator.snapshot())
        return with_runs(estimator.run())
