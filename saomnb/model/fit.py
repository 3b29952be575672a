"""The result of fitting a model."""

import math
from typing import Any

import numpy as np
import pandas as pd

from saomnb.estimation.estimate import Estimate
from saomnb.model import fit_display as display
from saomnb.model.fit_methods import FitMethods
from saomnb.model.saving import SavedFit
from saomnb.specification.parameters import index_of


class Fit(FitMethods, SavedFit, kind="fit"):
    """Estimates with their standard errors and convergence checks. `Model.fit` makes one."""

    _estimate_class = Estimate

    def __init__(self, model: Any, estimate: Estimate) -> None:
        self._model, self._estimate = model, estimate
        self._index = index_of(model._design.layout.parameters)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each (variable, term): estimate, se, p, a 95% interval, convergence_t and fixed.

        p is two-sided, for the hypothesis that the parameter is 0. A basic rate cannot be 0, and has none.
        """
        estimate = self._estimate
        se = np.sqrt(np.diag(estimate.covariance))
        is_rate = np.array([term.startswith("rate(") for _, term in self._index])
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.where(is_rate, np.nan, estimate.theta / se)
        margin = 1.959963984540054 * se
        columns = {
            "estimate": estimate.theta,
            "se": se,
            "p": [math.erfc(abs(value) / math.sqrt(2)) for value in z],
            "lower": np.where(is_rate, np.maximum(estimate.theta - margin, 0.0), estimate.theta - margin),
            "upper": estimate.theta + margin,
            "convergence_t": estimate.ratios,
            "fixed": estimate.is_fixed,
        }
        return pd.DataFrame(columns, self._index)

    @property
    def theta(self) -> pd.Series:
        """The estimates, in the form that `Model.simulate` takes."""
        return pd.Series(self._estimate.theta, self._index, name="estimate")

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the estimates; NaN for a fixed parameter."""
        return pd.DataFrame(self._estimate.covariance, self._index, self._index)

    @property
    def simulation_error(self) -> pd.DataFrame:
        """How much each estimate and standard error would vary from seed to seed.

        Returns
        -------
        pandas.DataFrame
            The rows of `table`. The columns `estimate` and `se` hold standard deviations, in the units of those
            columns of `table`. They are NaN for a fixed parameter, and where the fit has not measured them.

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> share = fit.simulation_error["se"] / fit.table["se"]
        >>> bool(share.max() < 0.1)
        True
        """
        noise = {"estimate": self._estimate.theta_noise, "se": self._estimate.se_noise}
        return pd.DataFrame({name: np.nan if it is None else it for name, it in noise.items()}, self._index)

    @property
    def converged(self) -> bool:
        return self._estimate.status == "converged"

    @property
    def interrupted(self) -> bool:
        return self._estimate.status == "interrupted"

    @property
    def max_convergence_ratio(self) -> float:
        """The largest convergence ratio of any linear combination of the statistics."""
        return float(self._estimate.overall_ratio)

    @property
    def message(self) -> str:
        """The verdict in words and, if the fit did not converge, what to try."""
        return self._estimate.message

    @property
    def method(self) -> str:
        return self._estimate.method

    @property
    def conditional(self) -> bool:
        return self._estimate.conditioning is not None

    @property
    def seed(self) -> int:
        """The seed that gives this result again."""
        return self._estimate.seed

    def __repr__(self) -> str:
        return display.as_text(self.table, self._estimate)

    def _repr_html_(self) -> str:
        return display.as_html(self.table, self._estimate)
