"""Time dynetlsm for latent_speed.py, which runs this under the Python that has it: latent_peer.py IN.npz OUT.npz"""

import sys
import time

import numpy as np
from dynetlsm import DynamicNetworkLSM

given = np.load(sys.argv[1])
tau2, sigma2 = given["variances"]  # it does not estimate them
burn_in, iterations = given["lengths"].tolist()


def timed(burn_in, iterations):
    options = {"tau_sq": tau2, "sigma_sq": sigma2, "step_size_X": sigma2**0.5, "intercept_variance_prior": 100.0}
    lengths = {"n_iter": iterations, "tune": burn_in, "tune_interval": 25, "burn": 0}
    began = time.process_time()
    fit = DynamicNetworkLSM(is_directed=True, random_state=1, **options, **lengths).fit(given["ties"])
    return time.process_time() - began, fit.intercepts_[burn_in:]


setting_up, _ = timed(1, 1)
seconds, betas = timed(burn_in, iterations)
np.savez(sys.argv[2], seconds=(seconds - setting_up) / (burn_in + iterations - 2), betas=betas)
