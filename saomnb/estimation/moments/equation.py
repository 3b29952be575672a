"""The equation that the method of moments solves, as seen through batches of simulations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine import inspection
from saomnb.engine.forward.batch import Batch
from saomnb.estimation.moments.approximation import N_FOLDS, Moments, inverse_root
from saomnb.estimation.moments.logbook import Logbook


class MomentEquation:
    """Expected statistics = targets, in the free parameters.

    A *position* is the vector of free parameters with the basic rates as logarithms, which keeps them positive.
    """

    def __init__(self, logbook: Logbook, theta: Floats, is_free: NDArray[np.bool_]) -> None:
        runner = logbook.runner
        self.logbook, self.design, self.layout = logbook, runner.design, runner.design.layout
        self.free = np.flatnonzero(is_free)
        # The statistics of the free parameters, then the extra ones of generalized moments.
        self.used = np.concatenate([self.free, np.arange(len(theta), len(self.layout.entries))])
        self.is_log = self.layout.is_rate[self.free]
        self.targets = self.layout.summed(inspection.targets(runner.workspace))[self.used]
        self.units = inspection.typical_changes(runner.workspace)[self.layout.slots[self.free]]
        self._held = theta.copy()

    def position(self, theta: Floats) -> Floats:
        free = theta[self.free]
        return np.where(self.is_log, np.log(np.maximum(free, 1e-3)), free)

    def theta(self, position: Floats) -> Floats:
        theta = self._held.copy()
        theta[self.free] = np.exp(position, out=position.copy(), where=self.is_log)
        return theta

    def jacobian(self, position: Floats) -> Floats:
        """Of the free parameters by the position."""
        return np.where(self.is_log, self.theta(position)[self.free], 1.0)

    def simulate(
        self, position: Floats, n_runs: int, on_wait: Callable[[int], None], first: int | None = None
    ) -> Batch:
        """Runs whose scores are by the position. A few may have been cut off."""
        by_slot = self.layout.to_slots(self.theta(position))
        batch = self.logbook.run(by_slot, n_runs, first, on_wait)
        is_basic_rate = np.arange(self.layout.n_slots) < len(self.design.dependents)
        return Batch(batch.statistics, batch.scores * np.where(is_basic_rate, by_slot, 1.0), batch.lengths)

    def statistics(self, batch: Batch) -> Floats:
        return self.layout.summed(batch.statistics)[:, self.used]

    def scores(self, batch: Batch) -> Floats:
        return self.layout.summed(batch.scores)[:, self.free]

    def deviation(self, batch: Batch, regression: Floats | None) -> Floats:
        """The mean statistics less the targets; with a regression on the scores, less its noise too (Dolby)."""
        means = batch.statistics.mean(axis=0)
        if regression is not None:
            means = means - (regression @ batch.scores.mean(axis=0)[:, :, None])[:, :, 0]
        return self.layout.summed(means)[self.used] - self.targets

    def covariance(self, moments: Moments) -> Floats:
        return self.layout.summed_products(moments.covariance)[np.ix_(self.used, self.used)]

    def information(self, moments: Moments) -> Floats:
        return self.layout.summed_products(moments.information)[np.ix_(self.free, self.free)]

    def derivative(self, moments: Moments) -> Floats:
        return self.layout.summed_products(moments.derivative)[np.ix_(self.used, self.free)]

    def finite_differences(
        self, position: Floats, moments: Moments, n_runs: int, on_wait: Callable[[int], None]
    ) -> Floats:
        """The derivative by central differences with common random numbers, once from each fold of the runs."""
        # Each shift is one standard error if every ministep were seen, in a direction uncorrelated with the
        # others. Shifts along the axes would leave correlated parameters to a small difference of noisy columns.
        shifts = inverse_root(self.information(moments) + np.diag(4 * self.units**2))
        first = self.logbook.reserve(n_runs)
        differences = np.zeros((N_FOLDS, len(shifts), len(self.used)))
        for k, shift in enumerate(shifts):
            above, below = (self.simulate(position + it, n_runs, on_wait, first) for it in (shift, -shift))
            is_sound = ~(above.is_overlong() | below.is_overlong())
            halves = (self.statistics(above) - self.statistics(below))[is_sound] / 2
            for fold in range(N_FOLDS):
                differences[fold, k] = halves[fold::N_FOLDS].sum(axis=0) * N_FOLDS / len(halves)
        return np.linalg.solve(shifts, differences).transpose(0, 2, 1).astype(np.float64)

    def noise_in_deviation(self, batch: Batch, regression: Floats | None) -> Floats:
        """The covariance that `deviation` would have from one run."""
        residuals = batch.statistics
        if regression is not None:
            residuals = residuals - np.einsum("pij,rpj->rpi", regression, batch.scores, optimize=True)
        deviations = self.layout.summed(residuals - residuals.mean(axis=0))[:, self.used]
        return deviations.T @ deviations / len(batch)

    def noise_in_errors(self, batch: Batch, sensitivity: Floats, covariance: Floats) -> float:
        """The relative simulation error that one run would leave in the noisiest standard error (delta method)."""
        of_estimates = sensitivity @ covariance @ sensitivity.T
        deviations = self.layout.by_period(batch.statistics - batch.statistics.mean(axis=0))[..., self.used]
        shifts = deviations @ sensitivity.T
        tilts = self.layout.by_period(batch.scores)[..., self.free] @ of_estimates
        influence = (shifts * (shifts - 2 * tilts)).sum(axis=1)
        return float((influence.std(axis=0) / (2 * np.diag(of_estimates))).max(initial=0.0))

    def names(self, columns: list[int]) -> list[str]:
        return [self.layout.name(self.used[column]) for column in columns]
