"""Charts of estimates with intervals, and of ranked values."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.theme import BLUE, GRAY, SKY, VERMILION, finished, rows

_ROW = 22


def row_names(index: pd.Index) -> list[str]:
    """A term's label, with its variable only if there are several."""
    if isinstance(index, pd.MultiIndex) and index.get_level_values(0).nunique() == 1:
        index = index.droplevel(0)
    return [": ".join(map(str, it)) if isinstance(it, tuple) else str(it) for it in index]


def guides(positions: Sequence[Any], channel: str = "x") -> alt.Chart:
    chart = alt.Chart(rows(pd.DataFrame({"at": list(positions)}))).mark_rule(color=GRAY, strokeDash=[4, 3])
    return chart.encode(**{channel: "at:Q"})  # type: ignore[arg-type]


def intervals(table: pd.DataFrame, title: str, axis: str, column: str = "estimate", log: bool = False) -> Any:
    """A point with a line from `lower` to `upper` for each row, and dashes where there is no effect."""
    names = row_names(table.index)
    data = table[[column, "lower", "upper"]].set_axis(["value", "lower", "upper"], axis=1).assign(name=names)
    base = alt.Chart(rows(data)).encode(alt.Y("name:N", title=None, scale=alt.Scale(domain=names)))
    scale = alt.Scale(type="log" if log else "linear")
    layers = [
        base.mark_rule(strokeWidth=1.5, color=BLUE).encode(alt.X("lower:Q", title=axis, scale=scale), x2="upper:Q"),
        base.mark_circle(size=55, opacity=1, color=BLUE).encode(x="value:Q", tooltip=["name:N", "value:Q"]),
        guides([int(log)]),
    ]
    return finished(alt.layer(*layers).properties(width=380, height=alt.Step(_ROW), title=title))


def bars(values: pd.Series, title: str, axis: str, marks: Sequence[Any] = ()) -> Any:
    names = row_names(values.index)
    chart = alt.Chart(rows(pd.DataFrame({"name": names, "value": values.to_numpy()}))).mark_bar(color=BLUE)
    chart = chart.encode(
        alt.X("value:Q", title=axis), alt.Y("name:N", title=None, scale=alt.Scale(domain=names)), tooltip=["value:Q"]
    )
    return finished(alt.layer(chart, guides(marks)).properties(width=380, height=alt.Step(_ROW), title=title))


def z_bars(z: pd.Series, title: str) -> Any:
    return bars(z, title, "z (beyond the dashes, p < 0.05)", [-1.96, 1.96])


def by_part(estimates: pd.DataFrame, across: str) -> Any:
    """A panel for each effect, with its estimate in each period or group."""
    names, parts = row_names(estimates.droplevel(2).index), [str(it) for it in estimates.index.get_level_values(2)]
    order = list(dict.fromkeys(parts))
    angle = -45 if max(map(len, order)) > 3 else 0
    base = alt.Chart().encode(alt.X("part:N", title=across.capitalize(), sort=order, axis=alt.Axis(labelAngle=angle)))
    layers = [
        base.mark_rule(strokeWidth=1.5, color=BLUE).encode(
            alt.Y("lower:Q", title="Estimate", scale=alt.Scale(zero=False)), y2="upper:Q"
        ),
        base.mark_circle(size=55, opacity=1, color=BLUE).encode(y="estimate:Q"),
        base.mark_line(color=GRAY, strokeDash=[4, 3], strokeWidth=1, interpolate="step").encode(y="pooled:Q"),
    ]
    width = max(130, 20 * len(order))
    chart = alt.layer(*layers, data=rows(estimates.assign(name=names, part=parts))).properties(width=width, height=130)
    facet = alt.Facet("name:N", title=None, sort=list(dict.fromkeys(names)))
    heading = alt.Title(f"Effects by {across}", subtitle="One-step estimates with 95% intervals. Dashes: the fit.")
    panels = chart.facet(facet, columns=max(1, 800 // (width + 60))).resolve_scale(y="independent", x="independent")
    return finished(panels.properties(title=heading))


def compared(table: pd.DataFrame, title: str) -> Any:
    """The estimates of several models. The rows are by (variable, term), with a column `model`."""
    names, models = row_names(table.index), list(dict.fromkeys(table["model"]))
    # Vega merges the legends of color and shape only if they have one domain and one title.
    key: dict[str, Any] = {"scale": alt.Scale(domain=models), "legend": alt.Legend(title="") if models[1:] else None}
    base = alt.Chart(rows(table.assign(name=names))).encode(
        alt.Y("name:N", title=None, scale=alt.Scale(domain=list(dict.fromkeys(names)), paddingInner=0.3)),
        alt.YOffset("model:N", sort=models),
        alt.Color("model:N", **key),
    )
    layers = [
        base.mark_rule(strokeWidth=1.5).encode(alt.X("lower:Q", title="Estimate, with its 95% interval"), x2="upper:Q"),
        base.mark_point(filled=True, size=50, opacity=1).encode(
            alt.X("estimate:Q"), alt.Shape("model:N", **key), tooltip=["model:N", "estimate:Q"]
        ),
        guides([0]),
    ]
    height = len(set(names)) * (14 + 9 * len(models))
    return finished(alt.layer(*layers).properties(width=380, height=height, title=title))


def histograms(estimates: pd.DataFrame, truth: pd.Series, title: str, key: str) -> Any:
    """A panel for each column, with a line at its true value."""
    parts = []
    for name, (_, values), true in zip(row_names(estimates.columns), estimates.items(), truth, strict=True):
        counts, edges = np.histogram(values, max(5, min(25, round(len(values) ** 0.5))))
        parts.append(
            pd.DataFrame({"name": name, "count": counts, "left": edges[:-1], "right": edges[1:], "true": true})
        )
    x = alt.X("left:Q", title="Estimate", scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=4))
    layers = [
        alt.Chart().mark_rect(color=SKY).encode(x, alt.Y("count:Q", title="Data sets"), x2="right:Q", y2=alt.datum(0)),
        alt.Chart().mark_rule(color=VERMILION, strokeWidth=2).encode(x="true:Q"),
    ]
    chart = alt.layer(*layers, data=rows(pd.concat(parts))).properties(width=160, height=110)
    panels = chart.facet(alt.Facet("name:N", title=None, sort=row_names(estimates.columns)), columns=4)
    return finished(panels.resolve_scale(x="independent").properties(title=alt.Title(title, subtitle=key)))
