"""Whether the chains have converged. Every `trace` here is chain by draw by TRACED."""

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.noise import simulation_error
from saomnb.estimation.noise import explain_unsteady
from saomnb.latent.draws import PARAMETERS

MAX_R_HAT = 1.05
MIN_ESS = 200.0


def _of_parameters(trace: Floats) -> Floats:
    return trace[:, :, : len(PARAMETERS)]


def diagnose(trace: Floats) -> tuple[Floats, Floats, bool]:
    """R-hat and the effective sample size of the PARAMETERS, and whether they will do."""
    r_hat = mcmc.r_hat(_of_parameters(trace))
    ess = mcmc.effective_sample_size(_of_parameters(trace))
    has_mixed = (r_hat < MAX_R_HAT).all() and (ess >= MIN_ESS).all()
    return r_hat, ess, bool(has_mixed)


def noise_of(trace: Floats) -> Floats:
    """The simulation error of the PARAMETERS' means (row 0) and standard deviations (row 1)."""
    return simulation_error(_of_parameters(trace))


def why_unsteady(trace: Floats, noise: Floats) -> str | None:
    """Why the standard deviations cannot be trusted, or None. R-hat and the sample size, being of ranks, miss this."""
    deviations = _of_parameters(trace).std(axis=(0, 1))
    return explain_unsteady(PARAMETERS, deviations, noise[1])


def is_enough(trace: Floats) -> bool:
    """Whether the chains have mixed, and their standard deviations are steady."""
    _, _, has_mixed = diagnose(trace)
    return has_mixed and why_unsteady(trace, noise_of(trace)) is None
