"""Parallel tempering: a chain trades places with copies of itself to which the ties matter less.

The ties can fit nearly as well with a whole group of actors mirrored. A single chain cannot cross between such
arrangements; a copy whose likelihood is raised to a power below 1 can, and hands them down in the right proportions.
With less pull from the ties, sigma2 would collapse to its prior and the actors freeze: a copy's prior holds it up.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.jit.functions import kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Words
from saomnb.latent.draws import LOG_LIKELIHOOD, TRACED
from saomnb.latent.known_ties import Array
from saomnb.latent.sampler.chain import Chain, fill
from saomnb.latent.sampler.state import SIGMA2

N_COPIES = 6
_TARGET_ACCEPTANCE = 0.3
_SIGMA2 = TRACED.index("sigma2")
_GROWTH = 1.5  # a copy's sigma2 is held near the chain's, divided by its power raised to this
_GAPS = 0.02, 0.5  # the least and the most between the logs of two neighboring powers


@kernel
def _uniform(stream: Words) -> float:
    return uniform(stream)


def _log_gain(rung: Chain, old: list[float], new: list[float]) -> float:
    """From one row of TRACED to another, in the terms of the log density in which the rungs differ."""
    state, prior = rung.state, rung.state.prior
    gain = state.power[0] * (new[LOG_LIKELIHOOD] - old[LOG_LIKELIHOOD])
    gain -= prior.shapes[SIGMA2] * math.log(new[_SIGMA2] / old[_SIGMA2])
    return float(gain - prior.scales[SIGMA2] * (1 / new[_SIGMA2] - 1 / old[_SIGMA2]))


class Ladder:
    """The first rung is the chain whose draws count. The copies together make as many iterations as it does.

    Without copies it is just that chain.
    """

    def __init__(self, rungs: list[Chain], key: np.uint64) -> None:
        self.chain, self._rungs = rungs[0], rungs
        self._stream = np.array([key], np.uint64)
        # The spread of the log-likelihood, which limits a gap, grows with the root of the number of parameters.
        self._gaps = np.full(len(rungs) - 1, np.clip(1.8 / math.sqrt(self.chain.state.current.flat.size), *_GAPS))
        self._log_sigma2 = np.log([self.chain.parameters().sigma2])  # the chain's mean, late in burn-in
        self._set_copies()

    def advance(self, n_iterations: int) -> Array:
        """Gives a row of TRACED for each iteration. How the iterations are split into calls has no effect."""
        chain, n_copies = self.chain, len(self._gaps)
        if not n_copies:
            return chain.advance(n_iterations)
        traces, end = [np.zeros((0, len(TRACED)))], chain.n_iterations + n_iterations
        while chain.n_iterations < end and not chain.state.stop[0]:
            traces.append(chain.advance(min(end - chain.n_iterations, n_copies - chain.n_iterations % n_copies)))
            if chain.n_iterations % n_copies == 0:
                latest = [traces[-1], *(rung.advance(1) for rung in self._rungs[1:])]
                self._offer_trades([it[-1].tolist() for it in latest])
        return np.concatenate(traces)

    def _offer_trades(self, rows: list[list[float]]) -> None:
        """Even and odd neighbors take turns, so that an arrangement keeps going up or down."""
        rungs, n_sweeps, is_tuning = self._rungs, self._rungs[-1].n_iterations, self._rungs[-1].is_tuning
        for k in range(n_sweeps % 2, len(self._gaps), 2):
            log_ratio = _log_gain(rungs[k], *rows[k : k + 2]) - _log_gain(rungs[k + 1], *rows[k : k + 2])
            probability = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
            if _uniform(self._stream) < probability:
                rungs[k].trade(rungs[k + 1])
            if is_tuning:
                change = math.exp((probability - _TARGET_ACCEPTANCE) / (10 + n_sweeps) ** 0.6)
                self._gaps[k] = min(max(self._gaps[k] * change, _GAPS[0]), _GAPS[1])
        if is_tuning:
            self._log_sigma2 += min(1.0, 3 / n_sweeps) * (math.log(rows[0][_SIGMA2]) - self._log_sigma2)
            self._set_copies()

    def _set_copies(self) -> None:
        """The lower its power, the more made-up steps a copy's prior of sigma2 gets, and the longer they are."""
        prior, n_steps = self.chain.state.prior, self.chain.state.current.positions[1:].size
        for copy, height in zip(self._rungs[1:], self._gaps.cumsum().tolist(), strict=True):
            copy.last_power, weight = math.exp(-height), height * n_steps
            copy.state.prior.shapes[SIGMA2] = prior.shapes[SIGMA2] + weight
            held_at = math.exp(self._log_sigma2[0] + _GROWTH * height)
            copy.state.prior.scales[SIGMA2] = prior.scales[SIGMA2] + weight * held_at

    def _lasting(self) -> dict[str, Array]:
        return {"gaps": self._gaps, "log_sigma2": self._log_sigma2, "stream": self._stream}

    def memory(self) -> dict[str, Any]:
        """Plain data that hold all of its past that matters. The names are part of the file format."""
        rungs = [it.memory() for it in self._rungs]
        return {"rungs": rungs} | {name: it.copy() for name, it in self._lasting().items()}

    def recall(self, memory: Mapping[str, Any]) -> None:
        for rung, its_memory in zip(self._rungs, memory["rungs"], strict=True):
            rung.recall(its_memory)
        for name, array in self._lasting().items():
            fill(array, memory[name])
        self._set_copies()


def taken_over(own: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """The memory of a ladder that goes on from where another is, with random numbers of its own."""
    rungs = [theirs | {"stream": mine["stream"]} for mine, theirs in zip(own["rungs"], other["rungs"], strict=True)]
    return {**other, "rungs": rungs, "stream": own["stream"]}
