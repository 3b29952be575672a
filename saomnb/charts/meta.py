"""Forest and funnel plots. `groups` has each group's estimate and se, and `combined` is a row of the meta-analysis."""

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.parts import guides, labelled_positions, rows
from saomnb.charts.theme import BLUE, GRAY, PALE, VERMILION, Chart

_WIDTH = 300  # pixels, so that two fit side by side
_Z_95 = 1.96  # near enough for a picture


def _title(term: str, combined: pd.Series) -> alt.Title:
    mean, lower, upper, sigma = (f"{combined[name]:z.3g}" for name in ("estimate", "lower", "upper", "sigma"))
    return alt.Title(term, subtitle=f"Mean {mean} ({lower} to {upper}); between groups, sd {sigma}")


def forest(term: str, groups: pd.DataFrame, combined: pd.Series) -> Chart:
    """A line for each group, with a square that grows with its weight. Below them, a diamond for the mean."""
    n_groups = len(groups)
    spread = np.hypot(groups["se"], combined["sigma"])
    relative_weight = (spread.min() / spread) ** 2
    data = groups.assign(
        at=range(n_groups),
        group=groups.index.map(str),
        size=20 + 90 * relative_weight,
        lower=groups["estimate"] - _Z_95 * groups["se"],
        upper=groups["estimate"] + _Z_95 * groups["se"],
    )
    diamond = pd.DataFrame(
        {
            "x": [combined["lower"], combined["estimate"], combined["upper"]],
            "at": [n_groups + 1, n_groups + 0.6, n_groups + 1],
            "below": [n_groups + 1, n_groups + 1.4, n_groups + 1],
        }
    )

    bare_axis = alt.Axis(grid=False, ticks=False, labelOverlap=False, labelPadding=6)
    axis = labelled_positions([*groups.index, "", "Mean"], bare_axis)
    scale = alt.Scale(domain=[-0.8, n_groups + 1.8], nice=False, reverse=True)
    y = alt.Y("at:Q", title="Group", axis=axis, scale=scale)
    x = alt.X("lower:Q", title="Estimate, with its 95% interval", axis=alt.Axis(tickCount=6))
    base = alt.Chart(rows(data)).encode(y)
    lines = base.mark_rule(color=BLUE).encode(x, x2="upper:Q")
    squares = base.mark_square(color=BLUE, opacity=1).encode(
        x="estimate:Q", size=alt.Size("size:Q", scale=None), tooltip=["group:N", "estimate:Q", "se:Q"]
    )
    mean_line = alt.Chart(rows(diamond[1:2])).mark_rule(color=VERMILION, strokeWidth=0.7).encode(x="x:Q")
    mean_area = alt.Chart(rows(diamond)).mark_area(color=VERMILION).encode(y.stack(None), x="x:Q", y2="below:Q")
    chart = alt.layer(lines, squares, guides([0]), mean_line, mean_area)
    return chart.properties(width=_WIDTH, height=16 * (n_groups + 3), title=_title(term, combined))


def funnel(term: str, groups: pd.DataFrame, combined: pd.Series) -> Chart:
    """Estimates against standard errors. Without differences between groups, 95% would lie in the triangle."""
    mean = combined["estimate"]
    largest_se = 1.1 * groups["se"].max()
    left_side = pd.DataFrame({"se": [0, largest_se], "left": [mean, mean - _Z_95 * largest_se]})
    both_sides = left_side.assign(right=2 * mean - left_side["left"])
    data = groups.assign(group=groups.index.map(str))

    y = alt.Y("se:Q", title="Standard error", scale=alt.Scale(domain=[0, largest_se], reverse=True, nice=False))
    x = alt.X("left:Q", title="Estimate (shaded: 95% if groups were alike)", scale=alt.Scale(zero=False), stack=None)
    triangle = alt.Chart(rows(both_sides)).mark_area(orient="horizontal", color=PALE, opacity=0.6)
    mean_line = alt.Chart(rows(left_side[:1])).mark_rule(color=GRAY)
    points = alt.Chart(rows(data)).mark_circle(size=50, color=BLUE, opacity=0.9)
    chart = alt.layer(
        triangle.encode(x, y, x2="right:Q"),
        mean_line.encode(x="left:Q"),
        points.encode(y, x="estimate:Q", tooltip=["group:N", "estimate:Q", "se:Q"]),
    )
    return chart.properties(width=_WIDTH, height=220, title=_title(term, combined))
