"""Score, Wald, time and group tests, and suggestions."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import stats

import saomnb as sn
from fitted import FRIEND, QUIET, fit_of, reference_fit, simple_fit
from reference_data import load_panel
from rsiena_runs import part_of
from saomnb.inference.orthogonalization import few_runs_notes

FEW = {"n": 1000, **QUIET}


def test_score_test_agrees_with_rsiena():
    case, fit = reference_fit("score_test")
    test, theirs = fit.score_test(*case["score_test"], **QUIET), case["score_test_result"]
    assert test.chi2 == pytest.approx(theirs["joint_chi2"], rel=0.1)
    assert test.table["z"]["friend"].to_dict() == pytest.approx(theirs["one_sided"], abs=0.15)
    assert (test.df, test.p) == (3, pytest.approx(stats.chi2.sf(test.chi2, 3)))


@pytest.mark.parametrize("name", ["basic_unconditional", "real_s50"])
def test_time_test_agrees_with_rsiena(name):
    case, fit = reference_fit(name)
    test, theirs = fit.time_test(**QUIET), case["time_test_result"]
    assert test.chi2 == pytest.approx(theirs["chi2"], rel=0.15)
    assert stats.chi2.sf(theirs["chi2"], test.df) == pytest.approx(theirs["p"])


def test_one_step_lands_near_a_new_fit_and_a_fixed_term_is_tested_at_its_value():
    full = fit_of("village", f"{FRIEND} + sameX(sex)").table.iloc[2:]
    step = simple_fit().score_test("sameX(sex)", **QUIET).one_step
    assert (np.abs(step["estimate"] - full["estimate"]) < 0.35 * full["se"]).all()
    assert step["se"].to_numpy() == pytest.approx(full["se"].to_numpy(), rel=0.2)
    held = fit_of("village", f"{FRIEND} + sameX(sex)", fixed={"sameX(sex)": full["estimate"].iloc[-1]})
    assert abs(held.score_test(**FEW).table["z"].item()) < 0.25


def test_generalized_moments_are_tested_by_their_own_equations():
    formulas = [f"{FRIEND} + simX(drink)", "drink ~ linear + quad"]
    model = sn.Model(load_panel("village"), f"{formulas[0]} + gmm(simX_gmm(drink))", formulas[1])
    general = model.fit("gmom", seed=1, **QUIET).score_test("friend ~ sameX(sex)", **FEW)
    usual = fit_of("village", *formulas).score_test("friend ~ sameX(sex)", **FEW)
    assert general.table["z"].item() == pytest.approx(usual.table["z"].item(), abs=0.35)


def test_the_time_test_is_the_score_test_of_period_dummies():
    fit = simple_fit()
    time, score = (
        fit.time_test(**FEW),
        fit.score_test("density:period(2) + recip:period(2) + transTrip:period(2)", **FEW),
    )
    assert time.chi2 == pytest.approx(score.chi2) and time.by_period["chi2"].tolist() == pytest.approx([time.chi2] * 2)
    assert time.table["chi2"].to_numpy() == pytest.approx(score.table["z"].to_numpy() ** 2)
    recip = time.estimates.xs("recip", level="term")["estimate"]
    steps = score.one_step["estimate"]["friend"]
    assert recip.tolist() == pytest.approx([steps["recip"], steps["recip"] + steps["recip:period(2)"]])
    assert fit.time_test("recip", **FEW).chi2 == pytest.approx(time.table["chi2"]["friend", "recip"])
    assert fit_of("village", f"{FRIEND} + recip:period(2)").time_test(**FEW).df == 2


def test_the_group_test_finds_the_effect_that_differs_and_names_what_it_cannot_test():
    village, formula = load_panel("village"), "friend ~ density + recip + sameX(sex)"
    truth = {"rate(1)": 5, "rate(2)": 5, "density": -1.4, "recip": 1.6, "sameX(sex)": 0.3}
    model = sn.Model(village, formula)
    north, south = (model.simulate(truth | it, 1, seed=1).panel(chained=True) for it in ({}, {"recip": 0}))
    girls = sn.Panel({"friend": north.networks["friend"]}, covariates={"sex": np.ones(30)})
    with pytest.warns(sn.ModelWarning, match=r"sameX\(sex\) in group girls .* collinear with density in group girls"):
        test = fit_of({"north": north, "south": south, "girls": girls}, formula).group_test(**FEW)
    assert test.p < 0.001 and test.table["p"].idxmin() == ("friend", "recip") and test.by_group["p"].idxmin() == "south"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("friend ~ inAct + outPop", "outPop cannot be tested: it is collinear with inAct"),
        ("friend ~ simX(sex) + sameX(sex)", r"collinear with density and simX\(sex\)"),
        ("friend ~ recip", "is estimated in this fit"),
        ("friend ~ cycle33", "Did you mean cycle3"),
        ("advice ~ recip", "not a dependent variable"),
        ("friend ~ outRateLinear + inRateLinear", "averaged"),
    ],
)
def test_score_test_names_mistakes(formula, message):
    with pytest.raises(sn.ModelError, match=message):
        simple_fit().score_test(formula, n=200, **QUIET)


def test_heterogeneity_needs_several_periods_or_groups():
    with pytest.raises(sn.ModelError, match="only one group"):
        simple_fit().group_test()
    with pytest.raises(sn.ModelError, match="three or more waves"):
        fit_of(part_of(load_panel("village"), waves=slice(0, 2)), FRIEND).time_test()


def test_wald_tests():
    fit = simple_fit()
    theta, covariance = fit.theta.to_numpy()[3:], fit.covariance.to_numpy()[3:, 3:]
    assert fit.wald_test("recip", "transTrip").chi2 == pytest.approx(theta @ np.linalg.solve(covariance, theta))
    assert fit.wald_test(("friend", "recip")).p == pytest.approx(fit.table["p"]["friend", "recip"])
    weights, test = np.array([1, -2]), fit.wald_test({"recip": 1, "transTrip": -2}, value=1)
    assert test.table["z"].item() == pytest.approx((weights @ theta - 1) / np.sqrt(weights @ covariance @ weights))
    with pytest.raises(sn.ModelError, match="conditional=False"):
        fit.wald_test({"rate(1)": 1, "rate(2)": -1})
    with pytest.raises(sn.ModelError, match="follows from"):
        fit.wald_test("recip", {"recip": 2})


def test_suggest_finds_the_effect_that_was_left_out():
    truth = {"rate(1)": 5, "rate(2)": 5, "density": -1.6, "recip": 1.4, "transTrip": 0.2, "X(distance)": -1.5}
    data = sn.Model(load_panel("village"), f"{FRIEND} + X(distance)").simulate(truth, 1, seed=1).panel(chained=True)
    suggestions = fit_of(data, f"{FRIEND} + outPop").suggest(n=400, **QUIET)
    assert ("friend", "X(distance)") in suggestions.table.index[:3]
    assert "collinear with outPop" in suggestions.skipped["friend", "inAct"]
    assert ("friend", "recip") not in suggestions.table.index and "from a search" in repr(suggestions)
    assert (suggestions.table["holm_p"] >= suggestions.table["p"]).all()


def test_suggest_foresees_the_goodness_of_fit_after_a_new_fit():
    fit = simple_fit()
    poor = fit.gof("triad_census", n=2000, **QUIET)
    suggestions = fit.suggest(poor, effects="cycle3 + inPop + egoX(age)", **QUIET)
    mended = fit_of("village", f"{FRIEND} + inPop").gof("triad_census", n=2000, **QUIET)
    assert suggestions.table.index[0] == ("friend", "inPop")
    assert suggestions.mahalanobis == pytest.approx(poor.mahalanobis, rel=0.2)
    assert abs(suggestions.table["mahalanobis"].iloc[0] - mended.mahalanobis) < 0.3 * (
        poor.mahalanobis - mended.mahalanobis
    )


def test_suggest_skips_variables_that_cannot_be_used():
    village = load_panel("village")
    panel = sn.Panel(
        {"friend": village.networks["friend"]}, covariates={"flat": np.ones(30), "age": village.covariates["age"]}
    )
    suggestions = fit_of(panel, FRIEND).suggest(effects=["egoX(flat) + egoX(age)"], n=200, **QUIET)
    assert len(suggestions.table) == 1 and "does not vary" in suggestions.skipped.item()


@pytest.mark.parametrize("weight", [1e200, 1e-20, 1e-200])
def test_the_size_of_a_weight_does_not_change_a_wald_test(weight):
    fit = simple_fit()
    plain, scaled = (fit.wald_test({"recip": it}, "transTrip") for it in (1, weight))
    assert scaled.chi2 == pytest.approx(plain.chi2)
    assert scaled.table["z"].tolist() == pytest.approx(plain.table["z"].tolist())


def test_a_wald_test_refuses_a_singular_covariance():
    fit = simple_fit()
    singular = sn.Fit(fit.model, dataclasses.replace(fit._estimate, covariance=np.ones((5, 5))))
    for hypotheses in (["recip", "transTrip"], [{"recip": 1, "transTrip": -1}]):
        with pytest.raises(sn.ModelError, match="no variance"):
            singular.wald_test(*hypotheses)


def test_a_term_that_is_fixed_for_one_network_can_be_tested_for_another():
    formulas = "friend ~ density + recip", "advice ~ density"
    bare, named = (fit_of("village", *formulas, fixed={key: 1.5}) for key in ("recip", ("friend", "recip")))
    options = {"n": 200, **QUIET}
    expected = named.score_test("advice ~ recip", **options)
    assert bare.score_test("advice ~ recip", **options).chi2 == expected.chi2
    assert bare.suggest(effects="advice ~ recip", **options).table["p"].item() == pytest.approx(expected.p)


def with_terms_at_zero(fit, terms):
    """The same process, described by more free parameters, as a fit by likelihood or with a prior can have."""
    model = sn.Model(fit.model.panel, f"{fit.model.formulas[0]} + {terms}")
    theta = fit.theta.reindex(model.parameters, fill_value=0.0).to_numpy()
    return sn.Fit(model, dataclasses.replace(fit._estimate, theta=theta, is_fixed=np.zeros(len(theta), bool)))


def test_a_redundant_parameter_is_held_in_a_score_test():
    fit = fit_of("village", f"{FRIEND} + sameX(sex)")
    plain, redundant = (it.score_test("cycle3", n=300, **QUIET) for it in (fit, with_terms_at_zero(fit, "simX(sex)")))
    assert redundant.one_step.to_numpy() == pytest.approx(plain.one_step.to_numpy())
    assert "simX(sex)" in redundant.notes[0]


def test_effects_with_the_same_statistic_are_named():
    fit = with_terms_at_zero(simple_fit(), "outPop + inAct")
    for ask in (lambda: fit.score_test("cycle3", n=200, **QUIET), lambda: fit.time_test(n=200, **QUIET)):
        with pytest.raises(sn.ModelError, match="statistics of outPop and inAct"):
            ask()


def test_a_joint_test_from_few_runs_gives_its_true_level():
    samples = np.random.default_rng(1).normal(size=(4000, 101, 8))
    runs = samples[:, 1:] - samples[:, 1:].mean(axis=1, keepdims=True)
    gaps = (samples[:, 0] - samples[:, 1:].mean(axis=1))[:, :, None]
    chi2 = (gaps * np.linalg.solve(runs.transpose(0, 2, 1) @ runs / 99, gaps)).sum(axis=(1, 2))
    stated = int(re.search(r"about (\d+)%", few_runs_notes(100, 8)[0])[1]) / 100
    assert stated == pytest.approx((chi2 > stats.chi2.isf(0.05, 8)).mean(), abs=0.02)
    terms = "cycle3 + inPop + egoX(age) + sameX(sex)"
    assert "only 100 runs" in simple_fit().score_test(terms, n=100, **QUIET).notes[0]
    assert not simple_fit().score_test(terms, **FEW).notes
