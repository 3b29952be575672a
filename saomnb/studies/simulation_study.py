"""Fitting a model to data sets simulated from it: simulation studies and the parametric bootstrap."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, choice, names, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.progress import Listener
from saomnb.data import Network, Panel
from saomnb.data.panel import with_values
from saomnb.estimation.moments.settings import make_settings
from saomnb.estimation.noise import explain_unsteady
from saomnb.groups.many_fits import check_options, derived_seed, run_fits
from saomnb.inference.added_terms import check_testable, read_terms
from saomnb.model.centering import keep_centering
from saomnb.model.running import check_fit, reporting, require_shared_parameters
from saomnb.results.result import Block, Result
from saomnb.specification.groups import Groups

_STREAMS = 54
_TEST_RUNS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class _Replications(Result):
    truth: pd.Series
    estimates: pd.DataFrame  # by data set, for the fits that converged, or have only noisy standard errors
    se: pd.DataFrame  # NaN for the latter, which have no row in the next two either
    covered: pd.DataFrame  # whether the fit's 95% interval holds the true value
    significant: pd.DataFrame  # whether it excludes 0
    p_values: pd.DataFrame  # by data set and test
    failures: pd.Series  # the reason, by data set
    seed: int
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def _footnotes(self) -> list[Block]:
        notes: list[Block] = [f"Interrupted after {len(self.estimates) + len(self.failures):,}."] * self.interrupted
        if len(self.failures):
            notes.append(
                f"{len(self.failures):,} more gave no converged fit and are left out, which can bias these figures. "
                f".failures has the reasons. The first: {self.failures.iloc[0]}"
            )
        return [*notes, *self.notes, f"Seed {self.seed}."]

    def _histograms(self, title: str, key: str) -> Any:
        from saomnb.charts.intervals import histograms

        return histograms(self.estimates, self.truth, title, key)


@dataclass(frozen=True, eq=False, repr=False)
class SimulationStudy(_Replications, kind="simulation_study"):
    """`table` sums up the data sets, which are the rows of `estimates`, `se` and `p_values`."""

    @property
    def table(self) -> pd.DataFrame:
        errors, is_rate = self.estimates - self.truth, self.truth.index.get_level_values("term").str.startswith("rate(")
        columns = {"true": self.truth, "bias": errors.mean(), "sd": self.estimates.std(), "mean_se": self.se.mean()}
        columns |= {"rmse": (errors**2).mean() ** 0.5, "coverage": self.covered.mean()}
        return pd.DataFrame(columns | {"power": self.significant.mean().mask(is_rate)})

    @property
    def tests(self) -> pd.DataFrame:
        """How often each test rejects at 5%, and in how many data sets it could be made."""
        n = self.p_values.count()
        return pd.DataFrame({"rejected": (self.p_values < 0.05).sum() / n, "n": n})

    def _blocks(self) -> list[Block]:
        n_counted, n_all = len(self.covered), len(self.estimates) + len(self.failures)
        key = "No fit has standard errors that are steady enough for coverage and power."
        if n_counted:
            margin = 1.96 * np.sqrt(0.95 * 0.05 / n_counted)
            key = (
                f"coverage is of the 95% intervals, and would be 0.95 give or take {margin:.3f} by chance. "
                "power is how often they exclude 0."
            )
        if 0 < n_counted < n_all:
            key += (
                f" These two and mean_se rest on the {n_counted:,} converged fits of {n_all:,}. If the others count "
                f"as no finding, the power is {n_counted / n_all:.2f} times that shown."
            )
        tests = [self.tests] if self.p_values.shape[1] else []
        return [f"Simulation study of {len(self.estimates):,} data sets", self.table, key, *tests, *self._footnotes()]

    def plot(self) -> Any:
        return self._histograms("Estimates from simulated data sets", "The line is the true value.")


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(_Replications, kind="bootstrap"):
    """`table` has the bootstrap standard errors, and `estimates` the replications."""

    fit_se: pd.Series | None = None

    @property
    def table(self) -> pd.DataFrame:
        """lower and upper hold the middle 95% of the replications."""
        runs = self.estimates
        columns = {"estimate": self.truth, "se": runs.std(), "fit_se": self.fit_se, "bias": runs.mean() - self.truth}
        return pd.DataFrame(columns | {"lower": runs.quantile(0.025), "upper": runs.quantile(0.975)})

    @property
    def covariance(self) -> pd.DataFrame:
        return self.estimates.cov()

    def _blocks(self) -> list[Block]:
        key = "se is the spread of the replications, and fit_se the fit's own standard error."
        return [f"Parametric bootstrap from {len(self.estimates):,} data sets", self.table, key, *self._footnotes()]

    def plot(self) -> Any:
        return self._histograms("Bootstrap replications", "The line is the estimate.")


def _with_gaps(simulated: Panel, observed: Panel, variables: list[str]) -> Panel:
    """Missing where the data are, so that a simulated data set holds no more information than they do."""
    networks, behaviors = {}, {}
    for name in variables:
        if name in observed.behaviors:
            behaviors[name] = np.where(np.isnan(observed.behaviors[name]), np.nan, simulated.behaviors[name])
            continue
        old, new, waves = observed.networks[name], simulated.networks[name], range(observed.n_waves)
        values = [np.where(old.missing(wave), np.float32(np.nan), new.values(wave)) for wave in waves]
        networks[name] = Network(
            values, old.kind, np.array([old.structural(it) for it in waves]), old.levels, old.columns
        )
    return with_values(simulated, networks=networks, behaviors=behaviors)


def _has_only_noisy_errors(fit: Any, precision: str = "default") -> bool:
    """Whether a fit is not converged for its standard errors' sake alone: the estimates solve the equations."""
    estimate, limits = fit._estimate, make_settings(precision, {})
    if estimate.status != "not converged" or estimate.se_noise is None or fit.method == "bayes":
        return False
    if (np.abs(estimate.ratios) >= limits.ratio_limit).any() or not estimate.overall_ratio < limits.overall_limit:
        return False
    is_free = ~estimate.is_fixed
    se = np.sqrt(np.diag(estimate.covariance))[is_free]
    if not np.isfinite(se).all():
        return False  # the derivative is singular, so the estimate is one of many
    terms = fit.model.parameters[is_free].get_level_values("term")
    return explain_unsteady(terms, se, estimate.se_noise[is_free]) is not None


class _Outcome(NamedTuple):
    figures: Floats  # parameters by estimate, se, lower and upper
    p_values: list[float]
    is_converged: bool


def _replication(shared: tuple[Any, ...], run: int, listener: Listener) -> _Outcome | str:
    model, truth, tests, seed, options = shared
    design, common = model._design, {"threads": 1, "progress": listener}
    simulated = model.simulate(truth, 1, derived_seed(seed, _STREAMS, run, 0), threads=1).panel(chained=True)
    pairs = zip(Groups(simulated).panels, design.groups.panels, strict=True)
    panels = design.groups.shaped_as_given([_with_gaps(*pair, list(design.dependents)) for pair in pairs])
    replica = model._variant(panel=panels)
    keep_centering(replica._design, design)
    fit = replica.fit(**options, **common, seed=derived_seed(seed, _STREAMS, run, 1))
    # Noisy standard errors go with extreme estimates, so leaving those out would make the spread too small.
    if not (fit.converged or _has_only_noisy_errors(fit, options.get("precision", "default"))):
        return fit.message
    p_values = []
    for method, *arguments in tests.values():
        try:
            p_values.append(getattr(fit, method)(*arguments, n=_TEST_RUNS, **common).p)
        except ModelError:
            p_values.append(np.nan)
    return _Outcome(fit.table[["estimate", "se", "lower", "upper"]].to_numpy(), p_values, fit.converged)


def _replicate(
    model: Any,
    theta: Any,
    n: int,
    tests: dict[str, Any],
    seed: int,
    threads: int | None,
    executor: Any,
    progress: bool | Listener,
    options: dict[str, Any],
) -> dict[str, Any]:
    """The fields of `_Replications`."""
    n, threads = whole_number(n, "n", 2, 10**6), count_threads(threads)
    values = model._parameter_values(theta)
    truth = pd.Series(values, model.parameters, name="true")
    options = {"start": truth} | options
    check_options(model, options)

    with reporting(progress, "The data sets are fitted") as watch:
        shared = model, truth, tests, seed, options
        results, interrupted = run_fits(_replication, shared, range(n), threads, executor, watch, "data sets")
    done = {run: it for run, it in enumerate(results) if isinstance(it, _Outcome)}
    failures = pd.Series(
        {run: it for run, it in enumerate(results) if isinstance(it, str)}, dtype=object, name="reason"
    )
    if len(done) < 2:
        if interrupted:
            raise KeyboardInterrupt
        raise ModelError(
            f"Only {len(done)} of {n} data sets gave a converged fit. The first failure: {failures.iloc[0]}"
        )
    if len(failures):
        warn_user(f"{len(failures)} of {n} data sets gave no converged fit. See .failures.", ConvergenceWarning)
    figures, index = np.array([it.figures for it in done.values()]), pd.Index(list(done), name="data set")
    free = np.flatnonzero(~np.isnan(figures[:, :, 1]).all(axis=0))
    estimates, se, lower, upper = (pd.DataFrame(figures[:, free, k], index, truth.index[free]) for k in range(4))
    truth = truth.iloc[free]
    is_converged = np.array([it.is_converged for it in done.values()])
    se.loc[~is_converged] = np.nan
    lower, upper = lower.loc[is_converged], upper.loc[is_converged]
    notes: tuple[str, ...] = ()
    if n_noisy := int((~is_converged).sum()):
        notes = (f"In {n_noisy:,} of the fits the standard errors are too noisy to use. Their estimates count.",)
    return {
        "truth": truth,
        "estimates": estimates,
        "se": se,
        "covered": (lower <= truth) & (upper >= truth),
        "significant": (lower > 0) | (upper < 0),
        "p_values": pd.DataFrame(
            [it.p_values for it in done.values()], index, pd.Index(list(tests), name="test"), float
        ),
        "failures": failures.rename_axis("data set"),
        "seed": seed,
        "interrupted": interrupted,
        "notes": notes,
    }


def simulation_study(
    model: Any,
    theta: Any,
    n: int,
    score_test: Any,
    time_test: bool,
    seed: int | None,
    threads: int | None,
    executor: Any,
    progress: bool | Listener,
    options: dict[str, Any],
) -> SimulationStudy:
    design = model._design
    tests: dict[str, tuple[str, ...]] = {}  # a method of the fit, and its arguments
    for formula in names(score_test, "score_test"):
        is_fixed = [at in design.fixed for at in range(len(design.layout.parameters))]
        check_testable(design, is_fixed, read_terms(design, [formula]))
        tests[formula] = ("score_test", formula)
    if choice(time_test, (True, False), "time_test"):
        if design.n_periods < 2:
            raise ModelError("A time test needs three or more waves.")
        tests["time test"] = ("time_test",)
    return SimulationStudy(
        **_replicate(model, theta, n, tests, checked_seed(seed), threads, executor, progress, options)
    )


def bootstrap(
    fit: Any,
    n: int,
    seed: int | None,
    threads: int | None,
    executor: Any,
    progress: bool | Listener,
    options: dict[str, Any],
) -> Bootstrap:
    require_shared_parameters(fit, "bootstrap")
    # The bootstrap needs only the estimates, and is the remedy for noisy standard errors.
    notes = () if _has_only_noisy_errors(fit) else check_fit(fit, "a bootstrap")
    if fit.method == "bayes":
        raise ModelError("A Bayesian fit has its posterior in place of a bootstrap. See fit.table.")
    options = {"method": fit.method, "conditional": fit._estimate.conditioning or False} | options
    fields = _replicate(
        fit.model, fit, n, {}, checked_seed(fit.seed if seed is None else seed), threads, executor, progress, options
    )
    fields["notes"] += notes
    return Bootstrap(**fields, fit_se=fit.table["se"].reindex(fields["truth"].index))
