"""What the chains have done so far, in bounded memory: all that a result or a checkpoint is made of."""

import math
from typing import Any, Self

import numpy as np

from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.store import StoreState, ThinningStore
from saomnb.latent.chains.arrangements import align_to_commonest
from saomnb.latent.chains.outcome import Run, Settings, noise_of
from saomnb.latent.chains.worker import Memory, Round, flat
from saomnb.latent.draws import LOG_LIKELIHOOD, PARAMETERS, TRACED, Draws
from saomnb.latent.known_ties import Array
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.tempering import taken_over

_TRACE_CAPACITY, _RECENT_CAPACITY, _MOST_DRAWS, _DRAWS_BYTES = 8000, 1000, 1000, 100e6
# Burn-in pauses at these percentages. At the middle two, the chains are compared on the stretch since the last.
_PAUSES = (50, 70, 90, 100)
_TAU2, _MOST_TAU2_RATIO = TRACED.index("tau2"), 10


def n_states_kept(size: int, n_chains: int) -> int:
    """Of each chain, at the most, if a state has `size` numbers."""
    return math.ceil(min(_MOST_DRAWS, max(100, _DRAWS_BYTES / 4 / size)) / n_chains)


class History:
    def __init__(self, settings: Settings, start: Parameters, ladders: list[Memory], planned: int) -> None:
        """`start` gives the shapes and, under case-control, is what the controls were chosen for."""
        self.settings, self.start, self.ladders = settings, start, ladders
        self.n_iterations = 0  # of each chain, with burn-in
        size, traced = len(flat(start)), (settings.chains, len(TRACED))
        self._capacity = n_states_kept(size, settings.chains)
        self.stride = math.ceil(planned / self._capacity)
        self._states = ThinningStore((settings.chains, size), self._capacity, np.float32)
        self.trace = ThinningStore(traced, _TRACE_CAPACITY)
        self._recent = ThinningStore(traced, _RECENT_CAPACITY)
        self._latest: tuple[Array, Array] | None = None  # the chains' flat states, and their last trace
        self._restarted: set[int] = set()
        self._abandoned: list[Array] = []

    @property
    def pauses(self) -> list[int]:
        return [self.settings.burn_in * percent // 100 for percent in _PAUSES]

    def add(self, rounds: list[Round]) -> None:
        """A round of each chain, which does not run past a pause."""
        trace = np.stack([it.trace for it in rounds], axis=1)
        for row in trace:
            (self._recent if self.n_iterations < self.settings.burn_in else self.trace).add(row)
        for states in zip(*(it.kept for it in rounds), strict=True):
            self._states.add(states)
        self.ladders = [it.memory for it in rounds]
        self._latest = np.array([it.last for it in rounds]), trace[-1]
        self.n_iterations += len(trace)
        if self.n_iterations in self.pauses:
            if self.settings.restart and self.n_iterations in self.pauses[1:3] and len(self._recent) >= 20:
                self._restart_stragglers(self._recent.draws)
            self._recent = ThinningStore(trace.shape[1:], _RECENT_CAPACITY)

    def _restart_stragglers(self, trace: Array) -> None:
        """A chain that fits clearly worse than another is in another mode, which it may never leave."""
        values, means = trace[:, :, LOG_LIKELIHOOD], trace.mean(axis=0)
        best, spread = means[:, LOG_LIKELIHOOD].argmax(), np.median(values.std(axis=0))
        error = spread * np.sqrt(2 * np.median(mcmc.autocorrelation_time(values[None])) / len(values))
        # A mode that fits worse by one spread can still hold a tenth of the posterior. Tempered chains visit those.
        margin = max(spread * (3 if self.settings.n_copies else 0.5), 3 * error)
        fits_worse = means[:, LOG_LIKELIHOOD] < means[best, LOG_LIKELIHOOD] - margin
        # Between maps of very different size the priors weigh as much as the ties, so the better fit proves nothing.
        sizes = np.log(np.median(trace[:, :, _TAU2], axis=0))
        is_comparable = np.abs(sizes - sizes[best]) < math.log(_MOST_TAU2_RATIO)
        for number in np.flatnonzero(fits_worse & is_comparable):
            self.ladders[number] = taken_over(self.ladders[number], self.ladders[best])
            self._restarted.add(int(number))
            self._abandoned.append(means[number] - means[best])

    def as_run(self, active: Array, interrupted: bool) -> Run | None:
        """None if there has been no round."""
        n_done, settings, start = self.trace.n_seen, self.settings, self.start
        if n_done:
            states, trace = self._states.draws, self.trace.draws
        elif self._latest is not None:
            states, trace = (it[None] for it in self._latest)
        else:
            return None
        limits = np.cumsum([len(PARAMETERS), start.radii.size])
        scalars, radii, positions = (it.copy() for it in np.split(states.reshape(-1, states.shape[-1]), limits, axis=1))
        positions, radii = positions.reshape(-1, *start.positions.shape), radii.reshape(-1, *start.radii.shape)
        commonest = align_to_commonest(positions, active)
        memory = {
            "restart": settings.restart,
            "start": dict(vars(start)),
            "ladders": list(self.ladders),
            "n_iterations": self.n_iterations,
            "stride": self.stride,
            "states_spacing": self._states.spacing,
            "recent": self._recent.state(),
            "restarted": sorted(self._restarted),
        }
        draws = Draws(trace.swapaxes(0, 1).copy(), self.trace.spacing, positions, radii, scalars, commonest)
        return Run(
            draws,
            n_done,
            settings.burn_in,
            settings.controls,
            settings.seed,
            interrupted,
            len(self._restarted),
            settings.n_copies,
            np.reshape(self._abandoned, (-1, len(TRACED))),
            memory,
            noise_of(draws.trace),
            settings.has_head_start,
        )

    @classmethod
    def of_run(cls, run: Run, planned: int) -> Self:
        """The reverse of `as_run`, except that the positions stay aligned."""
        assert run.memory is not None and run.abandoned is not None
        memory, draws, n_chains = run.memory, run.draws, len(run.draws.trace)
        history = cls(run.settings, Parameters(**memory["start"]), list(memory["ladders"]), planned)
        history.n_iterations, history._recent = (
            int(memory["n_iterations"]),
            ThinningStore.restored(memory["recent"]),
        )
        history._restarted, history._abandoned = set(memory["restarted"]), list(run.abandoned)
        if max(history.n_iterations - run.burn_in, 0) != run.iterations or len(history.ladders) != n_chains:
            raise ValueError("the chains do not match the draws")
        if run.iterations:
            history.stride = max(1, int(memory["stride"]))
            parts = [
                it.reshape(len(draws) // n_chains, n_chains, -1) for it in (draws.scalars, draws.radii, draws.positions)
            ]
            n_due = math.ceil(run.iterations / history.stride)
            history._states = _store(np.concatenate(parts, axis=2), n_due, memory["states_spacing"], history._capacity)
            history.trace = _store(draws.trace.swapaxes(0, 1), run.iterations, draws.spacing, _TRACE_CAPACITY)
        return history


def _store(draws: Array, n_seen: int, spacing: Any, capacity: int) -> ThinningStore:
    state = StoreState(draws=draws, n_seen=n_seen, spacing=spacing, capacity=max(capacity, len(draws)))
    return ThinningStore.restored(state)
