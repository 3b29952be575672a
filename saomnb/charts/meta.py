"""Forest and funnel plots. `groups` has each group's estimate and se, and `combined` is a row of the meta-analysis."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.intervals import guides
from saomnb.charts.theme import BLUE, GRAY, PALE, VERMILION, finished, labelled_positions, rows

_WIDTH = 300


def _title(term: str, combined: pd.Series) -> alt.Title:
    mean, lower, upper, sigma = (f"{combined[it]:z.3g}" for it in ("estimate", "lower", "upper", "sigma"))
    return alt.Title(term, subtitle=f"Mean {mean} ({lower} to {upper}); between groups, sd {sigma}")


def forest(term: str, groups: pd.DataFrame, combined: pd.Series) -> Any:
    n, spread = len(groups), np.hypot(groups["se"], combined["sigma"])
    data = groups.assign(at=range(n), group=groups.index.map(str), size=20 + 90 * (spread.min() / spread) ** 2)
    data = data.assign(lower=data["estimate"] - 1.96 * data["se"], upper=data["estimate"] + 1.96 * data["se"])
    axis = labelled_positions([*groups.index, "", "Mean"], grid=False, ticks=False, labelOverlap=False, labelPadding=6)
    y = alt.Y("at:Q", title="Group", axis=axis, scale=alt.Scale(domain=[-0.8, n + 1.8], nice=False, reverse=True))
    corners = [combined[it] for it in ("lower", "estimate", "upper")]
    diamond = pd.DataFrame({"x": corners, "at": [n + 1, n + 0.6, n + 1], "below": [n + 1, n + 1.4, n + 1]})
    base = alt.Chart(rows(data)).encode(y)
    layers = [
        base.mark_rule(color=BLUE).encode(
            alt.X("lower:Q", title="Estimate, with its 95% interval", axis=alt.Axis(tickCount=6)), x2="upper:Q"
        ),
        base.mark_square(color=BLUE, opacity=1).encode(
            x="estimate:Q", size=alt.Size("size:Q", scale=None), tooltip=["group:N", "estimate:Q", "se:Q"]
        ),
        guides([0]),
        alt.Chart(rows(diamond[1:2])).mark_rule(color=VERMILION, strokeWidth=0.7).encode(x="x:Q"),
        alt.Chart(rows(diamond)).mark_area(color=VERMILION).encode(y.stack(None), x="x:Q", y2="below:Q"),
    ]
    return alt.layer(*layers).properties(width=_WIDTH, height=16 * (n + 3), title=_title(term, combined))


def funnel(term: str, groups: pd.DataFrame, combined: pd.Series) -> Any:
    """Without differences between groups, 95% of the points would lie in the triangle."""
    widest, mean = 1.1 * groups["se"].max(), combined["estimate"]
    triangle = pd.DataFrame({"se": [0, widest], "left": [mean, mean - 1.96 * widest]})
    y = alt.Y("se:Q", title="Standard error", scale=alt.Scale(domain=[0, widest], reverse=True, nice=False))
    x = alt.X("left:Q", title="Estimate (shaded: 95% if groups were alike)", scale=alt.Scale(zero=False), stack=None)
    layers = [
        alt.Chart(rows(triangle.assign(right=2 * mean - triangle["left"])))
        .mark_area(orient="horizontal", color=PALE, opacity=0.6)
        .encode(x, y, x2="right:Q"),
        alt.Chart(rows(triangle[:1])).mark_rule(color=GRAY).encode(x="left:Q"),
        alt.Chart(rows(groups.assign(group=groups.index.map(str))))
        .mark_circle(size=50, color=BLUE, opacity=0.9)
        .encode(y, x="estimate:Q", tooltip=["group:N", "estimate:Q", "se:Q"]),
    ]
    return alt.layer(*layers).properties(width=_WIDTH, height=220, title=_title(term, combined))


def side_by_side(charts: list[Any]) -> Any:
    return finished(charts[0] if len(charts) == 1 else alt.concat(*charts, columns=2, spacing=28))
