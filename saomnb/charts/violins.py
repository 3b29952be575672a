"""The goodness-of-fit plot: a violin of the simulations for each statistic, and a line through the data."""

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.offline import finished
from saomnb.charts.parts import labelled_positions, rows
from saomnb.charts.theme import BLUE, GRAY, INK, PALE, VERMILION, Chart
from saomnb.core.arrays import Floats

_POINTS_PER_VIOLIN = 40
_HALF_WIDTH = 0.42  # of the distance between two violins, so that they never touch
_LONGEST_WHOLE_NUMBER = 1e15  # a float has no more digits
_QUANTILES = {"low": 0.025, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.975}
_DARK_VERMILION = "#9C4500"  # small text needs more contrast than a line

# In pixels.
_PAGE_WIDTH = 900
_LEAST_WIDTH = 360
_NARROWEST_STEP = 28
_WIDEST_STEP = 56
_CHARACTER_WIDTH = 6.5


def violins(
    observed: pd.Series,
    simulated: pd.DataFrame,
    *,
    title: str,
    subtitle: str,
    x_title: str,
    y_title: str,
    standardize: bool,
) -> Chart:
    """`simulated` is runs by statistics. Standardized or not, the data are labelled with their own values."""
    data = observed.to_numpy(float)
    runs = simulated.to_numpy(float)
    numbers = [_label(value) for value in data]
    if standardize:
        data, runs = _standardized(data, runs)
        y_title = "Standard deviations from the mean"
    quantiles = np.quantile(runs, list(_QUANTILES.values()), axis=0)
    summary = pd.DataFrame(quantiles.T, columns=list(_QUANTILES))
    summary = summary.assign(at=range(len(data)), observed=data, number=numbers, statistic=observed.index.map(str))

    step = max(_NARROWEST_STEP, min(_WIDEST_STEP, _PAGE_WIDTH // len(data)))
    x = _across(summary["statistic"], step, x_title)
    y = alt.Y(title=y_title, type="quantitative", scale=alt.Scale(zero=False))
    base = alt.Chart(rows(summary)).encode(x.field("at"))
    layers = [*_simulation_layers(runs, base, x, y), *_data_layers(base.encode(y.field("observed")))]

    key = "Squares: the data. Violins: the simulations, 95% of them between the dashes."
    heading = alt.Title(title, subtitle=[subtitle, key])
    return finished(alt.layer(*layers).properties(width=max(_LEAST_WIDTH, step * len(data)), height=260, title=heading))


def _across(statistics: pd.Series, step: int, title: str) -> alt.X:
    """The horizontal encoding, still without a field. The statistics stand at 0, 1, 2, ..."""
    is_crowded = _CHARACTER_WIDTH * statistics.str.len().max() > step
    axis = labelled_positions(statistics, alt.Axis(grid=False, labelAngle=-45 if is_crowded else 0, labelOverlap=False))
    scale = alt.Scale(domain=[-0.6, len(statistics) - 0.4], nice=False, zero=False)
    return alt.X(title=title, type="quantitative", axis=axis, scale=scale)


def _simulation_layers(runs: Floats, base: alt.Chart, x: alt.X, y: alt.Y) -> list[alt.Chart]:
    shapes = alt.Chart(rows(_outlines(runs))).mark_area(orient="horizontal", color=PALE, stroke=BLUE, strokeWidth=0.6)
    dashes = base.mark_line(color=GRAY, strokeDash=[3, 3], strokeWidth=1)
    boxes = base.mark_rule(color=BLUE, strokeWidth=4)
    medians = base.mark_point(shape="stroke", color=INK, size=90, strokeWidth=1.5, opacity=1)
    return [
        shapes.encode(x.field("left").stack(None), y.field("y"), x2="right:Q", detail="at:N"),
        dashes.encode(y.field("low")),
        dashes.encode(y.field("high")),
        boxes.encode(y.field("q1"), y2="q3:Q"),
        medians.encode(y.field("median")),
    ]


def _data_layers(base: alt.Chart) -> list[alt.Chart]:
    line = base.mark_line(color=VERMILION, strokeWidth=1.5)
    squares = base.mark_square(color=VERMILION, size=40, opacity=1).encode(tooltip=["statistic:N", "number:N"])
    labelled = base.encode(text="number:N")
    # A white outline keeps a number legible in front of a violin.
    halos = labelled.mark_text(dx=6, dy=-8, align="left", fontSize=10, stroke="white", strokeWidth=2.5, opacity=0.85)
    numbers = labelled.mark_text(dx=6, dy=-8, align="left", fontSize=10, color=_DARK_VERMILION)
    return [line, squares, halos, numbers]


def _label(value: float) -> str:
    is_count = abs(value) < _LONGEST_WHOLE_NUMBER and value == round(value)
    return f"{value:,.0f}" if is_count else f"{value:.3g}"


def _standardized(data: Floats, runs: Floats) -> tuple[Floats, Floats]:
    """Both in standard deviations from the mean of the runs."""
    center, spread = np.array([_mean_and_spread(values) for values in runs.T]).T
    spread[spread == 0] = 1.0
    return (data - center) / spread, (runs - center) / spread


def _mean_and_spread(values: Floats) -> tuple[float, float]:
    """Also of values whose squares would overflow or vanish."""
    if not np.ptp(values):
        return values[0], 0.0
    unit = np.abs(values).max()
    return (values / unit).mean() * unit, (values / unit).std() * unit


def _outlines(runs: Floats) -> pd.DataFrame:
    """The left and right edge of each violin, at some heights. A statistic that never varies has none."""
    outlines = [pd.DataFrame(columns=["at", "y", "left", "right"], dtype=float)]
    for position, values in enumerate(runs.T):
        if np.ptp(values) > 0:
            heights, half_widths = _outline(values)
            edges = {"left": position - half_widths, "right": position + half_widths}
            outlines.append(pd.DataFrame({"at": position, "y": heights, **edges}))
    return pd.concat(outlines)


def _outline(values: Floats) -> tuple[Floats, Floats]:
    """Heights, and the half-widths of a kernel density there."""
    levels, counts = np.unique(values, return_counts=True)
    _, spread = _mean_and_spread(values)
    rule_of_thumb = 1.06 * spread * len(values) ** -0.2
    # Counts are whole numbers: a narrower kernel would draw a string of beads.
    bandwidth = max(rule_of_thumb, 0.5 * np.diff(levels).min())
    heights = np.linspace(levels[0], levels[-1], _POINTS_PER_VIOLIN)
    density = np.exp(-0.5 * ((heights[:, None] - levels) / bandwidth) ** 2) @ counts
    return heights, _HALF_WIDTH * density / density.max()
