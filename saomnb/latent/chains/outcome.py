"""What the sampler is asked for, and what it gives."""

from dataclasses import dataclass
from typing import Any

from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.noise import simulation_error
from saomnb.estimation.noise import explain_unsteady
from saomnb.latent.draws import PARAMETERS, Draws
from saomnb.latent.known_ties import Array
from saomnb.storage import Savable

MAX_R_HAT, MIN_ESS = 1.05, 200.0
FIRST_ITERATIONS = 2000
DEFAULT_BURN_IN = 500, 5000  # the least and the most


@dataclass(frozen=True)
class Settings:
    """Those that stay the same when a fit goes on."""

    burn_in: int
    chains: int
    restart: bool
    n_copies: int  # tempered ones, for each chain
    controls: int  # 0 for the exact likelihood
    seed: int
    has_head_start: bool = False  # whether the chains started where an earlier fit's ended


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
    noise: Array | None = None  # `noise_of` the trace; None in a file whose verdict did not look at it
    has_head_start: bool = False

    @property
    def settings(self) -> Settings:
        assert self.memory is not None
        n_chains, restart = len(self.draws.trace), bool(self.memory["restart"])
        return Settings(self.burn_in, n_chains, restart, self.n_copies, self.controls, self.seed, self.has_head_start)

    @property
    def n_done(self) -> int:
        """The iterations of each chain, with burn-in."""
        assert self.memory is not None
        return int(self.memory["n_iterations"])


def diagnose(trace: Array) -> tuple[Array, Array, bool]:
    """R-hat and the effective sample size of the PARAMETERS, and whether they will do."""
    values = trace[:, :, : len(PARAMETERS)]
    r_hat, ess = mcmc.r_hat(values), mcmc.effective_sample_size(values)
    return r_hat, ess, bool((r_hat < MAX_R_HAT).all() and (ess >= MIN_ESS).all())


def noise_of(trace: Array) -> Array:
    """The simulation error of the PARAMETERS' means (row 0) and standard deviations (row 1)."""
    return simulation_error(trace[:, :, : len(PARAMETERS)])


def why_unsteady(trace: Array, noise: Array) -> str | None:
    """Why the standard deviations cannot be trusted, or None. R-hat and the sample size, being of ranks, miss this."""
    deviations = trace[:, :, : len(PARAMETERS)].std(axis=(0, 1))
    return explain_unsteady(PARAMETERS, deviations, noise[1])


def is_enough(trace: Array) -> bool:
    return diagnose(trace)[2] and why_unsteady(trace, noise_of(trace)) is None
