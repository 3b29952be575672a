"""What `explain` says, for every sign and role, and how figures are rounded."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from fitted import FRIEND, made_up_fit
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.valued import VALUED
from saomnb.interpret.explanation.effect_clauses import claim
from saomnb.interpret.utility_tables.table import UtilityTable
from saomnb.results.number_texts import number_text, ratio_text
from saomnb.specification.terms import Part


def sentences(*formulas, theta, **options):
    table = made_up_fit(*formulas, theta=theta, **options).explain().table
    return table["sentence"].droplevel("variable")


@pytest.mark.parametrize(
    ("terms", "value", "finding"),
    [
        ("cycle3", 1, "actors prefer ties that close a cycle."),
        ("cycle3", -1, "actors avoid ties that close a cycle."),
        ("egoX(age)", -1, "actors with a higher age have fewer ties."),
        ("outRate", -1, "actors with a higher outdegree get fewer turns to change friend."),
        ("outTrunc(p=3)", 1, "actors value their first 3 ties more than later ones."),
        ("reciPop_rsiena", -1, "actors avoid ties to those with a high reciprocated degree."),
        ("endow(recip)", -1, "as to keeping ties, actors avoid ties to those who name them."),
        ("recip + endow(recip)", -1, "the effect of recip is more negative for keeping ties than for creating ties."),
        ("recip + creation(recip)", 1, "the effect of recip is more positive for creating ties than for keeping ties."),
        ("endow(recip) + recip", 1, "as to creating ties, actors prefer ties to those who name them."),
        ("recip + recip:period(2)", -1, "the effect of recip is more negative in period 2 than in period 1."),
        ("recip:period(2) + recip", 1, "in period 1, actors prefer ties to those who name them."),
        ("recip:period(2)", -1, "in period 2, actors avoid ties to those who name them."),
        ("recip:egoX(age)", -1, "recip has a more negative effect where the statistic of egoX(age) is higher."),
        ("recip:egoX(age) + recip", -1, "actors avoid ties to those who name them, where the statistic of egoX(age)"),
        ("recip:egoX(age):egoX(sex)", 1, "recip has a more positive effect where the product of the statistics of"),
    ],
)
def test_the_finding_about_the_last_term_is_stated(terms, value, finding):
    last = terms.split(" + ")[-1]
    assert f"The data show that {finding}" in sentences(f"friend ~ density + {terms}", theta={last: value})[last]


def test_findings_about_a_behavior():
    theta = {"quad": -1, "avSim(friend)": -1, "effFrom(sex)": -1, "endow(linear)": -1}
    said = sentences(f"drink ~ linear + {' + '.join(theta)}", theta=theta)
    assert "tend towards the middle of drink" in said["quad"]
    assert "move their drink away from that of their friend alters" in said["avSim(friend)"]
    assert "a higher sex tend towards a lower drink" in said["effFrom(sex)"]
    assert "more negative for not stepping down than for stepping up" in said["endow(linear)"]


def test_every_effect_has_a_finding_of_its_own_for_each_sign():
    effects = [it for catalogue in (REGISTRY, VALUED) for found in catalogue.values() for it in found]
    for effect in (it for it in effects if it.role != "gmm" and "custom" not in it.tags):
        part = Part(effect, ("a", "b", "c")[: len(effect.arguments)], effect.p)
        positive, negative = (claim(part, "y", sign, REGISTRY) for sign in (True, False))
        assert positive != negative, effect.name
        assert not re.search(r"statistic of|RSiena|another name|\bp\b", positive + negative), effect.name


def test_no_word_of_a_user_is_turned_or_taken_for_a_claim():
    effect = REGISTRY["egoX"][0]
    assert claim(Part(effect, ("prefer",), None), "y", False, REGISTRY) == "actors with a higher prefer have fewer ties"
    own = dataclasses.replace(effect, name="mine", tags=("custom",), sentence="Count the ties.")
    assert claim(Part(own, (), None), "y", False, REGISTRY) == "actors avoid changes that raise their statistic of mine"


def test_what_is_not_shown_is_no_finding():
    formula = "friend ~ density + cycle3"
    assert sentences(formula, theta={"cycle3": -0.1})["cycle3"] == (
        "The data do not show whether this effect is positive or negative."
    )
    with pytest.warns(sn.ConvergenceWarning):
        assert "The data show" not in sentences(formula, theta={"cycle3": -1}, status="not converged")["cycle3"]
    assert "Another seed" in sentences(formula, theta={"cycle3": -0.2}, noise=0.05)["cycle3"]


def test_rates_are_not_rounded_away():
    said = sentences(FRIEND, theta={"rate(1)": 0.04, "rate(2)": 4.26})
    assert "about 0.040 turns" in said["rate(1)"] and "about 4.3 turns" in said["rate(2)"]
    assert sentences(FRIEND, theta={}, fixed={"rate(1)": 2})["rate(1)"].startswith("Held at 2")
    pairs = made_up_fit("allies ~ density", theta={"rate(1)": 8}, ties={"allies": "pair_joint"}).explain()
    assert "about 128 times" in pairs.table["sentence"].iloc[0] and "square it" in repr(pairs)


@pytest.mark.parametrize(("value", "text"), [(0, "0"), (-0.0014, "-0.0014"), (1234.5, "1,234"), (3e200, "3e+200")])
def test_number_texts(value, text):
    assert number_text(value) == text


@pytest.mark.parametrize(
    ("log_ratio", "text"), [(1, "2.72"), (2.5e-6, "1.0000025"), (-2e-15, "exp(-2e-15)"), (-900, "exp(-900)")]
)
def test_ratio_texts(log_ratio, text):
    assert ratio_text(log_ratio) == text


def test_odds_ratios_in_extreme_units():
    formula = "friend ~ density + egoX(age)"
    assert "1.0000025" in repr(made_up_fit(formula, theta={"egoX(age)": 2.5e-6}, se=1e-7).odds_ratios())
    assert "egoX(age) is too far from 1" in repr(made_up_fit(formula, theta={"egoX(age)": 1e5}).odds_ratios())


def test_a_category_named_p_is_no_p_value():
    table = pd.DataFrame({"p": [-0.25], "q": [np.pi]})
    assert "-0.250" in repr(UtilityTable("Selection", table, table, ["altX(v)"]))
