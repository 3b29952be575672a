"""The colors of a network's actors, and each of its waves as SVG."""

from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.data import Network, Panel
from saomnb.widgets.shared.markup import Html, hint, join, tag
from saomnb.widgets.shared.network_layout import arcs

_WIDTH, _HEIGHT, _MARGIN = 400, 300, 10
_MOST_LINES = 3000  # more would show nothing new, and swell the saved notebook

_CATEGORIES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#8C6BB1", "#8C510A")
_RAMP = np.array([(250, 222, 90), (122, 203, 110), (40, 160, 150), (52, 110, 175), (110, 70, 165)])
_PLAIN, _MISSING = "#3f8fd2", "#9e9e9e"
_WIDEST_SCORE_RANGE = 1000
_MOST_DISTINCT_VALUES = 12  # a covariate with more is cut into `_N_SHADES`
_N_SHADES = 9
_LONG_LEGEND = 14  # from so many labels on, the legend skips some


class Coloring(NamedTuple):
    """The actors' colors, by a behavior or a covariate.

    A behavior has a color for each score, so that a step up or down is a step through `palette`.
    """

    name: str | None
    values: Floats  # actors by waves or periods
    levels: Floats
    palette: list[str]  # for each level, and then for a missing value
    labels: list[str]

    @classmethod
    def of(cls, panel: Panel, name: str | None) -> "Coloring":
        if name is None:
            return cls(None, np.zeros((panel.n_actors, 1)), np.zeros(1), [_PLAIN, _MISSING], [])
        values = np.reshape({**panel.behaviors, **panel.covariates}[name], (panel.n_actors, -1))
        categories = panel.categories.get(name)
        levels = np.unique(values[~np.isnan(values)]) if np.isfinite(values).any() else np.zeros(1)
        if name in panel.behaviors:
            levels = np.arange(levels[0], min(levels[-1], levels[0] + _WIDEST_SCORE_RANGE) + 1)
        elif len(levels) > _MOST_DISTINCT_VALUES and not categories:
            levels = np.linspace(levels[0], levels[-1], _N_SHADES)
        labels = [str(categories[int(level)]) if categories else f"{level:.4g}" for level in levels]
        palette = _distinct_colors(len(levels)) if categories or len(levels) <= 2 else _shades(levels)
        return cls(name, values, levels, [*palette, _MISSING], labels)

    def indexes(self, values: Floats) -> list[int]:
        """Each value's place in the palette."""
        nearest = np.abs(values[:, None] - self.levels).argmin(axis=1)
        return np.where(np.isnan(values), len(self.levels), nearest).tolist()

    def at_wave(self, wave: int) -> list[int]:
        """Each actor's place in the palette."""
        last = self.values.shape[1] - 1
        return self.indexes(self.values[:, min(wave, last)])

    def legend(self) -> list[Html]:
        stride = 1 + len(self.labels) // _LONG_LEGEND
        shown = list(zip(self.palette, self.labels, strict=False))[::stride]
        if np.isnan(self.values).any():
            shown.append((_MISSING, "missing"))
        return [tag("span", tag("i.swatch", style=f"background:{color}"), label) for color, label in shown]


def _distinct_colors(n_colors: int) -> list[str]:
    return [_CATEGORIES[position % len(_CATEGORIES)] for position in range(n_colors)]


def _shades(levels: Floats) -> list[str]:
    stops = np.linspace(levels[0], levels[-1], len(_RAMP))
    channels = [np.interp(levels, stops, channel) for channel in _RAMP.T]
    return ["#" + bytes(map(round, shade)).hex() for shade in zip(*channels, strict=True)]


def _lines(points: list[list[int]], pairs: list[list[int]]) -> Html:
    path = "".join("M{} {}L{} {}".format(*points[one], *points[other]) for one, other in pairs)
    opacity = np.clip(6 / (len(pairs) + 1) ** 0.5, 0.08, 0.45)  # fainter as they are more
    return tag("path", d=path, stroke="currentColor", opacity=f"{opacity:.2f}")


def _dots(points: list[list[int]], color: str, diameter: float, shape: str) -> Html:
    """Lines of no length, of which only the caps show: far shorter than an element for each."""
    path = "".join(f"M{x} {y}h0" for x, y in points)
    return tag("path", d=path, stroke=color, stroke_width=f"{diameter:.1f}", stroke_linecap=shape)


def _wave_picture(network: Network, wave: int, places: Floats, coloring: Coloring) -> Html:
    room = [_WIDTH - 2 * _MARGIN, _HEIGHT - 2 * _MARGIN]
    points = np.rint(places * room + _MARGIN).astype(int).tolist()
    diameter = 2 * float(np.clip(40 / len(points) ** 0.5, 1.5, 6.5))  # smaller as they are more

    ties = arcs(network.values(wave), network)
    pairs = np.unique(np.sort(ties, axis=1), axis=0)
    shown_pairs = pairs[:: 1 + len(pairs) // _MOST_LINES].tolist()
    caption = f"Wave {wave + 1}: {len(ties):,} ties"
    if len(shown_pairs) < len(pairs):
        caption += ", a sample shown"

    actors_by_color: dict[str, list[list[int]]] = {}
    for point, index in zip(points, coloring.at_wave(wave), strict=False):
        actors_by_color.setdefault(coloring.palette[index], []).append(point)
    second_mode = points[network.shape[0] :]

    picture = tag(
        "svg",
        _lines(points, shown_pairs),
        [_dots(actors, color, diameter, "round") for color, actors in actors_by_color.items()],
        _dots(second_mode, _MISSING, diameter, "square"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=caption,
    )
    return tag("div.wave", picture, hint(caption))


def wave_pictures(network: Network, places: Floats, coloring: Coloring) -> Html:
    """All waves side by side, with the legend. `places` are those of `network_layout.layout`."""
    pictures = [_wave_picture(network, wave, places, coloring) for wave in range(network.n_waves)]
    legend = coloring.name is not None and tag("div.legend", coloring.name, coloring.legend())
    return join(tag("div.waves", pictures), legend)
