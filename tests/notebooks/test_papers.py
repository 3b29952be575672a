"""Each paper's notebook runs, with short chains, and the figures that it reproduces stay in place."""

import pytest

from real_data import load_real

pytestmark = pytest.mark.slow


def test_snijders_2001(execute):
    load_real("vandebunt")
    checks = """
assert round(descriptives.loc["Density, wave 1", "saomnb"], 4) == 0.1446  # printed as 0.15
others = descriptives.drop("Density, wave 1")
assert (others["Printed"] == others["saomnb"].round(2)).all(), others
assert (gaps["Variant"].drop("Model 4") < 0.35).all(), gaps
assert abs(model_2.table.loc[("friendship", "indirect"), ("Definition", "estimate")] + 0.37) < 0.02
table = model_4.table.loc["friendship"].drop("endow(recip)")  # the one figure that does not come out
assert (abs(table["Variant", "estimate"] - table["Printed", "estimate"]) / table["Printed", "se"]).max() < 0.35, table
assert misses["Sign reversed"].abs().max() < 0.5 and misses.loc["endow(recip)", "As printed"] < -2, misses
for report in reports.values():
    rates = report.table.loc["friendship"].filter(like="rate(", axis=0)
    assert abs(rates["Variant", "estimate"] - rates["Printed", "estimate"]).max() < 0.15, rates
    assert "NO" not in report.facts.loc["Converged"].tolist()
"""
    execute("papers/snijders-2001", short_chains=[], checks=checks)


def test_koskinen_2004(execute):
    load_real("eies")
    # The shortest chains are worth about 20 draws, so one standard deviation is over four times their noise.
    checks = """
def gaps(report, printed, ours):
    table = report.table.loc["friendship" if report is not table_2 else "acquaintance"]
    return ((table[ours, "estimate"] - table[printed, "estimate"]) / table[printed, "se"]).abs()

assert panel.describe().network_changes["changes"].tolist() == [154, 371]
assert gaps(table_1, "Moments, printed", "Moments").max() < 0.5, table_1
assert gaps(table_1, "Logit, printed", "Logit").max() < 0.6, table_1
assert gaps(table_2, "Printed", "saomnb").max() < 1, table_2
effects = table_2_losses.drop(["rate(1)", "outRateLinear"])  # those two hardly move in so short a chain
assert (abs(effects["saomnb"] - effects["Printed"]) < effects["s.d."]).all(), table_2_losses
assert with_losses.table.loc[("acquaintance", "density"), "se"] > 1, "only the prior bounds it"
assert misses["saomnb"].abs().max() < 1.5 and misses.loc[["recip", "transTrip"], "Printed"].min() > 3, misses
chances = predictions.query("steps == 'all'").pivot(index="k", columns="new_tie", values="p_above_1")
assert chances.loc[1].min() > 0.9 and chances.loc[40].max() < 0.1 and chances.loc[20].diff().iloc[1] < -0.2, chances
"""
    settings = """
first_settings = {"chains": 2, "burn_in": 40, "iterations": 300}
chain_settings = {"chains": 2, "burn_in": 25, "iterations": 75}
"""
    short_chains = ["logit", "probit", "valued", "with_losses"]
    may_warn = ["goodness of fit may mislead"]  # of logit, whose chains only this test cuts short
    execute("papers/koskinen-2004", settings=settings, short_chains=short_chains, may_warn=may_warn, checks=checks)


def test_sewell_and_chen_2015(execute):
    load_real("knecht")
    load_real("cosponsorship_next")
    checks = """
assert (baseline["Printed"] == baseline["saomnb"].round(4)).all(), baseline
means = simulated["saomnb"]
assert abs(means["beta_in"] - 1) < 0.3 and abs(means["beta_out"] - 2) < 0.3, means
assert means["correlation of radii"] > 0.75, means
assert studies["ratio of distances"].between(0.9, 1.1).all(), studies
assert by_strength.loc[1, "sensitivity"] < by_strength.loc[3, "sensitivity"] > 0.8, by_strength
default = dutch["Default prior"]
assert abs(default["beta_in"] - 0.93) < 0.2 and abs(default["beta_out"] - 2.63) < 0.3, dutch
assert abs(default["AUC"] - 0.943) < 0.01 and dutch.loc["beta_out", "Fixed prior"] < 0.5, dutch
model, rival = scores.loc["weighted"], scores.loc["averaging"]
assert model["sensitivity"] > rival["sensitivity"] and model["mse"] < rival["mse"], scores
"""
    settings = "n_actors, n_waves, n_sets, n_members, house_iterations, class_iterations = 64, 6, 1, 70, 300, 2000"
    short_chains = ["one_study()", "class_fits['Fixed prior']", "congress"]
    execute("papers/sewell-chen-2015", settings=settings, short_chains=short_chains, checks=checks)


def test_siena_algorithms(execute):
    for name in ("s50", "kapferer", "baerveldt"):
        load_real(name)
    checks = """
def gap(report, reference, ours):
    table = report.table
    return ((table[ours, "estimate"] - table[reference, "estimate"]) / table[reference, "se"]).abs().max()

assert path["phase"].nunique() >= 2, path
ratios = derivatives.table["Finite differences", "se"] / derivatives.table["Score function", "se"]
assert ratios.between(0.8, 1.25).all(), derivatives
assert gap(methods, "Moments", "Generalized") < 0.5 and gap(methods, "Moments", "Likelihood") < 0.7, methods
assert gap(rules, "RSiena: confirmation", "confirmation") < 0.3, rules
assert (rules.table.loc["sociational", "gwesp"].xs("lower", level="figure") > 0).all(), rules
assert (abs(combined["reml", "estimate"] - combined["ml", "estimate"]) < 0.3 * combined["ml", "se"]).all(), combined
assert combined.loc["transTrip", ("two_step", "sigma")] > 2 * combined.loc["transTrip", ("ml", "sigma")], combined
assert gap(population, "Hierarchical", "Meta-analysis") < 2 and spreads["Hierarchical"].gt(0).all(), population
"""
    settings = 'n_schools, chain_settings = 4, {"chains": 2, "burn_in": 30, "iterations": 70}'
    execute("papers/siena-algorithms", settings=settings, short_chains=["hierarchical"], checks=checks)
