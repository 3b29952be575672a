"""The panel beside the player's picture: whose turn it is, the options, and what speaks for each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.data import Panel
from saomnb.engine.records import NO_CHANGE
from saomnb.interpret.playback import TURNOVER, Playback, moves_of
from saomnb.specification.design import Design
from saomnb.widgets.shared.markup import Content, Html, hint, join, number, table, tag
from saomnb.widgets.shared.network_layout import first_alter_node

_TERM_COLORS = ("#8a94a0", "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#8C6BB1", "#c9bd2c", "#0072B2")
_N_LISTED = 7  # options in the table
_N_MARKED = 40  # options whose chance the picture shows
_FIRST_SHARE = 4  # the columns of `Playback.options` before those of the terms

Chances = list[tuple[int, float]]  # an alter's node, and the chance that ego picks it


class Turn(NamedTuple):
    panel: Content
    chances: Chances


def term_color(position: int) -> str:
    return _TERM_COLORS[position % len(_TERM_COLORS)]


def turn_at(playback: Playback, step: int, design: Design, panel: Panel, network: str, actor: int | None) -> Turn:
    """The options of whoever moves at this step, or those that `actor` would have. `network` is the one drawn."""
    dependents = list(design.dependents)
    has_ended = step >= len(playback)
    variable = network if network in dependents else dependents[0]
    mover = taken = None
    if not has_ended:
        position, ego, option = moves_of(playback)[step].tolist()
        if position != TURNOVER:
            variable, mover, taken = dependents[position], ego, option

    if actor is not None and actor != mover:
        ego, taken = actor, None
        title = f"If actor {panel.actors[ego]} had the turn in {variable}"
    elif has_ended:
        return Turn([tag("div.subtitle", "The period has ended"), _outcome(playback, dependents)], [])
    elif mover is None:
        return Turn(tag("div.subtitle", f"Actor {panel.actors[ego]} {playback.steps['change'][step]}s"), [])
    else:
        title = f"Ministep {step + 1}: actor {panel.actors[ego]} may change {variable}"

    heading = tag("div.subtitle", title)
    try:
        options = playback.options(step, ego, variable)
    except ModelError as error:
        return Turn([heading, hint(str(error))], [])
    parts = [heading, _options_table(options, taken)]
    if design.rules[variable].step == "confirmation":
        parts.append(hint("These are chances of proposing: a new tie that is refused shows as no change."))
    chances = _chances(options, first_alter_node(panel.networks[network])) if variable == network else []
    return Turn(parts, chances)


def _chances(options: pd.DataFrame, first_node: int) -> Chances:
    likeliest = options["probability"].head(_N_MARKED)
    pairs = zip(likeliest.index, likeliest, strict=True)
    return [(first_node + alter, round(chance, 4)) for alter, chance in pairs if alter != NO_CHANGE]


def _outcome(playback: Playback, dependents: list[str]) -> Content:
    rows = []
    for variable in dependents:
        changes = playback.steps["change"][playback.steps["variable"] == variable]
        rows.append([variable, f"{(changes != 'none').sum():,}", f"{len(changes):,}"])
    return [
        table(["Variable", "Changes", "Ministeps"], rows, numbers=(1, 2)),
        hint("Move a slider to see where other parameters would lead, or compare with the next observed wave."),
    ]


def _option_name(change: str, alter: object) -> str:
    names = {"create": f"Add tie to {alter}", "drop": f"Drop tie to {alter}", "up": "Go up", "down": "Go down"}
    return names.get(change, "No change")


def _chance_bar(probability: float) -> Html:
    text = f"{probability:.1%}" if probability >= 0.0005 else "<0.1%"
    return tag("div.chance", text, style=f"--chance:{100 * probability:.1f}%")


def _in_words(shares: "pd.Series[float]") -> str:
    return ", ".join(f"{term} {'+' if share > 0 else ''}{number(share, 2)}" for term, share in shares.items() if share)


def _shares_bar(shares: "pd.Series[float]", reach: float) -> Html:
    """Shares against the option stack to the left of the middle, and those for it to the right, up to `reach`."""
    left_end = right_end = 50.0  # percent
    pieces = []
    for position, (term, share) in enumerate(shares.items()):
        if not share:
            continue
        width = 50 * abs(share) / reach
        if share > 0:
            left = right_end
            right_end += width
        else:
            left_end -= width
            left = left_end
        style = f"left:{left:.1f}%;width:{width:.1f}%;background:{term_color(position)}"
        pieces.append(tag("i", style=style, title=f"{term} {share:+.2f}"))
    return tag("div.shares", pieces, role="img", aria_label=_in_words(shares))


def _options_table(options: pd.DataFrame, taken: int | None) -> Html:
    """The likeliest options, with the one that was taken and that of changing nothing."""
    is_listed = options.index.isin([NO_CHANGE, taken])
    n_free_rows = _N_LISTED - is_listed.sum()
    is_listed[np.flatnonzero(~is_listed)[:n_free_rows]] = True
    listed = options[is_listed]
    names = list(map(_option_name, listed["change"], listed["alter"]))
    shares = listed.iloc[:, _FIRST_SHARE:]
    most_for = shares.clip(lower=0).sum(axis=1).max()
    most_against = -shares.clip(upper=0).sum(axis=1).min()
    reach = max(most_for, most_against, 1e-9)

    rows: list[list[Content]] = []
    for place, (option, probability) in enumerate(listed["probability"].items()):
        name = tag("strong.taken" if option == taken else "span", names[place])
        rows.append([name, _chance_bar(probability), _shares_bar(shares.iloc[place], reach)])
    others = options["probability"][~is_listed]
    if len(others):
        rows.append([tag("span.faint", f"{len(others)} others"), _chance_bar(others.sum()), None])

    explained = list(listed.index).index(taken) if taken in listed.index else 0
    reasons = _in_words(shares.iloc[explained]) or "worth 0, the mark that other options are measured against"
    return join(
        tag("div.options", table(["Option", "Chance", "Against | for"], rows)),
        hint(f"{names[explained]}: {reasons}."),
    )
