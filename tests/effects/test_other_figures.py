"""Figures of RSiena 1.6.2 for what effects.jsonl lacks: other values of p, and the statistics for generalized moments.

other_parameters.jsonl has a random panel, then targets and the change statistics of two actors, for the forms in
which saomnb is meant to agree with RSiena. Its covariates have missing values and are not centered.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel
from saomnb.data._json import panel_from_dict

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
PANEL, *LINES = map(json.loads, Path(__file__).with_name("other_parameters.jsonl").read_text().splitlines())
DEPENDENT = ("friend", "advice", "allies", "clubs", "drink")
# On village, and on village_gaps; to three decimals. None: missing ties enter in another way (docs/effects.md).
EXTRA_STATISTICS = {
    ("friend", "newrecip"): ([8, 14], [6, 14]),
    ("friend", "persistrecip"): ([60, 74], [38, 66]),
    ("friend", "realrecip"): ([16, 22], [14, 18]),
    ("friend", "realtrans"): ([23, 40], [18, 30]),
    ("friend", "agreetrans"): ([25, 31], [15, 25]),
    ("friend", "crprod_gmm(advice)"): ([52, 35], None),
    ("friend", "to_gmm(advice)"): ([131, 150], None),
    ("friend", "from_gmm(advice)"): ([76, 72], None),
    ("drink", "maxAlt_gmm(friend)"): ([1.659, 6.304], None),
    ("drink", "minAlt_gmm(friend)"): ([2.170, 11.004], None),
}


def formulas(terms):
    return [f"{name} ~ {' + '.join(term for of, term in terms if of == name) or 1}" for name in DEPENDENT]


def test_other_values_of_the_internal_parameter():
    terms = [(line["variable"], line["term"]) for line in LINES]
    model = sn.Model(panel_from_dict(PANEL), *formulas(terms), uncentered=["age", "fee", "distance"])
    targets = model.targets()
    changes = {name: [model.change_statistics(name, ego) for ego in (0, 5)] for name in {name for name, _ in terms}}
    for (variable, term), line in zip(terms, LINES, strict=True):
        np.testing.assert_allclose(targets.loc[variable, term], line["target"], atol=1e-6, err_msg=term)
        if "changes" in line:
            ours = [table[term] for table in changes[variable]]
            np.testing.assert_allclose(ours, np.array(line["changes"], float), atol=1e-6, err_msg=term)


@pytest.mark.parametrize("has_gaps", [False, True])
def test_statistics_for_generalized_moments(has_gaps):
    terms = [(variable, f"gmm({term})") for variable, term in EXTRA_STATISTICS]
    targets = sn.Model(load_panel("village_gaps" if has_gaps else "village"), *formulas(terms)).targets()
    for key, figures in zip(terms, EXTRA_STATISTICS.values(), strict=True):
        if figures[has_gaps]:
            np.testing.assert_allclose(targets.loc[key], figures[has_gaps], atol=5e-4, err_msg=key[1])
