"""Simulations after Sewell and Chen (2015): python latent_simulation.py recovery|attraction|case_control|sparse"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import saomnb as sn

N_ACTORS, N_WAVES, N_ATTRACTED = 100, 10, 25
SIGMA = 0.2 / N_ACTORS


def distance_ratio(positions, truth):
    return np.median([pdist(one) / pdist(other) for one, other in zip(positions, truth, strict=True)])


def recovery_of(fit, truth):
    return {
        **fit.table["estimate"][:2],
        "r_hat_betas": fit.table["r_hat"][:2].max(),
        "radii_correlation": np.corrcoef(fit.radii, truth.radii)[0, 1],
        "distance_ratio": distance_ratio(fit.positions, truth.positions),
        "auc": fit.auc,
    }


def one_set(seed, strength):
    """As in the paper, an actor counts as attracted if that is likelier than not for some alter."""
    rng = np.random.default_rng([seed, 1])
    egos = rng.choice(N_ACTORS, N_ATTRACTED if strength else 0, replace=False)
    pulls = {(ego, (ego + rng.integers(1, N_ACTORS)) % N_ACTORS): strength * SIGMA for ego in egos}
    truth = sn.LatentSpace.simulate(N_ACTORS, N_WAVES, attraction=pulls, seed=seed)
    fit = sn.LatentSpace(truth.panel).fit(250, burn_in=250, chains=2, seed=seed, progress=False)
    table, is_attracted = fit.attraction(), np.isin(np.arange(N_ACTORS), egos)
    likely = table[table["probability"] > 0.5]
    is_found, pairs = np.isin(np.arange(N_ACTORS), likely["ego"]), set(zip(likely["ego"], likely["alter"], strict=True))
    return {
        "strength / sigma": strength,
        **recovery_of(fit, truth),
        "sensitivity": is_found[is_attracted].mean() if strength else np.nan,
        "specificity": 1 - is_found[~is_attracted].mean(),
        "right_alter": np.mean([pair in pairs for pair in pulls]) if strength else np.nan,
    }


def recovery():
    """Ten sets without attraction, and ten with."""
    sets = pd.DataFrame([one_set(seed, 0 if seed < 10 else 1.5) for seed in range(20)])
    print(sets.round(3), sets.agg(["mean", "std"]).round(3), sets.groupby("strength / sigma").mean().round(3), sep="\n")


def attraction():
    strengths = (1, 2, 3)
    sets = pd.DataFrame([one_set(100 + seed, strength) for strength in strengths for seed in range(3)])
    print(sets.groupby("strength / sigma").mean().round(3))


def timed_fit(truth, iterations, burn_in, case_control):
    """One chain, and the CPU milliseconds of its iterations."""
    clock = []

    def note_time(event):
        if event.chains and event.stage == "running":
            clock.append((event.step, time.process_time()))

    options = {"burn_in": burn_in, "chains": 1, "case_control": case_control, "progress": note_time}
    fit = sn.LatentSpace(truth.panel).fit(iterations, **options, seed=1)
    n_done, seconds = np.subtract(clock[-1], clock[0])
    return fit, 1000 * seconds / n_done


def mean_degree(truth):
    return truth.panel.networks["network"].values(0).sum() / truth.panel.n_actors


def case_control():
    truth = sn.LatentSpace.simulate(500, N_WAVES, seed=1)
    fits, rows = {}, {}
    for name in ("exact", "case-control"):
        fits[name], milliseconds = timed_fit(truth, 200, 300, name != "exact")
        rows[name] = {"ms / iteration": milliseconds, **recovery_of(fits[name], truth)}
        rows[name] |= dict(fits[name].table["se"][:2].add_suffix("_se"))
    exact, sampled = fits.values()
    print(f"500 actors, mean degree {mean_degree(truth):.0f}")
    print(pd.DataFrame(rows).T.round(4))
    print(f"Between the fits, radii correlate at {np.corrcoef(exact.radii, sampled.radii)[0, 1]:.4f},", end=" ")
    print(f"and the median ratio of distances is {distance_ratio(sampled.positions, exact.positions):.4f}")


def sparse():
    """The space grows with the number of actors, so their degrees do not. The exact likelihood is only timed."""
    for n_actors in (1500, 3000):
        truth = sn.LatentSpace.simulate(n_actors, 3, tau2=1 / (60 * n_actors), seed=1)
        fit, milliseconds = timed_fit(truth, 150, 350, None)
        row = {"mean degree": mean_degree(truth), "ms / iteration": milliseconds}
        row |= {"exact ms / iteration": timed_fit(truth, 1, 20, False)[1], **recovery_of(fit, truth)}
        print(fit, pd.Series(row).round(3), "", sep="\n", flush=True)


if __name__ == "__main__":
    pd.set_option("display.width", 160, "display.max_columns", 20)
    warnings.simplefilter("ignore", sn.ConvergenceWarning)  # the runs are short, and the tables show R-hat
    {"recovery": recovery, "attraction": attraction, "case_control": case_control, "sparse": sparse}[sys.argv[1]]()
