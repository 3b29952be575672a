"""Checks of the arguments that only latent space models have. Each raises a ModelError for a bad value."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, ModelWarning, near_matches, warn_user

# Far beyond any sensible value, and far from where the sampler's squares and inverses overflow.
_SMALLEST = 1e-20
_LARGEST = 1e9


def bounded(value: object, what: str, limit: float = _LARGEST) -> float:
    checked = number(value, what)
    if abs(checked) > limit:
        raise ModelError(f"{what} must lie between {-limit:g} and {limit:g}, not {value!r}.")
    return checked


def positive(value: object, what: str) -> float:
    checked = number(value, what)
    if not _SMALLEST <= checked <= _LARGEST:
        raise ModelError(f"{what} must be positive, between {_SMALLEST:g} and {_LARGEST:g}, not {value!r}.")
    return checked


def positive_per_actor(given: object, actors: pd.Index, what: str) -> Floats:
    """A positive number for each actor. A Series is matched by ID."""
    if isinstance(given, pd.Series) and given.index.is_unique:
        given = given.reindex(actors)
    elif isinstance(given, pd.Series):
        warn_user(f"{what} is a Series whose IDs repeat, so it is taken in its order, not matched by ID.", ModelWarning)
    values = list(given) if np.iterable(given) and not isinstance(given, str | Mapping) else None
    if values is None or len(values) != len(actors):
        raise ModelError(f"{what} must have one number for each of the {len(actors)} actors.")
    return np.array([positive(value, f"{what} of actor {actor}") for actor, value in zip(actors, values, strict=True)])


def position_of(actor: Hashable, actors: pd.Index) -> int:
    """Where the actor with this ID stands among the panel's actors."""
    if not np.isscalar(actor) or actor not in actors:
        raise ModelError(f"There is no actor {actor!r}.{near_matches(actor, actors)} Use an ID from panel.actors.")
    return int(actors.get_indexer(pd.Index([actor]))[0])
