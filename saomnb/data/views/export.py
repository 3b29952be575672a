"""A panel as DataFrames, CSV files and networkx graphs."""

import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Indices
from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.data.cells import MISSING, STRUCTURAL, Cells, decode
from saomnb.data.contents import PanelContents
from saomnb.data.ids import id_keys
from saomnb.data.network import Network, packed_cells
from saomnb.storage.archive import as_path, replace_together

if TYPE_CHECKING:
    import networkx

# A spreadsheet would run text that starts so as a formula.
FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_FILE_STEM = 60


def frames(panel: PanelContents, shape: str) -> dict[str, pd.DataFrame]:
    if not isinstance(shape, str) or shape not in ("edges", "matrix"):
        raise DataError(f"shape= must be 'edges' or 'matrix', not {shown(shape)}.")
    tables: dict[str, pd.DataFrame] = {}
    for name, table in _tables(panel, shape):
        tables[_unused(name, tables)] = table
    return tables


def _unused(name: str, taken: Iterable[str]) -> str:
    """A name that differs from those taken, also on a file system that ignores case."""
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name += "_"
    return name


def _tables(panel: PanelContents, shape: str) -> Iterator[tuple[str, pd.DataFrame]]:
    modes = [network.columns for network in panel.networks.values() if network.columns is not None]
    for name, network in panel.networks.items():
        columns = panel.actors if network.columns is None else network.columns
        if shape == "edges":
            yield name, _edge_list(network, panel.actors, columns)
        else:
            yield from _matrices(name, network.waves, panel.actors, columns)
        if network.columns is not None:
            yield f"{name}_columns", _second_mode(panel, network.columns)
    for name, values in panel.dyadic.items():
        columns = next(mode for mode in [panel.actors, *modes] if len(mode) == values.shape[-1])
        yield from _matrices(name, values.reshape(-1, *values.shape[-2:]), panel.actors, columns)
    yield "attributes", _attributes(panel)
    if panel.composition is not None:
        rows = [(actor, *span) for actor, spans in zip(panel.actors, panel.composition, strict=True) for span in spans]
        yield "composition", pd.DataFrame(rows, columns=["id", "start", "end"])


def _column(panel: PanelContents, name: str, values: Floats) -> "pd.Categorical[str] | Floats":
    if name in panel.categories:
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int), pd.Index(panel.categories[name]))
    return values.copy()


def _attributes(panel: PanelContents) -> pd.DataFrame:
    headings, columns = [], []
    for name, values in (panel.behaviors | panel.covariates).items():
        by_wave = values.reshape(len(values), -1).T
        for wave, wave_values in enumerate(by_wave, 1):
            headings.append(name if len(by_wave) == 1 else f"{name}_w{wave}")
            columns.append(_column(panel, name, wave_values))
    # By number first, since two headings may be the same.
    frame = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(panel.n_actors))
    return frame.set_axis(headings, axis=1).set_axis(panel.actors.rename("id"))


def _covariates_of_columns(panel: PanelContents, n_columns: int) -> dict[str, Floats]:
    return {name: values for name, values in panel.column_covariates.items() if len(values) == n_columns}


def _second_mode(panel: PanelContents, columns: pd.Index) -> pd.DataFrame:
    covariates = _covariates_of_columns(panel, len(columns))
    return pd.DataFrame(
        {name: _column(panel, name, values) for name, values in covariates.items()}, columns.rename("id")
    )


def _entries(network: Network, wave: int) -> tuple[Indices, Indices, Cells]:
    """The ego, alter and byte of the cells that are not plain zeros; an undirected pair once."""
    cells = packed_cells(network)[wave]
    egos, alters = np.nonzero(cells)
    if network.kind == "undirected":
        is_upper = egos < alters
        egos, alters = egos[is_upper], alters[is_upper]
    return egos, alters, cells[egos, alters]


def _edge_list(network: Network, actors: pd.Index, columns: pd.Index) -> pd.DataFrame:
    waves = []
    for wave in range(network.n_waves):
        egos, alters, cells = _entries(network, wave)
        if not len(cells):  # a row of 0 keeps the wave in the table
            egos, alters, cells = np.array([0]), np.array([len(columns) - 1]), np.zeros(1, np.uint8)
        table = {
            "ego": actors[egos],
            "alter": columns[alters],
            "wave": wave + 1,
            "value": decode(cells, network.levels),
            "structural": cells >= STRUCTURAL,
        }
        waves.append(pd.DataFrame(table))
    edges = pd.concat(waves, ignore_index=True)
    # With two levels, the codes 10 and 11 say what is structural.
    return edges if network.levels > 2 and edges["structural"].any() else edges.drop(columns="structural")


def _matrices(name: str, values: Floats, actors: pd.Index, columns: pd.Index) -> Iterator[tuple[str, pd.DataFrame]]:
    for wave, matrix in enumerate(values, 1):
        frame = pd.DataFrame(matrix, actors.rename("id"), columns.rename(None), copy=True)
        yield name if len(values) == 1 else f"{name}_w{wave}", frame


def write_csv(panel: PanelContents, folder: str | os.PathLike[str], shape: str) -> list[Path]:
    tables = frames(panel, shape)
    folder = as_path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    stems: list[str] = []
    for name in tables:
        stems.append(_unused(re.sub(r"[^\w\- ]", "_", name)[:_LONGEST_FILE_STEM], stems))
    paths = [folder / f"{stem}.csv" for stem in stems]
    replace_together(zip(paths, map(_as_csv, tables.values()), strict=True))
    return paths


def _as_csv(table: pd.DataFrame) -> bytes:
    table = table.rename(index=_guarded, columns=_guarded)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(place, table.iloc[:, place].astype(object).map(_guarded).array)
    text = table.to_csv(index=table.index.name == "id", na_rep="NA", float_format=_written, lineterminator="\n")
    return text.encode("utf-8-sig")  # without the mark, Excel garbles accents


def _guarded(value: Hashable) -> Hashable:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS) and not re.fullmatch(r"-\d+", value):
        return f"'{value}"
    return value


def _written(number: object) -> str:
    return repr(np.asarray(number, float).item()).removesuffix(".0")


def graphs(panel: PanelContents, name: str | None) -> "list[networkx.Graph]":
    try:
        import networkx
    except ImportError:
        raise ImportError("This needs networkx. Install it with: %pip install networkx") from None
    if name is None and len(panel.networks) == 1:
        (name,) = panel.networks
    if not isinstance(name, str) or name not in panel.networks:
        raise DataError(f"Name one of the networks: {listed(panel.networks)}.{near_matches(name, panel.networks)}")
    network = panel.networks[name]
    actors = panel.actors.tolist()
    columns = actors
    modes = [(actors, panel.behaviors | panel.covariates)]
    if network.columns is not None:
        columns = network.columns.tolist()
        if set(id_keys(columns)) & set(id_keys(actors)):  # a graph has one set of nodes
            columns = [f"{name} {column}" for column in columns]
        modes.append((columns, _covariates_of_columns(panel, len(columns))))
    waves = []
    for wave in range(panel.n_waves):
        graph = networkx.DiGraph() if network.kind == "directed" else networkx.Graph()
        graph.graph.update(name=name, wave=wave + 1)
        for side, (nodes, variables) in enumerate(modes):
            mark = {"bipartite": side} if len(modes) > 1 else {}
            graph.add_nodes_from(
                (node, _node_data(panel, variables, place, wave) | mark) for place, node in enumerate(nodes)
            )
        _add_edges(graph, network, wave, actors, columns)
        waves.append(graph)
    return waves


def _node_data(panel: PanelContents, variables: Mapping[str, Floats], place: int, wave: int) -> dict[str, str | float]:
    """The attributes of one node that are known at a wave."""
    data: dict[str, str | float] = {}
    for name, values in variables.items():
        if values.ndim == 2 and wave >= values.shape[1]:  # a changing covariate has no value at the last wave
            continue
        value = values[place] if values.ndim == 1 else values[place, wave]
        if not np.isnan(value):
            data[name] = panel.categories[name][int(value)] if name in panel.categories else float(value)
    return data


def _add_edges(
    graph: "networkx.Graph", network: Network, wave: int, actors: list[Hashable], columns: list[Hashable]
) -> None:
    egos, alters, cells = _entries(network, wave)
    for ego, alter, cell in zip(egos.tolist(), alters.tolist(), cells.tolist(), strict=True):
        pair = actors[ego], columns[alter]
        value = cell % STRUCTURAL
        if cell == MISSING:
            graph.graph.setdefault("missing", []).append(pair)
        elif value and network.levels > 2:
            graph.add_edge(*pair, weight=value)
        elif value:
            graph.add_edge(*pair)
