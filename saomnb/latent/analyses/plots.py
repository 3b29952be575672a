"""The charts of a latent space fit: what goes into each. They show the first two dimensions."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.errors import ModelError
from saomnb.latent.analyses.attraction import von_mises
from saomnb.latent.analyses.attributes import attribute, for_coloring
from saomnb.latent.analyses.kriging import krige
from saomnb.latent.known_ties import Array
from saomnb.latent.simulation import position_of
from saomnb.latent.verdict import some_of

_GRID_CELLS = 60


def in_plane(positions: Array) -> Array:
    """The first two dimensions. A single one is drawn against the waves."""
    if positions.shape[2] > 1:
        return positions[:, :, :2]
    heights = np.linspace(-1, 1, len(positions))[:, None, None] * positions.std()
    return np.concatenate([positions, np.broadcast_to(heights, positions.shape)], axis=2)


def _paths(fit: Any, color: Any = None) -> tuple[pd.DataFrame, str | None]:
    """A row for each actor at each wave at which they are observed; and the title of the colors."""
    panel, (waves, actors) = fit.model.panel, np.nonzero(fit.observed)
    x, y = in_plane(fit.positions)[waves, actors].T
    paths = pd.DataFrame({"actor": panel.actors[actors].map(str), "wave": waves + 1, "x": x, "y": y})
    if color is None:
        return paths, None
    name, values, labels = for_coloring(attribute(panel, color))
    colors = pd.Series(values[waves, actors])
    return paths.assign(color=colors.map(dict(enumerate(labels))).fillna("missing") if labels else colors), name


def _check_plane(fit: Any, what: str) -> None:
    if fit.positions.shape[2] < 2:
        raise ModelError(f"{what} needs two dimensions or more, and this fit has one.")


class Plots:
    """Methods of `LatentFit`."""

    def plot(self: Any, color: Any = None) -> Any:
        """The actors' trajectories. `color` is a covariate's or behavior's name, or a value for each actor."""
        from saomnb.charts import latent

        paths, color_title = _paths(self, color)
        shown = set(paths["actor"])
        unplaced = some_of([actor for actor in self._unplaced() if actor in shown])
        is_line = self.positions.shape[2] == 1
        return latent.trajectories(paths, color_title, self.model.network, is_line, unplaced)

    def plot_distances(self: Any) -> Any:
        """Box plots of how far the actors move in each period."""
        from saomnb.charts import latent

        return latent.distances(self.distances_moved().melt(value_name="distance").dropna())

    def plot_surface(self: Any, variable: Any, wave: int | None = None, color: Any = None) -> Any:
        """A kriged surface of a numeric variable, or of a value for each actor, under the actors.

        With a wave (from 1), it is of the positions then. Otherwise it is of each actor's mean position and value.
        """
        from saomnb.charts import latent

        _check_plane(self, "A surface")
        panel = self.model.panel
        name, values, labels = attribute(panel, variable)
        if labels and len(labels) > 2:
            raise ModelError(f"{name} has categories, and a surface needs numbers. Use .plot(color={name!r}).")
        paths, color_title = _paths(self, color)
        paths["value"] = values[self.observed]
        if wave is not None:
            paths = paths[paths["wave"] == whole_number(wave, "wave", 1, panel.n_waves)]
        how = {"x": "mean", "y": "mean", "value": "mean"} | ({"color": "last"} if color_title else {})
        actors = paths.groupby("actor", as_index=False).agg(how)
        known = actors.dropna(subset="value")
        if len(known) < 4:
            raise ModelError(f"A surface needs {name} for at least four observed actors, and has it for {len(known)}.")
        side, x_limits, y_limits = latent.limits(actors)
        step = side / _GRID_CELLS
        corners = np.meshgrid(*(np.arange(low, high - step / 2, step) for low, high in (x_limits, y_limits)))
        grid = pd.DataFrame({"x": corners[0].ravel(), "y": corners[1].ravel()})
        grid["value"] = krige(known[["x", "y"]].to_numpy(), known["value"].to_numpy(), grid.to_numpy() + step / 2)
        title = f"{name}: share {labels[-1]}" if labels and len(labels) == 2 else name
        return latent.surface(grid.assign(x2=grid["x"] + step, y2=grid["y"] + step), actors, title, color_title)

    def plot_attraction(self: Any, ego: Any, alter: Any = None) -> Any:
        """Ego's trajectory, with a ring in each period that is thick toward where attraction draws ego (von Mises).

        Without `alter`, it shows all who attract ego with a probability above a half, and rings for the strongest.
        """
        from saomnb.charts import latent

        _check_plane(self, "The picture of attraction")
        actors = self.model.panel.actors
        own = position_of(ego, actors)
        if alter is None:
            table = self.attraction(ego=ego)
            alters = table[table["probability"] > 0.5].sort_values("strength", ascending=False)["alter"].tolist()
            if not alters:
                raise ModelError(f"Nobody attracts {ego} with a probability above a half. Name an alter to see a pair.")
        elif position_of(alter, actors) == own:
            raise ModelError("ego and alter must be two different actors.")
        else:
            alters = [alter]
        rings = von_mises(self._draws.mean, self.observed, own, position_of(alters[0], actors))
        if rings.empty:
            raise ModelError(f"{ego} and {alters[0]} were never observed together in a period.")
        paths, shown = _paths(self)[0], [str(it) for it in (ego, *alters)]
        paths["color"] = paths["actor"].map({shown[0]: "ego", shown[1]: "alter"}).fillna("other alters")
        return latent.attraction(paths[paths["actor"].isin(shown)], rings, f"Attraction of {ego} toward {alters[0]}")
