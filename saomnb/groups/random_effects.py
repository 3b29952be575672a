"""The random-effects model for one parameter: estimate_j ~ N(x_j' beta, sigma^2 + se_j^2).

It squares its figures, so they go in as `in_own_unit` gives them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError

_HALF_CHI2_95 = 3.841458820694124 / 2
_GRID_POINTS_PER_DECADE = 10
_LARGEST_Z = 1e13  # beyond this, a standard error is lost in the rounding of its estimate
# In units of the smallest standard error. Their squares are finite, and a group at the second has no weight.
_LARGEST_ESTIMATE = 1e100
_LARGEST_SE = 1e150


def in_own_unit(estimates: Floats, se: Floats, term: str) -> tuple[Floats, Floats, float]:
    """The estimates and standard errors in units of the smallest standard error; and that unit."""
    unit = float(se.min())
    with np.errstate(over="ignore"):
        is_beyond = (np.abs(estimates) / se > _LARGEST_Z) | (np.abs(estimates) / unit > _LARGEST_ESTIMATE)
        if is_beyond.any():
            raise DataError(
                f"{term} has an estimate of {estimates[is_beyond][0]:g} and a standard error of {unit:g}, which are "
                "too far apart to compute with. Check that all groups have one unit, or leave a group out with NaN."
            )
        return estimates / unit, np.minimum(se / unit, _LARGEST_SE), unit


def combined_tests(z: Floats) -> dict[str, float]:
    """Of independent standard normal statistics: T^2, and Fisher's combination on each side."""
    t2 = float(z @ z)
    left, right = (float(special.chdtrc(2 * len(z), -2 * special.log_ndtr(it).sum())) for it in (z, -z))
    return {"t2": t2, "t2_p": float(special.chdtrc(len(z), t2)), "fisher_left": left, "fisher_right": right}


def _edge(excess: Callable[[float], float], inside: float, step: float) -> float:
    """Where a function that is positive at `inside` reaches 0, in the direction of the step."""
    for _ in range(200):
        if excess(inside + step) < 0:
            return float(optimize.brentq(excess, inside, inside + step, xtol=1e-10 * abs(step)))
        inside, step = inside + step, 2 * step
    return float(np.copysign(np.inf, step))


@dataclass(frozen=True)
class RandomEffects:
    estimates: Floats
    se: Floats
    predictors: Floats  # groups by columns, the constant included; it may have none

    def weighted(self, sigma: float) -> tuple[Floats, Floats]:
        """Weighted least squares: the coefficients and their covariance."""
        root = 1 / np.hypot(sigma, self.se)
        # Scaled columns keep a predictor in large units from hiding the others.
        scale = np.linalg.norm(self.predictors * root[:, None], axis=0)
        inverse = np.linalg.pinv(self.predictors * root[:, None] / scale) / scale[:, None]
        return inverse @ (self.estimates * root), inverse @ inverse.T

    def q(self, sigma: float = 0.0) -> float:
        residuals = self.estimates - self.predictors @ self.weighted(sigma)[0]
        return float((residuals**2 / (sigma**2 + self.se**2)).sum())

    def log_likelihood(self, sigma: float, restricted: bool = False) -> float:
        value = -0.5 * (np.log(sigma**2 + self.se**2).sum() + self.q(sigma))
        return float(value + (0.5 * np.linalg.slogdet(self.weighted(sigma)[1])[1] if restricted else 0.0))

    def sigma(self, method: str) -> float:
        n, k = self.predictors.shape
        if method == "two_step":
            residual = np.eye(n) - self.predictors @ np.linalg.pinv(self.predictors)
            surplus = self.estimates @ residual @ self.estimates - np.diag(residual) @ self.se**2
            return float(np.sqrt(max(surplus / (n - k), 0.0)))
        # The likelihood can have two peaks, so a grid picks the higher before it is refined.
        least = self.se.min() / 20
        most = 3 * max(np.ptp(self.estimates) if k else np.abs(self.estimates).max(), self.se.min()) * np.sqrt(k or 1)
        grid = np.append(0.0, np.geomspace(least, most, round(_GRID_POINTS_PER_DECADE * np.log10(most / least))))

        def loss(sigma: float) -> float:
            return -self.log_likelihood(sigma, method == "reml")

        best = int(np.argmin([loss(it) for it in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-8 * bounds[1]})
        return 0.0 if loss(0.0) <= found.fun + 1e-12 else float(found.x)

    def sigma_interval(self, sigma: float, restricted: bool) -> tuple[float, float]:
        """The 95% profile-likelihood interval."""
        floor = self.log_likelihood(sigma, restricted) - _HALF_CHI2_95

        def excess(value: float) -> float:
            return self.log_likelihood(value, restricted) - floor

        lower = 0.0 if excess(0.0) >= 0 else float(optimize.brentq(excess, 0.0, sigma, xtol=1e-10 * sigma))
        return lower, _edge(excess, sigma, max(sigma, float(self.se.min())))

    def mean_interval(self, sigma: float) -> tuple[float, float]:
        """The 95% profile-likelihood interval, where the constant is the only predictor."""
        floor, (mean, variance) = self.log_likelihood(sigma) - _HALF_CHI2_95, self.weighted(sigma)

        def excess(value: float) -> float:
            held = RandomEffects(self.estimates - value, self.se, self.predictors[:, :0])
            return held.log_likelihood(held.sigma("ml")) - floor

        lower, upper = (_edge(excess, mean[0], side * np.sqrt(variance[0, 0])) for side in (-2, 2))
        return lower, upper
