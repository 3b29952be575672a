"""The verdict on standard errors that another seed would change too much."""

from collections.abc import Sequence

import numpy as np

from saomnb.core.arrays import Floats

# Of a standard error, as a share of its size. At this much, z = 2.5 turns into less than 1.96 for one seed in ten.
MOST_NOISE = 0.2


def explain_unsteady(names: Sequence[str], se: Floats, se_noise: Floats) -> str | None:
    """Why these standard errors cannot be trusted, as a clause without a full stop; None if they can."""
    is_lacking = ~(np.isfinite(se) & (se > 0))
    if is_lacking.any():
        return f"{names[int(is_lacking.argmax())]} has no standard error"
    shares = np.where(np.isnan(se_noise), np.inf, se_noise / se)
    if not (shares > MOST_NOISE).any():
        return None
    worst = int(shares.argmax())
    size = f"about {shares[worst]:.0%}" if shares[worst] < 1 else "more than its own size"
    return f"the standard error of {names[worst]} would change by {size} with another seed (limit {MOST_NOISE:.0%})"
