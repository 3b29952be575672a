"""Where the nodes of a network go in a picture."""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Indices, Mask
from saomnb.data import Network

MOST_NODES = 1500  # the layout works on matrices of nodes by nodes

_Singles = NDArray[np.float32]  # precise enough for a picture, and twice as fast
_COMPONENT_GAP = 0.7  # between nodes that no path joins, as a share of the longest path
_COMPONENT_WEIGHT = 0.5  # that gap is made up, so it counts for less than a path's length
_JITTER = 0.02  # parts the nodes that would start in one place
_MANY_NODES = 400
_N_ROUNDS, _N_ROUNDS_IF_MANY = 300, 60
_INERTIA, _STEP = 0.2, 0.8  # all nodes move at once, and would overshoot with a full step


def n_nodes(network: Network) -> int:
    """The columns of a two-mode network are nodes too, numbered on from the actors."""
    return sum(network.shape) if network.kind == "two-mode" else network.shape[0]


def first_alter_node(network: Network) -> int:
    """The node of the matrix's first column."""
    return network.shape[0] if network.kind == "two-mode" else 0


def arcs(ties: NDArray[np.number] | Mask, network: Network) -> Indices:
    """A matrix of the network's ties as pairs of nodes. An undirected tie comes once."""
    pairs = np.argwhere(np.triu(ties) if network.kind == "undirected" else ties)
    pairs[:, 1] += first_alter_node(network)
    return pairs


def layout(network: Network) -> Floats:
    """One place in the unit square for each node at all waves, by stress majorization on the ties of any wave.

    The stress is the sum over pairs of (distance in the picture - length of the shortest path)^2 / length^2.
    """
    distances, is_joined = _path_lengths(network)
    places = _classical_scaling(distances)
    places = places + np.random.default_rng(0).normal(0, _JITTER, places.shape)
    return _in_unit_square(_reduce_stress(places.astype(np.float32), distances, is_joined))


def _path_lengths(network: Network) -> tuple[_Singles, Mask]:
    """The distance of each pair, scaled to at most 1, and whether a path joins it."""
    from scipy.sparse.csgraph import shortest_path

    n_ties = np.zeros((n_nodes(network), n_nodes(network)))
    for wave in range(network.n_waves):
        senders, receivers = arcs(network.values(wave), network).T
        n_ties[senders, receivers] += 1
    n_ties += n_ties.T
    # Lasting and mutual ties are shorter, which keeps the groups of a dense network apart.
    tie_lengths = np.where(n_ties > 0, 1 / np.sqrt(np.maximum(n_ties, 1)), 0)
    distances = shortest_path(tie_lengths, directed=False)
    is_joined = np.isfinite(distances)
    distances[~is_joined] = max(_COMPONENT_GAP * distances[is_joined].max(), 1.0)
    return (distances / distances.max()).astype(np.float32), is_joined


def _classical_scaling(distances: _Singles) -> NDArray[np.floating]:
    """The two leading axes of the doubly centered squared distances."""
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))


def _reduce_stress(places: _Singles, distances: _Singles, is_joined: Mask) -> _Singles:
    """Move each node, round by round, towards the weighted mean of where the others would have it."""
    distances = distances.copy()
    np.fill_diagonal(distances, np.inf)  # so that a node has no weight for itself
    importance = np.where(is_joined, 1, _COMPONENT_WEIGHT).astype(np.float32)
    weights = distances**-2 * importance
    weighted_distances = 1 / distances * importance
    total_weights = weights.sum(axis=1, keepdims=True)
    for _ in range(_N_ROUNDS if len(places) < _MANY_NODES else _N_ROUNDS_IF_MANY):
        x, y = places.T
        gaps = np.hypot(x[:, None] - x, y[:, None] - y)
        pushes = weighted_distances / np.maximum(gaps, 1e-6)
        wanted = weights @ places + pushes.sum(axis=1, keepdims=True) * places - pushes @ places
        places = _INERTIA * places + _STEP * wanted / total_weights
    return places


def _in_unit_square(places: _Singles) -> Floats:
    centered = places.astype(float) - places.mean(axis=0)
    axes = np.linalg.svd(centered, full_matrices=False)[2]
    turned = centered @ axes.T  # the long side lies flat
    return (turned - turned.min(axis=0)) / np.maximum(np.ptp(turned, axis=0), 1e-9)
