"""One Markov chain, which tunes itself during burn-in."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from saomnb.jit.lanes import N_SINGLES, aligned_singles, padded
from saomnb.latent.draws import TRACED
from saomnb.latent.known_ties import Array
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.likelihood import INFORMATION, new_pass
from saomnb.latent.sampler.moves import iterate
from saomnb.latent.sampler.state import Metric, Prior, State, evaluate, level, new_point, set_level

_TUNING_INTERVAL = 10
_ANNEALED_SHARE, _TUNED_SHARE = 0.45, 0.8  # of burn-in; the step sizes adapt throughout


class Information(NamedTuple):
    """What the data and the prior tell of a parameter if all others are known."""

    positions: Array  # leaves out the prior, which changes with sigma2
    radii: Array
    radii_by_role: Array  # from the ties received, and from those sent
    betas: Array


def fill(target: Array, values: Any) -> None:
    """Unlike plain assignment, this never broadcasts: the values may come from a file."""
    target[...] = np.reshape(values, target.shape)


class Chain:
    """What a chain draws depends on its key alone, not on how its iterations are split into calls.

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
        stop: Array,
    ) -> None:
        self._burn_in, self._first_power, self.n_iterations = burn_in, first_power, 0
        self.last_power = 1.0
        n_waves, n_actors, n_dimensions = start.positions.shape
        shape = n_waves, n_dimensions, n_actors, len(start.radii)
        metric = Metric(
            position_information=np.zeros((n_waves, n_actors)),
            inverse_diagonal=np.zeros((n_waves, n_actors)),
            radius_roots=np.ones(start.radii.shape),
            beta_root=np.zeros((2, 2)),
            followers=np.zeros((2, n_actors)),
            log_steps=np.log([0.08, 0.02, 0.02, 0.02]),
        )
        self.state = State(
            dyads=dyads,
            prior=prior.replace(shapes=prior.shapes.copy(), scales=prior.scales.copy()),  # tempering changes these
            metric=metric,
            work=new_pass(dyads, n_dimensions),
            jump_table=aligned_singles(2 + n_waves * n_dimensions, padded(n_actors, N_SINGLES)),
            variances=np.array([start.tau2, start.sigma2]) * n_actors**2,
            radii=np.zeros(start.radii.shape),
            radius_sums=np.zeros(2),
            log_likelihood=np.zeros(2),
            power=np.array([first_power]),
            stream=np.array([key] * 16, np.uint64),  # a cache line of its own
            stop=stop,
            **{name: new_point(*shape) for name in ("current", "proposal", "gradient", "momentum", "velocity")},
        )
        current = self.state.current
        current.positions[:] = start.positions.transpose(0, 2, 1) * n_actors
        current.log_radii[:] = np.log(start.radii * n_actors)
        current.betas[:] = start.betas
        self._information = self._measure_information()
        self._set_metric()

    @property
    def is_tuning(self) -> bool:
        return self.n_iterations < _TUNED_SHARE * self._burn_in

    def parameters(self) -> Parameters:
        current = self.state.current
        radii = np.exp(current.log_radii)
        unit = radii[0].sum()
        tau2, sigma2 = self.state.variances / unit**2
        positions = current.positions.transpose(0, 2, 1) / unit
        return Parameters(positions, radii / radii.sum(axis=1, keepdims=True), current.betas.copy(), tau2, sigma2)

    def advance(self, n_iterations: int) -> Array:
        """Gives a row of TRACED for each iteration."""
        trace = np.full((n_iterations, len(TRACED)), np.nan)
        done = 0
        while done < n_iterations and not self.state.stop[0]:
            count, gain = n_iterations - done, 0.0
            if self.n_iterations < self._burn_in:
                n_tunings, since = divmod(self.n_iterations, _TUNING_INTERVAL)
                count = min(count, _TUNING_INTERVAL - since, self._burn_in - self.n_iterations)
                gain = min(0.5, 1.5 / (1 + n_tunings) ** 0.75)
                if since == 0:
                    remaining = max(0.0, 1 - self.n_iterations / (_ANNEALED_SHARE * self._burn_in))
                    self.state.power[0] = self.last_power * self._first_power**remaining
                    if self.is_tuning:
                        self._tune(min(1.0, 5 / (1 + n_tunings)))
            iterate(self.state, trace[done : done + count], gain)
            done += count
            self.n_iterations += count
        return trace

    def trade(self, other: "Chain") -> None:
        """Change places. Each keeps its power, its tuning and its unit of length."""
        one, two = self.state, other.state
        levels = [(state, side, level(state, side)) for state in (one, two) for side in range(len(state.radii))]
        for mine, theirs in ((one.current.flat, two.current.flat), (one.variances, two.variances)):
            mine[:], theirs[:] = theirs, mine.copy()
        for state, side, wanted in levels:
            set_level(state, side, wanted)

    def _lasting(self) -> dict[str, Array]:
        """The arrays that one iteration hands to the next. The names are part of the file format."""
        state = self.state
        arrays: dict[str, Array] = {"point": state.current.flat, "variances": state.variances, "power": state.power}
        arrays |= {"log_steps": state.metric.log_steps, "stream": state.stream[:1]}
        return arrays | {f"information_{name}": it for name, it in self._information._asdict().items()}

    def memory(self) -> dict[str, Any]:
        return {"n_iterations": self.n_iterations} | {name: it.copy() for name, it in self._lasting().items()}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self.n_iterations = int(memory["n_iterations"])
        for name, array in self._lasting().items():
            fill(array, memory[name])
        self._set_metric()

    def _tune(self, weight: float) -> None:
        """Average the information over burn-in, forgetting its start."""
        for average, latest in zip(self._information, self._measure_information(), strict=True):
            if np.isfinite(latest).all():
                average += weight * (latest - average)
        self._set_metric()

    def _measure_information(self) -> Information:
        state, work, prior, power = self.state, self.state.work, self.state.prior, self.state.power[0]
        evaluate(state, state.current, INFORMATION)
        by_role = power * work.by_radius * (state.current.betas[:, None] * work.inverse_radii) ** 2
        shares = state.radii / state.radii.sum(axis=1, keepdims=True)
        # With separate radii, the sum of either set scales the whole sending term.
        of_radii = by_role.sum(axis=0) if len(shares) == 1 else by_role + shares**2 * by_role[1].sum()
        return Information(
            power * work.by_position[:, 0] / work.by_position.shape[1],
            of_radii + prior.concentrations + shares * prior.concentrations.sum(),
            by_role,
            power * work.totals[[[0, 1], [1, 2]]] + np.diag(prior.beta_precisions),
        )

    def _set_metric(self) -> None:
        metric, information = self.state.metric, self._information
        metric.position_information[:] = information.positions
        metric.radius_roots[:] = np.sqrt(information.radii)
        shares = information.radii_by_role / (information.radii_by_role.sum(axis=0) + 0.01)
        metric.followers[:] = shares - np.average(shares, axis=1, weights=information.radii[0])[:, None]
        if self.state.dyads.directed:
            # The margin covers the rounding of single precision.
            metric.beta_root[:] = np.linalg.inv(np.linalg.cholesky(information.betas * (1 + 1e-4 * np.eye(2)))).T
        else:
            metric.beta_root[:, 0] = 1 / math.sqrt(information.betas.sum())
