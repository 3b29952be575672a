"""A meta-analysis warns of fits that cannot be combined, and is the same in any unit."""

import warnings

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from fitted import FRIEND, QUIET, made_up_fit, simple_fit
from reference_data import load_panel

VILLAGE = load_panel("village")
WAVES, OTHER_WAVES = (VILLAGE.networks[name].waves for name in ("friend", "advice"))
ESTIMATES, SE = np.array([1.0, 2.5, 3.0, -1.0, 0.4]), np.array([0.3, 1.0, 0.5, 0.8, 0.6])
IN_UNITS = ["estimate", "se", "lower", "upper", "sigma", "sigma_lower", "sigma_upper"]
METHODS = ["ml", "reml", "two_step"]


def fit_to(waves, formula=FRIEND, covariates=None, **options):
    return made_up_fit(formula, theta={}, panel=sn.Panel({"friend": waves}, covariates=covariates), **options)


def test_fits_of_the_same_data_are_warned_of(tmp_path):
    fit = made_up_fit(FRIEND, theta={})
    fit.save(tmp_path / "fit.saom")
    several_groups = made_up_fit(FRIEND, theta={}, panel=[sn.Panel({"friend": it}) for it in (WAVES[::-1], WAVES)])
    other_model = fit_to(WAVES.copy(), "friend ~ density + inPop")
    for again in (fit, sn.load(tmp_path / "fit.saom"), other_model, fit_to(WAVES[1:]), several_groups):
        with pytest.warns(sn.ModelWarning, match="Groups 1 and 3 are of the same data"):
            meta = sn.meta_analysis([fit, fit_to(OTHER_WAVES), again])
        assert "same data" in repr(meta)
    with pytest.warns(sn.ModelWarning, match="same data"):
        sn.meta_analysis([made_up_fit(f"drink ~ {it}", theta={}) for it in ("linear", "linear + quad")])
    with pytest.warns(sn.ModelWarning, match="same data"):
        sn.meta_analysis([simple_fit().score_test("cycle3", n=200, **QUIET)] * 2)


def test_a_saved_fit_whose_effect_is_not_defined_is_compared_too(tmp_path):
    fit = made_up_fit(FRIEND, theta={})
    fit.save(tmp_path / "fit.saom")
    loaded = sn.load(tmp_path / "fit.saom")
    loaded._model._saved["formulas"] = ["friend ~ not_defined"]
    with pytest.warns(sn.ModelWarning, match="same data"):
        sn.meta_analysis([fit, loaded])


def test_data_that_share_only_a_first_wave_are_not_the_same():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sn.meta_analysis([fit_to(WAVES[[0, 1]]), fit_to(WAVES[[0, 2]])]).notes == ()


def sex_in_order(*labels):
    return {"sex": pd.Series(pd.Categorical(np.where(VILLAGE.covariates["sex"] == 1, "boy", "girl"), labels))}


def test_parameters_on_different_scales_are_warned_of():
    with pytest.warns(sn.ModelWarning, match="logit in group 1; probit in group 2"):
        sn.meta_analysis([fit_to(WAVES), fit_to(OTHER_WAVES, choice="probit")])
    formula = "friend ~ density + altX(sex)"
    first = fit_to(WAVES, formula, sex_in_order("boy", "girl"))
    with pytest.warns(sn.ModelWarning, match="the coding of sex"):
        sn.meta_analysis([first, fit_to(OTHER_WAVES, formula, sex_in_order("girl", "boy"))])


def test_all_groups_are_fitted_with_one_coding():
    panels = [sn.Panel({"friend": WAVES}, covariates=sex_in_order(*it)) for it in (("boy", "girl"), ("girl", "boy"))]
    fits = sn.Model(panels, "friend ~ density + recip + altX(sex)").fit_groups(seed=1, **QUIET)
    first, second = fits.estimates["friend", "altX(sex)"]
    assert abs(first) > 0.2 and second == pytest.approx(first, abs=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_makes_no_difference(unit, method):
    size = np.array([20.0, 31, 45, 12, 28])
    plain = sn.meta_analysis(estimates={"a": ESTIMATES}, se={"a": SE}, method=method)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        scaled = sn.meta_analysis(estimates={"a": ESTIMATES * unit}, se={"a": SE * unit}, method=method)
        regression = scaled.regress({"size": size * unit}).table
        scaled.forest()
    expected = plain.table.assign(**{it: plain.table[it] * unit for it in IN_UNITS})
    np.testing.assert_allclose(scaled.table, expected, rtol=1e-5)
    expected = plain.regress({"size": size}).table
    np.testing.assert_allclose(regression["p"], expected["p"], rtol=1e-5)
    np.testing.assert_allclose(regression["se"], expected["se"] * [unit, 1], rtol=1e-5)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_a_group_with_a_vast_standard_error_has_no_weight(method):
    without = sn.meta_analysis(estimates={"a": ESTIMATES}, se={"a": SE}, method=method).table
    table = sn.meta_analysis(estimates={"a": [*ESTIMATES, 7]}, se={"a": [*SE, 1e300]}, method=method).table
    np.testing.assert_allclose(table[IN_UNITS], without[IN_UNITS], rtol=1e-5)


@pytest.mark.parametrize(("estimates", "se"), [([1, 2, 3], [1e-200, 1, 1]), ([1e200, 2, 3], [1e200, 1, 1])])
def test_figures_too_far_apart_are_refused_by_name(estimates, se):
    with pytest.raises(sn.DataError, match="recip has an estimate of .* too far apart"):
        sn.meta_analysis(estimates={"recip": estimates}, se={"recip": se})


def test_a_list_goes_by_position_and_a_dict_by_name():
    estimates = pd.DataFrame({"a": [1.0, 2, 3, 4]}, [2, 0, 3, 1])
    meta = sn.meta_analysis(estimates=estimates, se=estimates * 0 + 0.1)
    for x in ([1, 2, 3, 4], {0: 2, 1: 4, 2: 1, 3: 3}, {0: 2, 1: 4, 2: 1, 3: 3, 4: 9}):
        assert meta.regress({"x": x}).table["estimate"].tolist() == pytest.approx([0, 1], abs=1e-9)
    with pytest.raises(sn.DataError, match="cannot be named"):
        meta.regress({"intercept": [1, 2, 3, 4]})


def test_a_fit_that_has_not_converged_is_left_out_aloud():
    fits = [fit_to(WAVES), fit_to(OTHER_WAVES), fit_to(WAVES[::-1], se=np.nan, status="not converged")]
    with pytest.warns(sn.ModelWarning, match="group 3"):
        meta = sn.meta_analysis(fits)
    assert (meta.table["n_groups"] == 2).all() and meta.left_out["reason"].tolist() == [fits[2].message]
