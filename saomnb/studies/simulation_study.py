"""Bias, coverage and power, from fits to data sets whose true parameters are known."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, choice, names
from saomnb.core.errors import ModelError
from saomnb.core.executors import Workers
from saomnb.core.progress import Listener
from saomnb.inference.added_terms import check_testable, read_terms
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.results.result import Block
from saomnb.specification.design import Design
from saomnb.specification.parameters import basic_rates
from saomnb.storage.savable import fields_of
from saomnb.studies.replications import Replications, Test, replicate

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

# Fewer than a single test takes by default: here one is made for every data set, and only its verdict counts.
_N_TEST_SIMULATIONS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class SimulationStudy(Replications, kind="simulation_study"):
    """How well a model's fits recover known parameters. `Model.simulation_study` makes one, and `table` sums it up.

    Attributes
    ----------
    truth : pandas.Series
        The true values of the parameters that are not fixed.
    estimates, se : pandas.DataFrame
        Data sets by parameters. A fit whose only fault is noisy standard errors has its estimates here, and NaN in
        `se`.
    covered, significant : pandas.DataFrame
        For the converged fits: whether the 95% interval holds the true value, and whether it excludes 0.
    p_values : pandas.DataFrame
        Data sets by tests, with NaN where a test could not be made.
    failures : pandas.Series
        The reason, for each data set that is left out.
    seed : int
        The seed that gives this result again.
    interrupted : bool
        Whether the study was stopped before its end.
    notes : tuple of str
        Reasons for caution.

    Examples
    --------
    Five data sets keep this example quick. A real study takes hundreds.

    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> truth = {"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 1.5}
    >>> study = model.simulation_study(truth, n=5, seed=1, progress=False)
    >>> study.table.columns.tolist()
    ['true', 'bias', 'sd', 'mean_se', 'rmse', 'coverage', 'power']
    """

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter: true, bias, sd, mean_se, rmse, coverage and power. A basic rate has no power."""
        errors = self.estimates - self.truth
        columns = {
            "true": self.truth,
            "bias": errors.mean(),
            "sd": self.estimates.std(),
            "mean_se": self.se.mean(),
            "rmse": (errors**2).mean() ** 0.5,
            "coverage": self.covered.mean(),
            "power": self.significant.mean().mask(basic_rates(self.truth.index)),
        }
        return pd.DataFrame(columns)

    @property
    def tests(self) -> pd.DataFrame:
        """How often each test rejects at 5%, and in how many data sets it could be made."""
        n_tested = self.p_values.count()
        return pd.DataFrame({"rejected": (self.p_values < 0.05).sum() / n_tested, "n": n_tested})

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [f"Simulation study of {len(self.estimates):,} data sets", self.table, self._key()]
        if len(self.p_values.columns):
            blocks.append(self.tests)
        return [*blocks, *self._footnotes()]

    def _key(self) -> str:
        """How to read coverage and power."""
        n_counted = len(self.covered)
        n_all = len(self.estimates) + len(self.failures)
        if not n_counted:
            return "No fit has standard errors that are steady enough for coverage and power."
        margin = 1.96 * np.sqrt(0.95 * 0.05 / n_counted)
        key = (
            f"coverage is of the 95% intervals, and would be 0.95 give or take {margin:.3f} by chance. "
            "power is how often they exclude 0."
        )
        if n_counted < n_all:
            key += (
                f" These two and mean_se rest on the {n_counted:,} converged fits of {n_all:,}. If the others count "
                f"as no finding, the power is {n_counted / n_all:.2f} times that shown."
            )
        return key

    def plot(self) -> "Chart":
        """Draw a histogram of each parameter's estimates, with a line at its true value.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> truth = {"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 1.5}
        >>> model.simulation_study(truth, n=3, seed=1, progress=False).plot()
        <Chart: Estimates from simulated data sets>
        """
        from saomnb.charts.intervals import histograms

        title = "Estimates from simulated data sets"
        return histograms(self.estimates, self.truth, title, "The line is the true value.")


def simulation_study(
    model: Model,
    theta: object,
    n: int,
    score_test: str | Iterable[str] | None,
    time_test: bool,
    seed: int | None,
    threads: int | None,
    executor: Workers | None,
    progress: bool | Listener,
    options: dict[str, Any],
) -> SimulationStudy:
    """Fit the model to n data sets simulated at theta. `Model.simulation_study` describes the arguments."""
    tests = _checked_tests(design_of(model), score_test, time_test)
    replications = replicate(model, theta, n, tests, checked_seed(seed), threads, executor, progress, options)
    return SimulationStudy(**fields_of(replications))


def _checked_tests(design: Design, score_test: str | Iterable[str] | None, time_test: bool) -> dict[str, Test]:
    """The tests to make on each fit, by name. One that no fit would allow is refused before the study starts."""
    tests: dict[str, Test] = {}
    is_fixed = np.isin(range(len(design.layout.parameters)), list(design.fixed))
    for formula in names(score_test, "score_test"):
        check_testable(design, is_fixed, read_terms(design, [formula]))
        tests[formula] = functools.partial(_p_of_score_test, formula)
    if choice(time_test, (True, False), "time_test"):
        if design.n_periods < 2:
            raise ModelError("A time test needs three or more waves.")
        tests["time test"] = _p_of_time_test
    return tests


def _p_of_score_test(formula: str, fit: Fit, listener: Listener) -> float:
    return fit.score_test(formula, n=_N_TEST_SIMULATIONS, threads=1, progress=listener).p


def _p_of_time_test(fit: Fit, listener: Listener) -> float:
    return fit.time_test(n=_N_TEST_SIMULATIONS, threads=1, progress=listener).p
