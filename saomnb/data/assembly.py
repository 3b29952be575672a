"""From the arguments of `Panel` to its contents: take each variable in, settle the actors, and put all in order."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import shown
from saomnb.data import variables
from saomnb.data.contents import ByName, PanelContents
from saomnb.data.ids import as_ids, has_ids, id_keys, is_default, match, match_actors, same_ids
from saomnb.data.messages import about, warn
from saomnb.data.network import Network, network_of, packed_of
from saomnb.data.tables import LabelledArray, read_only
from saomnb.data.waves import pack_network, reordered

Given = TypeVar("Given")
Converted = TypeVar("Converted")

# What messages call a variable, by the argument of Panel that takes it.
_NOUNS = {
    "networks": "Network",
    "behaviors": "Behavior",
    "covariates": "Covariate",
    "column_covariates": "Column covariate",
    "dyadic": "Dyadic covariate",
}


@dataclass(frozen=True)
class _Unmatched:
    """The variables, each checked by itself, and still in its own order."""

    networks: ByName[Network]
    behaviors: ByName[LabelledArray]
    covariates: ByName[LabelledArray]
    column_covariates: ByName[LabelledArray]
    dyadic: ByName[LabelledArray | list[LabelledArray]]


def assemble(arguments: Mapping[str, object], composition: object, actors: object) -> PanelContents:
    """Check and match a panel's variables. `arguments` has what the user gave for each kind of them."""
    given = _by_name(arguments)
    unmatched = _Unmatched(
        _each("networks", given["networks"], _as_network),
        _each("behaviors", given["behaviors"], lambda _, data: variables.actor_table(data)),
        _each("covariates", given["covariates"], lambda _, data: variables.actor_table(data)),
        _each("column_covariates", given["column_covariates"], lambda _, data: variables.actor_table(data)),
        _each("dyadic", given["dyadic"], lambda _, data: variables.dyadic_tables(data)),
    )
    n_waves = _count_waves(unmatched)
    ids = _find_actors(unmatched) if actors is None else as_ids(actors, "actors")
    modes: list[pd.Index] = []  # the IDs of each second mode, which the networks add

    def covariate(name: str, table: LabelledArray) -> variables.Coded:
        return variables.covariate(table, variables.declared_categories(given["covariates"][name]), ids, n_waves)

    def column_covariate(name: str, table: LabelledArray) -> variables.Coded:
        return variables.column_covariate(table, variables.declared_categories(given["column_covariates"][name]), modes)

    networks = _each("networks", unmatched.networks, lambda _, network: _arranged(network, ids, modes, n_waves))
    behaviors = _each("behaviors", unmatched.behaviors, lambda _, table: variables.behavior(table, ids, n_waves))
    dyadic = _each("dyadic", unmatched.dyadic, lambda _, tables: variables.dyadic(tables, ids, modes, n_waves))
    of_actors = _each("covariates", unmatched.covariates, covariate)
    of_columns = _each("column_covariates", unmatched.column_covariates, column_covariate)

    categories = {name: coded.labels for name, coded in (of_actors | of_columns).items() if coded.labels}
    for name, labels in categories.items():
        variables.warn_of_odd_categories(name, labels)
    with about("The composition"):
        spans = None if composition is None else variables.composition(composition, ids, n_waves)
    return PanelContents(
        actors=ids,
        n_waves=n_waves,
        networks=networks,
        behaviors=behaviors,
        covariates=ByName({name: coded.values for name, coded in of_actors.items()}),
        column_covariates=ByName({name: coded.values for name, coded in of_columns.items()}),
        dyadic=dyadic,
        categories=ByName(categories),
        composition=spans,
        notes=_notes(unmatched, n_waves),
    )


def _subject(argument: str, name: str) -> str:
    return f"{_NOUNS[argument]} {name!r}"


def _each(argument: str, given: Mapping[str, Given], convert: Callable[[str, Given], Converted]) -> ByName[Converted]:
    """Convert the variables of one argument, so that an error names the variable."""
    converted = {}
    for name, data in given.items():
        with about(_subject(argument, name)):
            converted[name] = convert(name, data)
    return ByName(converted)


def _by_name(arguments: Mapping[str, object]) -> dict[str, dict[str, object]]:
    """Make each argument a dict, and check that the names can stand in a formula and occur once."""
    argument_of: dict[str, str] = {}
    given: dict[str, dict[str, object]] = {argument: {} for argument in arguments}
    for argument, named in arguments.items():
        if named is None:
            continue
        if isinstance(named, pd.DataFrame) and argument.endswith("covariates"):
            if not has_ids(named.index):
                with about(f"The table in {argument}="):
                    variables.check_no_id_column(named.columns)
        elif not isinstance(named, Mapping):
            raise DataError(f"{argument}= takes a dict by name, such as {argument}={{'name': data}}.")
        for name, data in named.items():
            if not isinstance(name, str) or not name.strip() or "`" in name:
                raise DataError(f"{shown(name)} in {argument}= cannot be a name. Use text without backticks.")
            if name in argument_of:
                raise DataError(f"{name!r} is in {argument_of[name]}= and again in {argument}=. Rename one.")
            argument_of[name] = argument
            given[argument][str(name)] = data
    return given


def _as_network(name: str, data: object) -> Network:
    """Bare waves are a directed network, whose warnings carry its name."""
    if isinstance(data, Network):
        return data
    packed = pack_network(data)
    for note in packed.notes:
        warn(f"Network {name!r}: {note}")
    return network_of(packed)


def _count_waves(unmatched: _Unmatched) -> int:
    """The first network says how many waves there are, or else the first behavior."""
    for network in unmatched.networks.values():
        return network.n_waves
    for name, table in unmatched.behaviors.items():
        if len(table.shape) < 2 or table.shape[1] < 2:
            raise DataError(f"Behavior {name!r} needs at least two waves: give a column for each.")
        return table.shape[1]
    raise DataError("A panel needs at least one network or behavior.")


def _row_labels(unmatched: _Unmatched) -> dict[str, pd.Index | None]:
    """The labels of each variable that has a row per actor, by what messages call it."""
    labels = {_subject("networks", name): packed_of(network).rows for name, network in unmatched.networks.items()}
    labels |= {_subject("behaviors", name): table.rows for name, table in unmatched.behaviors.items()}
    labels |= {_subject("covariates", name): table.rows for name, table in unmatched.covariates.items()}
    for name, tables in unmatched.dyadic.items():
        if isinstance(tables, LabelledArray):
            labels[_subject("dyadic", name)] = tables.rows
        elif tables:
            labels[_subject("dyadic", name)] = tables[0].rows
    return labels


def _find_actors(unmatched: _Unmatched) -> pd.Index:
    """Settle the actors and their order, which the variables without IDs are taken to follow."""
    labels = _row_labels(unmatched)
    labelled = {subject: own for subject, own in labels.items() if own is not None and has_ids(own)}
    first, first_labels = next(iter(labels.items()))
    # If the first variable is labelled 0, 1, 2, ... and the others have those IDs, its labels are IDs too.
    counts_from_zero = (
        first not in labelled
        and first_labels is not None
        and all(same_ids(first_labels, own) for own in labelled.values())
    )
    if not labelled or counts_from_zero:
        shapes = [network.shape for network in unmatched.networks.values()]
        return pd.RangeIndex(shapes[0][0] if shapes else next(iter(unmatched.behaviors.values())).shape[0])

    source = next(iter(labelled))
    with about(source):
        ids = as_ids(labelled[source])
    is_disputed = any(_is_reordering(own, ids) for own in labelled.values())
    is_shuffled = any(_is_reordering(pd.RangeIndex(start, start + len(ids)), ids) for start in (0, 1))
    if first != source and (is_disputed or is_shuffled):
        raise DataError(
            f"{first} has no IDs, and the IDs of the other variables do not settle the order of "
            "its rows. Pass actors= with the IDs in the order of its rows."
        )
    for subject, own in labels.items():
        if subject in labelled or (own is not None and same_ids(ids, range(len(ids)))):
            continue
        # A pandas object that lost its IDs may well be in some other order; an array is put in order by hand.
        if is_disputed or is_default(own):
            warn(
                f"{subject} has no IDs, so its rows were taken to be in the order of "
                f"{source[0].lower()}{source[1:]}. Give it IDs with .set_index(), or pass actors= to confirm."
            )
            break
    return ids


def _is_reordering(first: pd.Index, second: pd.Index) -> bool:
    return same_ids(first, second) and id_keys(first) != id_keys(second)


def _arranged(network: Network, actors: pd.Index, modes: list[pd.Index], n_waves: int) -> Network:
    """Put a network in the panel's order, and add its second mode to `modes` if that is new."""
    if network.n_waves != n_waves:
        raise DataError(
            f"It has {network.n_waves} waves, but the first network has {n_waves}. "
            "Fill a wave that was not measured with NaN."
        )
    packed = packed_of(network)
    row_order = match_actors(packed.rows, network.shape[0], actors)
    column_order = row_order
    columns = packed.columns
    if columns is not None:
        mode = next((mode for mode in modes if same_ids(mode, columns)), columns)
        if mode is columns:
            modes.append(mode)
        column_order = match(columns, len(columns), mode, "column")
        columns = columns[column_order]
    cells = read_only(reordered(packed.cells, row_order, column_order))
    # It keeps the IDs, in case it joins another panel.
    rows = actors if has_ids(actors) else None
    return network_of(dataclasses.replace(packed, cells=cells, rows=rows, columns=columns))


def _notes(unmatched: _Unmatched, n_waves: int) -> tuple[str, ...]:
    """Say what was left out of the input."""
    notes = [f"{name}: {note}" for name, network in unmatched.networks.items() for note in packed_of(network).notes]
    per_wave = [name for name, table in unmatched.covariates.items() if table.shape[1:] == (n_waves,)]
    for name, tables in unmatched.dyadic.items():
        if isinstance(tables, list) and len(tables) == n_waves:
            per_wave.append(name)
    if per_wave:
        notes.append(
            f"{', '.join(per_wave)}: The last wave is not used, since a covariate's value holds for the "
            "period after its wave."
        )
    return tuple(notes)
