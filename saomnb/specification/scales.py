"""Centering and scaling of covariates and behaviors, by RSiena's conventions.

An actor covariate is centered on its mean over all groups; a behavior, a dyadic covariate and a similarity on
their mean within the group. Ranges run over all groups. Nothing uses a covariate's value at the last wave.
"""

from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.specification.groups import Groups
from saomnb.specification.observations import scores_while_present
from saomnb.state.values import Dyadic, Values

_LARGEST_VALUE = 1e15  # beyond this, a float cannot tell neighboring whole numbers apart


def _observed(table: Floats) -> Floats:
    return table[~np.isnan(table)]


def _mean_distance(table: Floats) -> float:
    """The mean absolute difference over the pairs of actors observed in the same column."""
    total = n_pairs = 0.0
    for column in table.T:
        ordered = np.sort(_observed(column))
        n = len(ordered)
        # The k-th lowest value is the higher one in k pairs, and the lower one in n - 1 - k.
        net_count = 2 * np.arange(n) - n + 1
        above_lowest = ordered - ordered[:1].sum()  # keeps the digits of values that are far from 0
        total += above_lowest @ net_count
        n_pairs += n * (n - 1) / 2
    return total / n_pairs if n_pairs else 0.0


def _check_information(name: str, tables: list[Floats], groups: Groups) -> None:
    empty = [group for group, table in zip(groups.names, tables, strict=True) if np.isnan(table).all()]
    if len(empty) == len(tables):
        raise ModelError(f"{name} has only missing values where the model needs it. Leave out its effects.")
    if empty:
        warn_user(
            f"{name} is all missing in group {', '.join(empty)}, which gives no information on its effects.",
            ModelWarning,
        )


def _extremes(name: str, tables: list[Floats]) -> tuple[float, float]:
    seen = [_observed(table) for table in tables]
    lowest = min(values.min(initial=np.inf) for values in seen)
    highest = max(values.max(initial=-np.inf) for values in seen)
    if lowest == highest:
        raise ModelError(
            f"{name} does not vary: it is {lowest:g} wherever it is known, so the model cannot use it. "
            "Leave it out, or check how it was coded."
        )
    if max(-lowest, highest) > _LARGEST_VALUE:
        raise ModelError(f"{name} has values as large as {max(-lowest, highest):g}. Divide it by a power of ten.")
    return float(lowest), float(highest)


@dataclass(frozen=True)
class Scale:
    """An actor or column variable within one group."""

    table: Floats  # by period; for a dependent behavior, by wave
    mean: float  # what is subtracted: 0 for an uncentered covariate
    fill: float  # what stands in for a missing value
    lowest: float
    highest: float
    mean_similarity: float
    is_behavior: bool

    def values(self, levels: Floats, missing: Mask, unobserved: Mask) -> Values:
        value = levels - self.mean
        return Values(
            value=value,
            level=levels.copy() if self.is_behavior else value,
            missing=missing.astype(np.uint8),
            unobserved=unobserved.astype(np.uint8),
            mean=self.mean,
            lowest=self.lowest,
            highest=self.highest,
            range=self.highest - self.lowest,
            mean_similarity=self.mean_similarity,
        )

    def covariate(self, period: int) -> Values:
        column = self.table[:, min(period, self.table.shape[1] - 1)]
        missing = np.isnan(column)
        return self.values(np.where(missing, self.fill, column), missing, missing)


def _covariate_table(name: str, groups: Groups, group: int) -> Floats:
    panel = groups.panels[group]
    if name in panel.behaviors:
        return np.asarray(panel.behaviors[name])[:, :-1]
    table = np.asarray(panel.covariates[name] if name in panel.covariates else panel.column_covariates[name])
    if name in panel.categories:
        # Each panel numbered only the labels that it saw.
        labels = groups.categories(name)
        codes = np.array([*(labels.index(label) for label in panel.categories[name]), np.nan])
        table = codes[np.nan_to_num(table, nan=-1).astype(int)]
    return table.reshape(len(table), -1)


def _mean_of_waves(table: Floats) -> float:
    waves = [_observed(wave) for wave in table.T]
    return float(np.mean([wave.mean() for wave in waves if len(wave)]))


def actor_scales(name: str, groups: Groups, dependent: bool, centered: bool) -> list[Scale]:
    """By group."""
    if dependent:
        tables = [scores_while_present(panel, name) for panel in groups.panels]
    else:
        tables = [_covariate_table(name, groups, group) for group in range(len(groups.panels))]
    _check_information(name, tables, groups)
    lowest, highest = _extremes(name, tables)
    overall = float(np.concatenate([_observed(table) for table in tables]).mean())
    scales = []
    for table in tables:
        seen = _observed(table)
        mean = _mean_of_waves(table) if dependent and len(seen) else overall
        own_range = float(np.ptp(seen)) if len(seen) else 0.0
        distance = _mean_distance(table[:, :-1] if dependent else table)
        mean_similarity = 1.0 - distance / own_range if own_range else 1.0
        scales.append(Scale(table, mean if centered else 0.0, mean, lowest, highest, mean_similarity, dependent))
    return scales


def _dyadic_table(name: str, groups: Groups, group: int) -> Floats:
    panel = groups.panels[group]
    if name in panel.networks:
        network = panel.networks[name]
        waves = range(panel.n_waves - 1)
        table = np.array([np.where(network.missing(wave), np.nan, network.values(wave)) for wave in waves])
    else:
        table = np.array(panel.dyadic[name], np.float64, order="C", ndmin=3)
    if groups.variables[name].columns is None:
        table[:, np.arange(panel.n_actors), np.arange(panel.n_actors)] = np.nan
    return table


def dyadic_values(name: str, groups: Groups, centered: bool) -> list[list[tuple[Dyadic, Dyadic]]]:
    """By group and period (one for all, if constant): the covariate for ministeps, and for statistics."""
    tables = [_dyadic_table(name, groups, group) for group in range(len(groups.panels))]
    _check_information(name, tables, groups)
    _extremes(name, tables)
    is_one_mode = groups.variables[name].columns is None
    return [_dyadic_periods(table, centered, is_one_mode) for table in tables]


def _dyadic_periods(table: Floats, centered: bool, is_one_mode: bool) -> list[tuple[Dyadic, Dyadic]]:
    """For one group. The table is centered in place, since it is large."""
    missing = np.isnan(table)
    mean = 0.0 if missing.all() else float(table.mean(where=~missing))
    offset = mean if centered else 0.0
    table -= offset
    is_changing = len(table) > 1
    periods = []
    for values, lacking in zip(table, missing, strict=True):
        for_statistics = Dyadic(value=values, missing=lacking.view(np.uint8), mean=offset)
        for_ministeps = for_statistics
        # As in RSiena, a changing covariate is filled in by the period's mean, and a constant one by 0.
        diagonal = np.eye(*lacking.shape, dtype=np.bool_) & is_one_mode
        if is_changing and (lacking & ~diagonal).any():
            fill = mean - offset if lacking.all() else values.mean(where=~lacking)
            filled = np.where(diagonal, 0.0, np.where(lacking, fill, values))
            for_ministeps = Dyadic(value=filled, missing=diagonal.view(np.uint8), mean=offset)
        values[lacking] = 0.0
        periods.append((for_ministeps, for_statistics))
    return periods
