"""Forms that RSiena offers with a two-mode network, in which it reads a column as the actor of that number.

They mean nothing unless the columns are the first actors. So they are not listed, and a model that has one warns.
"""

from collections.abc import Sequence
from dataclasses import replace

from saomnb.effects.arguments import ONE_MODE, TWO_MODE, Variable
from saomnb.effects.declaration import Effect
from saomnb.effects.inputs import Inputs
from saomnb.effects.triads import two_paths
from saomnb.effects.walks import fill
from saomnb.jit.records import Floats, row_start

# By name: whether the dependent network is the two-mode one, and whether the first argument is.
MIXED_MODES = {
    "outOutActIntn": (None, True),
    "outOutAvIntn": (None, True),
    "divInAltIntn": (True, False),
    "JoutMix": (True, False),
    "gwespFBMix": (True, False),
    "sameWXClosure": (True, True),
}
# The same, but RSiena also contradicts its manual or reads past the end of a covariate.
REFUSED = ("crossXOutAct", "avSameXAlt", "totSameXAlt")


def _to_first_actors(t: Inputs, ego: int, row: Floats) -> None:
    to_all = row_start(t.scratch, 0, t.x.n_actors)
    fill(to_all, 0.0)
    two_paths(t, ego, to_all)
    for column in range(len(row)):
        row[column] = to_all[column]


def with_mixed_modes(effect: Effect, dependent: Variable, first: Variable, n_actors: Sequence[int]) -> Effect | None:
    """The form for this dependent variable and first argument, if it is one of these and can be computed."""
    if effect.name not in MIXED_MODES or "custom" in effect.tags or not (dependent.is_network and first.is_network):
        return None
    own, other = MIXED_MODES[effect.name]
    if own not in (None, dependent.kind in TWO_MODE) or first.kind not in (TWO_MODE if other else ONE_MODE):
        return None
    columns = (first if other else dependent).columns or ()
    if any(size > limit for size, limit in zip(columns, n_actors, strict=True)):
        return None
    return replace(
        effect,
        kinds=frozenset({dependent.kind}),
        arguments=(replace(effect.arguments[0], accepts=lambda it, *_: it == first), *effect.arguments[1:]),
        changes=_to_first_actors if effect.changes is two_paths and not other else effect.changes,
        note=f"{effect.name} is for one-mode networks. With a two-mode one it reads each column as the actor of that "
        "number, as RSiena does, which means nothing unless the columns are those actors.",
    )
