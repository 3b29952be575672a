"""Charts of posterior draws, which are arrays of chains by draws by parameters."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.theme import BLUE, GRAY, INK, PALE, VERMILION, finished, rows
from saomnb.core.arrays import Floats

_WIDTH, _HEIGHT, _COLUMNS = 220, 110, 3
_POINTS_PER_CHAIN = 300


def _grid(panels: Sequence[Any], names: Sequence[str], title: str, subtitle: str, height: Any = _HEIGHT) -> Any:
    titled = [
        panel.properties(width=_WIDTH, height=height, title=alt.Title(name, fontSize=12, limit=_WIDTH + 40))
        for panel, name in zip(panels, names, strict=True)
    ]
    return finished(alt.concat(*titled, columns=_COLUMNS, title=alt.Title(title, subtitle=subtitle, offset=12)))


def traces(draws: Floats, names: Sequence[str]) -> Any:
    shown = np.arange(0, draws.shape[1], math.ceil(draws.shape[1] / _POINTS_PER_CHAIN))
    places = {"chain": np.repeat(np.arange(len(draws)), len(shown)), "draw": np.tile(shown, len(draws))}
    panels = [
        alt.Chart(rows(pd.DataFrame(places | {"value": draws[:, shown, k].ravel()})))
        .mark_line(strokeWidth=0.7, opacity=0.7)
        .encode(
            alt.X("draw:Q", scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=4)),
            alt.Y("value:Q", title=None, scale=alt.Scale(zero=False)),
            alt.Color("chain:N"),
        )
        for k in range(len(names))
    ]
    return _grid(panels, names, "Traces", "Chains that have converged overlap, and show no trend")


def _smoothed(values: Floats) -> tuple[Floats, Floats]:
    """A normal kernel estimate between the extremes, from binned values."""
    edges = np.histogram_bin_edges(values, 400)
    centres, counts = (edges[1:] + edges[:-1]) / 2, np.histogram(values, edges)[0]
    width = max(1.2 * values.std() * len(values) ** -0.2, edges[1] - edges[0])
    points = np.linspace(edges[0], edges[-1], 120)
    kernel = np.exp(-(((points[:, None] - centres) / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))
    return points, kernel @ counts / len(values)


def densities(draws: Floats, names: Sequence[str]) -> Any:
    panels = []
    for values in draws.reshape(-1, len(names)).T:
        points, heights = _smoothed(values)
        central = np.linspace(*np.quantile(values, [0.025, 0.975]), 80)  # type: ignore[call-overload]

        def at(places: Any, points: Floats = points, heights: Floats = heights) -> Any:
            data = rows(pd.DataFrame({"value": places, "density": np.interp(places, points, heights)}))
            x = alt.X("value:Q", title=None, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=5))
            return alt.Chart(data).encode(x, alt.Y("density:Q", axis=None))

        mean = at([values.mean()]).mark_rule(color=INK).encode(y2=alt.datum(0))
        panels.append(at(central).mark_area(color=PALE) + at(points).mark_line(color=BLUE) + mean)
    return _grid(panels, names, "Posterior distributions", "The line is the mean, and the shade the central 95%")


def autocorrelations(by_lag: Floats, names: Sequence[str]) -> Any:
    scale = alt.Scale(domain=[min(float(np.nanmin(by_lag, initial=0.0)), 0.0), 1])
    panels = [
        alt.Chart(rows(pd.DataFrame({"lag": np.arange(len(values)), "value": values})))
        .mark_bar(size=3)
        .encode(alt.X("lag:Q", scale=alt.Scale(nice=False)), alt.Y("value:Q", title=None, scale=scale))
        for values in by_lag.T
    ]
    return _grid(panels, names, "Autocorrelation", "The sooner it falls to 0, the more each draw tells")


def group_intervals(own: Floats, means: Floats, groups: Sequence[str], names: Sequence[str]) -> Any:
    """`own` is by chain, draw, group and parameter, and `means` has the population's mean."""
    panels, ends = [], {"lower": 0.025, "low": 0.25, "high": 0.75, "upper": 0.975}
    x = alt.X("lower:Q", title=None, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=5))
    for k in range(len(names)):
        values = np.column_stack([own[..., k].reshape(-1, len(groups)), means[..., k].ravel()])
        table = pd.DataFrame({name: np.quantile(values, share, axis=0) for name, share in ends.items()})
        table["mean"] = values.mean(axis=0)
        population = alt.Chart(rows(table[-1:]))
        each = alt.Chart(rows(table[:-1].assign(group=list(groups)))).encode(alt.Y("group:N", sort=None))
        panels.append(
            population.mark_rect(color=GRAY, opacity=0.15).encode(x, x2="upper:Q")
            + population.mark_rule(color=VERMILION).encode(x="mean:Q")
            + each.mark_rule(color=BLUE).encode(x, x2="upper:Q")
            + each.mark_rule(color=BLUE, strokeWidth=4).encode(x="low:Q", x2="high:Q")
            + each.mark_point(color=INK, fill="white", size=25, opacity=1).encode(x="mean:Q")
        )
    subtitle = "Means with the central 50% and 95%. The line and the band: the mean of the population of groups"
    return _grid(panels, names, "The groups' own parameters", subtitle, 16 * len(groups))
