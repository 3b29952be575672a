"""The score test and the likelihood ratio test, from sampled paths."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.core.wording import joined
from saomnb.estimation.likelihood.estimator import dependent_entries
from saomnb.estimation.likelihood.pooling import PooledSamples, standard_errors
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.coordinates import Coordinates, slot_units
from saomnb.estimation.pathwise.survey import Sample, Survey
from saomnb.inference.nesting import added_parameters, check_same_likelihood, embedded
from saomnb.inference.orthogonal import chi2_p, two_sided
from saomnb.inference.score_tests import ScoreTest, check_testable, explain_fault, read_terms, with_terms
from saomnb.model.running import check_fit, explaining_endless, reporting
from saomnb.results.result import Block, Result, p_text
from saomnb.specification.parameters import index_of

_STREAMS = 73
_N_NODES = 5
_MOST_DRAWS = 100_000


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


@contextlib.contextmanager
def _surveying(
    fit: Any, model: Any, free: Sequence[int], n: int, seed: int, threads: int | None, progress: Any, what: str
) -> Iterator[Survey]:
    """For `model`, with the parameters that are not `free` as `fit` has them."""
    design, surveys = model._design, list[Survey]()
    held = {at: value for at, value in enumerate(embedded(fit, design)[0].tolist()) if at not in free}

    def report() -> None:
        watch(Progress("running", f"Sampling paths for the {what}", min(surveys[0].n_draws / n, 1), surveys[0].n_draws))

    with (
        reporting(progress, f"The {what} is done") as watch,
        explaining_endless(design, None),
        Pool(count_threads(threads), report) as pool,
    ):
        space = Coordinates(design, held, slot_units(model._fixtures))
        surveys.append(Survey(model._fixtures, space, [seed, _STREAMS], pool))
        surveys[0].n_moves = fit._estimate.extras["moves"]
        surveys[0].require_room(n, "n")
        yield surveys[0]


def _unsteady_notes(sample: Sample, space: Coordinates, tested: list[int]) -> tuple[str, ...]:
    """A z is a step over its standard error, so it is no steadier than that."""
    errors = standard_errors(sample.complete - sample.missing)[tested]
    noise = PooledSamples([sample], space.is_log).error_noise()[tested]
    reason = explain_unsteady([space.labels[at] for at in tested], errors, noise)
    if reason is None:
        return ()
    note = f"This test is not reliable: {reason}. Take a larger n."
    warn_user(note, ModelWarning)
    return (note,)


def score_test(
    fit: Any, formulas: Sequence[str], n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> ScoreTest:
    design = fit.model._design
    held = [design.layout.parameters[at].term for at in sorted(design.fixed)]
    terms = read_terms(design, formulas) if formulas else [term for term in held if term is not None]
    model, notes = (
        with_terms(fit.model, check_testable(design, fit._estimate.is_fixed, terms)),
        check_fit(fit, "a score test"),
    )
    n, seed = whole_number(n, "n", 100, _MOST_DRAWS), checked_seed(fit.seed if seed is None else seed)
    layout, (theta, own) = model._design.layout, embedded(fit, model._design)
    positions = [[entry.key for entry in layout.parameters].index(term.key) for term in terms]
    with _surveying(fit, model, own + positions, n, seed, threads, progress, "score test") as survey:
        space = survey.space
        estimated, tested = (np.searchsorted(space.free, it).tolist() for it in (own, positions))
        survey.burn_in(position := space.position(theta), 10)
        if entries := dependent_entries(survey.sample(position, 8).complete):
            *others, culprit = (space.labels[at] for at in sorted(entries, key=lambda at: at in tested))
            raise ModelError(f"{explain_fault(culprit, others)} Leave it out of the test.")
        sample = survey.sample(position, n)
    information, slopes = sample.complete - sample.missing, space.slopes(position)
    if np.linalg.eigvalsh(information)[0] <= 0:
        raise ModelError(
            "The likelihood does not curve downward in these terms at the fit, so a score test has no variance. "
            "Test fewer at once, take a larger n, or fit the larger model and use likelihood_ratio_test."
        )
    notes += _unsteady_notes(sample, space, tested)

    def one_step(entries: list[int]) -> tuple[Any, Any, Any]:
        covariance = np.linalg.inv(information[np.ix_(entries, entries)])
        step = covariance @ sample.score[entries]
        return step, covariance, theta[space.free[entries]] + step * slopes[entries]

    rows = []
    for at in tested:
        step, covariance, values = one_step([*estimated, at])
        error = math.sqrt(covariance[-1, -1])
        rows.append((step[-1] / error, two_sided(step[-1] / error), values[-1], error * slopes[at]))
    step, covariance, values = one_step(list(range(space.size)))
    chi2 = float(step[tested] @ np.linalg.solve(covariance[np.ix_(tested, tested)], step[tested]))
    table = pd.DataFrame(rows, index_of(layout.parameters[at] for at in positions), ["z", "p", "estimate", "se"])
    moved = index_of(layout.parameters[at] for at in space.free)
    together = pd.DataFrame({"estimate": values, "se": np.sqrt(np.diag(covariance)) * slopes}, moved)
    return ScoreTest(chi2, len(terms), float(chi2_p(chi2, len(terms))), table, together, seed, notes)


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
