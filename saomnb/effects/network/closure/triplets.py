"""Transitive triplets and their relatives: ties to the friends of friends."""

from saomnb.effects.arguments import DIRECTED, ONE_MODE, UNDIRECTED
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.network.families.two_paths import OPENING, declare_two_paths
from saomnb.effects.walks import X_IN, X_MUTUAL, X_OUT, add_two_steps, fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start

_CLOSURE = ("closure",)


def _two_paths(inputs: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(inputs.x.alters, inputs.x.alters, ego, row)


@inline
def count_two_paths(inputs: Inputs, ego: int) -> None:
    """The number of two-paths from ego to each actor, into scratch row 0."""
    counts = row_start(inputs.scratch, 0, inputs.x.n_alters)
    fill(counts, 0.0)
    add_two_steps(inputs.x.alters, inputs.x.alters, ego, counts)


@declare(
    "transTrip",
    kinds=DIRECTED,
    title="Transitive triplets",
    formula=r"\sum_{j,h} x_{ij} x_{ih} x_{hj}",
    sentence="Actors prefer ties to the friends of their friends, the more so the more they share.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    shares=_two_paths,
    reads="alters' ties",
    common=True,
)
def transitive_triplets(inputs: Inputs, ego: int, row: Floats) -> None:
    # A tie closes a triplet for each of ego's alters who names the new alter, and opens one for each whom that names.
    x = inputs.x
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
    kinds=UNDIRECTED,
    title="Transitive triads",
    formula=r"\sum_{j<h} x_{ij} x_{ih} x_{hj}",
    sentence="Actors prefer ties that close triangles.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    scale={"undirected": 1 / 6},
    reads="alters' ties",
    common=True,
)(_two_paths)


@declare(
    "transMedTrip",
    kinds=DIRECTED,
    title="Transitive mediated triplets",
    formula=r"\sum_{j,h} x_{ij} x_{hi} x_{hj}",
    sentence="Actors prefer ties to the others whom their nominators name.",
    tags=_CLOSURE,
    diagram="[i>j] h>i h>j",
    reads="neighbors' ties",
)
def mediated_triplets(inputs: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(inputs.x.nominators, inputs.x.alters, ego, row)


@inline
def _reciprocated_two_paths(inputs: Inputs, ego: int, row: Floats) -> None:
    for other in inputs.x.alters[ego]:
        for alter in inputs.x.alters[other]:
            row[alter] += inputs.x.incoming[ego, alter]


@declare(
    "transRecTrip",
    kinds=DIRECTED,
    title="Transitive reciprocated triplets",
    formula=r"\sum_{j,h} x_{ij} x_{ji} x_{ih} x_{hj}",
    sentence="Reciprocity is stronger between actors who have friends in common; usually negative.",
    tags=_CLOSURE,
    diagram="[i>j] j>i i>h h>j",
    shares=_reciprocated_two_paths,
    reads="alters' ties",
    common=True,
)
def reciprocated_triplets(inputs: Inputs, ego: int, row: Floats) -> None:
    _reciprocated_two_paths(inputs, ego, row)
    # The tie may also be the first step of a two-path to one of ego's mutual friends.
    for other in inputs.x.alters[ego]:
        if inputs.x.incoming[ego, other]:
            for alter in inputs.x.nominators[other]:
                row[alter] += 1.0


@inline
def _any_two_path(inputs: Inputs, ego: int, row: Floats) -> None:
    for other in inputs.x.alters[ego]:
        for alter in inputs.x.alters[other]:
            row[alter] = 1.0


@declare(
    "transTies",
    kinds=ONE_MODE,
    title="Transitive ties",
    formula=r"\sum_j x_{ij} \max_h x_{ih} x_{hj}",
    sentence="Actors prefer ties to those whom they also reach through at least one friend.",
    tags=_CLOSURE,
    diagram="[i>j] i>h h>j",
    shares=_any_two_path,
    reads="alters' ties",
    common=True,
)
def transitive_ties(inputs: Inputs, ego: int, row: Floats) -> None:
    _any_two_path(inputs, ego, row)
    count_two_paths(inputs, ego)
    for other in inputs.x.alters[ego]:
        for alter in inputs.x.nominators[other]:
            # The tie to `alter` is, or would be, the only two-path to `other`.
            if inputs.scratch[0, other] == inputs.x.tie[ego, alter]:
                row[alter] += 1.0


declare_two_paths("transTrip1", X_OUT, X_OUT, kinds=DIRECTED)
declare_two_paths("transTrip2", X_OUT, X_IN, credited=OPENING, kinds=DIRECTED)
declare_two_paths("transRecTrip2", X_OUT, X_MUTUAL, kinds=DIRECTED, interaction="")
