"""One Markov chain over parameters and paths, as in section 3 of Koskinen (2004).

An iteration moves every period's path, and then the parameters given the paths. Those move in blocks, along
directions in which their conditional posterior is close to standard normal. A Langevin proposal then draws from it
almost independently, and a random walk guards against sticking in its tails.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Indices
from saomnb.engine.paths.sampler import StoppedError
from saomnb.engine.views import Fixtures
from saomnb.estimation.bayes.priors import Density, Prior
from saomnb.estimation.multilevel.population import Population
from saomnb.estimation.pathwise.coordinates import Coordinates, made_positive
from saomnb.estimation.pathwise.legs import Leg, Pace
from saomnb.estimation.start import held_values

STREAMS = 71
_PROPOSALS = ("parameters (Langevin)", "parameters (random walk)", "spreads")
_LANGEVIN, _WALK, _STRETCH = range(3)
_WANTED_ACCEPTANCE = (0.6, 0.3, 0.4)
# Where the paths take many moves, further passes over the parameters cost little beside them.
_MOVES_PER_PASS, _MOST_PASSES = 150, 6
_SETTLING_DRAWS = 10
_FARTHEST = 300.0  # on the working scale; the log of a rate beyond it would overflow


@dataclass(frozen=True)
class _Point:
    position: Floats
    log_densities: Floats  # of the paths, by period
    scores: Floats  # by period and slot
    log_prior: float
    slope: Floats  # of the log posterior


def _blocks(space: Coordinates) -> list[tuple[Indices, list[int]]]:
    """Each group's own entries with its periods; and last the shared entries, which move all the others along."""
    groups, everywhere = space.design.groups, list(range(space.design.n_periods))
    if len(groups.panels) == 1:
        return [(np.arange(space.size), everywhere)]
    is_own = space.is_log | (np.arange(space.size) >= len(space.free))
    blocks = []
    for name in groups.names:
        periods = list(groups.periods_of(name))
        entries = np.unique(space.sources[periods])
        blocks.append((entries[(entries >= 0) & is_own[entries]], periods))
    return [it for it in [*blocks, (np.flatnonzero(~is_own), everywhere)] if len(it[0])]


@dataclass(frozen=True)
class Recipe:
    """What the chains of a fit have in common, besides the model."""

    seed: int
    slot_units: Floats
    priors: list[Prior]
    varying: list[int]
    spread_scales: list[float]  # in the user's units
    n_moves: list[int]  # by period


class Chain:
    def __init__(self, fixtures: Fixtures, recipe: Recipe, number: int, stop: NDArray[np.uint8]) -> None:
        self.number, self._seed = number, recipe.seed
        design = fixtures.design
        self.space = space = Coordinates(design, held_values(design), recipe.slot_units, recipe.varying)
        self.prior = Density(space, recipe.priors)
        seed = [recipe.seed, STREAMS, number, 1]
        self.legs = [Leg(fixtures, space, period, seed, stop) for period in range(design.n_periods)]
        for leg, count in zip(self.legs, recipe.n_moves, strict=True):
            leg.n_moves = int(count)
        self._n_passes = min(1 + int(np.mean(recipe.n_moves)) // _MOVES_PER_PASS, _MOST_PASSES)
        spread_scales = np.array(recipe.spread_scales) * space.units[space.means]
        self.population = Population(space, spread_scales) if len(spread_scales) else None
        self.position, self.information = np.zeros(space.size), np.zeros((space.size, space.size))
        self.n_done = 0
        self._blocks = _blocks(space)
        # By kind of proposal, and by block or by spread.
        self._log_sizes = np.zeros((len(_PROPOSALS), max(len(self._blocks), len(spread_scales))))
        self._log_sizes[_STRETCH] = -1.5
        self._tallies = np.zeros((len(_PROPOSALS), 2))
        self._gain = 0.0
        # How far the chain has come with its start or its current block, as plain data. Any thread may read it.
        self.bookmark: dict[str, Any] | None = None
        self._pace = Pace()

    def _random(self, *counters: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, STREAMS, self.number, 2, *counters])

    def _curvature(self) -> Floats:
        matrix = self.information + np.diag(self.prior.precision)
        if self.population is not None:
            self.population.add_curvature(matrix)
        return matrix

    def _learn_information(self, weight: float) -> None:
        slots = self.space.slots(self.position)
        found = self.space.summed_products(np.array([leg.information(slots[leg.period]) for leg in self.legs]))
        self.information = self.information + weight * (made_positive(found) - self.information)

    def start_near(self, position: Floats) -> None:
        """At a point scattered more widely than the posterior is likely to be."""
        bookmark, n_settled = self.bookmark, 0
        if bookmark is not None and "n_settled" in bookmark and self.restore(bookmark["state"]):
            n_settled = bookmark["n_settled"]
        self.position, slots = position, self.space.slots(position)
        while n_settled < _SETTLING_DRAWS:
            for leg in self.legs:
                leg.draw(slots[leg.period], 1)
            n_settled += 1
            self.bookmark = {"state": self.state(), "n_settled": n_settled}
        self._learn_information(1.0)
        noise = self._random().normal(size=len(position))
        shift = 3 * np.linalg.solve(np.linalg.cholesky(self._curvature()).T, noise)
        self.position = self.prior.inside(position + shift / max(1.0, np.abs(shift).max() / 2))

    def _directions(self) -> list[Floats]:
        curvature, found = self._curvature(), []
        for entries, periods in self._blocks:
            if len(periods) == len(self.legs):
                columns = np.linalg.solve(curvature, np.eye(len(curvature))[:, entries])
                found.append(np.linalg.solve(np.linalg.cholesky(columns[entries]), columns.T).T)
            else:
                found.append(directions := np.zeros((len(curvature), len(entries))))
                directions[entries] = np.linalg.inv(np.linalg.cholesky(curvature[np.ix_(entries, entries)])).T
        return found

    def _evaluate(self, position: Floats, periods: Sequence[int], before: _Point | None) -> _Point:
        """With new paths if there is no point `before`; else only these periods have other parameters than there."""
        slots = self.space.slots(position)
        log_densities = np.zeros(len(slots)) if before is None else before.log_densities.copy()
        scores = np.zeros(slots.shape) if before is None else before.scores.copy()
        for period in periods:
            leg = self.legs[period]
            log_densities[period] = leg.sampler.advance(slots[period], leg.n_moves if before is None else 0)
            scores[period] = leg.score(slots[period])
        log_prior, slope = self.prior.at(position, self.space.values(position))
        if self.population is not None:
            log_prior += self.population.at(position, slope)
        return _Point(position, log_densities, scores, log_prior, slope + self.space.summed(scores))

    def _accepts(self, kind: int, k: int, log_ratio: float, random: np.random.Generator) -> bool:
        is_accepted = bool(log_ratio > -random.exponential())
        self._tallies[kind] += (1, is_accepted)
        size = self._log_sizes[kind, k] + self._gain * (is_accepted - _WANTED_ACCEPTANCE[kind])
        self._log_sizes[kind, k] = min(size, 0.0 if kind == _LANGEVIN else 1.0)
        return is_accepted

    def _move(self, now: _Point, kind: int, block: int, directions: Floats, random: np.random.Generator) -> _Point:
        size, noise = math.exp(self._log_sizes[kind, block]), random.standard_normal(directions.shape[1:])
        pull, spread = (
            (size, math.sqrt(size * (2 - size))) if kind == _LANGEVIN else (0.0, 2.4 * size / len(noise) ** 0.5)
        )
        step = pull * (now.slope @ directions) + spread * noise
        position, new, log_ratio = now.position + directions @ step, now, -math.inf
        if np.abs(position[self.space.is_log]).max(initial=0.0) < _FARTHEST:
            new = self._evaluate(position, self._blocks[block][1], now)
            back = (step + pull * (new.slope @ directions)) / spread
            log_ratio = (new.log_densities - now.log_densities).sum() + new.log_prior - now.log_prior
            log_ratio += (noise @ noise - back @ back) / 2
        return new if self._accepts(kind, block, log_ratio, random) else now

    def _stretch(self, now: _Point, population: Population, k: int, random: np.random.Generator) -> _Point:
        """A small spread and the groups' deviations hold each other in place, unless they move together."""
        factor, position = math.exp(math.exp(self._log_sizes[_STRETCH, k]) * random.normal()), now.position.copy()
        position[self.space.by_group[:, k]] += (factor - 1) * population.deviations(position)[:, k]
        new = self._evaluate(position, range(len(self.legs)), now)
        log_ratio = (new.log_densities - now.log_densities).sum() + population.log_stretch_ratio(k, factor)
        if not self._accepts(_STRETCH, k, log_ratio, random):
            return now
        population.stretch(k, factor)
        return new

    def _iterate(self, directions: list[Floats], random: np.random.Generator) -> None:
        now = self._evaluate(self.position, range(len(self.legs)), None)
        for block, of_block in self._n_passes * list(enumerate(directions)):
            now = self._move(now, _LANGEVIN, block, of_block, random)
            if self.n_done % 2:
                now = self._move(now, _WALK, block, of_block, random)
        if self.population is not None:
            now = self._stretch(now, self.population, self.n_done % len(self.space.means), random)
            self.population.redraw(now.position, random)
        self.position = now.position

    def _open_block(self, n_iterations: int, adapts: bool) -> tuple[np.random.Generator, list[Floats]]:
        """Its random numbers, and the draws that it had made if it was interrupted."""
        random, bookmark = self._random(self.n_done), self.bookmark or {}
        is_under_way = bookmark.get("began") == self.n_done and len(bookmark["draws"]) <= n_iterations
        if is_under_way and self.restore(bookmark["state"]):
            random.bit_generator.state = json.loads(bookmark["random"])
            return random, list(bookmark["draws"])
        for leg in self.legs:
            leg.sampler.rewind()
        if adapts and self.n_done:
            self._learn_information(0.3)
        return random, []

    def run(self, n_iterations: int, adapts: bool) -> Floats:
        """For each iteration: the position in the user's units, the spreads, and the number of ministeps."""
        began, space = self.n_done, self.space
        random, draws = self._open_block(n_iterations, adapts)
        directions = self._directions()
        while len(draws) < n_iterations:
            if self.legs[0].sampler.path.stop[0]:
                raise StoppedError
            self._gain = 2 / math.sqrt(self.n_done + 10) if adapts else 0.0
            with np.errstate(over="ignore", invalid="ignore"):  # a wild proposal is just rejected
                self._iterate(directions, random)
            self.n_done += 1
            spreads: Any = []
            if self.population is not None:
                directions, spreads = self._directions(), self.population.spreads / space.units[space.means]
            n_ministeps = sum(len(leg.sampler) for leg in self.legs)
            draws.append(np.array([*space.values(self.position), *spreads, n_ministeps]))
            if self._pace.is_due() or len(draws) == n_iterations:
                stream = json.dumps(random.bit_generator.state)  # as text, since its numbers have 128 bits
                self.bookmark = {"state": self.state(), "began": began, "draws": np.array(draws), "random": stream}
        return np.array(draws)

    @property
    def acceptance(self) -> dict[str, float]:
        return {
            name: taken / made for name, (made, taken) in zip(_PROPOSALS, self._tallies.tolist(), strict=True) if made
        }

    def state(self) -> dict[str, Any]:
        """Plain data, from which `restore` goes on."""
        state = {
            "position": self.position.copy(),
            "information": self.information,
            "log_sizes": self._log_sizes.copy(),
            "n_done": self.n_done,
            "tallies": self._tallies.copy(),
            "path_tallies": np.array([leg.sampler.path.tallies for leg in self.legs]),
            "paths": [leg.sampler.state() for leg in self.legs],
        }
        if self.population is not None:
            state |= {"precision": self.population.precision.copy(), "weights": self.population.weights.copy()}
        return state

    def restore(self, state: Mapping[str, Any]) -> bool:
        """Returns False if the paths do not fit these data."""
        if not all(leg.sampler.restore(it) for leg, it in zip(self.legs, state["paths"], strict=True)):
            return False
        self.follow(state)
        return True

    def follow(self, state: Mapping[str, Any]) -> None:
        """Take over all but the paths: enough to report on a chain that runs elsewhere."""
        self.position, self.information = np.array(state["position"]), np.array(state["information"])
        self._log_sizes, self.n_done = np.array(state["log_sizes"]), int(state["n_done"])
        self._tallies[:] = state.get("tallies", 0)
        for leg, tallies in zip(self.legs, state.get("path_tallies", ()), strict=False):
            leg.sampler.path.tallies[:] = tallies
        if self.population is not None:
            self.population.precision = np.array(state["precision"])
            self.population.weights = np.array(state["weights"])
