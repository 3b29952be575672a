"""Diagnostics of Markov chains, and a store of bounded size for their draws.

Draws are arrays of chains by draws by parameters. R-hat and the effective sample size follow Vehtari, Gelman,
Simpson, Carpenter and Bürkner (2021). A parameter that never moves, or a chain too short to judge, gives NaN.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saomnb.core.arrays import Floats

_FEWEST_DRAWS = 8
# Fewer batches measure a simulation error too roughly, and shorter ones are too much alike.
N_BATCHES = 20


def _autocovariance(draws: Floats) -> Floats:
    n_draws = draws.shape[1]
    size = 1 << (2 * n_draws - 1).bit_length()
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), size, axis=1)
    return np.fft.irfft(np.abs(spectrum) ** 2, size, axis=1)[:, :n_draws] / n_draws


def _unless_constant(values: Floats, draws: Floats) -> Floats:
    return np.where(np.ptp(draws, axis=(0, 1)) > 0, values, np.nan)


def autocorrelation(draws: Floats, max_lag: int = 50) -> Floats:
    """By lag (from 0) and parameter, over all chains."""
    covariance = _autocovariance(draws).mean(axis=0)[: max_lag + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return _unless_constant(covariance / covariance[0], draws)


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy.special import ndtri

    flat = draws.reshape(-1, draws.shape[2])
    ranks = np.empty(flat.shape)
    for k, (column, ordered) in enumerate(zip(flat.T, np.sort(flat, axis=0).T, strict=True)):
        ranks[:, k] = (ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right") + 1) / 2
    return np.reshape(ndtri((ranks - 3 / 8) / (len(flat) + 1 / 4)), draws.shape)


def _scale_reduction(draws: Floats) -> Floats:
    within, between = draws.var(axis=1, ddof=1).mean(axis=0), draws.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.sqrt(1 - 1 / draws.shape[1] + between / within))


def r_hat(draws: Floats) -> Floats:
    """Rank-normalized split R-hat: the larger of that for the location and that for the spread."""
    if draws.shape[1] < _FEWEST_DRAWS:
        return np.full(draws.shape[2], np.nan)
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return _unless_constant(np.fmax(*(_scale_reduction(_normal_scores(it)) for it in (halves, folded))), draws)


def autocorrelation_time(draws: Floats) -> Floats:
    """How many draws are worth one independent draw for a mean, by Geyer's initial monotone sequence."""
    n_chains, n_draws, n_parameters = draws.shape
    if n_draws < _FEWEST_DRAWS // 2:
        return np.full(n_parameters, np.nan)
    covariance = _autocovariance(draws).mean(axis=0)
    variance = covariance[0] + (draws.mean(axis=1).var(axis=0, ddof=1) if n_chains > 1 else 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (covariance[0] * n_draws / (n_draws - 1) - covariance) / variance
    correlation[0] = 1.0
    pairs = correlation[: n_draws // 2 * 2].reshape(-1, 2, n_parameters).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0.0)).sum(axis=0) - 1
    return _unless_constant(np.maximum(time, 1 / np.log10(max(n_chains * n_draws, 10))), draws)


def effective_sample_size(draws: Floats) -> Floats:
    """The bulk effective sample size, over all chains."""
    if draws.shape[1] < _FEWEST_DRAWS:
        return np.full(draws.shape[2], np.nan)
    scores = _normal_scores(_halves(draws))
    return np.asarray(scores.shape[0] * scores.shape[1] / autocorrelation_time(scores))


def geweke(draws: Floats, first: float = 0.1, last: float = 0.5) -> Floats:
    """By chain and parameter: the z-score of the mean of a chain's first part against that of its last."""
    n_draws = draws.shape[1]
    early, late = draws[:, : int(first * n_draws)], draws[:, n_draws - int(last * n_draws) :]
    if min(early.shape[1], late.shape[1]) < _FEWEST_DRAWS:
        return np.full(draws.shape[::2], np.nan)

    def squared_error(part: Floats) -> Floats:
        times = np.array([autocorrelation_time(chain[None]) for chain in part])
        return np.asarray(part.var(axis=1, ddof=1) * times / part.shape[1])

    return np.asarray((early.mean(axis=1) - late.mean(axis=1)) / np.sqrt(squared_error(early) + squared_error(late)))


def batch_means(values: Floats, n_batches: int) -> tuple[Floats, Floats]:
    """The sizes and the means of about equal stretches along the first axis."""
    batches = np.array_split(values, n_batches)
    return np.array([len(it) for it in batches], np.float64), np.array([it.mean(axis=0) for it in batches])


def jackknife(statistic: Callable[..., Floats], sizes: Floats, *means: Floats) -> Floats:
    """The simulation error of a function of some means, from leaving out one batch of draws at a time.

    Each of `means` is by batch. The function is evaluated anew, not linearized, so a result that hangs on one wild
    batch shows as such (Künsch 1989).
    """
    n_batches, shares = len(sizes), sizes / sizes.sum()
    overall = [np.tensordot(shares, it, 1) for it in means]
    whole = statistic(*overall)
    if n_batches < 2:
        return np.full(whole.shape, np.nan)
    shifts = []
    for k, share in enumerate(shares):
        without = [(mean - share * by_batch[k]) / (1 - share) for mean, by_batch in zip(overall, means, strict=True)]
        shifts.append((statistic(*without) - whole) * np.sqrt(1 - share))
    return np.asarray(np.sqrt(np.square(shifts).sum(axis=0)))


class ThinningStore:
    """Evenly spaced draws of one shape. When it is full, every second draw goes and the spacing doubles."""

    def __init__(self, shape: tuple[int, ...], capacity: int, dtype: Any = np.float64) -> None:
        self._capacity = max(2, capacity + capacity % 2)
        # It grows with the draws, so a capacity that a file merely states takes no memory.
        self._memory = np.empty((0, *shape), dtype)
        self.n_seen = 0
        self.spacing = 1

    def __len__(self) -> int:
        return -(-self.n_seen // self.spacing)

    @property
    def draws(self) -> NDArray[Any]:
        """A view of the draws numbered 0, spacing, 2 * spacing, ..., along the first axis."""
        return self._memory[: len(self)]

    def add(self, draw: ArrayLike) -> None:
        if self.n_seen % self.spacing == 0:
            if len(self) == self._capacity:
                self._memory[: len(self) // 2] = self._memory[::2]
                self.spacing *= 2
            elif len(self) == len(self._memory):
                self._grow()
            self._memory[len(self)] = draw
        self.n_seen += 1

    def _grow(self) -> None:
        length = min(2 * len(self) + 1, self._capacity)
        larger = np.empty((length, *self._memory.shape[1:]), self._memory.dtype)
        larger[: len(self)] = self.draws
        self._memory = larger

    def state(self) -> dict[str, Any]:
        """Plain data, from which `restored` builds the same store."""
        return {"draws": self.draws.copy(), "n_seen": self.n_seen, "spacing": self.spacing, "capacity": self._capacity}

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> "ThinningStore":
        """Raises ValueError if the counts are not those of the draws."""
        draws = np.array(state["draws"], order="C")
        store = cls(draws.shape[1:], int(state["capacity"]), draws.dtype)
        store.n_seen, store.spacing = int(state["n_seen"]), int(state["spacing"])
        if store.spacing < 1 or not len(draws) == len(store) <= store._capacity:
            raise ValueError("the number of draws is not the one that is stated")
        store._memory = draws
        return store
