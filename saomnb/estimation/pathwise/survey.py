"""The score and the information of the observed data, from paths sampled at given parameters.

The observed score is the mean score of the paths that connect the waves. The observed information is their mean
information, less the covariance of their scores (Louis 1982).
"""

import functools
import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.memory import require_memory
from saomnb.core.pool import Pool
from saomnb.engine.paths.sampler import require_samplers
from saomnb.engine.views import Fixtures
from saomnb.estimation.jackknife import batch_means
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.legs import Leg, first_autocorrelation
from saomnb.estimation.pathwise.logbook import PathLogbook, Tape
from saomnb.estimation.pathwise.saved_form import TaskResult

_DRAWS_PER_INFORMATION = 10  # a path's information costs a pass for each parameter, and varies little
_BURN_IN_DRAWS = 5
_SHORT_SAMPLE = 10  # draws of a leg. A longer one can afford to skip a second draw at a new position.
# Fewer batches measure a simulation error too roughly, and shorter ones are too much alike.
_MOST_BATCHES = 20
_SMALLEST_BATCH = 20  # draws
_TUNING_DRAWS = 120
_TUNING_ROUNDS = 4
# A higher autocorrelation is too uncertain to tune by: it is first brought to about a half, and measured again.
_MEASURABLE_AUTOCORRELATION = 0.8
_INTERIM_AUTOCORRELATION = 0.5
_BYTES_PER_ARRAY = 120  # besides its values


@dataclass(frozen=True)
class Sample:
    """What some paths say at one position. The observed information is `complete - missing`. The fields are saved."""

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


class PathSurvey:
    """Independent legs for each period: enough to keep `n_jobs` threads busy. The first of a period tunes for all."""

    def __init__(
        self, fixtures: Fixtures, space: Coordinates, seed: Sequence[int], pool: Pool, n_jobs: int = 4
    ) -> None:
        self.space = space
        self.pool = pool
        self._n_periods = fixtures.design.n_periods
        self.n_replicas = math.ceil(n_jobs / self._n_periods)
        require_samplers(fixtures.design, self.n_replicas, 'Use method="mom", which needs less.')
        self.legs = [
            Leg(fixtures, space, period, [*seed, replica], pool.stop)
            for period in range(self._n_periods)
            for replica in range(self.n_replicas)
        ]
        self._leaders = self.legs[:: self.n_replicas]
        self.logbook = PathLogbook(self.legs)

    @property
    def n_draws(self) -> int:
        """Of paths through all periods."""
        return sum(leg.n_draws for leg in self.legs) // self._n_periods

    @property
    def n_draws_of_finished_tasks(self) -> int:
        return self.n_draws - self.logbook.n_draws_under_way // self._n_periods

    @property
    def n_moves(self) -> list[int]:
        """Between two draws, by period."""
        return [leg.n_moves for leg in self._leaders]

    @n_moves.setter
    def n_moves(self, by_period: Sequence[int]) -> None:
        for leg in self.legs:
            leg.n_moves = int(by_period[leg.period])

    def _follow_leaders(self) -> None:
        for leg in self.legs:
            leg.n_moves = self._leaders[leg.period].n_moves

    def _fill(self, tapes: Sequence[Tape], position: Floats, n_draws: int, informed: Container[int] = ()) -> None:
        slots = self.space.slots(position)
        self.pool.map(lambda tape: tape.fill(slots[tape.leg.period], n_draws, informed), tapes)

    def burn_in(self, position: Floats, n_draws: int = _BURN_IN_DRAWS) -> None:
        """Let the paths get used to a position that is far from the last."""

        def work(tapes: list[Tape]) -> TaskResult:
            self._fill(tapes, position, n_draws)
            return {}

        self.logbook.once("burn in", position, n_draws, work)

    def tune(self, position: Floats, target: float) -> None:
        """Find the number of moves between draws that gives the scores this autocorrelation."""
        untuned = list(range(self._n_periods))
        for _ in range(_TUNING_ROUNDS):
            work = functools.partial(self._tune_once, position, target, untuned)
            untuned = self.logbook.once("tune", position, _TUNING_DRAWS, work)["untuned"]
            if not untuned:
                return

    def _tune_once(self, position: Floats, target: float, periods: list[int], tapes: list[Tape]) -> TaskResult:
        leading = [tapes[period * self.n_replicas] for period in periods]
        self._fill(leading, position, _TUNING_DRAWS)
        untuned = []
        for tape in leading:
            autocorrelation = first_autocorrelation(np.array(tape.scores))
            if autocorrelation < _MEASURABLE_AUTOCORRELATION:
                tape.leg.adjust(autocorrelation, target)
            else:
                tape.leg.adjust(autocorrelation, max(target, _INTERIM_AUTOCORRELATION))
                untuned.append(tape.leg.period)
        self._follow_leaders()
        return {"untuned": untuned}

    def retune(self, sample: Sample, target: float) -> None:
        """Like `tune`, but by a sample that is at hand."""

        def work(_: list[Tape]) -> TaskResult:
            for leg, autocorrelation in zip(self._leaders, sample.autocorrelations, strict=True):
                leg.adjust(autocorrelation, target)
            self._follow_leaders()
            return {}

        self.logbook.once("retune", sample.position, 0, work)

    def require_room(self, n_draws: int, option: str) -> None:
        """Refuse a sample that memory cannot hold. `option` is the argument that set its size."""
        n_slots = self.space.design.layout.n_slots
        n_values = n_slots + n_slots**2 / _DRAWS_PER_INFORMATION
        n_copies = 4  # on the tapes, gathered, centered and scaled
        n_bytes = self._n_periods * n_draws * (n_copies * 8 * n_values + _BYTES_PER_ARRAY)
        require_memory(n_bytes, f"A sample of {n_draws:,} paths through each period", f"Lower {option}.")

    def sample(self, position: Floats, n_draws: int) -> Sample:
        """At least so many paths through each period."""
        n_each = math.ceil(n_draws / self.n_replicas)
        n_skipped = 2 if n_each > _SHORT_SAMPLE else 1  # to get used to the new position
        # Each stretch of draws ends with one that gives its information.
        ends = [*range(_DRAWS_PER_INFORMATION, n_each, _DRAWS_PER_INFORMATION), n_each]
        informed = {n_skipped + end for end in ends}

        def by_period(by_leg: list[list[Floats]]) -> Floats:
            values = np.array(by_leg)
            return values.reshape(self._n_periods, self.n_replicas, *values.shape[1:])

        def work(tapes: list[Tape]) -> TaskResult:
            self._fill(tapes, position, n_skipped + n_each, informed)
            scores = by_period([tape.scores[n_skipped:] for tape in tapes])
            informations = by_period([tape.informations for tape in tapes])
            return vars(_summarize(self.space, position, scores, informations))

        return Sample(**self.logbook.once("sample", position, n_draws, work))


def _summarize(space: Coordinates, position: Floats, scores: Floats, informations: Floats) -> Sample:
    """The scores and the complete-data informations are by period, leg and draw, and then by slot."""
    n_periods, n_legs, n_each, n_slots = scores.shape
    n_draws = n_legs * n_each
    means = scores.mean(axis=(1, 2))
    times = np.nan_to_num([autocorrelation_time(of_period) for of_period in scores], nan=1.0)
    times = times.clip(1.0, max(n_draws / 4, 1.0))  # a longer one cannot be measured in so few draws

    # From here on, a period's legs count as one chain.
    scores = scores.reshape(n_periods, n_draws, n_slots)
    informations = informations.reshape(n_periods, -1, n_slots, n_slots)
    centered = scores - means[:, None]
    # The mean of correlated draws takes up more than one degree of freedom.
    scaled = centered / np.sqrt(np.maximum(n_draws - times, 1.0))[:, None]
    errors = scaled * np.sqrt(times / n_draws)[:, None]

    def products(deviations: Floats) -> Floats:
        return space.summed_products(deviations.transpose(0, 2, 1) @ deviations)

    n_batches = min(max(n_draws // _SMALLEST_BATCH, 1), _MOST_BATCHES)
    batch_sizes, batch_scores = batch_means(scores.swapaxes(0, 1), n_batches)
    _, batch_completes = batch_means(informations.swapaxes(0, 1), n_batches)
    batch_informations = []
    for complete, batch in zip(batch_completes, np.array_split(scaled, n_batches, axis=1), strict=True):
        missing = products(batch) * n_draws / batch.shape[1]
        batch_informations.append(space.summed_products(complete) - missing)
    return Sample(
        position=position,
        n_draws=n_draws,
        score=space.summed(means),
        complete=space.summed_products(informations.mean(axis=1)),
        missing=products(scaled),
        score_error=products(errors),
        autocorrelations=np.array([first_autocorrelation(of_period) for of_period in centered]),
        batch_sizes=batch_sizes,
        batch_scores=np.array([space.summed(of_batch) for of_batch in batch_scores]),
        batch_informations=np.array(batch_informations),
    )
