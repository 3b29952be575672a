"""What the explorer's canvas is given. widgets/latent_scene.js draws it, and reads big arrays from bytes."""

from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.charts.latent import CATEGORY_COLORS
from saomnb.core.arrays import Floats
from saomnb.data import Panel
from saomnb.latent import LatentFit
from saomnb.latent.access import draws_of
from saomnb.latent.analyses.attributes import attribute, for_coloring
from saomnb.latent.analyses.plots import in_plane

_FEW_CATEGORIES = 12  # so few are categories even in a tiny network


class Selection(TypedDict):
    """The selected actor and those around them, all by position."""

    actor: int
    sent: list[list[int]]  # at each wave
    received: list[list[int]]
    attractors: list[int]


def actor_names(panel: Panel) -> list[str]:
    """The IDs; with names in front, if the panel has a covariate of text that differs from actor to actor."""
    ids = [str(actor) for actor in panel.actors]
    for covariate, labels in panel.categories.items():
        codes = panel.covariates[covariate]
        if len(labels) > max(_FEW_CATEGORIES, panel.n_actors / 2) and codes.ndim == 1:
            pairs = zip(ids, codes, strict=True)
            return [actor if np.isnan(code) else f"{labels[int(code)]} ({actor})" for actor, code in pairs]
    return ids


def _singles(values: ArrayLike) -> bytes:
    return np.ascontiguousarray(values, "<f4").tobytes()


def _covariances(fit: LatentFit) -> list[Floats]:
    """Waves by actors by (xx, xy, yy), of the draws in the plane that is shown."""
    waves = []
    for draws in draws_of(fit).positions.swapaxes(0, 1):
        gaps = draws - draws.mean(axis=0)
        x = gaps[:, :, 0]
        y = gaps[:, :, 1] if gaps.shape[2] > 1 else 0 * x
        waves.append(np.column_stack([(x * x).mean(axis=0), (x * y).mean(axis=0), (y * y).mean(axis=0)]))
    return waves


def scene_of(fit: LatentFit, names: list[str]) -> dict[str, object]:
    return {
        "names": names,
        "waves": fit.model.panel.n_waves,
        "positions": _singles(in_plane(fit.positions)),
        "covariances": _singles(_covariances(fit)),
        "radii": _singles(fit.radii),
        "observed": fit.observed.astype(np.uint8).tobytes(),
    }


def coloring_of(panel: Panel, name: str) -> dict[str, object]:
    title, values, labels = for_coloring(attribute(panel, name))
    return {"title": title, "values": _singles(values), "labels": labels, "palette": CATEGORY_COLORS}


def likely_attractors(attraction: pd.DataFrame) -> pd.DataFrame:
    return attraction[attraction["probability"] > 0.5]


def selection_of(fit: LatentFit, actor: int, attraction: pd.DataFrame) -> Selection:
    """`attraction` has the actor's rows of `fit.attraction()`."""
    panel = fit.model.panel
    network = panel.networks[fit.model.network]
    waves = [network.values(wave) for wave in range(network.n_waves)]
    return {
        "actor": actor,
        "sent": [np.flatnonzero(ties[actor]).tolist() for ties in waves],
        "received": [np.flatnonzero(ties[:, actor]).tolist() for ties in waves],
        "attractors": panel.actors.get_indexer(pd.Index(likely_attractors(attraction)["alter"])).tolist(),
    }
