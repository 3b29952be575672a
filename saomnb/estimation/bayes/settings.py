"""The settings of Bayesian estimation, checked against the model."""

from collections.abc import Mapping
from dataclasses import dataclass

from saomnb.core.arguments import number
from saomnb.core.errors import ModelError
from saomnb.estimation.bayes.extras import Prior
from saomnb.estimation.bayes.priors import by_position, read_priors
from saomnb.estimation.multilevel.varying import read_varying
from saomnb.estimation.pathwise.options import asks_for_publication, checked_counts
from saomnb.specification.design import Design

_COUNT_RANGES = {
    "chains": (1, 64),
    "iterations": (20, 10**12),
    "burn_in": (20, 10**12),
    "max_iterations": (20, 10**12),
    "ess": (10, 5000),
}
_POSTERIOR_OPTIONS = ("priors", "varying", "spread_prior")
_SMALLEST_SPREAD_SCALE = 1e-6
_LARGEST_SPREAD_SCALE = 1e6


@dataclass(frozen=True, kw_only=True)
class BayesSettings:
    """None leaves a setting to the fit that is continued, or else to its default.

    A checkpoint recognizes its call by a digest of these fields, so their names and values must stay as they are.
    """

    ess: int  # the lowest effective sample size that will do
    r_hat: float = 1.01  # the highest that will do
    chains: int | None
    iterations: int | None  # after the burn-in; None goes on until converged
    burn_in: int | None
    max_iterations: int
    priors: dict[int, Prior] | None  # by position
    varying: list[int] | None  # positions
    spread_prior: dict[int, float] | None  # by position


def _read_spread_prior(design: Design, given: object, varying: list[int]) -> dict[int, float]:
    scales = by_position(design, given, "spread_prior")
    for position, scale in scales.items():
        name = design.layout.name(position)
        if position not in varying:
            raise ModelError(f"spread_prior names {name}, which is not in varying=. Add it there.")
        if not _SMALLEST_SPREAD_SCALE <= number(scale, f"spread_prior for {name}") <= _LARGEST_SPREAD_SCALE:
            raise ModelError(f"spread_prior for {name} must be a scale above 0, such as 0.5, not {scale!r}.")
    return scales


def bayes_settings(design: Design, precision: str, given: Mapping[str, object]) -> BayesSettings:
    """From the arguments of `fit`."""
    is_strict = asks_for_publication(precision)
    counts = checked_counts("bayes", given, _COUNT_RANGES, _POSTERIOR_OPTIONS)
    varying = priors = spread_prior = None
    if given.get("varying") is not None:
        varying = read_varying(design, given["varying"])
    if given.get("priors") is not None:
        priors = read_priors(design, given["priors"])
    if given.get("spread_prior") is not None:
        spread_prior = _read_spread_prior(design, given["spread_prior"], varying or [])
    return BayesSettings(
        ess=counts.get("ess", 2000 if is_strict else 400),
        chains=counts.get("chains"),
        iterations=counts.get("iterations"),
        burn_in=counts.get("burn_in"),
        max_iterations=counts.get("max_iterations", 100_000 if is_strict else 20_000),
        priors=priors,
        varying=varying,
        spread_prior=spread_prior,
    )
