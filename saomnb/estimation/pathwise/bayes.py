"""Bayesian estimation: starting, running, judging and continuing the chains."""

import dataclasses
import functools
import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.engine.remote import Remote
from saomnb.engine.runner import EndlessPeriodError
from saomnb.errors import ModelError
from saomnb.estimation import mcmc
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.pathwise import priors
from saomnb.estimation.pathwise.chain import STREAMS, Chain, Recipe
from saomnb.estimation.pathwise.coordinates import Array, Coordinates, slot_units
from saomnb.estimation.pathwise.legs import Crew
from saomnb.estimation.pathwise.likelihood import explain_long_path, start_position
from saomnb.estimation.pathwise.population import read_varying
from saomnb.estimation.pathwise.remote import Block, remote_chains, run_block
from saomnb.estimation.pathwise.settings import BayesSettings
from saomnb.estimation.pathwise.survey import Survey, acceptance, climb
from saomnb.estimation.start import held_values
from saomnb.progress import Progress
from saomnb.specification.design import Design
from saomnb.specification.options import number

_CHAINS = 4
_AUTOCORRELATION = 0.55  # of the paths' scores from one iteration to the next, were the parameters to stand still
_BLOCK = 20  # iterations between two meetings of the chains
_MOST_DRAWS = 16_000  # over all chains
_GO_ON = 'Go on with fit(method="bayes", start=this_fit).'


def read_choices(design: Design, settings: BayesSettings) -> BayesSettings:
    """The same settings, with the priors and the varying parameters checked and by position."""
    varying = None if settings.varying is None else read_varying(design, settings.varying)
    own = None if settings.priors is None else priors.read_priors(design, settings.priors)
    scales = None
    if settings.spread_prior is not None:
        scales = priors.by_position(design, settings.spread_prior, "spread_prior")
        for at, scale in scales.items():
            name = design.layout.name(at)
            if at not in (varying or ()):
                raise ModelError(f"spread_prior names {name}, which is not in varying=. Add it there.")
            if not 1e-6 <= number(scale, f"spread_prior for {name}") <= 1e6:
                raise ModelError(f"spread_prior for {name} must be a scale above 0, such as 0.5, not {scale!r}.")
    return dataclasses.replace(settings, priors=own, varying=varying, spread_prior=scales)


class BayesEstimator:
    """`setup` says what is sampled, and `progress` how far the chains had come at their last meeting."""

    def __init__(self, request: Any, settings: BayesSettings) -> None:
        self.began, self.request, self.settings = time.perf_counter(), request, settings
        design, earlier = request.fixtures.design, request.earlier
        before: Mapping[str, Any] = earlier.extras if earlier is not None and earlier.method == "bayes" else {}
        varying = list(before.get("varying", [])) if settings.varying is None else settings.varying
        held, units = held_values(design), slot_units(request.fixtures)
        self.pooled, self.space = Coordinates(design, held, units), Coordinates(design, held, units, varying)
        space = self.space
        if not space.size:
            raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free at least one.")
        scales = {at: float(f"{priors.SPREAD_SCALE / units[design.layout.slots[at]]:.2g}") for at in varying}
        scales |= dict(zip(before.get("varying", []), before.get("spread_scales", []), strict=True))
        scales |= settings.spread_prior or {}
        inherits = before and settings.priors is None
        self.setup = {
            "priors": before["priors"] if inherits else priors.with_defaults(space, settings.priors or {}),
            "varying": varying,
            "spread_scales": [float(scales[at]) for at in varying],
            "n_chains": settings.chains or before.get("n_chains", _CHAINS),
            "groups": design.groups.names,
        }
        goes_on = bool(before.get("chains")) and earlier.status != "failed"
        self.before = before if goes_on and all(before[key] == it for key, it in self.setup.items()) else None
        self.trail = [start_position(self.pooled, request.start)]
        self.chains: list[Chain] = []
        self._start_afresh()
        self.phase, self.goal = "Finding a starting point", math.inf
        # The columns that must have converged: the free parameters, and the spreads.
        self.judged = [*range(len(space.free)), *range(space.size, space.size + len(varying))]
        self.labels = [*space.labels, *(f"the spread of {design.layout.name(at)}" for at in varying)]
        self.r_hat = self.ess = np.zeros(0)

    def _start_afresh(self) -> None:
        n_chains, n_columns = self.setup["n_chains"], self.space.size + len(self.space.means) + 1
        self.store = mcmc.ThinningStore((n_chains, n_columns), _MOST_DRAWS // n_chains)
        self.seed = self.request.seed
        self.progress: dict[str, Any] = {"burn_in": self.settings.burn_in, "moves": [], "chains": []}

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

    def _recipe(self, seed: int, n_moves: list[int]) -> Recipe:
        setup = self.setup
        return Recipe(seed, self.space.slot_units, setup["priors"], setup["varying"], setup["spread_scales"], n_moves)

    def _make_chains(self, crew: Crew, seed: int, n_moves: list[int]) -> list[Chain]:
        recipe = self._recipe(seed, n_moves)
        return [Chain(self.request.fixtures, recipe, k, crew.stop) for k in range(self.setup["n_chains"])]

    def _resume(self, crew: Crew, before: Mapping[str, Any]) -> bool:
        chains = self._make_chains(crew, self.request.earlier.seed, before["moves"])
        if not all(chain.restore(state) for chain, state in zip(chains, before["chains"], strict=True)):
            return False
        self.chains, self.seed = chains, self.request.earlier.seed
        self.store, self.progress = (
            mcmc.ThinningStore.restored(before["store"]),
            {key: before[key] for key in self.progress},
        )
        return True

    def _warm_up(self, crew: Crew) -> None:
        survey = Survey(self.request.fixtures, self.pooled, [self.seed, STREAMS, 0, 3], crew, n_jobs=1)
        prior = priors.Density(self.pooled, self.setup["priors"])
        climb(survey, self.trail, prior.centre, prior.precision)
        self.trail.append(prior.inside(self.trail[-1]))
        self.phase = "Tuning the path sampler"
        survey.tune(self.trail[-1], _AUTOCORRELATION)
        self.chains = self._make_chains(crew, self.seed, survey.n_moves)
        position = self.space.position(self.pooled.theta(self.trail[-1]))
        crew.map(lambda chain: chain.start_near(position), self.chains)
        self.progress |= {"moves": survey.n_moves, "chains": [chain.state() for chain in self.chains]}

    @functools.cached_property
    def _remote(self) -> Remote:
        return remote_chains(self.request.executor, self.space.design, self._recipe(self.seed, self.progress["moves"]))

    def _run_blocks(self, crew: Crew, size: int, adapts: bool) -> list[Block]:
        if self.request.executor is None:
            return crew.map(lambda chain: (chain.run(size, adapts), chain.state()), self.chains)
        tasks = [(k, state, size, adapts) for k, state in enumerate(self.progress["chains"])]
        blocks = self._remote.map(run_block, tasks, self._report)
        for chain, block in zip(self.chains, blocks, strict=True):
            if isinstance(block, EndlessPeriodError):
                raise block
            chain.follow(block[1])
        return blocks

    def _advance(self, crew: Crew, until: int) -> None:
        while self.n_done < until:
            adapts = self.n_done < self.progress["burn_in"]
            size = min(_BLOCK, (self.progress["burn_in"] if adapts else until) - self.n_done)
            self.phase = "Burn-in: adapting the proposals" if adapts else "Sampling the posterior"
            blocks = self._run_blocks(crew, size, adapts)
            for draw in () if adapts else np.stack([draws for draws, _ in blocks], axis=1):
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
        return None

    def _sample(self, crew: Crew) -> Estimate:
        settings, burn_in = self.settings, self.progress["burn_in"]
        first = max(self.n_done, burn_in)
        last = first + (settings.iterations or settings.max_iterations)
        self.goal = last if settings.iterations else first + 3 * settings.ess
        while True:
            n_kept = max(self.n_done - burn_in, 0)
            stride = _BLOCK * max(5, n_kept // (8 * _BLOCK))
            self._advance(crew, min(burn_in + n_kept + stride, last))
            fault = self._fault()
            self._report()
            if self.n_done == last or (fault is None and not settings.iterations):
                break
            if not settings.iterations:
                lacking = max(1.1, settings.ess / np.nan_to_num(self.ess.min(), nan=1.0))
                self.goal = min(burn_in + lacking * (self.n_done - burn_in), last)
        if fault is not None:
            return self._estimate("not converged", f"Not converged: {fault}. {_GO_ON}")
        return self._estimate(
            "converged",
            f"Converged: every R-hat is at most {settings.r_hat:g}, and every effective sample size at least "
            f"{int(self.ess.min()):,}.",
        )

    def run(self) -> Estimate:
        try:
            with Crew(self.request.threads, self._report) as crew:
                if self.before is None or not self._resume(crew, self.before):
                    self.before = None
                    self._warm_up(crew)
                return self._sample(crew)
        except EndlessPeriodError as error:
            remedy = "or give it a tighter prior"
            return self._estimate("failed", f"Not converged. {explain_long_path(error, self.space.design)}, {remedy}.")
        except KeyboardInterrupt:
            return self.snapshot()

    def snapshot(self) -> Estimate:
        if self.before is not None and not self.chains:
            return dataclasses.replace(self.request.earlier)
        return self._estimate("interrupted", f"Interrupted: the chains may not have converged. {_GO_ON}")

    def _summary(self) -> tuple[Array, Array]:
        free, theta = self.space.free, self.pooled.theta(self.trail[-1])
        covariance = np.full((len(theta), len(theta)), np.nan)
        if len(self.store) > 1:
            draws = self.store.draws[..., : len(free)].reshape(-1, len(free))
            theta[free], covariance[np.ix_(free, free)] = draws.mean(axis=0), np.cov(draws, rowvar=False)
        return theta, covariance

    def _estimate(self, status: Status, message: str) -> Estimate:
        theta, covariance = self._summary()
        n_chains, seconds_before = self.setup["n_chains"], self.request.earlier.seconds if self.before else 0.0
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
            n_simulations=n_chains * self.n_done,
            n_final=n_chains * len(self.store),
            seconds=seconds_before + time.perf_counter() - self.began,
            extras={**self.setup, **self.progress, "store": self.store.state(), "acceptance": self._acceptance()},
        )
