"""A panel as DataFrames, CSV files and networkx graphs."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.data import cells as _cells
from saomnb.data.ids import id_keys
from saomnb.data.network import Network
from saomnb.storage.archive import as_path, replace_together

if TYPE_CHECKING:
    from saomnb.data.panel import Panel

# A spreadsheet would run text that starts so as a formula.
FORMULA_STARTS = ("=", "+", "-", "@")


def _column(panel: "Panel", name: str, values: Floats) -> Any:
    if name in panel.categories:
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int), pd.Index(panel.categories[name]))
    return values.copy()


def _attributes(panel: "Panel") -> pd.DataFrame:
    columns = []
    for name, values in {**panel.behaviors, **panel.covariates}.items():
        by_wave = values.reshape(len(values), -1).T
        names = [name] if len(by_wave) == 1 else [f"{name}_w{wave + 1}" for wave in range(len(by_wave))]
        columns += [(label, _column(panel, name, it)) for label, it in zip(names, by_wave, strict=True)]
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), pd.RangeIndex(panel.n_actors))
    return frame.set_axis([name for name, _ in columns], axis=1).set_axis(panel.actors.rename("id"))


def _second_mode(panel: "Panel", columns: pd.Index) -> pd.DataFrame:
    own = {name: _column(panel, name, it) for name, it in panel.column_covariates.items() if len(it) == len(columns)}
    return pd.DataFrame(own, columns.rename("id"))


def _entries(network: Network, wave: int) -> tuple[Any, Any, Any]:
    """The cells that are not plain zeros; an undirected pair once."""
    egos, alters = np.nonzero(network._cells[wave])
    if network.kind == "undirected":
        egos, alters = egos[egos < alters], alters[egos < alters]
    return egos, alters, network._cells[wave][egos, alters]


def _edge_list(panel: "Panel", network: Network) -> pd.DataFrame:
    columns = panel.actors if network.columns is None else network.columns
    frames = []
    for wave in range(network.n_waves):
        egos, alters, cells = _entries(network, wave)
        if not len(cells):  # a row of 0 keeps the wave in the table
            egos, alters, cells = np.array([0]), np.array([len(columns) - 1]), np.zeros(1, np.uint8)
        frame = {"ego": panel.actors[egos], "alter": columns[alters], "wave": wave + 1}
        frame["value"] = _cells.as_floats(cells, network.levels)
        frames.append(pd.DataFrame(frame | {"structural": cells >= _cells.STRUCTURAL}))
    edges = pd.concat(frames, ignore_index=True)
    return edges if network.levels > 2 and edges["structural"].any() else edges.drop(columns="structural")


def _matrices(panel: "Panel", name: str, values: Any, columns: pd.Index) -> Iterator[tuple[str, pd.DataFrame]]:
    for wave, matrix in enumerate(values, 1):
        frame = pd.DataFrame(matrix, panel.actors.rename("id"), columns.rename(None), copy=True)
        yield name if len(values) == 1 else f"{name}_w{wave}", frame


def _tables(panel: "Panel", shape: str) -> Iterator[tuple[str, pd.DataFrame]]:
    modes = [network.columns for network in panel.networks.values() if network.columns is not None]
    for name, network in panel.networks.items():
        if shape == "edges":
            yield name, _edge_list(panel, network)
        else:
            columns = panel.actors if network.columns is None else network.columns
            yield from _matrices(panel, name, network.waves, columns)
        if network.columns is not None:
            yield f"{name}_columns", _second_mode(panel, network.columns)
    for name, values in panel.dyadic.items():
        columns = next(mode for mode in [panel.actors, *modes] if len(mode) == values.shape[-1])
        yield from _matrices(panel, name, values.reshape(-1, *values.shape[-2:]), columns)
    yield "attributes", _attributes(panel)
    if panel.composition is not None:
        rows = [(actor, *span) for actor, own in zip(panel.actors, panel.composition, strict=True) for span in own]
        yield "composition", pd.DataFrame(rows, columns=["id", "start", "end"])


def _unused(name: str, taken: Any) -> str:
    while name.casefold() in map(str.casefold, taken):
        name += "_"
    return name


def frames(panel: "Panel", shape: str) -> dict[str, pd.DataFrame]:
    if not isinstance(shape, str) or shape not in ("edges", "matrix"):
        raise DataError(f"shape= must be 'edges' or 'matrix', not {shown(shape)}.")
    tables: dict[str, pd.DataFrame] = {}
    for name, table in _tables(panel, shape):
        tables[_unused(name, tables)] = table
    return tables


def _as_text(value: Any) -> Any:
    is_risky = isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS) and not re.fullmatch(r"-\d+", value)
    return f"'{value}" if is_risky else value


def write_csv(panel: "Panel", folder: Any, shape: str) -> list[Path]:
    tables, folder = frames(panel, shape), as_path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    stems: list[str] = []
    for name in tables:
        stems.append(_unused(re.sub(r"[^\w\- ]", "_", name)[:60], stems))
    paths = [folder / f"{stem}.csv" for stem in stems]
    replace_together(zip(paths, map(_as_csv, tables.values()), strict=True))
    return paths


def _as_csv(table: pd.DataFrame) -> bytes:
    table = table.rename(index=_as_text, columns=_as_text)
    for place in (place for place, dtype in enumerate(table.dtypes) if dtype.kind == "O"):
        table.isetitem(place, table.iloc[:, place].astype(object).map(_as_text))  # type: ignore[arg-type]
    text = table.to_csv(index=table.index.name == "id", na_rep="NA", float_format=_written, lineterminator="\n")
    return text.encode("utf-8-sig")  # without the mark, Excel garbles accents


def _written(number: Any) -> str:
    return repr(float(number)).removesuffix(".0")


def _node_data(panel: "Panel", variables: Any, place: int, wave: int) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, values in variables.items():
        value = values[place] if values.ndim == 1 else values[place, wave] if wave < values.shape[1] else np.nan
        if not np.isnan(value):
            data[name] = panel.categories[name][int(value)] if name in panel.categories else float(value)
    return data


def graphs(panel: "Panel", name: str | None) -> list[Any]:
    try:
        import networkx
    except ImportError:
        raise ImportError("This needs networkx. Install it with: %pip install networkx") from None
    name = next(iter(panel.networks)) if name is None and len(panel.networks) == 1 else name
    if not isinstance(name, str) or name not in panel.networks:
        raise DataError(f"Name one of the networks: {listed(panel.networks)}.{near_matches(name, panel.networks)}")
    network, actors = panel.networks[name], panel.actors.tolist()
    columns = actors if network.columns is None else network.columns.tolist()
    if network.columns is not None and set(id_keys(columns)) & set(id_keys(actors)):
        columns = [f"{name} {column}" for column in columns]
    of_columns = {key: values for key, values in panel.column_covariates.items() if len(values) == len(columns)}
    modes = [(actors, {**panel.behaviors, **panel.covariates}), (columns, of_columns)][: 1 + (columns is not actors)]
    waves = []
    for wave in range(panel.n_waves):
        graph = networkx.DiGraph() if network.kind == "directed" else networkx.Graph()
        graph.graph.update(name=name, wave=wave + 1)
        for side, (ids, variables) in enumerate(modes):
            mark = {"bipartite": side} if len(modes) > 1 else {}
            graph.add_nodes_from((it, _node_data(panel, variables, at, wave) | mark) for at, it in enumerate(ids))
        for ego, alter, cell in zip(*(part.tolist() for part in _entries(network, wave)), strict=True):
            if cell == _cells.MISSING:
                graph.graph.setdefault("missing", []).append((actors[ego], columns[alter]))
            elif value := cell % _cells.STRUCTURAL:
                graph.add_edge(actors[ego], columns[alter], **({"weight": value} if network.levels > 2 else {}))
        waves.append(graph)
    return waves
