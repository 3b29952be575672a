"""How much a posterior mean and standard deviation would change with another seed."""

import math

import numpy as np
from scipy.special import boxcox

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc.diagnostics import FEWEST_DRAWS, autocorrelation_time, halves

_IMAGINED_SEEDS = 40  # enough for their spread to about a tenth
_PLOTTING_OFFSET = 0.65  # the place of a sorted value within its share of the sample, as Hosking and Wallis advise


def simulation_error(draws: Floats) -> Floats:
    """The standard deviation over seeds of each parameter's mean (row 0) and standard deviation (row 1).

    `draws` is chains by draws by parameters. A parameter that never moves, or too short a run, gives NaN.
    """
    n_draws, n_parameters = draws.shape[1:]
    errors = np.full((2, n_parameters), np.nan)
    if n_draws < FEWEST_DRAWS:
        return errors
    for parameter in range(n_parameters):
        values = draws[:, :, parameter]
        if np.isfinite(values).all() and np.ptp(values) > 0:
            errors[:, parameter] = _errors_of(values)
    return errors


def _errors_of(values: Floats) -> tuple[float, float]:
    """Of the mean and of the standard deviation of one parameter, from its values by chain and draw."""
    deviation = values.std()
    scores = (values - values.mean()) / deviation
    squares = scores**2
    of_mean = math.sqrt(_autocorrelation_time(scores) / scores.size)
    by_delta_method = squares.std() / 2 * math.sqrt(_autocorrelation_time(squares) / scores.size)
    # The delta method knows only the extremes that this run happened to meet. In a heavy tail, most runs meet too few.
    # One long excursion already makes the fitted tail heavier, so that figure is not raised again for autocorrelation.
    of_deviation = max(by_delta_method, _error_from_tail(scores), _shift_by_farthest(squares))
    return deviation * of_mean, deviation * of_deviation


def _shift_by_farthest(squares: Floats) -> float:
    """How far the standard deviation, which is 1, falls without the one farthest draw."""
    return 1 - math.sqrt(max(1 - squares.max() / squares.size, 0.0))


def _autocorrelation_time(values: Floats) -> float:
    return float(autocorrelation_time(halves(values)[:, :, None])[0])


def _error_from_tail(scores: Floats) -> float:
    """The spread of the standard deviation, if the farthest draws came anew from a generalized Pareto tail."""
    sizes = np.sort(np.abs(scores), axis=None)
    n_tail = int(min(3 * math.sqrt(len(sizes)), len(sizes) / 5))  # as in Pareto smoothed importance sampling
    bulk = sizes[:-n_tail]
    threshold = sizes[-n_tail - 1]
    excesses = sizes[-n_tail:] - threshold
    if not excesses.any():
        return 0.0
    shape, scale = _fit_pareto(excesses)
    # Evenly spaced quantiles, dealt out to the seeds, give a steadier figure than random ones.
    n_imagined = _IMAGINED_SEEDS * n_tail
    quantiles = threshold + scale * boxcox(n_imagined / (np.arange(n_imagined) + 0.5), shape)
    tails = np.random.default_rng(0).permutation(quantiles).reshape(_IMAGINED_SEEDS, n_tail)
    deviations = np.sqrt(((bulk**2).sum() + (tails**2).sum(axis=1)) / len(sizes))
    return float(deviations.std(ddof=1))


def _fit_pareto(excesses: Floats) -> tuple[float, float]:
    """Shape and scale by probability-weighted moments (Hosking and Wallis, 1987), from sorted values."""
    chances_above = 1 - (np.arange(len(excesses)) + _PLOTTING_OFFSET) / len(excesses)
    mean = excesses.mean()
    weighted_mean = (excesses * chances_above).mean()
    shape = 2 - mean / (mean - 2 * weighted_mean)
    return shape, mean * (1 - shape)
