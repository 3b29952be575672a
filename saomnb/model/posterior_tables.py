"""Tables from posterior draws."""

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.estimation.mcmc import diagnostics

_SUMMARY_COLUMNS = ["estimate", "se", "p", "p_positive", "lower", "upper", "r_hat", "ess"]
_CENTRAL_95 = (0.025, 0.975)
_LARGEST_LOG_ODDS = 700  # beyond it, the odds would overflow


def summary(draws: Floats, index: pd.Index, least_p: float = 0.0) -> pd.DataFrame:
    """A row for each parameter, from draws by chain, draw and parameter.

    `least_p` stands in where no draw has the other sign: they cannot show that its probability is 0.
    """
    _, n_draws, n_parameters = draws.shape
    if n_draws < 2:
        return pd.DataFrame(np.nan, index, _SUMMARY_COLUMNS)
    flat = draws.reshape(-1, n_parameters)
    p_positive = (flat > 0).mean(axis=0)
    p_of_rarer_sign = np.minimum(p_positive, 1 - p_positive)
    lower, upper = np.quantile(flat, _CENTRAL_95, axis=0)
    columns = [
        flat.mean(axis=0),
        flat.std(axis=0, ddof=1),
        np.maximum(2 * p_of_rarer_sign, least_p),
        p_positive,
        lower,
        upper,
        diagnostics.r_hat(draws),
        diagnostics.effective_sample_size(draws),
    ]
    return pd.DataFrame(np.column_stack(columns), index, _SUMMARY_COLUMNS)


def _odds_row(log_odds: Floats) -> dict[str, float]:
    lower, upper = np.quantile(log_odds, _CENTRAL_95)
    return {
        "log_odds": log_odds.mean(),
        "se": log_odds.std(),
        "lower": lower,
        "upper": upper,
        "odds": np.exp(log_odds.clip(max=_LARGEST_LOG_ODDS)).mean(),
        "p_above_1": (log_odds > 0).mean(),
        "draws": len(log_odds),
    }


def odds_table(log_odds: Floats, ministeps: Floats, n_classes: int) -> pd.DataFrame:
    """Over all draws, and in classes of about equal size by the number of ministeps (Koskinen 2004, section 4.3)."""
    rows = {"all": _odds_row(log_odds)}
    if n_classes > 1:
        edges = np.unique(np.quantile(ministeps, np.arange(1, n_classes) / n_classes, method="lower"))
        classes = np.searchsorted(edges, ministeps, "right")
        for number in np.unique(classes):
            lengths = ministeps[classes == number]
            rows[f"{lengths.min():.0f} to {lengths.max():.0f}"] = _odds_row(log_odds[classes == number])
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="ministeps"))
