"""Each paper's notebook runs, with short chains, and the figures that it reproduces stay in place."""

from real_data import load_real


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
    execute("papers/snijders-2001", checks=checks)


def test_sewell_and_chen_2015(execute):
    load_real("knecht")
    load_real("cosponsorship_next")
    checks = """
assert (baseline["Printed"] == baseline["saomnb"].round(4)).all(), baseline
means = simulated["saomnb"]
assert abs(means["beta_in"] - 1) < 0.3 and abs(means["beta_out"] - 2) < 0.3, means
assert means["correlation of radii"] > 0.75, means
default = dutch["Default prior"]
assert abs(default["beta_in"] - 0.93) < 0.2 and abs(default["beta_out"] - 2.63) < 0.3, dutch
assert abs(default["AUC"] - 0.943) < 0.01 and dutch.loc["beta_out", "Fixed prior"] < 0.5, dutch
model, rival = scores.loc["weighted"], scores.loc["averaging"]
assert model["sensitivity"] > rival["sensitivity"] and model["mse"] < rival["mse"], scores
"""
    settings = "n_sets, n_members, iterations, class_iterations = 2, 70, 300, 600"
    execute("papers/sewell-chen-2015", settings=settings, short_chains=True, checks=checks)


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
assert gap(methods, "Moments", "Generalized") < 1, methods
assert gap(rules, "RSiena: confirmation", "confirmation") < 0.3, rules
assert (rules.table.loc["sociational", "gwesp"].xs("lower", level="figure") > 0).all(), rules
assert (abs(combined["reml", "estimate"] - combined["ml", "estimate"]) < 0.3 * combined["ml", "se"]).all(), combined
assert combined.loc["transTrip", ("two_step", "sigma")] > 2 * combined.loc["transTrip", ("ml", "sigma")], combined
"""
    execute("papers/siena-algorithms", checks=checks)
