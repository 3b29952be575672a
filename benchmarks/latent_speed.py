"""CPU time of an iteration, and effective draws a second, against the paper's sampler in plain NumPy. One thread."""

import time
import warnings

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.stats import dirichlet

import saomnb as sn
from saomnb.estimation.mcmc import effective_sample_size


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


def compare(n_actors, n_waves, iterations, plain_iterations):
    model = sn.LatentSpace(sn.LatentSpace.simulate(n_actors, n_waves, seed=1).panel)
    clock = []

    def note_time(event):
        if event.chains and not event.burn_in:
            clock.append((event.step, time.process_time()))

    fit = model.fit(iterations, burn_in=500, chains=1, seed=1, threads=1, progress=note_time)
    seconds = (clock[-1][1] - clock[0][1]) / (clock[-1][0] - clock[0][0])
    plain = PlainSampler(fit)
    plain.gain = 0.2
    for _ in range(30):
        plain.iterate()
    plain.gain, began = 0.0, time.process_time()
    draws = np.array([[plain.iterate() for _ in range(plain_iterations)]])
    plain_seconds = (time.process_time() - began) / plain_iterations
    rows = {
        "saomnb": [1000 * seconds, *fit.table["ess"] / (seconds * iterations)],
        "NumPy": [1000 * plain_seconds, *effective_sample_size(draws) / (plain_seconds * plain_iterations)],
    }
    if plain_iterations < 500:  # too few to estimate a sample size from
        rows["NumPy"][1:] = [np.nan] * 4
    print(f"{n_actors} actors, {n_waves} waves: an iteration is {plain_seconds / seconds:.0f} times faster")
    print(pd.DataFrame(rows, ["ms / iteration", *(f"{it} ESS / s" for it in fit.table.index)]).T.round(2), "\n")


if __name__ == "__main__":
    pd.set_option("display.width", 120, "display.max_columns", 20)
    warnings.simplefilter("ignore", sn.ConvergenceWarning)
    compare(25, 4, 4000, 800)
    compare(100, 10, 500, 20)
