"""What running the chains gives, and a fit saves. The names of all fields and keys are part of the file format."""

from dataclasses import dataclass
from typing import TypedDict

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc.store import StoreState
from saomnb.latent.chains.settings import Settings
from saomnb.latent.draws import Draws
from saomnb.latent.parameters import SavedParameters
from saomnb.latent.sampler.tempering import LadderMemory
from saomnb.storage import Savable


class PilotMemory(TypedDict):
    """How far a `Pilot` has come."""

    start: SavedParameters
    stage: int
    ladder: LadderMemory | None


class RunMemory(TypedDict, total=False):
    """What the chains need to go on, besides the draws."""

    restart: bool
    n_iterations: int  # of each chain, with burn-in
    ladders: list[LadderMemory]
    # During the pilot run:
    pilot: PilotMemory
    # After it, or without one (see `Recording`):
    start: SavedParameters
    stride: int
    states_spacing: int
    recent: StoreState
    restarted: list[int]


@dataclass(frozen=True, eq=False)
class Run(Savable, kind="latent_run"):
    """The draws, with the settings and the chains that made them."""

    draws: Draws
    iterations: int  # of each chain after burn-in; if 0, the draws are just where the chains stood
    burn_in: int
    controls: int
    seed: int
    interrupted: bool
    n_restarted: int  # chains that went on from a better chain's state during burn-in
    n_copies: int = 0
    abandoned: Floats | None = None  # by restart: that chain's mean of TRACED, less the best chain's
    memory: RunMemory | None = None  # None in a file that did not keep its chains
    noise: Floats | None = None  # `noise_of` the trace; None in a file whose verdict did not look at it
    has_head_start: bool = False

    @property
    def settings(self) -> Settings:
        assert self.memory is not None
        return Settings(
            burn_in=self.burn_in,
            chains=self.draws.n_chains,
            restart=bool(self.memory["restart"]),
            n_copies=self.n_copies,
            controls=self.controls,
            seed=self.seed,
            has_head_start=self.has_head_start,
        )

    @property
    def n_done(self) -> int:
        """The iterations of each chain, with burn-in."""
        assert self.memory is not None
        return int(self.memory["n_iterations"])
