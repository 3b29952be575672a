"""What an estimator hands back: plain figures, in the order of the model's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from saomnb.core.arrays import Floats, Mask

# "failed": a parameter ran away, so the values are no place to start from.
Status = Literal["converged", "not converged", "interrupted", "failed"]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The fields are part of the file format."""

    method: str
    status: Status
    message: str  # the verdict in words, with what to try
    theta: Floats
    is_fixed: Mask
    covariance: Floats  # NaN where it is not known
    ratios: Floats  # convergence t-ratios; NaN for a parameter that has none
    overall_ratio: float
    conditioning: str | None
    seed: int
    n_simulations: int
    n_final: int  # behind the standard errors and the ratios
    seconds: float
    # What only one method has, in its saved form. Read and write it through the records in that method's `extras`.
    extras: Mapping[str, Any] = field(default_factory=dict)
    # The standard deviations over seeds of the estimates and of the standard errors; None if not known.
    theta_noise: Floats | None = None
    se_noise: Floats | None = None
    origin: Mapping[str, Any] = field(default_factory=dict)  # the call and the model's identity; see `resuming`
