"""What the samples so far say about convergence and about the standard errors. All is on the working scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.estimation.likelihood.pooling import PooledSamples, relative_eigenvalues
from saomnb.estimation.pathwise.coordinates import made_positive
from saomnb.estimation.pathwise.survey import Sample

# A share of missing information is known to about 2 / sqrt(n), and what it leaves of 1 sets a standard error.
_LEAST_SHARE_LEFT = 5  # over sqrt(n)


@dataclass(frozen=True)
class LikelihoodFindings:
    """At the position of the last sample. The ratios come from that sample alone, and the information from all near."""

    covariance: Floats
    ratios: Floats  # the observed score over its standard deviation, the root of the observed information
    overall_ratio: float  # the largest ratio of any linear combination
    ratio_noise: float  # the largest simulation error of a ratio
    weakest: Floats  # the direction in which the largest share of the information is missing
    is_curved: bool  # whether any information is left in that direction
    is_sharp: bool  # whether enough is left to be measured

    @classmethod
    def of(cls, samples: Sequence[Sample], is_log: Mask) -> Self:
        last = samples[-1]
        pooled = PooledSamples(samples, is_log)
        missing_shares, directions = relative_eigenvalues(pooled.missing, pooled.complete)
        information = made_positive(pooled.complete - pooled.missing)
        covariance = np.asarray(np.linalg.inv(information), np.float64)
        return cls(
            covariance=covariance,
            ratios=last.score / np.sqrt(np.diag(information)),
            overall_ratio=math.sqrt(last.score @ covariance @ last.score),
            ratio_noise=math.sqrt((np.diag(last.score_error) / np.diag(information)).max()),
            weakest=directions[:, -1],
            is_curved=bool(missing_shares[-1] < 1),
            is_sharp=bool(1 - missing_shares[-1] > _LEAST_SHARE_LEFT / math.sqrt(pooled.n_draws)),
        )

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def simulation_errors(samples: Sequence[Sample], is_log: Mask, standard_errors: Floats) -> tuple[Floats, Floats]:
    """Of the estimates and of their standard errors.

    The estimates come from the samples before the last, which only checks them. The standard errors come from all.
    """
    of_estimates = PooledSamples(samples[:-1], is_log).maximum_noise()
    # A rate's standard error is in proportion to the rate, and shares its noise.
    through_rate = is_log * of_estimates * standard_errors
    return of_estimates, np.hypot(PooledSamples(samples, is_log).error_noise(), through_rate)
