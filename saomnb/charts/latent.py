"""Pictures of a latent space. Both axes have one scale, so that distances can be read off."""

from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from altair.typing import ChannelColor

from saomnb.charts.offline import finished
from saomnb.charts.parts import rows
from saomnb.charts.theme import BLUE, GRAY, INK, PALE, PALETTE, VERMILION, Chart

# Twelve colors, which start with those that stay apart under color blindness.
CATEGORY_COLORS = [*PALETTE[:6], "#8C564B", "#7B3FA0", "#A6A600", "#005F5F", "#F08CA0", "#5B6FD6"]

_LONGER_SIDE = 520  # pixels
_MOST_LABELS = 60  # more actors are drawn smaller, and without their names
_N_RING_SECTORS = 72
_MISSING = "missing"  # the category of an actor without one
_ROLE_COLORS = {"ego": VERMILION, "alter": BLUE, "other alters": GRAY}

Limits = tuple[float, float]


def limits(points: pd.DataFrame, margin: float = 0.05) -> tuple[float, Limits, Limits]:
    """A window around the points: its longer side, and its limits in x and y.

    Before the margin is added, the shorter side is made at least half as long as the other.
    """
    low = points[["x", "y"]].min().to_numpy()
    high = points[["x", "y"]].max().to_numpy()
    longest = (high - low).max() or 1.0
    center = (low + high) / 2
    half_sides = np.maximum(high - low, longest / 2) / 2 + margin * longest
    left, bottom = (center - half_sides).tolist()
    right, top = (center + half_sides).tolist()
    return float(2 * half_sides.max()), (left, right), (bottom, top)


class _Plane(NamedTuple):
    """The encodings of x and y, with the width and height that give both one scale."""

    x: alt.X
    y: alt.Y
    width: int
    height: int

    def place(self, data: pd.DataFrame) -> alt.Chart:
        return alt.Chart(rows(data)).encode(x=self.x, y=self.y)

    def frame(self, chart: Chart, title: alt.Title) -> Chart:
        return finished(chart.properties(title=title, width=self.width, height=self.height))


def _plane(points: pd.DataFrame, margin: float = 0.05, is_line: bool = False) -> _Plane:
    """In a space that is a line, y only sets the waves apart."""
    side, (left, right), (bottom, top) = limits(points, margin)
    axis = alt.Axis(grid=False, tickCount=5, format="~g")
    x = alt.X("x:Q", scale=alt.Scale(domain=(left, right), nice=False, zero=False), title="Dimension 1", axis=axis)
    y = alt.Y("y:Q", scale=alt.Scale(domain=(bottom, top), nice=False, zero=False), title="Dimension 2", axis=axis)
    if is_line:
        y = y.title("Waves, from the bottom up").axis(labels=False, ticks=False, grid=False)
    width = round(_LONGER_SIDE * (right - left) / side)
    height = round(_LONGER_SIDE * (top - bottom) / side)
    return _Plane(x, y, width, height)


def _color(points: pd.DataFrame, title: str | None) -> ChannelColor:
    """By the column `color`, which holds numbers or categories; or without a title, all alike."""
    if title is None:
        return alt.value(BLUE)
    if pd.api.types.is_numeric_dtype(points["color"]):
        by_value = alt.Color("color:Q", title=title, scale=alt.Scale(scheme="viridis"))
        return alt.condition("isValid(datum.color)", by_value, alt.value(GRAY))
    labels = sorted(set(points["color"]), key=lambda label: (label == _MISSING, label))
    colors = [GRAY if label == _MISSING else CATEGORY_COLORS[position] for position, label in enumerate(labels)]
    scale = alt.Scale(domain=labels, range=colors)
    return alt.Color("color:N", title=title, scale=scale, legend=alt.Legend(symbolOpacity=1))


def _arrows(paths: pd.DataFrame, plane: _Plane, color: ChannelColor) -> list[alt.Chart]:
    """A line for each step, and at each actor's last position an arrowhead and a name."""
    before = paths.groupby("actor")[["x", "y"]].shift()
    heading = np.degrees(np.arctan2(paths["x"] - before["x"], paths["y"] - before["y"])) % 360
    paths = paths.assign(x2=before["x"], y2=before["y"], heading=heading)
    last = paths.groupby("actor").tail(1)
    # An actor who was seen only once points nowhere.
    last = last.assign(shape=np.where(last["heading"].isna(), "circle", "triangle"), heading=last["heading"].fillna(0))
    are_few = len(last) <= _MOST_LABELS

    steps = plane.place(paths.dropna(subset="x2")).encode(x2="x2:Q", y2="y2:Q", color=color)
    lines = steps.mark_rule(opacity=0.8 if are_few else 0.3, strokeWidth=1.5 if are_few else 0.7, invalid=None)
    ends = plane.place(last)
    heads = ends.mark_point(filled=True, size=70 if are_few else 22, opacity=0.9, invalid=None).encode(
        angle=alt.Angle("heading:Q", scale=None), shape=alt.Shape("shape:N", scale=None), tooltip="actor:N", color=color
    )
    if not are_few:
        return [lines, heads]
    names = ends.mark_text(dx=7, dy=-7, align="left", fontSize=10, color=INK).encode(text="actor:N")
    return [lines, heads, names]


def trajectories(
    paths: pd.DataFrame, color_title: str | None, network: str, is_line: bool = False, unplaced: str = ""
) -> Chart:
    """An arrow for each actor.

    `paths` has actor, x, y and perhaps color, in the order of the waves. `unplaced` names the actors in doubt.
    """
    plane = _plane(paths, is_line=is_line)
    subtitle = ["Arrows end at the last wave observed"]
    if unplaced:
        subtitle.append(f"The ties do not say where these actors are: {unplaced}")
    chart = alt.layer(*_arrows(paths, plane, _color(paths, color_title)))
    return plane.frame(chart, alt.Title(f"Trajectories in the latent space of {network}", subtitle=subtitle))


def distances(moves: pd.DataFrame) -> Chart:
    """A box plot for each period. `moves` has period and distance."""
    boxes = alt.Chart(rows(moves)).mark_boxplot(
        size=28, box={"color": PALE}, median={"color": INK}, rule={"color": GRAY}
    )
    x = alt.X("period:O", title="Period", axis=alt.Axis(labelAngle=0))
    y = alt.Y("distance:Q", title="Distance moved", axis=alt.Axis(format="~g"))
    return finished(boxes.encode(x=x, y=y).properties(title="Distances moved", width=alt.Step(64), height=280))


def surface(grid: pd.DataFrame, actors: pd.DataFrame, name: str, color_title: str | None) -> Chart:
    """The actors on a map of a variable. `grid` has the corners x, y, x2, y2 and the value of each cell."""
    plane = _plane(actors)
    # Colored actors stand on gray.
    fill = alt.Fill("value:Q", title=name, scale=alt.Scale(scheme="greys" if color_title else "viridis"))
    color = _color(actors, color_title) if color_title else alt.value(INK)
    # The cells overlap a little, or seams would show between them.
    cells = plane.place(grid).mark_rect(clip=True, x2Offset=1, y2Offset=-1).encode(x2="x2:Q", y2="y2:Q", fill=fill)
    size = 50 if len(actors) <= _MOST_LABELS else 18
    dots = plane.place(actors).mark_circle(size=size, opacity=1, stroke="white", strokeWidth=0.6, invalid=None)
    chart = alt.layer(cells, dots.encode(tooltip="actor:N", color=color))
    chart = chart.resolve_scale(fill="independent", color="independent")
    return plane.frame(chart, alt.Title(name, subtitle="Kriged over the latent space"))


def attraction(paths: pd.DataFrame, rings: pd.DataFrame, title: str) -> Chart:
    """The arrows of ego and its alters, with a ring for each of ego's steps.

    The color in `paths` is an actor's role. `rings` has the center x, y, and the direction and concentration of a
    von Mises distribution.
    """
    plane = _plane(paths, margin=0.12)
    sectors = plane.place(_ring_sectors(rings)).mark_arc(innerRadius=15, color=INK, strokeWidth=0)
    arcs = sectors.encode(
        theta=alt.Theta("start:Q", scale=None, stack=False),
        theta2="end:Q",
        radius=alt.Radius("outer:Q", scale=None, stack=False),
        opacity=alt.Opacity("share:Q", scale=alt.Scale(domain=[0, 1], range=[0.15, 0.75]), legend=None),
    )
    roles = [role for role in _ROLE_COLORS if role in set(paths["color"])]
    scale = alt.Scale(domain=roles, range=[_ROLE_COLORS[role] for role in roles])
    arrows = _arrows(paths, plane, alt.Color("color:N", title=None, scale=scale))
    subtitle = "A ring is thick and dark in the directions that ego's next step is drawn to"
    return plane.frame(alt.layer(arcs, *arrows), alt.Title(title, subtitle=subtitle))


def _ring_sectors(rings: pd.DataFrame) -> pd.DataFrame:
    """A row for each sector of each ring: its angles, its density as a share of the highest, and its outer radius."""
    angles = np.linspace(0, 2 * np.pi, _N_RING_SECTORS, endpoint=False)
    sectors = rings.merge(pd.DataFrame({"angle": angles}), how="cross")
    density = np.exp(sectors["concentration"] * (np.cos(sectors["angle"] - sectors["direction"]) - 1))
    ring = np.arange(len(sectors)) // _N_RING_SECTORS
    density /= density.groupby(ring).transform("mean")
    share = density / density.max()
    # Vega's angles run clockwise from the top.
    start = np.pi / 2 - sectors["angle"] - np.pi / _N_RING_SECTORS
    return sectors.assign(start=start, share=share, end=start + 2 * np.pi / _N_RING_SECTORS, outer=17 + 20 * share)
