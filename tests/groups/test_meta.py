"""Meta-analysis, and fitting many groups."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import saomnb as sn
from fitted import FRIEND, QUIET, fit_of, simple_fit
from real_data import load_real
from reference_data import load_panel, read_json

REFERENCE = read_json("meta.json")
TABLES = {
    name: pd.DataFrame({it["term"]: it[f"group_{key}"] for it in REFERENCE["terms"]}, REFERENCE["groups"])
    for name, key in (("estimates", "estimates"), ("se", "se"))
}


@pytest.mark.parametrize("method", ["ml", "reml", "two_step"])
def test_matches_the_reference(method):
    table = sn.meta_analysis(**TABLES, method=method).table
    for term in REFERENCE["terms"]:
        expected = term[method] | {it: term[it] for it in ("t2", "t2_p", "q", "q_p", "fisher_left", "fisher_right")}
        if method == "ml":
            ends = term["siena08_ml"]["estimate_interval"] + term["siena08_ml"]["sigma_interval"]
            expected |= dict(zip(["lower", "upper", "sigma_lower", "sigma_upper"], ends, strict=True))
        assert table.loc[term["term"], list(expected)].to_dict() == pytest.approx(expected, abs=2e-4)


def test_regression_matches_the_reference_and_goes_by_name():
    meta, size = (
        sn.meta_analysis(**TABLES, method="reml"),
        pd.Series(REFERENCE["size"], REFERENCE["groups"], name="size"),
    )
    for result in (meta.regress({"size": REFERENCE["size"]}), meta.regress(size[::-1])):
        for term in REFERENCE["terms"]:
            theirs, ours = term["reml_on_size"], result.table.xs(term["term"])
            assert ours["estimate"].tolist() + ours["se"].tolist() == pytest.approx(
                theirs["estimate"] + theirs["se"], abs=2e-4
            )
            assert result.residual["sigma"][term["term"]] == pytest.approx(theirs["sigma"], abs=2e-4)
    assert len(meta.regress({"kind": size.gt(50).map({True: "large", False: "small"})}, "recip").table) == 2
    for variables, message in (
        ({"a": size, "b": 2 * size}, "a and b: constant or collinear"),
        (size[1:], "one value for"),
    ):
        with pytest.raises(sn.DataError, match=message):
            meta.regress(variables)


def test_the_likelihood_is_maximized_in_any_units():
    rng = np.random.default_rng(1)
    for _ in range(15):
        n, unit = rng.integers(2, 9), 10.0 ** rng.integers(-6, 6)
        se = rng.lognormal(0, 1.2, n)
        estimates = rng.normal(1, np.hypot(se, rng.choice([0, 2])))
        row = sn.meta_analysis(estimates={"a": estimates * unit}, se={"a": se * unit}).table.iloc[0] / unit
        spread = np.hypot(np.linspace(0, 30, 3000)[:, None], se)
        means = np.average(np.tile(estimates, (3000, 1)), 1, spread**-2)[:, None]
        best = stats.norm.logpdf(estimates, means, spread).sum(axis=1).max()
        assert stats.norm.logpdf(estimates, row["estimate"], np.hypot(row["sigma"], se)).sum() >= best - 1e-8
        assert row["lower"] < row["estimate"] < row["upper"] and row["sigma_lower"] <= row["sigma"] < row["sigma_upper"]


def test_what_is_left_out_is_listed_and_adds_no_degrees_of_freedom():
    estimates, se = (it.copy() for it in TABLES.values())
    estimates.iloc[0, 1], se.iloc[1, 1] = np.nan, 9
    meta = sn.meta_analysis(estimates=estimates, se=se.iloc[::-1, ::-1], max_se=5)
    rest = sn.meta_analysis(estimates=estimates[2:], se=se[2:])
    assert meta.table.loc["recip"].tolist() == pytest.approx(rest.table.loc["recip"].tolist())
    assert meta.left_out["group"].tolist() == REFERENCE["groups"][:2] and "above 5" in repr(meta)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either fits"),
        ({"fits": [1, 2]}, "not a fit"),
        (TABLES | {"method": "remll"}, "Did you mean reml"),
        (TABLES | {"se": TABLES["se"][1:]}, "same groups"),
        (TABLES | {"se": -TABLES["se"]}, "standard error -0.19"),
        ({"estimates": {"a": [1]}, "se": {"a": [1]}}, "at least two"),
        ({"estimates": {"a": ["x", 1]}, "se": {"a": [1, 1]}}, "table of numbers"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((sn.ModelError, sn.DataError), match=message):
        sn.meta_analysis(**arguments)


def test_two_spellings_of_a_term_are_one():
    fits = [fit_of("village", f"friend ~ density + {it}") for it in ("gwespFF", "gwespFF(p=69) + recip")]
    with pytest.warns(sn.ModelWarning, match="same data"):
        assert sn.meta_analysis(fits).table["n_groups"].to_dict() == {"density": 2, "gwespFF": 2, "recip": 1}


@pytest.fixture(scope="module")
def schools():
    village = load_panel("village")
    sex, friend = village.covariates["sex"], village.networks["friend"].waves
    waves = {"a": friend, "b": village.networks["advice"].waves, "girls": friend[::-1], "still": friend[[0, 0]]}
    panels = {k: sn.Panel({"friend": it}, covariates={"sex": sex * (k != "girls")}) for k, it in waves.items()}
    with pytest.warns(sn.ModelWarning):
        return sn.Model(panels, "friend ~ density + recip + sameX(sex)")


def test_a_group_that_fails_or_lacks_a_term_is_listed(schools, tmp_path):
    with pytest.warns(sn.ConvergenceWarning, match="still"), ThreadPoolExecutor(2) as pool:
        fits, again = (schools.fit_groups(seed=1, progress=False, **it) for it in ({"threads": 3}, {"executor": pool}))
    assert list(fits) == ["a", "b", "girls"] and fits.estimates.equals(again.estimates)
    assert "same at every wave" in fits.table["reason"]["still"]
    assert fits.left_out[["group", "term"]].to_numpy().tolist() == [["girls", "sameX(sex)"]]
    fits.save(tmp_path / "fits.saom")
    with pytest.warns(sn.ModelWarning, match="still"):
        meta = sn.meta_analysis(sn.load(tmp_path / "fits.saom"))
    assert meta.table["n_groups"].tolist() == [3, 3, 2] and set(meta.left_out["group"]) == {"girls", "still"}

    combined = fits.score_test("friend ~ transTrip + egoX(sex)", n=300, **QUIET)
    z = combined.z["transTrip"]
    assert combined.table["n_groups"].tolist() == [3, 2] and set(combined.left_out["group"]) == {"girls", "still"}
    assert combined.table["fisher_right"]["transTrip"] == pytest.approx(stats.combine_pvalues(stats.norm.sf(z)).pvalue)
    tests = {group: fit.score_test("transTrip", n=300, **QUIET) for group, fit in fits.items()}
    assert sn.meta_analysis(tests).z["transTrip"].tolist() == pytest.approx(z.tolist())


def test_an_interrupt_keeps_the_groups_so_far(schools):
    def stop_after_two(event):
        if event.stage == "running" and event.step >= 2:
            raise KeyboardInterrupt

    with pytest.warns(sn.ConvergenceWarning):
        fits = schools.fit_groups(seed=1, threads=1, progress=stop_after_two)
    assert fits.interrupted and list(fits)[:2] == ["a", "b"] and len(fits.table) == 4


def test_a_wrong_option_stops_all_groups(schools):
    with pytest.raises(sn.ModelError, match="precision"):
        schools.fit_groups(precision="high")
    with pytest.raises(sn.ModelError, match="one group"):
        simple_fit().model.fit_groups()


def test_a_held_rate_stays_with_its_group():
    village = load_panel("village")
    fits = sn.Model([village, village], FRIEND, fixed={"rate(3)": 4.0}).fit_groups(seed=1, **QUIET)
    assert not fits[1].table["fixed"].any() and fits[2].theta["friend", "rate(1)"] == 4.0


def test_the_baerveldt_schools_give_the_reference_estimates():
    fits = sn.Model(load_real("baerveldt"), REFERENCE["formula"]).fit_groups(seed=1, progress=False)
    meta = sn.meta_analysis(fits)
    estimates, se = (it.rename(lambda school: f"baerveldt{school}") for it in (meta.estimates, meta.se))
    assert (meta.table["n_groups"] == 19).all()
    assert ((estimates - TABLES["estimates"]).abs() < 0.2 * TABLES["se"]).all(axis=None)
    assert ((se / TABLES["se"] - 1).abs() < 0.3).all(axis=None)
    # Simulation error in the groups' standard errors moves the weights, so the mean is checked with equal ones.
    table = sn.meta_analysis(estimates=estimates, se=TABLES["se"]).table
    for term in REFERENCE["terms"]:
        assert table["estimate"][term["term"]] == pytest.approx(term["ml"]["estimate"], abs=0.2 * term["ml"]["se"])
