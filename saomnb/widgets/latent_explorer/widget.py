"""A latent space fit to play, zoom and click through."""

from typing import Any

import numpy as np
import traitlets

from saomnb.charts.latent import CATEGORY_COLORS
from saomnb.core.arguments import whole_number
from saomnb.latent import LatentFit
from saomnb.latent.analyses.attributes import attribute, attribute_names, for_coloring
from saomnb.latent.analyses.plots import in_plane
from saomnb.latent.arguments import position_of
from saomnb.widgets.shared import markup
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget, check_input
from saomnb.widgets.shared.markup import tag
from saomnb.widgets.shared.source_code import call, literal, name_of

_MOST_LISTED = 12


def _singles(values: Any) -> bytes:
    return np.ascontiguousarray(values, "<f4").tobytes()


def _covariances(fit: Any) -> Any:
    """Waves by actors by (xx, xy, yy), of the draws in the plane that is shown."""
    waves = []
    for draws in fit._draws.positions.swapaxes(0, 1):
        gaps = draws - draws.mean(axis=0)
        x, y = gaps[:, :, 0], gaps[:, :, 1] if gaps.shape[2] > 1 else 0 * gaps[:, :, 0]
        waves.append(np.column_stack([(x * x).mean(axis=0), (x * y).mean(axis=0), (y * y).mean(axis=0)]))
    return waves


class LatentExplorer(Widget):
    """The actors of a latent space fit, moving from wave to wave.

    `color` names a covariate or behavior, and `actor` is the ID of the actor to select. `value` is the selected
    actor's rows of `latent.attraction()`, or None.
    """

    _title = "Latent space"
    _esm = joined("latent_explorer.js")
    _css = joined("latent_explorer.css")
    # Whatever changes with each frame (time, zoom, what is shown) lives in the browser alone.
    _scene = traitlets.Dict().tag(sync=True)
    _coloring = traitlets.Dict().tag(sync=True)
    _selection = traitlets.Dict().tag(sync=True)

    def __init__(self, latent: Any, color: str | None = None, actor: Any = None) -> None:
        check_input(self, latent, LatentFit, "the result of sn.LatentSpace(...).fit()")
        latent._check_usable("the explorer")
        panel = latent.model.panel
        chosen = None if actor is None else position_of(actor, panel.actors)
        self._fit, self._panel, self._names = latent, panel, [str(it) for it in panel.actors]
        for name, labels in panel.categories.items():
            if len(labels) > max(_MOST_LISTED, panel.n_actors / 2) and panel.covariates[name].ndim == 1:
                # Text that differs from actor to actor is their name.
                named = zip(self._names, panel.covariates[name], strict=True)
                self._names = [it if np.isnan(code) else f"{labels[int(code)]} ({it})" for it, code in named]
                break
        self._color: str | None = None
        self._actor: int | None = None
        self._picture: tuple[Any, Any] = ((), None)
        super().__init__()
        self._input_name = name_of(latent, "latent")
        self._scene = {
            "names": self._names,
            "waves": panel.n_waves,
            "positions": _singles(in_plane(latent.positions)),
            "covariances": _singles(_covariances(latent)),
            "radii": _singles(latent.radii),
            "observed": latent.observed.astype(np.uint8).tobytes(),
        }
        with self._changing():
            self._do_color(color)
            self._do_select(chosen)

    def _do_color(self, name: str | None) -> None:
        if name is None:
            self._coloring = {}
        else:
            title, values, labels = for_coloring(attribute(self._panel, name))
            self._coloring = {"title": title, "values": _singles(values), "labels": labels, "palette": CATEGORY_COLORS}
        self._color = name

    def _do_select(self, actor: int | None) -> None:
        if actor is None:
            self._actor, self.value, self._selection = None, None, {}
            return
        self._actor = actor = whole_number(actor, "actor", 0, self._panel.n_actors - 1)
        self.value = self._fit.attraction(ego=self._panel.actors[actor])
        network = self._panel.networks[self._fit.model.network]
        values = [network.values(wave) for wave in range(network.n_waves)]
        self._selection = {
            "actor": actor,
            "sent": [np.flatnonzero(it[actor]).tolist() for it in values],
            "received": [np.flatnonzero(it[:, actor]).tolist() for it in values],
            "attractors": self._panel.actors.get_indexer(self._likely()["alter"]).tolist(),
        }

    def _likely(self) -> Any:
        return self.value[self.value["probability"] > 0.5]

    def _subtitle(self) -> str:
        n_dimensions = self._fit.positions.shape[2]
        shown = {1: ", one dimension with the waves upward", 2: ""}.get(
            n_dimensions, f", 2 of {n_dimensions} dimensions"
        )
        return f"{self._fit.model.network}: {self._panel.n_actors:,} actors{shown}"

    def _lines(self) -> list[str]:
        lines = [str(call(f"{self._input_name}.plot", color=self._color))]
        if self._actor is not None:
            ego = literal(self._panel.actors[self._actor])
            lines.append(f"{self._input_name}.attraction(ego={ego})")
        return lines

    def _details(self) -> Any:
        if self._actor is None:
            return markup.hint("Click an actor to see their ties, and who attracts them.")
        is_directed = self._fit._observed.directed
        known = self._fit._observed.known
        sides = {"sent": known[:, self._actor], "received": known[:, :, self._actor]}
        columns = [
            [len(ties) if pairs.any() else "\N{EN DASH}" for ties, pairs in zip(self._selection[side], it, strict=True)]
            for side, it in list(sides.items())[: 1 + is_directed]
        ]
        degrees = [[wave, *counts] for wave, counts in enumerate(zip(*columns, strict=True), 1)]
        likely = zip(self._selection["attractors"], self._likely().itertuples(), strict=True)
        pulls = [
            [markup.button(self._names[at], "select", at, look="quiet"), f"{it.probability:.2f}", f"{it.strength:#.2g}"]
            for at, it in likely
        ]
        more = len(pulls) > _MOST_LISTED and markup.hint(f"And {len(pulls) - _MOST_LISTED} more, in .value.")
        return [
            markup.section(
                f"Actor {self._names[self._actor]}",
                markup.hint(f"Radius {self._fit.radii[self._actor] * self._panel.n_actors:.2f} times the mean"),
                markup.table(["Wave", *(["Sent", "Received"] if is_directed else ["Ties"])], degrees, (1, 2)),
            ),
            markup.section(
                "Attracted by",
                markup.table(["Actor", "Probability", "Strength"], pulls[:_MOST_LISTED], (1, 2))
                if pulls
                else markup.hint("Nobody, with a probability above a half."),
                more,
            ),
        ]

    def _view(self) -> Any:
        colors = {None: "Nothing"} | {name: name for name in attribute_names(self._panel)}
        actors = {None: "Nobody"} | dict(enumerate(self._names))
        return [
            markup.row(
                len(colors) > 1 and markup.select("Color by", colors, self._color, "color"),
                markup.select("Selected actor", actors, self._actor, "select"),
            ),
            self._status(),
            not self._fit.converged and markup.notice(self._fit.message, "warn"),
            tag(
                "div.latent", tag("div.latent-stage", data_keep=True), tag("div.latent-details.stack", self._details())
            ),
        ]

    def _still_view(self) -> Any:
        if self._picture[0] != self._color:
            self._picture = self._color, markup.figure(self._fit.plot(self._color), "The actors' trajectories")
        return [self._picture[1], self._actor is not None and self._details()]
