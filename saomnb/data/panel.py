"""Everything that was observed on one group of actors."""

import copy
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError
from saomnb.core.wording import shown
from saomnb.data import variables as _variables
from saomnb.data.guess import Guess
from saomnb.data.ids import as_ids, has_ids, id_keys, is_default, match, match_actors, same_ids
from saomnb.data.messages import about, warn
from saomnb.data.network import Network
from saomnb.data.tables import LabelledArray
from saomnb.data.variables import Labels, Spans
from saomnb.data.views import display as _display
from saomnb.data.views import export as _export
from saomnb.data.views.descriptives import Description, describe
from saomnb.storage import Savable

T = TypeVar("T")

_NOUNS = {
    "networks": "Network",
    "behaviors": "Behavior",
    "covariates": "Covariate",
    "column_covariates": "Column covariate",
    "dyadic": "Dyadic covariate",
}
_SAVED_ARGUMENTS = (*_NOUNS, "composition", "actors", "description", "citation")


class _Named(Mapping[str, T]):
    """A read-only dict of variables. Unlike a mapping proxy, it can be sent to another process."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self._items, **other}

    def __repr__(self) -> str:
        return repr(self._items)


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
    """

    def __init__(
        self,
        networks: Mapping[str, Any] | None = None,
        behaviors: Mapping[str, Any] | None = None,
        covariates: Mapping[str, Any] | None = None,
        column_covariates: Mapping[str, Any] | None = None,
        dyadic: Mapping[str, Any] | None = None,
        composition: Any = None,
        actors: Any = None,
        *,
        description: str = "",
        citation: str = "",
    ) -> None:
        arguments = (networks, behaviors, covariates, column_covariates, dyadic)
        given = _check_names(dict(zip(_NOUNS, arguments, strict=True)))
        taken = {kind: _each(kind, given[kind], _TAKE_IN[kind]) for kind in _NOUNS}
        self._n_waves = n_waves = _count_waves(taken)
        self._actors = ids = _find_actors(taken, actors)
        self._description, self._citation = str(description), str(citation)

        modes: list[pd.Index] = []
        self._networks = _each("networks", taken["networks"], lambda _, network: _arrange(network, ids, modes, n_waves))
        self._behaviors = _each(
            "behaviors", taken["behaviors"], lambda _, table: _variables.behavior(table, ids, n_waves)
        )
        self._dyadic = _each(
            "dyadic",
            taken["dyadic"],
            lambda _, tables: _variables.dyadic(tables, ids, modes, n_waves),
        )
        of_actors = _each(
            "covariates",
            taken["covariates"],
            lambda name, table: _variables.covariate(
                table, _variables.declared_categories(given["covariates"][name]), ids, n_waves
            ),
        )
        of_columns = _each(
            "column_covariates",
            taken["column_covariates"],
            lambda name, table: _variables.column_covariate(
                table, _variables.declared_categories(given["column_covariates"][name]), modes
            ),
        )
        self._covariates = _Named({name: values for name, (values, _) in of_actors.items()})
        self._column_covariates = _Named({name: values for name, (values, _) in of_columns.items()})
        self._categories = _Named({name: labels for name, (_, labels) in (of_actors | of_columns).items() if labels})
        for name, labels in self._categories.items():
            _variables.warn_of_odd_categories(name, labels)
        self._notes = _notes(self, taken)
        self._guesses: tuple[Guess, ...] = ()
        with about("The composition"):
            self._composition = None if composition is None else _variables.composition(composition, ids, n_waves)

    @property
    def actors(self) -> pd.Index:
        """The actors' IDs, in the order of every array of the panel."""
        return self._actors

    @property
    def n_actors(self) -> int:
        """The number of actors."""
        return len(self._actors)

    @property
    def n_waves(self) -> int:
        """The number of observations. There is one period fewer."""
        return self._n_waves

    @property
    def networks(self) -> Mapping[str, Network]:
        """The networks, by name."""
        return self._networks

    @property
    def behaviors(self) -> Mapping[str, Floats]:
        """The behaviors by name, each actors by waves."""
        return self._behaviors

    @property
    def covariates(self) -> Mapping[str, Floats]:
        """The actor covariates by name, each a value per actor, or actors by periods."""
        return self._covariates

    @property
    def categories(self) -> Mapping[str, Labels]:
        """For each covariate that was given as text, the labels of its codes 0, 1, 2, ..."""
        return self._categories

    @property
    def column_covariates(self) -> Mapping[str, Floats]:
        """The covariates of a second mode by name, each a value per column."""
        return self._column_covariates

    @property
    def dyadic(self) -> Mapping[str, Floats]:
        """The dyadic covariates by name, each a matrix, or periods by rows by columns."""
        return self._dyadic

    @property
    def composition(self) -> tuple[Spans, ...] | None:
        """Each actor's (start, end) spans of presence, or None if none were given."""
        return self._composition

    @property
    def description(self) -> str:
        """What the data are."""
        return self._description

    @property
    def citation(self) -> str:
        """Whom to cite for the data."""
        return self._citation

    @property
    def guesses(self) -> tuple[Guess, ...]:
        """What `read_panel` assumed about the files, each with the argument that overrides it."""
        return self._guesses

    def describe(self) -> Description:
        """Count ties, changes and missing values, and point out what may trouble a model."""
        return describe(self)

    def to_frames(self, shape: str = "edges") -> dict[str, pd.DataFrame]:
        """All the data as tables by name: each network as an edge list, or as a "matrix" per wave; and "attributes"."""
        return _export.frames(self, shape)

    def to_csv(self, folder: str | os.PathLike[str], shape: str = "edges") -> list[Path]:
        """Write each table of `to_frames` to a file in a folder, replacing any of the same name."""
        return _export.write_csv(self, folder, shape)

    def to_networkx(self, network: str | None = None) -> list[Any]:
        """A graph for each wave, with the attributes on its nodes. `graph.graph["missing"]` lists any unknown ties."""
        return _export.graphs(self, network)

    def _replace(
        self,
        networks: Mapping[str, Any] | None = None,
        behaviors: Mapping[str, Any] | None = None,
    ) -> "Panel":
        """Give this panel with other values for some networks or behaviors, sharing the rest."""
        changed = Panel(networks, behaviors, actors=self._actors)
        if changed.n_waves != self._n_waves:
            raise DataError(f"The new values have {changed.n_waves} waves, not {self._n_waves}.")
        panel = copy.copy(self)
        panel._networks = _Named(self._networks | changed._networks)
        panel._behaviors = _Named(self._behaviors | changed._behaviors)
        panel._description = panel._citation = ""
        panel._guesses = ()
        return panel

    def _to_saved(self) -> dict[str, Any]:
        saved = {name: getattr(self, name) for name in (*_SAVED_ARGUMENTS, "categories")}
        return {**saved, "notes": self._notes, "guesses": [guess._asdict() for guess in self._guesses]}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        panel = cls(**{name: saved[name] for name in _SAVED_ARGUMENTS})
        panel._categories = _Named({name: tuple(map(str, labels)) for name, labels in saved["categories"].items()})
        for name, labels in panel._categories.items():
            _variables.check_codes((panel._covariates | panel._column_covariates)[name], labels)
        panel._notes = tuple(map(str, saved["notes"]))
        panel._guesses = tuple(Guess(*(guess[name] for name in Guess._fields)) for guess in saved["guesses"])
        return panel

    def __repr__(self) -> str:
        return _display.panel_text(self)

    def _repr_html_(self) -> str:
        return _display.panel_html(self)


def with_values(
    panel: Panel, networks: Mapping[str, Any] | None = None, behaviors: Mapping[str, Any] | None = None
) -> Panel:
    """This panel with other values for some networks or behaviors, sharing the rest."""
    return panel._replace(networks, behaviors)


def with_categories(panel: Panel, categories: Mapping[str, Labels]) -> Panel:
    """This panel with some text covariates coded by other labels, which include all of their own."""
    saved = panel._to_saved()
    for name, labels in categories.items():
        argument = "covariates" if name in panel.covariates else "column_covariates"
        new_codes = np.array([*(labels.index(label) for label in panel.categories[name]), np.nan])
        old_codes = np.nan_to_num(saved[argument][name], nan=-1).astype(int)
        saved[argument] = {**saved[argument], name: new_codes[old_codes]}
    return Panel._from_saved(saved | {"categories": {**panel.categories, **categories}})


_TAKE_IN: dict[str, Callable[[str, Any], Any]] = {
    "networks": lambda name, data: data if isinstance(data, Network) else Network._from_raw(data, name),
    "behaviors": lambda _, data: _variables.actor_table(data),
    "covariates": lambda _, data: _variables.actor_table(data),
    "column_covariates": lambda _, data: _variables.actor_table(data),
    "dyadic": lambda _, data: _variables.dyadic_tables(data),
}


def _each(kind: str, variables: Mapping[str, Any], convert: Callable[[str, Any], T]) -> _Named[T]:
    converted = {}
    for name, data in variables.items():
        with about(f"{_NOUNS[kind]} {name!r}"):
            converted[name] = convert(name, data)
    return _Named(converted)


def _check_names(arguments: dict[str, Any]) -> dict[str, dict[str, Any]]:
    seen: dict[str, str] = {}
    given: dict[str, dict[str, Any]] = {kind: {} for kind in arguments}
    for kind, variables in arguments.items():
        if variables is None:
            continue
        by_column = isinstance(variables, pd.DataFrame) and kind.endswith("covariates")
        if not (by_column or isinstance(variables, Mapping)):
            raise DataError(f"{kind}= takes a dict by name, such as {kind}={{'name': data}}.")
        if by_column and not has_ids(variables.index):
            with about(f"The table in {kind}="):
                _variables.check_no_id_column(variables.columns)
        for name, data in variables.items():
            if not isinstance(name, str) or not name.strip() or "`" in name:
                raise DataError(f"{shown(name)} in {kind}= cannot be a name. Use text without backticks.")
            if name in seen:
                raise DataError(f"{name!r} is in {seen[name]}= and again in {kind}=. Rename one.")
            seen[name], given[kind][str(name)] = kind, data
    return given


def _count_waves(taken: Mapping[str, Mapping[str, Any]]) -> int:
    for network in taken["networks"].values():
        return int(network.n_waves)
    for name, table in taken["behaviors"].items():
        if len(table.shape) < 2 or table.shape[1] < 2:
            raise DataError(f"Behavior {name!r} needs at least two waves: give a column for each.")
        return int(table.shape[1])
    raise DataError("A panel needs at least one network or behavior.")


def _find_actors(taken: Mapping[str, Mapping[str, Any]], actors: Any) -> pd.Index:
    """Settle the actors and their order, which the variables without IDs are taken to follow."""
    if actors is not None:
        return as_ids(actors, "actors")
    rows: dict[str, pd.Index | None] = {}
    sizes = []
    for kind in ("networks", "behaviors", "covariates", "dyadic"):
        for name, item in taken[kind].items():
            first = item[0] if isinstance(item, list) and item else item
            if isinstance(first, Network | LabelledArray):
                labels = first._rows if isinstance(first, Network) else first.rows
                rows[f"{_NOUNS[kind]} {name!r}"] = labels
                sizes.append(first.shape[0])
    labelled = {subject: ids for subject, ids in rows.items() if ids is not None and has_ids(ids)}
    leader, leading = next(iter(rows.items()))
    if not labelled or (
        leader not in labelled and leading is not None and all(same_ids(leading, ids) for ids in labelled.values())
    ):
        return pd.RangeIndex(sizes[0])
    source, labels = next(iter(labelled.items()))
    with about(source):
        ids = as_ids(labels)
    keys = id_keys(ids)
    disputed = any(id_keys(other) != keys and same_ids(other, ids) for other in labelled.values())
    shuffled = any(
        same_ids(ids, numbers) and keys != id_keys(numbers) for numbers in (range(len(ids)), range(1, len(ids) + 1))
    )
    if leader != source and (disputed or shuffled):
        raise DataError(
            f"{leader} has no IDs, and the IDs of the other variables do not settle the order of "
            "its rows. Pass actors= with the IDs in the order of its rows."
        )
    # A pandas object that lost its IDs may well be in some other order; an array is put in order by hand.
    bare = [name for name, own in rows.items() if name not in labelled and (disputed or is_default(own))]
    bare = [name for name in bare if rows[name] is None or not same_ids(ids, range(len(ids)))]
    if bare:
        warn(
            f"{bare[0]} has no IDs, so its rows were taken to be in the order of "
            f"{source[0].lower()}{source[1:]}. Give it IDs with .set_index(), or pass actors= to confirm."
        )
    return ids


def _arrange(network: Network, actors: pd.Index, modes: list[pd.Index], n_waves: int) -> Network:
    """Put a network in the panel's order, and add its second mode to modes if that is new."""
    if network.n_waves != n_waves:
        raise DataError(
            f"It has {network.n_waves} waves, but the first network has {n_waves}. "
            "Fill a wave that was not measured with NaN."
        )
    rows = match_actors(network._rows, network.shape[0], actors)
    own = network.columns
    if own is None:
        return network._arranged(actors, rows, rows)
    mode = next((mode for mode in modes if same_ids(mode, own)), own)
    if mode is own:
        modes.append(own)
    return network._arranged(actors, rows, match(own, len(own), mode, "column"))


def _notes(panel: Panel, taken: Mapping[str, Mapping[str, Any]]) -> tuple[str, ...]:
    """Say what was left out of the input."""
    notes = [f"{name}: {note}" for name, network in panel.networks.items() for note in network._notes]
    per_wave = [name for name, table in taken["covariates"].items() if table.shape[1:] == (panel.n_waves,)]
    per_wave += [
        name for name, tables in taken["dyadic"].items() if isinstance(tables, list) and len(tables) == panel.n_waves
    ]
    if per_wave:
        notes.append(
            f"{', '.join(per_wave)}: The last wave is not used, since a covariate's value holds for the "
            "period after its wave."
        )
    return tuple(notes)
