"""What goes into each chart of a latent space fit. `charts.latent` draws them, in the first two dimensions."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.data import Panel
from saomnb.latent.analyses.attraction import von_mises
from saomnb.latent.analyses.attributes import ActorValues, attribute, for_coloring
from saomnb.latent.analyses.kriging import krige
from saomnb.latent.arguments import position_of
from saomnb.latent.parameters import Parameters
from saomnb.latent.verdict import some_of

if TYPE_CHECKING:  # altair is slow to load, so each function imports the charts when it is called
    from saomnb.charts.theme import Chart

_GRID_CELLS = 60  # along the longer side of a surface


class ActorMap(NamedTuple):
    """What the charts show of a fit."""

    panel: Panel
    mean: Parameters
    observed: Mask  # waves by actors

    @property
    def is_line(self) -> bool:
        return bool(self.mean.positions.shape[2] == 1)


def in_plane(positions: Floats) -> Floats:
    """The first two dimensions. A single one is drawn against the waves."""
    if positions.shape[2] > 1:
        return positions[:, :, :2]
    heights = np.linspace(-1, 1, len(positions))[:, None, None] * positions.std()
    return np.concatenate([positions, np.broadcast_to(heights, positions.shape)], axis=2)


def trajectories(space: ActorMap, network: str, color: str | ActorValues | None, unplaced: list[str]) -> "Chart":
    """`unplaced` names the actors whose positions are in doubt."""
    from saomnb.charts import latent

    paths, color_title = _paths(space, color)
    shown = set(paths["actor"])
    in_doubt = some_of([actor for actor in unplaced if actor in shown])
    return latent.trajectories(paths, color_title, network, space.is_line, in_doubt)


def distances(moved: pd.DataFrame) -> "Chart":
    """`moved` is actors by periods."""
    from saomnb.charts import latent

    return latent.distances(moved.melt(value_name="distance").dropna())


def surface(space: ActorMap, variable: str | ActorValues, wave: int | None, color: str | ActorValues | None) -> "Chart":
    from saomnb.charts import latent

    _require_plane(space, "A surface")
    name, values, labels = attribute(space.panel, variable)
    if labels and len(labels) > 2:
        raise ModelError(f"{name} has categories, and a surface needs numbers. Use .plot(color={name!r}).")
    paths, color_title = _paths(space, color)
    paths["value"] = values[space.observed]
    if wave is not None:
        paths = paths[paths["wave"] == whole_number(wave, "wave", 1, space.panel.n_waves)]
    summaries = {"x": "mean", "y": "mean", "value": "mean"}
    if color_title:
        summaries["color"] = "last"
    actors = paths.groupby("actor", as_index=False).agg(summaries)
    known = actors.dropna(subset="value")
    if len(known) < 4:
        raise ModelError(f"A surface needs {name} for at least four observed actors, and has it for {len(known)}.")
    grid = _kriged_grid(known, *latent.limits(actors))
    title = f"{name}: share {labels[-1]}" if labels and len(labels) == 2 else name
    return latent.surface(grid, actors, title, color_title)


def _kriged_grid(
    known: pd.DataFrame, side: float, x_limits: tuple[float, float], y_limits: tuple[float, float]
) -> pd.DataFrame:
    """A row for each square cell: its corners, and the surface at its center."""
    step = side / _GRID_CELLS
    edges = [np.arange(low, high - step / 2, step) for low, high in (x_limits, y_limits)]
    x, y = np.meshgrid(*edges)
    grid = pd.DataFrame({"x": x.ravel(), "y": y.ravel()})
    centers = grid.to_numpy() + step / 2
    grid["value"] = krige(known[["x", "y"]].to_numpy(), known["value"].to_numpy(), centers)
    return grid.assign(x2=grid["x"] + step, y2=grid["y"] + step)


def attraction(
    space: ActorMap, ego: Hashable, alter: Hashable | None, table_of: Callable[[Hashable], pd.DataFrame]
) -> "Chart":
    """`table_of` gives an ego's table of attraction, from which the alters are chosen if none is named."""
    from saomnb.charts import latent

    _require_plane(space, "The picture of attraction")
    actors = space.panel.actors
    ego_position = position_of(ego, actors)
    if alter is None:
        alters = _likely_alters(ego, table_of(ego))
    elif position_of(alter, actors) == ego_position:
        raise ModelError("ego and alter must be two different actors.")
    else:
        alters = [alter]
    strongest = alters[0]
    rings = von_mises(space.mean, space.observed, ego_position, position_of(strongest, actors))
    if rings.empty:
        raise ModelError(f"{ego} and {strongest} were never observed together in a period.")
    paths, _ = _paths(space, None)
    paths["color"] = paths["actor"].map({str(ego): "ego", str(strongest): "alter"}).fillna("other alters")
    is_shown = paths["actor"].isin([str(actor) for actor in (ego, *alters)])
    return latent.attraction(paths[is_shown], rings, f"Attraction of {ego} toward {strongest}")


def _likely_alters(ego: Hashable, table: pd.DataFrame) -> list[Hashable]:
    """The strongest comes first."""
    likely = table[table["probability"] > 0.5]
    if likely.empty:
        raise ModelError(f"Nobody attracts {ego} with a probability above a half. Name an alter to see a pair.")
    return likely.sort_values("strength", ascending=False)["alter"].tolist()


def _paths(space: ActorMap, color: str | ActorValues | None) -> tuple[pd.DataFrame, str | None]:
    """A row for each actor at each wave at which they are observed; and the title of the colors."""
    waves, actors = np.nonzero(space.observed)
    x, y = in_plane(space.mean.positions)[waves, actors].T
    paths = pd.DataFrame({"actor": space.panel.actors[actors].map(str), "wave": waves + 1, "x": x, "y": y})
    if color is None:
        return paths, None
    name, values, labels = for_coloring(attribute(space.panel, color))
    numbers = pd.Series(values[waves, actors])
    colors = numbers.map(dict(enumerate(labels))).fillna("missing") if labels else numbers
    return paths.assign(color=colors), name


def _require_plane(space: ActorMap, what: str) -> None:
    if space.is_line:
        raise ModelError(f"{what} needs two dimensions or more, and this fit has one.")
