"""Tables 1 and 2 of Koskinen (2004) on the EIES data, beside the printed means and standard deviations.

Usage: python benchmarks/koskinen.py [logit probit valued losses] [--iterations N]

It runs on one thread with the defaults, or with --iterations two short chains.
"""

import argparse
import time

import numpy as np
import pandas as pd

import saomnb as sn
from saomnb.estimation.mcmc.diagnostics import effective_sample_size

COVARIATES = "altX(low_citation) + absDiffX(low_citation)"
BINARY = f"friendship ~ outRateLinear + density + recip + {COVARIATES} + transTrip"
VALUED = f"acquaintance ~ outRateLinear + density + recipDiffSq + {COVARIATES} + transTrip"
LOSSES = [f"dropFrom(p={value})" for value in (1, 2, 3, 4)]
# The formula, the choice rule, and the printed figures: the rate first, then in the order of the formula.
COLUMNS = {
    "logit": (
        BINARY,
        "logit",
        [4.94, -0.23, -1.23, 0.90, 0.61, -0.10, 0.098],
        [0.81, 0.384, 0.434, 0.238, 0.214, 0.190, 0.0163],
    ),
    "probit": (
        BINARY,
        "probit",
        [5.37, -0.41, -0.31, 0.31, 0.13, -0.06, 0.024],
        [0.97, 0.341, 0.139, 0.086, 0.082, 0.072, 0.0047],
    ),
    "valued": (
        VALUED,
        "logit",
        [3.26, -0.23, 0.34, -0.30, 0.33, 0.14, 0.0024],
        [0.21, 0.24, 0.17, 0.03, 0.10, 0.100, 0.00097],
    ),
    "losses": (
        " + ".join([VALUED, *LOSSES]),
        "logit",
        [3.41, -0.17, -5.40, -0.29, 0.32, 0.08, 0.0033, -11.0, -12.5, -10.0, -9.9],
        [0.60, 0.55, 1.65, 0.03, 0.10, 0.099, 0.00105, 3.3, 3.3, 3.3, 3.4],
    ),
}


def misfit(model, theta):
    """How far the observed statistics are from those simulated at theta, in standard deviations."""
    simulated = model.simulate(dict(zip(model.parameters, theta, strict=True)), n=1000, seed=1, threads=1).statistics
    return ((model.targets()[1] - simulated.mean()) / simulated.std()).droplevel("variable")


def compare(name, iterations):
    formula, choice, means, sds = COLUMNS[name]
    model = sn.Model(sn.datasets.load("eies"), formula, stay=False, uncentered=["low_citation"], choice=choice)
    began, enough = time.process_time(), []

    def note_size(event):
        if event.ess and min(event.ess) >= 400 and not enough:
            enough.append(time.process_time() - began)
            print(f"{name}: every effective sample size is 400 or more after {enough[0]:.0f} s of CPU.", flush=True)

    short = {"chains": 2, "burn_in": 40, "iterations": iterations} if iterations else {}
    fit = model.fit("bayes", **short, seed=1, threads=1, progress=note_size)
    seconds = time.process_time() - began
    draws = fit.draws.droplevel("variable", axis=1)
    printed = pd.DataFrame({"printed": means, "printed sd": sds}, draws.columns)
    # The paper's alpha has the other sign, and its rate for valued ties is per level above 0.
    draws["outRateLinear"] *= -1
    draws["rate(1)"] /= 1 if formula == BINARY else 4
    if name == "losses":  # only these differences are identified
        draws[LOSSES] = draws[LOSSES].sub(2 * draws.pop("density"), axis=0)
        printed.loc[LOSSES, "printed"] -= 2 * printed.loc["density", "printed"]
    table = pd.DataFrame({"mean": draws.mean(), "sd": draws.std()}).join(printed)
    table["gap in sd"] = (table["mean"] - table["printed"]) / table["sd"]
    table["ess"] = pd.Series(effective_sample_size(draws.to_numpy().reshape(*draws.index.levshape, -1)), draws.columns)
    if formula == BINARY:
        table["data, at ours"] = misfit(model, fit.theta)
        table["data, at printed"] = misfit(model, [means[0], -means[1], *means[2:]])
    if name == "probit":
        # Errors of variance 1/2, whose differences have variance 1, would divide the effects by the root of 2.
        factors = np.array([1, 1, *[np.sqrt(2)] * 5])
        table["gap at variance 1/2"] = (table["mean"] - factors * table["printed"]) / table["sd"]
        table["data, at variance 1/2"] = misfit(model, factors * [means[0], -means[1], *means[2:]])
    print(f"\n{name}: {seconds:.0f} s of CPU. {fit.message} {fit.ministeps.mean():.0f} ministeps a path.")
    print(table.round(4).to_string(), flush=True)
    return fit


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("columns", nargs="*", default=list(COLUMNS))
    parser.add_argument("--iterations", type=int)
    given = parser.parse_args()
    for column in given.columns:
        compare(column, given.iterations)
