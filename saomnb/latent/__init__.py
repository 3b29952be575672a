"""The dynamic latent space model of Sewell and Chen (2015).

Start at `model` (`LatentSpace`) and `fit` (`LatentFit`). The modules beside them hold what the whole package shares:
the ties, the parameters, the priors and the draws. The work is done in three folders.

- `sampler`: one Markov chain, and the compiled moves of its iterations.
- `chains`: starting several chains, running them side by side, and keeping their draws.
- `analyses`: what is computed from the draws, such as attraction, predictions, plots and goodness of fit.
"""

from saomnb.latent.fit import LatentFit
from saomnb.latent.model import LatentSpace

__all__ = ["LatentFit", "LatentSpace"]
