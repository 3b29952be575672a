"""The models and calls behind the files in format-1/. They use the public interface only, as a user's program does."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import saomnb as sn

FOLDER = Path(__file__).with_name("format-1")
QUIET = {"seed": 1, "threads": 1, "progress": False}
FRIENDS = "friend ~ density + recip"
DRINKING = "drink ~ linear + avAlt(friend)"
VILLAGE = sn.datasets.load("village")


def part(actors: slice, n_waves: int = 3) -> sn.Panel:
    """Some actors of the made-up village."""
    return sn.Panel(
        {"friend": VILLAGE.networks["friend"].waves[:n_waves, actors, actors]},
        {"drink": VILLAGE.behaviors["drink"][actors, :n_waves]},
        {"age": VILLAGE.covariates["age"][actors]},
    )


def three_groups() -> dict[str, sn.Panel]:
    return {"a": part(slice(0, 20), 2), "b": part(slice(5, 25), 2), "c": part(slice(10, 30), 2)}


def untidy() -> sn.Panel:
    """With IDs, missing values, structural ties, an actor who joins and one who leaves."""
    friend = VILLAGE.networks["friend"].waves[:, :12, :12]
    friend[0, 1, 2:6] = friend[1, 3, 4:9] = np.nan
    friend[:2, 4, 5], friend[1:, 6, 7] = 10, 11
    drink = VILLAGE.behaviors["drink"][:12].copy()
    drink[2, 0] = drink[5, 1] = np.nan
    composition = [[(1, 3)]] * 10 + [[(1.5, 3)], [(1, 2.5)]]
    return sn.Panel({"friend": friend}, {"drink": drink}, composition=composition, actors=list("abcdefghijkl"))


def valued() -> sn.Panel:
    ties = VILLAGE.networks["friend"].waves + VILLAGE.networks["advice"].waves
    return sn.Panel({"friend": sn.Network(ties[:, :10, :10], "valued")})


def mutual(x, ego):
    """An effect of a user's own."""
    return (x[ego] * x[:, ego]).sum()


# By name: what makes the model, and the arguments of its fit. The file of that name is the fit's checkpoint.
UNFINISHED: dict[str, tuple[Callable[[], Any], dict[str, Any]]] = {
    "mom": (lambda: sn.Model(part(slice(30)), FRIENDS), {}),
    "gmom": (
        lambda: sn.Model(part(slice(30)), f"{FRIENDS} + gmm(newrecip)"),
        {"method": "gmom"},
    ),
    "ml": (lambda: sn.Model(part(slice(20), 2), FRIENDS), {"method": "ml"}),
    "bayes": (
        lambda: sn.Model(part(slice(14), 2), FRIENDS),
        {"method": "bayes", "priors": {"recip": (1.0, 0.5)}, "chains": 2, "burn_in": 40, "iterations": 100},
    ),
    "hierarchical": (
        lambda: sn.Model(three_groups(), FRIENDS),
        {"method": "bayes", "varying": ["density"], "chains": 2, "burn_in": 20, "iterations": 60},
    ),
    "latent": (lambda: sn.LatentSpace(part(slice(10), 2), "friend"), {"iterations": 120, "burn_in": 40, "chains": 2}),
}
