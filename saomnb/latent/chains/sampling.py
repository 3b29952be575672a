"""Running the chains side by side, here or on an executor, with progress and interrupts."""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.core.executors import Remote
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.jit.random import key_from
from saomnb.latent.chains.case_control import draw_weights
from saomnb.latent.chains.outcome import FIRST_ITERATIONS, MAX_R_HAT, MIN_ESS, Run, Settings, diagnose, is_enough
from saomnb.latent.chains.pilot import N_STAGES, STAGE_ITERATIONS, Pilot
from saomnb.latent.chains.recording import History
from saomnb.latent.chains.starting_values import scattered
from saomnb.latent.chains.worker import Memory, Plan, Round, run_round
from saomnb.latent.draws import ACCEPTANCE, PARAMETERS
from saomnb.latent.known_ties import Array, Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.dyads import Dyads, pack
from saomnb.latent.sampler.state import Prior

_CHAINS, _PILOT, _STARTS = range(80, 83)  # purposes of random streams
_CONTROLS = 84
_ROUND_SECONDS, _REMOTE_ROUND_SECONDS = 0.15, 2.0
_SPREAD_AFTER_PILOT = 0.1  # the controls suit the pilot's arrangement, so the chains start near that
# An open-ended run doubles its length until this many iterations, or this many times the pairs in the likelihood.
_MOST_ITERATIONS, _MOST_WORK = 256_000, 1e10


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"The earlier fit's chains are damaged ({error}), and cannot go on. Fit afresh.") from error


class Sampler:
    """All chains make the same number of iterations in a round. How long a round is has no effect on the draws."""

    def __init__(
        self, observed: Observed, prior: Prior, iterations: int | None, threads: int, executor: Any, tell: Listener
    ) -> None:
        self._observed, self._prior, self._iterations, self._tell = observed, prior, iterations, tell
        self._pool, self._executor = Pool(threads), executor
        self._planned = iterations or FIRST_ITERATIONS
        self._pilot: Pilot | None = None
        self._history: History | None = None
        self._round_length = 1
        self._diagnosis: tuple[tuple[float, ...], ...] = ((), ())
        self._diagnosed_at = 0.0

    def begin(self, starts: list[Parameters], settings: Settings) -> Run:
        """New chains, which are scattered around these starts in turn."""
        rng = np.random.default_rng(key_from(settings.seed, _STARTS))
        if settings.controls:
            return self._run(lambda: self._sample_after(Pilot(settings, scattered(starts[0], rng))))
        points = [scattered(starts[number % len(starts)], rng) for number in range(settings.chains)]
        return self._run(lambda: self._sample_anew(starts[0], points, settings))

    def go_on(self, earlier: Run) -> Run:
        while not self._iterations and self._planned < earlier.iterations:
            self._planned *= 2
        with _refusing_damage():
            pilot = Pilot.of_run(earlier)
        if pilot is not None:
            return self._run(lambda: self._sample_after(pilot))
        with _refusing_damage():
            history = History.of_run(earlier, self._planned)
            plan = self._plan(history.start, history.settings)
            if any(plan.recalled(it).chain.n_iterations != history.n_iterations for it in history.ladders):
                raise ValueError("the chains differ in length")
        return self._run(lambda: self._sample(plan, history))

    def snapshot(self, interrupted: bool = True) -> Run | None:
        """The result so far, or None before the first round. A listener may call this."""
        run = None if self._history is None else self._history.as_run(self._observed.active, interrupted)
        if run is None and self._pilot is not None:
            return self._pilot.as_run()
        return run

    def _dyads(self, pilot: Parameters, settings: Settings, stage: int) -> Dyads:
        rng = np.random.default_rng(key_from(settings.seed, _CONTROLS, stage))
        return pack(self._observed, draw_weights(self._observed, pilot, settings.controls, rng))

    def _plan(self, start: Parameters, settings: Settings) -> Plan:
        if settings.controls:
            dyads, power = self._dyads(start, settings, 2), 1.0
        else:
            dyads, power = pack(self._observed), _first_power(self._observed)
        return Plan(dyads, self._prior, start, settings.burn_in, power, settings.n_copies)

    def _run(self, work: Callable[[], None]) -> Run:
        interrupted = False
        try:
            work()
        except KeyboardInterrupt:
            interrupted = True
        except BaseException:
            self._pool.close()
            raise
        while True:
            # Summing up takes a second or two, in which one more interrupt must not cost the whole run.
            with contextlib.suppress(KeyboardInterrupt):
                self._pool.close()
                run = self.snapshot(interrupted)
                break
        if run is None:
            raise KeyboardInterrupt
        return run

    def _sample_after(self, pilot: Pilot) -> None:
        while pilot.stage < N_STAGES:
            self._pilot = pilot = self._finish_stage(pilot)
        self._pilot, settings = pilot, pilot.settings
        rng = np.random.default_rng(key_from(settings.seed, _STARTS))
        scattered(pilot.start, rng)  # the stream's first numbers went to the pilot's own start
        points = [scattered(pilot.start, rng, _SPREAD_AFTER_PILOT) for _ in range(settings.chains)]
        self._sample_anew(pilot.start, points, settings)

    def _finish_stage(self, pilot: Pilot) -> Pilot:
        settings, start, stage = pilot.settings, pilot.start, pilot.stage
        event = Progress("running", "Choosing the controls of the case-control likelihood")
        self._tell(event)
        power = 1.0 if stage else _first_power(self._observed)
        with _refusing_damage() if pilot.ladder is not None else contextlib.nullcontext():
            plan = Plan(self._dyads(start, settings, stage), self._prior, start, STAGE_ITERATIONS, power)
            ladder = pilot.ladder or plan.new_ladder(start, settings.seed, _PILOT, stage).memory()
            plan.recalled(ladder)
        self._pool.stop = plan.stop
        while (n_left := STAGE_ITERATIONS - pilot.n_iterations) > 0:
            ladder = self._next_rounds(plan, [ladder], n_left, None)[0].memory
            self._pilot = pilot = dataclasses.replace(pilot, ladder=ladder)
            self._tell(event)
        return Pilot(settings, plan.recalled(ladder).chain.parameters(), stage + 1)

    def _sample_anew(self, start: Parameters, points: list[Parameters], settings: Settings) -> None:
        plan = self._plan(start, settings)
        ladders = [plan.new_ladder(it, settings.seed, _CHAINS, number).memory() for number, it in enumerate(points)]
        self._sample(plan, History(settings, start, ladders, self._planned))

    def _sample(self, plan: Plan, history: History) -> None:
        plan = dataclasses.replace(plan, stride=history.stride)
        self._history, self._pool.stop, self._round_length = history, plan.stop, 1
        self._remote = None if self._executor is None else Remote(self._executor, plan)
        for pause in history.pauses:
            self._run_to(plan, history, pause)
        most = min(_MOST_ITERATIONS, _MOST_WORK / len(plan.dyads.sent))
        while True:
            self._run_to(plan, history, plan.burn_in + self._planned)
            if self._iterations or 2 * self._planned > most or is_enough(history.trace.draws.swapaxes(0, 1)):
                return
            self._planned *= 2

    def _run_to(self, plan: Plan, history: History, end: int) -> None:
        while (n_left := end - history.n_iterations) > 0:
            rounds = self._next_rounds(plan, history.ladders, n_left, self._remote)
            # On another thread, where no interrupt can leave the history half written.
            self._pool.map(history.add, [rounds])
            self._report(history, np.stack([it.trace for it in rounds], axis=1))

    def _next_rounds(self, plan: Plan, ladders: list[Memory], n_left: int, remote: Remote | None) -> list[Round]:
        """A round of each ladder. The rounds grow until they take about as long as is wanted."""
        count, began = min(self._round_length, n_left), time.monotonic()
        tasks = [(memory, count) for memory in ladders]
        if remote is None:
            rounds, seconds = self._pool.map(functools.partial(run_round, plan), tasks), _ROUND_SECONDS
        else:
            rounds, seconds = remote.map(run_round, tasks), _REMOTE_ROUND_SECONDS
        fitting = count * seconds / max(time.monotonic() - began, 1e-3)
        self._round_length = max(1, min(2 * self._round_length, int(fitting)))
        return rounds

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
