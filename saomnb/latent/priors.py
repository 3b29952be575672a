"""The priors: the paper's families, with defaults on the scale of the starting values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.errors import ModelError, ModelWarning, near_matches, warn_user
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.state import Prior

_PAIRS = dict.fromkeys(("beta_in", "beta_out"), "(mean, variance)") | dict.fromkeys(
    ("tau2", "sigma2"), "(shape, scale)"
)
_SMALLEST, _LARGEST = 1e-20, 1e9
_LARGEST_MEAN = 100
_DEFAULT_SHAPE = 2.05


def default_priors(start: Parameters) -> dict[str, Any]:
    # An inverse gamma prior all but forbids values far below its scale, and hardly minds those far above.
    return {
        "beta_in": (1.0, 100.0),
        "beta_out": (1.0, 100.0),
        "tau2": (_DEFAULT_SHAPE, 1.05 * start.tau2),
        "sigma2": (_DEFAULT_SHAPE, 1.05 * start.tau2 / 400),
        "radii": 1.0,
    }


def differing_priors(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    """The names of the priors that differ between two models of the same actors."""

    def is_same(name: str) -> bool:
        if name in ("tau2", "sigma2") and one[name][0] == other[name][0] == _DEFAULT_SHAPE:
            # The default scales come from an optimizer, whose last digits differ between machines.
            return math.isclose(one[name][1], other[name][1], rel_tol=1e-3)
        return bool(np.equal(one[name], other[name]).all())

    return [name for name in one if not is_same(name)]


def bounded(value: Any, what: str, limit: float = _LARGEST) -> float:
    if abs(number(value, what)) > limit:
        raise ModelError(f"{what} must lie between {-limit:g} and {limit:g}, not {value!r}.")
    return float(value)


def positive(value: Any, what: str) -> float:
    if not _SMALLEST <= number(value, what) <= _LARGEST:
        raise ModelError(f"{what} must be positive, between {_SMALLEST:g} and {_LARGEST:g}, not {value!r}.")
    return float(value)


def per_actor(value: Any, actors: pd.Index, what: str) -> Any:
    """A positive number for each actor. A Series is matched by ID."""
    if isinstance(value, pd.Series) and value.index.is_unique:
        value = value.reindex(actors)
    elif isinstance(value, pd.Series):
        warn_user(f"{what} is a Series whose IDs repeat, so it is taken in its order, not matched by ID.", ModelWarning)
    if isinstance(value, str | Mapping) or not np.iterable(value) or len(values := list(value)) != len(actors):
        raise ModelError(f"{what} must have one number for each of the {len(actors)} actors.")
    return np.array([positive(it, f"{what} of actor {actor}") for actor, it in zip(actors, values, strict=True)])


def _pair(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ModelError(f"The prior of {name} must be a pair {_PAIRS[name]}, not {value!r}.")
    first, second = (f"The prior {it} of {name}" for it in _PAIRS[name][1:-1].split(", "))
    if name.startswith("beta"):
        return bounded(value[0], first, _LARGEST_MEAN), positive(value[1], second)
    return positive(value[0], first), positive(value[1], second)


def checked_priors(given: Any, actors: pd.Index, directed: bool) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"priors must be a dict, such as {{'beta_in': (1, 4)}}, not {given!r}.")
    checked: dict[str, Any] = {}
    for name, value in (given or {}).items():
        if name in _PAIRS:
            checked[name] = _pair(name, value)
        elif name == "radii":
            what = "The prior concentration of the radius"
            checked[name] = per_actor(value, actors, what) if np.iterable(value) else positive(value, what)
        else:
            known = [*_PAIRS, "radii"]
            raise ModelError(f"There is no prior {name!r}.{near_matches(name, known)} Choose from {', '.join(known)}.")
    of_betas = {checked[name] for name in ("beta_in", "beta_out") if name in checked}
    if directed or not of_betas:
        return checked
    if len(of_betas) > 1:
        raise ModelError("In an undirected network beta_in and beta_out are one parameter: give them one prior.")
    return checked | dict.fromkeys(("beta_in", "beta_out"), of_betas.pop())


def as_record(priors: Mapping[str, Any], n_actors: int, directed: bool) -> Prior:
    means, variances = np.array([priors["beta_in"], priors["beta_out"]], float).T.copy()
    shapes, scales = np.array([priors["tau2"], priors["sigma2"]], float).T.copy()
    return Prior(
        beta_means=means,
        beta_precisions=np.array([1.0, float(directed)]) / variances,  # a single beta has its prior once
        shapes=shapes,
        scales=scales,
        concentrations=np.zeros(n_actors) + priors["radii"],
    )
