"""Example data sets. All but "village" are downloaded on first use, checked and cached."""

from typing import Literal, overload

import pandas as pd

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import shown
from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.data.panel import Panel, with_source

__all__ = ["available", "load"]


def __dir__() -> list[str]:
    return list(__all__)


@overload
def load(name: Literal["baerveldt"]) -> dict[int, Panel]: ...  # type: ignore[overload-overlap]
@overload
def load(name: str) -> Panel: ...
def load(name: str) -> Panel | dict[int, Panel]:
    """Load an example data set.

    If the environment variable SAOMNB_DATA is set, files are read from that folder, and nothing is downloaded.

    Parameters
    ----------
    name
        One of the names that `available()` lists.

    Returns
    -------
    Panel
        With its description and citation. For "baerveldt", a dict of panels by school number.

    Examples
    --------
    >>> village = sn.datasets.load("village")
    >>> village.n_actors, list(village.behaviors)
    (30, ['drink', 'smoke', 'adopt'])
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise DataError(
            f"There is no data set {shown(name)}.{near_matches(name, CATALOGUE)} "
            f"The data sets are {', '.join(CATALOGUE)}."
        )
    data_set = CATALOGUE[name]
    built = data_set.build()
    if isinstance(built, Panel):
        return with_source(built, data_set.description, data_set.citation)
    return {group: with_source(panel, data_set.description, data_set.citation) for group, panel in built.items()}


def available() -> pd.DataFrame:
    """List the example data sets. Nothing is downloaded.

    Returns
    -------
    pandas.DataFrame
        A row per data set, by name, with its numbers of actors and waves, its description and its citation.

    Examples
    --------
    >>> sn.datasets.available().loc[["village", "s50"], ["actors", "waves"]]
             actors  waves
    name
    village      30      3
    s50          50      3
    """
    return pd.DataFrame(
        [(entry.n_actors, entry.n_waves, entry.title, entry.citation) for entry in CATALOGUE.values()],
        index=pd.Index(list(CATALOGUE), name="name"),
        columns=["actors", "waves", "description", "citation"],
    )
