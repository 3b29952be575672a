"""Each tutorial runs, and shows what its text says that it shows."""

import pytest

from real_data import load_real


def test_the_start_page(execute):
    assert "is ready" in execute("tutorials/00-start")


def test_the_first_tutorial_finds_selection_in_s50(execute):
    load_real("s50")
    outputs = execute("tutorials/01-first-model", checks="assert fit.converged and larger_fit.converged")
    assert "friends who drink as they do" in outputs
    assert "village" not in outputs


@pytest.mark.slow
def test_the_first_tutorial_falls_back_on_the_village(execute, tmp_path):
    outputs = execute("tutorials/01-first-model", checks="assert fit.converged", SAOMNB_DATA=str(tmp_path))
    assert outputs.startswith("Using the made-up village data")
    assert "times as likely to be chosen" in outputs


@pytest.mark.slow
def test_own_data_come_back_from_their_files(execute, tmp_path):
    checks = """
expected = village.networks["friend"].waves[:2]
expected[1, 6, np.arange(30) != 6] = np.nan
np.testing.assert_array_equal(panel.networks["friend"].waves, expected)
assert np.nanmax(panel.covariates["age"]) == 16 and fit.converged
"""
    assert "It holds 99" in execute("tutorials/02-your-own-data", checks=checks, SAOMNB_DATA=str(tmp_path))


@pytest.mark.slow
def test_the_small_model_fails_its_check_and_the_mended_one_passes(execute, tmp_path):
    checks = "assert check.value.p < 0.01 and min(result.p for result in checks.values()) > 0.05"
    execute("tutorials/03-building-and-checking", checks=checks, SAOMNB_DATA=str(tmp_path))


@pytest.mark.slow
def test_selection_is_significant_and_influence_borderline(execute):
    load_real("s50")
    checks = """
p = fit.table["p"]
assert fit.converged and p["friendship", "simX(alcohol)"] < 0.05 and 0.02 < p["alcohol", "avSim(friendship)"] < 0.15
assert fit.wald_test("egoX(alcohol)", "altX(alcohol)", "simX(alcohol)").p > 0.05
"""
    execute("tutorials/04-selection-and-influence", checks=checks)


@pytest.mark.slow
def test_the_schools_differ_but_not_in_selection_by_delinquency(execute):
    load_real("baerveldt")
    checks = """
row = meta.table.loc["simX(delinquency)"]
assert row["n_groups"] == 19 and row["estimate"] > 0 and row["p"] > 0.05 and row["q_p"] > 0.05
assert meta.table.loc["density", "q_p"] < 0.001
"""
    execute("tutorials/05-many-groups", checks=checks)


@pytest.mark.slow
def test_an_own_effect_counts_what_is_counted_by_hand(execute):
    load_real("s50")
    checks = """
assert model.targets().loc["friendship", "trueFriend"].tolist() == [37, 41]
assert fit.converged and fit.table.loc[("friendship", "trueFriend"), "p"] > 0.3
"""
    assert "By hand: [37, 41]" in execute("tutorials/06-writing-an-effect", checks=checks)


@pytest.mark.slow
def test_more_data_give_smaller_standard_errors(execute, tmp_path):
    checks = """
se = [study.table.loc[("friend", "sameX(sex)"), "mean_se"] for study in studies.values()]
assert 1.5 < se[0] / se[3] < 2.7 and se[3] < min(se[1:3]) and max(se[1:3]) < se[0], se
"""
    execute("tutorials/07-power-analysis", settings="n_studies = 3", checks=checks, SAOMNB_DATA=str(tmp_path))


@pytest.mark.slow
def test_the_map_converges_and_predicts_about_as_well_as_averaging(execute):
    load_real("knecht")
    checks = """
auc = earlier.score_prediction(panel)["auc"]
assert latent.converged and 0 < auc["predictive"] - auc["averaging"] < 0.06
"""
    execute("tutorials/08-latent-space", checks=checks)
