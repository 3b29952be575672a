"""Charts of posterior draws, which are arrays of chains by draws by parameters. Each parameter has a panel."""

import math
from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.offline import finished
from saomnb.charts.parts import rows
from saomnb.charts.theme import BLUE, GRAY, INK, PALE, VERMILION, Chart
from saomnb.core.arrays import Floats

# Of a panel, in pixels.
_WIDTH = 220
_HEIGHT = 110
_N_COLUMNS = 3

_POINTS_PER_CHAIN = 300  # about one for each pixel
_N_BINS = 400  # so narrow that smoothing their counts looks like smoothing the draws
_POINTS_PER_CURVE = 120
_POINTS_PER_SHADE = 80


def _grid(panels: Sequence[Chart], names: Sequence[str], title: str, subtitle: str, height: int = _HEIGHT) -> Chart:
    titled = [
        panel.properties(width=_WIDTH, height=height, title=alt.Title(name, fontSize=12, limit=_WIDTH + 40))
        for panel, name in zip(panels, names, strict=True)
    ]
    return finished(alt.concat(*titled, columns=_N_COLUMNS, title=alt.Title(title, subtitle=subtitle, offset=12)))


def traces(draws: Floats, names: Sequence[str]) -> Chart:
    """A line for each chain, thinned."""
    panels = [_trace(draws[:, :, parameter]) for parameter in range(len(names))]
    return _grid(panels, names, "Traces", "Chains that have converged overlap, and show no trend")


def _trace(chains: Floats) -> Chart:
    n_chains, n_draws = chains.shape
    shown = np.arange(0, n_draws, math.ceil(n_draws / _POINTS_PER_CHAIN))
    data = pd.DataFrame(
        {
            "chain": np.repeat(np.arange(n_chains), len(shown)),
            "draw": np.tile(shown, n_chains),
            "value": chains[:, shown].ravel(),
        }
    )
    lines = alt.Chart(rows(data)).mark_line(strokeWidth=0.7, opacity=0.7)
    return lines.encode(
        alt.X("draw:Q", scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=4)),
        alt.Y("value:Q", title=None, scale=alt.Scale(zero=False)),
        alt.Color("chain:N"),
    )


def densities(draws: Floats, names: Sequence[str]) -> Chart:
    """The smoothed density of all chains together."""
    panels = [_density(values) for values in draws.reshape(-1, len(names)).T]
    return _grid(panels, names, "Posterior distributions", "The line is the mean, and the shade the central 95%")


def _density(values: Floats) -> Chart:
    points, heights = _smoothed(values)

    def curve_at(places: Floats) -> alt.Chart:
        data = pd.DataFrame({"value": places, "density": np.interp(places, points, heights)})
        x = alt.X("value:Q", title=None, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=5))
        return alt.Chart(rows(data)).encode(x, alt.Y("density:Q", axis=None))

    lower, upper = np.quantile(values, [0.025, 0.975])
    shade = curve_at(np.linspace(lower, upper, _POINTS_PER_SHADE)).mark_area(color=PALE)
    curve = curve_at(points).mark_line(color=BLUE)
    mean = curve_at(np.array([values.mean()])).mark_rule(color=INK).encode(y2=alt.datum(0))
    return shade + curve + mean


def _smoothed(values: Floats) -> tuple[Floats, Floats]:
    """Points between the extremes, and a normal kernel estimate of the density there, from binned values."""
    edges = np.histogram_bin_edges(values, _N_BINS)
    counts, _ = np.histogram(values, edges)
    centers = (edges[1:] + edges[:-1]) / 2
    # A little wider than the usual rule of thumb, and at least one bin.
    bandwidth = max(1.2 * values.std() * len(values) ** -0.2, edges[1] - edges[0])
    points = np.linspace(edges[0], edges[-1], _POINTS_PER_CURVE)
    distances = (points[:, None] - centers) / bandwidth
    kernel = np.exp(-(distances**2) / 2) / (bandwidth * math.sqrt(2 * math.pi))
    return points, kernel @ counts / len(values)


def autocorrelations(by_lag: Floats, names: Sequence[str]) -> Chart:
    """Bars of an array of lags by parameters, all on one scale."""
    lowest = min(float(np.nanmin(by_lag, initial=0.0)), 0.0)
    x = alt.X("lag:Q", scale=alt.Scale(nice=False))
    y = alt.Y("value:Q", title=None, scale=alt.Scale(domain=[lowest, 1]))
    panels = []
    for values in by_lag.T:
        data = pd.DataFrame({"lag": np.arange(len(values)), "value": values})
        panels.append(alt.Chart(rows(data)).mark_bar(size=3).encode(x, y))
    return _grid(panels, names, "Autocorrelation", "The sooner it falls to 0, the more each draw tells")


def group_intervals(own: Floats, means: Floats, groups: Sequence[str], names: Sequence[str]) -> Chart:
    """`own` is by chain, draw, group and parameter, and `means` has the draws of the population's mean."""
    panels = [_group_panel(own[..., parameter], means[..., parameter], groups) for parameter in range(len(names))]
    subtitle = "Means with the central 50% and 95%. The line and the band: the mean of the population of groups"
    return _grid(panels, names, "The groups' own parameters", subtitle, height=16 * len(groups))


def _group_panel(own: Floats, means: Floats, groups: Sequence[str]) -> Chart:
    # A column for each group, and a last for the population.
    draws = np.column_stack([own.reshape(-1, len(groups)), means.ravel()])
    quantiles = {"lower": 0.025, "low": 0.25, "high": 0.75, "upper": 0.975}
    summary = pd.DataFrame({name: np.quantile(draws, share, axis=0) for name, share in quantiles.items()})
    summary["mean"] = draws.mean(axis=0)

    x = alt.X("lower:Q", title=None, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=5))
    population = alt.Chart(rows(summary[-1:]))
    each = alt.Chart(rows(summary[:-1].assign(group=list(groups)))).encode(alt.Y("group:N", sort=None))
    return (
        population.mark_rect(color=GRAY, opacity=0.15).encode(x, x2="upper:Q")
        + population.mark_rule(color=VERMILION).encode(x="mean:Q")
        + each.mark_rule(color=BLUE).encode(x, x2="upper:Q")
        + each.mark_rule(color=BLUE, strokeWidth=4).encode(x="low:Q", x2="high:Q")
        + each.mark_point(color=INK, fill="white", size=25, opacity=1).encode(x="mean:Q")
    )
