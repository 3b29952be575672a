"""The figures to look at before modeling a panel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Mask
from saomnb.data.network import Network
from saomnb.data.tables import require_room
from saomnb.data.views import advice as _advice
from saomnb.data.views import display as _display

if TYPE_CHECKING:
    from saomnb.data.panel import Panel

Row = tuple[Any, ...]

# Measured peaks: for each pair in one wave of a network, and for each value of a dyadic covariate.
_BYTES_PER_PAIR, _BYTES_PER_DYADIC_VALUE = 5, 24

_MOMENTS = ["mean", "sd", "min", "max", "missing_share"]
_TIES = ["ties", "density", "mean_degree", "max_outdegree", "max_indegree", "reciprocity"]
_TITLES = {
    "networks": "Networks",
    "network_changes": "Network changes",
    "behaviors": "Behaviors",
    "behavior_changes": "Behavior changes",
    "covariates": "Covariates",
}


@dataclass(frozen=True, repr=False, eq=False)
class Description:
    """A panel's descriptive tables, and warnings in plain words. Waves and periods count from 1.

    Attributes
    ----------
    networks, behaviors
        A row per variable and wave.
    network_changes, behavior_changes
        A row per variable and period, over what is observed at both of its waves.
    covariates
        A row per covariate of any kind.
    warnings
        What may trouble a model, by the usual rules of thumb.
    """

    _headline: str
    networks: pd.DataFrame
    network_changes: pd.DataFrame
    behaviors: pd.DataFrame
    behavior_changes: pd.DataFrame
    covariates: pd.DataFrame
    warnings: tuple[str, ...]

    def _tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for name, title in _TITLES.items():
            if len(getattr(self, name)):
                yield title, getattr(self, name)

    def __repr__(self) -> str:
        tables = [f"{title}\n{table.to_string(float_format=_number, na_rep='')}" for title, table in self._tables()]
        warnings = "Warnings" + "".join(f"\n- {warning}" for warning in self.warnings)
        return "\n\n".join([self._headline, *tables, warnings if self.warnings else "No warnings."])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{self._headline}</strong></p>"]
        items = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        parts.append(f'<ul style="max-width:60em">{items}</ul>' if items else "<p>No warnings.</p>")
        for title, table in self._tables():
            parts.append(f"<p><strong>{title}</strong></p>")
            parts.append(table.to_html(float_format=_number, na_rep="", border=0, escape=True))
        return _display.html_block(parts)


def _number(value: float) -> str:
    return f"{value:.2g}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


def describe(panel: "Panel") -> Description:
    needs = [_BYTES_PER_PAIR * math.prod(network.shape) for network in panel.networks.values()]
    needs += [_BYTES_PER_DYADIC_VALUE * values.size for values in panel.dyadic.values()]
    require_room(max(needs, default=0), f"Describing this panel of {panel.n_actors:,} actors")
    present = _presence(panel)
    ties: list[Row] = []
    tie_changes: list[Row] = []
    for name, network in panel.networks.items():
        for wave in range(panel.n_waves):
            ties.append((name, wave + 1, *_ties(network, wave, present[:, wave])))
            if wave:
                stays = present[:, wave - 1] & present[:, wave]
                tie_changes.append((name, wave, *_tie_changes(network, wave - 1, stays)))
    levels: list[Row] = []
    steps: list[Row] = []
    for name, values in panel.behaviors.items():
        levels += [(name, wave + 1, *_moments(values[here, wave])) for wave, here in enumerate(present.T)]
        moves = np.diff(np.where(present, values, np.nan), axis=1)
        steps += [(name, period + 1, *_steps(column)) for period, column in enumerate(moves.T)]
    tables = (
        _table(ties, ["network", "wave"], [*_TIES, "missing_share", "structural"]),
        _table(tie_changes, ["network", "period"], ["pairs", "kept", "new", "dropped", "changes", "jaccard"]),
        _table(levels, ["behavior", "wave"], _MOMENTS),
        _table(steps, ["behavior", "period"], ["actors", "up", "down", "same", "changes"]),
        _table(list(_covariates(panel)), ["covariate"], ["role", *_MOMENTS]),
    )
    return Description(_display.headline(panel), *tables, warnings=tuple(_advice.warnings(panel, *tables)))


def _table(rows: list[Row], index: list[str], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=index + columns).set_index(index)


def _presence(panel: "Panel") -> Mask:
    """Say who is in the group, actors by waves."""
    if panel.composition is None:
        return np.ones((panel.n_actors, panel.n_waves), dtype=bool)
    waves = range(1, panel.n_waves + 1)
    return np.array(
        [[any(start <= wave <= end for start, end in spans) for wave in waves] for spans in panel.composition]
    )


def _pairs(network: Network, present: Mask) -> Mask:
    """Mark the tie variables that exist among the actors present."""
    if network.kind == "two-mode":
        return np.repeat(present[:, None], network.shape[1], axis=1)
    pairs = present[:, None] & present
    np.fill_diagonal(pairs, False)
    return pairs


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _count(mask: Mask, network: Network) -> int:
    return int(np.count_nonzero(mask)) // (2 if network.kind == "undirected" else 1)


def _ties(network: Network, wave: int, present: Mask) -> Row:
    pairs = _pairs(network, present)
    observed = pairs & ~network.missing(wave)
    ties = observed & (network.values(wave) > 0)
    n_pairs, n_observed, n_ties = (_count(mask, network) for mask in (pairs, observed, ties))
    density = _ratio(n_ties, n_observed)
    n_partners = network.shape[1] if network.kind == "two-mode" else int(present.sum()) - 1
    reciprocity = np.nan
    if network.kind == "directed":
        reciprocity = _ratio(int(ties.T[ties].sum()), int(observed.T[ties].sum()))
    return (
        n_ties,
        density,
        density * n_partners,
        int(ties.sum(axis=1).max()),
        int(ties.sum(axis=0).max()),
        reciprocity,
        _ratio(n_pairs - n_observed, n_pairs),
        _count(pairs & network.structural(wave), network),
    )


def _tie_changes(network: Network, period: int, present: Mask) -> Row:
    free = _pairs(network, present)
    for wave in (period, period + 1):
        free &= ~(network.missing(wave) | network.structural(wave))
    before, after = network.values(period) * free, network.values(period + 1) * free
    kept = _count((before > 0) & (after > 0), network)
    new, dropped = _count(after > 0, network) - kept, _count(before > 0, network) - kept
    distance = int((np.maximum(before, after) - np.minimum(before, after)).sum())
    changes = distance // 2 if network.kind == "undirected" else distance
    return _count(free, network), kept, new, dropped, changes, _ratio(kept, kept + new + dropped)


def _moments(values: Floats) -> Row:
    known = values[~np.isnan(values)]
    missing_share = _ratio(values.size - known.size, values.size)
    if not known.size:
        return np.nan, np.nan, np.nan, np.nan, missing_share
    sd = known.std(ddof=1) if known.size > 1 else np.nan
    return known.mean(), sd, known.min(), known.max(), missing_share


def _steps(moves: Floats) -> Row:
    moves = moves[~np.isnan(moves)]
    up, down = int((moves > 0).sum()), int((moves < 0).sum())
    return len(moves), up, down, len(moves) - up - down, int(np.abs(moves).sum())


def _covariates(panel: "Panel") -> Iterator[Row]:
    for role, variables in (("actor", panel.covariates), ("column", panel.column_covariates)):
        for name, values in variables.items():
            figures = _moments(values)
            if len(panel.categories.get(name, ())) > 2:
                # The codes of several categories have no mean.
                figures = (np.nan, np.nan, *figures[2:])
            yield name, role + (", changing" if values.ndim == 2 else ""), *figures
    for name, values in panel.dyadic.items():
        square = values.shape[-1] == panel.n_actors
        pairs = values[..., ~np.eye(panel.n_actors, dtype=bool)] if square else values
        yield name, "dyadic" + (", changing" if values.ndim == 3 else ""), *_moments(pairs)


def tables_of(description: Description) -> list[tuple[str, pd.DataFrame]]:
    """The tables that have rows, each with its title."""
    return list(description._tables())
