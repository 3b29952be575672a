"""The effects on a network with valued ties, after Koskinen (2004). They form a catalogue of their own.

A row has the change statistics of raising each tie by 1, and then those of lowering each.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypedDict, Unpack

from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.declaration import REGISTRY, Effect, Setting
from saomnb.effects.declaring import Fields, spelled_out
from saomnb.effects.inputs import Inputs, RowFunction, ValueFunction
from saomnb.effects.internal_parameter import InternalParameter, Rule
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start

VALUED: dict[str, list[Effect]] = {}
# Takes the inputs, ego, an alter and a value of their tie, and gives what the tie then adds to ego's statistic.
TieFunction = Callable[[Inputs, int, int, float], float]


class _Linear(TypedDict):
    changes: RowFunction
    shares: RowFunction


class _ByTie(TypedDict):
    changes: RowFunction
    statistic: ValueFunction


@inline
def _mirror(inputs: Inputs, row: Floats) -> None:
    lowering = row[inputs.x.n_alters :]
    for alter in range(len(lowering)):
        lowering[alter] = -row[alter]


def _linear(per_unit: RowFunction, share: float = 1.0) -> _Linear:
    """The functions of an effect in which each unit of a tie adds the same; `share` of that is the tie's own."""
    per_unit = inline(per_unit)

    def changes(inputs: Inputs, ego: int, row: Floats) -> None:
        per_unit(inputs, ego, row[: inputs.x.n_alters])
        _mirror(inputs, row)

    def shares(inputs: Inputs, ego: int, row: Floats) -> None:
        per_unit(inputs, ego, row)
        for alter in range(len(row)):
            row[alter] *= share * inputs.x.tie[ego, alter]

    return {"changes": changes, "shares": shares}


def _by_tie(of_tie: TieFunction) -> _ByTie:
    """The functions of an effect that sums `of_tie(inputs, ego, alter, value)` over all alters."""
    of_tie = inline(of_tie)

    def changes(inputs: Inputs, ego: int, row: Floats) -> None:
        n_alters = inputs.x.n_alters
        values = row_start(inputs.x.tie, ego, n_alters)
        for start in range(0, len(row), n_alters):
            part = row[start : start + n_alters]
            change = -1.0 if start else 1.0
            for alter in range(n_alters):
                value = float(values[alter])
                part[alter] = of_tie(inputs, ego, alter, value + change) - of_tie(inputs, ego, alter, value)

    def statistic(inputs: Inputs, ego: int) -> float:
        total = 0.0
        for alter in range(inputs.x.n_alters):
            total += of_tie(inputs, ego, alter, float(inputs.x.tie[ego, alter]))
        return total

    return {"changes": changes, "statistic": statistic}


def _add(name: str, **fields: Unpack[Fields]) -> None:
    VALUED[name] = [Effect(name=name, tags=("valued",), **spelled_out(fields))]


# In these, a unit of a tie is worth what a whole tie is in a binary network.
for _name in ("density", "egoX", "altX", "simX", "sameX", "diffX", "absDiffX", "egoXaltX", "X"):
    VALUED[_name] = [
        replace(binary, interaction="", statistic=None, **_linear(binary.changes)) for binary in REGISTRY[_name]
    ]
VALUED["RateX"] = list(REGISTRY["RateX"])


def _two_paths(both_ways: float) -> RowFunction:
    """For each alter, the sum over ego's ties of their value times that of the tie onward, and of the tie back."""

    def weighted(inputs: Inputs, ego: int, row: Floats) -> None:
        n_actors = inputs.x.n_actors
        sums = row_start(inputs.scratch, 0, lanes.N_DOUBLES)
        for first_alter in range(0, n_actors, lanes.N_DOUBLES):
            total = lanes.doubles(0.0)
            for other in inputs.x.alters[ego]:
                cell = other * n_actors + first_alter
                ties = lanes.bytes_as_doubles(inputs.x.tie, cell) + both_ways * lanes.bytes_as_doubles(
                    inputs.x.incoming, cell
                )
                total = lanes.multiply_add(lanes.doubles(float(inputs.x.tie[ego, other])), ties, total)
            lanes.store(sums, 0, total)
            for lane in range(min(lanes.N_DOUBLES, n_actors - first_alter)):
                row[first_alter + lane] = sums[lane]

    return weighted


_CLOSURE = "Actors prefer strong ties to those who are strongly tied to their strong alters."
_TRIPLETS = r"\sum_{j,h} x_{ij} x_{ih} x_{jh}"
_add(
    "transTrip",
    kinds=DIRECTED,
    title="Transitive triplets",
    formula=_TRIPLETS,
    sentence=_CLOSURE,
    reads="alters' ties",
    **_linear(_two_paths(both_ways=1.0), share=1 / 2),
)
_add(
    "transTriads",
    kinds=UNDIRECTED,
    title="Transitive triads",
    formula=_TRIPLETS + " / 2",
    sentence=_CLOSURE,
    reads="alters' ties",
    **_linear(_two_paths(both_ways=0.0), share=1 / 2),
)
_add(
    "recip",
    kinds=DIRECTED,
    title="Reciprocity",
    formula=r"\sum_j x_{ij} x_{ji}",
    sentence="Actors prefer strong ties to those who are strongly tied to them.",
    reads="own ties",
    **_by_tie(lambda inputs, ego, alter, value: value * inputs.x.incoming[ego, alter]),
)
_add(
    "recipDiffSq",
    kinds=DIRECTED,
    title="Squared difference within a pair",
    formula=r"\sum_j (x_{ij} - x_{ji})^2",
    sentence="Actors prefer ties whose value is far from that of the return tie.",
    reads="own ties",
    **_by_tie(lambda inputs, ego, alter, value: (value - inputs.x.incoming[ego, alter]) ** 2),
)


def _popularity(inputs: Inputs, ego: int, alter: int, value: float) -> float:
    received = value - inputs.x.tie[ego, alter]
    for other in inputs.x.nominators[alter]:
        received += inputs.x.incoming[alter, other]
    return value * received


_add(
    "inPop",
    kinds=NETWORKS,
    title="Popularity",
    formula=r"\sum_j x_{ij} x_{+j}",
    sentence="Actors prefer strong ties to those who receive much already.",
    **_by_tie(_popularity),
)


def _drop_from(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row) - inputs.x.n_alters):
        row[inputs.x.n_alters + alter] = inputs.x.tie[ego, alter] == inputs.p


def _count_drops(inputs: Inputs, ego: int) -> float:
    total = 0.0
    for alter in inputs.x_before.alters[ego]:
        total += inputs.x_before.tie[ego, alter] >= inputs.p > inputs.x_after.tie[ego, alter]
    return total


_add(
    "dropFrom",
    kinds=NETWORKS,
    title="Lowering a tie from the value p",
    formula=r"I\{x_{ij} \text{ goes from } p \text{ to } p - 1\}",
    sentence="Actors readily lower a tie that has this value.",
    changes=_drop_from,
    statistic=_count_drops,
    elementary=True,
    reads="own ties",
    p=InternalParameter(1, Rule("a whole number of 1 or more", lambda p: p >= 1 and p == int(p))),
)


def _strengths(inputs: Inputs, _: int, row: Floats) -> None:
    for actor in range(len(row)):
        total = 0
        for value in row_start(inputs.x.tie, actor, inputs.x.n_alters):
            total += value
        row[actor] = total


_strengths_inline = inline(_strengths)


def _shares_of_most(inputs: Inputs, _: int, row: Floats) -> None:
    _strengths_inline(inputs, 0, row)
    for actor in range(len(row)):
        row[actor] /= inputs.constant * (inputs.x.n_alters - inputs.x.one_mode)


def _top_value(setting: Setting) -> float:
    return float(setting.panel.networks[setting.variable].levels - 1)


_add(
    "outRateLinear",
    kinds=NETWORKS,
    title="Outdegree effect on the rate (linear)",
    formula=r"d_i e^\alpha + (1 - d_i) e^{-\alpha},\ d_i = x_{i+} / \max x_{i+}",
    sentence="Actors with stronger ties get more turns to change {variable}.",
    role="linear rate",
    changes=_shares_of_most,
    statistic_weights=_strengths,
    constant=_top_value,
    reads="own ties",
    in_rsiena=False,
)
