"""Diagnostics of Markov chains: have they converged, and how many independent draws are they worth?

Draws are arrays of chains by draws by parameters. R-hat and the effective sample size follow Vehtari, Gelman,
Simpson, Carpenter and Bürkner (2021). A parameter that never moves, or a chain too short to judge, gives NaN.
"""

import numpy as np

from saomnb.core.arrays import Floats

FEWEST_DRAWS = 8  # of each chain, for it to be judged


def _autocovariance(draws: Floats) -> Floats:
    """By chain, lag and parameter, through the Fourier transform."""
    n_draws = draws.shape[1]
    padded_length = 1 << (2 * n_draws - 1).bit_length()  # so that the chain's end does not wrap around to its start
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), padded_length, axis=1)
    return np.fft.irfft(np.abs(spectrum) ** 2, padded_length, axis=1)[:, :n_draws] / n_draws


def _unless_constant(values: Floats, draws: Floats) -> Floats:
    return np.where(np.ptp(draws, axis=(0, 1)) > 0, values, np.nan)


def autocorrelation(draws: Floats, max_lag: int = 50) -> Floats:
    """By lag (from 0) and parameter, over all chains."""
    covariance = _autocovariance(draws).mean(axis=0)[: max_lag + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return _unless_constant(covariance / covariance[0], draws)


def halves(draws: Floats) -> Floats:
    """Each chain cut in two, so that a drift counts as well as a disagreement between chains."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    """The normal quantile of each draw's rank over all chains, by Blom's formula. Equal draws share a rank."""
    from scipy.special import ndtri

    flat = draws.reshape(-1, draws.shape[2])
    ranks = np.empty(flat.shape)
    for parameter, column in enumerate(flat.T):
        ordered = np.sort(column)
        ranks[:, parameter] = (ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right") + 1) / 2
    return np.reshape(ndtri((ranks - 3 / 8) / (len(flat) + 1 / 4)), draws.shape)


def _scale_reduction(draws: Floats) -> Floats:
    """The root of the variance over all chains, relative to that within a chain."""
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    between = draws.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(1 - 1 / draws.shape[1] + between / within)


def r_hat(draws: Floats) -> Floats:
    """Rank-normalized split R-hat: the larger of that for the location and that for the spread."""
    if draws.shape[1] < FEWEST_DRAWS:
        return np.full(draws.shape[2], np.nan)
    split = halves(draws)
    folded = np.abs(split - np.median(split, axis=(0, 1)))
    of_location = _scale_reduction(_normal_scores(split))
    of_spread = _scale_reduction(_normal_scores(folded))
    return _unless_constant(np.fmax(of_location, of_spread), draws)


def autocorrelation_time(draws: Floats) -> Floats:
    """How many draws are worth one independent draw for a mean, by Geyer's (1992) initial monotone sequence."""
    n_chains, n_draws, n_parameters = draws.shape
    if n_draws < FEWEST_DRAWS // 2:
        return np.full(n_parameters, np.nan)
    covariance = _autocovariance(draws).mean(axis=0)
    between = draws.mean(axis=1).var(axis=0, ddof=1) if n_chains > 1 else 0.0
    within = covariance[0] * n_draws / (n_draws - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (within - covariance) / (covariance[0] + between)
    correlation[0] = 1.0
    # In a reversible chain the sums of two neighboring lags are positive and fall. What breaks that rule is noise.
    pairs = correlation[: n_draws // 2 * 2].reshape(-1, 2, n_parameters).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0.0)).sum(axis=0) - 1
    shortest = 1 / np.log10(max(n_chains * n_draws, 10))  # a chain that alternates could otherwise reach 0
    return _unless_constant(np.maximum(time, shortest), draws)


def effective_sample_size(draws: Floats) -> Floats:
    """The bulk effective sample size, over all chains."""
    if draws.shape[1] < FEWEST_DRAWS:
        return np.full(draws.shape[2], np.nan)
    scores = _normal_scores(halves(draws))
    return scores.shape[0] * scores.shape[1] / autocorrelation_time(scores)


def _variance_of_mean(draws: Floats) -> Floats:
    """By chain and parameter."""
    times = np.array([autocorrelation_time(chain[None]) for chain in draws])
    return draws.var(axis=1, ddof=1) * times / draws.shape[1]


def geweke(draws: Floats, first: float = 0.1, last: float = 0.5) -> Floats:
    """By chain and parameter: the z-score of the mean of a chain's first part against its last (Geweke 1992)."""
    n_chains, n_draws, n_parameters = draws.shape
    early = draws[:, : int(first * n_draws)]
    late = draws[:, n_draws - int(last * n_draws) :]
    if min(early.shape[1], late.shape[1]) < FEWEST_DRAWS:
        return np.full((n_chains, n_parameters), np.nan)
    return (early.mean(axis=1) - late.mean(axis=1)) / np.sqrt(_variance_of_mean(early) + _variance_of_mean(late))
