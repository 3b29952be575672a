"""Where the actors of a network go in a picture, their colors, and each wave as SVG."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from saomnb.data import Network, Panel
from saomnb.widgets.shared.markup import Html, hint, join, tag

MOST_NODES = 1500
_MOST_LINES = 3000
_WIDTH, _HEIGHT = 400, 300
_CATEGORIES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#8C6BB1", "#8C510A")
_RAMP = np.array([(250, 222, 90), (122, 203, 110), (40, 160, 150), (52, 110, 175), (110, 70, 165)])
_PLAIN, _MISSING = "#3f8fd2", "#9e9e9e"


def n_nodes(network: Network) -> int:
    """The columns of a two-mode network are nodes too, numbered on from the actors."""
    return sum(network.shape) if network.kind == "two-mode" else network.shape[0]


def arcs(ties: NDArray[Any], kind: str) -> NDArray[Any]:
    """Pairs of nodes; an undirected tie comes once."""
    pairs = np.argwhere(np.triu(ties) if kind == "undirected" else ties)
    return pairs + [0, len(ties) * (kind == "two-mode")]


def layout(network: Network) -> NDArray[np.float64]:
    """One place in the unit square for each node at all waves, by stress majorization on the ties of any wave."""
    from scipy.sparse.csgraph import shortest_path

    n = n_nodes(network)
    times = np.zeros((n, n))
    for wave in range(network.n_waves):
        times[tuple(arcs(network.values(wave), network.kind).T)] += 1
    times += times.T
    # Lasting and mutual ties are shorter, which keeps the groups of a dense network apart.
    distances = shortest_path(np.where(times > 0, 1 / np.sqrt(np.maximum(times, 1)), 0), directed=False)
    is_joined = np.isfinite(distances)
    distances[~is_joined] = max(0.7 * distances[is_joined].max(), 1.0)
    distances = (distances / distances.max()).astype(np.float32)
    np.fill_diagonal(distances, np.inf)
    weights, pulls = distances**-2 * np.where(is_joined, 1, 0.5).astype(np.float32), 1 / distances
    pulls *= np.where(is_joined, 1, 0.5).astype(np.float32)
    np.fill_diagonal(distances, 0)
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    places = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + np.random.default_rng(0).normal(0, 0.02, (n, 2))
    x = places.astype(np.float32)
    for _ in range(300 if n < 400 else 60):
        pushes = pulls / np.maximum(np.hypot(*(it[:, None] - it for it in x.T)), 1e-6)
        moved = weights @ x + pushes.sum(axis=1, keepdims=True) * x - pushes @ x
        x = 0.2 * x + 0.8 * moved / weights.sum(axis=1, keepdims=True)
    centered = x.astype(float) - x.mean(axis=0)
    turned = centered @ np.linalg.svd(centered, full_matrices=False)[2].T  # the long side lies flat
    return (turned - turned.min(axis=0)) / np.maximum(np.ptp(turned, axis=0), 1e-9)


class Coloring(NamedTuple):
    """A behavior has a color for each score, so that a step up or down is a step through `palette`."""

    name: str | None
    values: NDArray[np.float64]  # actors by waves or periods
    levels: NDArray[np.float64]
    palette: list[str]  # for each level, and then for a missing value
    labels: list[str]

    @classmethod
    def of(cls, panel: Panel, name: str | None) -> "Coloring":
        if name is None:
            return cls(None, np.zeros((panel.n_actors, 1)), np.zeros(1), [_PLAIN, _MISSING], [])
        values = np.reshape({**panel.behaviors, **panel.covariates}[name], (panel.n_actors, -1))
        levels = np.unique(values[~np.isnan(values)]) if np.isfinite(values).any() else np.zeros(1)
        categories = panel.categories.get(name)
        if name in panel.behaviors:
            levels = np.arange(levels[0], min(levels[-1], levels[0] + 1000) + 1)
        elif len(levels) > 12 and not categories:
            levels = np.linspace(levels[0], levels[-1], 9)
        labels = [str(categories[int(it)]) if categories else f"{it:.4g}" for it in levels]
        if categories or len(levels) <= 2:
            palette = [_CATEGORIES[at % len(_CATEGORIES)] for at in range(len(levels))]
        else:
            shades = [np.interp(levels, np.linspace(levels[0], levels[-1], len(_RAMP)), it) for it in _RAMP.T]
            palette = ["#" + bytes(map(round, shade)).hex() for shade in zip(*shades, strict=True)]
        return cls(name, values, levels, [*palette, _MISSING], labels)

    def indexes(self, values: NDArray[np.float64]) -> list[int]:
        nearest = np.abs(values[:, None] - self.levels).argmin(axis=1)
        return np.where(np.isnan(values), len(self.levels), nearest).tolist()

    def at(self, wave: int) -> list[int]:
        return self.indexes(self.values[:, min(wave, self.values.shape[1] - 1)])

    def legend(self) -> list[Html]:
        shown = list(zip(self.palette, self.labels, strict=False))[:: 1 + len(self.labels) // 14]
        shown += [(_MISSING, "missing")] * bool(np.isnan(self.values).any())
        return [tag("span", tag("i.swatch", style=f"background:{color}"), label) for color, label in shown]


def _wave_picture(network: Network, wave: int, places: NDArray[np.float64], coloring: Coloring) -> Html:
    points = np.rint(places * [_WIDTH - 20, _HEIGHT - 20] + 10).astype(int).tolist()
    pairs, radius = arcs(network.values(wave), network.kind), float(np.clip(40 / len(points) ** 0.5, 1.5, 6.5))
    lines = np.unique(np.sort(pairs, axis=1), axis=0)
    shown = lines[:: 1 + len(lines) // _MOST_LINES].tolist()
    path = "".join("M{} {}L{} {}".format(*points[a], *points[b]) for a, b in shown)
    dots: dict[str, str] = {}
    for (x, y), index in zip(points, coloring.at(wave), strict=False):
        dots[coloring.palette[index]] = f"{dots.get(coloring.palette[index], '')}M{x} {y}h0"
    squares = "".join(f"M{x} {y}h0" for x, y in points[network.shape[0] :])
    caption = f"Wave {wave + 1}: {len(pairs):,} ties" + ", a sample shown" * (len(shown) < len(lines))
    picture = tag(
        "svg",
        tag("path", d=path, stroke="currentColor", opacity=f"{np.clip(6 / (len(shown) + 1) ** 0.5, 0.08, 0.45):.2f}"),
        [
            tag("path", d=d, stroke=it, stroke_width=f"{2 * radius:.1f}", stroke_linecap="round")
            for it, d in dots.items()
        ],
        tag("path", d=squares, stroke=_MISSING, stroke_width=f"{2 * radius:.1f}", stroke_linecap="square"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=caption,
    )
    return tag("div.wave", picture, hint(caption))


def wave_pictures(network: Network, places: NDArray[np.float64], coloring: Coloring) -> Html:
    pictures = [_wave_picture(network, wave, places, coloring) for wave in range(network.n_waves)]
    legend = coloring.name is not None and tag("div.legend", coloring.name, coloring.legend())
    return join(tag("div.waves", pictures), legend)
