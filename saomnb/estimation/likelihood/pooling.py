"""What the samples near one position say together: the maximum, the information, and the noise in both."""

import math
from collections.abc import Sequence

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.estimation.jackknife import error_from_batch_means
from saomnb.estimation.pathwise.coordinates import made_positive
from saomnb.estimation.pathwise.survey import Sample

# A sample is near within this squared distance in standard errors, if no log rate differs by more than the second.
_FARTHEST_SQUARED_DISTANCE = 0.5
_FARTHEST_LOG_RATE = 0.15


def relative_eigenvalues(matrix: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Of one matrix in the metric of another, in rising order, with directions of unit length in that metric."""
    root = np.linalg.inv(np.linalg.cholesky(made_positive(reference)))
    values, vectors = np.linalg.eigh(root @ matrix @ root.T)
    return values, root.T @ vectors


def standard_errors(information: Floats) -> Floats:
    return np.sqrt(np.diag(np.linalg.inv(made_positive(information))))


def _near_the_last(samples: Sequence[Sample], is_log: Mask) -> list[Sample]:
    last = samples[-1]
    information = made_positive(last.complete - last.missing)
    near = []
    for sample in samples:
        gap = sample.position - last.position
        has_like_rates = np.abs(gap[is_log]).max(initial=0.0) < _FARTHEST_LOG_RATE
        if has_like_rates and gap @ information @ gap < _FARTHEST_SQUARED_DISTANCE:
            near.append(sample)
    return near


class PooledSamples:
    """The samples that were taken near the last one, weighted by their sizes. All is on the working scale."""

    def __init__(self, samples: Sequence[Sample], is_log: Mask) -> None:
        self._samples = near = _near_the_last(samples, is_log)
        weights = [sample.n_draws for sample in near]
        self.n_draws = sum(weights)
        self.complete = np.average([sample.complete for sample in near], 0, weights)
        self.missing = np.average([sample.missing for sample in near], 0, weights)
        self._position = np.average([sample.position for sample in near], 0, weights)
        self._score = np.average([sample.score for sample in near], 0, weights)

    def _newton_step(self, position: Floats, score: Floats, information: Floats) -> Floats:
        """Where it ends."""
        missing_shares, directions = relative_eigenvalues(self.complete - information, self.complete)
        # The share of the information that is missing is noisy, and near 1 it would make a step far too long.
        observed_shares = np.maximum(1 - missing_shares, 2 / math.sqrt(self.n_draws))
        inverse = directions / observed_shares @ directions.T
        return position + inverse @ score

    def maximum(self) -> Floats:
        """The position at which the score should be 0."""
        return self._newton_step(self._position, self._score, self.complete - self.missing)

    def _batch_sizes(self) -> Floats:
        return np.concatenate([sample.batch_sizes for sample in self._samples])

    def _batch_informations(self) -> Floats:
        return np.concatenate([sample.batch_informations for sample in self._samples])

    def maximum_noise(self) -> Floats:
        """The simulation error of `maximum`."""
        positions = np.array([sample.position for sample in self._samples for _ in sample.batch_sizes])
        scores = np.concatenate([sample.batch_scores for sample in self._samples])
        informations = self._batch_informations()
        return error_from_batch_means(self._newton_step, self._batch_sizes(), positions, scores, informations)

    def error_noise(self) -> Floats:
        """The simulation error of the standard errors."""
        return error_from_batch_means(standard_errors, self._batch_sizes(), self._batch_informations())
