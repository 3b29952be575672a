"""The random-effects model for one parameter: estimate_j ~ N(x_j' beta, sigma^2 + se_j^2) in group j.

See Snijders and Baerveldt (2003). The sections cited here are under "Meta-analysis" in Snijders' Siena Algorithms.
The model squares its figures, so they go in as `in_own_unit` gives them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError

# The ways to estimate sigma, with their names in a heading.
METHODS = {"ml": "maximum likelihood", "reml": "restricted maximum likelihood", "two_step": "the two-step estimator"}

# How far the log-likelihood falls at the ends of a 95% interval: half that quantile of chi-squared on 1 df.
_DROP_AT_95 = 3.841458820694124 / 2
_GRID_POINTS_PER_DECADE = 10
_SIGMA_TOLERANCE = 1e-8  # relative, and as near as rounding lets a peak be found
_ROOT_TOLERANCE = 1e-10  # relative
_NEGLIGIBLE_GAIN = 1e-12  # in the log-likelihood: rounding, and no reason to prefer a sigma above 0
_MOST_DOUBLINGS = 200  # of the step, before an interval counts as endless

_LARGEST_Z = 1e13  # beyond this, a standard error is lost in the rounding of its estimate
# In units of the smallest standard error. Their squares are finite, and a group at the second has no weight.
_LARGEST_ESTIMATE = 1e100
_LARGEST_SE = 1e150


def in_own_unit(estimates: Floats, se: Floats, term: str) -> tuple[Floats, Floats, float]:
    """The estimates and standard errors in units of the smallest standard error; and that unit."""
    unit = float(se.min())
    with np.errstate(over="ignore"):
        sizes = np.abs(estimates)
        is_beyond = (sizes / se > _LARGEST_Z) | (sizes / unit > _LARGEST_ESTIMATE)
        if is_beyond.any():
            raise DataError(
                f"{term} has an estimate of {estimates[is_beyond][0]:g} and a standard error of {unit:g}, which are "
                "too far apart to compute with. Check that all groups have one unit, or leave a group out with NaN."
            )
        return estimates / unit, np.minimum(se / unit, _LARGEST_SE), unit


def tests_of_no_effect(z: Floats) -> dict[str, float]:
    """Test that independent normal statistics all have mean 0: by T^2, and by Fisher's method on each side.

    See "Testing" and "Fisher combination of p-values".
    """
    t2 = float(z @ z)
    return {
        "t2": t2,
        "t2_p": float(special.chdtrc(len(z), t2)),
        "fisher_left": _fisher_left(z),
        "fisher_right": _fisher_left(-z),
    }


def _fisher_left(z: Floats) -> float:
    statistic = -2 * special.log_ndtr(z).sum()
    return float(special.chdtrc(2 * len(z), statistic))


@dataclass(frozen=True)
class RandomEffects:
    """The groups' figures for one term. With a constant as the only predictor, beta is the mean effect."""

    estimates: Floats
    se: Floats
    predictors: Floats  # groups by columns, the constant included; it may have none

    def coefficients(self, sigma: float) -> tuple[Floats, Floats]:
        """Beta and its covariance, by least squares with weights 1 / (sigma^2 + se^2).

        See "Further regression analyses".
        """
        root_weights = 1 / np.hypot(sigma, self.se)
        weighted = self.predictors * root_weights[:, None]
        # Scaled columns keep a predictor in large units from hiding the others.
        scale = np.linalg.norm(weighted, axis=0)
        inverse = np.linalg.pinv(weighted / scale) / scale[:, None]
        return inverse @ (self.estimates * root_weights), inverse @ inverse.T

    def q(self, sigma: float = 0.0) -> float:
        """The weighted sum of squared residuals. At a sigma of 0 this is Q, which tests that sigma is 0 ("Testing")."""
        beta, _ = self.coefficients(sigma)
        residuals = self.estimates - self.predictors @ beta
        return float((residuals**2 / (sigma**2 + self.se**2)).sum())

    def log_likelihood(self, sigma: float, restricted: bool = False) -> float:
        """Of sigma, with beta at its best ("Maximum likelihood estimator") or, if restricted, integrated out."""
        value = -0.5 * (np.log(sigma**2 + self.se**2).sum() + self.q(sigma))
        if restricted:
            _, covariance = self.coefficients(sigma)
            _, log_determinant = np.linalg.slogdet(covariance)
            value += 0.5 * log_determinant
        return float(value)

    def sigma(self, method: str) -> float:
        """The standard deviation between groups, by one of the METHODS."""
        if method == "two_step":
            return self._sigma_by_moments()
        return self._most_likely_sigma(restricted=method == "reml")

    def _sigma_by_moments(self) -> float:
        """From the residual variance less the error variance. See "Preliminary and two-step estimator"."""
        n_groups, n_predictors = self.predictors.shape
        to_residuals = np.eye(n_groups) - self.predictors @ np.linalg.pinv(self.predictors)
        sum_of_squares = self.estimates @ to_residuals @ self.estimates
        expected_from_errors = np.diag(to_residuals) @ self.se**2
        variance = (sum_of_squares - expected_from_errors) / (n_groups - n_predictors)
        return float(np.sqrt(max(variance, 0.0)))

    def _most_likely_sigma(self, restricted: bool) -> float:
        def loss(sigma: float) -> float:
            return -self.log_likelihood(sigma, restricted)

        # The likelihood can have two peaks, so a grid picks the higher before it is refined.
        grid = self._sigma_grid()
        best = int(np.argmin([loss(sigma) for sigma in grid]))
        below = grid[max(best - 1, 0)]
        above = grid[min(best + 1, len(grid) - 1)]
        options = {"xatol": _SIGMA_TOLERANCE * above}
        peak = optimize.minimize_scalar(loss, bounds=(below, above), method="bounded", options=options)
        return 0.0 if loss(0.0) <= peak.fun + _NEGLIGIBLE_GAIN else float(peak.x)

    def _sigma_grid(self) -> Floats:
        """0, and values from well below the smallest standard error to well above the spread of the estimates."""
        n_predictors = self.predictors.shape[1]
        spread = np.ptp(self.estimates) if n_predictors else np.abs(self.estimates).max()
        least = self.se.min() / 20
        most = 3 * max(spread, self.se.min()) * np.sqrt(n_predictors or 1)
        n_points = round(_GRID_POINTS_PER_DECADE * np.log10(most / least))
        return np.append(0.0, np.geomspace(least, most, n_points))

    def sigma_interval(self, sigma: float, restricted: bool) -> tuple[float, float]:
        """The 95% profile-likelihood interval around the estimate of sigma."""
        floor = self.log_likelihood(sigma, restricted) - _DROP_AT_95

        def excess(value: float) -> float:
            return self.log_likelihood(value, restricted) - floor

        upper = _root_beyond(excess, sigma, step=max(sigma, float(self.se.min())))
        if excess(0.0) >= 0:
            return 0.0, upper
        return float(optimize.brentq(excess, 0.0, sigma, xtol=_ROOT_TOLERANCE * sigma)), upper

    def mean_interval(self, sigma: float) -> tuple[float, float]:
        """The 95% profile-likelihood interval of the mean, where the constant is the only predictor."""
        floor = self.log_likelihood(sigma) - _DROP_AT_95

        def excess(value: float) -> float:
            held = RandomEffects(self.estimates - value, self.se, predictors=self.predictors[:, :0])
            return held.log_likelihood(held.sigma("ml")) - floor

        beta, covariance = self.coefficients(sigma)
        step = 2 * np.sqrt(covariance[0, 0])
        return _root_beyond(excess, beta[0], -step), _root_beyond(excess, beta[0], step)


def _root_beyond(excess: Callable[[float], float], inside: float, step: float) -> float:
    """Where a function that is positive at `inside` reaches 0, in the direction of the step."""
    for _ in range(_MOST_DOUBLINGS):
        if excess(inside + step) < 0:
            return float(optimize.brentq(excess, inside, inside + step, xtol=_ROOT_TOLERANCE * abs(step)))
        inside += step
        step *= 2
    return float(np.copysign(np.inf, step))
