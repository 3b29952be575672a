"""The panel beside the explorer's picture: the selected actor's ties, and who attracts them."""

import pandas as pd

from saomnb.core.arrays import Mask
from saomnb.latent import LatentFit
from saomnb.latent.access import observed_of
from saomnb.widgets.latent_explorer.scene import Selection, likely_attractors
from saomnb.widgets.shared.markup import Content, Html, button, hint, section, table

_MOST_LISTED = 12


def subtitle(fit: LatentFit) -> str:
    text = f"{fit.model.network}: {fit.model.panel.n_actors:,} actors"
    n_dimensions = fit.positions.shape[2]
    if n_dimensions == 1:
        return f"{text}, one dimension with the waves upward"
    return text if n_dimensions == 2 else f"{text}, 2 of {n_dimensions} dimensions"


def _degree(alters: list[int], is_known: Mask) -> int | str:
    """A dash where none of the actor's ties is known."""
    return len(alters) if is_known.any() else "\N{EN DASH}"


def _degrees_table(fit: LatentFit, selection: Selection) -> Html:
    observed, actor = observed_of(fit), selection["actor"]
    rows = []
    for wave, is_known in enumerate(observed.known):
        cells = [wave + 1, _degree(selection["sent"][wave], is_known[actor])]
        if observed.directed:
            cells.append(_degree(selection["received"][wave], is_known[:, actor]))
        rows.append(cells)
    headings = ["Wave", "Sent", "Received"] if observed.directed else ["Wave", "Ties"]
    return table(headings, rows, numbers=(1, 2))


def _attractors(names: list[str], selection: Selection, attraction: pd.DataFrame) -> Content:
    likely = likely_attractors(attraction)
    if likely.empty:
        return hint("Nobody, with a probability above a half.")
    figures = zip(selection["attractors"], likely["probability"], likely["strength"], strict=True)
    rows = [
        [button(names[alter], "select", alter, look="quiet"), f"{probability:.2f}", f"{strength:#.2g}"]
        for alter, probability, strength in figures
    ]
    more = len(rows) > _MOST_LISTED and hint(f"And {len(rows) - _MOST_LISTED} more, in .value.")
    return [table(["Actor", "Probability", "Strength"], rows[:_MOST_LISTED], numbers=(1, 2)), more]


def details(fit: LatentFit, names: list[str], selection: Selection, attraction: pd.DataFrame) -> Content:
    actor = selection["actor"]
    radius = hint(f"Radius {fit.radii[actor] * len(names):.2f} times the mean")  # the radii sum to 1
    return [
        section(f"Actor {names[actor]}", radius, _degrees_table(fit, selection)),
        section("Attracted by", _attractors(names, selection, attraction)),
    ]
