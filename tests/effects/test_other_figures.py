"""Figures of RSiena 1.6.2 for what effects.jsonl lacks; benchmarks/effect_figures.py makes the tables.

They have missing, uncentered and changing covariates, more columns than actors, and other values of p. The change
statistics are those of the egos in the bits of `egos`, summed up by `digest`.
"""

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from effects.random_panels import CASES, FOLDER, build_model, digest, first_changes
from reference_data import load_panel
from saomnb.effects.departures.remarks import OTHER_STATISTIC, WITH_SOME_DATA
from saomnb.effects.departures.variants import NOTES_BY_P

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
# On village, and on village_gaps; to three decimals. The tables have those that end in _gmm with missing ties.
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


def is_documented(case, term, figure):
    """Whether docs/effects.md or docs/rsiena.md gives this difference."""
    part = term.parts[0]
    name, is_one_sided = part.effect.name.removesuffix("_rsiena"), term.wrapper in ("endow", "creation")
    if term.wrapper == "endow" and term.variable in ("allies", "clubs") and case == "missing_everywhere":
        return True  # RSiena counts the loss of a tie that was only filled in
    if (name, part.p) in NOTES_BY_P:
        return figure == "changes"
    if is_one_sided and name in OTHER_STATISTIC:
        return True
    if name not in WITH_SOME_DATA:
        return False
    if name.endswith("_gmm"):
        return part.arguments == ("money",)
    if name == "jumpXTransTrip":
        return "smoke" in part.arguments and figure == "targets"
    if name.endswith("AltDist2"):
        return not CASES[case].is_centered
    if name.startswith("sameXV"):
        return case == "uncentered"
    if name.endswith("GroupEgoX"):
        return term.variable == "clubs"
    if name.startswith("totDist2"):
        return part.p == 2 and case == "uncentered"
    return case == "many_columns" if name in ("inPopX", "sameWXClosure") else figure == "changes"


@pytest.mark.parametrize("case", CASES)
def test_every_effect_on_other_data(case):
    lines = list(pd.read_csv(FOLDER / f"{case}.csv").itertuples())
    model = build_model(case, [(line.variable, line.term) for line in lines])
    terms = {(it.variable, it.label): it for it in model._design.terms}
    targets, changes, faults = model.targets(), first_changes(model), []
    targets = dict(zip(targets.index, targets.to_numpy(), strict=True))
    for line in lines:
        key = line.variable, line.term
        pairs = {"targets": (targets[key], [line.period_1, line.period_2])}
        if not np.isnan(line.changes):
            egos = [ego for ego in range(len(changes[key])) if int(line.egos) >> ego & 1]
            pairs["changes"] = digest(changes[key][egos]), line.changes
        for figure, pair in pairs.items():
            if not np.allclose(*pair, rtol=1e-8, atol=1e-6) and not is_documented(case, terms[key], figure):
                faults.append(f"{line.variable} ~ {line.term}: {figure} {pair}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("has_gaps", [False, True])
def test_statistics_for_generalized_moments(has_gaps):
    terms = [(variable, f"gmm({term})") for variable, term in EXTRA_STATISTICS]
    formulas = [
        f"{name} ~ {' + '.join(it for of, it in terms if of == name) or 1}" for name in ("friend", "advice", "drink")
    ]
    targets = sn.Model(load_panel("village_gaps" if has_gaps else "village"), *formulas).targets()
    for key, figures in zip(terms, EXTRA_STATISTICS.values(), strict=True):
        if figures[has_gaps]:
            np.testing.assert_allclose(targets.loc[key], figures[has_gaps], atol=5e-4, err_msg=key[1])
