"""The priors: the families of Sewell and Chen (2015, section 3.1), with defaults on the starting values' scale."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.latent.arguments import bounded, positive, positive_per_actor
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.state import Prior

# By name: a pair of numbers or, for the radii, a concentration for all actors or for each.
Priors = dict[str, tuple[float, float] | float | Floats]

_BETAS = ("beta_in", "beta_out")
_VARIANCES = ("tau2", "sigma2")
PRIOR_NAMES = (*_BETAS, *_VARIANCES, "radii")

_LARGEST_MEAN = 100  # of a beta, which is in log odds
_DEFAULT_SHAPE = 2.05  # just enough for an inverse gamma to have a variance


def default_priors(start: Parameters) -> Priors:
    # An inverse gamma prior all but forbids values far below its scale, and hardly minds those far above.
    # So tau2's has its mean at the start, and sigma2's at steps of only a twentieth of the actors' spread.
    scale = 1.05 * start.tau2
    return {
        "beta_in": (1.0, 100.0),
        "beta_out": (1.0, 100.0),
        "tau2": (_DEFAULT_SHAPE, scale),
        "sigma2": (_DEFAULT_SHAPE, scale / 20**2),
        "radii": 1.0,
    }


def differing_priors(one: Priors, other: Priors) -> list[str]:
    """The names of the priors that differ between two models of the same actors."""

    def is_same(name: str) -> bool:
        mine, theirs = np.asarray(one[name]), np.asarray(other[name])
        if name in _VARIANCES and mine[0] == theirs[0] == _DEFAULT_SHAPE:
            # The default scales come from an optimizer, whose last digits differ between machines.
            return math.isclose(mine[1], theirs[1], rel_tol=1e-3)
        return bool(np.equal(mine, theirs).all())

    return [name for name in one if not is_same(name)]


def checked_priors(given: object, actors: pd.Index, directed: bool) -> Priors:
    """The priors that the user gave, without the defaults."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ModelError(f"priors must be a dict, such as {{'beta_in': (1, 4)}}, not {given!r}.")
    checked = {name: _checked_prior(name, value, actors) for name, value in given.items()}
    of_betas = {checked[name] for name in _BETAS if name in checked}
    if directed or not of_betas:
        return checked
    if len(of_betas) > 1:
        raise ModelError("In an undirected network beta_in and beta_out are one parameter: give them one prior.")
    return checked | dict.fromkeys(_BETAS, of_betas.pop())


def _checked_prior(name: str, value: object, actors: pd.Index) -> tuple[float, float] | float | Floats:
    if name in _BETAS:
        mean, variance = _pair(name, value, "(mean, variance)")
        return (
            bounded(mean, f"The prior mean of {name}", _LARGEST_MEAN),
            positive(variance, f"The prior variance of {name}"),
        )
    if name in _VARIANCES:
        shape, scale = _pair(name, value, "(shape, scale)")
        return positive(shape, f"The prior shape of {name}"), positive(scale, f"The prior scale of {name}")
    if name == "radii":
        what = "The prior concentration of the radius"
        return positive_per_actor(value, actors, what) if np.iterable(value) else positive(value, what)
    hint = near_matches(name, PRIOR_NAMES)
    raise ModelError(f"There is no prior {name!r}.{hint} Choose from {', '.join(PRIOR_NAMES)}.")


def _pair(name: str, value: object, form: str) -> tuple[object, object]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ModelError(f"The prior of {name} must be a pair {form}, not {value!r}.")
    return value[0], value[1]


def as_record(priors: Priors, n_actors: int, directed: bool) -> Prior:
    """All priors, in the form that compiled code reads."""
    means, variances = np.array([priors[name] for name in _BETAS], float).T.copy()
    shapes, scales = np.array([priors[name] for name in _VARIANCES], float).T.copy()
    return Prior(
        beta_means=means,
        beta_precisions=np.array([1.0, float(directed)]) / variances,  # a single beta has its prior once
        shapes=shapes,
        scales=scales,
        concentrations=np.zeros(n_actors) + priors["radii"],
    )
