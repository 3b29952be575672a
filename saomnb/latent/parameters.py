"""One set of the model's parameters, and the ties that it implies (Sewell and Chen, 2015, section 2)."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import expit

from saomnb.core.arrays import Floats

_LARGEST_LOG_COUNT = 30.0  # keeps an expected count within what a Poisson draw accepts


class SavedParameters(TypedDict):
    positions: Floats
    radii: Floats
    betas: Floats
    tau2: float
    sigma2: float


@dataclass(frozen=True)
class Parameters:
    """The positions and the parameters on the paper's scale, where each set of radii adds up to 1."""

    positions: Floats  # waves by actors by dimensions
    radii: Floats  # one row; or two, for receiving and for sending
    betas: Floats  # in, out
    tau2: float  # the variance of a coordinate at the first wave (equation 1)
    sigma2: float  # the variance of a step along one axis (equation 2)

    def predictor(self, distances: Floats) -> Floats:
        """The log odds of each tie, or the log of its expected count (equation 4)."""
        of_receiver = self.betas[0] / self.radii[0]
        of_sender = self.betas[1] / self.radii[-1]
        # In place, since a matrix of all pairs can be large.
        slopes = of_receiver + of_sender[:, None]
        slopes *= distances
        return np.subtract(self.betas.sum(), slopes, out=slopes)

    def expected(self, distances: Floats, counts: bool) -> Floats:
        """The probability of each tie, or its expected count, at these distances."""
        predictor = self.predictor(distances)
        means = np.exp(np.minimum(predictor, _LARGEST_LOG_COUNT)) if counts else expit(predictor, out=predictor)
        np.fill_diagonal(means, 0.0)
        return means

    def expected_at(self, wave: int, counts: bool) -> Floats:
        """The probability of each tie, or its expected count, at the positions of one wave."""
        return self.expected(distances_among(self.positions[wave]), counts)

    def as_saved(self) -> SavedParameters:
        """`Parameters(**saved)` is the reverse."""
        return SavedParameters(
            positions=self.positions, radii=self.radii, betas=self.betas, tau2=self.tau2, sigma2=self.sigma2
        )


def distances_among(points: Floats) -> Floats:
    return cdist(points, points)


def draw_ties(means: Floats, directed: bool, counts: bool, rng: np.random.Generator) -> NDArray[np.integer]:
    """One wave of independent ties with these probabilities (equation 3), or with these expected counts."""
    ties = rng.poisson(means) if counts else (rng.random(means.shape) < means).astype(np.uint8)
    if directed:
        return ties
    above_diagonal = np.triu(ties)
    return above_diagonal + above_diagonal.T
