"""What the sampler is asked for, and what it gives."""

from dataclasses import dataclass
from typing import Any

from saomnb.estimation import mcmc
from saomnb.latent.draws import PARAMETERS, Draws
from saomnb.latent.observed import Array
from saomnb.storage import Savable

MAX_R_HAT, MIN_ESS = 1.05, 200.0
FIRST_ITERATIONS = 2000


@dataclass(frozen=True)
class Settings:
    """Those that stay the same when a fit goes on."""

    burn_in: int
    chains: int
    restart: bool
    n_copies: int  # tempered ones, for each chain
    controls: int  # 0 for the exact likelihood
    seed: int


@dataclass(frozen=True, eq=False)
class Run(Savable, kind="latent_run"):
    draws: Draws
    iterations: int  # of each chain after burn-in; if 0, the draws are just where the chains stood
    burn_in: int
    controls: int
    seed: int
    interrupted: bool
    n_restarted: int  # chains that went on from a better chain's state during burn-in
    n_copies: int = 0
    abandoned: Array | None = None  # by restart: that chain's mean of TRACED, less the best chain's
    memory: dict[str, Any] | None = None  # what else the sampler needs to go on

    @property
    def settings(self) -> Settings:
        assert self.memory is not None
        restart = bool(self.memory["restart"])
        return Settings(self.burn_in, len(self.draws.trace), restart, self.n_copies, self.controls, self.seed)


def diagnose(trace: Array) -> tuple[Array, Array, bool]:
    """R-hat and the effective sample size of the PARAMETERS, and whether they will do."""
    values = trace[:, :, : len(PARAMETERS)]
    r_hat, ess = mcmc.r_hat(values), mcmc.effective_sample_size(values)
    return r_hat, ess, bool((r_hat < MAX_R_HAT).all() and (ess >= MIN_ESS).all())
