"""Running the chains side by side, here or on an executor, with progress and interrupts."""

import contextlib
import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from saomnb.engine.remote import Remote
from saomnb.errors import ModelError
from saomnb.jit.random import key_from
from saomnb.latent.controls import draw_weights
from saomnb.latent.draws import ACCEPTANCE, PARAMETERS
from saomnb.latent.dyads import Dyads, pack
from saomnb.latent.history import History
from saomnb.latent.observed import Array, Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.rounds import Memory, Plan, Round, run_round
from saomnb.latent.run import FIRST_ITERATIONS, MAX_R_HAT, MIN_ESS, Run, Settings, diagnose
from saomnb.latent.start import scattered
from saomnb.latent.state import Prior
from saomnb.progress import Listener, Progress

_CHAINS, _PILOT, _STARTS = range(80, 83)  # purposes of random streams
_CONTROLS = 84
_ROUND_SECONDS, _REMOTE_ROUND_SECONDS = 0.15, 2.0
_PILOT_ITERATIONS = 150
# An open-ended run doubles its length until this many iterations, or this many times the pairs in the likelihood.
_MOST_ITERATIONS, _MOST_WORK = 256_000, 1e10


def _results(futures: list[Future[Any]], on_wait: Callable[[], None] = lambda: None) -> list[Any]:
    while wait(futures, 0.05).not_done:  # Windows cannot interrupt a wait without end
        on_wait()
    return [future.result() for future in futures]


class Sampler:
    """All chains make the same number of iterations in a round. How long a round is has no effect on the draws."""

    def __init__(
        self, observed: Observed, prior: Prior, iterations: int | None, threads: int, executor: Any, tell: Listener
    ) -> None:
        self._observed, self._prior, self._iterations, self._tell = observed, prior, iterations, tell
        self._threads, self._executor = threads, executor
        self._planned = iterations or FIRST_ITERATIONS
        self._history: History | None = None
        self._diagnosis: tuple[tuple[float, ...], ...] = ((), ())
        self._diagnosed_at = 0.0

    def begin(self, start: Parameters, settings: Settings) -> Run:
        rng, spread = np.random.default_rng(key_from(settings.seed, _STARTS)), 1.0
        if settings.controls:
            # The controls suit the pilot's arrangement, so the chains start near that.
            start, spread = self._pilot(scattered(start, rng), settings), 0.1
        plan = self._plan(start, settings)
        ladders = [
            plan.new_ladder(scattered(start, rng, spread), settings.seed, _CHAINS, number).memory()
            for number in range(settings.chains)
        ]
        return self._run(plan, History(settings, start, ladders, self._planned))

    def go_on(self, earlier: Run) -> Run:
        while not self._iterations and self._planned < earlier.iterations:
            self._planned *= 2
        try:
            history = History.of_run(earlier, self._planned)
            plan = self._plan(history.start, history.settings)
            if any(plan.recalled(it).chain.n_iterations != history.n_iterations for it in history.ladders):
                raise ValueError("the chains differ in length")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise ModelError(
                f"The earlier fit's chains are damaged ({error}), and cannot go on. Fit afresh."
            ) from error
        return self._run(plan, history)

    def snapshot(self) -> Run | None:
        """The result so far. A listener may call this."""
        return None if self._history is None else self._history.as_run(self._observed.active, interrupted=True)

    def _dyads(self, pilot: Parameters, settings: Settings, stage: int) -> Dyads:
        rng = np.random.default_rng(key_from(settings.seed, _CONTROLS, stage))
        return pack(self._observed, draw_weights(self._observed, pilot, settings.controls, rng))

    def _plan(self, start: Parameters, settings: Settings) -> Plan:
        if settings.controls:
            dyads, power = self._dyads(start, settings, 2), 1.0
        else:
            dyads, power = pack(self._observed), _first_power(self._observed)
        return Plan(dyads, self._prior, start, settings.burn_in, power, settings.n_copies)

    def _pilot(self, start: Parameters, settings: Settings) -> Parameters:
        event = Progress("running", "Choosing the controls of the case-control likelihood")
        for stage, power in enumerate((_first_power(self._observed), 1.0)):
            self._tell(event)
            plan = Plan(self._dyads(start, settings, stage), self._prior, start, _PILOT_ITERATIONS, power)
            chain = plan.new_ladder(start, settings.seed, _PILOT, stage).chain
            with ThreadPoolExecutor(1, "saomnb") as pool:
                try:
                    _results([pool.submit(chain.advance, _PILOT_ITERATIONS)], lambda: self._tell(event))
                finally:
                    plan.stop[0] = 1
            start = chain.parameters()
        return start

    def _run(self, plan: Plan, history: History) -> Run:
        self._history, plan, interrupted = history, dataclasses.replace(plan, stride=history.stride), False
        self._remote = None if self._executor is None else Remote(self._executor, plan)
        self._round_length = 1
        self._pool = ThreadPoolExecutor(self._threads, "saomnb")
        try:
            self._sample(plan, history)
        except KeyboardInterrupt:
            interrupted = True
        finally:
            plan.stop[0] = 1
            self._pool.shutdown(wait=False)
        while True:
            # Summing up takes a second or two, in which one more interrupt must not cost the whole run.
            with contextlib.suppress(KeyboardInterrupt):
                self._pool.shutdown()
                run = history.as_run(self._observed.active, interrupted)
                break
        if run is None:
            raise KeyboardInterrupt
        return run

    def _sample(self, plan: Plan, history: History) -> None:
        for pause in history.pauses:
            self._run_to(plan, history, pause)
        most = min(_MOST_ITERATIONS, _MOST_WORK / len(plan.dyads.sent))
        while True:
            self._run_to(plan, history, plan.burn_in + self._planned)
            if self._iterations or 2 * self._planned > most or diagnose(history.trace.draws.swapaxes(0, 1))[2]:
                return
            self._planned *= 2

    def _run_to(self, plan: Plan, history: History, end: int) -> None:
        seconds = _ROUND_SECONDS if self._remote is None else _REMOTE_ROUND_SECONDS
        while (count := min(self._round_length, end - history.n_iterations)) > 0:
            began = time.monotonic()
            rounds = self._map(plan, [(memory, count) for memory in history.ladders])
            fitting = count * seconds / max(time.monotonic() - began, 1e-3)
            self._round_length = max(1, min(2 * self._round_length, int(fitting)))
            # On another thread, where no interrupt can leave the history half written.
            _results([self._pool.submit(history.add, rounds)])
            self._report(history, np.stack([it.trace for it in rounds], axis=1))

    def _map(self, plan: Plan, tasks: list[tuple[Memory, int]]) -> list[Round]:
        if self._remote is not None:
            return self._remote.map(run_round, tasks)
        return _results([self._pool.submit(run_round, plan, task) for task in tasks])

    def _report(self, history: History, trace: Array) -> None:
        step, burn_in = history.n_iterations, history.settings.burn_in
        is_due = time.monotonic() > self._diagnosed_at + 2 or step == burn_in + self._planned
        if len(history.trace) >= 50 and is_due:
            self._diagnosis = tuple(tuple(it.tolist()) for it in diagnose(history.trace.draws.swapaxes(0, 1))[:2])
            self._diagnosed_at = time.monotonic()
        values = trace[-1, :, : len(PARAMETERS)]
        self._tell(
            Progress(
                "running",
                ("Burn-in" if step <= burn_in else "Sampling") + " (case-control)" * bool(history.settings.controls),
                step / (burn_in + self._planned),
                step,
                PARAMETERS,
                tuple(values.mean(axis=0).tolist()),
                chains=tuple(map(tuple, values.tolist())),
                burn_in=step <= burn_in,
                acceptance=(("trajectories", float(trace[:, :, ACCEPTANCE].mean())),),
                r_hat=self._diagnosis[0],
                ess=self._diagnosis[1],
                mcmc_limits=(MAX_R_HAT, MIN_ESS),
            )
        )


def _first_power(observed: Observed) -> float:
    """Burn-in starts with the likelihood flattened to the weight of a few dozen ties an actor, so all can move."""
    n_ties = np.count_nonzero(observed.known & (observed.values > 0))
    n_telling = n_ties if observed.counts else min(n_ties, np.count_nonzero(observed.known) - n_ties)
    return min(1.0, 30 * observed.values.shape[1] / n_telling)
