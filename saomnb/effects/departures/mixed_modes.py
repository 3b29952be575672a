"""Forms that RSiena offers with a two-mode network, in which it reads a column as the actor of that number.

They mean nothing unless the columns are the first actors. So they are not listed, and a model that has one warns.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from saomnb.effects.arguments import TWO_MODE, Variable
from saomnb.effects.declaration import Effect
from saomnb.effects.inputs import Inputs
from saomnb.effects.network.families.two_paths import two_paths
from saomnb.effects.walks import fill
from saomnb.jit.records import Floats, row_start


class Modes(NamedTuple):
    """Which of a form's two networks are two-mode."""

    dependent: bool | None  # None: it may be either
    argument: bool


MIXED_MODES = {
    "outOutActIntn": Modes(dependent=None, argument=True),
    "outOutAvIntn": Modes(dependent=None, argument=True),
    "divInAltIntn": Modes(dependent=True, argument=False),
    "JoutMix": Modes(dependent=True, argument=False),
    "gwespFBMix": Modes(dependent=True, argument=False),
    "sameWXClosure": Modes(dependent=True, argument=True),
}
# The same, but RSiena also contradicts its manual or reads past the end of a covariate.
REFUSED = ("crossXOutAct", "avSameXAlt", "totSameXAlt")


def _to_first_actors(inputs: Inputs, ego: int, row: Floats) -> None:
    to_all = row_start(inputs.scratch, 0, inputs.x.n_actors)
    fill(to_all, 0.0)
    two_paths(inputs, ego, to_all)
    for column in range(len(row)):
        row[column] = to_all[column]


def with_mixed_modes(effect: Effect, dependent: Variable, first: Variable, n_actors: Sequence[int]) -> Effect | None:
    """The form for this dependent variable and first argument, if it is one of these and can be computed."""
    if effect.name not in MIXED_MODES or "custom" in effect.tags or not (dependent.is_network and first.is_network):
        return None
    two_mode = MIXED_MODES[effect.name]
    if two_mode.dependent not in (None, dependent.kind in TWO_MODE) or two_mode.argument != (first.kind in TWO_MODE):
        return None
    n_columns = (first if two_mode.argument else dependent).columns or ()
    if any(in_group > limit for in_group, limit in zip(n_columns, n_actors, strict=True)):
        return None
    # Paths among the actors need a row for all actors, which is longer than the dependent network's.
    needs_longer_row = effect.changes is two_paths and not two_mode.argument
    only_this_network = replace(effect.arguments[0], accepts=lambda given, *_: given == first)
    return replace(
        effect,
        kinds=frozenset({dependent.kind}),
        arguments=(only_this_network, *effect.arguments[1:]),
        changes=_to_first_actors if needs_longer_row else effect.changes,
        note=f"{effect.name} is for one-mode networks. With a two-mode one it reads each column as the actor of that "
        "number, as RSiena does, which means nothing unless the columns are those actors.",
    )
