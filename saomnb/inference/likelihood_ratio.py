"""The likelihood ratio test, from sampled paths."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.errors import ModelError
from saomnb.core.normal import chi2_p
from saomnb.core.progress import Listener
from saomnb.core.wording import joined
from saomnb.inference.nesting import added_parameters, check_same_likelihood, embedded
from saomnb.inference.path_surveys import _MOST_DRAWS, _surveying
from saomnb.model.running import check_fit
from saomnb.results.result import Block, Result, p_text

_N_NODES = 5


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Result, kind="likelihood_ratio_test"):
    """`chi2` is twice the gain in log likelihood, and `error` its Monte Carlo standard error."""

    chi2: float
    df: int
    p: float
    error: float
    terms: tuple[str, ...]
    seed: int
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        return [
            f"Likelihood ratio test of {joined(list(self.terms))}",
            f"Chi-squared {self.chi2:.2f} on {self.df} df, {p_text(self.p)}. "
            f"The Monte Carlo error of chi-squared is {self.error:.2f}; a larger n makes it smaller.",
            *self.notes,
        ]


def likelihood_ratio_test(
    first: Any, second: Any, n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> LikelihoodRatioTest:
    """The log likelihood's gain is the integral of the score along the line between the two estimates."""
    if getattr(second, "method", None) != "ml":
        raise ModelError('A likelihood ratio test compares two fits by method="ml". Fit the other model that way.')
    notes = tuple({*check_fit(first, "a likelihood ratio test"), *check_fit(second, "a likelihood ratio test")})
    small, large = sorted((first, second), key=lambda it: int((~it._estimate.is_fixed).sum()))
    added, design = added_parameters(small, large), large.model._design
    n, seed = whole_number(n, "n", 100, _MOST_DRAWS), checked_seed(large.seed if seed is None else seed)
    free, gain, variance = np.flatnonzero(~large._estimate.is_fixed).tolist(), 0.0, 0.0
    start = embedded(small, design)[0]
    if (start[free][design.layout.is_rate[free]] == 0).any():
        raise ModelError("A rate of 0 is at the edge of what is possible, where this test does not hold. Free it.")
    with _surveying(large, large.model, free, n, seed, threads, progress, "likelihood ratio test") as survey:
        check_same_likelihood(small, large)
        origin = survey.space.position(start)
        line = survey.space.position(large._estimate.theta) - origin
        for node, weight in zip(*np.polynomial.legendre.leggauss(_N_NODES), strict=True):
            survey.burn_in(position := origin + (node + 1) / 2 * line)
            sample = survey.sample(position, math.ceil(n * weight / 2))
            gain += float(weight / 2 * line @ sample.score)
            variance += float((weight / 2) ** 2 * line @ sample.score_error @ line)
    chi2, names = max(2 * float(gain), 0.0), tuple(design.layout.name(at) for at in added)
    p = float(chi2_p(chi2, len(added)))
    return LikelihoodRatioTest(chi2, len(added), p, 2 * math.sqrt(variance), names, seed, notes)
