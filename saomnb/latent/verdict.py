"""What a fit says about itself."""

import numpy as np

from saomnb.estimation import mcmc
from saomnb.latent.draws import PARAMETERS, TRACED
from saomnb.latent.observed import Array
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampling import MAX_R_HAT, MIN_ESS, Run


def message(run: Run, r_hat: Array, ess: Array, converged: bool) -> str:
    if not run.iterations:
        return "Interrupted during burn-in, so the figures are only where the chains stood. Fit again."
    if run.interrupted:
        return f"Interrupted after {run.iterations:,} iterations of each chain. The draws so far are kept."
    if converged:
        return (
            f"Converged: R-hat is at most {r_hat.max():.3f}, and the effective sample size at least {ess.min():,.0f}."
        )
    if np.isnan(r_hat).any():
        problem = "the chains are too short to judge, or do not move"
    elif r_hat.max() >= MAX_R_HAT:
        problem = f"R-hat is {r_hat.max():.3f} for {PARAMETERS[r_hat.argmax()]}, and should be below {MAX_R_HAT}"
    else:
        problem = f"{PARAMETERS[ess.argmin()]} has {ess.min():,.0f} effective draws, and needs {MIN_ESS:.0f}"
    return (
        f"Not converged: {problem}. Fit again with iterations={max(4 * run.iterations, 2000):_}. If the chains still "
        "disagree, the ties allow several arrangements of the actors: try another number of dimensions."
    )


def notes(run: Run, mean: Parameters) -> list[str]:
    n_chains = len(run.draws.trace)
    found = [
        f"{n_chains} chain{'s' * (n_chains > 1)} of {run.iterations:,} iterations after {run.burn_in:,} of burn-in. "
        f"Seed {run.seed}."
    ]
    if run.controls:
        found.append(
            f"The likelihood is a case-control approximation, with {run.controls:,} controls for each actor and wave. "
            "case_control=False gives the exact one."
        )
    if run.n_restarted:
        found.append(
            f"In burn-in, {run.n_restarted} of the chains settled where the ties fit worse, and went on from the best "
            "one. The figures, R-hat included, describe that arrangement of the actors, and the posterior may have "
            "others. restart=False shows how much they differ."
        )
    (r_hat,) = mcmc.r_hat(run.draws.trace[:, :, [TRACED.index("log_likelihood")]])
    if r_hat > 1.1:
        found.append(
            f"The log-likelihood has R-hat {r_hat:.2f}, so the chains place some actors differently. "
            "See .position_se before reading much into one actor's position."
        )
    if mean.betas.sum() <= 0:
        found.append(
            "The betas add up to less than 0, so closeness does not go with ties here. The model does not suit."
        )
    return found
