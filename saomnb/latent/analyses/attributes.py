"""Actors' attributes, in the form in which pictures of the latent space need them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.data import Panel

MOST_CATEGORIES = 12  # that colors can tell apart

ActorValues = Sequence[float | str] | NDArray[np.generic] | pd.Series


class Attribute(NamedTuple):
    name: str
    values: Floats  # waves by actors; NaN is missing
    labels: tuple[str, ...] | None  # of the codes 0, 1, 2, ..., if it has categories


def attribute_names(panel: Panel) -> list[str]:
    """The covariates and behaviors whose values can be told apart by color."""
    names = *panel.covariates, *panel.behaviors
    return [name for name in names if len(panel.categories.get(name, ())) <= MOST_CATEGORIES]


def attribute(panel: Panel, given: str | ActorValues) -> Attribute:
    """From a variable's name, or from a value for each actor. A period's value stands for the wave that starts it."""
    variables = {**panel.covariates, **panel.behaviors}
    if not isinstance(given, str):
        name = str(getattr(given, "name", None) or "value")
        values, labels = _read_own_values(panel, given)
    elif given in variables:
        name = given
        values, labels = variables[name], panel.categories.get(name)
    else:
        raise ModelError(f"The panel has no covariate or behavior {given!r}.{near_matches(given, variables)}")
    rows = np.atleast_2d(values.T)  # one for all waves, one for each period, or one for each wave
    if np.isnan(rows).all():
        raise ModelError(f"{name} is missing for every actor, so there is nothing to show.")
    row_of_wave = np.minimum(np.arange(panel.n_waves), len(rows) - 1)
    return Attribute(name, rows[row_of_wave], labels or None)


def _read_own_values(panel: Panel, given: ActorValues) -> tuple[Floats, tuple[str, ...] | None]:
    if np.ndim(given) != 1 or (not isinstance(given, pd.Series) and len(given) != panel.n_actors):
        raise ModelError(
            f"Give the name of a covariate or behavior, or a value for each of the {panel.n_actors} actors."
        )
    # A panel matches the values to the actors, and codes text, by the usual rules.
    alone = Panel(behaviors={"_": np.zeros((panel.n_actors, 2))}, covariates={"value": given}, actors=panel.actors)
    return alone.covariates["value"], alone.categories.get("value")


def for_coloring(shown: Attribute) -> Attribute:
    """The same attribute, except that two values become two categories, rather than the ends of a scale."""
    name, values, labels = shown
    if labels and len(labels) > MOST_CATEGORIES:
        raise ModelError(f"{name} has {len(labels)} categories, and colors can tell {MOST_CATEGORIES} apart.")
    distinct = np.unique(values[~np.isnan(values)])
    if labels or len(distinct) > 2:
        return shown
    codes = np.where(np.isnan(values), np.nan, distinct.searchsorted(values))
    labels = tuple(f"{value:g}" for value in distinct)
    if len(set(labels)) < len(labels):  # rounding must not turn the two groups into one
        labels = tuple(str(value) for value in distinct)
    return Attribute(name, codes, labels)
