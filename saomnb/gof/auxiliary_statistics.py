"""The statistics by which goodness of fit is judged. They know nothing of a model.

To add one, give it a row in `FAMILIES` and a branch in `make_statistic`.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from saomnb.core.arguments import choice, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.effects.arguments import BEHAVIOR, DIRECTED, NETWORKS, ONE_MODE, TWO_MODE, UNDIRECTED
from saomnb.gof import counts
from saomnb.jit.records import Bytes2D, Ints

_MOST_LEVELS = 200
_HIGHEST_LEVEL = 10**9
# The number of the two actors who have the column, and then the number of arcs between them.
_MIXED_TRIADS = ("00", "01", "02", "10", "11D", "11U", "12", "20", "21", "22")


@dataclass(frozen=True)
class StatisticFamily:
    """A built-in statistic, before it is given its variables and levels."""

    title: str
    axis: str
    unit: str  # what is counted
    kinds: tuple[frozenset[str], ...]  # of each variable that it takes
    levels: range | None = None  # the default, for a network's distribution over whole numbers


FAMILIES = {
    "outdegree": StatisticFamily("Outdegree distribution", "Outdegree", "Actors", (NETWORKS,), range(9)),
    "indegree": StatisticFamily("Indegree distribution", "Indegree", "Actors", (NETWORKS,), range(9)),
    "geodesic": StatisticFamily("Geodesic distances", "Distance", "Pairs", (NETWORKS,), range(1, 6)),
    "triad_census": StatisticFamily("Triad census", "Type of triad", "Triads", (ONE_MODE,)),
    "shared_partners": StatisticFamily("Shared partners", "Shared partners", "Ties", (NETWORKS,), range(6)),
    "behavior": StatisticFamily("Behavior distribution", "Score", "Actors", (BEHAVIOR,)),
    "ego_alter": StatisticFamily("Ego-alter combinations", "Ego, alter", "Ties", (ONE_MODE, BEHAVIOR | {"covariate"})),
    "mixed_triad_census": StatisticFamily("Mixed triad census", "Type of triad", "Triads", (ONE_MODE, TWO_MODE)),
    "mixed_dyad_census": StatisticFamily("Mixed dyad census", "Ties in", "Pairs", (NETWORKS, NETWORKS)),
}


@dataclass(frozen=True)
class AuxiliaryStatistic:
    """A function that gives a number for each label.

    `compute` takes an array for each variable: a network as 0/1 bytes, an actor variable with NaN for missing.
    """

    labels: Sequence[Hashable]
    compute: Callable[..., Ints | Floats]
    axis: str
    unit: str
    levels: list[int] | None = None  # of a distribution


def checked_name(name: object) -> str:
    """The name of a built-in statistic."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise ModelError(
            f"There is no goodness-of-fit statistic {name!r}.{near_matches(name, FAMILIES)} "
            f"Choose from {', '.join(FAMILIES)}, or give a function."
        )
    return name


def make_statistic(
    name: str,
    kinds: Sequence[str],
    levels: Iterable[int] | None = None,
    cumulative: bool = True,
    values: Sequence[float] = (),
    value_names: Sequence[object] = (),
) -> AuxiliaryStatistic:
    """The statistic for variables of these kinds. `values` are those that its actor variable, if any, can take."""
    family = FAMILIES[checked_name(name)]
    choice(cumulative, (True, False), "cumulative")
    if family.levels is not None:
        return _network_distribution(name, kinds[0], family.levels if levels is None else levels, cumulative)
    if name == "behavior":
        return _behavior_distribution(values, levels, cumulative)
    if levels is not None:
        raise ModelError(f"{name} counts types, not levels: leave out levels=.")
    if name == "ego_alter":
        return _ego_alter(kinds[0], values, value_names or [f"{value:g}" for value in values])
    if name == "mixed_dyad_census":
        return _mixed_dyad_census(kinds)
    if name == "mixed_triad_census":
        return _mixed_triad_census(kinds[0])
    return _triad_census(kinds[0])


def _checked_levels(levels: Iterable[int], lowest: int) -> list[int]:
    if isinstance(levels, str) or not np.iterable(levels) or not 0 < len(list(levels)) <= _MOST_LEVELS:
        raise ModelError(
            f"levels must be a list of 1 to {_MOST_LEVELS} whole numbers, such as range(13), not {levels!r}."
        )
    return sorted({whole_number(level, "Each of levels", lowest, _HIGHEST_LEVEL) for level in levels})


def _histogram(name: str, kind: str, ties: Bytes2D) -> Ints:
    """The number of actors, ties or pairs at 0, 1, 2, ... For geodesics, 0 stands for no path."""
    if name in ("outdegree", "indegree"):
        degrees = ties.sum(axis=1 if name == "outdegree" else 0, dtype=np.int64)
        return np.bincount(degrees, minlength=1)
    if kind == "two-mode":
        n_shared = counts.shared_columns(ties)
        if name == "geodesic":
            return counts.geodesics((n_shared > 0).view(np.uint8)) // 2
        return np.bincount(n_shared[np.triu_indices(len(ties), 1)], minlength=1)
    times_counted = 1 if kind == "directed" else 2
    if name == "geodesic":
        return counts.geodesics(ties) // times_counted
    return np.bincount(counts.shared_partners(ties), minlength=1) // times_counted


def _network_distribution(name: str, kind: str, levels: Iterable[int], cumulative: bool) -> AuxiliaryStatistic:
    """Degrees, geodesic distances or shared partners."""
    is_geodesic = name == "geodesic"
    chosen = _checked_levels(levels, lowest=1 if is_geodesic else 0)
    positions = np.array(chosen)

    def compute(ties: Bytes2D) -> Ints:
        histogram = np.append(_histogram(name, kind, ties), 0)  # the last entry serves every higher level
        totals = histogram.cumsum() if cumulative else histogram
        at_levels = totals[np.minimum(positions, len(histogram) - 1)]
        if not is_geodesic:
            return at_levels
        n_without_path = histogram[0]
        if cumulative:
            at_levels -= n_without_path
        return np.append(at_levels, n_without_path)

    axis = FAMILIES[name].axis
    unit = FAMILIES[name].unit
    if kind == "two-mode":
        unit = {"indegree": "Columns", "shared_partners": "Pairs"}.get(name, unit)
    elif kind == "undirected" and name.endswith("degree"):
        axis = "Degree"
    if cumulative:
        axis += ", at most"
    labels: list[Hashable] = [*chosen, "no path"] if is_geodesic else [*chosen]
    return AuxiliaryStatistic(labels, compute, axis, unit, chosen)


def _behavior_distribution(
    values: Sequence[float], levels: Iterable[int] | None, cumulative: bool
) -> AuxiliaryStatistic:
    chosen = [int(value) for value in values] if levels is None else _checked_levels(levels, -_HIGHEST_LEVEL)
    column = np.array(chosen)[:, None]

    def compute(scores: Floats) -> Ints:
        is_counted = scores <= column if cumulative else scores == column
        return is_counted.sum(axis=1)

    return AuxiliaryStatistic(chosen, compute, "Score, at most" if cumulative else "Score", "Actors", chosen)


def _ego_alter(kind: str, values: Sequence[float], value_names: Sequence[object]) -> AuxiliaryStatistic:
    """Ties by the values of ego and alter. `values` are in ascending order."""
    n_values = len(values)
    ascending = np.array(values)
    is_directed = kind == "directed"
    pairs = [(ego, alter) for ego, alter in np.ndindex(n_values, n_values) if is_directed or ego <= alter]
    cells = np.array([ego * n_values + alter for ego, alter in pairs])
    times_counted = np.array([2 if ego == alter and not is_directed else 1 for ego, alter in pairs])

    def compute(ties: Bytes2D, scores: Floats) -> Ints:
        egos, alters = np.nonzero(ties)
        is_known = ~np.isnan(scores[egos] + scores[alters])
        codes = np.searchsorted(ascending, scores)
        cell_of_tie = codes[egos] * n_values + codes[alters]
        return np.bincount(cell_of_tie[is_known], minlength=n_values**2)[cells] // times_counted

    labels = [f"{value_names[ego]}, {value_names[alter]}" for ego, alter in pairs]
    return AuxiliaryStatistic(labels, compute, "Ego, alter", "Ties")


def _triad_census(kind: str) -> AuxiliaryStatistic:
    # The second digit of a type counts its one-way pairs, which an undirected network lacks.
    possible = [label for label in counts.TRIADS if kind == "directed" or label[1] == "0"]
    return _census(FAMILIES["triad_census"], counts.triad_census, counts.TRIADS, possible)


def _mixed_triad_census(kind: str) -> AuxiliaryStatistic:
    possible = [label for label in _MIXED_TRIADS if kind == "directed" or label[1] != "1"]
    return _census(FAMILIES["mixed_triad_census"], _count_mixed_triads, _MIXED_TRIADS, possible)


def _census(
    family: StatisticFamily, count: Callable[..., Ints], types: Sequence[str], possible: list[str]
) -> AuxiliaryStatistic:
    """`count` gives a number for each of `types`. The statistic keeps those that are possible."""
    kept = [types.index(label) for label in possible]
    return AuxiliaryStatistic(possible, lambda *networks: count(*networks)[kept], family.axis, family.unit)


def _count_mixed_triads(one_mode: Bytes2D, two_mode: Bytes2D) -> Ints:
    """Triads of two actors and a column, in the order of `_MIXED_TRIADS`."""
    # For each pair of actors, the number of columns by who of the two has them.
    degrees = two_mode.sum(axis=1, dtype=np.int64)
    both = counts.shared_columns(two_mode)
    only_ego = degrees[:, None] - both
    only_alter = degrees - both
    neither = two_mode.shape[1] - both - only_ego - only_alter
    one = only_ego + only_alter

    # Each pair stands once: a one-way pair in the direction of its arc, any other above the diagonal.
    n_arcs = one_mode + one_mode.T
    is_upper = np.triu(np.ones(one_mode.shape, bool), 1)
    null = is_upper & (n_arcs == 0)
    one_way = (one_mode > 0) & (n_arcs == 1)
    mutual = is_upper & (n_arcs == 2)

    types = [
        (neither, null), (neither, one_way), (neither, mutual),
        (one, null), (only_ego, one_way), (only_alter, one_way), (one, mutual),
        (both, null), (both, one_way), (both, mutual),
    ]  # fmt: skip
    return np.array([n_columns[pairs].sum(dtype=np.int64) for n_columns, pairs in types])


def _mixed_dyad_census(kinds: Sequence[str]) -> AuxiliaryStatistic:
    """Pairs by which of two networks ties them."""
    are_directed = set(kinds) == DIRECTED
    times_counted = 2 if set(kinds) == UNDIRECTED else 1

    def compute(first: Bytes2D, second: Bytes2D) -> Ints:
        n_both = np.count_nonzero(first & second)
        found = [np.count_nonzero(first) - n_both, np.count_nonzero(second) - n_both, n_both]
        if are_directed:
            found.append(np.count_nonzero(first & second.T))
        return np.array(found) // times_counted

    labels = ["first only", "second only", "both"]
    if are_directed:
        labels.append("both, opposite ways")
    return AuxiliaryStatistic(labels, compute, "Ties in", "Pairs")
