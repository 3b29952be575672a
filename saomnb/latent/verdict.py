"""What a fit says about itself in words: whether it converged, and what a reader of its figures should know."""

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.latent.chains.case_control import MOST_CONTROL_ERROR
from saomnb.latent.chains.convergence import MAX_R_HAT, MIN_ESS
from saomnb.latent.chains.outcome import Run
from saomnb.latent.chains.settings import FIRST_ITERATIONS
from saomnb.latent.draws import BETA_IN, BETA_OUT, LOG_LIKELIHOOD, PARAMETERS

_MOST_NAMED = 5  # actors in one sentence
_MAX_R_HAT_OF_LIKELIHOOD = 1.1  # lenient, since it earns only a note
_GO_ON = "start= set to this fit"


def message(run: Run, r_hat: Floats, ess: Floats, converged: bool, unsteady: str | None) -> str:
    """The verdict. `unsteady` is the reason, if any, why the standard deviations cannot be trusted."""
    can_go_on = bool(run.memory)
    if not run.iterations:
        remedy = f"Fit again with {_GO_ON} to go on." if can_go_on else "Fit again."
        return f"Interrupted during burn-in, so the figures are only where the chains stood. {remedy}"
    if run.interrupted:
        remedy = f" Fit again with {_GO_ON} to go on." if can_go_on else ""
        return f"Interrupted after {run.iterations:,} iterations of each chain. The draws so far are kept.{remedy}"
    if converged:
        scope = " within the best-fitting arrangement found" if run.n_restarted else ""
        return (
            f"Converged{scope}: R-hat is at most {r_hat.max():.3f}, and the effective sample size at least "
            f"{ess.min():,.0f}."
        )
    problem, advice = _problem_and_advice(r_hat, ess, unsteady)
    longer = f"iterations={max(4 * run.iterations, FIRST_ITERATIONS):_}"
    if can_go_on:
        longer += f", and {_GO_ON} to keep its draws"
    return f"Not converged: {problem}. Fit again with {longer}. {advice}"


def _problem_and_advice(r_hat: Floats, ess: Floats, unsteady: str | None) -> tuple[str, str]:
    """The first criterion that the chains fail, and what to try if longer chains fail it too."""
    on_arrangements = (
        "If the chains still disagree, the ties allow several arrangements of the actors: try another number of "
        "dimensions."
    )
    if np.isnan(r_hat).any():
        return "the chains are too short to judge, or do not move", on_arrangements
    if r_hat.max() >= MAX_R_HAT:
        worst = PARAMETERS[r_hat.argmax()]
        return f"R-hat is {r_hat.max():.3f} for {worst}, and should be below {MAX_R_HAT}", on_arrangements
    if unsteady is None or ess.min() < MIN_ESS:
        worst = PARAMETERS[ess.argmin()]
        return f"{worst} has {ess.min():,.0f} effective draws, and needs {MIN_ESS:.0f}", on_arrangements
    on_heavy_tails = (
        "If that does not help, the ties say so little that the posterior has a heavy tail: read the interval "
        "rather than the standard error, or give a tighter prior."
    )
    return unsteady, on_heavy_tails


def doubt_of_controls(run: Run, control_error: float) -> str | None:
    """What to say if the estimates depend on which controls were drawn. The error is in standard errors."""
    if not control_error > MOST_CONTROL_ERROR:
        return None
    return (
        f"Other controls would move the estimates by roughly {control_error:.1f} standard errors, however long the "
        f"chains, and so few can bias them. Fit again with controls={3 * run.controls}, or with case_control=False."
    )


def some_of(actors: list[str]) -> str:
    """The first few names, and how many others there are."""
    named = ", ".join(actors[:_MOST_NAMED])
    n_others = len(actors) - _MOST_NAMED
    return f"{named} and {n_others:,} more" if n_others > 0 else named


def describe_chains(run: Run) -> str:
    n_chains = run.draws.n_chains
    chains = "chains" if n_chains > 1 else "chain"
    if run.n_copies > 0:
        chains = f"tempered {chains}"
    return f"{n_chains} {chains} of {run.iterations:,} iterations after {run.burn_in:,} of burn-in. Seed {run.seed}."


def notes(run: Run, control_error: float, unplaced: list[str]) -> list[str]:
    """The paragraphs below a fit's table. `unplaced` names the actors whose positions are in doubt."""
    return _notes_on_method(run, control_error) + _notes_on_posterior(run, unplaced)


def _notes_on_method(run: Run, control_error: float) -> list[str]:
    found = []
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
    return found


def _restarts(run: Run) -> str:
    how_far = ""
    if run.abandoned is not None and len(run.abandoned):
        largest = np.abs(run.abandoned).max(axis=0)
        in_betas = largest[[BETA_IN, BETA_OUT]].max()
        how_far = f" (by up to {largest[LOG_LIKELIHOOD]:,.0f} in log-likelihood, with betas up to {in_betas:.2g} away)"
    return (
        f"In burn-in, {run.n_restarted} of the chains settled where the ties fit worse{how_far}, and went on from the "
        "best one. The figures, R-hat included, describe that arrangement of the actors. Others can hold a part of the "
        "posterior although they fit worse; restart=False shows how much they differ."
    )


def _notes_on_posterior(run: Run, unplaced: list[str]) -> list[str]:
    found = []
    commonest = run.draws.commonest
    if commonest is not None and not commonest.all():
        found.append(
            "The draws fall into more than one arrangement of the actors. The positions, pictures and AUC are of the "
            f"most common, which has {commonest.mean():.0%} of the draws. The table and .position_se cover all."
        )
    (r_hat,) = mcmc.r_hat(run.draws.trace[:, :, [LOG_LIKELIHOOD]])
    if r_hat > _MAX_R_HAT_OF_LIKELIHOOD:
        found.append(
            f"The log-likelihood has R-hat {r_hat:.2f}, so the chains place some actors differently. "
            "See .position_se before reading much into one actor's position."
        )
    if unplaced:
        found.append(
            f"The ties do not say where these actors are: {some_of(unplaced)}. Their mean positions can lie in the "
            'middle of the map although they are close to nobody. For their ties, use .predict("predictive").'
        )
    if run.draws.mean.betas.sum() <= 0:
        found.append(
            "The betas add up to less than 0, so closeness does not go with ties here. The model does not suit."
        )
    return found
