"""The short run that tells where the actors are, so that the controls of a case-control likelihood can be chosen."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from saomnb.latent.chains.outcome import PilotMemory, Run, RunMemory
from saomnb.latent.chains.settings import Settings
from saomnb.latent.draws import PARAMETERS, TRACED, Draws
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.tempering import LadderMemory, rungs_of

N_STAGES = 2
STAGE_ITERATIONS = 150


@dataclass(frozen=True)
class Pilot:
    """How far the pilot run has come. Each stage draws controls that suit the end of the stage before."""

    settings: Settings
    start: Parameters  # of this stage
    stage: int = 0
    ladder: LadderMemory | None = None  # None before the stage's first round

    @property
    def n_iterations(self) -> int:
        """The iterations made in this stage."""
        return 0 if self.ladder is None else int(rungs_of(self.ladder)[0]["n_iterations"])

    def as_run(self) -> Run:
        """An interrupted run, in which every chain stands at the start of this stage."""
        start, settings = self.start, self.settings
        scalars = np.array([*start.betas, start.tau2, start.sigma2])
        trace = np.full((settings.chains, 1, len(TRACED)), np.nan)
        trace[:, :, : len(PARAMETERS)] = scalars
        draws = Draws(trace, 1, start.positions[None], start.radii[None], scalars[None])
        pilot = PilotMemory(start=start.as_saved(), stage=self.stage, ladder=self.ladder)
        # The chains have no state yet, but opening a file checks their number and that of their copies against this.
        ladders = [LadderMemory(rungs=[None] * (1 + settings.n_copies))] * settings.chains
        return Run(
            draws,
            iterations=0,
            burn_in=settings.burn_in,
            controls=settings.controls,
            seed=settings.seed,
            interrupted=True,
            n_restarted=0,
            n_copies=settings.n_copies,
            memory=RunMemory(restart=settings.restart, n_iterations=0, ladders=ladders, pilot=pilot),
            has_head_start=settings.has_head_start,
        )

    @classmethod
    def of_run(cls, run: Run) -> Self | None:
        """The reverse of `as_run`; None for a run that is past its pilot, or never had one."""
        if run.memory is None or "pilot" not in run.memory:
            return None
        saved = run.memory["pilot"]
        pilot = cls(run.settings, Parameters(**saved["start"]), int(saved["stage"]), saved["ladder"])
        if not (0 <= pilot.stage <= N_STAGES and 0 <= pilot.n_iterations <= STAGE_ITERATIONS):
            raise ValueError("the pilot run is out of range")
        return pilot
