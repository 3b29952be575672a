"""Read a panel's descriptives by the rules of thumb of the field."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from saomnb.core.wording import counted
from saomnb.data.contents import PanelContents
from saomnb.data.network import Network, is_symmetric, is_within, packed_of

# Rules of thumb. The messages below quote these figures.
_JACCARD_LOW = 0.2
_JACCARD_VERY_LOW = 0.1
_MISSING_FINE = 0.1
_MISSING_POOR = 0.2
_SD_SMALL = 0.1
_SD_LARGE = 10
_MANY_LEVELS = 10
# A low Jaccard index need not mean fast turnover if the mean degree is below this,
_SPARSE_DEGREE = 2
# or if new ties outnumber dropped ones by this factor, or the reverse.
_ONE_SIDED_CHANGE = 3


def warnings(
    panel: PanelContents,
    networks: pd.DataFrame,
    network_changes: pd.DataFrame,
    behaviors: pd.DataFrame,
    behavior_changes: pd.DataFrame,
    covariates: pd.DataFrame,
) -> Iterator[str]:
    """What may trouble a model, given the tables of a `Description`."""
    yield from panel.notes
    for name, network in panel.networks.items():
        waves, periods = networks.loc[[name]], network_changes.loc[[name]]
        texts = [
            *_missing(waves["missing_share"]),
            *_network_change(network, periods),
            *_turnover(waves, periods),
            *_possible_misreadings(network, waves),
        ]
        yield from (f"{name}: {text}" for text in texts)
    yield from _subsets(panel, networks)
    for name in panel.behaviors:
        waves, periods = behaviors.loc[[name]], behavior_changes.loc[[name]]
        texts = [
            *_missing(waves["missing_share"]),
            *_standstill(periods["actors"], periods["changes"]),
            *_one_way(periods["up"], periods["down"], ("Values only rise", "Values only fall"), "linear"),
            *_levels(waves["min"].min(), waves["max"].max()),
        ]
        yield from (f"{name}: {text}" for text in texts)
    for name in covariates.index:
        row = covariates.loc[[name]]
        texts = [*_missing(row["missing_share"]), *_scale(*row[["min", "max", "sd"]].iloc[0])]
        yield from (f"{name}: {text}" for text in texts)


def _named(noun: str, chosen: pd.Series) -> str:
    """Write "period 2" or "periods 1, 3"."""
    numbers = np.flatnonzero(chosen) + 1
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def _missing(shares: pd.Series) -> Iterator[str]:
    share = shares.mean()
    if share == 1:
        yield "Every value is missing, so it gives no information."
    elif share > _MISSING_POOR:
        yield f"{share:.1%} of the values are missing. Above 20%, expect poor estimates."
    elif shares.max() > _MISSING_POOR:
        yield (
            f"Over 20% of the values are missing at {_named('wave', shares > _MISSING_POOR)}. "
            "Expect poor estimates for the periods on either side."
        )
    elif share > _MISSING_FINE:
        yield f"{share:.1%} of the values are missing. Up to 10% is usually fine; check who is missing."


def _standstill(observed: pd.Series, changes: pd.Series) -> Iterator[str]:
    still = (changes == 0) & (observed > 0)
    if (observed == 0).any():
        yield f"Nothing that can change is observed at both ends of {_named('period', observed == 0)}."
    if still.all():
        yield "It never changes, so it can serve only as a covariate."
    elif still.any():
        yield f"Nothing changes in {_named('period', still)}, so no rate of change can be estimated there."


def _one_way(up: pd.Series, down: pd.Series, phrases: tuple[str, str], effect: str) -> Iterator[str]:
    """Point out change in one direction only. `effect` is the term that could then not be estimated."""
    only_up, only_down = phrases
    for phrase, forth, back in ((only_up, up, down), (only_down, down, up)):
        one_way = (forth > 0) & (back == 0)
        if one_way.any() and not back.any():
            yield f"{phrase}. A model that keeps to this limit cannot estimate {effect}."
        elif one_way.any():
            yield f"{phrase} in {_named('period', one_way)}."


def _network_change(network: Network, periods: pd.DataFrame) -> Iterator[str]:
    yield from _standstill(periods["pairs"], periods["changes"])
    # In a valued network, ties also rise and fall without being new or dropped.
    if network.levels == 2:
        phrases = ("Ties are only added, never dropped", "Ties are only dropped, never added")
        yield from _one_way(periods["new"], periods["dropped"], phrases, "density")


def _turnover(waves: pd.DataFrame, periods: pd.DataFrame) -> Iterator[str]:
    degrees = waves["mean_degree"].to_numpy()
    for period, (jaccard, new, dropped) in enumerate(periods[["jaccard", "new", "dropped"]].to_numpy()):
        if not jaccard < _JACCARD_LOW:
            continue
        verdict = "Below 0.1 is very low" if jaccard < _JACCARD_VERY_LOW else "Below 0.2 may give trouble"
        if max(new, dropped) > _ONE_SIDED_CHANGE * min(new, dropped):
            reason = f", but that is harmless if, as here, it mainly {'grows' if new > dropped else 'shrinks'}"
        elif degrees[period : period + 2].max() < _SPARSE_DEGREE:
            reason = ", but that may be harmless in a network this sparse"
        else:
            reason = ". Check that the actors are in the same order, and that the waves are not too far apart"
        yield f"The Jaccard index in period {period + 1} is {jaccard:.3f}. {verdict}{reason}."


def _possible_misreadings(network: Network, waves: pd.DataFrame) -> Iterator[str]:
    reciprocity = waves["reciprocity"].dropna()
    is_reciprocal = network.kind == "directed" and len(reciprocity) > 0 and (reciprocity == 1).all()
    if is_reciprocal and all(is_symmetric(network, wave) for wave in range(network.n_waves)):
        yield (
            "Every wave is symmetric, but it is treated as directed. If a tie has no direction, use "
            "Network(waves, kind='undirected')."
        )
    n_codes = packed_of(network).n_structural_codes
    if n_codes:
        yield (
            f"{counted(n_codes, 'value')} of 10 or 11 in the input: 10 is read as a structural "
            "zero, and 11 as a structural one. If they are counts, recode them."
        )


def _subsets(panel: PanelContents, table: pd.DataFrame) -> Iterator[str]:
    with_ties = [name for name in panel.networks if table.loc[[name]]["ties"].any()]
    for names in combinations(with_ties, 2):
        first, second = (panel.networks[name] for name in names)
        if first.shape != second.shape or (first.kind == "two-mode") != (second.kind == "two-mode"):
            continue
        forth, back = is_within(first, second), is_within(second, first)
        if forth and back:
            yield f"{names[0]} and {names[1]} have the same ties at every wave."
        elif forth or back:
            inner, outer = names if forth else names[::-1]
            yield (
                f"{inner} is a subset of {outer} at every wave. A model of both keeps it so only if you "
                "ask for that constraint."
            )


def _levels(lowest: float, highest: float) -> Iterator[str]:
    if lowest < 0:
        yield f"The lowest value is {lowest:g}. Check that it is not a code for missing, which must be NaN."
    if highest - lowest + 1 > _MANY_LEVELS:
        yield (
            f"It runs from {lowest:g} to {highest:g}, and moves in steps of 1. Ten levels is already many: "
            "consider binning it, and check that no code for missing is among the values."
        )


def _scale(lowest: float, highest: float, sd: float) -> Iterator[str]:
    if lowest == highest:
        yield f"It does not vary (every value is {lowest:g}), so its effects cannot be estimated."
    elif sd < _SD_SMALL or sd > _SD_LARGE:
        factor = 10.0 ** np.floor(np.log10(sd)) if 0 < sd < np.inf else 1
        remedy = f"dividing it by {factor:g}" if factor > 1 else f"multiplying it by {1 / factor:g}"
        yield f"Its standard deviation is {sd:.5g}. Between 0.1 and 10 works best: rescale by {remedy}."
