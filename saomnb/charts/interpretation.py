"""Charts of what a fit means."""

import itertools

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.offline import finished
from saomnb.charts.parts import distinct, guides, row_names, rows, stacked
from saomnb.charts.theme import BLUE, WIDTH, Chart

_MOST_PERIODS = 4  # more bars for each term cannot be told apart
_MOST_POINTS = 5000  # more make the chart slow, and only hide each other
_NAMED_BEYOND = 3  # standard deviations


def _long(table: pd.DataFrame) -> pd.DataFrame:
    """A line for each cell: row, column and value."""
    cells = list(itertools.product(table.index, table.columns))
    return pd.DataFrame(cells, columns=["row", "column"]).assign(value=table.to_numpy().ravel())


def utility_lines(table: pd.DataFrame, title: str) -> Chart:
    """A line for each row of a selection or influence table. Shapes tell the lines apart in gray too."""
    order = [str(label) for label in table.index]
    x_title = str(table.columns.name)
    legend_title = str(table.index.name)
    if pd.api.types.is_numeric_dtype(table.columns):
        axis = alt.Axis(values=table.columns.tolist(), labelAngle=0, format="~g")
        x = alt.X("column:Q", title=x_title, axis=axis, scale=alt.Scale(zero=False, nice=False, padding=12))
        # The last part of viridis is too pale on white.
        colors = alt.Scale(domain=order, scheme={"name": "viridis", "extent": [0, 0.85]})
    else:
        x = alt.X("column:N", title=x_title, axis=alt.Axis(labelAngle=0))
        colors = alt.Scale()

    base = alt.Chart(rows(_long(table.set_axis(order)))).encode(
        x,
        alt.Y("value:Q", title="Part of the objective function"),
        alt.Color("row:N", title=legend_title, scale=colors, sort=order),
    )
    lines = base.mark_line(strokeWidth=1.8)
    shape = alt.Shape("row:N", title=legend_title, sort=order, scale=alt.Scale(domain=order))
    points = base.mark_point(filled=True, size=60, opacity=1).encode(shape, tooltip=["value:Q"])
    return finished(alt.layer(lines, points).properties(width=340, height=260, title=title))


def shares(table: pd.DataFrame) -> Chart:
    """Bars of a table of terms by periods. A few periods stand side by side; more are averaged."""
    if len(table.columns) > _MOST_PERIODS:
        table = table.mean(axis=1).to_frame("mean")
    return stacked([_shares_for(str(variable), part) for variable, part in table.groupby("variable", sort=False)])


def _shares_for(variable: str, table: pd.DataFrame) -> alt.Chart:
    names = row_names(table.index)
    chart = alt.Chart(rows(_long(table.set_axis(names))), title=f"Relative importance for {variable}")
    bars = chart.mark_bar().encode(
        alt.X("value:Q", title="Share", axis=alt.Axis(format="%")),
        alt.Y("row:N", title=None, scale=alt.Scale(domain=names)),
        alt.YOffset("column:N"),
        alt.Color("column:N", title="Period"),
    )
    return bars.properties(width=WIDTH, height=len(names) * (10 + 9 * len(table.columns)))


def actor_strips(z: pd.Series) -> Chart:
    """For each term, a strip with a point for each actor and period. `z` is by (period, actor, variable, term).

    Of very many points, the farthest are drawn. The farthest in each strip is named, if it stands out.
    """
    names = row_names(z.droplevel(["period", "actor"]).index)
    actors = z.index.get_level_values("actor").map(str)
    jitter = np.random.default_rng(0).random(len(z))
    data = pd.DataFrame({"name": names, "z": z.to_numpy(), "actor": actors, "jitter": jitter})
    data = data.sort_values("z", key=abs, ascending=False).head(_MOST_POINTS)
    farthest = data[data["z"].abs() > _NAMED_BEYOND].drop_duplicates("name")

    base = alt.Chart(rows(data)).encode(
        alt.X("z:Q", title="Observed less expected, in standard deviations"),
        alt.Y("name:N", title=None, scale=alt.Scale(domain=distinct(names), paddingInner=0.35)),
        alt.YOffset("jitter:Q", scale=alt.Scale(domain=[0, 1])),
    )
    points = base.mark_circle(size=18, opacity=0.5, color=BLUE).encode(tooltip=["actor:N", "z:Q"])
    labels = base.properties(data=rows(farthest)).mark_text(align="left", dx=5, fontSize=10).encode(text="actor:N")
    chart = alt.layer(points, labels, guides([-2, 2]))
    return finished(chart.properties(width=WIDTH, height=30 * len(set(names)), title="Actors against the model"))
