"""What the player's canvas is given, and the panel of an actor's options beside it."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.data import Network
from saomnb.effects.inputs import UP
from saomnb.engine.records import NO_CHANGE
from saomnb.interpret.playback import TURNOVER, Playback
from saomnb.widgets.shared.markup import Html, hint, join, number, table, tag
from saomnb.widgets.shared.network_picture import Coloring, arcs

_TERM_COLORS = ("#8a94a0", "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#8C6BB1", "#c9bd2c", "#0072B2")
_N_OPTIONS = 7
_FIRST_SHARE = 4  # the columns of `Playback.options` before those of the terms


def term_color(position: int) -> str:
    return _TERM_COLORS[position % len(_TERM_COLORS)]


def wave_scene(network: Network, wave: int, coloring: Coloring) -> dict[str, Any]:
    now = before = network.values(wave) > 0
    if wave:  # a tie that is missing at either wave is not known to have changed
        before = np.where(network.missing(wave) | network.missing(wave - 1), now, network.values(wave - 1) > 0)
    ties, earlier = (arcs(it, network.kind).tolist() for it in (now, before))
    return {"ties": ties, "earlier": earlier, "colors": coloring.at(wave), "absent": [], "steps": []}


def period_scene(playback: Playback, name: str, network: Network, wave: int, coloring: Coloring) -> dict[str, Any]:
    """Each step is [ego, the ties that it toggles, the shift in ego's color, whether ego joins or leaves]."""
    is_modeled = name in playback._names

    def ties(step: int) -> Any:
        return playback.state(name, step) > 0 if is_modeled else network.values(wave) > 0

    steps: list[Any] = []
    for step, (at, ego, option) in enumerate(playback._moves.tolist()):
        variable = None if at == TURNOVER or option == NO_CHANGE else playback._names[at]
        toggled = arcs(ties(step) ^ ties(step + 1), network.kind).tolist() if at == TURNOVER else []
        if variable == name:
            pair = [ego, option + network.shape[0] * (network.kind == "two-mode")]
            toggled = [sorted(pair) if network.kind == "undirected" else pair]
        shift = (1 if option == UP else -1) if variable is not None and variable == coloring.name else 0
        steps.append([ego, toggled, shift, int(at == TURNOVER)])
    name_of_score = coloring.name if coloring.name in playback._names else None
    colors = coloring.indexes(playback.state(name_of_score, 0)) if name_of_score else coloring.at(wave)
    start, absent = arcs(ties(0), network.kind).tolist(), np.flatnonzero(~playback.present(0)).tolist()
    return {"ties": start, "earlier": start, "colors": colors, "absent": absent, "steps": steps}


def _option(change: str, alter: Any) -> str:
    words = {"create": f"Add tie to {alter}", "drop": f"Drop tie to {alter}", "up": "Go up", "down": "Go down"}
    return words.get(change, "No change")


def _percent(probability: float) -> str:
    return f"{probability:.1%}" if probability >= 0.0005 else "<0.1%"


def _shares_bar(shares: pd.Series, reach: float) -> Html:
    """Shares against the option stack to the left of the line, and those for it to the right."""
    ends, parts = {True: 50.0, False: 50.0}, []
    for at, (term, share) in enumerate(shares.items()):
        if share:
            width, is_for = 50 * abs(share) / reach, bool(share > 0)
            left = ends[is_for] if is_for else ends[is_for] - width
            ends[is_for] += width if is_for else -width
            style = f"left:{left:.1f}%;width:{width:.1f}%;background:{term_color(at)}"
            parts.append(tag("i", style=style, title=f"{term} {share:+.2f}"))
    return tag("div.shares", parts, role="img", aria_label=_in_words(shares))


def _in_words(shares: pd.Series) -> str:
    return ", ".join(f"{term} {'+' * (share > 0)}{number(share, 2)}" for term, share in shares.items() if share)


def options_table(options: Any, taken: int | None) -> Html:
    """The likeliest options, with the one that was taken and that of changing nothing."""
    is_shown = options.index.isin([NO_CHANGE, taken])
    is_shown[np.flatnonzero(~is_shown)[: _N_OPTIONS - is_shown.sum()]] = True
    shown, rest = options[is_shown], options["probability"][~is_shown]
    shares = shown.iloc[:, _FIRST_SHARE:]
    reach = max(shares.clip(lower=0).sum(axis=1).max(), -shares.clip(upper=0).sum(axis=1).min(), 1e-9)

    def chance(probability: float) -> Html:
        return tag("div.chance", _percent(probability), style=f"--chance:{100 * probability:.1f}%")

    rows: list[list[Any]] = [
        [
            tag("strong.taken" if option == taken else "span", _option(it["change"], it["alter"])),
            chance(it["probability"]),
            _shares_bar(shares.loc[option], reach),
        ]
        for option, it in shown.iterrows()
    ]
    rows += [[tag("span.faint", f"{len(rest)} others"), chance(rest.sum()), None]] * bool(len(rest))
    example = taken if taken in shown.index else shown.index[0]
    why = _in_words(shares.loc[example]) or "worth 0, the mark that other options are measured against"
    return join(
        tag("div.options", table(["Option", "Chance", "Against | for"], rows)),
        hint(f"{_option(*shown.loc[example, ['change', 'alter']])}: {why}."),
    )
