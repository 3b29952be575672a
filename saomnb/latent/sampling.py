"""Running the chains side by side, with progress, interrupts and bounded memory."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from saomnb.estimation import mcmc
from saomnb.jit.random import key_from
from saomnb.latent.chain import Chain
from saomnb.latent.controls import draw_weights
from saomnb.latent.draws import PARAMETERS, TRACED, Draws, align
from saomnb.latent.dyads import Dyads, pack
from saomnb.latent.observed import Array, Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.start import scattered
from saomnb.latent.state import Prior
from saomnb.progress import Listener, Progress
from saomnb.storage import Savable

MAX_R_HAT, MIN_ESS = 1.05, 200.0
FIRST_ITERATIONS = 2000
_CHAINS, _PILOT, _STARTS = range(80, 83)  # purposes of random streams
_ROUND_SECONDS = 0.15
_TRACE_CAPACITY, _MOST_DRAWS, _DRAWS_BYTES = 8000, 1000, 100e6
_PILOT_ITERATIONS = 150
# An open-ended run doubles its length until this many iterations, or this many times the pairs in the likelihood.
_MOST_ITERATIONS, _MOST_WORK = 256_000, 1e10
_LOG_LIKELIHOOD, _ACCEPTANCE = TRACED.index("log_likelihood"), TRACED.index("acceptance")


@dataclass(frozen=True)
class Settings:
    iterations: int | None
    burn_in: int
    chains: int
    restart: bool
    controls: int  # 0 for the exact likelihood
    seed: int
    threads: int


@dataclass(frozen=True, eq=False)
class Run(Savable, kind="latent_run"):
    draws: Draws
    iterations: int  # of each chain after burn-in; if 0, the draws are just where the chains stood
    burn_in: int
    controls: int
    seed: int
    interrupted: bool
    n_restarted: int  # chains that went on from a better chain's state during burn-in


def diagnose(trace: Array) -> tuple[Array, Array, bool]:
    """R-hat and the effective sample size of the PARAMETERS, and whether they will do."""
    values = trace[:, :, : len(PARAMETERS)]
    r_hat, ess = mcmc.r_hat(values), mcmc.effective_sample_size(values)
    return r_hat, ess, bool((r_hat < MAX_R_HAT).all() and (ess >= MIN_ESS).all())


def _flat(parameters: Parameters) -> Array:
    scalars = [*parameters.betas, parameters.tau2, parameters.sigma2]
    return np.concatenate([scalars, parameters.radii.ravel(), parameters.positions.ravel()], dtype=np.float32)


def _advance(chain: Chain, count: int, burn_in: int, stride: int) -> tuple[Array, list[Array]]:
    """The trace of some more iterations, and the whole state after every `stride` of them past burn-in."""
    traces, states, end = [], [], chain.n_iterations + count
    while chain.n_iterations < end and not chain.state.stop[0]:
        is_kept = chain.n_iterations >= burn_in
        until_next = (burn_in - chain.n_iterations) % stride + 1 if is_kept else count
        traces.append(chain.advance(min(until_next, end - chain.n_iterations)))
        if is_kept and len(traces[-1]) == until_next:
            states.append(_flat(chain.parameters()))
    return np.concatenate(traces), states


class Sampler:
    """All chains make the same number of iterations in a round. How long a round is has no effect on the draws."""

    def __init__(self, observed: Observed, prior: Prior, start: Parameters, settings: Settings, tell: Listener) -> None:
        self._observed, self._prior, self._start, self._settings, self._tell = observed, prior, start, settings, tell
        self._stop = np.zeros(1, np.uint8)
        self._planned = settings.iterations or FIRST_ITERATIONS
        size = len(_flat(start))
        capacity = math.ceil(min(_MOST_DRAWS, max(100, _DRAWS_BYTES / 4 / size)) / settings.chains)
        self._stride = math.ceil(self._planned / capacity)
        self._states = mcmc.ThinningStore((settings.chains, size), capacity, np.float32)
        self._trace = mcmc.ThinningStore((settings.chains, len(TRACED)), _TRACE_CAPACITY)
        self._latest: tuple[Array, Array] | None = None  # the chains' states, and their last trace
        self._restarted: set[int] = set()
        self._diagnosis: tuple[tuple[float, ...], ...] = ((), ())
        self._diagnosed_at = 0.0
        self._round_length = 1

    def run(self) -> Run:
        settings, interrupted = self._settings, False
        with ThreadPoolExecutor(settings.threads, "saomnb") as self._pool:
            try:
                self._make_chains()
                self._burn_in()
                self._sample()
            except KeyboardInterrupt:
                if self._latest is None:
                    raise
                interrupted = True
            finally:
                self._stop[0] = 1
        n_done = self._trace.n_seen if len(self._states) else 0
        restarted = len(self._restarted)
        return Run(
            self._draws(n_done), n_done, settings.burn_in, settings.controls, settings.seed, interrupted, restarted
        )

    def _new_chain(self, dyads: Dyads, start: Parameters, burn_in: int, power: float, *purpose: int) -> Chain:
        key = key_from(self._settings.seed, *purpose)
        return Chain(dyads, self._prior, start, burn_in, power, key, self._stop)

    def _make_chains(self) -> None:
        settings, observed = self._settings, self._observed
        rng = np.random.default_rng(key_from(settings.seed, _STARTS))
        start, power, spread = self._start, _first_power(observed), 1.0
        if settings.controls:
            start = scattered(start, rng)
            for stage in range(2):
                start = self._pilot(start, stage, 1.0 if stage else power, rng)
            # The controls suit the pilot's arrangement, so the chains start near that.
            dyads, power, spread = pack(observed, draw_weights(observed, start, settings.controls, rng)), 1.0, 0.1
        else:
            dyads = pack(observed)
        self._chains = [
            self._new_chain(dyads, scattered(start, rng, spread), settings.burn_in, power, _CHAINS, number)
            for number in range(settings.chains)
        ]

    def _pilot(self, start: Parameters, stage: int, power: float, rng: np.random.Generator) -> Parameters:
        event = Progress("running", "Choosing the controls of the case-control likelihood")
        self._tell(event)
        dyads = pack(self._observed, draw_weights(self._observed, start, self._settings.controls, rng))
        chain = self._new_chain(dyads, start, _PILOT_ITERATIONS, power, _PILOT, stage)
        self._run_to([chain], _PILOT_ITERATIONS, _PILOT_ITERATIONS, lambda *_: self._tell(event))
        return chain.parameters()

    def _run_to(self, chains: list[Chain], end: int, burn_in: int, keep: Callable[[Array, Array], None]) -> None:
        """`keep` gets each round's trace and states, by iteration and chain."""
        while (count := min(self._round_length, end - chains[0].n_iterations)) > 0:
            began = time.monotonic()
            futures = [self._pool.submit(_advance, chain, count, burn_in, self._stride) for chain in chains]
            while wait(futures, 0.05).not_done:  # Windows cannot interrupt a wait without end
                pass
            traces, states = zip(*(future.result() for future in futures), strict=True)
            fitting = count * _ROUND_SECONDS / max(time.monotonic() - began, 1e-3)
            self._round_length = max(1, min(2 * self._round_length, int(fitting)))
            keep(np.stack(traces, axis=1), np.array(states).swapaxes(0, 1))

    def _burn_in(self) -> None:
        burn_in = self._settings.burn_in
        recent = mcmc.ThinningStore((len(self._chains),), 1000)

        def keep(trace: Array, _: Array) -> None:
            for row in trace:
                recent.add(row[:, _LOG_LIKELIHOOD])
            self._report(trace)

        # The chains are compared twice, each time on the stretch since the last stop.
        for percent in (50, 70, 90, 100):
            recent = mcmc.ThinningStore((len(self._chains),), 1000)
            self._run_to(self._chains, burn_in * percent // 100, burn_in, keep)
            if self._settings.restart and percent in (70, 90) and len(recent) >= 20:
                self._restart_stragglers(recent.draws)

    def _restart_stragglers(self, log_likelihoods: Array) -> None:
        """A chain that fits clearly worse than another is in another mode, which it may never leave."""
        means, spread = log_likelihoods.mean(axis=0), np.median(log_likelihoods.std(axis=0))
        error = spread * np.sqrt(2 * np.median(mcmc.autocorrelation_time(log_likelihoods[None])) / len(log_likelihoods))
        for number in np.flatnonzero(means < means.max() - max(spread / 2, 3 * error)):
            self._chains[number].take_over(self._chains[means.argmax()])
            self._restarted.add(int(number))

    def _sample(self) -> None:
        def keep(trace: Array, states: Array) -> None:
            for row in trace:
                self._trace.add(row)
            for state in states:
                self._states.add(state)
            self._report(trace)

        burn_in = self._settings.burn_in
        most = min(_MOST_ITERATIONS, _MOST_WORK / len(self._chains[0].state.dyads.sent))
        while True:
            self._run_to(self._chains, burn_in + self._planned, burn_in, keep)
            if self._settings.iterations or 2 * self._planned > most or diagnose(self._trace.draws.swapaxes(0, 1))[2]:
                return
            self._planned *= 2

    def _report(self, trace: Array) -> None:
        step, burn_in = self._chains[0].n_iterations, self._settings.burn_in
        self._latest = np.array([_flat(chain.parameters()) for chain in self._chains]), trace[-1]
        if len(self._trace) >= 50 and time.monotonic() > self._diagnosed_at + 2:
            self._diagnosis = tuple(tuple(it.tolist()) for it in diagnose(self._trace.draws.swapaxes(0, 1))[:2])
            self._diagnosed_at = time.monotonic()
        values = trace[-1, :, : len(PARAMETERS)]
        self._tell(
            Progress(
                "running",
                ("Burn-in" if step <= burn_in else "Sampling") + " (case-control)" * bool(self._settings.controls),
                step / (burn_in + self._planned),
                step,
                PARAMETERS,
                tuple(values.mean(axis=0).tolist()),
                chains=tuple(map(tuple, values.tolist())),
                burn_in=step <= burn_in,
                acceptance=(("trajectories", float(trace[:, :, _ACCEPTANCE].mean())),),
                r_hat=self._diagnosis[0],
                ess=self._diagnosis[1],
                mcmc_limits=(MAX_R_HAT, MIN_ESS),
            )
        )

    def _draws(self, n_done: int) -> Draws:
        assert self._latest is not None
        states, trace = (self._states.draws, self._trace.draws) if n_done else (it[None] for it in self._latest)
        states, start = states.reshape(-1, states.shape[-1]), self._start
        scalars, radii, positions = (it.copy() for it in np.split(states, [4, 4 + start.radii.size], axis=1))
        positions = positions.reshape(-1, *start.positions.shape)
        align(positions, self._observed.active)
        radii = radii.reshape(-1, *start.radii.shape)
        return Draws(trace.swapaxes(0, 1).copy(), self._trace.spacing, positions, radii, scalars)


def _first_power(observed: Observed) -> float:
    """Burn-in starts with the likelihood flattened to the weight of a few dozen ties an actor, so all can move."""
    n_ties = np.count_nonzero(observed.known & (observed.values > 0))
    n_telling = n_ties if observed.counts else min(n_ties, np.count_nonzero(observed.known) - n_ties)
    return min(1.0, 30 * observed.values.shape[1] / n_telling)
