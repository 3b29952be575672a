"""The parametric bootstrap: a simulation study at a fit's own estimates."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from saomnb.core.arguments import checked_seed
from saomnb.core.errors import ModelError
from saomnb.core.executors import Workers
from saomnb.core.progress import Listener
from saomnb.model.access import estimate_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, require_shared_parameters
from saomnb.results.result import Block
from saomnb.storage.savable import fields_of
from saomnb.studies.replications import Replications, has_only_noisy_errors, replicate

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Replications, kind="bootstrap"):
    """Standard errors from fits to data sets simulated at the estimates. `Fit.bootstrap` makes one; see its `table`.

    Attributes
    ----------
    truth, fit_se : pandas.Series
        The fit's own estimates and standard errors, of the parameters that are not fixed.
    estimates, se : pandas.DataFrame
        The replications, as data sets by parameters. A fit whose only fault is noisy standard errors has its
        estimates here, and NaN in `se`.
    covered, significant : pandas.DataFrame
        For the converged replications: whether the 95% interval holds the fit's estimate, and whether it excludes 0.
    p_values : pandas.DataFrame
        Without columns, since a bootstrap makes no tests.
    failures : pandas.Series
        The reason, for each data set that is left out.
    seed : int
        The seed that gives this result again.
    interrupted : bool
        Whether the bootstrap was stopped before its end.
    notes : tuple of str
        Reasons for caution.

    Examples
    --------
    Three data sets keep this example quick. A real bootstrap takes hundreds.

    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> fit.bootstrap(3, progress=False).table.columns.tolist()
    ['estimate', 'se', 'fit_se', 'bias', 'lower', 'upper']
    """

    fit_se: pd.Series | None = None

    @property
    def table(self) -> pd.DataFrame:
        """By parameter: estimate, the bootstrap's se, fit_se, bias, and the replications' middle 95% (lower, upper)."""
        columns = {
            "estimate": self.truth,
            "se": self.estimates.std(),
            "fit_se": self.fit_se,
            "bias": self.estimates.mean() - self.truth,
            "lower": self.estimates.quantile(0.025),
            "upper": self.estimates.quantile(0.975),
        }
        return pd.DataFrame(columns)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates over the replications."""
        return self.estimates.cov()

    def _blocks(self) -> list[Block]:
        key = "se is the spread of the replications, and fit_se the fit's own standard error."
        return [f"Parametric bootstrap from {len(self.estimates):,} data sets", self.table, key, *self._footnotes()]

    def plot(self) -> "Chart":
        """Draw a histogram of each parameter's replications, with a line at the fit's estimate.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> fit.bootstrap(3, progress=False).plot()
        <Chart: Bootstrap replications>
        """
        from saomnb.charts.intervals import histograms

        return histograms(self.estimates, self.truth, "Bootstrap replications", "The line is the estimate.")


def bootstrap(
    fit: Fit,
    n: int,
    seed: int | None,
    threads: int | None,
    executor: Workers | None,
    progress: bool | Listener,
    options: dict[str, Any],
) -> Bootstrap:
    """Fit n data sets simulated at the estimates, by the fit's method. `Fit.bootstrap` describes the arguments."""
    require_shared_parameters(fit, "bootstrap")
    # The bootstrap needs only the estimates, and is the remedy for noisy standard errors.
    notes = () if has_only_noisy_errors(fit) else check_fit(fit, "a bootstrap")
    if fit.method == "bayes":
        raise ModelError("A Bayesian fit has its posterior in place of a bootstrap. See fit.table.")
    seed = checked_seed(fit.seed if seed is None else seed)
    options = {"method": fit.method, "conditional": estimate_of(fit).conditioning or False} | options

    replications = replicate(fit.model, fit, n, {}, seed, threads, executor, progress, options)
    replications = replace(replications, notes=replications.notes + notes)
    return Bootstrap(**fields_of(replications), fit_se=fit.table["se"].reindex(replications.truth.index))
