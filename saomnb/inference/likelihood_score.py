"""The score test of a fit by likelihood, from sampled paths.

The observed score and information at the fit give one Newton step in the larger model. z is a tested parameter's step
over its standard error, and chi-squared the squared length of all their steps, measured by their covariance.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.normal import chi2_p, two_sided_p
from saomnb.core.progress import Listener
from saomnb.estimation.identification import dependent_entries
from saomnb.estimation.likelihood.pooling import PooledSamples, standard_errors
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.survey import PathSurvey, Sample
from saomnb.inference.added_terms import embedded, explain_fault, model_to_test
from saomnb.inference.orthogonalization import NewtonStep
from saomnb.inference.path_surveys import checked_draws, surveying
from saomnb.inference.score_tests import ScoreTest
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit
from saomnb.specification.parameters import index_of

_BURN_IN_DRAWS = 10
_TRIAL_DRAWS = 8  # to find collinear terms before the long work


def score_test(
    fit: Fit, formulas: Sequence[str], n: int, seed: int | None, threads: int | None, progress: bool | Listener
) -> ScoreTest:
    """See `LikelihoodFit.score_test`."""
    model, added = model_to_test(fit, formulas)
    notes = check_fit(fit, "a score test")
    n = checked_draws(n)
    seed = checked_seed(fit.seed if seed is None else seed)
    design = design_of(model)
    theta, own = embedded(fit, design)

    with surveying(fit, model, own + added, n, seed, threads, progress, "score test") as survey:
        space = survey.space
        # These two count among the coordinates, which leave out the parameters that stay fixed.
        estimated = np.searchsorted(space.free, own).tolist()
        tested = np.searchsorted(space.free, added).tolist()
        point = space.position(theta)
        survey.burn_in(point, _BURN_IN_DRAWS)
        _refuse_collinear(survey, point, tested)
        sample = survey.sample(point, n)
    if np.linalg.eigvalsh(_information(sample))[0] <= 0:
        raise ModelError(
            "The likelihood does not curve downward in these terms at the fit, so a score test has no variance. "
            "Test fewer at once, take a larger n, or fit the larger model and use likelihood_ratio_test."
        )
    notes += _unsteady_notes(sample, space, tested)

    start = theta[space.free]
    slopes = space.slopes(point)  # of each parameter by its coordinate
    rows = []
    for coordinate in tested:
        step = _newton_step(sample, [*estimated, coordinate])
        change = step.change[-1]
        error = math.sqrt(step.covariance[-1, -1])
        z = change / error
        rows.append((z, two_sided_p(z), start[coordinate] + change * slopes[coordinate], error * slopes[coordinate]))
    entries = design.layout.parameters
    table = pd.DataFrame(rows, index_of(entries[position] for position in added), ["z", "p", "estimate", "se"])

    step = _newton_step(sample, list(range(space.size)))
    changes = step.change[tested]
    chi2 = float(changes @ np.linalg.solve(step.covariance[np.ix_(tested, tested)], changes))
    columns = {"estimate": start + step.change * slopes, "se": np.sqrt(np.diag(step.covariance)) * slopes}
    one_step = pd.DataFrame(columns, index_of(entries[position] for position in space.free))
    return ScoreTest(chi2, len(added), float(chi2_p(chi2, len(added))), table, one_step, seed, notes)


def _information(sample: Sample) -> Floats:
    return sample.complete - sample.missing


def _newton_step(sample: Sample, coordinates: list[int]) -> NewtonStep:
    information = _information(sample)[np.ix_(coordinates, coordinates)]
    covariance = np.linalg.inv(information).astype(np.float64)
    return NewtonStep(covariance @ sample.score[coordinates], covariance)


def _refuse_collinear(survey: PathSurvey, point: Floats, tested: list[int]) -> None:
    collinear = dependent_entries(survey.sample(point, _TRIAL_DRAWS).complete)
    if collinear:
        tested_last = sorted(collinear, key=lambda coordinate: coordinate in tested)
        *others, culprit = [survey.space.labels[coordinate] for coordinate in tested_last]
        raise ModelError(f"{explain_fault(culprit, others)} Leave it out of the test.")


def _unsteady_notes(sample: Sample, space: Coordinates, tested: list[int]) -> tuple[str, ...]:
    """A z is a step over its standard error, so it is no steadier than that."""
    errors = standard_errors(_information(sample))[tested]
    noise = PooledSamples([sample], space.is_log).error_noise()[tested]
    reason = explain_unsteady([space.labels[coordinate] for coordinate in tested], errors, noise)
    if reason is None:
        return ()
    note = f"This test is not reliable: {reason}. Take a larger n."
    warn_user(note, ModelWarning)
    return (note,)
