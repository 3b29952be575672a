"""Constants that effects take from the observed data. Each function serves as a declaration's `constant`."""

import math
from collections.abc import Callable

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.effects.declaration import Setting
from saomnb.effects.internal_parameter import at_least
from saomnb.jit.records import Floats


def _mean_over_waves(setting: Setting, name: str, of_wave: Callable[[Floats], float]) -> float:
    """A missing tie has its last known value, or 0."""
    observed = setting.panel.networks[name]
    ties = np.zeros(observed.shape)
    figures = []
    for wave in range(observed.n_waves):
        ties = np.where(observed.missing(wave), ties, observed.values(wave))
        figures.append(of_wave(ties))
    return float(np.mean(figures))


def _mean_outdegree(ties: Floats) -> float:
    return ties.sum() / ties.shape[0]


def _mean_indegree(ties: Floats) -> float:
    return ties.sum() / ties.shape[1]


def _mean_shared_choices(ties: Floats) -> float:
    indegrees = ties.sum(axis=0)
    # RSiena divides by the number of pairs of columns, which in a two-mode network are not the pairs of actors.
    n_pairs = len(indegrees) * (len(indegrees) - 1)
    return float(indegrees @ (indegrees - 1) / max(n_pairs, 1))


# "Own" is the dependent network, and "other" the first argument.


def own_outdegree(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.variable, _mean_outdegree)


def own_indegree(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.variable, _mean_indegree)


def own_reciprocated_degree(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.variable, lambda ties: _mean_outdegree(ties * ties.T))


def other_outdegree(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.arguments[0], _mean_outdegree)


def other_indegree(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.arguments[0], _mean_indegree)


def other_shared_choices(setting: Setting) -> float:
    return _mean_over_waves(setting, setting.arguments[0], _mean_shared_choices)


def behavior_variance(setting: Setting) -> float:
    """Over all waves but the last."""
    scores = np.asarray(setting.panel.behaviors[setting.variable])[:, :-1]
    observed = scores[~np.isnan(scores)]
    return float(observed.var()) if len(observed) else 0.0


def covariate_mean(setting: Setting) -> float:
    """0, unless the covariate is not centered."""
    return sum(setting.mean_of.get(name, 0.0) for name in setting.arguments)


def is_dependent(setting: Setting) -> float:
    """1 if the first argument is a dependent behavior."""
    values = setting.values(setting.arguments[0], 0)
    return float(values.level is not values.value)


def negative_root(name: str, p: float) -> ModelError:
    return ModelError(
        f"An effect of {name} with p={p:g} takes the square root of a sum of its values, and some are negative. "
        f"Use p=1, or a covariate without negative values and Model(..., uncentered=[{name!r}])."
    )


def check_root(setting: Setting) -> float:
    """Refuses negative values where p=2 takes the square root of a sum of the last argument. The constant is 0."""
    name = setting.arguments[-1]
    periods = range(setting.panel.n_waves - 1)
    if setting.p == 2 and any(setting.values(name, period).value.min() < 0 for period in periods):
        raise negative_root(name, 2)
    return 0.0


# The p of a geometrically weighted effect is 100 times alpha. The default is 100 log 2, which gives a decay of 1/2.
GEOMETRIC_P = at_least(0, default=69)


def geometric_decay(setting: Setting) -> float:
    """1 - exp(-alpha): what each further partner or path adds, as a share of what the one before it added."""
    return -math.expm1(-(setting.p or 0) / 100)
