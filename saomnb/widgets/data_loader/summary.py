"""What the loader shows of the data once they are read: warnings, tables and pictures."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import pandas as pd

from saomnb.data import Panel
from saomnb.data.views.descriptives import tables_of
from saomnb.widgets.shared.markup import Html, fold, hint, number, table, tag
from saomnb.widgets.shared.network_layout import MOST_NODES, layout, n_nodes
from saomnb.widgets.shared.network_picture import Coloring, wave_pictures

Data: TypeAlias = Panel | dict[str, Panel]  # an example data set may have groups

_MOST_OPEN_ROWS = 6  # a longer table starts folded


class Summary(NamedTuple):
    warnings: list[str]
    tables: list[Html]
    pictures: dict[str, Html]  # by network, as far as drawn


def summarize(data: Data) -> Summary:
    """Only the first network is drawn, since each takes a while."""
    if not isinstance(data, Panel):
        return Summary([], [_groups_table(data)], {})
    description = data.describe()
    tables = [
        fold(title, _figures(frame), is_open=title.startswith("Network") and len(frame) <= _MOST_OPEN_ROWS)
        for title, frame in tables_of(description)
    ]
    if data.guesses:
        guesses = [tag("li", f"{guess.source}: {guess.text}") for guess in data.guesses]
        tables.append(fold("Everything that was guessed", tag("ul", guesses)))
    pictures = {name: network_picture(data, name) for name in list(data.networks)[:1]}
    return Summary(list(description.warnings), tables, pictures)


def network_picture(panel: Panel, name: str) -> Html:
    """Its waves, colored by the first behavior."""
    network = panel.networks[name]
    if n_nodes(network) > MOST_NODES:
        return hint(f"With {n_nodes(network):,} nodes, {name} is too large to draw.")
    coloring = Coloring.of(panel, next(iter(panel.behaviors), None))
    return wave_pictures(network, layout(network), coloring)


def extent(data: Data) -> str:
    if isinstance(data, Panel):
        return f"{data.n_actors:,} actors, {data.n_waves} waves"
    return f"{sum(panel.n_actors for panel in data.values()):,} actors in {len(data)} groups"


def _groups_table(panels: Mapping[str, Panel]) -> Html:
    rows = [(name, panel.n_actors, panel.n_waves, len(panel.describe().warnings)) for name, panel in panels.items()]
    return fold("Groups", table(["Group", "Actors", "Waves", "Warnings"], rows, numbers=(1, 2, 3)))


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return ""
    return number(value, decimals=0 if value == round(value) else 2)


def _figures(frame: pd.DataFrame) -> Html:
    flat = frame.reset_index()
    headings = [str(column).replace("_share", "").replace("_", " ").capitalize() for column in flat.columns]
    rows = [map(_cell, values) for values in flat.itertuples(index=False)]
    numbers = [column for column, dtype in enumerate(flat.dtypes) if dtype.kind in "iuf"]
    return table(headings, rows, numbers)
