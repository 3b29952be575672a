"""The mean length of sampled paths, ours and RSiena's, against the exact figure. Too few ministeps mean too low a rate.

Usage: python benchmarks/likelihood_bias.py [--actors 30] [--paths 600] [--rate 6]

The model is `density` alone, on so many of the village's actors, at the exact maximum or with --rate.
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime

import rsiena
import saomnb as sn
from lone_actors import log_likelihood, maximum
from saomnb.engine.paths.sampler import PathSampler
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time


def our_scores(model, theta, n_paths):
    scores, random = np.zeros((n_paths + 20, 3)), np.random.default_rng(1)
    for period in range(2):
        sampler, entries = PathSampler(model._fixtures, period, random, np.zeros(1, np.uint8)), [period, 2]
        for score in scores:
            sampler.advance(theta[entries], 300)
            score[entries] += sampler.score
    return scores[20:]


def rsiena_scores(model, theta, n_paths):
    with tempfile.TemporaryDirectory() as name:
        folder, networks = Path(name), {"friend": model.panel.networks["friend"].waves}
        rsiena.write_model(folder, {"networks": networks}, dict(zip(model.parameters, theta, strict=True)))
        rsiena.measure(folder, "ml_scores", 1, n_paths)
        return pd.read_csv(folder / "result.csv").to_numpy()


def main(n_actors, n_paths, rate):
    waves = np.nan_to_num(sn.datasets.load("village").networks["friend"].waves)[:, :n_actors, :n_actors]
    model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density", monotone=False)
    theta = maximum(waves) if rate is None else np.array([rate, rate, -0.7])

    def lengths(scores):
        return (scores[..., :2] + n_actors) @ theta[:2]

    print(f"exact: {lengths(approx_fprime(theta, lambda it: log_likelihood(waves, it), 1e-5)):.1f} ministeps")
    for name, sample, n in ("saomnb", our_scores, 10 * n_paths), ("RSiena", rsiena_scores, n_paths):
        found = lengths(sample(model, theta, n))
        error = np.sqrt(found.var() * autocorrelation_time(found[None, :, None])[0] / n)
        print(f"{name}: {found.mean():.1f}, with a Monte Carlo error of {error:.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actors", type=int, default=30)
    parser.add_argument("--paths", type=int, default=600)
    parser.add_argument("--rate", type=float)
    given = parser.parse_args()
    main(given.actors, given.paths, given.rate)
