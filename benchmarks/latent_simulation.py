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


def case_control(n_actors=500, n_waves=10, spread=1.5):
    truth = sn.LatentSpace.simulate(n_actors, n_waves, tau2=(spread / n_actors) ** 2, seed=1)
    fits, rows = {}, {}
    for name in ("exact", "case-control"):
        clock = []

        def note_time(event, clock=clock):
            clock += [(event.step, time.process_time())] * bool(event.chains)

        options = {"burn_in": 300, "chains": 1, "case_control": name != "exact", "progress": note_time}
        fits[name] = fit = sn.LatentSpace(truth.panel).fit(200, **options, seed=1)
        iterations, seconds = np.subtract(clock[-1], clock[0])
        rows[name] = {"ms / iteration": 1000 * seconds / iterations, **recovery_of(fit, truth)}
        rows[name] |= dict(fit.table["se"][:2].add_suffix("_se"))
    exact, sampled = fits.values()
    print(f"{n_actors} actors, mean degree {truth.panel.networks['network'].values(0).sum() / n_actors:.0f}")
    print(pd.DataFrame(rows).T.round(4))
    print(f"Between the fits, radii correlate at {np.corrcoef(exact.radii, sampled.radii)[0, 1]:.4f},", end=" ")
    print(f"and the median ratio of distances is {distance_ratio(sampled.positions, exact.positions):.4f}")


def sparse():
    case_control(1500, 2, 7)


if __name__ == "__main__":
    pd.set_option("display.width", 160, "display.max_columns", 20)
    warnings.simplefilter("ignore", sn.ConvergenceWarning)  # the runs are short, and the tables show R-hat
    {"recovery": recovery, "attraction": attraction, "case_control": case_control, "sparse": sparse}[sys.argv[1]]()
