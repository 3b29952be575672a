"""Starting values, which also set the scale of the default priors."""

import dataclasses

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.special import expit
from threadpoolctl import threadpool_limits

from saomnb.latent.known_ties import Array, Observed
from saomnb.latent.parameters import Parameters

_MAX_PIVOTS, _SPARSE = 200, 0.05
_FIRST_STEP = 0.2  # sigma as a share of tau


def starting_values(observed: Observed, n_dimensions: int, n_radii: int) -> Parameters:
    """Positions from the scaling of path lengths, radii from degrees, and the betas and scale that fit those."""
    n_waves, pivots = len(observed.values), _pivots(observed)
    # BLAS rounds differently on each number of cores, and a chain would grow that into other draws for the same seed.
    with threadpool_limits(1, "blas"):
        points = _scaled(_path_lengths(observed, pivots), pivots, n_dimensions)
    radii = _radii(observed, n_radii)
    beta, scale = _fit_beta_and_scale(observed, points, radii, pivots)
    positions = np.repeat(points[None] * scale, n_waves, axis=0)
    return Parameters(positions, radii, np.array([beta, beta]), scale**2, (_FIRST_STEP * scale) ** 2)


def work_bytes(observed: Observed) -> int:
    """What `starting_values` needs for one wave's graph and for the pivots' rows, beyond its arrays of all pairs."""
    n_actors = observed.values.shape[1]
    most_ties = max(int(np.count_nonzero(wave)) for wave in observed.values)
    return 80 * most_ties + 100 * min(n_actors, _MAX_PIVOTS) * n_actors


def scattered(start: Parameters, rng: np.random.Generator, spread: float = 1.0) -> Parameters:
    """A start of its own for each chain, so that R-hat can tell whether they forget it."""
    positions = start.positions + rng.normal(0, 0.2 * spread**2 * start.tau2**0.5, start.positions.shape[1:])
    positions += rng.normal(0, spread * start.sigma2**0.5, positions.shape)
    radii = start.radii * rng.lognormal(0, 0.1 * spread, start.radii.shape)
    betas = start.betas * rng.lognormal(0, 0.2 * spread)
    return dataclasses.replace(start, positions=positions, radii=radii / radii.sum(axis=1, keepdims=True), betas=betas)


def _pivots(observed: Observed) -> Array:
    """In a large, sparse network, not the loosely tied: being far from everyone, they would take up a dimension."""
    ties, candidates = observed.known & (observed.values > 0), np.arange(observed.values.shape[1])
    if len(candidates) > _MAX_PIVOTS and np.count_nonzero(ties) < _SPARSE * np.count_nonzero(observed.known):
        fewest = np.where(observed.active, ties.sum(axis=1) + ties.sum(axis=2), np.inf).min(axis=0)
        seen = np.isfinite(fewest)
        candidates = np.flatnonzero(seen & (fewest >= np.quantile(fewest[seen], 0.25)))
    return candidates[np.unique(np.linspace(0, len(candidates) - 1, _MAX_PIVOTS).round().astype(int))]


def _path_lengths(observed: Observed, pivots: Array) -> Array:
    """From the pivots to all actors, averaged over the waves. A one-sided tie is a little longer than a mutual one."""
    sums, n_seen = np.zeros((2, len(pivots), observed.values.shape[1]))
    for values, known, active in zip(observed.values, observed.known, observed.active, strict=True):
        ties = csr_array((values > 0) & known).astype(float)
        graph = ties + ties.T
        graph.data = 2 - graph.data / 2
        lengths = shortest_path(graph, method="D", indices=pivots)
        reached = np.isfinite(lengths)
        seen = np.outer(active[pivots], active)
        sums += seen * np.where(reached, lengths, lengths[reached].max() + 1)
        n_seen += seen
    means = np.divide(sums, n_seen, out=np.full(sums.shape, sums.sum() / n_seen.sum()), where=n_seen > 0)
    means[np.arange(len(pivots)), pivots] = 0.0
    return means


def _scaled(lengths: Array, pivots: Array, n_dimensions: int) -> Array:
    """Classical scaling of the pivots, with everyone placed by their distances to those. The variance is 1."""
    squares = lengths**2 - (lengths[:, pivots] ** 2).mean(axis=1, keepdims=True)
    products = -(squares - squares.mean(axis=0)) / 2
    values, vectors = np.linalg.eigh(products[:, pivots])
    points = np.zeros((lengths.shape[1], n_dimensions))
    for axis, (value, vector) in enumerate(zip(values[::-1][:n_dimensions], vectors.T[::-1], strict=False)):
        if value > 1e-9:
            points[:, axis] = vector @ products * np.sign(vector[np.abs(vector).argmax()]) / np.sqrt(value)
    points -= points.mean(axis=0)
    return points / (points.std() or 1.0)


def _radii(observed: Observed, n_radii: int) -> Array:
    ties = observed.known & (observed.values > 0)
    degrees, chances = (np.array([cells.sum(axis=(0, 1)), cells.sum(axis=(0, 2))]) for cells in (ties, observed.known))
    if n_radii == 1:
        degrees, chances = degrees.sum(axis=0, keepdims=True), chances.sum(axis=0, keepdims=True)
    # Everyone gets two ties more, at the overall density.
    radii = np.sqrt((degrees + 2) / (chances + 2 * chances.sum() / degrees.sum()))
    return radii / radii.sum(axis=1, keepdims=True)


def _fit_beta_and_scale(observed: Observed, points: Array, radii: Array, pivots: Array) -> tuple[float, float]:
    """A regression of the ties that the pivots send on their distances."""
    chances = observed.known[:, pivots].sum(axis=0)
    ties = (observed.values[:, pivots] * observed.known[:, pivots]).sum(axis=0, dtype=float)
    n_actors = len(points)
    reach = np.linalg.norm(points[pivots, None] - points, axis=2) * (1 / radii[0] + 1 / radii[-1, pivots, None])
    reach /= n_actors

    def loss(values: Array) -> tuple[float, Array]:
        predictor = 2 * values[0] - values[1] * reach
        mean = np.exp(predictor) if observed.counts else expit(predictor)
        normalizer = mean if observed.counts else np.logaddexp(0, predictor)
        residuals = chances * mean - ties
        gradient = np.array([2 * residuals.sum(), -(residuals * reach).sum()]) + values
        return (chances * normalizer - ties * predictor).sum() + values @ values / 2, gradient

    # The model's intercept is positive, however weak the relation between ties and these first distances.
    beta, slope = minimize(loss, [0.5, 1.0], jac=True, method="L-BFGS-B", bounds=[(0.25, 5), (0.05, 1000)]).x
    return float(beta), float(slope / beta / n_actors)
