"""Bayesian estimation: starting, running, judging and continuing the chains."""

import functools
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.executors import Remote
from saomnb.core.memory import require_memory
from saomnb.core.pool import Pool
from saomnb.core.progress import Progress
from saomnb.core.wording import joined
from saomnb.engine.forward.runner import EndlessPeriodError
from saomnb.engine.paths.sampler import require_samplers
from saomnb.estimation.bayes import priors
from saomnb.estimation.bayes.chain import STREAMS, Chain, Recipe
from saomnb.estimation.bayes.choices import Choices
from saomnb.estimation.bayes.remote import Block, remote_chains, run_block
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.likelihood.estimator import explain_long_path, start_position
from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.noise import simulation_error
from saomnb.estimation.mcmc.store import ThinningStore
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.coordinates import Coordinates, slot_units
from saomnb.estimation.pathwise.settings import BayesSettings
from saomnb.estimation.pathwise.survey import Survey, acceptance, climb
from saomnb.estimation.request import Request
from saomnb.estimation.start import held_values

_CHAINS = 4
_BURN_IN = 250
_AUTOCORRELATION = 0.55  # of the paths' scores from one iteration to the next, were the parameters to stand still
_BLOCK = 20  # iterations between two meetings of the chains
_MOST_DRAWS = 16_000  # over all chains
_MOST_DIFFERENCES_SHOWN = 3
_GO_ON = 'Go on with fit(method="bayes", start=this_fit).'


def _checks(first: int, last: int, burn_in: int) -> Iterator[int]:
    """The iterations after which the chains are judged, at growing intervals."""
    while first < last:
        first = min(first + _BLOCK * max(5, (first - burn_in) // (8 * _BLOCK)), last)
        yield first


class BayesEstimator:
    """`choices` says what is sampled, and `progress` how far the chains had come at their last meeting."""

    def __init__(self, request: Request, settings: BayesSettings) -> None:
        self.began, self.request, self.settings = time.perf_counter(), request, settings
        design = request.fixtures.design
        held, units = held_values(design), slot_units(request.fixtures)
        self.pooled = Coordinates(design, held, units)
        if not self.pooled.size:
            raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free at least one.")
        self.choices = Choices.of_call(self.pooled, settings, request.parent)
        varying = self.choices.varying
        self.space = space = Coordinates(design, held, units, varying)
        # The columns that must have converged: the free parameters, and the spreads.
        self.judged = [*range(len(space.free)), *range(space.size, space.size + len(varying))]
        self.labels = [*space.labels, *(f"the spread of {design.layout.name(at)}" for at in varying)]
        self.r_hat = self.ess = np.zeros(0)
        self.phase, self.goal = "Finding a starting point", math.inf
        self.trail = [start_position(self.pooled, request.start)]
        self.survey: Survey | None = None
        self.chains: list[Chain] = []

        earlier = request.earlier if request.earlier is not None and request.earlier.method == "bayes" else None
        last_fit = earlier or request.parent
        self.n_chains = settings.chains or (last_fit.extras["n_chains"] if last_fit else _CHAINS)
        self._require_room()
        self._start_afresh()
        if earlier is not None and self._can_continue(earlier):
            self._take_over(earlier)

    def _require_room(self) -> None:
        # One more than the chains, to find their starting point.
        require_samplers(self.space.design, self.n_chains + 1, 'Use fewer chains, or method="mom".')
        size = self.space.size
        n_copies = 8  # of the draws, while they are judged; and of a chain's matrices
        n_bytes = 8 * n_copies * (_MOST_DRAWS * size + self.n_chains * size**2)
        what = f"Running {self.n_chains} chains over {size:,} parameters"
        require_memory(n_bytes, what, "Use fewer chains, groups or varying parameters.")

    def _start_afresh(self) -> None:
        n_columns = self.space.size + len(self.space.means) + 1
        self.store = ThinningStore((self.n_chains, n_columns), _MOST_DRAWS // self.n_chains)
        self.seed, self.seconds_before = self.request.seed, 0.0
        burn_in = self.settings.burn_in or _BURN_IN
        self.progress: dict[str, Any] = {"burn_in": burn_in, "moves": [], "chains": []}
        self.first = burn_in  # the iteration from which this call counts its own
        self.unfinished: Mapping[str, Any] = {}  # what an interrupted fit had done since the last meeting

    def _can_continue(self, earlier: Estimate) -> bool:
        """Whether its chains are those that this call asks for. Refuses a checkpoint of another posterior."""
        request, settings = self.request, self.settings
        if earlier.status == "failed":
            return False
        differences = self.choices.differences(Choices.of_estimate(earlier), self.pooled)
        if differences and request.checkpoint is not None:
            raise ModelError(
                f"{request.checkpoint} holds chains for another posterior than this call asks for: "
                f"{'; '.join(differences[:_MOST_DIFFERENCES_SHOWN])}. Write the call as it was, name another "
                "checkpoint, or delete that file."
            )
        if differences or earlier.extras["n_chains"] != self.n_chains:
            return False
        has_other_burn_in = settings.burn_in not in (None, earlier.extras["burn_in"])
        if request.checkpoint is not None:
            has_other_seed = request.is_seed_given and request.seed not in (earlier.seed, earlier.origin.get("seed"))
            if has_other_burn_in or (has_other_seed and earlier.status == "converged"):
                return False
        is_warming_up = "unfinished" in earlier.extras and not has_other_burn_in
        return bool(earlier.extras["chains"]) or is_warming_up

    def _take_over(self, earlier: Estimate) -> None:
        self.seed, self.seconds_before = earlier.seed, earlier.seconds
        self.store = ThinningStore.restored(earlier.extras["store"])
        self.progress = {key: earlier.extras[key] for key in self.progress}
        self.unfinished = earlier.extras.get("unfinished", {})
        burn_in = self.progress["burn_in"]
        # A call that is run again on its checkpoint finishes its iterations, and does not ask for as many again.
        if self.request.checkpoint is not None and earlier.status != "not converged":
            parent = self.request.parent
            n_given = parent.n_simulations // self.n_chains if parent and parent.seed == self.seed else 0
            self.first = self.unfinished.get("first", max(burn_in, n_given))
        elif self.unfinished.get("budget") == self.settings.max_iterations and not self.settings.iterations:
            self.first = self.unfinished["first"]
        else:
            self.first = max(self.n_done, burn_in)

    @property
    def n_done(self) -> int:
        return int(self.progress["chains"][0]["n_done"]) if self.progress["chains"] else 0

    def _acceptance(self) -> dict[str, float]:
        paths = acceptance([leg for chain in self.chains for leg in chain.legs]) if self.chains else {}
        return paths | (self.chains[0].acceptance if self.chains else {})

    def _report(self) -> None:
        space, n_free, settings = self.space, len(self.space.free), self.settings
        is_running = bool(self.progress["chains"])
        now = [space.values(it.position)[:n_free] for it in self.chains if is_running]
        step = min(it.n_done for it in self.chains) if is_running else 0
        self.request.watch(
            Progress(
                "running",
                self.phase,
                min(step / self.goal, 0.99),
                step,
                space.labels,
                tuple((np.mean(now, axis=0) if now else self.pooled.values(self.trail[-1])).tolist()),
                chains=tuple(tuple(it.tolist()) for it in now),
                burn_in=self.n_done < self.progress["burn_in"],
                acceptance=tuple(self._acceptance().items()),
                r_hat=tuple(self.r_hat[:n_free].tolist()),
                ess=tuple(self.ess[:n_free].tolist()),
                mcmc_limits=(settings.r_hat, float(settings.ess)),
            )
        )

    def _recipe(self, n_moves: list[int]) -> Recipe:
        choices = self.choices
        return Recipe(self.seed, self.space.slot_units, choices.priors, choices.varying, choices.spread_scales, n_moves)

    def _make_chains(self, pool: Pool, n_moves: list[int]) -> list[Chain]:
        recipe = self._recipe(n_moves)
        chains = [Chain(self.request.fixtures, recipe, k, pool.stop) for k in range(self.n_chains)]
        for chain, bookmark in zip(chains, self.unfinished.get("bookmarks", ()), strict=False):
            chain.bookmark = bookmark
        return chains

    def _resume(self, pool: Pool) -> None:
        chains = self._make_chains(pool, self.progress["moves"])
        if all(chain.restore(state) for chain, state in zip(chains, self.progress["chains"], strict=True)):
            self.chains = chains
        else:
            self._start_afresh()

    def _warm_up(self, pool: Pool) -> None:
        survey = Survey(self.request.fixtures, self.pooled, [self.seed, STREAMS, 0, 3], pool, n_jobs=1)
        if "logbook" in self.unfinished and survey.logbook.restore(self.unfinished["logbook"]):
            self.trail = [np.array(self.unfinished["origin"])]
        self.survey = survey
        prior = priors.Density(self.pooled, self.choices.priors)
        climb(survey, self.trail, prior.centre, prior.precision)
        self.trail.append(prior.inside(self.trail[-1]))
        self.phase = "Tuning the path sampler"
        survey.tune(self.trail[-1], _AUTOCORRELATION)
        self.chains = self._make_chains(pool, survey.n_moves)
        position = self.space.position(self.pooled.theta(self.trail[-1]))
        pool.map(lambda chain: chain.start_near(position), self.chains)
        self.progress |= {"moves": survey.n_moves, "chains": [chain.state() for chain in self.chains]}

    @functools.cached_property
    def _remote(self) -> Remote:
        return remote_chains(self.request.executor, self.space.design, self._recipe(self.progress["moves"]))

    def _run_blocks(self, pool: Pool, size: int, adapts: bool) -> list[Block]:
        if self.request.executor is None:
            return pool.map(lambda chain: (chain.run(size, adapts), chain.state()), self.chains)
        tasks = [(k, state, size, adapts) for k, state in enumerate(self.progress["chains"])]
        blocks = self._remote.map(run_block, tasks, self._report)
        for chain, block in zip(self.chains, blocks, strict=True):
            if isinstance(block, EndlessPeriodError):
                raise block
            chain.follow(block[1])
        return [block for block in blocks if not isinstance(block, EndlessPeriodError)]

    def _advance(self, pool: Pool, until: int) -> None:
        while self.n_done < until:
            adapts = self.n_done < self.progress["burn_in"]
            size = min(_BLOCK, (self.progress["burn_in"] if adapts else until) - self.n_done)
            self.phase = "Burn-in: adapting the proposals" if adapts else "Sampling the posterior"
            blocks = self._run_blocks(pool, size, adapts)
            if not adapts:
                # An interrupt may have fallen between storing some of these draws and noting the chains' states.
                n_stored = self.store.n_seen - (self.n_done - self.progress["burn_in"])
                for draw in np.stack([draws for draws, _ in blocks], axis=1)[n_stored:]:
                    self.store.add(draw)
            self.progress["chains"] = [state for _, state in blocks]

    def _fault(self) -> str | None:
        draws, settings = self.store.draws.swapaxes(0, 1)[..., self.judged], self.settings
        self.r_hat, self.ess = mcmc.r_hat(draws), mcmc.effective_sample_size(draws)
        if np.isnan(self.ess).any():
            return f"{self.labels[np.isnan(self.ess).argmax()]} has not moved"
        if self.r_hat.max() > settings.r_hat:
            return (
                f"{self.labels[self.r_hat.argmax()]} has an R-hat of {self.r_hat.max():.3f}, above {settings.r_hat:g}"
            )
        if self.ess.min() < settings.ess:
            name = self.labels[self.ess.argmin()]
            return f"{name} has an effective sample size of {int(self.ess.min())}, below {settings.ess}"
        return explain_unsteady(self.labels, draws.std(axis=(0, 1), ddof=1), simulation_error(draws)[1])

    def _sample(self, pool: Pool) -> Estimate:
        settings, burn_in = self.settings, self.progress["burn_in"]
        last = max(self.first + (settings.iterations or settings.max_iterations), self.n_done)
        self.goal = last if settings.iterations else self.first + 3 * settings.ess
        checks = [it for it in _checks(self.first, last, burn_in) if it >= self.n_done]
        for until in checks:
            self._advance(pool, until)
            fault = self._fault()
            self._report()
            if not settings.iterations:
                if fault is None:
                    break
                lacking = max(1.1, settings.ess / np.nan_to_num(self.ess.min(), nan=1.0))
                self.goal = min(burn_in + lacking * (self.n_done - burn_in), last)
        if fault is not None:
            return self._estimate("not converged", f"Not converged: {fault}. {_GO_ON}")
        message = (
            f"Converged: every R-hat is at most {settings.r_hat:g}, and every effective sample size at least "
            f"{int(self.ess.min()):,}."
        )
        deviations = self.store.draws[..., : len(self.space.free)].std(axis=(0, 1))
        if names := priors.left_to_default(self.pooled, self.choices.priors, deviations):
            message += f" But the data say little about {joined(names)}, where the figures rest on the default prior."
        return self._estimate("converged", message)

    def run(self) -> Estimate:
        try:
            with Pool(self.request.threads, self._report) as pool:
                if self.progress["chains"]:
                    self._resume(pool)
                if not self.chains:
                    self._warm_up(pool)
                return self._sample(pool)
        except EndlessPeriodError as error:
            remedy = "or give it a tighter prior"
            return self._estimate("failed", f"Not converged. {explain_long_path(error, self.space.design)}, {remedy}.")
        except KeyboardInterrupt:
            return self.snapshot()

    def snapshot(self) -> Estimate:
        return self._estimate("interrupted", f"Interrupted: the chains may not have converged. {_GO_ON}")

    def _unfinished(self) -> dict[str, Any]:
        found = {**self.unfinished, "first": self.first, "budget": self.settings.max_iterations}
        if self.chains:
            found["bookmarks"] = [chain.bookmark for chain in self.chains]
        if self.progress["chains"]:
            found.pop("logbook", None)
        elif self.survey is not None:
            found |= {"origin": self.trail[0], "logbook": self.survey.logbook.state()}
        return found

    def _summary(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The means and the covariance, and the noise in the means and in the standard deviations."""
        free, theta = self.space.free, self.pooled.theta(self.trail[-1])
        covariance = np.full((len(theta), len(theta)), np.nan)
        theta_noise, se_noise = np.full((2, len(theta)), np.nan)
        if len(self.store) > 1:
            draws = self.store.draws[..., : len(free)]
            flat = draws.reshape(-1, len(free))
            theta[free], covariance[np.ix_(free, free)] = flat.mean(axis=0), np.cov(flat, rowvar=False)
            theta_noise[free], se_noise[free] = simulation_error(draws.swapaxes(0, 1))
        return theta, covariance, theta_noise, se_noise

    def _estimate(self, status: Status, message: str) -> Estimate:
        theta, covariance, theta_noise, se_noise = self._summary()
        n_kept = self.n_chains * len(self.store)
        extras = {
            **vars(self.choices),
            **self.progress,
            "n_chains": self.n_chains,
            "groups": self.space.design.groups.names,
            "store": self.store.state(),
            "acceptance": self._acceptance(),
            "least_p": 1 / max(n_kept, 1),  # as if half a draw had had the less likely sign
        }
        if status == "interrupted":
            extras["unfinished"] = self._unfinished()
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
            seed=self.seed,
            n_simulations=self.n_chains * self.n_done,
            n_final=n_kept,
            seconds=self.seconds_before + time.perf_counter() - self.began,
            extras=extras,
            theta_noise=theta_noise,
            se_noise=se_noise,
        )
