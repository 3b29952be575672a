"""The Monte Carlo test of whether observed statistics lie among simulated ones, from any model.

The data are measured against the runs, by their Mahalanobis distance. Each run is measured in the same way, against the
other runs and the data. Under the model all n + 1 are alike, so the rank of the data is uniform however few the runs
are (Barnard's test).

The distance is blind to a direction in which the others never vary. A point that differs there is *lone*, and is
ranked apart.
"""

from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.estimation.identification import standardized
from saomnb.estimation.moments.approximation import inverse_root

_LEAST_VARIANCE = 1e-11  # of a combination of standardized statistics that counts as varying
_ROUNDING = 1e-6  # the relative difference up to which two distances are tied, and a leverage is 1
_RARE_SHARE = 0.05  # of the points: if more than this leave the space of the rest, that is nothing special
_GROSS_MISFIT = 2  # times the distance of the farthest run
_FARTHEST = 1e130  # in units of the largest run; from there on the distance would overflow
# What rounding may leave unexplained of a point, as shares of the others' standard deviation and of their mean.
_SLACK_OF_SPREAD = 1e-3
_SLACK_OF_MEAN = 1e-9
_OLDER_ROUNDING = 1e-9  # in place of _ROUNDING, in the test of older files


class MahalanobisTest(NamedTuple):
    mahalanobis: float  # squared, as RSiena reports it
    p: float
    beyond: list[int]  # statistics in which the data differ in a way that no simulation does
    n_lone_runs: int = 0  # runs that differ in a way that none of the rest does


class _Position(NamedTuple):
    """Where a point lies, seen from some others."""

    distance: float
    beyond: list[int]  # statistics in which it leaves the space that they span
    breaks_a_constant: bool  # whether one of those is the same in all the others


def mahalanobis_test(observed: Floats, simulated: Floats) -> MahalanobisTest:
    """p is the share of the runs and the data together that lie at least as far from the rest as the data do."""
    data = _position(observed, simulated)
    distances, is_lone = _distances_from_the_rest(np.vstack([observed, simulated]))  # the data are point 0
    n_lone_runs = int(is_lone[1:].sum())
    if data.breaks_a_constant or (is_lone[0] and not n_lone_runs):
        p = 0.0
    else:
        p = (1 + _count_runs_as_far(data.distance, distances, is_lone)) / len(distances)
    return MahalanobisTest(data.distance, p, data.beyond, n_lone_runs)


def in_sample_test(observed: Floats, simulated: Floats) -> MahalanobisTest:
    """The test behind results from older files. The runs alone set their own yardstick, so p is too small."""
    data = _position(observed, simulated)
    is_as_far = _distances_from_own_mean(simulated) >= data.distance * (1 - _OLDER_ROUNDING)
    p = 0.0 if data.beyond else float(is_as_far.mean())
    return MahalanobisTest(data.distance, p, data.beyond)


def units_of(values: Floats) -> Floats:
    """For each column a power of 2 near its largest value. Dividing by it is exact, and makes squares safe."""
    _, exponents = np.frexp(np.abs(values).max(axis=0))
    return np.ldexp(1.0, exponents - 1)


def whitening(simulated: Floats) -> Floats:
    """W such that the squared length of W (statistics - their mean) is the distance."""
    scaled, spread, _ = standardized(simulated)
    correlations = scaled.T @ scaled / (len(scaled) - 1)
    return inverse_root(correlations, _LEAST_VARIANCE) / spread


def _count_runs_as_far(distance_of_data: float, distances: Floats, is_lone: Mask) -> int:
    """The number of runs that rank with the data or before them. Point 0 is the data.

    Lone points rank first, whatever their distance. But rare statistics must not hide a gross misfit, so that ranks
    before them, in a run as in the data.
    """
    if distance_of_data > _GROSS_MISFIT * distances[1:].max():
        return 0
    if not is_lone[0]:
        is_as_far = distances[1:] >= distance_of_data * (1 - _ROUNDING) - _ROUNDING**2
        return int((is_as_far | is_lone[1:]).sum())
    farthest = 1 + int(distances[1:].argmax())
    is_gross = distances[farthest] > _GROSS_MISFIT * np.delete(distances, farthest).max()
    return int(is_lone[1:].sum()) + int(is_gross and not is_lone[farthest])


def _position(point: Floats, others: Floats) -> _Position:
    units = units_of(others)
    others = others / units
    with np.errstate(over="ignore"):
        point = np.clip(point / units, -_FARTHEST, _FARTHEST)
    mean = others.mean(axis=0)
    root = whitening(others)
    deviation = root @ (point - mean)

    # The distance is blind to directions in which the others never vary. The point may still differ there.
    centered = others - mean
    explained = centered.T @ (centered @ (root.T @ deviation)) / (len(others) - 1)
    tolerance = _SLACK_OF_SPREAD * others.std(axis=0) + _SLACK_OF_MEAN * np.abs(mean)
    is_beyond = np.abs(point - mean - explained) > tolerance
    _, _, is_constant = standardized(others)
    return _Position(
        distance=float(deviation @ deviation),
        beyond=np.flatnonzero(is_beyond).tolist(),
        breaks_a_constant=bool((is_beyond & is_constant).any()),
    )


def _distances_from_own_mean(points: Floats) -> Floats:
    points = points / units_of(points)
    white = (points - points.mean(axis=0)) @ whitening(points).T
    return (white**2).sum(axis=1)


def _distances_from_the_rest(points: Floats) -> tuple[Floats, Mask]:
    """Each point's distance from all the others, and whether it is lone."""
    n_points = len(points)
    n_others = n_points - 1
    leverages = _distances_from_own_mean(points) * n_points / n_others**2
    # Taking a point out changes the covariance by a matrix of rank one (Sherman and Morrison).
    distances = leverages / np.maximum(1 - leverages, _ROUNDING) * (n_others - 1) * n_points / n_others

    # That fails for a point that spans a direction by itself, such as the only one with some rare triad.
    spanning = np.flatnonzero(leverages > 1 - _ROUNDING)
    positions = {row: _position(points[row], np.delete(points, row, axis=0)) for row in spanning}
    n_outside = sum(bool(position.beyond) for position in positions.values())
    is_rare = n_outside <= max(1, _RARE_SHARE * n_points)
    is_lone = np.zeros(n_points, bool)
    for row, position in positions.items():
        distances[row] = position.distance
        is_lone[row] = position.breaks_a_constant or (is_rare and bool(position.beyond))
    return distances, is_lone
