"""The settings of maximum likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass

from saomnb.estimation.pathwise.options import asks_for_publication, checked_counts

_COUNT_RANGES = {"n_simulations": (100, 100_000), "max_rounds": (1, 100)}


@dataclass(frozen=True, kw_only=True)
class LikelihoodSettings:
    """A checkpoint recognizes its call by a digest of these fields, so their names and values must stay as they are."""

    overall_limit: float  # for the overall convergence ratio
    n_simulations: int  # paths in the first round of phase 3
    ratio_limit: float = 0.1  # for each convergence t-ratio
    max_rounds: int  # of phase 3


def likelihood_settings(precision: str, given: Mapping[str, object]) -> LikelihoodSettings:
    """From the arguments of `fit`."""
    is_strict = asks_for_publication(precision)
    counts = checked_counts("ml", given, _COUNT_RANGES)
    return LikelihoodSettings(
        overall_limit=0.1 if is_strict else 0.25,
        n_simulations=counts.get("n_simulations", 5000 if is_strict else 1000),
        max_rounds=counts.get("max_rounds", 6),
    )
