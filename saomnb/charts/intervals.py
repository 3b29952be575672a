"""Charts of estimates with intervals, of ranked values, and of estimates over simulated data sets."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.offline import finished
from saomnb.charts.parts import distinct, guides, row_names, rows
from saomnb.charts.theme import BLUE, GRAY, SKY, VERMILION, WIDTH, Chart

# In pixels.
_ROW_HEIGHT = 22
_PAGE_WIDTH = 800
_AXIS_WIDTH = 60

_LONGEST_LEVEL_LABEL = 3  # characters; longer ones would run into each other, and are slanted
_FEWEST_BINS = 5
_MOST_BINS = 25


def intervals(table: pd.DataFrame, title: str, axis: str, column: str = "estimate", log: bool = False) -> Chart:
    """For each row, a point at `column` and a line from `lower` to `upper`. Dashes mark where there is no effect."""
    names = row_names(table.index)
    data = table[[column, "lower", "upper"]].set_axis(["value", "lower", "upper"], axis=1).assign(name=names)
    base = alt.Chart(rows(data)).encode(alt.Y("name:N", title=None, scale=alt.Scale(domain=names)))
    x = alt.X("lower:Q", title=axis, scale=alt.Scale(type="log" if log else "linear"))
    lines = base.mark_rule(strokeWidth=1.5, color=BLUE).encode(x, x2="upper:Q")
    points = base.mark_circle(size=55, opacity=1, color=BLUE).encode(x="value:Q", tooltip=["name:N", "value:Q"])
    no_effect = guides([1 if log else 0])
    chart = alt.layer(lines, points, no_effect)
    return finished(chart.properties(width=WIDTH, height=alt.Step(_ROW_HEIGHT), title=title))


def bars(values: pd.Series, title: str, axis: str, marks: Sequence[float] = ()) -> Chart:
    """A bar for each value, and dashes at the marks."""
    names = row_names(values.index)
    data = pd.DataFrame({"name": names, "value": values.to_numpy()})
    x = alt.X("value:Q", title=axis)
    y = alt.Y("name:N", title=None, scale=alt.Scale(domain=names))
    chart = alt.Chart(rows(data)).mark_bar(color=BLUE).encode(x, y, tooltip=["value:Q"])
    return finished(alt.layer(chart, guides(marks)).properties(width=WIDTH, height=alt.Step(_ROW_HEIGHT), title=title))


def z_bars(z: pd.Series, title: str) -> Chart:
    return bars(z, title, "z (beyond the dashes, p < 0.05)", [-1.96, 1.96])


def by_part(estimates: pd.DataFrame, across: str) -> Chart:
    """A panel for each effect, with its estimate in each period or group.

    The rows are by (variable, term, period or group), and the columns are estimate, lower, upper and pooled.
    """
    names = row_names(estimates.droplevel(2).index)
    parts = [str(part) for part in estimates.index.get_level_values(2)]
    order = distinct(parts)
    angle = -45 if max(map(len, order)) > _LONGEST_LEVEL_LABEL else 0
    base = alt.Chart().encode(alt.X("part:N", title=across.capitalize(), sort=order, axis=alt.Axis(labelAngle=angle)))
    y = alt.Y("lower:Q", title="Estimate", scale=alt.Scale(zero=False))
    lines = base.mark_rule(strokeWidth=1.5, color=BLUE).encode(y, y2="upper:Q")
    points = base.mark_circle(size=55, opacity=1, color=BLUE).encode(y="estimate:Q")
    pooled = base.mark_line(color=GRAY, strokeDash=[4, 3], strokeWidth=1, interpolate="step").encode(y="pooled:Q")

    data = estimates.assign(name=names, part=parts)
    width = max(130, 20 * len(order))
    panel = alt.layer(lines, points, pooled, data=rows(data)).properties(width=width, height=130)
    n_columns = max(1, _PAGE_WIDTH // (width + _AXIS_WIDTH))
    panels = panel.facet(alt.Facet("name:N", title=None, sort=distinct(names)), columns=n_columns)
    heading = alt.Title(f"Effects by {across}", subtitle="One-step estimates with 95% intervals. Dashes: the fit.")
    return finished(panels.resolve_scale(y="independent", x="independent").properties(title=heading))


def compared(table: pd.DataFrame, title: str) -> Chart:
    """The estimates of several models. The rows are by (variable, term), with a column `model`."""
    names = row_names(table.index)
    models = distinct(table["model"])
    # Vega merges the legends of color and shape only if they have one domain and one title.
    scale = alt.Scale(domain=models)
    legend = alt.Legend(title="") if len(models) > 1 else None
    base = alt.Chart(rows(table.assign(name=names))).encode(
        alt.Y("name:N", title=None, scale=alt.Scale(domain=distinct(names), paddingInner=0.3)),
        alt.YOffset("model:N", sort=models),
        alt.Color("model:N", scale=scale, legend=legend),
    )
    x = alt.X("lower:Q", title="Estimate, with its 95% interval")
    lines = base.mark_rule(strokeWidth=1.5).encode(x, x2="upper:Q")
    points = base.mark_point(filled=True, size=50, opacity=1).encode(
        alt.X("estimate:Q"), alt.Shape("model:N", scale=scale, legend=legend), tooltip=["model:N", "estimate:Q"]
    )
    height = len(set(names)) * (14 + 9 * len(models))
    return finished(alt.layer(lines, points, guides([0])).properties(width=WIDTH, height=height, title=title))


def histograms(estimates: pd.DataFrame, truth: pd.Series, title: str, key: str) -> Chart:
    """A panel for each column of estimates, with a line at its true value."""
    names = row_names(estimates.columns)
    n_bins = max(_FEWEST_BINS, min(_MOST_BINS, round(len(estimates) ** 0.5)))
    bins = []
    for name, (_, values), true in zip(names, estimates.items(), truth, strict=True):
        counts, edges = np.histogram(values, n_bins)
        bins.append(pd.DataFrame({"name": name, "count": counts, "left": edges[:-1], "right": edges[1:], "true": true}))

    x = alt.X("left:Q", title="Estimate", scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=4))
    y = alt.Y("count:Q", title="Data sets")
    columns = alt.Chart().mark_rect(color=SKY).encode(x, y, x2="right:Q", y2=alt.datum(0))
    true_line = alt.Chart().mark_rule(color=VERMILION, strokeWidth=2).encode(x="true:Q")
    panel = alt.layer(columns, true_line, data=rows(pd.concat(bins))).properties(width=160, height=110)
    panels = panel.facet(alt.Facet("name:N", title=None, sort=names), columns=4)
    return finished(panels.resolve_scale(x="independent").properties(title=alt.Title(title, subtitle=key)))
