"""Taking a latent space fit from its start, or from an earlier run, through the pilot and the burn-in to its draws.

The loop is that of `estimation.mcmc.driver`, and its step is `run_round`. How long a round is has no effect on the
draws, so rounds go by the clock.
"""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.core.executors import Workers
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.estimation.mcmc.driver import Driver, RoundLength, run_and_sum_up
from saomnb.jit.random import key_from
from saomnb.latent.chains.case_control import draw_weights
from saomnb.latent.chains.convergence import MAX_R_HAT, MIN_ESS, diagnose, is_enough
from saomnb.latent.chains.outcome import Run
from saomnb.latent.chains.pilot import N_STAGES, STAGE_ITERATIONS, Pilot
from saomnb.latent.chains.recording import Recording
from saomnb.latent.chains.settings import FIRST_ITERATIONS, Settings
from saomnb.latent.chains.starting_values import scattered
from saomnb.latent.chains.worker import Round, RoundPlan, run_round
from saomnb.latent.draws import ACCEPTANCE, PARAMETERS
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.dyads import Dyads, pack
from saomnb.latent.sampler.state import Prior
from saomnb.latent.sampler.tempering import LadderMemory

# The purposes of random streams.
_CHAINS = 80
_PILOT = 81
_STARTS = 82
_CONTROLS = 84

_ROUND_SECONDS = 0.15  # short enough for a live plot
_REMOTE_ROUND_SECONDS = 2.0  # long enough to be worth sending the chains' states
_SPREAD_AFTER_PILOT = 0.1  # the controls suit the pilot's arrangement, so the chains start near that
_FIRST_TIES_PER_ACTOR = 30  # the weight of the likelihood when the burn-in starts
# An open-ended run doubles its length until this many iterations, or this many times the pairs in the likelihood.
_MOST_ITERATIONS = 256_000
_MOST_WORK = 1e10
# For the progress events, R-hat and the sample size are worked out only so often, and from so many draws on.
_DIAGNOSIS_SECONDS = 2
_FEWEST_DRAWS_TO_DIAGNOSE = 50


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"The earlier fit's chains are damaged ({error}), and cannot go on. Fit afresh.") from error


class Sampler:
    """One call of `LatentSpace.fit`: either `begin` or `go_on`. With no `iterations`, it runs until converged."""

    def __init__(
        self,
        observed: Observed,
        prior: Prior,
        iterations: int | None,
        threads: int,
        executor: Workers | None,
        tell: Listener,
    ) -> None:
        self._observed = observed
        self._prior = prior
        self._is_open_ended = not iterations
        self._n_planned = iterations or FIRST_ITERATIONS  # after the burn-in
        self._pool = Pool(threads)
        self._executor = executor
        self._tell = tell
        self._pilot: Pilot | None = None
        self._history: Recording | None = None

    def begin(self, starts: list[Parameters], settings: Settings) -> Run:
        """New chains, which are scattered around these starts in turn."""
        rng = np.random.default_rng(key_from(settings.seed, _STARTS))
        if settings.controls:
            return self._run(lambda: self._sample_after(Pilot(settings, scattered(starts[0], rng))))
        points = [scattered(starts[number % len(starts)], rng) for number in range(settings.chains)]
        return self._run(lambda: self._sample_anew(starts[0], points, settings))

    def go_on(self, earlier: Run) -> Run:
        """The chains of an earlier run, or its pilot, from where they stopped."""
        while self._is_open_ended and self._n_planned < earlier.iterations:
            self._n_planned *= 2
        with _refusing_damage():
            pilot = Pilot.of_run(earlier)
        if pilot is not None:
            return self._run(lambda: self._sample_after(pilot))
        with _refusing_damage():
            history = Recording.of_run(earlier, self._n_planned)
            plan = self._plan(history.start, history.settings)
            if any(plan.recalled(ladder).chain.n_iterations != history.n_iterations for ladder in history.ladders):
                raise ValueError("the chains differ in length")
        return self._run(lambda: self._sample(plan, history))

    def snapshot(self, interrupted: bool = True) -> Run | None:
        """The result so far, or None before the first round. A listener may call this."""
        run = None if self._history is None else self._history.as_run(self._observed.active, interrupted)
        if run is None and self._pilot is not None:
            return self._pilot.as_run()
        return run

    def _run(self, work: Callable[[], None]) -> Run:
        run = run_and_sum_up(self._pool, work, self.snapshot)
        if run is None:
            raise KeyboardInterrupt  # it came before there was anything to keep
        return run

    def _case_control_dyads(self, pilot: Parameters, settings: Settings, stage: int) -> Dyads:
        rng = np.random.default_rng(key_from(settings.seed, _CONTROLS, stage))
        return pack(self._observed, draw_weights(self._observed, pilot, settings.controls, rng))

    def _plan(self, start: Parameters, settings: Settings) -> RoundPlan:
        if settings.controls:
            dyads = self._case_control_dyads(start, settings, N_STAGES)
            power = 1.0  # the pilot has found the arrangement
        else:
            dyads = pack(self._observed)
            power = _first_power(self._observed)
        return RoundPlan(dyads, self._prior, start, settings.burn_in, power, settings.n_copies)

    def _sample_after(self, pilot: Pilot) -> None:
        """Finish the pilot, and start the chains near its end."""
        while pilot.stage < N_STAGES:
            pilot = self._finish_stage(pilot)
            self._pilot = pilot
        self._pilot = pilot
        settings = pilot.settings
        rng = np.random.default_rng(key_from(settings.seed, _STARTS))
        scattered(pilot.start, rng)  # the stream's first numbers went to the pilot's own start
        points = [scattered(pilot.start, rng, _SPREAD_AFTER_PILOT) for _ in range(settings.chains)]
        self._sample_anew(pilot.start, points, settings)

    def _finish_stage(self, pilot: Pilot) -> Pilot:
        settings, start, stage = pilot.settings, pilot.start, pilot.stage
        event = Progress("running", "Choosing the controls of the case-control likelihood")
        self._tell(event)
        power = 1.0 if stage else _first_power(self._observed)
        is_continued = pilot.ladder is not None
        with _refusing_damage() if is_continued else contextlib.nullcontext():
            plan = RoundPlan(
                self._case_control_dyads(start, settings, stage), self._prior, start, STAGE_ITERATIONS, power
            )
            ladder = pilot.ladder or plan.new_ladder(start, settings.seed, _PILOT, stage).memory()
            plan.recalled(ladder)  # damage shows here
        chain = _PilotChain(pilot, ladder)

        def after_round(_: Sequence[Round]) -> None:
            self._pilot = chain.pilot
            self._tell(event)

        self._driver(plan, None, after_round).run_to(chain, STAGE_ITERATIONS)
        return Pilot(settings, plan.recalled(chain.ladder).chain.parameters(), stage + 1)

    def _sample_anew(self, start: Parameters, points: list[Parameters], settings: Settings) -> None:
        plan = self._plan(start, settings)
        ladders = [
            plan.new_ladder(point, settings.seed, _CHAINS, number).memory() for number, point in enumerate(points)
        ]
        self._sample(plan, Recording(settings, start, ladders, self._n_planned))

    def _sample(self, plan: RoundPlan, history: Recording) -> None:
        self._history = history
        plan = dataclasses.replace(plan, stride=history.stride)
        n_most = min(_MOST_ITERATIONS, _MOST_WORK / len(plan.dyads.sent)) if self._is_open_ended else self._n_planned
        chains = _MainChains(history, self._n_planned, n_most)
        driver = self._driver(plan, self._executor, lambda rounds: self._tell(chains.progress(rounds)))
        driver.sample(chains, history.pauses, chains.checks(), chains.is_finished)

    def _driver(
        self, plan: RoundPlan, executor: Workers | None, on_round: Callable[[Sequence[Round]], None]
    ) -> Driver[tuple[LadderMemory, int], Round]:
        self._pool.stop = plan.stop  # the flag that this plan's kernels poll
        length = RoundLength(seconds=_ROUND_SECONDS if executor is None else _REMOTE_ROUND_SECONDS)
        return Driver(run_round, plan, length, self._pool, executor, on_round)


@dataclasses.dataclass
class _PilotChain:
    """The single chain of a pilot's stage, as the driver's `Chains`."""

    pilot: Pilot
    ladder: LadderMemory

    @property
    def n_iterations(self) -> int:
        return self.pilot.n_iterations

    def tasks(self, n_iterations: int) -> list[tuple[LadderMemory, int]]:
        return [(self.ladder, n_iterations)]

    def record(self, rounds: Sequence[Round]) -> None:
        self.ladder = rounds[0].memory
        self.pilot = dataclasses.replace(self.pilot, ladder=self.ladder)


class _MainChains:
    """A history as the driver's `Chains`. The planned iterations double after each check, up to `n_most`."""

    def __init__(self, history: Recording, n_planned: int, n_most: float) -> None:
        self._history = history
        self._n_planned = n_planned
        self._n_most = n_most
        self._r_hat: tuple[float, ...] = ()
        self._ess: tuple[float, ...] = ()
        self._diagnosed_at = 0.0

    @property
    def n_iterations(self) -> int:
        return self._history.n_iterations

    @property
    def _next_check(self) -> int:
        return self._history.settings.burn_in + self._n_planned

    def tasks(self, n_iterations: int) -> list[tuple[LadderMemory, int]]:
        return [(ladder, n_iterations) for ladder in self._history.ladders]

    def record(self, rounds: Sequence[Round]) -> None:
        self._history.add(list(rounds))

    def checks(self) -> Iterator[int]:
        while True:
            yield self._next_check
            self._n_planned *= 2

    def is_finished(self) -> bool:
        return 2 * self._n_planned > self._n_most or is_enough(self._history.trace.draws.swapaxes(0, 1))

    def _diagnose_if_due(self) -> None:
        trace = self._history.trace
        is_due = time.monotonic() > self._diagnosed_at + _DIAGNOSIS_SECONDS or self.n_iterations == self._next_check
        if is_due and len(trace) >= _FEWEST_DRAWS_TO_DIAGNOSE:
            r_hat, ess, _ = diagnose(trace.draws.swapaxes(0, 1))
            self._r_hat = tuple(r_hat.tolist())
            self._ess = tuple(ess.tolist())
            self._diagnosed_at = time.monotonic()

    def progress(self, rounds: Sequence[Round]) -> Progress:
        """The event after these rounds."""
        self._diagnose_if_due()
        settings = self._history.settings
        is_burn_in = self.n_iterations <= settings.burn_in
        phase = "Burn-in" if is_burn_in else "Sampling"
        trace = np.stack([of_chain.trace for of_chain in rounds], axis=1)
        by_chain = trace[-1, :, : len(PARAMETERS)]
        return Progress(
            stage="running",
            phase=f"{phase} (case-control)" if settings.controls else phase,
            fraction=self.n_iterations / self._next_check,
            step=self.n_iterations,
            labels=PARAMETERS,
            values=tuple(by_chain.mean(axis=0).tolist()),
            chains=tuple(map(tuple, by_chain.tolist())),
            burn_in=is_burn_in,
            acceptance=(("trajectories", float(trace[:, :, ACCEPTANCE].mean())),),
            r_hat=self._r_hat,
            ess=self._ess,
            mcmc_limits=(MAX_R_HAT, MIN_ESS),
        )


def _first_power(observed: Observed) -> float:
    """Burn-in starts with the likelihood flattened to the weight of a few dozen ties an actor, so all can move."""
    n_actors = observed.values.shape[1]
    n_ties = np.count_nonzero(observed.known & (observed.values > 0))
    n_absent = np.count_nonzero(observed.known) - n_ties
    n_telling = n_ties if observed.counts else min(n_ties, n_absent)  # in a dense network, the absent ties tell more
    return min(1.0, _FIRST_TIES_PER_ACTOR * n_actors / n_telling)
