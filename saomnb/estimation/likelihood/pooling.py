"""What the samples near one position say together: the maximum, the information, and the noise in both."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.estimation.jackknife import error_from_batch_means
from saomnb.estimation.pathwise.coordinates import made_positive
from saomnb.estimation.pathwise.survey import Sample


def relative(matrix: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of one matrix in the metric of another, with directions of unit length in that metric."""
    root = np.linalg.inv(np.linalg.cholesky(made_positive(reference)))
    values, vectors = np.linalg.eigh(root @ matrix @ root.T)
    return values, root.T @ vectors


def standard_errors(information: Floats) -> Floats:
    return np.sqrt(np.diag(np.linalg.inv(made_positive(information))))


class PooledSamples:
    """Of the samples that were taken near the last one. All is on the working scale."""

    def __init__(self, samples: Sequence[Sample], is_log: NDArray[np.bool_]) -> None:
        last = samples[-1]
        metric = made_positive(last.complete - last.missing)

        def is_near(sample: Sample) -> bool:
            gap = sample.position - last.position
            return bool(gap @ metric @ gap < 0.5 and np.abs(gap[is_log]).max(initial=0.0) < 0.15)

        self._samples = near = list(filter(is_near, samples))
        weights = [it.n_draws for it in near]
        self.n_draws = sum(weights)
        self.complete = np.average([it.complete for it in near], 0, weights)
        self.missing = np.average([it.missing for it in near], 0, weights)
        self._position = np.average([it.position for it in near], 0, weights)
        self._score = np.average([it.score for it in near], 0, weights)

    def _newton_step(self, position: Floats, score: Floats, information: Floats) -> Floats:
        shares, directions = relative(self.complete - information, self.complete)
        # The share of the information that is missing is noisy, and near 1 it would make a step far too long.
        inverse = directions / np.maximum(1 - shares, 2 / math.sqrt(self.n_draws)) @ directions.T
        return np.asarray(position + inverse @ score)

    def maximum(self) -> Floats:
        return self._newton_step(self._position, self._score, self.complete - self.missing)

    def _batch_sizes(self) -> Floats:
        return np.concatenate([it.batch_sizes for it in self._samples])

    def _batch_informations(self) -> Floats:
        return np.concatenate([it.batch_informations for it in self._samples])

    def maximum_noise(self) -> Floats:
        positions = np.array([it.position for it in self._samples for _ in it.batch_sizes])
        scores = np.concatenate([it.batch_scores for it in self._samples])
        return error_from_batch_means(
            self._newton_step, self._batch_sizes(), positions, scores, self._batch_informations()
        )

    def error_noise(self) -> Floats:
        """Of the standard errors."""
        return error_from_batch_means(standard_errors, self._batch_sizes(), self._batch_informations())
