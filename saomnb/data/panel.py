"""Everything that was observed on one group of actors."""

import dataclasses
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError
from saomnb.data.assembly import assemble
from saomnb.data.contents import ByName, PanelContents
from saomnb.data.guess import Guess
from saomnb.data.network import Network, WavesLike
from saomnb.data.tables import TableLike
from saomnb.data.variables import Labels, Spans, check_codes
from saomnb.data.views import display, export
from saomnb.data.views.descriptives import Description, describe
from saomnb.storage import Savable

if TYPE_CHECKING:
    import networkx

_SAVED_ARGUMENTS = (
    "networks",
    "behaviors",
    "covariates",
    "column_covariates",
    "dyadic",
    "composition",
    "actors",
    "description",
    "citation",
)


class Panel(Savable, kind="panel"):
    """Networks, behaviors and covariates of one set of actors, at two or more waves.

    Each kind of variable is a dict by name. Values may be arrays, nested lists, pandas objects or
    sparse matrices, with NaN for missing. Whatever has IDs is matched by ID; the rest must be in
    the order of `actors`. A panel copies its input and never changes.

    Parameters
    ----------
    networks
        A Network each, or just its waves if it is directed.
    behaviors
        Whole numbers, actors by waves.
    covariates
        A number or text per actor, or actors by periods. If there is a column per wave, the last
        is dropped: the value at a wave holds for the period after it.
    column_covariates
        A value per column of a two-mode network.
    dyadic
        A matrix, or one per period.
    composition
        Each actor's (start, end) spans of presence. Waves count from 1 here.
    actors
        The IDs. By default those of the first variable that has any, or else 0, 1, 2, ...
    description, citation
        Text to show with the panel.

    Examples
    --------
    >>> before = [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    >>> after = [[0, 1, 1], [1, 0, 0], [0, 1, 0]]
    >>> sn.Panel(
    ...     networks={"friend": [before, after]},
    ...     behaviors={"drink": [[1, 2], [2, 2], [3, np.nan]]},
    ...     covariates={"sex": ["girl", "boy", "girl"]},
    ...     actors=["Ann", "Bo", "Cy"],
    ... )
    Panel of 3 actors at 2 waves
      friend  network    directed, ties 2 / 4
      drink   behavior   1 to 3, 1 missing
      sex     covariate  categories 'boy', 'girl', coded from 0
    """

    def __init__(
        self,
        networks: Mapping[str, Network | WavesLike] | None = None,
        behaviors: Mapping[str, TableLike] | None = None,
        covariates: Mapping[str, TableLike] | pd.DataFrame | None = None,
        column_covariates: Mapping[str, TableLike] | pd.DataFrame | None = None,
        dyadic: Mapping[str, TableLike] | None = None,
        composition: TableLike | None = None,
        actors: Iterable[Hashable] | pd.Index | None = None,
        *,
        description: str = "",
        citation: str = "",
    ) -> None:
        variables = {
            "networks": networks,
            "behaviors": behaviors,
            "covariates": covariates,
            "column_covariates": column_covariates,
            "dyadic": dyadic,
        }
        contents = assemble(variables, composition, actors)
        self._contents = dataclasses.replace(contents, description=str(description), citation=str(citation))

    @property
    def actors(self) -> pd.Index:
        """The actors' IDs, in the order of every array of the panel."""
        return self._contents.actors

    @property
    def n_actors(self) -> int:
        """The number of actors."""
        return self._contents.n_actors

    @property
    def n_waves(self) -> int:
        """The number of observations. There is one period fewer."""
        return self._contents.n_waves

    @property
    def networks(self) -> Mapping[str, Network]:
        """The networks, by name."""
        return self._contents.networks

    @property
    def behaviors(self) -> Mapping[str, Floats]:
        """The behaviors by name, each actors by waves."""
        return self._contents.behaviors

    @property
    def covariates(self) -> Mapping[str, Floats]:
        """The actor covariates by name, each a value per actor, or actors by periods."""
        return self._contents.covariates

    @property
    def categories(self) -> Mapping[str, Labels]:
        """For each covariate that was given as text, the labels of its codes 0, 1, 2, ..."""
        return self._contents.categories

    @property
    def column_covariates(self) -> Mapping[str, Floats]:
        """The covariates of a second mode by name, each a value per column."""
        return self._contents.column_covariates

    @property
    def dyadic(self) -> Mapping[str, Floats]:
        """The dyadic covariates by name, each a matrix, or periods by rows by columns."""
        return self._contents.dyadic

    @property
    def composition(self) -> tuple[Spans, ...] | None:
        """Each actor's (start, end) spans of presence, or None if none were given."""
        return self._contents.composition

    @property
    def description(self) -> str:
        """What the data are."""
        return self._contents.description

    @property
    def citation(self) -> str:
        """Whom to cite for the data."""
        return self._contents.citation

    @property
    def guesses(self) -> tuple[Guess, ...]:
        """What `read_panel` assumed about the files, each with the argument that overrides it."""
        return self._contents.guesses

    def describe(self) -> Description:
        """Count ties, changes and missing values, and point out what may trouble a model.

        Returns
        -------
        Description
            Tables by wave and by period, and warnings in plain words.

        Examples
        --------
        >>> description = sn.datasets.load("village").describe()
        >>> description.network_changes.loc["friend"].round(2)
                pairs  kept  new  dropped  changes  jaccard
        period
        1         870    96   50       42       92     0.51
        2         870   109   60       37       97     0.53
        """
        return describe(self._contents)

    def to_frames(self, shape: str = "edges") -> dict[str, pd.DataFrame]:
        """Give all the data as tables.

        Parameters
        ----------
        shape
            "edges" for an edge list per network, or "matrix" for a matrix per wave.

        Returns
        -------
        dict of pandas.DataFrame
            By name: the networks, their second modes, the dyadic covariates, "attributes" with a row per actor, and
            any "composition".

        Examples
        --------
        >>> tables = sn.datasets.load("village").to_frames()
        >>> list(tables["friend"].columns)
        ['ego', 'alter', 'wave', 'value']
        """
        return export.frames(self._contents, shape)

    def to_csv(self, folder: str | os.PathLike[str], shape: str = "edges") -> list[Path]:
        """Write each table of `to_frames` to a CSV file, replacing any of the same name.

        Parameters
        ----------
        folder
            Where to write them. It is made if it is not there.
        shape
            "edges" for an edge list per network, or "matrix" for a matrix per wave.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Examples
        --------
        >>> paths = sn.datasets.load("village").to_csv("village")
        >>> paths[0].name
        'friend.csv'
        """
        return export.write_csv(self._contents, folder, shape)

    def to_networkx(self, network: str | None = None) -> "list[networkx.Graph]":
        """Give a network as networkx graphs, with the attributes on their nodes.

        Parameters
        ----------
        network
            Its name, which may be left out if the panel has only one.

        Returns
        -------
        list of networkx.Graph
            A graph for each wave. `graph.graph["missing"]` lists any ties that were not observed.

        Examples
        --------
        >>> graphs = sn.datasets.load("village").to_networkx("friend")
        >>> [graph.number_of_edges() for graph in graphs]
        [138, 146, 169]
        """
        return export.graphs(self._contents, network)

    def _to_saved(self) -> dict[str, object]:
        saved = {name: getattr(self._contents, name) for name in (*_SAVED_ARGUMENTS, "categories", "notes")}
        return saved | {"guesses": [guess._asdict() for guess in self.guesses]}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        panel = cls(**{name: saved[name] for name in _SAVED_ARGUMENTS})
        categories = {name: tuple(map(str, labels)) for name, labels in saved["categories"].items()}
        covariates = {**panel.covariates, **panel.column_covariates}
        for name, labels in categories.items():
            check_codes(covariates[name], labels)
        panel._contents = dataclasses.replace(
            panel._contents,
            categories=ByName(categories),
            notes=tuple(map(str, saved["notes"])),
            guesses=tuple(Guess(*(guess[name] for name in Guess._fields)) for guess in saved["guesses"]),
        )
        return panel

    def __repr__(self) -> str:
        return display.panel_text(self._contents)

    def _repr_html_(self) -> str:
        return display.panel_html(self._contents)


def contents_of(panel: Panel) -> PanelContents:
    """What a panel holds."""
    return panel._contents


def _panel_of(contents: PanelContents) -> Panel:
    panel = Panel.__new__(Panel)
    panel._contents = contents
    return panel


def with_values(
    panel: Panel,
    networks: Mapping[str, Network | WavesLike] | None = None,
    behaviors: Mapping[str, TableLike] | None = None,
) -> Panel:
    """This panel with other values for some networks or behaviors, sharing the rest."""
    changed = Panel(networks, behaviors, actors=panel.actors)
    if changed.n_waves != panel.n_waves:
        raise DataError(f"The new values have {changed.n_waves} waves, not {panel.n_waves}.")
    contents = dataclasses.replace(
        contents_of(panel),
        networks=ByName({**panel.networks, **changed.networks}),
        behaviors=ByName({**panel.behaviors, **changed.behaviors}),
        description="",
        citation="",
        guesses=(),
    )
    return _panel_of(contents)


def with_categories(panel: Panel, categories: Mapping[str, Labels]) -> Panel:
    """This panel with some text covariates coded by other labels, which include all of their own."""
    of_actors = dict(panel.covariates)
    of_columns = dict(panel.column_covariates)
    for name, labels in categories.items():
        covariates = of_actors if name in of_actors else of_columns
        new_codes = np.array([*(labels.index(label) for label in panel.categories[name]), np.nan])
        old_codes = np.nan_to_num(covariates[name], nan=-1).astype(int)
        covariates[name] = new_codes[old_codes]
    changes = {
        "covariates": of_actors,
        "column_covariates": of_columns,
        "categories": {**panel.categories, **categories},
    }
    return Panel._from_saved(panel._to_saved() | changes)


def with_guesses(panel: Panel, guesses: Sequence[Guess], notes: Sequence[str]) -> Panel:
    """This panel with the record of how its files were read."""
    contents = contents_of(panel)
    return _panel_of(dataclasses.replace(contents, guesses=tuple(guesses), notes=(*contents.notes, *notes)))


def with_source(panel: Panel, description: str, citation: str) -> Panel:
    """This panel with a description of its data, and whom to cite for them."""
    return _panel_of(dataclasses.replace(contents_of(panel), description=description, citation=citation))
