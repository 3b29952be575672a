"""Constants that effects take from the observed data."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import ModelError
from saomnb.data import Network
from saomnb.effects.declaration import Setting, at_least

Wave = NDArray[np.float64]


def _carried_waves(network: Network) -> Iterator[Wave]:
    """A missing tie has its last known value, or 0."""
    last = np.zeros(network.shape)
    for wave in range(network.n_waves):
        last = np.where(network.missing(wave), last, network.values(wave))
        yield last


def _mean(of_wave: Callable[[Wave], Any], of_own: bool) -> Callable[[Setting], float]:
    """Over all waves of the dependent network, or else of the first argument."""

    def constant(setting: Setting) -> float:
        network = setting.panel.networks[setting.variable if of_own else setting.arguments[0]]
        return float(np.mean([of_wave(ties) for ties in _carried_waves(network)]))

    return constant


own_outdegree, other_outdegree = (_mean(lambda x: x.sum() / x.shape[0], it) for it in (True, False))
own_indegree, other_indegree = (_mean(lambda x: x.sum() / x.shape[1], it) for it in (True, False))
own_reciprocated_degree = _mean(lambda x: (x * x.T).sum() / len(x), True)
# RSiena divides by the number of pairs of columns, which in a two-mode network are not the pairs of actors.
other_shared_choices = _mean(lambda w: w.sum(axis=0) @ (w.sum(axis=0) - 1) / max(len(w.T) * (len(w.T) - 1), 1), False)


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
    """With p=2 the effect takes the square root of a sum of its last argument."""
    name = setting.arguments[-1]
    if setting.p == 2 and any(setting.values(name, wave).value.min() < 0 for wave in range(setting.panel.n_waves - 1)):
        raise negative_root(name, 2)
    return 0.0


# The fields of a geometrically weighted effect: p is 100 times alpha, and the constant the decay of each further term.
GEOMETRIC: dict[str, Any] = {
    "p": 69,
    "p_rule": at_least(0),
    "constant": lambda setting: -math.expm1(-(setting.p or 0) / 100),
}
