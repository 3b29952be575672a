"""What a fit holds and shows: the half of `Fit` that needs no analysis."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.core.normal import Z_95
from saomnb.estimation.estimate import Estimate
from saomnb.model import fit_display
from saomnb.specification.parameters import basic_rates, index_of
from saomnb.storage.savable import Savable, fields_of, from_fields

if TYPE_CHECKING:
    from saomnb.model.model import Model


class FitFigures(Savable):
    """The estimates of a model, with their labels. They can be shown without building the model."""

    _has_checked_effects = False

    def __init__(self, model: "Model", estimate: Estimate) -> None:
        self._model = model
        self._estimate = estimate
        self._index = index_of(model._design.layout.parameters)

    @property
    def model(self) -> "Model":
        """The `Model` that was fitted."""
        if self._model._saved is not None:
            self._check_loaded_model()
        return self._model

    @property
    def table(self) -> pd.DataFrame:
        """A row for each (variable, term): estimate, se, p, a 95% interval, convergence_t and fixed.

        p is two-sided, for the hypothesis that the parameter is 0. A basic rate cannot be 0, and has none.
        """
        theta = self._estimate.theta
        se = np.sqrt(np.diag(self._estimate.covariance))
        is_rate = basic_rates(self._index)
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.where(is_rate, np.nan, theta / se)
        lower = theta - Z_95 * se
        columns = {
            "estimate": theta,
            "se": se,
            "p": [math.erfc(abs(value) / math.sqrt(2)) for value in z],
            "lower": np.where(is_rate, np.maximum(lower, 0.0), lower),
            "upper": theta + Z_95 * se,
            "convergence_t": self._estimate.ratios,
            "fixed": self._estimate.is_fixed,
        }
        return pd.DataFrame(columns, self._index)

    @property
    def theta(self) -> pd.Series:
        """The estimates, in the form that `Model.simulate` takes."""
        return pd.Series(self._estimate.theta, self._index, name="estimate")

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates; NaN for a fixed parameter."""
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
        columns = {name: np.nan if values is None else values for name, values in noise.items()}
        return pd.DataFrame(columns, self._index)

    @property
    def converged(self) -> bool:
        """Whether the estimates can be reported. If not, `message` says what to try."""
        return self._estimate.status == "converged"

    @property
    def interrupted(self) -> bool:
        """Whether the fit was stopped early. `model.fit(start=fit)` goes on from there."""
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
        """How it was fitted: "mom", "gmom", "ml" or "bayes"."""
        return self._estimate.method

    @property
    def conditional(self) -> bool:
        """Whether each simulated period ran until it had changed as much as the data."""
        return self._estimate.conditioning is not None

    @property
    def seed(self) -> int:
        """The seed that gives this result again."""
        return self._estimate.seed

    def __repr__(self) -> str:
        return fit_display.as_text(self.table, self._estimate)

    def _repr_html_(self) -> str:
        return fit_display.as_html(self.table, self._estimate)

    def _to_saved(self) -> dict[str, object]:
        return {"model": self._model, "parameters": self._index, "estimate": fields_of(self._estimate)}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        fit = object.__new__(cls)
        fit._model = saved["model"]
        fit._index = saved["parameters"]
        fit._estimate = from_fields(Estimate, saved["estimate"])
        if getattr(fit._model, "_saved_kind", None) != "model":
            raise ValueError("the estimates do not match the parameters")
        _check_shapes(fit._estimate, len(fit._index))
        return fit

    def _check_loaded_model(self) -> None:
        """A loaded model is built from today's effects, which may not be those that the estimates are for."""
        model = self._model
        if not model.parameters.equals(self._index):
            raise ModelError(
                "The saved model has other parameters in this release than its estimates are for. "
                "Fit it again, with start=fit.theta."
            )
        if self._has_checked_effects:
            return
        self._has_checked_effects = True
        defined_now = model._identity.own_effects
        defined_then = self._estimate.origin.get("own_effects", defined_now)
        if defined_then != defined_now and not model._has_other_targets:  # of those, the model has warned
            warn_user(
                "An effect of your own is not defined as it was when this fit was made, or this is another version "
                "of Python. If its code or the values that it reads have changed, restore them or fit the model "
                "again: saved estimates do not belong to another definition.",
                ModelWarning,
            )


def _check_shapes(estimate: Estimate, n_parameters: int) -> None:
    vectors = estimate.theta, estimate.is_fixed, estimate.ratios
    is_square = estimate.covariance.shape == (n_parameters, n_parameters)
    if not is_square or any(vector.shape != (n_parameters,) for vector in vectors):
        raise ValueError("the estimates do not match the parameters")
    for noise in (estimate.theta_noise, estimate.se_noise):
        if noise is not None and noise.shape != (n_parameters,):
            raise ValueError("the simulation errors do not match the parameters")
