"""Starting values, which also set the scale of the default priors.

Distances are measured only from some actors, the pivots, so that the work does not grow with the cube of their number.
"""

import dataclasses

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.special import expit
from threadpoolctl import threadpool_limits

from saomnb.core.arrays import Floats, Indices, Mask
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters

_MOST_PIVOTS = 200
_SPARSE_DENSITY = 0.05
_LOOSELY_TIED_SHARE = 0.25  # of the actors of a large, sparse network; these are no pivots
_FIRST_STEP = 0.2  # sigma as a share of tau
# The model's intercept is positive, however weak the relation between ties and these first distances.
_BETA_LIMITS = 0.25, 5
_SLOPE_LIMITS = 0.05, 1000


def starting_values(observed: Observed, n_dimensions: int, n_radii: int) -> Parameters:
    """Positions from the scaling of path lengths, radii from degrees, and the betas and scale that fit those."""
    pivots = _pivots(observed)
    # BLAS rounds differently on each number of cores, and a chain would grow that into other draws for the same seed.
    with threadpool_limits(1, "blas"):
        points = _classical_scaling(_path_lengths(observed, pivots), pivots, n_dimensions)
    radii = _radii(observed, n_radii)
    beta, scale = _fit_beta_and_scale(observed, points, radii, pivots)
    positions = np.repeat(points[None] * scale, observed.n_waves, axis=0)
    return Parameters(positions, radii, np.array([beta, beta]), tau2=scale**2, sigma2=(_FIRST_STEP * scale) ** 2)


def work_bytes(observed: Observed) -> int:
    """What `starting_values` needs for one wave's graph and for the pivots' rows, beyond its arrays of all pairs."""
    most_ties = max(int(np.count_nonzero(wave)) for wave in observed.values)
    n_path_lengths = min(observed.n_actors, _MOST_PIVOTS) * observed.n_actors
    return 80 * most_ties + 100 * n_path_lengths


def scattered(start: Parameters, rng: np.random.Generator, spread: float = 1.0) -> Parameters:
    """A start of its own for each chain, so that R-hat can tell whether they forget it."""
    of_trajectories = rng.normal(0, 0.2 * spread**2 * start.tau2**0.5, start.positions.shape[1:])
    of_waves = rng.normal(0, spread * start.sigma2**0.5, start.positions.shape)
    positions = start.positions + of_trajectories + of_waves
    radii = start.radii * rng.lognormal(0, 0.1 * spread, start.radii.shape)
    betas = start.betas * rng.lognormal(0, 0.2 * spread)
    return dataclasses.replace(start, positions=positions, radii=radii / radii.sum(axis=1, keepdims=True), betas=betas)


def _pivots(observed: Observed) -> Indices:
    """All actors, or an evenly spaced choice of them."""
    ties = observed.has_tie()
    candidates = np.arange(observed.n_actors)
    is_sparse = np.count_nonzero(ties) < _SPARSE_DENSITY * np.count_nonzero(observed.known)
    if observed.n_actors > _MOST_PIVOTS and is_sparse:
        # Being far from everyone, the loosely tied would take up a dimension.
        degrees = ties.sum(axis=1) + ties.sum(axis=2)
        lowest_degrees = np.where(observed.active, degrees, np.inf).min(axis=0)
        is_seen = np.isfinite(lowest_degrees)
        threshold = np.quantile(lowest_degrees[is_seen], _LOOSELY_TIED_SHARE)
        candidates = np.flatnonzero(is_seen & (lowest_degrees >= threshold))
    evenly_spaced = np.linspace(0, len(candidates) - 1, _MOST_PIVOTS).round().astype(int)
    return candidates[np.unique(evenly_spaced)]


def _path_lengths(observed: Observed, pivots: Indices) -> Floats:
    """Pivots by actors: the length of the shortest path, averaged over the waves at which both are seen."""
    sums, n_seen = np.zeros((2, len(pivots), observed.n_actors))
    for values, known, active in zip(observed.values, observed.known, observed.active, strict=True):
        ties = csr_array((values > 0) & known).astype(float)
        graph = ties + ties.T
        graph.data = 2 - graph.data / 2  # a mutual tie has length 1, and a one-sided tie 1.5
        lengths = shortest_path(graph, method="D", indices=pivots)
        is_reached = np.isfinite(lengths)
        is_seen = np.outer(active[pivots], active)
        sums += is_seen * np.where(is_reached, lengths, lengths[is_reached].max() + 1)
        n_seen += is_seen
    overall_mean = sums.sum() / n_seen.sum()
    means = np.divide(sums, n_seen, out=np.full(sums.shape, overall_mean), where=n_seen > 0)
    means[np.arange(len(pivots)), pivots] = 0.0
    return means


def _classical_scaling(lengths: Floats, pivots: Indices, n_dimensions: int) -> Floats:
    """Actors by dimensions, with variance 1: the pivots are scaled, and all are placed by their distances to those."""
    squares = lengths**2 - (lengths[:, pivots] ** 2).mean(axis=1, keepdims=True)
    products = -(squares - squares.mean(axis=0)) / 2
    eigenvalues, eigenvectors = np.linalg.eigh(products[:, pivots])
    points = np.zeros((lengths.shape[1], n_dimensions))
    for axis in range(min(n_dimensions, len(eigenvalues))):
        value, vector = eigenvalues[-1 - axis], eigenvectors[:, -1 - axis]
        if value > 1e-9:
            sign = np.sign(vector[np.abs(vector).argmax()])  # an eigenvector's own sign is arbitrary
            points[:, axis] = vector @ products * sign / np.sqrt(value)
    points -= points.mean(axis=0)
    return points / (points.std() or 1.0)


def _radii(observed: Observed, n_radii: int) -> Floats:
    """In proportion to the root of the share of an actor's possible ties that are there."""

    def count_by_actor(cells: Mask) -> Indices:
        received_and_sent = np.array([cells.sum(axis=(0, 1)), cells.sum(axis=(0, 2))])
        return received_and_sent.sum(axis=0, keepdims=True) if n_radii == 1 else received_and_sent

    n_ties = count_by_actor(observed.has_tie())
    n_possible = count_by_actor(observed.known)
    # Everyone gets two ties more, at the overall density.
    radii = np.sqrt((n_ties + 2) / (n_possible + 2 * n_possible.sum() / n_ties.sum()))
    return radii / radii.sum(axis=1, keepdims=True)


def _fit_beta_and_scale(observed: Observed, points: Floats, radii: Floats, pivots: Indices) -> tuple[float, float]:
    """One beta for both roles, and the size of the map: a regression of the pivots' ties on their distances."""
    n_possible = observed.known[:, pivots].sum(axis=0)
    n_ties = (observed.values[:, pivots] * observed.known[:, pivots]).sum(axis=0, dtype=float)
    distances = np.linalg.norm(points[pivots, None] - points, axis=2)
    distances *= 1 / radii[0] + 1 / radii[-1, pivots, None]
    distances /= observed.n_actors

    def loss_and_gradient(coefficients: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood, with a standard normal prior on each coefficient."""
        beta, slope = coefficients
        predictor = 2 * beta - slope * distances
        mean = np.exp(predictor) if observed.counts else expit(predictor)
        normalizer = mean if observed.counts else np.logaddexp(0, predictor)
        loss = (n_possible * normalizer - n_ties * predictor).sum() + coefficients @ coefficients / 2
        residuals = n_possible * mean - n_ties
        gradient = np.array([2 * residuals.sum(), -(residuals * distances).sum()]) + coefficients
        return loss, gradient

    bounds = [_BETA_LIMITS, _SLOPE_LIMITS]
    beta, slope = minimize(loss_and_gradient, [0.5, 1.0], jac=True, method="L-BFGS-B", bounds=bounds).x
    return float(beta), float(slope / beta / observed.n_actors)
