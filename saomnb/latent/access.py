"""What the model and the widgets may read of a latent space fit, besides its public attributes."""

from saomnb.latent.chains.outcome import Run
from saomnb.latent.draws import Draws
from saomnb.latent.fit import LatentFit
from saomnb.latent.known_ties import Observed


def check_usable(fit: LatentFit, what: str) -> None:
    """Raise a ModelError if the fit has no draws to base `what` on."""
    fit._check_usable(what)


def draws_of(fit: LatentFit) -> Draws:
    """The kept draws of positions and parameters."""
    return fit._draws


def observed_of(fit: LatentFit) -> Observed:
    """The ties, and which of them are in the likelihood."""
    return fit._observed


def run_of(fit: LatentFit) -> Run:
    """The draws, with the settings and the chains that made them."""
    return fit._run


def control_error_of(fit: LatentFit) -> float:
    """Roughly by how many standard errors other controls would move the estimates."""
    return fit._control_error
