"""The score and the information of the observed data, from paths sampled at given parameters."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.memory import require_memory
from saomnb.core.pool import Pool
from saomnb.engine.paths.sampler import MOVE_NAMES, require_samplers
from saomnb.engine.views import Fixtures
from saomnb.estimation.jackknife import batch_means
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from saomnb.estimation.pathwise.coordinates import Coordinates, made_positive
from saomnb.estimation.pathwise.legs import Leg, first_autocorrelation
from saomnb.estimation.pathwise.logbook import Logbook, Plain, Tape

_DRAWS_PER_INFORMATION = 10
_BURN_IN_DRAWS = 5
_MOST_BATCHES = 20
_SMALLEST_BATCH = 20  # draws
_TUNING_DRAWS, _TUNING_ROUNDS = 120, 4
_MEASURABLE_AUTOCORRELATION = 0.8  # a higher one is too uncertain to tune by
_BYTES_PER_ARRAY = 120  # besides its values


@dataclass(frozen=True)
class Sample:
    """The observed score is the mean of the paths' scores, and the observed information is `complete - missing`."""

    position: Floats
    n_draws: int
    score: Floats
    complete: Floats
    missing: Floats
    score_error: Floats  # the covariance of `score` as a Monte Carlo estimate
    autocorrelations: Floats  # by period
    # The same sample in batches of successive draws, which are all but independent of each other.
    batch_sizes: Floats
    batch_scores: Floats
    batch_informations: Floats  # observed


def acceptance(legs: Sequence[Leg]) -> dict[str, float]:
    tallies = sum(leg.sampler.path.tallies for leg in legs)
    return {name: float(taken / made) for name, (made, taken) in zip(MOVE_NAMES, tallies, strict=True) if made}  # type: ignore[arg-type]


class Survey:
    """Independent chains for each period: enough of them to keep four threads busy."""

    def __init__(
        self, fixtures: Fixtures, space: Coordinates, seed: Sequence[int], pool: Pool, n_jobs: int = 4
    ) -> None:
        self.space, self.pool, n_periods = space, pool, fixtures.design.n_periods
        self.n_replicas = -(-n_jobs // n_periods)
        require_samplers(fixtures.design, self.n_replicas, 'Use method="mom", which needs less.')
        self.legs = [
            Leg(fixtures, space, period, [*seed, replica], pool.stop)
            for period in range(n_periods)
            for replica in range(self.n_replicas)
        ]
        self._leaders = self.legs[:: self.n_replicas]
        self.logbook = Logbook(self.legs)

    @property
    def n_draws(self) -> int:
        return sum(leg.n_draws for leg in self.legs) // len(self._leaders)

    @property
    def n_draws_of_finished_tasks(self) -> int:
        return self.n_draws - self.logbook.n_draws_under_way // len(self._leaders)

    @property
    def n_moves(self) -> list[int]:
        """By period."""
        return [leg.n_moves for leg in self._leaders]

    @n_moves.setter
    def n_moves(self, by_period: Sequence[int]) -> None:
        for leg in self.legs:
            leg.n_moves = int(by_period[leg.period])

    def _fill(
        self, tapes: Sequence[Tape], position: Floats, n_draws: int, informed: frozenset[int] = frozenset()
    ) -> None:
        slots = self.space.slots(position)
        self.pool.map(lambda tape: tape.fill(slots[tape.leg.period], n_draws, informed), tapes)

    def burn_in(self, position: Floats, n_draws: int = _BURN_IN_DRAWS) -> None:
        def work(tapes: list[Tape]) -> Plain:
            self._fill(tapes, position, n_draws)
            return {}

        self.logbook.once("burn in", position, n_draws, work)

    def tune(self, position: Floats, target: float) -> None:
        """Find the number of moves between draws that gives the scores this autocorrelation."""
        periods = list(range(len(self._leaders)))
        for _ in range(_TUNING_ROUNDS):
            work = functools.partial(self._tune_once, position, target, periods)
            periods = self.logbook.once("tune", position, _TUNING_DRAWS, work)["untuned"]
            if not periods:
                return

    def _tune_once(self, position: Floats, target: float, periods: list[int], tapes: list[Tape]) -> Plain:
        leading = [tapes[period * self.n_replicas] for period in periods]
        self._fill(leading, position, _TUNING_DRAWS)
        untuned = []
        for tape in leading:
            found = first_autocorrelation(np.array(tape.scores))
            if found < _MEASURABLE_AUTOCORRELATION:
                tape.leg.adjust(found, target)
            else:
                tape.leg.adjust(found, max(target, 0.5))
                untuned.append(tape.leg.period)
        self.n_moves = self.n_moves  # from each period's leader to its other chains
        return {"untuned": untuned}

    def retune(self, sample: Sample, target: float) -> None:
        def work(_: list[Tape]) -> Plain:
            for leg, found in zip(self._leaders, sample.autocorrelations, strict=True):
                leg.adjust(found, target)
            self.n_moves = self.n_moves
            return {}

        self.logbook.once("retune", sample.position, 0, work)

    def require_room(self, n_draws: int, option: str) -> None:
        """Refuse a sample that memory cannot hold. `option` is the argument that set its size."""
        n_slots = self.space.design.layout.n_slots
        n_values = n_slots + n_slots**2 / _DRAWS_PER_INFORMATION
        n_copies = 4  # on the tapes, gathered, centered and scaled
        n_bytes = len(self._leaders) * n_draws * (n_copies * 8 * n_values + _BYTES_PER_ARRAY)
        require_memory(n_bytes, f"A sample of {n_draws:,} paths through each period", f"Lower {option}.")

    def sample(self, position: Floats, n_draws: int) -> Sample:
        n_each = -(-n_draws // self.n_replicas)
        n_skipped = 1 + (n_each > 10)  # to get used to the new position
        # Each stretch of draws ends with one that gives its information.
        ends = [*range(_DRAWS_PER_INFORMATION, n_each, _DRAWS_PER_INFORMATION), n_each]

        def work(tapes: list[Tape]) -> Plain:
            self._fill(tapes, position, n_skipped + n_each, frozenset(n_skipped + end for end in ends))
            scores = np.array([tape.scores[n_skipped:] for tape in tapes])
            informations = np.array([tape.informations for tape in tapes])
            shape = len(self._leaders), self.n_replicas
            by_period = (it.reshape(shape + it.shape[1:]) for it in (scores, informations))
            return vars(_summarize(self.space, position, *by_period))

        return Sample(**self.logbook.once("sample", position, n_draws, work))


def _summarize(space: Coordinates, position: Floats, scores: Floats, informations: Floats) -> Sample:
    """The scores and the complete-data informations are by period, chain and draw, and then by slot."""
    n_periods, n_chains, n_each, n_slots = scores.shape
    n_draws, means = n_chains * n_each, scores.mean(axis=(1, 2))
    centered = scores.reshape(n_periods, n_draws, n_slots) - means[:, None]
    informations = informations.reshape(n_periods, -1, n_slots, n_slots)
    times = np.nan_to_num([autocorrelation_time(it) for it in scores], nan=1.0).clip(1.0, max(n_draws / 4, 1.0))
    # The mean of correlated draws takes up more than one degree of freedom.
    scaled = centered / np.sqrt(np.maximum(n_draws - times, 1.0))[:, None]
    errors = scaled * np.sqrt(times / n_draws)[:, None]

    def products(deviations: Floats) -> Floats:
        return space.summed_products(deviations.transpose(0, 2, 1) @ deviations)

    n_batches = min(max(n_draws // _SMALLEST_BATCH, 1), _MOST_BATCHES)
    sizes, batch_scores = batch_means(scores.reshape(centered.shape).swapaxes(0, 1), n_batches)
    _, batch_completes = batch_means(informations.swapaxes(0, 1), n_batches)
    batch_informations = [
        space.summed_products(complete) - products(batch) * n_draws / batch.shape[1]
        for complete, batch in zip(batch_completes, np.array_split(scaled, n_batches, axis=1), strict=True)
    ]
    return Sample(
        position=position,
        n_draws=n_draws,
        score=space.summed(means),
        complete=space.summed_products(informations.mean(axis=1)),
        missing=products(scaled),
        score_error=products(errors),
        autocorrelations=np.array([first_autocorrelation(it) for it in centered]),
        batch_sizes=sizes,
        batch_scores=np.array([space.summed(it) for it in batch_scores]),
        batch_informations=np.array(batch_informations),
    )


def limited(step: Floats, longest: float = 1.0) -> Floats:
    return step / max(1.0, np.abs(step).max(initial=0.0) / longest)


def climb(survey: Survey, trail: list[Floats], centre: Floats, precision: Floats) -> None:
    """Stochastic EM from the last position of the trail, which it extends, until the steps are mostly noise.

    A normal prior with this centre and precision joins in.
    """
    n_calm = 0
    survey.burn_in(trail[-1])
    for _ in range(60):
        sample = survey.sample(trail[-1], 4)
        slope = sample.score - precision * (trail[-1] - centre)
        step: Any = np.linalg.solve(made_positive(sample.complete) + np.diag(precision), slope)
        trail.append(trail[-1] + limited(step))
        n_calm += bool(step @ slope < len(step) and np.abs(step).max() < 1)
        if n_calm == 6:
            return
