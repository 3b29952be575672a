"""The equation that the method of moments solves, as seen through batches of simulations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from saomnb.engine import inspection
from saomnb.engine.runner import Batch, Runner
from saomnb.estimation.approximation import Array, Moments, inverse_root


class MomentEquation:
    """Expected statistics = targets, in the free parameters.

    A *position* is the vector of free parameters with the basic rates as logarithms, which keeps them positive.
    """

    def __init__(self, runner: Runner, theta: Array, is_free: NDArray[np.bool_]) -> None:
        self.runner, self.layout = runner, runner.design.layout
        self.free = np.flatnonzero(is_free)
        # The statistics of the free parameters, then the extra ones of generalized moments.
        self.used = np.concatenate([self.free, np.arange(len(theta), len(self.layout.entries))])
        self.is_log = self.layout.is_rate[self.free]
        self.targets = self.layout.summed(inspection.targets(runner.workspace))[self.used]
        self.units = inspection.typical_changes(runner.workspace)[self.layout.slots[self.free]]
        self._held = theta.copy()

    def position(self, theta: Array) -> Array:
        free = theta[self.free]
        return np.where(self.is_log, np.log(np.maximum(free, 1e-3)), free)

    def theta(self, position: Array) -> Array:
        theta = self._held.copy()
        theta[self.free] = np.exp(position, out=position.copy(), where=self.is_log)
        return theta

    def jacobian(self, position: Array) -> Array:
        """Of the free parameters by the position."""
        return np.where(self.is_log, self.theta(position)[self.free], 1.0)

    def simulate(self, position: Array, n_runs: int, on_wait: Callable[[int], None], first: int | None = None) -> Batch:
        """Runs whose scores are by the position."""
        by_slot = self.layout.to_slots(self.theta(position))
        batch = self.runner.run(by_slot, n_runs, first, on_wait)
        n_rates = len(self.runner.design.dependents)
        batch.scores[:, :, :n_rates] *= by_slot[:, :n_rates]
        return batch

    def statistics(self, batch: Batch) -> Array:
        return self.layout.summed(batch.statistics)[:, self.used]

    def scores(self, batch: Batch) -> Array:
        return self.layout.summed(batch.scores)[:, self.free]

    def deviation(self, batch: Batch, regression: Array | None) -> Array:
        """The mean statistics less the targets; with a regression on the scores, less its noise too (Dolby)."""
        means = batch.statistics.mean(axis=0)
        if regression is not None:
            means = means - (regression @ batch.scores.mean(axis=0)[:, :, None])[:, :, 0]
        return self.layout.summed(means)[self.used] - self.targets

    def covariance(self, moments: Moments) -> Array:
        return self.layout.summed_products(moments.covariance)[np.ix_(self.used, self.used)]

    def information(self, moments: Moments) -> Array:
        return self.layout.summed_products(moments.information)[np.ix_(self.free, self.free)]

    def derivative(self, moments: Moments) -> Array:
        return self.layout.summed_products(moments.derivative)[np.ix_(self.used, self.free)]

    def finite_differences(
        self, position: Array, moments: Moments, n_runs: int, on_wait: Callable[[int], None]
    ) -> Array:
        """The derivative by central differences, with common random numbers."""
        # Each shift is one standard error if every ministep were seen, in a direction uncorrelated with the
        # others. Shifts along the axes would leave correlated parameters to a small difference of noisy columns.
        shifts = inverse_root(self.information(moments) + np.diag(4 * self.units**2))
        first = self.runner.next_run
        self.runner.next_run += n_runs
        differences = np.zeros((len(shifts), len(self.used)))
        for k, shift in enumerate(shifts):
            above, below = (self.simulate(position + it, n_runs, on_wait, first) for it in (shift, -shift))
            differences[k] = (self.deviation(above, None) - self.deviation(below, None)) / 2
        return np.linalg.solve(shifts, differences).T.astype(np.float64)

    def noise_in_errors(self, batch: Batch, sensitivity: Array, covariance: Array) -> float:
        """The relative simulation error that one run would leave in the noisiest standard error (delta method)."""
        of_estimates = sensitivity @ covariance @ sensitivity.T
        deviations = self.layout.by_period(batch.statistics - batch.statistics.mean(axis=0))[..., self.used]
        shifts = deviations @ sensitivity.T
        tilts = self.layout.by_period(batch.scores)[..., self.free] @ of_estimates
        influence = (shifts * (shifts - 2 * tilts)).sum(axis=1)
        return float((influence.std(axis=0) / (2 * np.diag(of_estimates))).max(initial=0.0))

    def names(self, columns: list[int]) -> list[str]:
        return [self.layout.name(self.used[column]) for column in columns]
