"""Effects on a behavior of being in triads that have at least five, or all six, of their ties."""

from saomnb.effects.arguments import ONE_MODE_NETWORK
from saomnb.effects.behavior.families import value_family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
from saomnb.effects.network.closure.dense_triads import count_dense_triads
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import row_start
from saomnb.state.values import similarity

BY_SIMILARITY = 0  # the place in the form


@inline
def _in_dense_triads(inputs: Inputs, ego: int, step: float) -> float:
    by_similarity = inputs.form[BY_SIMILARITY]
    own = inputs.z.value[ego] + step
    counts = row_start(inputs.scratch, 0, inputs.x.n_actors)
    fill(counts, 0.0)
    count_dense_triads(inputs, ego, counts, bool(by_similarity and inputs.in_statistic))
    total = 0.0
    for other in range(len(counts)):
        # Each triad is counted for both of its other members, so each stands for half of ego's behavior.
        worth = similarity(inputs.z, own, inputs.z.value[other]) if by_similarity else own / 2
        total += counts[other] * worth
    return total


_DENSE_TRIADS = value_family(
    _in_dense_triads, tags=("closure",), arguments=(ONE_MODE_NETWORK,), interaction="OK", p=one_of(5, 6, default=5)
)
_DENSE = r"I\{x_{ij} + x_{ji} + x_{ih} + x_{hi} + x_{jh} + x_{hj} \ge p\}"
_DENSE_TRIADS.add(
    "behDenseTriads",
    title="Dense triads",
    formula=rf"z_i \sum_{{j<h}} {_DENSE}",
    sentence="Actors in many dense triads of {0} tend towards a higher {variable}.",
    form={BY_SIMILARITY: False},
    diagram="i>j j>i i>h h>i h>j *i",
)
_DENSE_TRIADS.add(
    "simDenseTriads",
    title="Similarity in dense triads",
    formula=rf"\sum_{{j<h}} (\mathrm{{sim}}_{{ij}} + \mathrm{{sim}}_{{ih}}) {_DENSE}",
    sentence="Actors move their {variable} towards that of the others in their dense triads of {0}.",
    form={BY_SIMILARITY: True},
    diagram="i>j j>i i>h h>i h>j *ijh",
    type_is_nominal=True,
)
