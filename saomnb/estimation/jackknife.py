"""The jackknife: the simulation error of a figure, from leaving out one batch of its runs or draws at a time.

The figure is computed anew each time, not linearized, so one that hangs on a single wild batch shows as such. Batches
of successive draws make this valid for a Markov chain too (Künsch 1989).
"""

import math
from collections.abc import Callable

import numpy as np

from saomnb.core.arrays import Floats


def error_around_mean(without_each: Floats) -> Floats:
    """From the figures without each of some equal batches, which run along the first axis."""
    n_batches = len(without_each)
    return np.std(without_each, axis=0) * math.sqrt(n_batches - 1)


def error_around_whole(without_each: Floats, whole: Floats, shares: Floats) -> Floats:
    """Likewise, but measured from the figures of the whole sample, of which the batches hold these shares."""
    shifts = [(figures - whole) * np.sqrt(1 - share) for figures, share in zip(without_each, shares, strict=True)]
    return np.sqrt(np.square(shifts).sum(axis=0))


def batch_means(values: Floats, n_batches: int) -> tuple[Floats, Floats]:
    """The sizes and the means of about equal stretches along the first axis."""
    batches = np.array_split(values, n_batches)
    sizes = np.array([len(batch) for batch in batches], np.float64)
    return sizes, np.array([batch.mean(axis=0) for batch in batches])


def error_from_batch_means(statistic: Callable[..., Floats], sizes: Floats, *means: Floats) -> Floats:
    """The error of a function of some means, each of which is given by batch. NaN for a single batch."""
    shares = sizes / sizes.sum()
    overall = [np.tensordot(shares, by_batch, 1) for by_batch in means]
    whole = statistic(*overall)
    if len(sizes) < 2:
        return np.full(whole.shape, np.nan)
    without_each = []
    for batch, share in enumerate(shares):
        rest = [(mean - share * by_batch[batch]) / (1 - share) for mean, by_batch in zip(overall, means, strict=True)]
        without_each.append(statistic(*rest))
    return error_around_whole(np.array(without_each), whole, shares)
