"""Turning draws of the positions so that they can be averaged, and telling which of them belong together."""

import numpy as np

from saomnb.latent.known_ties import Array

_FEWEST_DRAWS = 50
# Two groups of draws are two arrangements if they lie this many standard deviations apart (halves of one normal lie
# 2.7 apart), and account for this share of the positions' variance, which a single stray actor does not.
_LEAST_GAP, _LEAST_SHARE = 4.0, 0.1


def align(positions: Array, active: Array, chosen: Array | None = None) -> None:
    """Shift, turn and mirror each draw, all its waves alike, to match the mean of the chosen draws (Procrustes).

    The first axis ends up as the one along which the actors are spread most.
    """
    chosen = np.ones(len(positions), bool) if chosen is None else chosen
    for draw in positions:
        draw -= draw[active].mean(axis=0)
    target = positions[np.flatnonzero(chosen)[-1]][active].astype(float)
    for _ in range(3):
        target = target @ np.linalg.eigh(target.T @ target)[1][:, ::-1]
        target *= np.where((target**3).sum(axis=0) < 0, -1, 1)
        for draw in positions:
            left, _, right = np.linalg.svd(draw[active].T @ target)
            draw[:] = draw @ (left @ right)
        target = positions.mean(axis=0, dtype=float, where=chosen[:, None, None, None])[active]


def align_to_commonest(positions: Array, active: Array) -> Array:
    """Align the draws, and tell which are of the most common arrangement: all, unless they clearly fall apart.

    The mean of two arrangements is neither: it would put a group that is mirrored in one of them on a line.
    """
    chosen, seen = np.ones(len(positions), bool), active.any(axis=0)
    shares = (active[:, seen] / active[:, seen].sum(axis=0)).astype(positions.dtype)
    while True:
        align(positions, active, chosen)
        centers = np.array([np.einsum("wad,wa->ad", positions[it][:, seen], shares) for it in np.flatnonzero(chosen)])
        if len(centers) < _FEWEST_DRAWS or (larger := _larger_group(centers.astype(float))).all():
            return chosen
        chosen[chosen] = larger


def _larger_group(centers: Array) -> Array:
    """Of the best split along the draws' first principal component. `centers` is draw by actor by dimension."""
    n_draws = len(centers)
    # The size of the map can vary a lot without any change of arrangement.
    gaps = centers / np.sqrt((centers**2).mean(axis=(1, 2), keepdims=True) + 1e-300)
    gaps -= gaps.mean(axis=0)
    gaps = (gaps / np.sqrt((gaps**2).mean(axis=(0, 2), keepdims=True) + 1e-12)).reshape(n_draws, -1)
    if n_draws < gaps.shape[1]:
        scores = gaps @ (gaps.T @ np.linalg.eigh(gaps @ gaps.T)[1][:, -1])
    else:
        scores = gaps @ np.linalg.eigh(gaps.T @ gaps)[1][:, -1]
    ordered, sizes = np.sort(scores), np.arange(1, n_draws)
    is_low = scores <= ordered[np.argmax(ordered.cumsum()[:-1] ** 2 / (sizes * (n_draws - sizes)))]
    if is_low.all():
        return is_low
    low, high, share = scores[is_low], scores[~is_low], is_low.mean()
    between = share * (1 - share) * ((gaps[is_low].mean(axis=0) - gaps[~is_low].mean(axis=0)) ** 2).mean()
    is_apart = high.mean() - low.mean() > _LEAST_GAP * np.sqrt(share * low.var() + (1 - share) * high.var())
    if not (is_apart and between > _LEAST_SHARE):
        return np.ones(n_draws, bool)
    return is_low if share >= 0.5 else ~is_low
