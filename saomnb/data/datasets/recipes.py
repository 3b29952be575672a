"""Turn the published files of each study into a Panel."""

import json
import warnings
from importlib.resources import files
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import ArrayLike

from saomnb.core.arrays import Floats
from saomnb.data.datasets.files import fetch
from saomnb.data.from_json import panel_from_dict
from saomnb.data.network import Network
from saomnb.data.panel import Panel

_BAERVELDT_SCHOOLS = (1, 3, 4, *range(6, 12), *range(13, 17), *range(18, 24))
_EIES_ACTORS = (1, 2, 3, 6, 8, 10, 11, 13, 14, *range(18, 28), 32, 33, *range(35, 46))
_GLASGOW_PARTS = ("friendship", "demographic", "substances", "lifestyle", "various", "geographic")


def read_rdata(content: bytes) -> dict[str, Any]:
    import rdata

    with warnings.catch_warnings():
        # These files are pinned, and rdata's remarks on their R classes are of no use to a reader.
        warnings.simplefilter("ignore", UserWarning)
        return rdata.read_rda(BytesIO(content))


def _numbers(name: str) -> Floats:
    return np.loadtxt(fetch(name))


def _recoded(values: ArrayLike, *, ties: tuple[int, ...] = (), missing: tuple[int, ...] = ()) -> Floats:
    """Recode ties to 1 and missing codes to NaN. If ties are named, other observed codes become 0."""
    values = np.array(values, dtype=float)
    values[np.isin(values, missing)] = np.nan
    return np.where(np.isnan(values), np.nan, np.isin(values, ties)) if ties else values


def _without_diagonal(matrices: ArrayLike) -> Floats:
    matrices = np.array(matrices, dtype=float)
    actors = np.arange(matrices.shape[-1])
    matrices[..., actors, actors] = 0
    return matrices


def village() -> Panel:
    text = (files("saomnb.data.datasets") / "village.json").read_text("utf-8")
    return panel_from_dict(json.loads(text))


def s50() -> Panel:
    waves = [_numbers(f"s50/s50-network{wave}.dat") for wave in (1, 2, 3)]
    return Panel(
        networks={"friendship": _without_diagonal(waves)},
        behaviors={name: _numbers(f"s50/s50-{name}.dat") for name in ("alcohol", "smoke", "sport")},
    )


def vandebunt() -> Panel:
    answers = [_numbers(f"vandebunt/VRND32T{wave}.DAT") for wave in (2, 3, 4)]
    gender, program, smoking = _numbers("vandebunt/VARS.DAT").T
    return Panel(
        networks={"friendship": _without_diagonal(_recoded(answers, ties=(1, 2, 3), missing=(6, 9)))},
        covariates={"gender": gender - 1, "program": program, "smoking": smoking},
    )


def eies() -> Panel:
    objects = read_rdata(fetch("eies/tnet.RData").read_bytes())
    ratings = np.zeros((2, 49, 49))
    for wave in (0, 1):
        ego, alter, rating = objects[f"Freemans.EIES.net.{wave + 1}.n48"][["i", "j", "w"]].to_numpy(int).T
        ratings[wave, ego, alter] = rating
    ratings = _without_diagonal(ratings.take(_EIES_ACTORS, axis=1).take(_EIES_ACTORS, axis=2))
    citations = np.asarray(objects["Freemans.EIES.node.Citations.n32"], dtype=float)
    return Panel(
        networks={"friendship": ratings >= 2, "acquaintance": Network(ratings, kind="valued", levels=5)},
        covariates={"low_citation": citations <= 12, "citations": citations},
        actors=_EIES_ACTORS,
    )


def knecht() -> Panel:
    def part(name: str, missing: tuple[int, ...] = (0,)) -> Floats:
        return _recoded(_numbers(f"knecht/klas12b-{name}.dat"), missing=missing)

    demographics = zip(("sex", "age", "ethnicity", "religion"), part("demographics").T, strict=True)
    return Panel(
        networks={"friendship": _without_diagonal([part(f"net-{wave}", (9,)) for wave in (1, 2, 3, 4)])},
        behaviors={"delinquency": part("delinquency")},
        covariates={**dict(demographics), "advice": part("advice")},
        dyadic={"primary": _without_diagonal(part("primary", ()))},
    )


def baerveldt() -> dict[int, Panel]:
    with ZipFile(fetch("baerveldt/CB_data.zip")) as archive:
        return {school: _baerveldt_school(archive, school) for school in _BAERVELDT_SCHOOLS}


def _baerveldt_school(archive: ZipFile, school: int) -> Panel:
    def part(name: str) -> Floats:
        return np.loadtxt(archive.read(name).decode("ascii").splitlines())

    gender, delinquency, importance = part(f"CBE{school}.DAT").T
    # School 23's matrix is a pupil short, and nothing says which one.
    unusable = np.full((len(gender), len(gender)), np.nan)
    return Panel(
        networks={"support": _without_diagonal([part(f"N34_{school}.DAT"), part(f"HN34_{school}.DAT")])},
        behaviors={"offences": part(f"cbc{school}.dat")},
        covariates={"gender": gender, "delinquency": delinquency, "importance": importance},
        dyadic={"same_ethnicity": unusable if school == 23 else _without_diagonal(part(f"cbe{school}.sim"))},
    )


def glasgow() -> Panel:
    objects: dict[str, Any] = {}
    with ZipFile(fetch("glasgow/Glasgow_data.zip")) as archive:
        for part in _GLASGOW_PARTS:
            objects |= read_rdata(archive.read(f"Glasgow-{part}.RData"))

    def stacked(prefix: str, n_waves: int = 3) -> Floats:
        return np.array([objects[f"{prefix}{wave + 1}"].values for wave in range(n_waves)], dtype=np.float64)

    def labels(name: str, axis: int) -> list[str]:
        return [str(label) for label in objects[name][objects[name].dims[axis]].values]

    friendship = stacked("friendship.")
    friendship[friendship == 2] = 1
    leisure = _recoded(stacked("leisure"), ties=(1, 2))
    return Panel(
        networks={
            "friendship": _without_diagonal(friendship),
            "leisure": Network(leisure, kind="two-mode", columns=labels("leisure1", 1)),
        },
        behaviors={name: objects[name].values for name in ("alcohol", "tobacco", "cannabis")},
        covariates={
            "sex": objects["sex.F"].values,
            "age": objects["age"].values,
            "money": _recoded(objects["money"].values[:, :2], missing=(-1,)),
            "romantic": objects["romantic"].values[:, :2],
        },
        dyadic={"distance": _without_diagonal(stacked("distance.", 2))},
        actors=labels("friendship.1", 0),
    )


def kapferer() -> Panel:
    blocks = _without_diagonal(_numbers("kapferer/kapferer.txt").reshape(4, 39, 39))
    return Panel({"sociational": Network(blocks[:2], kind="undirected"), "instrumental": blocks[2:]})
