"""The end of a period for a network with valued ties."""

from saomnb.engine.records import Outcome
from saomnb.state.ties import UNCOUNTED, clear, set_arc


def conclude_valued(outcome: Outcome) -> None:
    """Here a row of `pinned_ties` has the tie's value too."""
    x, after, pinned = outcome.process.x, outcome.x_after, outcome.pinned_ties
    clear(after)
    for ego in range(x.n_actors):
        distance = 0.0
        for alter in range(x.n_alters):
            if not outcome.process.cells[ego, alter] & UNCOUNTED:
                set_arc(after, ego, alter, x.tie[ego, alter])
                distance += abs(float(x.tie[ego, alter]) - outcome.x_before.tie[ego, alter])
        outcome.distances[ego] = distance
    for k in range(len(pinned)):
        set_arc(after, pinned[k, 0], pinned[k, 1], pinned[k, 2])
