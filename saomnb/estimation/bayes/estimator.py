"""Bayesian estimation: starting the chains, judging them, and summing up their draws.

Stochastic EM finds a point near the posterior's mode, where the path sampler is tuned. The chains start scattered
around that point, adapt their proposals during the burn-in, and are then judged at growing intervals.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.memory import require_memory
from saomnb.core.pool import Pool
from saomnb.core.progress import Progress
from saomnb.core.wording import joined
from saomnb.engine.paths.sampler import require_samplers
from saomnb.engine.period import EndlessPeriodError
from saomnb.estimation.bayes import priors
from saomnb.estimation.bayes.blocks import BLOCK_LENGTH, ChainsInBlocks
from saomnb.estimation.bayes.chain import STREAMS, ChainRecipe, PosteriorChain
from saomnb.estimation.bayes.extras import BayesExtras, UnfinishedChains
from saomnb.estimation.bayes.headway import Headway, can_continue, refuse_checkpoint, taken_over
from saomnb.estimation.bayes.posterior import Posterior
from saomnb.estimation.bayes.settings import BayesSettings, bayes_settings
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.mcmc import diagnostics
from saomnb.estimation.mcmc.driver import run_and_sum_up
from saomnb.estimation.mcmc.noise import simulation_error
from saomnb.estimation.mcmc.store import ThinningStore
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.approach import climb, start_position
from saomnb.estimation.pathwise.coordinates import Coordinates, slot_units
from saomnb.estimation.pathwise.legs import acceptance, explain_long_path
from saomnb.estimation.pathwise.survey import PathSurvey
from saomnb.estimation.request import Estimator, Request
from saomnb.estimation.start import held_values
from saomnb.specification.design import Design

_DEFAULT_CHAINS = 4
_DEFAULT_BURN_IN = 250
_AUTOCORRELATION = 0.55  # of the paths' scores from one iteration to the next, were the parameters to stand still
_MOST_DRAWS = 16_000  # over all chains
_SURVEY_STREAM = (STREAMS, 0, 3)  # the chains have (STREAMS, number, 1 or 2)
# Judging takes time, so between two checks the chains grow by an eighth, and by at least so many blocks.
_GROWTH_DIVISOR = 8
_FEWEST_BLOCKS_BETWEEN_CHECKS = 5
# For the progress bar only: the iterations for each wanted effective draw, and the least growth that is still to come.
_GUESSED_ITERATIONS_PER_DRAW = 3
_LEAST_GUESSED_GROWTH = 1.1

_GO_ON = 'Go on with fit(method="bayes", start=this_fit).'
_INTERRUPTED = f"Interrupted: the chains may not have converged. {_GO_ON}"


def prepare_bayes(design: Design, precision: str, given: Mapping[str, object]) -> Estimator:
    settings = bayes_settings(design, precision, given)

    def fit(request: Request) -> Estimate:
        estimator = BayesEstimator(request, settings)
        request.watch.snapshot = estimator.snapshot
        return estimator.run()

    return Estimator("bayes", fit, asdict(settings))


def _checks(first: int, last: int, burn_in: int) -> Iterator[int]:
    """The iterations after which the chains are judged."""
    check = first
    while check < last:
        n_blocks = max(_FEWEST_BLOCKS_BETWEEN_CHECKS, (check - burn_in) // (_GROWTH_DIVISOR * BLOCK_LENGTH))
        check = min(check + BLOCK_LENGTH * n_blocks, last)
        yield check


def _require_room(space: Coordinates, n_chains: int) -> None:
    # One more than the chains, to find their starting point.
    require_samplers(space.design, n_chains + 1, 'Use fewer chains, or method="mom".')
    n_copies = 8  # of the draws, while they are judged; and of a chain's matrices
    n_bytes = 8 * n_copies * (_MOST_DRAWS * space.size + n_chains * space.size**2)
    what = f"Running {n_chains} chains over {space.size:,} parameters"
    require_memory(n_bytes, what, "Use fewer chains, groups or varying parameters.")


class BayesEstimator:
    """One call of `fit(method="bayes")`. `posterior` says what is sampled, and `headway` how far that has come."""

    def __init__(self, request: Request, settings: BayesSettings) -> None:
        self.began = time.perf_counter()
        self.request = request
        self.settings = settings
        design = request.fixtures.design
        held = held_values(design)
        units = slot_units(request.fixtures)
        self.pooled = Coordinates(design, held, units)  # with nothing varying: where the starting point is found
        if not self.pooled.size:
            raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free at least one.")
        self.posterior = Posterior.of_call(self.pooled, settings, request.parent)
        self.space = Coordinates(design, held, units, self.posterior.varying)

        self.trail = [start_position(self.pooled, request.start)]
        self.survey: PathSurvey | None = None
        self.chains: list[PosteriorChain] = []
        self.goal = math.inf  # the iteration at which the fit is expected to end
        # From the last check.
        self.r_hat: Floats = np.zeros(0)
        self.ess: Floats = np.zeros(0)
        self.fault: str | None = None
        self.verdict: tuple[Status, str] = ("interrupted", _INTERRUPTED)  # until the work has come to an end

        earlier = request.earlier if request.earlier is not None and request.earlier.method == "bayes" else None
        last_fit = earlier or request.parent
        self.n_chains = settings.chains or (BayesExtras.of(last_fit).n_chains if last_fit else _DEFAULT_CHAINS)
        _require_room(self.space, self.n_chains)
        if earlier is not None and self._can_continue(earlier):
            self.headway = taken_over(earlier, request, settings)
        else:
            self.headway = self._no_headway()

    def run(self) -> Estimate:
        pool = Pool(self.request.threads, self._report)
        return run_and_sum_up(pool, lambda: self._work(pool), lambda _: self._estimate(*self.verdict))

    def snapshot(self) -> Estimate:
        """The result so far. A listener may call this."""
        return self._estimate("interrupted", _INTERRUPTED)

    def _work(self, pool: Pool) -> None:
        try:
            if self.headway.states:
                self._restore_chains(pool)
            if not self.chains:
                self._start_chains(pool)
            self._sample(pool)
        except EndlessPeriodError as error:
            reason = explain_long_path(error, self.space.design)
            self.verdict = ("failed", f"Not converged. {reason}, or give it a tighter prior.")
        else:
            self.verdict = self._last_verdict()

    # Starting

    def _no_headway(self) -> Headway:
        n_columns = self.space.size + len(self.posterior.varying) + 1  # the position, the spreads, and the ministeps
        store = ThinningStore((self.n_chains, n_columns), _MOST_DRAWS // self.n_chains)
        burn_in = self.settings.burn_in or _DEFAULT_BURN_IN
        return Headway(seed=self.request.seed, burn_in=burn_in, first=burn_in, store=store)

    def _can_continue(self, earlier: Estimate) -> bool:
        """Refuses a checkpoint of another posterior, which this fit would replace."""
        if earlier.status == "failed":
            return False
        differences = self.posterior.differences(Posterior.of_estimate(earlier), self.pooled)
        if differences and self.request.checkpoint is not None:
            raise refuse_checkpoint(self.request.checkpoint, differences)
        return not differences and can_continue(earlier, self.request, self.settings, self.n_chains)

    def _make_chains(self, pool: Pool, n_moves: list[int]) -> list[PosteriorChain]:
        recipe = ChainRecipe(self.headway.seed, self.space.slot_units, self.posterior, n_moves)
        chains = [PosteriorChain(self.request.fixtures, recipe, number, pool.stop) for number in range(self.n_chains)]
        for chain, bookmark in zip(chains, self.headway.unfinished.get("bookmarks", ()), strict=False):
            chain.bookmark = bookmark
        return chains

    def _restore_chains(self, pool: Pool) -> None:
        """If their paths do not fit these data, the fit starts afresh."""
        chains = self._make_chains(pool, self.headway.moves)
        if all(chain.restore(state) for chain, state in zip(chains, self.headway.states, strict=True)):
            self.chains = chains
        else:
            self.headway = self._no_headway()

    def _start_chains(self, pool: Pool) -> None:
        headway = self.headway
        survey = PathSurvey(self.request.fixtures, self.pooled, [headway.seed, *_SURVEY_STREAM], pool, n_jobs=1)
        if "logbook" in headway.unfinished and survey.logbook.restore(headway.unfinished["logbook"]):
            self.trail = [np.array(headway.unfinished["origin"])]
        self.survey = survey

        prior = priors.PriorDensity(self.pooled, self.posterior.priors)
        climb(survey, self.trail, prior.center, prior.precision)
        self.trail.append(prior.inside(self.trail[-1]))
        headway.phase = "Tuning the path sampler"
        survey.tune(self.trail[-1], _AUTOCORRELATION)

        self.chains = self._make_chains(pool, survey.n_moves)
        position = self.space.position(self.pooled.theta(self.trail[-1]))
        pool.map(lambda chain: chain.start_near(position), self.chains)
        headway.moves = survey.n_moves
        headway.states = [chain.state() for chain in self.chains]

    # Sampling and judging

    def _sample(self, pool: Pool) -> None:
        headway, settings = self.headway, self.settings
        last = max(headway.first + (settings.iterations or settings.max_iterations), headway.n_iterations)
        self.goal = last if settings.iterations else headway.first + _GUESSED_ITERATIONS_PER_DRAW * settings.ess
        checks = [check for check in _checks(headway.first, last, headway.burn_in) if check >= headway.n_iterations]
        chains = ChainsInBlocks(headway, self.chains, self.request.executor)
        chains.driver(pool).sample(chains, [headway.burn_in], checks, lambda: self._is_finished(last))

    def _is_finished(self, last: int) -> bool:
        """Judge the chains. A call with `iterations` makes them all, whatever the outcome."""
        self.fault = self._find_fault()
        self._report()
        if self.settings.iterations:
            return False
        burn_in = self.headway.burn_in
        growth = max(_LEAST_GUESSED_GROWTH, self.settings.ess / np.nan_to_num(self.ess.min(), nan=1.0))
        self.goal = min(burn_in + growth * (self.headway.n_iterations - burn_in), last)
        return self.fault is None

    def _find_fault(self) -> str | None:
        """Why the free parameters and the spreads have not converged, or None. The groups' values need not have."""
        space, settings, varying = self.space, self.settings, self.posterior.varying
        columns = [*range(len(space.free)), *range(space.size, space.size + len(varying))]
        labels = [*space.labels, *(f"the spread of {space.design.layout.name(position)}" for position in varying)]
        draws = self.headway.store.draws.swapaxes(0, 1)[..., columns]
        self.r_hat = r_hat = diagnostics.r_hat(draws)
        self.ess = ess = diagnostics.effective_sample_size(draws)
        if np.isnan(ess).any():
            return f"{labels[np.isnan(ess).argmax()]} has not moved"
        if r_hat.max() > settings.r_hat:
            return f"{labels[r_hat.argmax()]} has an R-hat of {r_hat.max():.3f}, above {settings.r_hat:g}"
        if ess.min() < settings.ess:
            return f"{labels[ess.argmin()]} has an effective sample size of {int(ess.min())}, below {settings.ess}"
        _, deviation_noise = simulation_error(draws)
        return explain_unsteady(labels, draws.std(axis=(0, 1), ddof=1), deviation_noise)

    def _last_verdict(self) -> tuple[Status, str]:
        if self.fault is not None:
            return "not converged", f"Not converged: {self.fault}. {_GO_ON}"
        message = (
            f"Converged: every R-hat is at most {self.settings.r_hat:g}, and every effective sample size at least "
            f"{int(self.ess.min()):,}."
        )
        deviations = self._free_draws().std(axis=(0, 1))
        if names := priors.left_to_default(self.pooled, self.posterior.priors, deviations):
            message += f" But the data say little about {joined(names)}, where the figures rest on the default prior."
        return "converged", message

    # Reporting

    def _free_draws(self) -> Floats:
        """By draw, chain and free parameter."""
        return self.headway.store.draws[..., : len(self.space.free)]

    def _acceptance(self) -> dict[str, float]:
        if not self.chains:
            return {}
        legs = [leg for chain in self.chains for leg in chain.legs]
        return acceptance(legs) | self.chains[0].tuning.acceptance

    def _report(self) -> None:
        n_free = len(self.space.free)
        running = self.chains if self.headway.states else []
        by_chain = [self.space.values(chain.position)[:n_free] for chain in running]
        values = np.mean(by_chain, axis=0) if running else self.pooled.values(self.trail[-1])
        step = min((chain.n_done for chain in running), default=0)
        event = Progress(
            stage="running",
            phase=self.headway.phase,
            fraction=min(step / self.goal, 0.99),
            step=step,
            labels=self.space.labels,
            values=tuple(values.tolist()),
            chains=tuple(tuple(draw.tolist()) for draw in by_chain),
            burn_in=self.headway.is_burning_in,
            acceptance=tuple(self._acceptance().items()),
            r_hat=tuple(self.r_hat[:n_free].tolist()),
            ess=tuple(self.ess[:n_free].tolist()),
            mcmc_limits=(self.settings.r_hat, float(self.settings.ess)),
        )
        self.request.watch(event)

    def _unfinished(self) -> UnfinishedChains:
        unfinished = self.headway.unfinished.copy()
        unfinished["first"] = self.headway.first
        unfinished["budget"] = self.settings.max_iterations
        if self.chains:
            unfinished["bookmarks"] = [chain.bookmark for chain in self.chains]
        if self.headway.states:
            unfinished.pop("logbook", None)
        elif self.survey is not None:
            unfinished["origin"] = self.trail[0]
            unfinished["logbook"] = self.survey.logbook.state()
        return unfinished

    def _estimate(self, status: Status, message: str) -> Estimate:
        """The posterior means and covariance; before there are draws, just the starting point."""
        headway, free = self.headway, self.space.free
        theta = self.pooled.theta(self.trail[-1])
        covariance = np.full((len(theta), len(theta)), np.nan)
        theta_noise, se_noise = np.full((2, len(theta)), np.nan)
        if len(headway.store) > 1:
            draws = self._free_draws()
            flat = draws.reshape(-1, len(free))
            theta[free] = flat.mean(axis=0)
            covariance[np.ix_(free, free)] = np.cov(flat, rowvar=False)
            theta_noise[free], se_noise[free] = simulation_error(draws.swapaxes(0, 1))
        n_kept = self.n_chains * len(headway.store)
        extras = BayesExtras(
            priors=self.posterior.priors,
            varying=self.posterior.varying,
            spread_scales=self.posterior.spread_scales,
            burn_in=headway.burn_in,
            moves=headway.moves,
            chains=headway.states,
            n_chains=self.n_chains,
            groups=self.space.design.groups.names,
            store=headway.store.state(),
            acceptance=self._acceptance(),
            least_p=1 / max(n_kept, 1),  # as if half a draw had had the less likely sign
            unfinished=self._unfinished() if status == "interrupted" else None,
        )
        return Estimate(
            method="bayes",
            status=status,
            message=message,
            theta=theta,
            is_fixed=self.space.is_fixed,
            covariance=covariance,
            ratios=np.full(len(theta), np.nan),
            overall_ratio=math.nan,
            conditioning=None,
            seed=headway.seed,
            n_simulations=self.n_chains * headway.n_iterations,
            n_final=n_kept,
            seconds=headway.seconds_before + time.perf_counter() - self.began,
            extras=extras.to_plain(),
            theta_noise=theta_noise,
            se_noise=se_noise,
        )
