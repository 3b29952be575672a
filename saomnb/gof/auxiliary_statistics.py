"""The statistics by which goodness of fit is judged. They know nothing of a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import choice, whole_number
from saomnb.core.errors import ModelError, near_matches
from saomnb.effects.arguments import BEHAVIOR, DIRECTED, NETWORKS, ONE_MODE, TWO_MODE
from saomnb.gof import counts

Array = NDArray[Any]
_MIXED_TRIADS = ("00", "01", "02", "10", "11D", "11U", "12", "20", "21", "22")


@dataclass(frozen=True)
class Family:
    title: str
    axis: str
    unit: str  # what is counted
    kinds: tuple[frozenset[str], ...]  # of each variable that it takes
    levels: range | None = None  # the default, for a distribution over whole numbers


FAMILIES = {
    "outdegree": Family("Outdegree distribution", "Outdegree", "Actors", (NETWORKS,), range(9)),
    "indegree": Family("Indegree distribution", "Indegree", "Actors", (NETWORKS,), range(9)),
    "geodesic": Family("Geodesic distances", "Distance", "Pairs", (NETWORKS,), range(1, 6)),
    "triad_census": Family("Triad census", "Type of triad", "Triads", (ONE_MODE,)),
    "shared_partners": Family("Shared partners", "Shared partners", "Ties", (NETWORKS,), range(6)),
    "behavior": Family("Behavior distribution", "Score", "Actors", (BEHAVIOR,)),
    "ego_alter": Family("Ego-alter combinations", "Ego, alter", "Ties", (ONE_MODE, BEHAVIOR | {"covariate"})),
    "mixed_triad_census": Family("Mixed triad census", "Type of triad", "Triads", (ONE_MODE, TWO_MODE)),
    "mixed_dyad_census": Family("Mixed dyad census", "Ties in", "Pairs", (NETWORKS, NETWORKS)),
}


@dataclass(frozen=True)
class Statistic:
    """`compute` takes an array for each variable: a network as 0/1 bytes, an actor variable with NaN for missing."""

    labels: list[Any]
    compute: Callable[..., Array]
    axis: str
    unit: str


def family(name: Any) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise ModelError(
            f"There is no goodness-of-fit statistic {name!r}.{near_matches(name, FAMILIES)} "
            f"Choose from {', '.join(FAMILIES)}, or give a function."
        )
    return FAMILIES[name]


def _checked_levels(levels: Any, lowest: int) -> list[int]:
    if isinstance(levels, str) or not np.iterable(levels) or not 0 < len(list(levels)) <= 200:
        raise ModelError(f"levels must be a list of 1 to 200 whole numbers, such as range(13), not {levels!r}.")
    return sorted({whole_number(level, "Each of levels", lowest, 10**9) for level in levels})


def _histogram(name: str, kind: str) -> Callable[[Array], Array]:
    """A function that gives the number of actors, ties or pairs at 0, 1, 2, ..."""
    halved = 1 if kind == "directed" else 2
    if name in ("outdegree", "indegree"):
        return lambda x: np.bincount(x.sum(axis=int(name == "outdegree"), dtype=np.int64), minlength=1)
    if name == "geodesic" and kind == "two-mode":
        return lambda x: counts.geodesics((counts.shared_columns(x) > 0).view(np.uint8)) // 2
    if name == "geodesic":
        return lambda x: counts.geodesics(x) // halved
    if kind == "two-mode":
        return lambda x: np.bincount(counts.shared_columns(x)[np.triu_indices(len(x), 1)], minlength=1)
    return lambda x: np.bincount(counts.shared_partners(x), minlength=1) // halved


def _distribution(name: str, kind: str, levels: Any, cumulative: bool) -> Statistic:
    about, histogram, is_geodesic = FAMILIES[name], _histogram(name, kind), name == "geodesic"
    chosen = _checked_levels(about.levels if levels is None else levels, int(is_geodesic))
    at = np.array(chosen)

    def compute(x: Array) -> Array:
        found = np.append(histogram(x), 0)
        values = (found.cumsum() if cumulative else found)[np.minimum(at, len(found) - 1)]
        return np.append(values - cumulative * found[0], found[0]) if is_geodesic else values

    unit, axis = about.unit, about.axis
    if kind == "two-mode":
        unit = {"indegree": "Columns", "shared_partners": "Pairs"}.get(name, unit)
    elif kind == "undirected" and name.endswith("degree"):
        axis = "Degree"
    return Statistic([*chosen, *["no path"] * is_geodesic], compute, axis + ", at most" * cumulative, unit)


def _behavior(scores: Sequence[float], levels: Any, cumulative: bool) -> Statistic:
    chosen = [int(it) for it in scores] if levels is None else _checked_levels(levels, -(10**9))
    compare, at = np.less_equal if cumulative else np.equal, np.array(chosen)[:, None]
    return Statistic(chosen, lambda z: compare(z, at).sum(axis=1), "Score" + ", at most" * cumulative, "Actors")


def _ego_alter(kind: str, values: Sequence[float], names: Sequence[Any]) -> Statistic:
    k, ordered = len(values), np.array(values)
    pairs = [(ego, alter) for ego in range(k) for alter in range(k) if kind == "directed" or ego <= alter]
    cells = np.array([ego * k + alter for ego, alter in pairs])
    divisors = np.array([1 + (kind != "directed" and ego == alter) for ego, alter in pairs])

    def compute(x: Array, z: Array) -> Array:
        egos, alters = np.nonzero(x)
        known, codes = ~np.isnan(z[egos] + z[alters]), np.searchsorted(ordered, z)
        return np.bincount((codes[egos] * k + codes[alters])[known], minlength=k * k)[cells] // divisors

    return Statistic([f"{names[ego]}, {names[alter]}" for ego, alter in pairs], compute, "Ego, alter", "Ties")


def _mixed_triads(x: Array, w: Array) -> Array:
    """Triads of two actors and a column, named by their two-mode ties and then their one-mode arcs."""
    both, degree = counts.shared_columns(w), w.sum(axis=1, dtype=np.int64)
    only_ego, only_alter = degree[:, None] - both, degree - both
    neither, arcs = w.shape[1] - both - only_ego - only_alter, x + x.T
    upper = np.triu(np.ones(x.shape, bool), 1)
    null, one_way, mutual = upper & (arcs == 0), (x > 0) & (arcs == 1), upper & (arcs == 2)
    one = only_ego + only_alter
    cells = [(neither, null), (neither, one_way), (neither, mutual), (one, null), (only_ego, one_way)]
    cells += [(only_alter, one_way), (one, mutual), (both, null), (both, one_way), (both, mutual)]
    return np.array([columns[pairs].sum(dtype=np.int64) for columns, pairs in cells])


def _mixed_dyads(kinds: Sequence[str]) -> Statistic:
    has_reverse, halved = set(kinds) == DIRECTED, 1 + (set(kinds) == {"undirected"})

    def compute(x: Array, w: Array) -> Array:
        both = np.count_nonzero(x & w)
        found = [np.count_nonzero(x) - both, np.count_nonzero(w) - both, both]
        return np.array(found + ([np.count_nonzero(x & w.T)] if has_reverse else [])) // halved

    labels = ["first only", "second only", "both", *["both, opposite ways"] * has_reverse]
    return Statistic(labels, compute, "Ties in", "Pairs")


def make_statistic(
    name: str,
    kinds: Sequence[str],
    levels: Any = None,
    cumulative: bool = True,
    values: Sequence[float] = (),
    value_names: Sequence[Any] = (),
) -> Statistic:
    """For variables of these kinds. `values` are those that the actor variable, if there is one, can take."""
    about = family(name)
    choice(cumulative, (True, False), "cumulative")
    if about.levels is not None:
        return _distribution(name, kinds[0], levels, cumulative)
    if name == "behavior":
        return _behavior(values, levels, cumulative)
    if levels is not None:
        raise ModelError(f"{name} counts types, not levels: leave out levels=.")
    if name == "ego_alter":
        return _ego_alter(kinds[0], values, value_names or [f"{value:g}" for value in values])
    if name == "mixed_dyad_census":
        return _mixed_dyads(kinds)
    labels, compute = (_MIXED_TRIADS, _mixed_triads) if len(kinds) == 2 else (counts.TRIADS, counts.triad_census)
    kept = [
        at for at, label in enumerate(labels) if kinds[0] == "directed" or label[1] in ("0", "2" * (len(kinds) == 2))
    ]
    return Statistic([labels[at] for at in kept], lambda *it: compute(*it)[kept], about.axis, about.unit)


def network_statistics(
    name: str, networks: Any, kind: str = "directed", levels: Any = None, cumulative: bool = True
) -> pd.DataFrame:
    """A row for each of these matrices. A cell above 0 is a tie; NaN and the diagonal are none."""
    about = family(name)
    if len(about.kinds) > 1 or kind not in about.kinds[0]:
        raise ModelError(f"{name} is no statistic of a single {kind} network.")
    statistic, found = make_statistic(name, [kind], levels, cumulative), []
    for network in networks:
        x = np.ascontiguousarray(np.asarray(network) > 0).view(np.uint8)
        if x.ndim != 2 or (kind != "two-mode" and x.shape[0] != x.shape[1]):
            raise ModelError(f"{name} needs a list of matrices, square unless two-mode; one has the shape {x.shape}.")
        if kind != "two-mode":
            np.fill_diagonal(x, 0)
        found.append(statistic.compute(x | x.T if kind == "undirected" else x))
    return pd.DataFrame(found, columns=pd.Index(statistic.labels, name=statistic.axis))
