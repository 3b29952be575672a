"""Actors' attributes, in the form in which pictures of the latent space need them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError, near_matches
from saomnb.data import Panel
from saomnb.latent.known_ties import Array

MOST_CATEGORIES = 12


class Attribute(NamedTuple):
    name: str
    values: Array  # waves by actors; NaN is missing
    labels: tuple[str, ...] | None  # of the codes 0, 1, 2, ..., if it has categories


def attribute_names(panel: Panel) -> list[str]:
    """Those that can be told apart by color."""
    return [it for it in (*panel.covariates, *panel.behaviors) if len(panel.categories.get(it, ())) <= MOST_CATEGORIES]


def _own_values(panel: Panel, given: Any) -> Attribute:
    if np.ndim(given) != 1 or (not isinstance(given, pd.Series) and len(given) != panel.n_actors):
        raise ModelError(
            f"Give the name of a covariate or behavior, or a value for each of the {panel.n_actors} actors."
        )
    name = str(getattr(given, "name", None) or "value")
    # A panel matches the values to the actors, and codes text, by the usual rules.
    alone = Panel(behaviors={"_": np.zeros((panel.n_actors, 2))}, covariates={"value": given}, actors=panel.actors)
    return Attribute(name, alone.covariates["value"], alone.categories.get("value"))


def attribute(panel: Panel, given: Any) -> Attribute:
    """From a variable's name, or from a value for each actor. A period's value stands for the wave that starts it."""
    variables = {**panel.covariates, **panel.behaviors}
    if not isinstance(given, str):
        name, values, labels = _own_values(panel, given)
    elif given in variables:
        name, values, labels = given, variables[given], panel.categories.get(given)
    else:
        raise ModelError(f"The panel has no covariate or behavior {given!r}.{near_matches(given, variables)}")
    by_wave = np.atleast_2d(values.T)
    if np.isnan(by_wave).all():
        raise ModelError(f"{name} is missing for every actor, so there is nothing to show.")
    return Attribute(name, by_wave[np.minimum(np.arange(panel.n_waves), len(by_wave) - 1)], labels or None)


def for_coloring(it: Attribute) -> Attribute:
    """Two values are two categories, rather than the ends of a scale."""
    distinct = np.unique(it.values[~np.isnan(it.values)])
    if it.labels and len(it.labels) > MOST_CATEGORIES:
        raise ModelError(f"{it.name} has {len(it.labels)} categories, and colors can tell {MOST_CATEGORIES} apart.")
    if it.labels or len(distinct) > 2:
        return it
    codes = np.where(np.isnan(it.values), np.nan, distinct.searchsorted(it.values))
    labels = tuple(f"{value:g}" for value in distinct)
    if len(set(labels)) < len(labels):  # rounding must not turn the two groups into one
        labels = tuple(str(value) for value in distinct)
    return Attribute(it.name, codes, labels)
