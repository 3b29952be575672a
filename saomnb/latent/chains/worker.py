"""A round of one chain as a function of plain data, so that any thread or machine can run it, or run it again."""

import dataclasses
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.jit.random import key_from
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.chain import Chain
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.state import Prior
from saomnb.latent.sampler.tempering import Ladder, LadderMemory

FlatState = NDArray[np.float32]  # the PARAMETERS, then the radii, then the positions


class Round(NamedTuple):
    """What one chain did in a round."""

    memory: LadderMemory  # at its end
    trace: Floats  # iteration by TRACED
    kept: list[FlatState]  # those that were due
    last: FlatState  # at its end


def flat(parameters: Parameters) -> FlatState:
    scalars = [*parameters.betas, parameters.tau2, parameters.sigma2]
    return np.concatenate([scalars, parameters.radii.ravel(), parameters.positions.ravel()], dtype=np.float32)


@dataclasses.dataclass
class RoundPlan:
    """What all rounds of a fit share. It travels to each worker once."""

    dyads: Dyads
    prior: Prior
    start: Parameters
    burn_in: int
    first_power: float  # of the likelihood, at the start of burn-in
    n_copies: int = 0
    stride: int = 1  # iterations between the whole states that are kept

    def __post_init__(self) -> None:
        self.stop = np.zeros(1, np.uint8)  # set to 1, it ends the compiled loops
        self._local = threading.local()

    def __reduce__(self) -> tuple[type["RoundPlan"], tuple[object, ...]]:
        # Only the fields travel: a worker gets its own flag and work arrays.
        return RoundPlan, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    def new_ladder(self, start: Parameters, seed: int, *purpose: int) -> Ladder:
        """A chain and its tempered copies, whose random numbers follow from the seed and the purpose."""

        def new_rung(burn_in: int, key: np.uint64) -> Chain:
            return Chain(self.dyads, self.prior, start, burn_in, self.first_power, key, self.stop)

        rungs = [new_rung(self.burn_in, key_from(seed, *purpose))]
        for copy in range(1, self.n_copies + 1):
            rungs.append(new_rung(self.burn_in // self.n_copies, key_from(seed, *purpose, copy)))
        return Ladder(rungs, key_from(seed, *purpose, 0))

    def recalled(self, memory: LadderMemory) -> Ladder:
        """This thread's ladder, put in that state."""
        if not hasattr(self._local, "ladder"):
            self._local.ladder = self.new_ladder(self.start, seed=0)
        ladder: Ladder = self._local.ladder
        ladder.recall(memory)
        return ladder


def run_round(plan: RoundPlan, task: tuple[LadderMemory, int]) -> Round:
    """Go on from a memory for so many iterations. What it gives after `plan.stop` is set means nothing."""
    memory, n_iterations = task
    ladder = plan.recalled(memory)
    chain = ladder.chain
    end = chain.n_iterations + n_iterations
    traces, kept = [], []
    while True:
        n_left = end - chain.n_iterations
        if chain.n_iterations < plan.burn_in:  # no round runs past the end of burn-in
            traces.append(ladder.advance(n_left))
        else:
            until_due = (plan.burn_in - chain.n_iterations) % plan.stride + 1
            traces.append(ladder.advance(min(until_due, n_left)))
            if len(traces[-1]) == until_due:
                kept.append(flat(chain.parameters()))
        if chain.n_iterations >= end or plan.stop[0]:
            return Round(ladder.memory(), np.concatenate(traces), kept, flat(chain.parameters()))
