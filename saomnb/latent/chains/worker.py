"""A round of one chain as a function of plain data, so that any thread or machine can run it, or run it again."""

import dataclasses
import threading
from typing import Any, NamedTuple

import numpy as np

from saomnb.jit.random import key_from
from saomnb.latent.known_ties import Array
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.chain import Chain
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.state import Prior
from saomnb.latent.sampler.tempering import Ladder

Memory = dict[str, Any]  # of a Ladder


class Round(NamedTuple):
    memory: Memory  # at its end
    trace: Array  # iteration by TRACED
    kept: list[Array]  # the flat states that are due
    last: Array  # the flat state at its end


def flat(parameters: Parameters) -> Array:
    scalars = [*parameters.betas, parameters.tau2, parameters.sigma2]
    return np.concatenate([scalars, parameters.radii.ravel(), parameters.positions.ravel()], dtype=np.float32)


@dataclasses.dataclass
class Plan:
    """What all rounds of a fit share. It travels to each worker once."""

    dyads: Dyads
    prior: Prior
    start: Parameters
    burn_in: int
    first_power: float
    n_copies: int = 0
    stride: int = 1  # iterations between the whole states that are kept

    def __post_init__(self) -> None:
        self.stop = np.zeros(1, np.uint8)
        self._local = threading.local()

    def __reduce__(self) -> Any:
        return Plan, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    def new_ladder(self, start: Parameters, seed: int, *purpose: int) -> Ladder:
        def rung(burn_in: int, *number: int) -> Chain:
            key = key_from(seed, *purpose, *number)
            return Chain(self.dyads, self.prior, start, burn_in, self.first_power, key, self.stop)

        copies = [rung(self.burn_in // self.n_copies, number + 1) for number in range(self.n_copies)]
        return Ladder([rung(self.burn_in), *copies], key_from(seed, *purpose, 0))

    def recalled(self, memory: Memory) -> Ladder:
        """This thread's ladder, put in that state."""
        if not hasattr(self._local, "ladder"):
            self._local.ladder = self.new_ladder(self.start, 0)
        ladder: Ladder = self._local.ladder
        ladder.recall(memory)
        return ladder


def run_round(plan: Plan, task: tuple[Memory, int]) -> Round:
    """So many iterations more. What it gives after `plan.stop` is set means nothing."""
    memory, count = task
    ladder = plan.recalled(memory)
    chain, traces, kept = ladder.chain, [], []
    end = chain.n_iterations + count
    while True:
        is_past_burn_in = chain.n_iterations >= plan.burn_in
        until_due = (plan.burn_in - chain.n_iterations) % plan.stride + 1 if is_past_burn_in else count
        traces.append(ladder.advance(min(until_due, end - chain.n_iterations)))
        if is_past_burn_in and len(traces[-1]) == until_due:
            kept.append(flat(chain.parameters()))
        if chain.n_iterations >= end or plan.stop[0]:
            return Round(ladder.memory(), np.concatenate(traces), kept, flat(chain.parameters()))
