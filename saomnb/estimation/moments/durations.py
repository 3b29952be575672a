"""The rates of a conditional fit. A period lasts until enough has changed, and its mean length becomes one unit."""

import math
from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.engine.forward.batch import Batch
from saomnb.estimation.identification import standardized

_RUNS_PER_REGRESSOR = 20


@dataclass(frozen=True)
class Duration:
    """A period's length over the runs. The noises are standard deviations over seeds, as shares."""

    mean: float
    spread: float
    mean_noise: float
    spread_noise: float

    def moved(self, log_factor: float, log_variance: float) -> "Duration":
        """At parameters close by, which stretch time by a factor that has a simulation error of its own."""
        factor = math.exp(log_factor)
        mean_noise = math.sqrt(self.mean_noise**2 + abs(log_variance))
        return Duration(self.mean * factor, self.spread * factor, mean_noise, self.spread_noise)


def duration(batch: Batch, period: int, dolby: bool) -> Duration:
    times, scores = batch.times[:, period], batch.scores[:, period]
    mean, spread = times.mean(), times.std()
    residuals = times - mean
    spread_noise = (residuals**2).std() / np.sqrt(len(times)) / (2 * spread**2) if spread else 0.0
    if dolby and len(times) > _RUNS_PER_REGRESSOR * scores.shape[1]:
        scaled, sizes, _ = standardized(scores)
        slopes = np.linalg.lstsq(scaled, residuals, rcond=1e-6)[0]
        mean -= scores.mean(axis=0) / sizes @ slopes
        residuals = residuals - scaled @ slopes
    mean_noise = np.sqrt(residuals.var() / len(times)) / mean
    return Duration(float(mean), float(spread), float(mean_noise), float(spread_noise))


@dataclass(frozen=True)
class Figures:
    """By parameter, in the user's units; NaN where not known."""

    theta: Floats
    covariance: Floats
    theta_noise: Floats
    se_noise: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def rescale(self, position: int, length: Duration, power: float) -> None:
        """Put one rate in units of the period's mean length. Where pairs meet, time goes with the rate squared."""
        factor = length.mean**power
        self.theta[position] *= factor
        self.covariance[position, :] *= factor
        self.covariance[:, position] *= factor
        self.se_noise[position] *= factor
        through_time = power * self.theta[position] * length.mean_noise
        self.theta_noise[position] = np.hypot(factor * self.theta_noise[position], through_time)

    def set_errors_from_time(self, position: int, others: Mask, length: Duration, power: float) -> None:
        """For the rate of the variable that is conditioned on, which has no equation of its own."""
        se = power * self.theta[position] * length.spread / length.mean
        self.covariance[position, others] = self.covariance[others, position] = 0.0
        self.covariance[position, position] = se**2
        self.theta_noise[position] = power * self.theta[position] * length.mean_noise
        self.se_noise[position] = se * length.spread_noise
