"""Recording what the chains have done, in bounded memory: all that a result or a checkpoint is made of."""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.store import StoreState, ThinningStore
from saomnb.latent.chains.arrangements import align_to_commonest
from saomnb.latent.chains.convergence import noise_of
from saomnb.latent.chains.outcome import Run, RunMemory
from saomnb.latent.chains.settings import Settings
from saomnb.latent.chains.worker import FlatState, Round, flat
from saomnb.latent.draws import LOG_LIKELIHOOD, PARAMETERS, TRACED, TRACED_TAU2, Draws
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.tempering import LadderMemory, taken_over

# Rows of each chain's trace that are kept: after burn-in, and of the latest stretch of burn-in.
_TRACE_CAPACITY = 8000
_RECENT_CAPACITY = 1000
# The whole states of all chains together: as many as fit in these bytes, within limits.
_STATES_BYTES = 100e6
_FEWEST_STATES, _MOST_STATES = 100, 1000

# Burn-in pauses at these percentages. At the middle two, the chains are compared on the stretch since the last.
_PAUSES = (50, 70, 90, 100)
_FEWEST_TO_COMPARE = 20  # iterations in such a stretch
# By how many standard deviations of the log-likelihood a chain may lag behind the best. A mode that fits worse by
# one can still hold a tenth of the posterior, and tempered chains visit those.
_LAG, _LAG_IF_TEMPERED = 0.5, 3
_LAG_IN_ERRORS = 3  # a smaller lag may be chance
# Between maps of very different size the priors weigh as much as the ties, so the better fit proves nothing.
_MOST_TAU2_RATIO = 10


def n_states_kept(state_size: int, n_chains: int) -> int:
    """The most whole states that are kept of each chain, if a state has so many numbers."""
    n_affordable = _STATES_BYTES / np.float32().nbytes / state_size
    return math.ceil(min(_MOST_STATES, max(_FEWEST_STATES, n_affordable)) / n_chains)


class Recording:
    """The rounds so far. `start` gives the shapes and, under case-control, is what the controls were chosen for."""

    def __init__(self, settings: Settings, start: Parameters, ladders: list[LadderMemory], planned: int) -> None:
        self.settings = settings
        self.start = start
        self.ladders = ladders  # where each chain stands
        self.n_iterations = 0  # of each chain, with burn-in

        state_size = len(flat(start))
        self._capacity = n_states_kept(state_size, settings.chains)
        self.stride = math.ceil(planned / self._capacity)
        self._states = ThinningStore((settings.chains, state_size), self._capacity, np.float32)
        self.trace = ThinningStore((settings.chains, len(TRACED)), _TRACE_CAPACITY)

        self._recent = ThinningStore((settings.chains, len(TRACED)), _RECENT_CAPACITY)
        self._latest: tuple[FlatState, Floats] | None = None  # by chain: the last state, and its row of the trace
        self._restarted: set[int] = set()
        self._abandoned: list[Floats] = []

    @property
    def pauses(self) -> list[int]:
        """The iterations of burn-in at which a round must end."""
        return [self.settings.burn_in * percent // 100 for percent in _PAUSES]

    def add(self, rounds: list[Round]) -> None:
        """Record a round of each chain, which does not run past a pause."""
        trace = np.stack([of_chain.trace for of_chain in rounds], axis=1)
        store = self._recent if self.n_iterations < self.settings.burn_in else self.trace
        for row in trace:
            store.add(row)
        for states in zip(*(of_chain.kept for of_chain in rounds), strict=True):
            self._states.add(states)
        self.ladders = [of_chain.memory for of_chain in rounds]
        self._latest = np.array([of_chain.last for of_chain in rounds]), trace[-1]
        self.n_iterations += len(trace)

        if self.n_iterations in self.pauses:
            can_compare = self.n_iterations in self.pauses[1:3] and len(self._recent) >= _FEWEST_TO_COMPARE
            if self.settings.restart and can_compare:
                self._restart_stragglers(self._recent.draws)
            self._recent = ThinningStore(trace.shape[1:], _RECENT_CAPACITY)

    def _restart_stragglers(self, trace: Floats) -> None:
        """A chain that fits clearly worse than another is in another mode, which it may never leave."""
        means = trace.mean(axis=0)
        best = means[:, LOG_LIKELIHOOD].argmax()
        allowed_lag = self._allowed_lag(trace[:, :, LOG_LIKELIHOOD])
        fits_worse = means[:, LOG_LIKELIHOOD] < means[best, LOG_LIKELIHOOD] - allowed_lag

        log_sizes = np.log(np.median(trace[:, :, TRACED_TAU2], axis=0))
        is_comparable = np.abs(log_sizes - log_sizes[best]) < math.log(_MOST_TAU2_RATIO)
        for chain in np.flatnonzero(fits_worse & is_comparable):
            self.ladders[chain] = taken_over(self.ladders[chain], self.ladders[best])
            self._restarted.add(int(chain))
            self._abandoned.append(means[chain] - means[best])

    def _allowed_lag(self, log_likelihoods: Floats) -> float:
        """How far a chain's mean log-likelihood may lie below the best. The values are iteration by chain."""
        spread = np.median(log_likelihoods.std(axis=0))
        autocorrelation_time = np.median(mcmc.autocorrelation_time(log_likelihoods[None]))
        error_of_difference = spread * np.sqrt(2 * autocorrelation_time / len(log_likelihoods))
        lag = _LAG_IF_TEMPERED if self.settings.n_copies else _LAG
        return float(max(lag * spread, _LAG_IN_ERRORS * error_of_difference))

    def as_run(self, active: Mask, interrupted: bool) -> Run | None:
        """The result so far, or None if there has been no round. The `active` actors align the positions."""
        if self.trace.n_seen:
            draws = self._aligned_draws(self._states.draws, self.trace.draws, active)
        elif self._latest is not None:
            states, row = self._latest
            draws = self._aligned_draws(states[None], row[None], active)
        else:
            return None
        memory = RunMemory(
            restart=self.settings.restart,
            start=self.start.as_saved(),
            ladders=list(self.ladders),
            n_iterations=self.n_iterations,
            stride=self.stride,
            states_spacing=self._states.spacing,
            recent=self._recent.state(),
            restarted=sorted(self._restarted),
        )
        return Run(
            draws,
            iterations=self.trace.n_seen,
            burn_in=self.settings.burn_in,
            controls=self.settings.controls,
            seed=self.settings.seed,
            interrupted=interrupted,
            n_restarted=len(self._restarted),
            n_copies=self.settings.n_copies,
            abandoned=np.reshape(self._abandoned, (-1, len(TRACED))),
            memory=memory,
            noise=noise_of(draws.trace),
            has_head_start=self.settings.has_head_start,
        )

    def _aligned_draws(self, states: NDArray[np.floating], trace: Floats, active: Mask) -> Draws:
        """Copies of flat states and of a trace, which both start with draw by chain."""
        pooled = states.reshape(-1, states.shape[-1])
        limits = np.cumsum([len(PARAMETERS), self.start.radii.size])
        scalars, radii, positions = (part.copy() for part in np.split(pooled, limits, axis=1))
        radii = radii.reshape(-1, *self.start.radii.shape)
        positions = positions.reshape(-1, *self.start.positions.shape)
        commonest = align_to_commonest(positions, active)
        return Draws(trace.swapaxes(0, 1).copy(), self.trace.spacing, positions, radii, scalars, commonest)

    @classmethod
    def of_run(cls, run: Run, planned: int) -> Self:
        """The reverse of `as_run`, except that the positions stay aligned."""
        assert run.memory is not None
        history = cls(run.settings, Parameters(**run.memory["start"]), list(run.memory["ladders"]), planned)
        history._restore(run, run.memory)
        return history

    def _restore(self, run: Run, memory: RunMemory) -> None:
        assert run.abandoned is not None
        draws = run.draws
        self.n_iterations = run.n_done
        self._recent = ThinningStore.restored(memory["recent"])
        self._restarted = set(memory["restarted"])
        self._abandoned = list(run.abandoned)
        if max(self.n_iterations - run.burn_in, 0) != run.iterations or len(self.ladders) != draws.n_chains:
            raise ValueError("the chains do not match the draws")
        if not run.iterations:
            return

        self.stride = max(1, int(memory["stride"]))
        by_chain = len(draws) // draws.n_chains, draws.n_chains, -1
        parts = [part.reshape(by_chain) for part in (draws.scalars, draws.radii, draws.positions)]
        n_due = math.ceil(run.iterations / self.stride)
        self._states = _store(np.concatenate(parts, axis=2), n_due, memory["states_spacing"], self._capacity)
        self.trace = _store(draws.trace.swapaxes(0, 1), run.iterations, draws.spacing, _TRACE_CAPACITY)


def _store(draws: Floats, n_seen: int, spacing: int, capacity: int) -> ThinningStore:
    state = StoreState(draws=draws, n_seen=n_seen, spacing=spacing, capacity=max(capacity, len(draws)))
    return ThinningStore.restored(state)
