"""CPU time of an iteration, and effective draws a second, on one thread: python latent_speed.py [PYTHON]

The peer is dynetlsm if PYTHON, the path of an interpreter that has it, is given. Otherwise it is the paper's sampler in
plain NumPy.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.stats import dirichlet

import saomnb as sn
from saomnb.estimation.mcmc.diagnostics import effective_sample_size


class PlainSampler:
    """Steps 1 to 6 of the paper's section 3.1, vectorized over alters. It starts at a fit, and tunes its proposals."""

    def __init__(self, fit):
        self.ties, self.priors = fit.model.panel.networks["network"].waves, fit.model.priors
        draw = fit._draws[0]
        self.x, self.radii, self.betas = draw.positions, draw.radii[0] / draw.radii.sum(), draw.betas
        self.variances = [draw.tau2, draw.sigma2]
        self.steps = {"x": draw.sigma2**0.5, "beta": 0.05, "radii": 0.02 / len(self.radii)}
        self.rng, self.gain = np.random.default_rng(1), 0.0

    def accept(self, log_ratio, kind, weight=1.0):
        accepted = np.log(self.rng.random()) < log_ratio
        if self.gain:
            self.steps[kind] *= np.exp(self.gain * weight * (accepted - 0.3))
        return accepted

    def of_actor(self, wave, ego, position):
        distances, own, (beta_in, beta_out) = (
            np.linalg.norm(self.x[wave] - position, axis=1),
            self.radii[ego],
            self.betas,
        )
        sent = beta_in * (1 - distances / self.radii) + beta_out * (1 - distances / own)
        received = beta_in * (1 - distances / own) + beta_out * (1 - distances / self.radii)
        terms = self.ties[wave, ego] * sent + self.ties[wave, :, ego] * received
        terms -= np.logaddexp(0, sent) + np.logaddexp(0, received)
        value = terms.sum() - terms[ego]
        value -= ((position - (self.x[wave - 1, ego] if wave else 0)) ** 2).sum() / (2 * self.variances[wave > 0])
        if wave + 1 < len(self.x):
            value -= ((position - self.x[wave + 1, ego]) ** 2).sum() / (2 * self.variances[1])
        return value

    def of_all(self, distances, betas, radii):
        predictor = betas.sum() - distances * (betas[0] / radii + betas[1] / radii[:, None])
        terms = self.ties * predictor - np.logaddexp(0, predictor)
        return terms.sum() - np.trace(terms, axis1=1, axis2=2).sum() - ((betas - 1) ** 2).sum() / 200

    def iterate(self):
        rng, x = self.rng, self.x
        for wave, ego in np.ndindex(x.shape[:2]):
            proposal = rng.normal(x[wave, ego], self.steps["x"])
            if self.accept(self.of_actor(wave, ego, proposal) - self.of_actor(wave, ego, x[wave, ego]), "x", 0.01):
                x[wave, ego] = proposal
        for k, (name, steps) in enumerate((("tau2", x[0]), ("sigma2", np.diff(x, axis=0)))):
            shape, scale = self.priors[name]
            self.variances[k] = (scale + (steps**2).sum() / 2) / rng.gamma(shape + steps.size / 2)
        distances = np.array([cdist(it, it) for it in x])
        value = self.of_all(distances, self.betas, self.radii)
        for change in np.diag(rng.normal(0, self.steps["beta"], 2)):
            if self.accept((new := self.of_all(distances, self.betas + change, self.radii)) - value, "beta"):
                self.betas, value = self.betas + change, new
        kappa = self.steps["radii"] ** -2
        radii = rng.dirichlet(kappa * self.radii)
        reverse = dirichlet.logpdf(self.radii, kappa * radii) - dirichlet.logpdf(radii, kappa * self.radii)
        if self.accept(self.of_all(distances, self.betas, radii) - value + reverse, "radii"):
            self.radii = radii
        return [*self.betas, *self.variances]


def time_plain(fit, burn_in, iterations):
    plain = PlainSampler(fit)
    plain.gain = 0.2
    for _ in range(burn_in):
        plain.iterate()
    plain.gain, began = 0.0, time.process_time()
    draws = np.array([plain.iterate() for _ in range(iterations)])
    return (time.process_time() - began) / iterations, draws[:, :2]


def time_dynetlsm(fit, burn_in, iterations):
    with tempfile.TemporaryDirectory() as folder:
        given, result = (Path(folder, name) for name in ("given.npz", "result.npz"))
        ties = np.nan_to_num(fit.model.panel.networks["network"].waves)
        np.savez(given, ties=ties, variances=fit.table["estimate"][2:], lengths=[burn_in, iterations])
        command = [sys.argv[1], Path(__file__).with_name("latent_peer.py"), given, result]
        alone = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        if (done := subprocess.run(command, capture_output=True, text=True, env=alone)).returncode:
            sys.exit(done.stderr)
        with np.load(result) as figures:
            return float(figures["seconds"]), figures["betas"]


def time_ours(model, iterations, tempering):
    clock = []

    def note_time(event):
        if event.chains and not event.burn_in:
            clock.append((event.step, time.process_time()))

    fit = model.fit(iterations, burn_in=500, chains=1, tempering=tempering, seed=1, threads=1, progress=note_time)
    return fit, (clock[-1][1] - clock[0][1]) / (clock[-1][0] - clock[0][0])


def compare(n_actors, n_waves, iterations, peer_burn_in, peer_iterations):
    model, runs = sn.LatentSpace(sn.LatentSpace.simulate(n_actors, n_waves, seed=1).panel), {}
    for name, tempering in (("saomnb", None), ("saomnb, tempering=False", False)):
        fit, seconds = time_ours(model, iterations, tempering)
        runs[name] = seconds, fit.draws[["beta_in", "beta_out"]].to_numpy()
    peer, time_peer = ("dynetlsm", time_dynetlsm) if len(sys.argv) > 1 else ("NumPy", time_plain)
    runs[peer] = time_peer(fit, peer_burn_in, peer_iterations)
    rows = {}
    for name, (seconds, betas) in runs.items():
        sizes = effective_sample_size(betas[None])
        rows[name] = [
            1000 * seconds,
            runs[peer][0] / seconds,
            *betas.mean(axis=0),
            *sizes,
            *sizes / len(betas) / seconds,
        ]
    columns = ["ms / iteration", "times faster", "beta_in", "beta_out", "ESS in", "ESS out", "in / s", "out / s"]
    print(f"{n_actors} actors, {n_waves} waves", pd.DataFrame(rows, columns).T.round(3), "", sep="\n", flush=True)


if __name__ == "__main__":
    pd.set_option("display.width", 120, "display.max_columns", 20)
    warnings.simplefilter("ignore", sn.ConvergenceWarning)
    compare(25, 4, 6000, 1000, 3000)
    compare(100, 10, 1000, 300, 600)
