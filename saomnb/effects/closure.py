"""Triangles, four-cycles and distances within one network."""

import numpy as np

from saomnb.effects.arguments import DIRECTED, ONE_MODE, UNDIRECTED
from saomnb.effects.constants import GEOMETRIC
from saomnb.effects.declaration import Setting, declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import add_two_steps, fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.ties import UNOBSERVED

_CLOSURE = ("closure",)


def _two_paths(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.x.alters, t.x.alters, ego, row)


@inline
def _counted_two_paths(t: Inputs, ego: int) -> None:
    """Into scratch row 0."""
    counts = row_start(t.scratch, 0, t.x.n_alters)
    fill(counts, 0.0)
    add_two_steps(t.x.alters, t.x.alters, ego, counts)


@declare(
    "transTrip",
    DIRECTED,
    title="Transitive triplets",
    formula=r"\sum_{j,h} x_{ij} x_{ih} x_{hj}",
    sentence="Actors prefer ties to the friends of their friends, the more so the more they share.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    shares=_two_paths,
)
def transitive_triplets(t: Inputs, ego: int, row: Floats) -> None:
    x = t.x
    for other in x.alters[ego]:
        if 2 * (x.outdegree[other] + x.indegree[other]) > len(row):  # then whole rows are quicker than the lists
            sent, received = row_start(x.tie, other, len(row)), row_start(x.incoming, other, len(row))
            for node in range(len(row)):
                row[node] += sent[node] + received[node]
        else:
            for alter in x.alters[other]:
                row[alter] += 1.0
            for alter in x.nominators[other]:
                row[alter] += 1.0


declare(
    "transTriads",
    UNDIRECTED,
    title="Transitive triads",
    formula=r"\sum_{j<h} x_{ij} x_{ih} x_{hj}",
    sentence="Actors prefer ties that close triangles.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    scale={"undirected": 1 / 6},
)(_two_paths)


@declare(
    "transMedTrip",
    DIRECTED,
    title="Transitive mediated triplets",
    formula=r"\sum_{j,h} x_{ij} x_{hi} x_{hj}",
    sentence="Actors prefer ties to the others whom their nominators name.",
    tags=_CLOSURE,
    diagram="[i>j] h>i h>j",
)
def mediated_triplets(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.x.nominators, t.x.alters, ego, row)


@inline
def _reciprocated_two_paths(t: Inputs, ego: int, row: Floats) -> None:
    for other in t.x.alters[ego]:
        for alter in t.x.alters[other]:
            row[alter] += t.x.incoming[ego, alter]


@declare(
    "transRecTrip",
    DIRECTED,
    title="Transitive reciprocated triplets",
    formula=r"\sum_{j,h} x_{ij} x_{ji} x_{ih} x_{hj}",
    sentence="Reciprocity is stronger between actors who have friends in common; usually negative.",
    tags=_CLOSURE,
    diagram="[i>j] j>i i>h h>j",
    shares=_reciprocated_two_paths,
)
def reciprocated_triplets(t: Inputs, ego: int, row: Floats) -> None:
    _reciprocated_two_paths(t, ego, row)
    for other in t.x.alters[ego]:
        if t.x.incoming[ego, other]:
            for alter in t.x.nominators[other]:
                row[alter] += 1.0


@declare(
    "cycle3",
    DIRECTED,
    title="Three-cycles",
    formula=r"\sum_{j,h} x_{ij} x_{jh} x_{hi}",
    sentence="Actors prefer ties that close a cycle; a negative value points to hierarchy.",
    tags=_CLOSURE,
    diagram="[i>j] j>h h>i",
    scale={"directed": 1 / 3},
)
def three_cycles(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.x.nominators, t.x.nominators, ego, row)


@inline
def _any_two_path(t: Inputs, ego: int, row: Floats) -> None:
    for other in t.x.alters[ego]:
        for alter in t.x.alters[other]:
            row[alter] = 1.0


@declare(
    "transTies",
    ONE_MODE,
    title="Transitive ties",
    formula=r"\sum_j x_{ij} \max_h x_{ih} x_{hj}",
    sentence="Actors prefer ties to those whom they also reach through at least one friend.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    shares=_any_two_path,
)
def transitive_ties(t: Inputs, ego: int, row: Floats) -> None:
    _any_two_path(t, ego, row)
    _counted_two_paths(t, ego)
    for other in t.x.alters[ego]:
        for alter in t.x.nominators[other]:
            # The tie to `alter` is, or would be, the only two-path to `other`.
            if t.scratch[0, other] == t.x.tie[ego, alter]:
                row[alter] += 1.0


def _count_distance_two(t: Inputs, ego: int) -> float:
    _counted_two_paths(t, ego)
    t.scratch[0, ego] = 0.0
    count = 0
    for other in range(t.x.n_alters):
        count += (t.scratch[0, other] > 0) & (t.x.tie[ego, other] == 0) & (t.cells[ego, other] & UNOBSERVED == 0)
    return float(count)


@declare(
    "nbrDist2",
    ONE_MODE,
    title="Actors at distance two",
    formula=r"\#\{j : x_{ij} = 0,\ \max_h x_{ih} x_{hj} > 0\}",
    sentence="Actors like to reach many others indirectly; a negative value points to closure.",
    tags=("closure", "distance"),
    diagram="[i>h] h>j i!j",
    statistic=_count_distance_two,
    scale={"undirected": 1 / 2},
)
def distance_two(t: Inputs, ego: int, row: Floats) -> None:
    _counted_two_paths(t, ego)
    paths = row_start(t.scratch, 0, len(row))
    # A new tie brings in all of the alter's alters, but those who are ego, ego's own, or reached already.
    for alter in range(len(row)):
        row[alter] = t.x.outdegree[alter] - (paths[alter] > 0)
    for other in range(len(row)):
        if other == ego or paths[other] > 0 or t.x.tie[ego, other]:
            for alter in t.x.nominators[other]:
                only_way = paths[other] == 1 and t.x.tie[ego, alter] and not t.x.tie[ego, other] and other != ego
                row[alter] -= not only_way


def mean_dissimilarity(setting: Setting, axis: int = 0) -> float:
    """The share of observed pairs of rows that differ in a column (or the reverse), over all waves but the last."""
    network = setting.panel.networks[setting.variable]
    n_different = n_compared = 0.0
    for wave in range(network.n_waves - 1):
        n_observed = network.shape[0] - 1 - network.missing(wave).sum(axis=axis, dtype=np.float64)
        n_ties = network.values(wave).sum(axis=axis, dtype=np.float64)
        n_different += (2 * n_ties * (n_observed - n_ties)).sum()
        n_compared += (n_observed * (n_observed - 1)).sum()
    return n_different / n_compared if n_compared else 0.0


@inline
def _balance_shares(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.alters[ego]:
        n_compared = n_different = 0
        for other in range(len(row)):
            observed = (t.cells[ego, other] | t.cells[alter, other]) & UNOBSERVED == 0
            compared = observed & (other != ego) & (other != alter)
            n_compared += compared
            n_different += compared & (t.x.tie[ego, other] != t.x.tie[alter, other])
        row[alter] = t.constant * n_compared - n_different


@declare(
    "balance",
    ONE_MODE,
    title="Balance",
    formula=r"\sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{ih} - x_{jh}|)",
    sentence="Actors prefer ties to those who make the same choices as they do.",
    tags=_CLOSURE,
    diagram="[i>j] i>h j>h",
    shares=_balance_shares,
    constant=mean_dissimilarity,
)
@inline
def balance(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.x.alters, t.x.alters, ego, row)
    add_two_steps(t.x.alters, t.x.nominators, ego, row)
    for alter in range(len(row)):
        own_others = t.x.outdegree[ego] - t.x.tie[ego, alter]
        their_others = t.x.outdegree[alter] - t.x.incoming[ego, alter]
        row[alter] = t.constant * (len(row) - 2) + 2 * (row[alter] - own_others) - their_others


@inline
def _per_third_actor(row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] /= max(len(row) - 2, 1)


def _scaled_balance_shares(t: Inputs, ego: int, row: Floats) -> None:
    _balance_shares(t, ego, row)
    _per_third_actor(row)


@declare(
    "balanceScaled",
    ONE_MODE,
    title="Balance, scaled as in Snijders (2001)",
    formula=r"\frac{1}{n-2} \sum_j x_{ij} \sum_{h \ne i,j} (b_0 - |x_{ih} - x_{jh}|)",
    sentence="Actors prefer ties to those who make the same choices as they do.",
    tags=_CLOSURE,
    diagram="[i>j] i>h j>h",
    shares=_scaled_balance_shares,
    constant=mean_dissimilarity,
)
def scaled_balance(t: Inputs, ego: int, row: Floats) -> None:
    balance(t, ego, row)
    _per_third_actor(row)


def _shared_partners(t: Inputs, ego: int, row: Floats) -> None:
    # The k-th partner adds decay ** (k - 1), which sums to the closed formula without a power for each alter.
    for other in t.x.alters[ego]:
        for alter in t.x.alters[other]:
            row[alter] = 1.0 + t.constant * row[alter]


for _name, _kinds in (("gwespFF", DIRECTED), ("gwesp", UNDIRECTED)):
    declare(
        _name,
        _kinds,
        title="Geometrically weighted shared partners",
        formula=r"\sum_j x_{ij}\, e^\alpha \{1 - (1 - e^{-\alpha})^{\sum_h x_{ih} x_{hj}}\},\ \alpha = p/100",
        sentence="Actors prefer ties to the friends of their friends; each further shared friend adds less.",
        tags=_CLOSURE,
        diagram="[i>j] i>h h>j i>k k>j",
        interaction="dyadic",
        elementary=True,
        **GEOMETRIC,
    )(_shared_partners)
