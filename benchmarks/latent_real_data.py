"""The data of Sewell and Chen (2015): python latent_real_data.py dutch|house [seed]"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import saomnb as sn
from saomnb.latent.analyses.scoring import area_under_curve


def timed_fit(model, **options):
    wall, cpu = time.monotonic(), time.process_time()
    fit = model.fit(progress=False, **options)
    print(
        fit, f"{time.monotonic() - wall:.0f} s, {time.process_time() - cpu:.0f} s of CPU time\n", sep="\n", flush=True
    )
    return fit


def held_out(waves, seed):
    """Hide a tenth of the ties at a time. The baseline is the sender's density times the receiver's."""
    known = ~np.isnan(waves) & ~np.eye(waves.shape[1], dtype=bool)
    folds = np.random.default_rng(seed).integers(10, size=waves.shape)
    latent, degrees = np.zeros((2, *waves.shape))
    for fold in range(10):
        hidden, seen = known & (folds == fold), known & (folds != fold)
        model = sn.LatentSpace(sn.Panel({"friendship": np.where(hidden, np.nan, waves)}))
        latent[hidden] = model.fit(600, chains=2, seed=seed, progress=False).probabilities()[hidden]
        sending, receiving = (np.where(seen, waves, 0).sum(axis=(0, it)) / seen.sum(axis=(0, it)) for it in (2, 1))
        degrees[hidden] = np.broadcast_to(np.outer(sending, receiving), waves.shape)[hidden]
    return [area_under_curve(waves[known] > 0, it[known]) for it in (latent, degrees)]


def dutch(seed):
    # The paper leaves out pupil 21, who left the class.
    waves = np.delete(np.delete(sn.datasets.load("knecht").networks["friendship"].waves, 20, 1), 20, 2)
    panel = sn.Panel({"friendship": waves})
    timed_fit(sn.LatentSpace(panel), seed=seed)
    timed_fit(sn.LatentSpace(panel), iterations=20_000, seed=seed)
    timed_fit(sn.LatentSpace(panel), iterations=1000, chains=8, tempering=False, restart=False, seed=seed)
    timed_fit(sn.LatentSpace(panel, priors={"sigma2": (9, 1.5)}), iterations=1000, seed=seed)
    print("Held-out AUC {:.3f}; from degrees {:.3f}".format(*held_out(waves, seed)))


def house(seed):
    fit = timed_fit(sn.LatentSpace(sn.datasets.load("cosponsorship")), seed=seed)
    print(fit.draws.groupby("chain").mean())
    print(fit.score_prediction(sn.datasets.load("cosponsorship_next")).round(4))
    attraction = fit.attraction()
    print("Attracted members:", attraction.loc[attraction["probability"] > 0.5, "ego"].nunique())
    if sys.platform == "linux":
        import resource

        print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    pd.set_option("display.width", 120, "display.max_columns", 20)
    warnings.simplefilter("ignore", sn.ConvergenceWarning)  # each fit prints its verdict
    {"dutch": dutch, "house": house}[sys.argv[1]](int(sys.argv[2]) if len(sys.argv) > 2 else 1)
