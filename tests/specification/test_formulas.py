"""Reading formulas and options: what is accepted, and what a mistake is told."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import saomnb as sn
from reference_data import load_panel
from saomnb.specification.formula import parse_formula, quote

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")


def village(*formulas, **options):
    return sn.Model(load_panel("village"), *formulas, **options)


def test_a_label_is_the_text_of_the_term():
    model = village("friend~density+gwespFF( p = 50 )\n + endow(recip) + recip:sameX(`sex`)")
    assert list(model.parameters.get_level_values("term")) == [
        "rate(1)",
        "rate(2)",
        "density",
        "gwespFF( p = 50 )",
        "endow(recip)",
        "recip:sameX(`sex`)",
    ]


@given(st.text(min_size=1))
def test_any_name_can_be_quoted(name):
    formula = parse_formula(f"{quote(name)} ~ egoX({quote(name)})")
    assert (formula.variable, formula.terms[0].calls[0].arguments) == (name, (name,))


WORDS = "density recip egoX X period group endow gmm outRate age friend drink p 1 -2 1e999 + : ( ) , = ~ `"


@given(st.one_of(st.text(), st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join)))
def test_any_text_gives_a_model_or_a_model_error(text):
    with contextlib.suppress(sn.ModelError):
        assert len(village(f"friend ~ {text}").parameters) >= 2


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("friend ~ density + transtrip", "no effect 'transtrip'.*Did you mean transTrip"),
        ("friend ~ simX(agee)", "no variable 'agee'.*Did you mean age"),
        ("freind ~ density", "no variable 'freind'.*Did you mean friend"),
        ("allies ~ transTrip", "allies is an undirected network.*transTriads"),
        ("drink ~ density", "drink is a behavior"),
        ("age ~ linear", "only a network or a behavior"),
        ("friend ~ age", r"egoX\(age\)"),
        ("friend ~ simX", r"takes an actor covariate.*simX\(covariate\)"),
        ("friend ~ gwespFF(69)", "p=69"),
        ("friend ~ gwespFF(p=-1)", "0 or more"),
        ("friend ~ recip(p=2)", "no internal parameter"),
        ("friend ~ X(age)", "age is a covariate. These would do.*distance"),
        ("clubs ~ altX(age)", "These would do: fee"),
        ("friend ~ crprod(clubs)", "same pairs"),
        ("friend ~ recip * egoX(age)", "a:b"),
        ("friend ~ recip +", "it ends"),
        ("friend ~ egoX('age')", "no quotes"),
        ("friend ~ __import__('os')", "Cannot read"),
        ("friend = density", "~"),
        ("friend ~ gwespFF + gwespFF(p=69)", "twice"),
        ("friend ~ transTrip:cycle3", "not a dyadic effect"),
        ("friend ~ transTrip:sameX(sex)", "only with ego effects"),
        ("allies ~ transTriads:egoX(age)", "undirected"),
        ("drink ~ quad:avSim(friend)", "at most one"),
        ("friend ~ recip:outRate", "rate effect"),
        ("friend ~ endow(outRate)", "no endow form"),
        ("friend ~ simX_gmm(drink)", r"gmm\(simX_gmm\(drink\)\)"),
        ("friend ~ recip:period(3)", "from 1 to 2"),
        ("friend ~ period(2)", "density:period"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(sn.ModelError, match=message):
        village(formula)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ties": {"allies": "confirm"}}, "Did you mean confirmation"),
        ({"ties": {"friend": "forcing"}}, "friend is a directed network"),
        ({"ties": "forcing"}, "dict by variable"),
        ({"offset": {"allies": 1}}, "confirmation"),
        ({"max_degree": {"friend": 2}}, "actor .* has .* ties at wave 1"),
        ({"max_degree": {"friend": 7.5}}, "whole number"),
        ({"boundary": {"drink": "absorb"}}, "no formula"),
        ({"rates": {"friend": "p*"}}, "second dependent variable"),
        ({"constraints": ["friend <= allies"]}, "break the constraint"),
        ({"constraints": ["friend < allies"]}, "a <= b"),
        ({"fixed": {"density": 0}}, "several variables"),
        ({"fixed": {"recipp": 0}}, "Did you mean recip"),
        ({"fixed": {"recip": np.nan}}, "finite"),
        ({"fixed": {("friend", "rate(1)"): -1}}, "negative"),
        ({"uncentered": ["agee"]}, "Did you mean age"),
        ({"missing": "drop"}, "'carry' or 'zero'"),
        ({"stay": "no"}, "True or False"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(sn.ModelError, match=message):
        village("friend ~ density + recip", "allies ~ density", **options)


def test_every_listed_term_is_accepted():
    listed = sn.list_effects(load_panel("village"))
    for variable, terms in listed.groupby("variable")["term"]:
        assert len(village(f"{variable} ~ {' + '.join(terms)}")._design.terms) == len(terms)
    assert set(listed["name"]) == set(sn.list_effects()["name"]) - {"recipDiffSq", "dropFrom"}  # for valued ties


def test_uncentered_covariates_shift_by_their_mean():
    formula, panel = "friend ~ density + egoX(age) + X(distance)", load_panel("village")
    centered, raw = (village(formula, uncentered=it).targets().loc["friend"] for it in ([], ["age", "distance"]))
    means = {
        "egoX(age)": panel.covariates["age"].mean(),
        "X(distance)": panel.dyadic["distance"][~np.eye(30, dtype=bool)].mean(),
    }
    for term, mean in means.items():
        np.testing.assert_allclose(raw.loc[term], centered.loc[term] + mean * centered.loc["density"])


def test_the_conventions_of_the_2001_paper():
    targets = village("friend ~ balance + balanceScaled + simX(age) + dissimX(age)").targets().loc["friend"]
    age_range = np.ptp(load_panel("village").covariates["age"])
    np.testing.assert_allclose(targets.loc["balanceScaled"], targets.loc["balance"] / 28)
    np.testing.assert_allclose(targets.loc["dissimX(age)"], -age_range * targets.loc["simX(age)"])


@pytest.mark.parametrize(("missing", "change"), [("carry", -1), ("zero", 1)])
def test_a_missing_tie_starts_as_asked(missing, change):
    waves = np.zeros((3, 3, 3))
    waves[:, 0, 1] = 1, np.nan, 1
    model = sn.Model(sn.Panel({"x": waves}), "x ~ density", missing=missing)
    assert model.change_statistics("x", 0, wave=1).loc[1, "density"] == change


def test_groups_agree_on_the_codes_of_text_categories():
    waves = load_panel("village").networks["friend"].waves
    panels = [sn.Panel({"x": waves}, covariates={"sex": it}) for it in (["m"] * 30, ["f", "m"] * 15)]
    model = sn.Model(panels, "x ~ egoX(sex)", uncentered=["sex"])
    assert model.change_statistics("x", 1, group=1).equals(model.change_statistics("x", 1, group=2))


def test_names_stay_text_and_a_model_can_be_pickled():
    name = "<img src=x onerror=alert(1)>"
    model = sn.Model(sn.Panel({name: load_panel("village").networks["friend"]}), f"`{name}` ~ density")
    fit = pickle.loads(pickle.dumps(model.fit(seed=1, progress=False)))
    for shown in (fit, fit.model, fit.model.simulate(fit, n=2)):
        assert "<img" not in shown._repr_html_()
    assert name in repr(fit) and "&lt;img" in fit._repr_html_()


def test_a_departure_from_rsiena_at_one_parameter_value_is_pointed_out():
    with pytest.warns(sn.ModelWarning, match=r"reciAct\(p=2\) follows"):
        village("friend ~ density + reciAct(p=2)")


def test_the_same_panel_as_two_groups_is_warned_of():
    village = sn.datasets.load("village")
    model = sn.Model({"a": village, "b": village}, "friend ~ density")
    with pytest.warns(sn.ModelWarning, match="Groups a and b hold the same data"):
        model.fit(seed=1, progress=False)
