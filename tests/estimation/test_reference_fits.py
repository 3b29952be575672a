"""Agreement with RSiena on targets, simulations and fits. tests/reference/README.md gives the limits."""

import numpy as np
import pandas as pd
import pytest

from reference_data import build_model, case_names, load_case, reference_table

SEED = 1
N_RUNS = 4000


def slow_if_large(names):
    large = {name for name in names if name.startswith("real_")} - {"real_s50"}
    return [pytest.param(name, marks=pytest.mark.slow if name in large else ()) for name in names]


def load(name):
    """The case, its model and RSiena's table, without the terms that RSiena held at 0 for a score test."""
    case = load_case(name)
    if name == "undirected_pair_agreement":
        # RSiena departs from its own definition of this rule (docs/rsiena.md); its figures follow this variant.
        case["ties"] = {"allies": "pair_agreement_rsiena"}
    return case, build_model(case), reference_table(case).dropna(subset="se")


def assert_within(ours, theirs, limit):
    table = pd.DataFrame({"saomnb": ours.loc[theirs.index], "RSiena": theirs, "limit": limit})
    table["within"] = (table["saomnb"] - table["RSiena"]).abs() <= table["limit"]
    assert len(table) and table["within"].all(), f"\n{table.to_string()}"


@pytest.mark.parametrize("name", case_names("mom"))
def test_targets(name):
    _, model, reference = load(name)
    assert_within(model.targets().sum(axis=1), reference["target"].dropna(), 1e-6)


@pytest.mark.parametrize("name", slow_if_large(case_names("mom")))
def test_simulation_at_the_reference_estimates(name):
    case, model, reference = load(name)
    sims = model.simulate(reference["estimate"], n=N_RUNS, seed=SEED, conditional=case["conditional"])
    mean, sd = reference["simulated_mean"].dropna(), reference["simulated_sd"].dropna()
    assert_within(sims.statistics.mean(), mean, 4.5 * sd * np.sqrt(1 / N_RUNS + 1 / case["simulations"]))
    assert_within(sims.statistics.std(), sd, 0.1 * sd)


@pytest.mark.parametrize("name", [name for name in case_names("mom") if load_case(name)["conditional"]])
def test_conditional_times_give_the_reference_rates(name):
    case, model, reference = load(name)
    sims = model.simulate(reference["estimate"], n=N_RUNS, seed=SEED, conditional=True)
    rates = reference.iloc[: len(case["rates"])]
    # A conditional rate is the mean of the scaled time, and its standard error is that time's spread.
    limit = 4.5 * rates["se"] * np.sqrt(1 / N_RUNS + 1 / case["simulations"])
    assert_within(rates["estimate"] * np.asarray(sims.times).mean(axis=0), rates["estimate"], limit)


def standard_errors_by_differences(model, fit):
    """From a derivative that does not rest on the score function."""
    options = {"conditional": False, "derivatives": "finite_differences", "n_simulations": 5000}
    return model.fit(start=fit, seed=SEED, progress=False, **options).table["se"]


@pytest.mark.parametrize("name", slow_if_large(case_names("mom", "gmom")))
def test_fit(name):
    case, model, reference = load(name)
    fit = model.fit(
        method=case["method"],
        conditional=case["conditional"],
        precision="publication",
        seed=SEED,
        progress=False,
    )
    is_rate = reference.index.get_level_values("term").str.startswith("rate(")
    limit = np.where(is_rate | (case["method"] != "mom"), 0.3, 0.2) * reference["se"]
    assert fit.converged
    assert set(fit.table["estimate"].dropna().index) == set(reference.index)
    assert_within(fit.table["estimate"], reference["estimate"], limit)
    if name == "real_s50_rates":
        # RSiena's score for outRateLog is biased (docs/rsiena.md), and with it these standard errors.
        reference = reference.assign(se=standard_errors_by_differences(model, fit))
        limit = np.where(is_rate, 0.3, 0.2) * reference["se"]
    assert_within(fit.table["se"], reference["se"], limit)
