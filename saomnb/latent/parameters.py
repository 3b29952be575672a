"""One set of the model's parameters, and the ties that it implies."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from saomnb.latent.known_ties import Array


@dataclass(frozen=True)
class Parameters:
    """On the paper's scale, where each set of radii adds up to 1."""

    positions: Array  # waves by actors by dimensions
    radii: Array  # one row; or two, for receiving and for sending
    betas: Array  # in, out
    tau2: float
    sigma2: float

    def predictor(self, distances: Array) -> Array:
        """The log odds of each tie, or the log of its expected count."""
        slopes = self.betas[0] / self.radii[0] + (self.betas[1] / self.radii[-1])[:, None]
        slopes *= distances
        return np.subtract(self.betas.sum(), slopes, out=slopes)

    def expected(self, distances: Array, counts: bool) -> Array:
        """The probability of each tie, or its expected count."""
        predictor = self.predictor(distances)
        means = np.exp(np.minimum(predictor, 30.0)) if counts else expit(predictor, out=predictor)
        np.fill_diagonal(means, 0.0)
        return means

    def expected_at(self, wave: int, counts: bool) -> Array:
        return self.expected(distances_among(self.positions[wave]), counts)


def distances_among(points: Array) -> Array:
    return cdist(points, points)


def draw_ties(means: Array, directed: bool, counts: bool, rng: np.random.Generator) -> Array:
    ties = rng.poisson(means) if counts else (rng.random(means.shape) < means).astype(np.uint8)
    return ties if directed else np.triu(ties) + np.triu(ties).T
