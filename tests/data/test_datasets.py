import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from real_data import load_real
from saomnb.core.errors import DataError
from saomnb.data import datasets


def recoded(name):
    path = Path(os.environ.get("SAOMNB_DATA", "")) / "recoded" / f"{name}.json"
    if not path.exists():
        pytest.skip("There is no folder of recoded copies under SAOMNB_DATA.")
    return json.loads(path.read_text())


def assert_holds(panel, expected):
    for name, entry in expected.pop("networks").items():
        assert panel.networks[name].kind == entry["kind"].replace("valued", "directed")
        assert_array_equal(panel.networks[name].waves, np.array(entry["waves"], dtype=float), name)
    for role, variables in expected.items():
        for name, values in variables.items():
            assert_array_equal(getattr(panel, role)[name], np.array(values, dtype=float), name)
    assert panel.composition is None


@pytest.mark.parametrize("name", ["s50", "vandebunt", "eies", "knecht", "glasgow", "kapferer"])
def test_sets_equal_their_recoded_copies(name):
    expected = recoded(name)
    assert_holds(load_real(name), expected)


def test_schools_equal_their_recoded_copies():
    for school, panel in load_real("baerveldt").items():
        assert_holds(panel, recoded(f"baerveldt{school}"))


@pytest.mark.parametrize("name", datasets.available().index)
def test_the_listing_is_true(name):
    loaded, listing = load_real(name), datasets.available().loc[name]
    panels = list(loaded.values()) if name == "baerveldt" else [loaded]
    assert sum(panel.n_actors for panel in panels) == listing["actors"]
    for panel in panels:
        assert panel.n_waves == listing["waves"]
        assert panel.description.startswith(listing["description"])
        assert panel.citation == listing["citation"] != ""


@pytest.mark.parametrize(
    ("name", "network", "ties", "changes"),
    [
        ("s50", "friendship", [113, 116, 122], [115, 106]),
        ("vandebunt", "friendship", [130, 146, 175], [60, 51]),
        ("eies", "friendship", [513, 653], [154]),
        ("eies", "acquaintance", None, [371]),
        ("knecht", "friendship", [91, 117, 133, 119], None),
        ("glasgow", "friendship", [586, 516, 497], None),
        ("glasgow", "leisure", [1109, 956, 892], None),
        ("kapferer", "sociational", [158, 223], [175]),
        ("kapferer", "instrumental", [109, 147], None),
        ("cosponsorship", "cosponsorship", [70316, 76793, 78281, 83257, 77364], None),
    ],
)
def test_known_counts(name, network, ties, changes):
    description = load_real(name).describe()
    assert ties is None or list(description.networks.loc[network, "ties"]) == ties
    assert changes is None or list(description.network_changes.loc[network, "changes"]) == changes


def test_cosponsorship_gives_the_averaging_forecast_of_sewell_and_chen():
    waves = load_real("cosponsorship_next").networks["cosponsorship"].waves
    assert_array_equal(waves[:5], load_real("cosponsorship").networks["cosponsorship"].waves)
    pairs = ~np.isnan(waves[5]) & ~np.eye(644, dtype=bool)
    assert (pairs.sum(), waves[5][pairs].sum()) == (107_256, 40_587)
    history, outcome = waves[:5, pairs], waves[5][pairs]
    chance = np.nanmean(history, axis=0)
    figures = [(chance[outcome == 0] <= 0.5).mean(), (chance[outcome == 1] > 0.5).mean()]
    figures.append(((chance - outcome) ** 2).mean())
    assert figures == pytest.approx([0.8014, 0.5125, 0.2492], abs=5e-5)


def test_ideology_belongs_to_the_right_members():
    panel = load_real("cosponsorship")
    names = [panel.categories["name"][int(code)] for code in panel.covariates["name"]]
    ideology = panel.covariates["ideology"]
    yates = next(place for place, name in enumerate(names) if name.startswith("Yates"))
    assert -0.525 <= ideology[yates] <= -0.5
    assert ideology[panel.actors.get_loc("00531")] > 0
    # A member who carried another's score would jump between Congresses.
    for member in ("01180", "01182", "00993", "00994", "01082", "01083"):
        scores = [panel.covariates[f"ideology_{n}"][panel.actors.get_loc(member)] for n in range(98, 103)]
        assert np.nanmax(scores) - np.nanmin(scores) < 0.15


def test_a_misspelled_name_gets_near_matches():
    with pytest.raises(DataError, match="Did you mean glasgow"):
        datasets.load("Glasgo")
