"""The figures to look at before modeling a panel."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Mask
from saomnb.core.html import html_block
from saomnb.data.contents import PanelContents
from saomnb.data.network import Network
from saomnb.data.tables import require_room
from saomnb.data.views import advice
from saomnb.data.views.display import headline

Row = tuple[str | float, ...]

# Measured peaks of memory.
_BYTES_PER_PAIR = 5  # in one wave of a network
_BYTES_PER_DYADIC_VALUE = 24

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

    Examples
    --------
    >>> description = sn.datasets.load("village").describe()
    >>> description.networks.loc["friend", "ties"].tolist()
    [138, 146, 169]
    >>> description.warnings[-1]
    'adopt: Values only rise. A model that keeps to this limit cannot estimate linear.'
    """

    _headline: str
    networks: pd.DataFrame
    network_changes: pd.DataFrame
    behaviors: pd.DataFrame
    behavior_changes: pd.DataFrame
    covariates: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        tables = [f"{title}\n{table.to_string(float_format=_number, na_rep='')}" for title, table in tables_of(self)]
        warnings = "Warnings" + "".join(f"\n- {warning}" for warning in self.warnings)
        return "\n\n".join([self._headline, *tables, warnings if self.warnings else "No warnings."])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{self._headline}</strong></p>"]
        items = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        parts.append(f'<ul style="max-width:60em">{items}</ul>' if items else "<p>No warnings.</p>")
        for title, table in tables_of(self):
            parts.append(f"<p><strong>{title}</strong></p>")
            parts.append(table.to_html(float_format=_number, na_rep="", border=0, escape=True))
        return html_block(parts)


def tables_of(description: Description) -> list[tuple[str, pd.DataFrame]]:
    """The tables that have rows, each with its title."""
    titled = [(title, getattr(description, name)) for name, title in _TITLES.items()]
    return [(title, table) for title, table in titled if len(table)]


def _number(value: float) -> str:
    return f"{value:.2g}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


# The fields of these four are the columns of the tables.
class _TieCounts(NamedTuple):
    ties: int
    density: float
    mean_degree: float
    max_outdegree: int
    max_indegree: int
    reciprocity: float
    missing_share: float
    structural: int


class _TieChanges(NamedTuple):
    pairs: int
    kept: int
    new: int
    dropped: int
    changes: int
    jaccard: float


class _Distribution(NamedTuple):
    mean: float
    sd: float
    min: float
    max: float
    missing_share: float


class _BehaviorSteps(NamedTuple):
    actors: int
    up: int
    down: int
    same: int
    changes: int


def describe(panel: PanelContents) -> Description:
    needs = [_BYTES_PER_PAIR * math.prod(network.shape) for network in panel.networks.values()]
    needs += [_BYTES_PER_DYADIC_VALUE * values.size for values in panel.dyadic.values()]
    require_room(max(needs, default=0), f"Describing this panel of {panel.n_actors:,} actors")
    present = _presence(panel)
    stays = present[:, :-1] & present[:, 1:]
    waves = range(panel.n_waves)
    periods = range(panel.n_waves - 1)

    ties: list[Row] = []
    tie_changes: list[Row] = []
    for name, network in panel.networks.items():
        ties += [(name, wave + 1, *_tie_counts(network, wave, present[:, wave])) for wave in waves]
        tie_changes += [(name, period + 1, *_tie_changes(network, period, stays[:, period])) for period in periods]

    levels: list[Row] = []
    steps: list[Row] = []
    for name, values in panel.behaviors.items():
        levels += [(name, wave + 1, *_distribution(values[present[:, wave], wave])) for wave in waves]
        moves = np.diff(np.where(present, values, np.nan), axis=1)
        steps += [(name, period + 1, *_steps(moves[:, period])) for period in periods]

    tables = (
        _table(ties, ["network", "wave"], _TieCounts._fields),
        _table(tie_changes, ["network", "period"], _TieChanges._fields),
        _table(levels, ["behavior", "wave"], _Distribution._fields),
        _table(steps, ["behavior", "period"], _BehaviorSteps._fields),
        _table(list(_covariates(panel)), ["covariate"], ["role", *_Distribution._fields]),
    )
    return Description(headline(panel), *tables, warnings=tuple(advice.warnings(panel, *tables)))


def _table(rows: list[Row], index: list[str], columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*index, *columns]).set_index(index)


def _presence(panel: PanelContents) -> Mask:
    """Say who is in the group, actors by waves."""
    present = np.ones((panel.n_actors, panel.n_waves), dtype=bool)
    for actor, spans in enumerate(panel.composition or ()):
        for wave in range(panel.n_waves):
            present[actor, wave] = any(start <= wave + 1 <= end for start, end in spans)
    return present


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


def _tie_counts(network: Network, wave: int, present: Mask) -> _TieCounts:
    pairs = _pairs(network, present)
    observed = pairs & ~network.missing(wave)
    ties = observed & (network.values(wave) > 0)
    n_pairs, n_observed, n_ties = (_count(mask, network) for mask in (pairs, observed, ties))
    density = _ratio(n_ties, n_observed)
    n_partners = network.shape[1] if network.kind == "two-mode" else int(present.sum()) - 1
    reciprocity = np.nan
    if network.kind == "directed":
        reciprocity = _ratio(int(ties.T[ties].sum()), int(observed.T[ties].sum()))
    return _TieCounts(
        ties=n_ties,
        density=density,
        mean_degree=density * n_partners,
        max_outdegree=int(ties.sum(axis=1).max()),
        max_indegree=int(ties.sum(axis=0).max()),
        reciprocity=reciprocity,
        missing_share=_ratio(n_pairs - n_observed, n_pairs),
        structural=_count(pairs & network.structural(wave), network),
    )


def _tie_changes(network: Network, period: int, present: Mask) -> _TieChanges:
    """Over the pairs that are observed, and free to change, at both ends of a period."""
    free = _pairs(network, present)
    for wave in (period, period + 1):
        free &= ~(network.missing(wave) | network.structural(wave))
    before = network.values(period) * free
    after = network.values(period + 1) * free
    kept = _count((before > 0) & (after > 0), network)
    new = _count(after > 0, network) - kept
    dropped = _count(before > 0, network) - kept
    distance = int((np.maximum(before, after) - np.minimum(before, after)).sum())  # bytes have no negative values
    changes = distance // 2 if network.kind == "undirected" else distance
    jaccard = _ratio(kept, kept + new + dropped)
    return _TieChanges(_count(free, network), kept, new, dropped, changes, jaccard)


def _distribution(values: Floats) -> _Distribution:
    known = values[~np.isnan(values)]
    missing_share = _ratio(values.size - known.size, values.size)
    if not known.size:
        return _Distribution(np.nan, np.nan, np.nan, np.nan, missing_share)
    sd = known.std(ddof=1) if known.size > 1 else np.nan
    return _Distribution(known.mean(), sd, known.min(), known.max(), missing_share)


def _steps(moves: Floats) -> _BehaviorSteps:
    moves = moves[~np.isnan(moves)]
    up = int((moves > 0).sum())
    down = int((moves < 0).sum())
    return _BehaviorSteps(len(moves), up, down, same=len(moves) - up - down, changes=int(np.abs(moves).sum()))


def _covariates(panel: PanelContents) -> Iterator[Row]:
    for role, variables in (("actor", panel.covariates), ("column", panel.column_covariates)):
        for name, values in variables.items():
            figures = _distribution(values)
            if len(panel.categories.get(name, ())) > 2:
                # The codes of several categories have no mean.
                figures = figures._replace(mean=np.nan, sd=np.nan)
            yield name, f"{role}, changing" if values.ndim == 2 else role, *figures
    for name, values in panel.dyadic.items():
        is_square = values.shape[-1] == panel.n_actors
        pairs = values[..., ~np.eye(panel.n_actors, dtype=bool)] if is_square else values
        yield name, "dyadic, changing" if values.ndim == 3 else "dyadic", *_distribution(pairs)
