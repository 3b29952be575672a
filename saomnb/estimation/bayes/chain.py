"""One Markov chain over parameters and paths, as in section 3 of Koskinen (2004).

An iteration moves every period's path (equation 3.1), and then the parameters given the paths (equation 3.2). Those
move in bundles, along directions in which their conditional posterior is close to standard normal. A Langevin proposal
then draws from it almost independently, and a random walk guards against sticking in its tails.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.paths.sampler import StoppedError
from saomnb.engine.views import Fixtures
from saomnb.estimation.bayes.extras import Bookmark, ChainState
from saomnb.estimation.bayes.posterior import Posterior
from saomnb.estimation.bayes.priors import PriorDensity
from saomnb.estimation.bayes.proposals import ProposalKind, ProposalTuning, bundles_of, directions_of
from saomnb.estimation.multilevel.population import Population
from saomnb.estimation.pathwise.coordinates import Coordinates, made_positive
from saomnb.estimation.pathwise.legs import Leg, Pace
from saomnb.estimation.start import held_values

STREAMS = 71  # sets the random streams of Bayesian estimation apart from others with the same seed
_PATH_STREAM = 1
_PARAMETER_STREAM = 2
# Where the paths take many moves, further passes over the parameters cost little beside them.
_MOVES_PER_PASS = 150
_MOST_PASSES = 6
_SETTLING_DRAWS = 10  # of the paths, before their information is first measured
# A chain starts so many conditional standard deviations away, but no entry further than this on the working scale.
_SCATTER = 3
_WIDEST_SCATTER = 2
_INFORMATION_WEIGHT = 0.3  # of the current paths' information against the earlier, at each block of the burn-in
_WALK_SCALE = 2.4  # over the root of the dimension, the best step for a normal posterior
_LARGEST_LOG_RATE = 300.0  # beyond it, the rate would overflow


@dataclass(frozen=True)
class ChainRecipe:
    """What the chains of a fit have in common, besides the model."""

    seed: int
    slot_units: Floats
    posterior: Posterior
    n_moves: list[int]  # by period


@dataclass(frozen=True)
class _Appraisal:
    """A position, appraised with the current paths."""

    position: Floats
    log_densities: Floats  # of the paths, by period
    scores: Floats  # by period and slot
    log_prior: float
    slope: Floats  # of the log posterior


class PosteriorChain:
    """It samples on the working scale. Call `start_near` or `restore`, and then `run`."""

    def __init__(self, fixtures: Fixtures, recipe: ChainRecipe, number: int, stop: NDArray[np.uint8]) -> None:
        design, posterior = fixtures.design, recipe.posterior
        self.recipe = recipe
        self.number = number
        self._stop = stop
        self.space = space = Coordinates(design, held_values(design), recipe.slot_units, posterior.varying)
        self.prior = PriorDensity(space, posterior.priors)
        spread_scales = np.array(posterior.spread_scales) * space.units[space.means]
        self.population = Population(space, spread_scales) if posterior.varying else None

        seed = [recipe.seed, STREAMS, number, _PATH_STREAM]
        self.legs = [Leg(fixtures, space, period, seed, stop) for period in range(design.n_periods)]
        for leg, n_moves in zip(self.legs, recipe.n_moves, strict=True):
            leg.n_moves = int(n_moves)
        self._n_passes = min(1 + int(np.mean(recipe.n_moves)) // _MOVES_PER_PASS, _MOST_PASSES)
        self._bundles = bundles_of(space)
        self.tuning = ProposalTuning(max(len(self._bundles), len(spread_scales)))

        self.position: Floats = np.zeros(space.size)
        self.information: Floats = np.zeros((space.size, space.size))  # of the complete data; it shapes the proposals
        self.n_done = 0
        self.bookmark: Bookmark | None = None  # replaced as a whole, so any thread may read it
        self._pace = Pace()

    def start_near(self, position: Floats) -> None:
        """At a point scattered more widely than the posterior is likely to be."""
        self._settle_paths(position)
        self._learn_information(1.0)
        noise = self._random().normal(size=len(position))
        shift = _SCATTER * np.linalg.solve(np.linalg.cholesky(self._curvature()).T, noise)
        shift = shift / max(1.0, np.abs(shift).max() / _WIDEST_SCATTER)
        self.position = self.prior.inside(position + shift)

    def run(self, n_iterations: int, adapts: bool) -> Floats:
        """A block. For each iteration: the position in the user's units, the spreads, and the number of ministeps."""
        began = self.n_done
        random, draws = self._open_block(n_iterations, adapts)
        directions = self._directions()
        while len(draws) < n_iterations:
            if self._stop[0]:
                raise StoppedError
            self.tuning.gain = 2 / math.sqrt(self.n_done + 10) if adapts else 0.0  # falls, so that the sizes settle
            with np.errstate(over="ignore", invalid="ignore"):  # a wild proposal is just rejected
                self._iterate(directions, random)
            self.n_done += 1
            if self.population is not None:
                directions = self._directions()  # they depend on its covariance, which was drawn anew
            draws.append(self._current_draw())
            if self._pace.is_due() or len(draws) == n_iterations:
                stream = json.dumps(random.bit_generator.state)
                self.bookmark = Bookmark(state=self.state(), began=began, draws=np.array(draws), random=stream)
        return np.array(draws)

    def _random(self, *counters: int) -> np.random.Generator:
        return np.random.default_rng([self.recipe.seed, STREAMS, self.number, _PARAMETER_STREAM, *counters])

    def _settle_paths(self, position: Floats) -> None:
        bookmark = self.bookmark
        n_settled = 0
        if bookmark is not None and "n_settled" in bookmark and self.restore(bookmark["state"]):
            n_settled = bookmark["n_settled"]
        self.position = position
        slots = self.space.slots(position)
        while n_settled < _SETTLING_DRAWS:
            for leg in self.legs:
                leg.draw(slots[leg.period], 1)
            n_settled += 1
            self.bookmark = Bookmark(state=self.state(), n_settled=n_settled)

    def _open_block(self, n_iterations: int, adapts: bool) -> tuple[np.random.Generator, list[Floats]]:
        """Its random numbers, and the draws that it had made if it was interrupted."""
        random = self._random(self.n_done)
        bookmark = self.bookmark
        if bookmark is not None and bookmark.get("began") == self.n_done:
            fits_in_block = len(bookmark["draws"]) <= n_iterations
            if fits_in_block and self.restore(bookmark["state"]):
                random.bit_generator.state = json.loads(bookmark["random"])
                return random, list(bookmark["draws"])
        for leg in self.legs:
            leg.sampler.rewind()  # so that the block rounds just as it would on a worker, or after loading
        if adapts and self.n_done:
            self._learn_information(_INFORMATION_WEIGHT)
        return random, []

    def _current_draw(self) -> Floats:
        space = self.space
        spreads = () if self.population is None else self.population.spreads / space.units[space.means]
        n_ministeps = sum(len(leg.sampler) for leg in self.legs)
        return np.array([*space.values(self.position), *spreads, n_ministeps])

    # The shape of the proposals

    def _learn_information(self, weight: float) -> None:
        slots = self.space.slots(self.position)
        by_period = np.array([leg.information(slots[leg.period]) for leg in self.legs])
        found = made_positive(self.space.summed_products(by_period))
        self.information = self.information + weight * (found - self.information)

    def _curvature(self) -> Floats:
        """Of the log posterior given the paths, roughly."""
        matrix = self.information + np.diag(self.prior.precision)
        if self.population is not None:
            self.population.add_curvature(matrix)
        return matrix

    def _directions(self) -> list[Floats]:
        curvature = self._curvature()
        return [directions_of(bundle, curvature, len(self.legs)) for bundle in self._bundles]

    # An iteration

    def _iterate(self, directions: list[Floats], random: np.random.Generator) -> None:
        now = self._move_paths()
        also_walks = self.n_done % 2 == 1
        for _ in range(self._n_passes):
            for bundle, of_bundle in enumerate(directions):
                now = self._move_bundle(now, ProposalKind.LANGEVIN, bundle, of_bundle, random)
                if also_walks:
                    now = self._move_bundle(now, ProposalKind.WALK, bundle, of_bundle, random)
        if self.population is not None:
            now = self._stretch(now, self.population, self.n_done % len(self.space.means), random)
            self.population.redraw(now.position, random)
        self.position = now.position

    def _move_paths(self) -> _Appraisal:
        slots = self.space.slots(self.position)
        log_densities = np.zeros(len(slots))
        scores = np.zeros(slots.shape)
        for period, leg in enumerate(self.legs):
            log_densities[period] = leg.sampler.advance(slots[period], leg.n_moves)
            scores[period] = leg.score(slots[period])
        return self._with_prior(self.position, log_densities, scores)

    def _appraise(self, position: Floats, periods: Sequence[int], before: _Appraisal) -> _Appraisal:
        """With the same paths as `before`. Only these periods have other parameters than there."""
        slots = self.space.slots(position)
        log_densities = before.log_densities.copy()
        scores = before.scores.copy()
        for period in periods:
            leg = self.legs[period]
            log_densities[period] = leg.sampler.log_density(slots[period])
            scores[period] = leg.score(slots[period])
        return self._with_prior(position, log_densities, scores)

    def _with_prior(self, position: Floats, log_densities: Floats, scores: Floats) -> _Appraisal:
        log_prior, slope = self.prior.log_density(position, self.space.values(position))
        if self.population is not None:
            log_prior += self.population.log_density(position, slope)
        return _Appraisal(position, log_densities, scores, log_prior, slope + self.space.summed(scores))

    def _move_bundle(
        self, now: _Appraisal, kind: ProposalKind, bundle: int, directions: Floats, random: np.random.Generator
    ) -> _Appraisal:
        """A Metropolis-Hastings step: a `pull` up the slope, and normal noise with some `spread`."""
        size = self.tuning.size(kind, bundle)
        noise = random.standard_normal(directions.shape[1:])
        if kind == ProposalKind.LANGEVIN:
            pull, spread = size, math.sqrt(size * (2 - size))  # leaves a standard normal as it is
        else:
            pull, spread = 0.0, _WALK_SCALE * size / len(noise) ** 0.5
        step = pull * (now.slope @ directions) + spread * noise
        position = now.position + directions @ step

        proposed = now
        log_ratio = -math.inf
        if np.abs(position[self.space.is_log]).max(initial=0.0) < _LARGEST_LOG_RATE:
            proposed = self._appraise(position, self._bundles[bundle].periods, now)
            noise_back = (step + pull * (proposed.slope @ directions)) / spread
            log_ratio = (proposed.log_densities - now.log_densities).sum() + proposed.log_prior - now.log_prior
            log_ratio += (noise @ noise - noise_back @ noise_back) / 2
        return proposed if self.tuning.accepts(kind, bundle, log_ratio, random) else now

    def _stretch(self, now: _Appraisal, population: Population, spread: int, random: np.random.Generator) -> _Appraisal:
        """Scale a spread together with the groups' deviations: if it is small, they hold each other in place."""
        factor = math.exp(self.tuning.size(ProposalKind.STRETCH, spread) * random.normal())
        position = now.position.copy()
        position[self.space.by_group[:, spread]] += (factor - 1) * population.deviations(position)[:, spread]
        proposed = self._appraise(position, range(len(self.legs)), now)
        log_ratio = (proposed.log_densities - now.log_densities).sum() + population.log_stretch_ratio(spread, factor)
        if not self.tuning.accepts(ProposalKind.STRETCH, spread, log_ratio, random):
            return now
        population.stretch(spread, factor)
        return proposed

    # Going on elsewhere, or later

    def state(self) -> ChainState:
        """Plain data, from which `restore` goes on."""
        state = ChainState(
            position=self.position.copy(),
            information=self.information,
            log_sizes=self.tuning.log_sizes.copy(),
            n_done=self.n_done,
            tallies=self.tuning.tallies.copy(),
            path_tallies=np.array([leg.sampler.path.tallies for leg in self.legs]),
            paths=[leg.sampler.state() for leg in self.legs],
        )
        if self.population is not None:
            state["precision"] = self.population.precision.copy()
            state["weights"] = self.population.weights.copy()
        return state

    def restore(self, state: ChainState) -> bool:
        """Returns False if the paths do not fit these data."""
        if not all(leg.sampler.restore(path) for leg, path in zip(self.legs, state["paths"], strict=True)):
            return False
        self.follow(state)
        return True

    def follow(self, state: ChainState) -> None:
        """Take over all but the paths: enough to report on a chain that runs elsewhere."""
        self.position = np.array(state["position"])
        self.information = np.array(state["information"])
        self.n_done = int(state["n_done"])
        self.tuning.log_sizes = np.array(state["log_sizes"])
        self.tuning.tallies[:] = state.get("tallies", 0)
        for leg, tallies in zip(self.legs, state.get("path_tallies", ()), strict=False):
            leg.sampler.path.tallies[:] = tallies
        if self.population is not None:
            self.population.precision = np.array(state["precision"])
            self.population.weights = np.array(state["weights"])
