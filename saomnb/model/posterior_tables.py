"""Tables from posterior draws, which are arrays of chains by draws by parameters."""

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc import diagnostics as mcmc

COLUMNS = ["estimate", "se", "p", "p_positive", "lower", "upper", "r_hat", "ess"]


def summary(draws: Floats, index: pd.Index, least_p: float = 0.0) -> pd.DataFrame:
    """`least_p` stands in where no draw has the other sign: they cannot show that its probability is 0."""
    flat = draws.reshape(-1, draws.shape[2])
    if draws.shape[1] < 2:
        return pd.DataFrame(np.nan, index, COLUMNS)
    positive = (flat > 0).mean(axis=0)
    columns = [
        flat.mean(axis=0),
        flat.std(axis=0, ddof=1),
        np.maximum(2 * np.minimum(positive, 1 - positive), least_p),
        positive,
        *np.quantile(flat, [0.025, 0.975], axis=0),
        mcmc.r_hat(draws),
        mcmc.effective_sample_size(draws),
    ]
    return pd.DataFrame(np.column_stack(columns), index, COLUMNS)


def odds_table(log_odds: Floats, ministeps: Floats, n_classes: int) -> pd.DataFrame:
    """Over all draws, and in classes of about equal size by the number of ministeps."""
    rows = {"all": log_odds}
    edges = np.unique(np.quantile(ministeps, np.arange(1, n_classes) / n_classes, method="lower"))
    classes = np.searchsorted(edges, ministeps, "right")
    for k in np.unique(classes) if n_classes > 1 else ():
        lengths = ministeps[classes == k]
        rows[f"{lengths.min():.0f} to {lengths.max():.0f}"] = log_odds[classes == k]
    figures = [
        (
            it.mean(),
            it.std(),
            *np.quantile(it, [0.025, 0.975]),
            np.exp(it.clip(max=700)).mean(),
            (it > 0).mean(),
            len(it),
        )
        for it in rows.values()
    ]
    columns = ["log_odds", "se", "lower", "upper", "odds", "p_above_1", "draws"]
    return pd.DataFrame(figures, pd.Index(list(rows), name="ministeps"), columns)
