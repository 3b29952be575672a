"""What an estimator hands back: plain figures, in the order of the model's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

# "failed": a parameter ran away, so the values are no place to start from.
Status = Literal["converged", "not converged", "interrupted", "failed"]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    method: str
    status: Status
    message: str  # the verdict in words, with what to try
    theta: NDArray[np.float64]
    is_fixed: NDArray[np.bool_]
    covariance: NDArray[np.float64]  # NaN where it is not known
    ratios: NDArray[np.float64]  # convergence t-ratios; NaN for a parameter that has none
    overall_ratio: float
    conditioning: str | None
    seed: int
    n_simulations: int
    n_final: int  # behind the standard errors and the ratios
    seconds: float
    extras: Mapping[str, Any] = field(default_factory=dict)  # what only one method has, as plain data
    # The standard deviations over seeds of the estimates and of the standard errors; None if not known.
    theta_noise: NDArray[np.float64] | None = None
    se_noise: NDArray[np.float64] | None = None
    origin: Mapping[str, Any] = field(default_factory=dict)  # the call and the model's identity; see `resuming`
