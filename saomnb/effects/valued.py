"""The effects on a network with valued ties, after Koskinen (2004). They form a catalogue of their own.

A row has the change statistics of raising each tie by 1, and then those of lowering each.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import saomnb.effects  # noqa: F401 - fills the registry that some of these derive from
from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.declaration import REGISTRY, Effect, Setting
from saomnb.effects.inputs import Inputs, RowFunction, ValueFunction
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start

VALUED: dict[str, list[Effect]] = {}
TieFunction = Callable[[Inputs, int, int, float], float]


@inline
def _mirror(t: Inputs, row: Floats) -> None:
    lowering = row[t.x.n_alters :]
    for alter in range(len(lowering)):
        lowering[alter] = -row[alter]


def _linear(per_unit: RowFunction, share: float = 1.0) -> dict[str, RowFunction]:
    """The functions of an effect in which each unit of a tie adds the same; `share` of that is the tie's own."""
    per_unit = inline(per_unit)

    def changes(t: Inputs, ego: int, row: Floats) -> None:
        per_unit(t, ego, row[: t.x.n_alters])
        _mirror(t, row)

    def shares(t: Inputs, ego: int, row: Floats) -> None:
        per_unit(t, ego, row)
        for alter in range(len(row)):
            row[alter] *= share * t.x.tie[ego, alter]

    return {"changes": changes, "shares": shares}


def _by_tie(of_tie: TieFunction) -> dict[str, RowFunction | ValueFunction]:
    """The functions of an effect that sums `of_tie(t, ego, alter, value)` over all alters."""
    of_tie = inline(of_tie)

    def changes(t: Inputs, ego: int, row: Floats) -> None:
        values, n_alters = row_start(t.x.tie, ego, t.x.n_alters), t.x.n_alters
        for start in range(0, len(row), n_alters):
            part, change = row[start : start + n_alters], -1.0 if start else 1.0
            for alter in range(n_alters):
                value = float(values[alter])
                part[alter] = of_tie(t, ego, alter, value + change) - of_tie(t, ego, alter, value)

    def statistic(t: Inputs, ego: int) -> float:
        total = 0.0
        for alter in range(t.x.n_alters):
            total += of_tie(t, ego, alter, float(t.x.tie[ego, alter]))
        return total

    return {"changes": changes, "statistic": statistic}


def _add(name: str, kinds: frozenset[str], title: str, formula: str, sentence: str, **fields: Any) -> None:
    VALUED[name] = [
        Effect(name=name, kinds=kinds, title=title, formula=formula, sentence=sentence, tags=("valued",), **fields)
    ]


for _name in ("density", "egoX", "altX", "simX", "sameX", "diffX", "absDiffX", "egoXaltX", "X"):
    VALUED[_name] = [replace(it, interaction="", statistic=None, **_linear(it.changes)) for it in REGISTRY[_name]]  # type: ignore[arg-type]
VALUED["RateX"] = list(REGISTRY["RateX"])


def _two_paths(both_ways: float) -> RowFunction:
    def weighted(t: Inputs, ego: int, row: Floats) -> None:
        n_actors = t.x.n_actors
        sums = row_start(t.scratch, 0, lanes.N_DOUBLES)
        for at in range(0, n_actors, lanes.N_DOUBLES):
            total = lanes.doubles(0.0)
            for other in t.x.alters[ego]:
                first = other * n_actors + at
                ties = lanes.bytes_as_doubles(t.x.tie, first) + both_ways * lanes.bytes_as_doubles(t.x.incoming, first)
                total = lanes.multiply_add(lanes.doubles(float(t.x.tie[ego, other])), ties, total)
            lanes.store(sums, 0, total)
            for lane in range(min(lanes.N_DOUBLES, n_actors - at)):
                row[at + lane] = sums[lane]

    return weighted


_CLOSURE = "Actors prefer strong ties to those who are strongly tied to their strong alters."
_TRIPLETS = r"\sum_{j,h} x_{ij} x_{ih} x_{jh}"
_add("transTrip", DIRECTED, "Transitive triplets", _TRIPLETS, _CLOSURE, **_linear(_two_paths(1.0), 1 / 2))
_add("transTriads", UNDIRECTED, "Transitive triads", _TRIPLETS + " / 2", _CLOSURE, **_linear(_two_paths(0.0), 1 / 2))
_add(
    "recip",
    DIRECTED,
    "Reciprocity",
    r"\sum_j x_{ij} x_{ji}",
    "Actors prefer strong ties to those who are strongly tied to them.",
    **_by_tie(lambda t, ego, alter, value: value * t.x.incoming[ego, alter]),
)
_add(
    "recipDiffSq",
    DIRECTED,
    "Squared difference within a pair",
    r"\sum_j (x_{ij} - x_{ji})^2",
    "Actors prefer ties whose value is far from that of the return tie.",
    **_by_tie(lambda t, ego, alter, value: (value - t.x.incoming[ego, alter]) ** 2),
)


def _popularity(t: Inputs, ego: int, alter: int, value: float) -> float:
    received = value - t.x.tie[ego, alter]
    for other in t.x.nominators[alter]:
        received += t.x.incoming[alter, other]
    return value * received


_add(
    "inPop",
    NETWORKS,
    "Popularity",
    r"\sum_j x_{ij} x_{+j}",
    "Actors prefer strong ties to those who receive much already.",
    **_by_tie(_popularity),
)


def _drop_from(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row) - t.x.n_alters):
        row[t.x.n_alters + alter] = t.x.tie[ego, alter] == t.p


def _count_drops(t: Inputs, ego: int) -> float:
    total = 0.0
    for alter in t.x_before.alters[ego]:
        total += t.x_before.tie[ego, alter] >= t.p > t.x_after.tie[ego, alter]
    return total


_add(
    "dropFrom",
    NETWORKS,
    "Lowering a tie from the value p",
    r"I\{x_{ij} \text{ goes from } p \text{ to } p - 1\}",
    "Actors readily lower a tie that has this value.",
    changes=_drop_from,
    statistic=_count_drops,
    elementary=True,
    p=1,
    p_rule=("a whole number of 1 or more", lambda p: p >= 1 and p == int(p)),
)


def _strengths(t: Inputs, _: int, row: Floats) -> None:
    for actor in range(len(row)):
        total = 0
        for value in row_start(t.x.tie, actor, t.x.n_alters):
            total += value
        row[actor] = total


_strengths_inline = inline(_strengths)


def _shares_of_most(t: Inputs, _: int, row: Floats) -> None:
    _strengths_inline(t, 0, row)
    for actor in range(len(row)):
        row[actor] /= t.constant * (t.x.n_alters - t.x.one_mode)


def _top_value(setting: Setting) -> float:
    return float(setting.panel.networks[setting.variable].levels - 1)


_add(
    "outRateLinear",
    NETWORKS,
    "Outdegree effect on the rate (linear)",
    r"d_i e^\alpha + (1 - d_i) e^{-\alpha},\ d_i = x_{i+} / \max x_{i+}",
    "Actors with stronger ties get more turns to change {variable}.",
    role="linear rate",
    changes=_shares_of_most,
    statistic_weights=_strengths,
    constant=_top_value,
)
