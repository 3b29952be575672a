"""One Markov chain, which tunes itself during burn-in."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saomnb.core.arrays import Floats
from saomnb.latent.draws import TRACED
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.likelihood import INFORMATION, RECEIVING, SENDING
from saomnb.latent.sampler.moves import iterate
from saomnb.latent.sampler.state import Prior, evaluate, level, new_state, set_level

_TUNING_INTERVAL = 10  # iterations
# The shares of burn-in in which the likelihood's power rises, and in which the metric is tuned. The step sizes
# adapt throughout.
_ANNEALED_SHARE = 0.45
_TUNED_SHARE = 0.8
_MARGIN = 1e-4  # on the diagonal of the betas' information, to cover the rounding of single precision

# "n_iterations", and a copy of each array that one iteration hands to the next.
ChainMemory = dict[str, int | NDArray[np.number]]


class Information(NamedTuple):
    """What the data and the prior tell of a parameter if all others are known."""

    positions: Floats  # leaves out the prior, which changes with sigma2
    radii: Floats
    radii_by_role: Floats  # from the ties received, and from those sent
    betas: Floats


def fill(target: NDArray[np.number], values: ArrayLike) -> None:
    """Unlike plain assignment, this never broadcasts: the values may come from a file."""
    target[...] = np.reshape(values, target.shape)


def _adaptation_gain(n_tunings: int) -> float:
    """How strongly a step size follows the latest acceptance. It falls, so that the step sizes settle."""
    return min(0.5, 1.5 / (1 + n_tunings) ** 0.75)


def _weight_of_latest(n_tunings: int) -> float:
    """In the average of the information, which so forgets the start of burn-in."""
    return min(1.0, 5 / (1 + n_tunings))


class Chain:
    """A Markov chain. What it draws depends on its key alone, not on how its iterations are split into calls.

    Early in burn-in the likelihood is raised to a power, which rises from `first_power` to 1. For a tempered copy
    that is multiplied by `last_power`.
    """

    def __init__(
        self,
        dyads: Dyads,
        prior: Prior,
        start: Parameters,
        burn_in: int,
        first_power: float,
        key: np.uint64,
        stop: NDArray[np.uint8],
    ) -> None:
        self._burn_in = burn_in
        self._first_power = first_power
        self.last_power = 1.0
        self.n_iterations = 0
        self.state = new_state(dyads, prior, start, first_power, key, stop)
        self._information = self._measure_information()
        self._set_metric()

    @property
    def is_tuning(self) -> bool:
        return self.n_iterations < _TUNED_SHARE * self._burn_in

    def parameters(self) -> Parameters:
        """Where the chain stands, on the paper's scale."""
        current = self.state.current
        radii = np.exp(current.log_radii)
        unit = radii[RECEIVING].sum()
        tau2, sigma2 = self.state.variances / unit**2
        positions = current.positions.transpose(0, 2, 1) / unit
        return Parameters(positions, radii / radii.sum(axis=1, keepdims=True), current.betas.copy(), tau2, sigma2)

    def advance(self, n_iterations: int) -> Floats:
        """Make so many iterations, and give a row of TRACED for each."""
        trace = np.full((n_iterations, len(TRACED)), np.nan)
        n_done = 0
        while n_done < n_iterations and not self.state.stop[0]:
            n_at_once = n_iterations - n_done
            gain = 0.0
            if self.n_iterations < self._burn_in:
                n_tunings, n_since_tuning = divmod(self.n_iterations, _TUNING_INTERVAL)
                n_at_once = min(n_at_once, _TUNING_INTERVAL - n_since_tuning, self._burn_in - self.n_iterations)
                gain = _adaptation_gain(n_tunings)
                if n_since_tuning == 0:
                    self._anneal()
                    if self.is_tuning:
                        self._tune(_weight_of_latest(n_tunings))
            iterate(self.state, trace[n_done : n_done + n_at_once], gain)
            n_done += n_at_once
            self.n_iterations += n_at_once
        return trace

    def trade(self, other: "Chain") -> None:
        """Change places with another chain. Each keeps its power, its tuning and its unit of length."""
        mine, theirs = self.state, other.state
        sides = range(len(mine.radii))
        my_levels = [level(mine, side) for side in sides]
        their_levels = [level(theirs, side) for side in sides]
        _swap(mine.current.flat, theirs.current.flat)
        _swap(mine.variances, theirs.variances)
        for side in sides:
            set_level(mine, side, my_levels[side])
            set_level(theirs, side, their_levels[side])

    def memory(self) -> ChainMemory:
        """Plain data that hold all of its past that matters."""
        copies = {name: array.copy() for name, array in self._lasting().items()}
        return {"n_iterations": self.n_iterations, **copies}

    def recall(self, memory: Mapping[str, int | NDArray[np.number]]) -> None:
        """Go back to the state that `memory` recorded."""
        self.n_iterations = int(memory["n_iterations"])
        for name, array in self._lasting().items():
            fill(array, memory[name])
        self._set_metric()

    def _lasting(self) -> dict[str, NDArray[np.number]]:
        """The arrays that one iteration hands to the next. The names are part of the file format."""
        state, information = self.state, self._information
        return {
            "point": state.current.flat,
            "variances": state.variances,
            "power": state.power,
            "log_steps": state.metric.log_steps,
            "stream": state.stream[:1],
            "information_positions": information.positions,
            "information_radii": information.radii,
            "information_radii_by_role": information.radii_by_role,
            "information_betas": information.betas,
        }

    def _anneal(self) -> None:
        share_left = max(0.0, 1 - self.n_iterations / (_ANNEALED_SHARE * self._burn_in))
        self.state.power[0] = self.last_power * self._first_power**share_left

    def _tune(self, weight: float) -> None:
        """Add the information at the current point to its running average, and set the metric from that."""
        for average, latest in zip(self._information, self._measure_information(), strict=True):
            if np.isfinite(latest).all():
                average += weight * (latest - average)
        self._set_metric()

    def _measure_information(self) -> Information:
        """The Fisher information at the current point, of the likelihood raised to its power."""
        state = self.state
        work, prior, power = state.work, state.prior, state.power[0]
        evaluate(state, state.current, INFORMATION)
        n_dimensions = work.by_position.shape[1]
        of_positions = power * work.by_position[:, 0] / n_dimensions

        by_role = power * work.by_radius * (state.current.betas[:, None] * work.inverse_radii) ** 2
        shares = state.radii / state.radii.sum(axis=1, keepdims=True)
        # With separate radii, the sum of either set scales the whole sending term.
        from_ties = by_role.sum(axis=0) if len(shares) == 1 else by_role + shares**2 * by_role[SENDING].sum()
        of_radii = from_ties + prior.concentrations + shares * prior.concentrations.sum()

        in_in, in_out, out_out = work.totals
        of_betas = power * np.array([[in_in, in_out], [in_out, out_out]]) + np.diag(prior.beta_precisions)
        return Information(of_positions, of_radii, by_role, of_betas)

    def _set_metric(self) -> None:
        metric, information = self.state.metric, self._information
        metric.position_information[:] = information.positions
        metric.radius_roots[:] = np.sqrt(information.radii)

        # A radius follows a beta as far as it is known through that beta's role, and their level stays.
        shares = information.radii_by_role / (information.radii_by_role.sum(axis=0) + 0.01)
        metric.followers[:] = shares - np.average(shares, axis=1, weights=information.radii[0])[:, None]

        if self.state.dyads.directed:
            precision = information.betas * (1 + _MARGIN * np.eye(2))
            metric.beta_root[:] = np.linalg.inv(np.linalg.cholesky(precision)).T
        else:  # the two betas move as one
            metric.beta_root[:, 0] = 1 / math.sqrt(information.betas.sum())


def _swap(one: Floats, other: Floats) -> None:
    one[:], other[:] = other, one.copy()
