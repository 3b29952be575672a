"""The likelihood ratio test, from sampled paths.

The likelihood itself cannot be computed, but its slope can. So the gain in log likelihood is found as the integral of
the score along the line from the smaller fit's estimates to the larger's.
"""

import math
from dataclasses import dataclass

import numpy as np

from saomnb.core.arguments import checked_seed
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.normal import chi2_p
from saomnb.core.progress import Listener
from saomnb.core.wording import joined
from saomnb.estimation.pathwise.survey import PathSurvey
from saomnb.inference.added_terms import embedded
from saomnb.inference.nesting import added_parameters, check_same_likelihood, estimated_positions
from saomnb.inference.path_surveys import checked_draws, surveying
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit
from saomnb.results.result import Block, Result, p_text

_N_NODES = 5  # of the Gauss-Legendre rule, which is then exact for a polynomial of degree 9


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Result, kind="likelihood_ratio_test"):
    """Whether a larger model fits better than a special case of it. `fit.likelihood_ratio_test` makes one.

    Attributes
    ----------
    chi2, df, p
        The test. chi2 is twice the gain in log likelihood.
    error : float
        The Monte Carlo standard error of chi2.
    terms : tuple of str
        The parameters that only the larger model estimates.
    seed : int
        The seed that gives this result again.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> waves = [sn.datasets.load("village").networks["friend"].values(wave)[:14, :14] for wave in (0, 1)]
    >>> panel = sn.Panel({"friend": waves})
    >>> small = sn.Model(panel, "friend ~ density").fit("ml", seed=1, progress=False)
    >>> large = sn.Model(panel, "friend ~ density + recip").fit("ml", seed=1, progress=False)
    >>> large.likelihood_ratio_test(small, n=200, progress=False).terms
    ('recip',)
    """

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
    first: Fit, second: Fit, n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> LikelihoodRatioTest:
    """See `LikelihoodFit.likelihood_ratio_test`."""
    if not isinstance(second, Fit) or second.method != "ml":
        raise ModelError('A likelihood ratio test compares two fits by method="ml". Fit the other model that way.')
    notes_of_both = check_fit(first, "a likelihood ratio test") + check_fit(second, "a likelihood ratio test")
    notes = tuple(dict.fromkeys(notes_of_both))
    small, large = sorted((first, second), key=lambda fit: len(estimated_positions(fit)))
    added = added_parameters(small, large)
    n = checked_draws(n)
    seed = checked_seed(large.seed if seed is None else seed)

    design = design_of(large)
    free = estimated_positions(large)
    start, _ = embedded(small, design)
    free_rates = start[free][design.layout.is_rate[free]]
    if (free_rates == 0).any():
        raise ModelError("A rate of 0 is at the edge of what is possible, where this test does not hold. Free it.")
    with surveying(large, large.model, free, n, seed, threads, progress, "likelihood ratio test") as survey:
        check_same_likelihood(small, large)
        gain, variance = _integrate_score(survey, start, estimate_of(large).theta, n)

    chi2 = max(2 * gain, 0.0)
    return LikelihoodRatioTest(
        chi2=chi2,
        df=len(added),
        p=float(chi2_p(chi2, len(added))),
        error=2 * math.sqrt(variance),
        terms=tuple(design.layout.name(position) for position in added),
        seed=seed,
        notes=notes,
    )


def _integrate_score(survey: PathSurvey, start: Floats, end: Floats, n_draws: int) -> tuple[float, float]:
    """The gain in log likelihood from `start` to `end`, and its Monte Carlo variance."""
    origin = survey.space.position(start)
    line = survey.space.position(end) - origin
    gain = 0.0
    variance = 0.0
    nodes, weights = np.polynomial.legendre.leggauss(_N_NODES)
    # The rule is for the interval from -1 to 1, and the line runs from 0 to 1.
    for fraction, share in zip((nodes + 1) / 2, weights / 2, strict=True):
        point = origin + fraction * line
        survey.burn_in(point)
        sample = survey.sample(point, math.ceil(n_draws * share))
        gain += float(share * line @ sample.score)
        variance += float(share**2 * line @ sample.score_error @ line)
    return gain, variance
