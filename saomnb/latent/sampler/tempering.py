"""Parallel tempering: a chain trades places with copies of itself to which the ties matter less.

The ties can fit nearly as well with a whole group of actors mirrored. A single chain cannot cross between such
arrangements; a copy whose likelihood is raised to a power below 1 can, and hands them down in the right proportions.
With less pull from the ties, sigma2 would collapse to its prior and the actors freeze: a copy's prior holds it up.
"""

import math
from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.jit.functions import kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Words
from saomnb.latent.draws import LOG_LIKELIHOOD, TRACED, TRACED_SIGMA2
from saomnb.latent.sampler.chain import Chain, ChainMemory, fill
from saomnb.latent.sampler.state import SIGMA2, acceptance_probability

N_COPIES = 6
_TARGET_ACCEPTANCE = 0.3  # of a trade
_GROWTH = 1.5  # a copy's sigma2 is held near the chain's, divided by its power raised to this
# A gap is the difference between the logs of two neighboring powers.
_SMALLEST_GAP, _LARGEST_GAP = 0.02, 0.5


class LadderMemory(TypedDict):
    """Plain data that hold all of a ladder's past that matters. The keys are part of the file format.

    A chain that has not started yet has only a None for each rung.
    """

    rungs: list[ChainMemory | None]
    gaps: NotRequired[Floats]
    log_sigma2: NotRequired[Floats]
    stream: NotRequired[NDArray[np.uint64]]


def rungs_of(memory: LadderMemory) -> list[ChainMemory]:
    return [rung for rung in memory["rungs"] if rung is not None]


class Ladder:
    """A chain and its tempered copies, if it has any.

    The first rung is the chain whose draws count. The copies together make as many iterations as it does.
    """

    def __init__(self, rungs: list[Chain], key: np.uint64) -> None:
        self.chain = rungs[0]
        self._rungs = rungs
        self._copies = rungs[1:]
        self._stream = np.array([key], np.uint64)
        # The spread of the log-likelihood, which limits a gap, grows with the root of the number of parameters.
        first_gap = 1.8 / math.sqrt(self.chain.state.current.flat.size)
        self._gaps = np.full(len(self._copies), _within_limits(first_gap))
        self._log_sigma2 = np.log([self.chain.parameters().sigma2])  # the chain's mean, late in burn-in
        self._set_copies()

    def advance(self, n_iterations: int) -> Floats:
        """Give a row of TRACED for each of so many iterations. How they are split into calls has no effect."""
        chain, n_copies = self.chain, len(self._copies)
        if not n_copies:
            return chain.advance(n_iterations)
        traces = [np.zeros((0, len(TRACED)))]
        end = chain.n_iterations + n_iterations
        while chain.n_iterations < end and not chain.state.stop[0]:
            until_trades = n_copies - chain.n_iterations % n_copies
            traces.append(chain.advance(min(end - chain.n_iterations, until_trades)))
            if chain.n_iterations % n_copies == 0:
                latest = [traces[-1], *(copy.advance(1) for copy in self._copies)]
                self._offer_trades([trace[-1].tolist() for trace in latest])
        return np.concatenate(traces)

    def _offer_trades(self, rows: list[list[float]]) -> None:
        """Offer neighboring rungs to change places. `rows` has each rung's latest row of TRACED."""
        n_sweeps = self._copies[-1].n_iterations
        is_tuning = self._copies[-1].is_tuning
        # Even and odd neighbors take turns, so that an arrangement keeps going up or down.
        for lower in range(n_sweeps % 2, len(self._gaps), 2):
            colder, warmer = self._rungs[lower], self._rungs[lower + 1]
            cold_row, warm_row = rows[lower], rows[lower + 1]
            log_ratio = _log_gain(colder, cold_row, warm_row) - _log_gain(warmer, cold_row, warm_row)
            probability = acceptance_probability(log_ratio)
            if _uniform(self._stream) < probability:
                colder.trade(warmer)
            if is_tuning:
                change = math.exp((probability - _TARGET_ACCEPTANCE) / (10 + n_sweeps) ** 0.6)
                self._gaps[lower] = _within_limits(self._gaps[lower] * change)
        if is_tuning:
            weight = min(1.0, 3 / n_sweeps)  # forgets the start of burn-in
            self._log_sigma2 += weight * (math.log(rows[0][TRACED_SIGMA2]) - self._log_sigma2)
            self._set_copies()

    def _set_copies(self) -> None:
        """The lower its power, the more made-up steps a copy's prior of sigma2 gets, and the longer they are."""
        prior = self.chain.state.prior
        n_steps = self.chain.state.current.positions[1:].size
        for copy, height in zip(self._copies, self._gaps.cumsum().tolist(), strict=True):
            copy.last_power = math.exp(-height)
            weight = height * n_steps
            held_at = math.exp(self._log_sigma2[0] + _GROWTH * height)
            copy.state.prior.shapes[SIGMA2] = prior.shapes[SIGMA2] + weight
            copy.state.prior.scales[SIGMA2] = prior.scales[SIGMA2] + weight * held_at

    def memory(self) -> LadderMemory:
        return LadderMemory(
            rungs=[rung.memory() for rung in self._rungs],
            gaps=self._gaps.copy(),
            log_sigma2=self._log_sigma2.copy(),
            stream=self._stream.copy(),
        )

    def recall(self, memory: LadderMemory) -> None:
        """Go back to the state that `memory` recorded."""
        for rung, its_memory in zip(self._rungs, rungs_of(memory), strict=True):
            rung.recall(its_memory)
        fill(self._gaps, memory["gaps"])
        fill(self._log_sigma2, memory["log_sigma2"])
        fill(self._stream, memory["stream"])
        self._set_copies()


def taken_over(own: LadderMemory, other: LadderMemory) -> LadderMemory:
    """The memory of a ladder that goes on from where another is, with random numbers of its own."""
    memory = other.copy()
    pairs = zip(rungs_of(own), rungs_of(other), strict=True)
    memory["rungs"] = [theirs | {"stream": mine["stream"]} for mine, theirs in pairs]
    memory["stream"] = own["stream"]
    return memory


def _within_limits(gap: float) -> float:
    return min(max(gap, _SMALLEST_GAP), _LARGEST_GAP)


def _log_gain(rung: Chain, old: list[float], new: list[float]) -> float:
    """How much a rung's log density rises from one row of TRACED to another, in the terms in which rungs differ."""
    prior = rung.state.prior
    gain = rung.state.power[0] * (new[LOG_LIKELIHOOD] - old[LOG_LIKELIHOOD])
    gain -= prior.shapes[SIGMA2] * math.log(new[TRACED_SIGMA2] / old[TRACED_SIGMA2])
    gain -= prior.scales[SIGMA2] * (1 / new[TRACED_SIGMA2] - 1 / old[TRACED_SIGMA2])
    return float(gain)


@kernel
def _uniform(stream: Words) -> float:
    """`uniform`, for Python to call."""
    return uniform(stream)
