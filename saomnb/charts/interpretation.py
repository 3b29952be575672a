"""Charts of what a fit means."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.intervals import guides, row_names
from saomnb.charts.theme import BLUE, finished, rows, stacked

_MOST_POINTS = 5000


def _long(table: pd.DataFrame) -> pd.DataFrame:
    cells = [(row, column) for row in table.index for column in table.columns]
    return pd.DataFrame(cells, columns=["row", "column"]).assign(value=table.to_numpy().ravel())


def utility_lines(table: pd.DataFrame, title: str) -> Any:
    """A line for each row. Shapes tell the lines apart in gray too."""
    is_numeric, order = pd.api.types.is_numeric_dtype(table.columns), [str(it) for it in table.index]
    axis = alt.Axis(values=table.columns.tolist(), labelAngle=0, format="~g") if is_numeric else alt.Axis(labelAngle=0)
    x = alt.X(f"column:{'Q' if is_numeric else 'N'}", title=str(table.columns.name), axis=axis)
    colors = alt.Scale(domain=order, scheme={"name": "viridis", "extent": [0, 0.85]}) if is_numeric else alt.Scale()
    legend = str(table.index.name)
    base = alt.Chart(rows(_long(table.set_axis(order)))).encode(
        x.scale(zero=False, nice=False, padding=12) if is_numeric else x,
        alt.Y("value:Q", title="Part of the objective function"),
        alt.Color("row:N", title=legend, scale=colors, sort=order),
    )
    points = base.mark_point(filled=True, size=60, opacity=1).encode(
        alt.Shape("row:N", title=legend, sort=order, scale=alt.Scale(domain=order)), tooltip=["value:Q"]
    )
    return finished(alt.layer(base.mark_line(strokeWidth=1.8), points).properties(width=340, height=260, title=title))


def shares(table: pd.DataFrame) -> Any:
    """Terms by periods. Up to four periods stand side by side; more are averaged."""
    if table.shape[1] > 4:
        table = table.mean(axis=1).to_frame("mean")
    charts = []
    for variable, part in table.groupby("variable", sort=False):
        names = row_names(part.index)
        chart = alt.Chart(rows(_long(part.set_axis(names))), title=f"Relative importance for {variable}").mark_bar()
        chart = chart.encode(
            alt.X("value:Q", title="Share", axis=alt.Axis(format="%")),
            alt.Y("row:N", title=None, scale=alt.Scale(domain=names)),
            alt.YOffset("column:N"),
            alt.Color("column:N", title="Period"),
        )
        charts.append(chart.properties(width=380, height=len(names) * (10 + 9 * table.shape[1])))
    return stacked(charts)


def actor_strips(z: pd.Series) -> Any:
    """By (period, actor, variable, term). Of very many points, the farthest are drawn."""
    names = row_names(z.droplevel(["period", "actor"]).index)
    actors, jitter = z.index.get_level_values("actor").map(str), np.random.default_rng(0).random(len(z))
    data = pd.DataFrame({"name": names, "z": z.to_numpy(), "actor": actors, "jitter": jitter})
    data = data.sort_values("z", key=abs, ascending=False).head(_MOST_POINTS)
    base = alt.Chart(rows(data)).encode(
        alt.X("z:Q", title="Observed less expected, in standard deviations"),
        alt.Y("name:N", title=None, scale=alt.Scale(domain=list(dict.fromkeys(names)), paddingInner=0.35)),
        alt.YOffset("jitter:Q", scale=alt.Scale(domain=[0, 1])),
    )
    farthest = data[data["z"].abs() > 3].drop_duplicates("name")
    layers = [
        base.mark_circle(size=18, opacity=0.5, color=BLUE).encode(tooltip=["actor:N", "z:Q"]),
        base.properties(data=rows(farthest)).mark_text(align="left", dx=5, fontSize=10).encode(text="actor:N"),
        guides([-2, 2]),
    ]
    height = 30 * len(set(names))
    return finished(alt.layer(*layers).properties(width=380, height=height, title="Actors against the model"))
