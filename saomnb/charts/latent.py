"""Pictures of a latent space. Both axes have one scale, so that distances can be read off."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from saomnb.charts.theme import BLUE, GRAY, INK, PALE, PALETTE, VERMILION, finished, rows

_SIZE, _MOST_LABELS, _RING_SECTORS = 520, 60, 72
# Twelve colors, which start with those that stay apart under color blindness.
CATEGORY_COLORS = [*PALETTE[:6], "#8C564B", "#7B3FA0", "#A6A600", "#005F5F", "#F08CA0", "#5B6FD6"]
Limits = tuple[float, float]


def limits(points: pd.DataFrame, margin: float = 0.05) -> tuple[float, Limits, Limits]:
    """The longer side of a window around the points, and its limits. It is at least half as tall as wide, or so."""
    low, high = points[["x", "y"]].min().to_numpy(), points[["x", "y"]].max().to_numpy()
    longest = (high - low).max() or 1.0
    half = np.maximum(high - low, longest / 2) / 2 + margin * longest
    x, y = zip(((low + high) / 2 - half).tolist(), ((low + high) / 2 + half).tolist(), strict=True)
    return float(2 * half.max()), x, y


def _plane(points: pd.DataFrame, margin: float = 0.05, is_line: bool = False) -> tuple[dict[str, Any], dict[str, int]]:
    """The encodings of x and y, and the width and height that give both one scale."""
    side, x_limits, y_limits = limits(points, margin)
    axis = alt.Axis(grid=False, tickCount=5, format="~g")
    x = alt.X("x:Q", scale=alt.Scale(domain=x_limits, nice=False, zero=False), title="Dimension 1", axis=axis)
    y = alt.Y("y:Q", scale=alt.Scale(domain=y_limits, nice=False, zero=False), title="Dimension 2", axis=axis)
    if is_line:
        y = y.title("Waves, from the bottom up").axis(labels=False, ticks=False, grid=False)
    width, height = (round(_SIZE * (high - low) / side) for low, high in (x_limits, y_limits))
    return {"x": x, "y": y}, {"width": width, "height": height}


def _color(points: pd.DataFrame, title: str | None) -> dict[str, Any]:
    if title is None:
        return {"color": alt.value(BLUE)}
    if pd.api.types.is_numeric_dtype(points["color"]):
        scale = alt.Color("color:Q", title=title, scale=alt.Scale(scheme="viridis"))
        return {"color": alt.condition("isValid(datum.color)", scale, alt.value(GRAY))}
    labels = sorted(set(points["color"]), key=lambda it: (it == "missing", it))
    colors = [GRAY if it == "missing" else CATEGORY_COLORS[at] for at, it in enumerate(labels)]
    palette, legend = alt.Scale(domain=labels, range=colors), alt.Legend(symbolOpacity=1)
    return {"color": alt.Color("color:N", title=title, scale=palette, legend=legend)}


def _arrows(paths: pd.DataFrame, plane: dict[str, Any], color: dict[str, Any]) -> list[Any]:
    """A line for each step, and at each actor's last position an arrowhead and a name."""
    before = paths.groupby("actor")[["x", "y"]].shift()
    heading = np.degrees(np.arctan2(paths["x"] - before["x"], paths["y"] - before["y"])) % 360
    paths = paths.assign(x2=before["x"], y2=before["y"], heading=heading)
    last = paths.groupby("actor").tail(1)
    few = len(last) <= _MOST_LABELS
    last = last.assign(shape=np.where(last["heading"].isna(), "circle", "triangle"), heading=last["heading"].fillna(0))
    steps = alt.Chart(rows(paths.dropna(subset="x2"))).mark_rule(
        opacity=0.8 if few else 0.3, strokeWidth=1.5 if few else 0.7, invalid=None
    )
    ends = alt.Chart(rows(last)).encode(**plane)
    heads = ends.mark_point(filled=True, size=70 if few else 22, opacity=0.9, invalid=None).encode(
        angle=alt.Angle("heading:Q", scale=None), shape=alt.Shape("shape:N", scale=None), tooltip="actor:N", **color
    )
    names = ends.mark_text(dx=7, dy=-7, align="left", fontSize=10, color=INK).encode(text="actor:N")
    return [steps.encode(x2="x2:Q", y2="y2:Q", **plane, **color), heads, *[names] * few]


def trajectories(
    paths: pd.DataFrame, color_title: str | None, network: str, is_line: bool = False, unplaced: str = ""
) -> Any:
    """`paths` has actor, x, y and perhaps color, in the order of the waves. `unplaced` names those in doubt."""
    plane, size = _plane(paths, is_line=is_line)
    subtitle = ["Arrows end at the last wave observed"]
    if unplaced:
        subtitle.append(f"The ties do not say where these actors are: {unplaced}")
    title = alt.Title(f"Trajectories in the latent space of {network}", subtitle=subtitle)
    return finished(alt.layer(*_arrows(paths, plane, _color(paths, color_title))).properties(title=title, **size))


def distances(moves: pd.DataFrame) -> Any:
    """`moves` has period and distance."""
    boxes = alt.Chart(rows(moves)).mark_boxplot(
        size=28, box={"color": PALE}, median={"color": INK}, rule={"color": GRAY}
    )
    x = alt.X("period:O", title="Period", axis=alt.Axis(labelAngle=0))
    chart = boxes.encode(x=x, y=alt.Y("distance:Q", title="Distance moved", axis=alt.Axis(format="~g")))
    return finished(chart.properties(title="Distances moved", width=alt.Step(64), height=280))


def surface(grid: pd.DataFrame, actors: pd.DataFrame, name: str, color_title: str | None) -> Any:
    """`grid` has the corners x, y, x2, y2 and the value of each cell."""
    plane, size = _plane(actors)
    scale = alt.Scale(scheme="greys" if color_title else "viridis")
    # The cells overlap a little, or seams would show between them.
    cells = alt.Chart(rows(grid)).mark_rect(clip=True, x2Offset=1, y2Offset=-1)
    cells = cells.encode(x2="x2:Q", y2="y2:Q", fill=alt.Fill("value:Q", title=name, scale=scale), **plane)
    dots = alt.Chart(rows(actors)).mark_circle(
        size=50 if len(actors) <= _MOST_LABELS else 18, opacity=1, stroke="white", strokeWidth=0.6, invalid=None
    )
    color = _color(actors, color_title) if color_title else {"color": alt.value(INK)}
    layers = alt.layer(cells, dots.encode(tooltip="actor:N", **plane, **color))
    layers = layers.resolve_scale(fill="independent", color="independent")
    return finished(layers.properties(title=alt.Title(name, subtitle="Kriged over the latent space"), **size))


def attraction(paths: pd.DataFrame, rings: pd.DataFrame, title: str) -> Any:
    """`rings` has the center x, y, and the direction and concentration of a von Mises distribution."""
    plane, size = _plane(paths, margin=0.12)
    angles = np.linspace(0, 2 * np.pi, _RING_SECTORS, endpoint=False)
    sectors = rings.merge(pd.DataFrame({"angle": angles}), how="cross")
    density = np.exp(sectors["concentration"] * (np.cos(sectors["angle"] - sectors["direction"]) - 1))
    density /= density.groupby(np.arange(len(density)) // _RING_SECTORS).transform("mean")
    # Vega's angles run clockwise from the top.
    sectors = sectors.assign(start=np.pi / 2 - sectors["angle"] - np.pi / _RING_SECTORS, share=density / density.max())
    sectors = sectors.assign(end=sectors["start"] + 2 * np.pi / _RING_SECTORS, outer=17 + 20 * sectors["share"])
    arcs = (
        alt.Chart(rows(sectors))
        .mark_arc(innerRadius=15, color=INK, strokeWidth=0)
        .encode(
            theta=alt.Theta("start:Q", scale=None, stack=False),
            theta2="end:Q",
            radius=alt.Radius("outer:Q", scale=None, stack=False),
            opacity=alt.Opacity("share:Q", scale=alt.Scale(domain=[0, 1], range=[0.15, 0.75]), legend=None),
            **plane,
        )
    )
    roles = {"ego": VERMILION, "alter": BLUE, "other alters": GRAY}
    roles = {role: color for role, color in roles.items() if role in set(paths["color"])}
    color = {"color": alt.Color("color:N", title=None, scale=alt.Scale(domain=list(roles), range=list(roles.values())))}
    subtitle = "A ring is thick and dark in the directions that ego's next step is drawn to"
    return finished(
        alt.layer(arcs, *_arrows(paths, plane, color)).properties(title=alt.Title(title, subtitle=subtitle), **size)
    )
