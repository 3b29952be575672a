"""The goodness-of-fit plot: a violin of the simulations for each statistic, and a line through the data."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.charts.theme import BLUE, GRAY, INK, PALE, VERMILION, finished, labelled_positions, rows

_N_POINTS = 40
_HALF_WIDTH = 0.42
_LONGEST_WHOLE_NUMBER = 1e15


def _mean_and_spread(values: NDArray[np.float64]) -> tuple[float, float]:
    """Also of values whose squares would overflow or vanish."""
    if not np.ptp(values):
        return values[0], 0.0
    unit = np.abs(values).max()
    return (values / unit).mean() * unit, (values / unit).std() * unit


def _label(value: float) -> str:
    is_count = abs(value) < _LONGEST_WHOLE_NUMBER and value == round(value)
    return f"{value:,.0f}" if is_count else f"{value:.3g}"


def _outline(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Heights, and the half-widths of a kernel density there."""
    distinct, counts = np.unique(values, return_counts=True)
    _, spread = _mean_and_spread(values)
    # Counts are whole numbers: a narrower kernel would draw a string of beads.
    bandwidth = max(1.06 * spread * len(values) ** -0.2, 0.5 * np.diff(distinct).min())
    heights = np.linspace(distinct[0], distinct[-1], _N_POINTS)
    density = np.exp(-0.5 * ((heights[:, None] - distinct) / bandwidth) ** 2) @ counts
    return heights, _HALF_WIDTH * density / density.max()


def _outlines(simulated: NDArray[np.float64]) -> pd.DataFrame:
    parts = [pd.DataFrame(columns=["at", "y", "left", "right"], dtype=float)]
    for at, values in enumerate(simulated.T):
        if np.ptp(values) > 0:
            heights, widths = _outline(values)
            parts.append(pd.DataFrame({"at": at, "y": heights, "left": at - widths, "right": at + widths}))
    return pd.concat(parts)


def violins(
    observed: pd.Series,
    simulated: pd.DataFrame,
    *,
    title: str,
    subtitle: str,
    x_title: str,
    y_title: str,
    standardize: bool,
) -> Any:
    data, runs = observed.to_numpy(float), simulated.to_numpy(float)
    numbers = [_label(value) for value in data]
    if standardize:
        center, spread = np.array([_mean_and_spread(values) for values in runs.T]).T
        spread[spread == 0] = 1.0
        data, runs = (data - center) / spread, (runs - center) / spread
        y_title = "Standard deviations from the mean"
    quantiles = np.quantile(runs, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    summary = pd.DataFrame(dict(zip(["low", "q1", "median", "q3", "high"], quantiles, strict=True)))
    summary = summary.assign(at=range(len(data)), observed=data, number=numbers, statistic=observed.index.map(str))
    step = max(28, min(56, 900 // len(data)))
    is_crowded = 6.5 * summary["statistic"].str.len().max() > step
    axis = labelled_positions(summary["statistic"], grid=False, labelAngle=-45 if is_crowded else 0, labelOverlap=False)
    scale = alt.Scale(domain=[-0.6, len(data) - 0.4], nice=False, zero=False)

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title=x_title, axis=axis, scale=scale)

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=y_title, scale=alt.Scale(zero=False))

    base = alt.Chart(rows(summary)).encode(x("at"))
    band = base.mark_line(color=GRAY, strokeDash=[3, 3], strokeWidth=1)
    label: dict[str, Any] = {"dx": 6, "dy": -8, "align": "left", "fontSize": 10}
    layers = [
        alt.Chart(rows(_outlines(runs)))
        .mark_area(orient="horizontal", color=PALE, stroke=BLUE, strokeWidth=0.6)
        .encode(x("left").stack(None), y("y"), x2="right:Q", detail="at:N"),
        band.encode(y("low")),
        band.encode(y("high")),
        base.mark_rule(color=BLUE, strokeWidth=4).encode(y("q1"), y2="q3:Q"),
        base.mark_point(shape="stroke", color=INK, size=90, strokeWidth=1.5, opacity=1).encode(y("median")),
        base.mark_line(color=VERMILION, strokeWidth=1.5).encode(y("observed")),
        base.mark_square(color=VERMILION, size=40, opacity=1).encode(
            y("observed"), tooltip=["statistic:N", "number:N"]
        ),
        base.mark_text(stroke="white", strokeWidth=2.5, opacity=0.85, **label).encode(y("observed"), text="number:N"),
        base.mark_text(color="#9C4500", **label).encode(y("observed"), text="number:N"),
    ]
    key = "Squares: the data. Violins: the simulations, 95% of them between the dashes."
    heading = alt.Title(title, subtitle=[subtitle, key])
    return finished(alt.layer(*layers).properties(width=max(360, step * len(data)), height=260, title=heading))
