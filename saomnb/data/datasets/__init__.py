"""Example data sets. All but "village" are downloaded on first use, checked and cached."""

from typing import Any, Literal, overload

import pandas as pd

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import shown
from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.data.panel import Panel

__all__ = ["available", "load"]


@overload
def load(name: Literal["baerveldt"]) -> dict[int, Panel]: ...  # type: ignore[overload-overlap]
@overload
def load(name: str) -> Panel: ...
def load(name: str) -> Panel | dict[int, Panel]:
    """Load an example data set: a Panel, or for "baerveldt" a dict of them by school number.

    `available()` lists the names. If the environment variable SAOMNB_DATA is set, files are read
    from that folder, and nothing is downloaded.
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise DataError(
            f"There is no data set {shown(name)}.{near_matches(name, CATALOGUE)} "
            f"The data sets are {', '.join(CATALOGUE)}."
        )
    entry = CATALOGUE[name]

    def panel(arguments: dict[str, Any]) -> Panel:
        return Panel(**arguments, description=entry.description, citation=entry.citation)

    if entry.grouped:
        return {group: panel(arguments) for group, arguments in entry.build().items()}
    return panel(entry.build())


def available() -> pd.DataFrame:
    """List the example data sets, with their size, subject and citation. Nothing is downloaded."""
    return pd.DataFrame(
        [(entry.n_actors, entry.n_waves, entry.title, entry.citation) for entry in CATALOGUE.values()],
        index=pd.Index(list(CATALOGUE), name="name"),
        columns=["actors", "waves", "description", "citation"],
    )
