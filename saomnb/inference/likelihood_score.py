"""The score test and the likelihood ratio test, from sampled paths."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.normal import chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.estimation.identification import dependent_entries
from saomnb.estimation.likelihood.pooling import PooledSamples, standard_errors
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.survey import Sample
from saomnb.inference.added_terms import check_testable, explain_fault, read_terms, with_terms
from saomnb.inference.nesting import embedded
from saomnb.inference.path_surveys import _MOST_DRAWS, _surveying
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.running import check_fit
from saomnb.specification.parameters import index_of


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
        rows.append((step[-1] / error, two_sided_p(step[-1] / error), values[-1], error * slopes[at]))
    step, covariance, values = one_step(list(range(space.size)))
    chi2 = float(step[tested] @ np.linalg.solve(covariance[np.ix_(tested, tested)], step[tested]))
    table = pd.DataFrame(rows, index_of(layout.parameters[at] for at in positions), ["z", "p", "estimate", "se"])
    moved = index_of(layout.parameters[at] for at in space.free)
    together = pd.DataFrame({"estimate": values, "se": np.sqrt(np.diag(covariance)) * slopes}, moved)
    return ScoreTest(chi2, len(terms), float(chi2_p(chi2, len(terms))), table, together, seed, notes)
