"""Two checks of the posterior on simulated data. The script fails if either does.

ranks: simulation-based calibration (Talts and others 2018). Parameters are drawn from the prior and data from the
model, so each true value's rank among its posterior draws must be uniform.
groups: the hierarchical model must recover the means and spreads that 20 groups were drawn with.

Usage: python benchmarks/posterior_calibration.py [ranks groups] [--replicates 200]
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import saomnb as sn

PRIORS = {
    "rate(1)": stats.gamma(16, scale=3 / 16),
    "density": stats.norm(-0.8, 0.4),
    "recip": stats.norm(1, 0.6),
    "transTrip": stats.norm(0.1, 0.2),
    "outRateLinear": stats.norm(0, 0.5),
}
N_RANKS, N_BINS, SPACING = 20, 10, 20
MEANS, SPREADS = {"density": -1.4, "recip": 1.3, "transTrip": 0.2}, {"density": 0.3, "recip": 0.5}
FALSE_ALARM = 0.01


def formula(terms):
    return "friend ~ " + " + ".join(term for term in terms if not term.startswith("rate("))


def simulated(theta, n_actors, n_waves, random, **options):
    waves = (random.random((n_waves, n_actors, n_actors)) < 3 / n_actors) & ~np.eye(n_actors, dtype=bool)
    model = sn.Model(sn.Panel({"friend": waves}), formula(theta), monotone=False, **options)
    return model.simulate(theta, n=1, seed=int(random.integers(10**9)), threads=1).panel(chained=True)


def ranks(n_replicates):
    """Ten actors and a rate that depends on the state. Every second replicate is a probit."""
    random, found = np.random.default_rng(1), []
    for replicate in range(n_replicates):
        choice = ("logit", "probit")[replicate % 2]
        theta = {term: prior.rvs(random_state=random) for term, prior in PRIORS.items()}
        waves = simulated(theta, 10, 2, random, choice=choice).networks["friend"].waves
        waves[1][(random.random((10, 10)) < 0.05) & ~np.eye(10, dtype=bool)] = np.nan
        model = sn.Model(sn.Panel({"friend": waves}), formula(theta), monotone=False, choice=choice)
        lengths = {"chains": 1, "burn_in": 100, "iterations": SPACING * (N_RANKS - 1)}
        fit = model.fit("bayes", priors=PRIORS, **lengths, seed=replicate, threads=1, progress=False)
        found.append((fit.draws["friend"].iloc[::SPACING] < pd.Series(theta)).sum())
    bins = pd.DataFrame(found) * N_BINS // N_RANKS
    counts = pd.DataFrame({term: np.bincount(bins[term], minlength=N_BINS) for term in bins}).T
    p = stats.chisquare(counts, axis=1).pvalue
    print(counts.assign(p=p.round(3)).to_string())
    return p.min() > FALSE_ALARM / len(p)


def groups(_):
    random, panels, own = np.random.default_rng(1), [], []
    for _ in range(20):
        own.append({term: random.normal(mean, SPREADS.get(term, 0.0)) for term, mean in MEANS.items()})
        panels.append(simulated(own[-1] | {"rate(1)": 3.0, "rate(2)": 3.0}, 20, 3, random))
    model = sn.Model(panels, formula(MEANS), monotone=False)
    lengths = {"chains": 2, "burn_in": 60, "iterations": 400}
    fit = model.fit("bayes", varying=list(SPREADS), **lengths, seed=1, threads=1, progress=False)
    table = pd.concat(
        {
            "mean": fit.table.loc["friend"]
            .loc[list(MEANS)]
            .assign(true=pd.Series(MEANS), drawn=pd.DataFrame(own).mean()),
            "spread": fit.spreads.loc["friend"].assign(true=pd.Series(SPREADS), drawn=pd.DataFrame(own).std()),
        }
    )
    print(table[["true", "drawn", "estimate", "se", "lower", "upper", "r_hat", "ess"]].round(3).to_string())
    values = pd.DataFrame(own)[list(SPREADS)].to_numpy().ravel()
    covered = (fit.groups["lower"] < values) & (values < fit.groups["upper"])
    print(f"The 95% intervals cover {covered.sum()} of the groups' {len(values)} own values.")
    return ((table["estimate"] - table["true"]).abs() < 3 * table["se"]).all() and covered.mean() > 0.8


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=["ranks", "groups"])
    parser.add_argument("--replicates", type=int, default=200)
    given = parser.parse_args()
    for category in (sn.DataWarning, sn.ModelWarning, sn.ConvergenceWarning):
        warnings.simplefilter("ignore", category)
    for check in given.checks:
        began = time.process_time()
        if not {"ranks": ranks, "groups": groups}[check](given.replicates):
            raise SystemExit(f"{check}: failed")
        print(f"{check}: passed, in {time.process_time() - began:.0f} s of CPU", flush=True)
