"""One small fit of each compiled kind. With --cached, the built-in kinds must come from the cache."""

import sys
import warnings

import numba
import numpy as np

import saomnb as sn
from saomnb.jit.functions import on_compilation

warnings.filterwarnings("error", "Compiled code cannot be|.*runs as plain Python")
panel = sn.datasets.load("village")
model = sn.Model(panel, "friend ~ density + recip")

compilations = []
with on_compilation(lambda: compilations.append(1)):
    by_moments = model.fit(seed=1, progress=False).table["estimate"]
    by_likelihood = model.fit("ml", seed=1, progress=False).table["estimate"]
    with warnings.catch_warnings(action="ignore", category=sn.ConvergenceWarning):  # it is far too short
        latent = sn.LatentSpace(panel, "friend").fit(200, chains=1, seed=1, progress=False).table["estimate"]
print(f"numba {numba.__version__} compiled {len(compilations)} functions")
assert bool(compilations) != ("--cached" in sys.argv)
np.testing.assert_allclose(by_likelihood, by_moments, rtol=0.2)
assert (latent > 0).all()


# The guard around a user's effect is compiled in every process.
@sn.effect
def mutual_ties(x, ego):
    return (x[ego] * x[:, ego]).sum()


with_own_effect = sn.Model(panel, "friend ~ density + mutual_ties").fit(seed=1, progress=False).table["estimate"]
np.testing.assert_allclose(with_own_effect, by_moments, rtol=0.05)
