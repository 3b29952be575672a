"""Results of goodness of fit: observed statistics beside simulated ones, from any model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self, TypedDict

import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.core.normal import SIGNIFICANCE_LEVEL
from saomnb.core.wording import joined
from saomnb.gof.mahalanobis import MahalanobisTest, in_sample_test, mahalanobis_test, units_of
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_UNEVEN_SPREADS = 25  # the ratio to the median from which a statistic would dwarf the rest in a chart
_SMALLEST_PLAIN_SPREAD, _LARGEST_PLAIN_SPREAD = 1e-9, 1e9  # outside these an axis cannot be read
_LONGEST_DISTANCE_IN_FULL = 1e12  # a larger one is written with an exponent
_OLDER_TEST = (
    "This result was saved by an earlier version and keeps its p, which is too small if the simulations are few. "
    "Run the check again before you report it."
)


class GofArguments(TypedDict, total=False):
    """The arguments of `fit.gof` that give a result again. A user's function is not kept."""

    variable: tuple[str, ...]
    period: list[int]
    cumulative: bool
    statistic: str
    levels: list[int] | None


def require_enough_runs(n_runs: int, n_statistics: int) -> None:
    """Refuse a test whose runs are too few to estimate the covariance of its statistics."""
    if n_runs < 2 * n_statistics:
        raise ModelError(
            f"A test of {n_statistics} statistics needs more than n={n_runs} runs. Make n at least {10 * n_statistics}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Result, kind="gof"):
    """Statistics of the data beside those of simulations. A small p means a poor fit.

    `fit.gof(name)` makes one. `p` and `mahalanobis` hold the test, and `table` compares each statistic.

    Attributes
    ----------
    title : str
        What was checked.
    observed_by_period : pandas.DataFrame
        The statistics of the data, with a row for each period.
    simulated_by_period : numpy.ndarray
        The statistics of the simulations, by run, period and statistic.
    unit : str
        What the statistics count.
    notes : tuple of str
        What to know before relying on the result.
    seed : int or None
        The seed of the simulations.
    request : dict
        The arguments of `fit.gof` that give this check again.
    ranks_data_among_runs : bool
        False for a result from an older file, whose p came from another test.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> check = fit.gof("outdegree", levels=[2, 4, 6], n=100, progress=False)
    >>> list(check.table.columns)
    ['observed', 'mean', 'sd', 'lower', 'upper', 'z']
    >>> is_poor_fit = check.p < 0.05
    """

    title: str
    observed_by_period: pd.DataFrame
    simulated_by_period: Floats
    unit: str = "Value"
    notes: tuple[str, ...] = ()
    seed: int | None = None
    request: GofArguments = field(default_factory=GofArguments)
    ranks_data_among_runs: bool = True

    @classmethod
    def _from_saved(cls, saved: dict[str, object]) -> Self:
        return super()._from_saved({"ranks_data_among_runs": False} | saved)

    @property
    def observed(self) -> pd.Series:
        """The statistics of the data, summed over the periods."""
        return self.observed_by_period.sum().rename("observed")

    @property
    def simulated(self) -> pd.DataFrame:
        """The statistics of each run, summed over the periods."""
        runs = pd.RangeIndex(len(self.simulated_by_period), name="run")
        return pd.DataFrame(self.simulated_by_period.sum(axis=1), runs, self.observed_by_period.columns)

    @property
    def mahalanobis(self) -> float:
        """The squared distance of the data from the mean of the simulations."""
        return self._overall_test.mahalanobis

    @property
    def p(self) -> float:
        """The share of the simulations and the data together that lie at least as far from the rest as the data."""
        return self._overall_test.p

    @property
    def table(self) -> pd.DataFrame:
        """For each statistic: observed, and the simulations' mean, sd and middle 95%; z compares the two."""
        units = units_of(self.simulated.to_numpy(float))
        runs = self.simulated.div(units.tolist())
        table = pd.DataFrame(
            {
                "observed": self.observed,
                "mean": runs.mean() * units,
                "sd": runs.std() * units,
                "lower": runs.quantile(0.025) * units,
                "upper": runs.quantile(0.975) * units,
            }
        )
        spread = table["sd"].where(table["sd"] > 0)
        return table.assign(z=(table["observed"] - table["mean"]) / spread)

    @property
    def by_period(self) -> pd.DataFrame:
        """The test in each period alone."""
        rows = []
        for period, observed in enumerate(self.observed_by_period.to_numpy(float)):
            test = self._test(observed, self.simulated_by_period[:, period])
            rows.append((test.mahalanobis, test.p))
        return pd.DataFrame(rows, self.observed_by_period.index, ["mahalanobis", "p"])

    def plot(self, standardize: bool | None = None) -> "Chart":
        """Violins of the simulations, with the data as a line.

        Parameters
        ----------
        standardize
            Whether to show each statistic in its own standard deviations. None does so if their sizes differ widely.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.gof("indegree", n=100, progress=False).plot()
        """
        from saomnb.charts.violins import violins

        summing = _summing(self)
        suffix = f", {summing}" if summing else ""
        return violins(
            self.observed,
            self.simulated,
            title=self.title,
            subtitle=self._summary() + suffix,
            x_title=str(self.observed_by_period.columns.name or "Statistic"),
            y_title=self.unit + suffix,
            standardize=self._needs_standardizing() if standardize is None else standardize,
        )

    def _test(self, observed: Floats, simulated: Floats) -> MahalanobisTest:
        test = mahalanobis_test if self.ranks_data_among_runs else in_sample_test
        return test(observed, simulated)

    @cached_property
    def _overall_test(self) -> MahalanobisTest:
        return self._test(self.observed.to_numpy(float), self.simulated.to_numpy(float))

    def _needs_standardizing(self) -> bool:
        spreads = self.table["sd"]
        largest = spreads.max()
        is_uneven = largest / _UNEVEN_SPREADS > spreads.median() > 0
        is_extreme = largest > 0 and not _SMALLEST_PLAIN_SPREAD < largest < _LARGEST_PLAIN_SPREAD
        return bool(self.unit == "Triads" or is_uneven or is_extreme)

    def _summary(self) -> str:
        n_runs = len(self.simulated_by_period)
        p = f"p = {self.p:.3g}" if self.p else f"p < {1 / n_runs:.2g}"
        form = ",.1f" if self.mahalanobis < _LONGEST_DISTANCE_IN_FULL else ".3g"
        return f"Mahalanobis distance {self.mahalanobis:{form}}, {p} ({n_runs:,} simulations)"

    def _blocks(self) -> list[Block]:
        is_poor = self.p < SIGNIFICANCE_LEVEL
        verdict = "The model does not reproduce this well." if is_poor else "No sign of a poor fit here."
        blocks: list[Block] = [f"Goodness of fit: {self.title}", f"{self._summary()}. {verdict}", self.table]
        if summing := _summing(self):
            blocks.append(f"Each statistic is {summing}, even a mean or a share. .observed_by_period has the parts.")
        return [*blocks, *notes_of(self)]


def notes_of(check: GoodnessOfFit) -> list[str]:
    """Every note that is printed under the result."""
    notes = list(check.notes)
    test = check._overall_test  # noqa: SLF001
    if test.beyond:
        notes.append(_note_on_lone_data(check, test))
    if not check.ranks_data_among_runs:
        notes.append(_OLDER_TEST)
    return notes


def _note_on_lone_data(check: GoodnessOfFit, test: MahalanobisTest) -> str:
    labels = [str(check.observed.index[position]) for position in test.beyond]
    note = f"{check.title}: in {joined(labels)} the data differ in a way that no simulation does. "
    note += "The distance cannot measure that" + ("." if test.p else ", and p is set to 0.")
    if test.n_lone_runs:
        note += (
            f" But {test.n_lone_runs:,} of the simulations also differ from all the rest, so this may be a rare "
            "event and no misfit. Check with a larger n."
        )
    return note


def _summing(check: GoodnessOfFit) -> str:
    n_periods = len(check.observed_by_period)
    return f"summed over {n_periods} periods" if n_periods > 1 else ""


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFitSet(Result, Mapping[str, GoodnessOfFit], kind="gof_set"):
    """Several checks of goodness of fit, from the same simulations.

    `fit.gof()` makes one. Look a check up as in a dict: by a name such as "outdegree(friend)", or just "outdegree".

    Attributes
    ----------
    checks : dict
        Each check's result, by its full name.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> checks = fit.gof(["outdegree", "indegree"], n=100, progress=False)
    >>> list(checks)
    ['outdegree(friend)', 'indegree(friend)']
    >>> checks["indegree"].title
    'Indegree distribution of friend'
    """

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
        """Each check's Mahalanobis distance and p."""
        rows = [(check.mahalanobis, check.p) for check in self.checks.values()]
        return pd.DataFrame(rows, pd.Index(list(self.checks), name="statistic"), ["mahalanobis", "p"])

    def plot(self) -> "Chart":
        """The charts of all checks, one below the other.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.gof(["outdegree", "indegree"], n=100, progress=False).plot()
        """
        from saomnb.charts.parts import stacked

        return stacked([check.plot() for check in self.checks.values()])

    def _blocks(self) -> list[Block]:
        poor = [name for name, check in self.checks.items() if check.p < SIGNIFICANCE_LEVEL]
        verdict = f"The model does not reproduce {joined(poor)} well." if poor else "No sign of a poor fit."
        sums = [f"Each statistic is {summing}." for summing in map(_summing, self.checks.values()) if summing]
        notes = [note for check in self.checks.values() for note in notes_of(check)]
        each_once = dict.fromkeys(sums + notes)
        return ["Goodness of fit", f"A small p means a poor fit. {verdict}", self.table, *each_once]
