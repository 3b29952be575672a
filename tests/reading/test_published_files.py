"""The raw files of the example data sets, against the panels that their own recipes give."""

import numpy as np

import saomnb as sn
from real_data import load_real
from saomnb.data.datasets.files import fetch
from study_files import read


def assert_within(panel, recipe):
    for name, network in panel.networks.items():
        assert network.kind == recipe.networks[name].kind
        theirs = recipe.networks[name]
        order = slice(None) if theirs.columns is None else theirs.columns.get_indexer(network.columns)
        np.testing.assert_array_equal(network.waves, theirs.waves[..., order])
    for role in ("behaviors", "covariates", "dyadic"):
        for name, values in getattr(panel, role).items():
            np.testing.assert_array_equal(values, getattr(recipe, role)[name])


def test_s50():
    recipe = load_real("s50")
    waves = [fetch(f"s50/s50-network{wave}.dat") for wave in (1, 2, 3)]
    assert_within(read({"friendship": waves}, behaviors={"alcohol": fetch("s50/s50-alcohol.dat")}), recipe)


def test_vandebunt():
    recipe = load_real("vandebunt")
    waves = [fetch(f"vandebunt/VRND32T{wave}.DAT") for wave in (2, 3, 4)]
    table = sn.File(fetch("vandebunt/VARS.DAT"), names=["sex", "program", "smoking"], columns=["program", "smoking"])
    assert_within(read({"friendship": waves}, table, ties=[1, 2, 3], missing=[6, 9]), recipe)


def test_knecht():
    recipe = load_real("knecht")
    panel = read(
        {"friendship": sn.File([fetch(f"knecht/klas12b-net-{wave}.dat") for wave in (1, 2, 3, 4)], missing=9)},
        sn.File(fetch("knecht/klas12b-demographics.dat"), names=["sex", "age", "ethnicity", "religion"], missing=0),
        behaviors={"delinquency": sn.File(fetch("knecht/klas12b-delinquency.dat"), missing=0)},
        dyadic={"primary": fetch("knecht/klas12b-primary.dat")},
    )
    assert_within(panel, recipe)


def test_kapferer():
    recipe, path = load_real("kapferer"), fetch("kapferer/kapferer.txt")
    networks = {
        "sociational": sn.File(path, waves=[1, 2], kind="undirected"),
        "instrumental": sn.File(path, waves=[3, 4]),
    }
    assert_within(read(networks), recipe)


def test_baerveldt():
    for school, recipe in load_real("baerveldt").items():
        path = fetch("baerveldt/CB_data.zip")
        panel = read(
            {"support": sn.File(path, part=[f"N34_{school}.DAT", f"HN34_{school}.DAT"])},
            sn.File(path, part=f"CBE{school}.DAT", names=["gender", "delinquency", "importance"]),
            behaviors={"offences": sn.File(path, part=f"cbc{school}.dat")},
        )
        assert_within(panel, recipe)


def test_glasgow():
    recipe, path = load_real("glasgow"), fetch("glasgow/Glasgow_data.zip")
    panel = read(
        {
            "friendship": sn.File(path, part="*friendship.RData"),
            "leisure": sn.File(path, part="*lifestyle.RData/leisure?"),
        },
        behaviors={"alcohol": sn.File(path, part="*substances.RData/alcohol")},
        ties=[1, 2],
    )
    assert list(panel.actors) == list(recipe.actors)
    assert_within(panel, recipe)


def test_eies():
    recipe, path = load_real("eies"), fetch("eies/tnet.RData")
    ratings = sn.File(path, part="Freemans.EIES.net.?.n48")
    panel = read(
        {"friendship": sn.File(ratings, ties=">= 2"), "acquaintance": sn.File(ratings, kind="valued")},
        covariates={"citations": sn.File(path, part="*Citations.n32")},
        actors=recipe.actors,
        unknown="drop",
    )
    assert_within(panel, recipe)
