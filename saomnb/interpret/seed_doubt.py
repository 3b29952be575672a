"""Which verdicts at the 5% level depend on the seed.

Only that level is judged. It decides whether a paper claims an effect, and the bands around 0.01 and 0.001 would
cover most effects that nobody doubts.
"""

import numpy as np
import pandas as pd
from scipy import special

from saomnb.core.normal import Z_95
from saomnb.model.fit import Fit

# In simulation errors of z. Two seeds differ by more than this, in a given direction, about once in sixty times.
_MARGIN = 3.0
# The simulation error of a normal 2.5% quantile, in standard deviations, times the root of the number of draws.
_QUANTILE_NOISE = 2.67


def _noise_of_z(fit: Fit) -> pd.Series:
    """The standard deviation over seeds of a z that lies at the threshold."""
    table = fit.table
    if fit.method == "bayes":
        # Its p counts the draws beyond 0, which is noisier than a mean over a standard deviation.
        return _QUANTILE_NOISE / table["ess"] ** 0.5
    relative = fit.simulation_error.div(table["se"], axis=0)
    return (relative["estimate"] ** 2 + (Z_95 * relative["se"]) ** 2) ** 0.5


def depends_on_seed(fit: Fit) -> pd.Series:
    """By parameter: whether another seed could put p on the other side of 0.05. False where that is not known."""
    z = -special.ndtri(fit.table["p"].to_numpy() / 2)
    distance_to_threshold = np.abs(z - Z_95)
    return _MARGIN * _noise_of_z(fit) > distance_to_threshold
