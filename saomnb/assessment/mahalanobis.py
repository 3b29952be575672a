"""The Monte Carlo test of whether observed statistics lie among simulated ones, from any model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.assessment.auxiliary import FAMILIES, make_statistic, network_statistics
from saomnb.assessment.result import Block, Result
from saomnb.errors import ModelError, near_matches
from saomnb.estimation.approximation import inverse_root
from saomnb.estimation.diagnosis import listed, standardized

Array = NDArray[np.float64]


class Verdict(NamedTuple):
    mahalanobis: float  # squared, as RSiena reports it
    p: float
    beyond: list[int]  # statistics in which the data differ in a way that no simulation does


def whitening(simulated: Array) -> Array:
    """W such that the squared length of W (statistics - their mean) is the distance."""
    scaled, spread, _ = standardized(simulated)
    return inverse_root(scaled.T @ scaled / (len(scaled) - 1), 1e-11) / spread


def mahalanobis_test(observed: Array, simulated: Array) -> Verdict:
    """p is the share of the simulations that are at least as far from their mean as the data."""
    mean, root = simulated.mean(axis=0), whitening(simulated)
    white, deviation = (simulated - mean) @ root.T, root @ (observed - mean)
    distance = float(deviation @ deviation)
    # The distance is blind to directions in which the simulations never vary. The data may still differ there.
    unexplained = observed - mean - (simulated - mean).T @ (white @ deviation) / (len(simulated) - 1)
    tolerance = 1e-3 * simulated.std(axis=0) + 1e-9 * np.abs(mean)
    beyond = np.flatnonzero(np.abs(unexplained) > tolerance).tolist()
    p = 0.0 if beyond else float(np.mean((white**2).sum(axis=1) >= distance * (1 - 1e-9)))
    return Verdict(distance, p, beyond)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Result, kind="gof"):
    """Statistics of the data beside those of simulations. A small p means a poor fit."""

    title: str
    observed_by_period: pd.DataFrame  # periods by statistics
    simulated_by_period: Array  # by run, period and statistic
    unit: str = "Value"
    notes: tuple[str, ...] = ()
    seed: int | None = None
    request: Mapping[str, Any] = field(default_factory=dict)  # the arguments of `fit.gof` that give this again

    @property
    def observed(self) -> pd.Series:
        """Summed over the periods."""
        return self.observed_by_period.sum().rename("observed")

    @property
    def simulated(self) -> pd.DataFrame:
        """Runs by statistics, summed over the periods."""
        runs = pd.RangeIndex(len(self.simulated_by_period), name="run")
        return pd.DataFrame(self.simulated_by_period.sum(axis=1), runs, self.observed_by_period.columns)

    @cached_property
    def _verdict(self) -> Verdict:
        return mahalanobis_test(self.observed.to_numpy(float), self.simulated.to_numpy(float))

    @property
    def mahalanobis(self) -> float:
        """The squared distance of the data from the mean of the simulations."""
        return self._verdict.mahalanobis

    @property
    def p(self) -> float:
        """The share of the simulations that are at least as far from their mean."""
        return self._verdict.p

    @property
    def table(self) -> pd.DataFrame:
        """For each statistic: observed, and the simulations' mean, sd and middle 95%; z compares the two."""
        runs = self.simulated
        columns = {"observed": self.observed, "mean": runs.mean(), "sd": runs.std()}
        table = pd.DataFrame(columns | {"lower": runs.quantile(0.025), "upper": runs.quantile(0.975)})
        return table.assign(z=(table["observed"] - table["mean"]) / table["sd"].where(table["sd"] > 0))

    @property
    def by_period(self) -> pd.DataFrame:
        """The test in each period alone."""
        observed = self.observed_by_period
        tests = [
            mahalanobis_test(it, self.simulated_by_period[:, at]) for at, it in enumerate(observed.to_numpy(float))
        ]
        return pd.DataFrame([it[:2] for it in tests], observed.index, ["mahalanobis", "p"])

    def _summary(self) -> str:
        n = len(self.simulated_by_period)
        p = f"p = {self.p:.3g}" if self.p else f"p < {1 / n:.2g}"
        return f"Mahalanobis distance {self.mahalanobis:,.1f}, {p} ({n:,} simulations)"

    def _blocks(self) -> list[Block]:
        verdict = "The model does not reproduce this well." if self.p < 0.05 else "No sign of a poor fit here."
        notes = list(self.notes)
        if beyond := [str(self.observed.index[at]) for at in self._verdict.beyond]:
            notes.append(
                f"In {listed(beyond)} the data differ in a way that no simulation does. "
                "The distance cannot measure that, and p is set to 0."
            )
        return [f"Goodness of fit: {self.title}", f"{self._summary()}. {verdict}", self.table, *notes]

    def plot(self, standardize: bool | None = None) -> Any:
        """Violins of the simulations with the data as a line. By default, standardized if the sizes differ widely."""
        from saomnb.charts.violins import violins

        simulated = self.simulated
        if standardize is None:
            standardize = self.unit == "Triads" or bool(simulated.std().max() > 25 * simulated.std().median() > 0)
        axis = str(self.observed_by_period.columns.name or "Statistic")
        names = {"title": self.title, "subtitle": self._summary(), "x_title": axis, "y_title": self.unit}
        return violins(self.observed, simulated, **names, standardize=standardize)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFitSet(Result, Mapping[str, GoodnessOfFit], kind="gof_set"):
    """Several checks from the same simulations, by names such as "outdegree(friend)", or just "outdegree"."""

    checks: Mapping[str, GoodnessOfFit]

    def __getitem__(self, name: str) -> GoodnessOfFit:
        for key, check in self.checks.items():
            if name in (key, key.partition("(")[0]):
                return check
        raise KeyError(f"There is no check {name!r}.{near_matches(name, self.checks)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    @property
    def table(self) -> pd.DataFrame:
        tests = [(it.mahalanobis, it.p) for it in self.checks.values()]
        return pd.DataFrame(tests, pd.Index(list(self.checks), name="statistic"), ["mahalanobis", "p"])

    def _blocks(self) -> list[Block]:
        poor = [name for name, check in self.checks.items() if check.p < 0.05]
        verdict = f"The model does not reproduce {listed(poor)} well." if poor else "No sign of a poor fit."
        notes = dict.fromkeys(note for check in self.checks.values() for note in check.notes)
        return ["Goodness of fit", f"A small p means a poor fit. {verdict}", self.table, *notes]

    def plot(self) -> Any:
        from saomnb.charts.theme import stacked

        return stacked([check.plot() for check in self.checks.values()])


def compare_statistics(observed: Any, simulated: Any, title: str = "Statistics", unit: str = "Value") -> GoodnessOfFit:
    """Test a vector or Series against runs by statistics; or periods by statistics against runs by both."""
    data = observed.to_frame().T if isinstance(observed, pd.Series) else observed
    data = data if isinstance(data, pd.DataFrame) else pd.DataFrame(np.atleast_2d(observed))
    if not isinstance(observed, pd.DataFrame):
        data = data.set_axis(pd.RangeIndex(1, len(data) + 1, name="period"))
    runs = np.asarray(simulated, np.float64)
    runs = runs[:, None] if runs.ndim == 2 else runs
    if runs.shape[1:] != data.shape or len(runs) < 2:
        raise ModelError(f"The statistics have the shape {data.shape} in the data, and {runs.shape} in the runs.")
    if not (np.isfinite(runs).all() and np.isfinite(data.to_numpy(float)).all()):
        raise ModelError(f"{title}: a value is NaN or infinite. Every statistic must be a number in every run.")
    return GoodnessOfFit(title, data, runs, unit)


def compare_networks(
    name: str, observed: Any, simulated: Any, kind: str = "directed", levels: Any = None, cumulative: bool = True
) -> GoodnessOfFit:
    """Test a matrix, or a stack of them, against runs that each have the same shape.

    `simulated` may be a generator. A tie that is NaN in `observed` is left out of every simulation too.
    """
    data = np.array(observed, np.float64, ndmin=3)
    known, runs = ~np.isnan(data), []
    statistics = network_statistics(name, data, kind, levels, cumulative)
    statistic = make_statistic(name, [kind], levels, cumulative)
    for run in simulated:
        if (shape := np.shape(run)) not in (data.shape, np.shape(observed)):
            raise ModelError(f"The observed networks have the shape {np.shape(observed)}, and a run has {shape}.")
        ties = np.ascontiguousarray((np.reshape(run, data.shape) > 0) & known).view(np.uint8)
        if kind != "two-mode":
            ties *= 1 - np.eye(data.shape[1], dtype=np.uint8)
        runs.append([statistic.compute(x | x.T if kind == "undirected" else x) for x in ties])
    statistics.index = pd.RangeIndex(1, len(data) + 1, name="period")
    return compare_statistics(statistics, runs, FAMILIES[name].title, statistic.unit)
