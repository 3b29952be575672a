"""What a fit says about itself."""

import numpy as np

from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.latent.chains.case_control import MOST_CONTROL_ERROR
from saomnb.latent.chains.outcome import MAX_R_HAT, MIN_ESS, Run
from saomnb.latent.draws import LOG_LIKELIHOOD, PARAMETERS
from saomnb.latent.known_ties import Array
from saomnb.latent.parameters import Parameters

_MOST_NAMED = 5


def message(run: Run, r_hat: Array, ess: Array, converged: bool, unsteady: str | None) -> str:
    """`unsteady` is the reason, if any, why the standard deviations cannot be trusted."""
    go_on = "start= set to this fit" if run.memory else None
    if not run.iterations:
        remedy = f"Fit again with {go_on} to go on." if go_on else "Fit again."
        return f"Interrupted during burn-in, so the figures are only where the chains stood. {remedy}"
    if run.interrupted:
        remedy = f" Fit again with {go_on} to go on." if go_on else ""
        return f"Interrupted after {run.iterations:,} iterations of each chain. The draws so far are kept.{remedy}"
    if converged:
        scope = " within the best-fitting arrangement found" if run.n_restarted else ""
        return (
            f"Converged{scope}: R-hat is at most {r_hat.max():.3f}, and the effective sample size at least "
            f"{ess.min():,.0f}."
        )
    advice = (
        "If the chains still disagree, the ties allow several arrangements of the actors: try another number of "
        "dimensions."
    )
    if np.isnan(r_hat).any():
        problem = "the chains are too short to judge, or do not move"
    elif r_hat.max() >= MAX_R_HAT:
        problem = f"R-hat is {r_hat.max():.3f} for {PARAMETERS[r_hat.argmax()]}, and should be below {MAX_R_HAT}"
    elif unsteady is None or ess.min() < MIN_ESS:
        problem = f"{PARAMETERS[ess.argmin()]} has {ess.min():,.0f} effective draws, and needs {MIN_ESS:.0f}"
    else:
        problem = unsteady
        advice = (
            "If that does not help, the ties say so little that the posterior has a heavy tail: read the interval "
            "rather than the standard error, or give a tighter prior."
        )
    longer = f"iterations={max(4 * run.iterations, 2000):_}" + (f", and {go_on} to keep its draws" if go_on else "")
    return f"Not converged: {problem}. Fit again with {longer}. {advice}"


def _restarts(run: Run) -> str:
    how_far = ""
    if run.abandoned is not None and len(run.abandoned):
        largest = np.abs(run.abandoned).max(axis=0)
        fit, betas = largest[LOG_LIKELIHOOD], largest[:2].max()
        how_far = f" (by up to {fit:,.0f} in log-likelihood, with betas up to {betas:.2g} away)"
    return (
        f"In burn-in, {run.n_restarted} of the chains settled where the ties fit worse{how_far}, and went on from the "
        "best one. The figures, R-hat included, describe that arrangement of the actors. Others can hold a part of the "
        "posterior although they fit worse; restart=False shows how much they differ."
    )


def doubt_of_controls(run: Run, control_error: float) -> str | None:
    """What to say if the estimates depend on which controls were drawn. The error is in standard errors."""
    if not control_error > MOST_CONTROL_ERROR:
        return None
    return (
        f"Other controls would move the estimates by roughly {control_error:.1f} standard errors, however long the "
        f"chains, and so few can bias them. Fit again with controls={3 * run.controls}, or with case_control=False."
    )


def some_of(actors: list[str]) -> str:
    n_others = len(actors) - _MOST_NAMED
    return ", ".join(actors[:_MOST_NAMED]) + (f" and {n_others:,} more" if n_others > 0 else "")


def notes(run: Run, mean: Parameters, control_error: float, unplaced: list[str]) -> list[str]:
    n_chains = len(run.draws.trace)
    found = [
        f"{n_chains}{' tempered' * (run.n_copies > 0)} chain{'s' * (n_chains > 1)} of {run.iterations:,} iterations "
        f"after {run.burn_in:,} of burn-in. Seed {run.seed}."
    ]
    if run.has_head_start:
        found.append(
            "The chains started from a checkpoint's earlier fit, so the seed alone does not give these digits."
        )
    if run.controls:
        found.append(
            f"The likelihood is a case-control approximation, with {run.controls:,} controls for each actor and wave. "
            "case_control=False gives the exact one."
        )
    if doubt := doubt_of_controls(run, control_error):
        found.append(doubt)
    if run.n_restarted:
        found.append(_restarts(run))
    if (commonest := run.draws.commonest) is not None and not commonest.all():
        found.append(
            "The draws fall into more than one arrangement of the actors. The positions, pictures and AUC are of the "
            f"most common, which has {commonest.mean():.0%} of the draws. The table and .position_se cover all."
        )
    (r_hat,) = mcmc.r_hat(run.draws.trace[:, :, [LOG_LIKELIHOOD]])
    if r_hat > 1.1:
        found.append(
            f"The log-likelihood has R-hat {r_hat:.2f}, so the chains place some actors differently. "
            "See .position_se before reading much into one actor's position."
        )
    if unplaced:
        found.append(
            f"The ties do not say where these actors are: {some_of(unplaced)}. Their mean positions can lie in the "
            'middle of the map although they are close to nobody. For their ties, use .predict("predictive").'
        )
    if mean.betas.sum() <= 0:
        found.append(
            "The betas add up to less than 0, so closeness does not go with ties here. The model does not suit."
        )
    return found
