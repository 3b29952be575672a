"""Triads that have at least five, or all six, of their ties."""

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
from saomnb.effects.walks import IN, candidates
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats


@inline
def count_dense_triads(inputs: Inputs, ego: int, counts: Floats, skips_missing: bool) -> None:
    """For each other actor, the triads with ego that have at least p (5 or 6) of their six ties."""
    x = inputs.x
    # In such a triad ego has a mutual tie, and the third actor is tied to both.
    for partner in x.alters[ego]:
        if not x.incoming[ego, partner]:
            continue
        for step in range(2):  # OUT and IN
            for third in candidates(inputs, step)[ego]:
                n_with_ego = x.tie[ego, third] + x.incoming[ego, third]
                is_dense = 2 + n_with_ego + x.tie[partner, third] + x.incoming[partner, third] >= inputs.p
                was_met = step == IN and n_with_ego == 2
                if is_dense and not was_met:
                    # With two mutual ties of ego's, the triad is found once from each partner.
                    is_skipped = skips_missing and (inputs.z.missing[partner] or inputs.z.missing[third])
                    share = 0.0 if is_skipped else 1.0 / n_with_ego
                    counts[partner] += share
                    counts[third] += share


def _dense_shares(inputs: Inputs, ego: int, row: Floats) -> None:
    count_dense_triads(inputs, ego, row, False)


@declare(
    "denseTriads",
    kinds=DIRECTED,
    title="Dense triads",
    formula=r"\sum_{j,h} x_{ij} I\{x_{ij} + x_{ji} + x_{ih} + x_{hi} + x_{jh} + x_{hj} \ge p\}",
    sentence="Actors prefer ties in triads that have at least p of their six ties.",
    tags=("closure",),
    diagram="[i>j] j>i i>h h>i h>j",
    shares=_dense_shares,
    p=one_of(5, 6, default=5),
)
def dense_triads(inputs: Inputs, ego: int, row: Floats) -> None:
    x = inputs.x
    # The third actor has a tie with ego and with the alter, in one direction or in both.
    for first in range(2):  # OUT and IN
        for third in candidates(inputs, first)[ego]:
            if first == IN and x.tie[ego, third]:
                continue
            n_with_ego = x.tie[ego, third] + x.incoming[ego, third]
            for second in range(2):
                for alter in candidates(inputs, second)[third]:
                    n_other_ties = n_with_ego + x.tie[third, alter] + x.incoming[third, alter] + x.incoming[ego, alter]
                    if n_other_ties + 1 >= inputs.p and not (second == IN and x.tie[third, alter]):
                        # A triad that only now becomes dense also counts for ego's tie to the third.
                        row[alter] += 1 + (x.tie[ego, third] if n_other_ties < inputs.p else 0)
