"""Turning draws of the positions so that they can be averaged, and telling which of them belong together.

`positions` is draw by wave by actor by dimension, and `active` tells by wave and actor whose position counts.
"""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask

_N_PASSES = 3  # each aligns the draws to the mean of the pass before
_FEWEST_DRAWS = 50  # fewer are not split into arrangements
# Two groups of draws are two arrangements if they lie this many standard deviations apart (halves of one normal lie
# 2.7 apart), and account for this share of the positions' variance, which a single stray actor does not.
_LEAST_GAP = 4.0
_LEAST_SHARE = 0.1


def align(positions: NDArray[np.floating], active: Mask, chosen: Mask | None = None) -> None:
    """Shift, turn and mirror each draw in place, all its waves alike, to match the mean of the chosen draws.

    This is the Procrustes transformation of Sewell and Chen (2015, section 3.1), with another target. The first axis
    ends up as the one along which the actors are spread most.
    """
    if chosen is None:
        chosen = np.ones(len(positions), bool)
    for draw in positions:
        draw -= draw[active].mean(axis=0)
    last_chosen = np.flatnonzero(chosen)[-1]
    target = positions[last_chosen][active].astype(float)
    for _ in range(_N_PASSES):
        target = _on_principal_axes(target)
        for draw in positions:
            left, _, right = np.linalg.svd(draw[active].T @ target)
            draw[:] = draw @ (left @ right)
        target = positions.mean(axis=0, dtype=float, where=chosen[:, None, None, None])[active]


def _on_principal_axes(points: Floats) -> Floats:
    """The widest axis comes first, and each points toward its longer tail."""
    _, axes = np.linalg.eigh(points.T @ points)
    turned = points @ axes[:, ::-1]
    turned *= np.where((turned**3).sum(axis=0) < 0, -1, 1)
    return turned


def align_to_commonest(positions: NDArray[np.floating], active: Mask) -> Mask:
    """Align the draws, and tell which are of the most common arrangement: all, unless they clearly fall apart.

    The mean of two arrangements is neither: it would put a group that is mirrored in one of them on a line.
    """
    is_seen = active.any(axis=0)
    wave_weights = (active[:, is_seen] / active[:, is_seen].sum(axis=0)).astype(positions.dtype)

    def mean_over_waves(draw: int) -> NDArray[np.floating]:
        return np.einsum("wad,wa->ad", positions[draw][:, is_seen], wave_weights)

    chosen = np.ones(len(positions), bool)
    while True:
        align(positions, active, chosen)
        if chosen.sum() < _FEWEST_DRAWS:
            return chosen
        centers = np.array([mean_over_waves(draw) for draw in np.flatnonzero(chosen).tolist()], np.float64)
        is_in_larger = _larger_group(centers)
        if is_in_larger.all():
            return chosen
        chosen[chosen] = is_in_larger


def _larger_group(centers: Floats) -> Mask:
    """Which draws are in the larger of two arrangements; all if there is one. They are draw by actor by dimension."""
    deviations = _standardized(centers)
    scores = _first_principal_component(deviations)
    is_low = scores <= _best_cut(scores)
    if is_low.all():
        return is_low

    low, high = scores[is_low], scores[~is_low]
    low_share = is_low.mean()
    spread_within = np.sqrt(low_share * low.var() + (1 - low_share) * high.var())
    is_apart = high.mean() - low.mean() > _LEAST_GAP * spread_within
    differences = deviations[is_low].mean(axis=0) - deviations[~is_low].mean(axis=0)
    variance_between = low_share * (1 - low_share) * (differences**2).mean()
    if not (is_apart and variance_between > _LEAST_SHARE):
        return np.ones(len(centers), bool)
    return is_low if low_share >= 0.5 else ~is_low


def _standardized(centers: Floats) -> Floats:
    """A row for each draw: the deviations from the mean, in which every actor has variance 1."""
    # The size of the map can vary a lot without any change of arrangement.
    deviations = centers / np.sqrt((centers**2).mean(axis=(1, 2), keepdims=True) + 1e-300)
    deviations -= deviations.mean(axis=0)
    deviations /= np.sqrt((deviations**2).mean(axis=(0, 2), keepdims=True) + 1e-12)
    return deviations.reshape(len(centers), -1)


def _first_principal_component(rows: Floats) -> Floats:
    """Each row's score, up to a factor. It comes from the smaller of the two matrices of products."""
    if len(rows) < rows.shape[1]:
        _, vectors = np.linalg.eigh(rows @ rows.T)
        return rows @ (rows.T @ vectors[:, -1])
    _, vectors = np.linalg.eigh(rows.T @ rows)
    return rows @ vectors[:, -1]


def _best_cut(scores: Floats) -> float:
    """The highest score of the lower group, in the split with the most variance between. The scores have mean 0."""
    ordered = np.sort(scores)
    n_lower = np.arange(1, len(scores))
    variance_between = ordered.cumsum()[:-1] ** 2 / (n_lower * (len(scores) - n_lower))
    return float(ordered[np.argmax(variance_between)])
