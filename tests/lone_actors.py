"""The exact likelihood of a full-sized network under density alone, where actors do not affect each other.

An actor's ties then matter only by two counts: of those present that the next wave has, and of those that it lacks.
"""

import numpy as np
from scipy import optimize, sparse, stats


def _log_chance(before, after, rate, density):
    n_wanted, n_others = int(after.sum()), int((1 - after).sum())
    wanted, others = (it.ravel() for it in np.indices((n_wanted + 1, n_others + 1)))
    up, down, width = np.exp(density), np.exp(-density), n_others + 1
    weights = np.array([(n_wanted - wanted) * up, (n_others - others) * up, wanted * down, others * down, wanted**0])
    turn = sparse.dia_array((weights / weights.sum(axis=0), [-width, -1, width, 1, 0]), (len(wanted),) * 2)
    chances, total = np.zeros(len(wanted)), 0.0
    chances[int(before @ after * width + before @ (1 - after))] = 1.0
    for weight in stats.poisson.pmf(np.arange(45), rate):
        total, chances = total + weight * chances[n_wanted * width], turn @ chances
    return np.log(total)


def log_likelihood(waves, theta):
    """`theta` has each period's rate, and then the density."""
    return sum(
        _log_chance(*(np.delete(wave[ego], ego) for wave in waves[period : period + 2]), rate, theta[-1])
        for period, rate in enumerate(theta[:-1])
        for ego in range(waves.shape[1])
    )


def maximum(waves):
    start = [*[5.0] * (len(waves) - 1), -1.0]
    return optimize.minimize(lambda theta: -log_likelihood(waves, theta), start, method="SLSQP", tol=1e-8).x
