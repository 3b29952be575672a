"""Fitting a model to data sets that are simulated from it: what a simulation study and the bootstrap share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.executors import Workers
from saomnb.core.progress import Listener
from saomnb.data import Network, Panel
from saomnb.data.panel import with_values
from saomnb.estimation.moments.settings import make_settings
from saomnb.estimation.noise import explain_unsteady
from saomnb.groups.many_fits import check_options, derived_seed, run_fits
from saomnb.model.access import design_of, estimate_of, parameter_values, variant_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.running import reporting
from saomnb.results.result import Result
from saomnb.specification.groups import Groups
from saomnb.specification.kept_centering import keep_centering

# Makes a test on the fit to one data set, and gives its p-value.
Test = Callable[[Fit, Listener], float]

_MOST_DATA_SETS = 10**6
_SEED_PURPOSE = 54  # keeps the data sets' seeds apart from all else that is derived from the user's seed
_FOR_SIMULATING, _FOR_FITTING = range(2)
_FIGURES = ["estimate", "se", "lower", "upper"]


@dataclass(frozen=True, eq=False, repr=False)
class Replications(Result):
    """The fits' figures, with a row for each data set. The two subclasses describe the fields."""

    truth: pd.Series
    estimates: pd.DataFrame  # of the fits that converged, or have only noisy standard errors
    se: pd.DataFrame  # NaN for the latter, which have no row in the next two either
    covered: pd.DataFrame
    significant: pd.DataFrame
    p_values: pd.DataFrame
    failures: pd.Series
    seed: int
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def _footnotes(self) -> list[str]:
        notes = []
        if self.interrupted:
            notes.append(f"Interrupted after {len(self.estimates) + len(self.failures):,}.")
        if len(self.failures):
            notes.append(
                f"{len(self.failures):,} more gave no converged fit and are left out, which can bias these figures. "
                f".failures has the reasons. The first: {self.failures.iloc[0]}"
            )
        return [*notes, *self.notes, f"Seed {self.seed}."]


class _Replication(NamedTuple):
    """What is kept of the fit to one data set."""

    figures: Floats  # parameters by _FIGURES
    p_values: list[float]
    is_converged: bool


@dataclass(frozen=True)
class _Plan:
    """What all the data sets have in common."""

    model: Model
    truth: pd.Series
    tests: Mapping[str, Test]
    seed: int
    options: dict[str, Any]

    def run(self, data_set: int, listener: Listener) -> _Replication | str:
        """Simulate and fit one data set. Gives the reason instead, if its estimates are of no use."""
        model = self._model_of(data_set)
        seed = derived_seed(self.seed, _SEED_PURPOSE, data_set, _FOR_FITTING)
        fit = model.fit(**self.options, threads=1, progress=listener, seed=seed)
        # Noisy standard errors go with extreme estimates, so leaving those out would make the spread too small.
        precision = self.options.get("precision", "default")
        if not (fit.converged or has_only_noisy_errors(fit, precision)):
            return fit.message
        p_values = [_p_or_nan(test, fit, listener) for test in self.tests.values()]
        return _Replication(fit.table[_FIGURES].to_numpy(), p_values, fit.converged)

    def _model_of(self, data_set: int) -> Model:
        """The model, with simulated waves in place of the observed ones."""
        design = design_of(self.model)
        seed = derived_seed(self.seed, _SEED_PURPOSE, data_set, _FOR_SIMULATING)
        simulated = self.model.simulate(self.truth, 1, seed, threads=1).panel(chained=True)
        pairs = zip(Groups(simulated).panels, design.groups.panels, strict=True)
        panels = [with_gaps(panel, observed, list(design.dependents)) for panel, observed in pairs]
        replica = variant_of(self.model, panel=design.groups.shaped_as_given(panels))
        keep_centering(design_of(replica), design)
        return replica


def replicate(
    model: Model,
    theta: object,
    n: int,
    tests: Mapping[str, Test],
    seed: int,
    threads: int | None,
    executor: Workers | None,
    progress: bool | Listener,
    options: dict[str, Any],
) -> Replications:
    """Simulate n data sets at theta, fit the model to each from those values, and make these tests on each fit."""
    n = whole_number(n, "n", 2, _MOST_DATA_SETS)
    threads = count_threads(threads)
    truth = pd.Series(parameter_values(model, theta), model.parameters, name="true")
    plan = _Plan(model, truth, tests, seed, {"start": truth} | options)
    check_options(model, plan.options)

    with reporting(progress, "The data sets are fitted") as watch:
        outcomes, interrupted = run_fits(plan.run, range(n), threads, executor, watch, "data sets")

    fitted = {data_set: outcome for data_set, outcome in enumerate(outcomes) if isinstance(outcome, _Replication)}
    reasons = {data_set: outcome for data_set, outcome in enumerate(outcomes) if isinstance(outcome, str)}
    if len(fitted) < 2:
        if interrupted:
            raise KeyboardInterrupt
        first_reason = next(iter(reasons.values()))
        raise ModelError(f"Only {len(fitted)} of {n} data sets gave a converged fit. The first failure: {first_reason}")
    if reasons:
        warn_user(f"{len(reasons)} of {n} data sets gave no converged fit. See .failures.", ConvergenceWarning)
    return _tabulated(plan, fitted, reasons, interrupted)


def _tabulated(
    plan: _Plan, fitted: dict[int, _Replication], reasons: dict[int, str], interrupted: bool
) -> Replications:
    data_sets = pd.Index(list(fitted), name="data set")
    figures = np.array([replication.figures for replication in fitted.values()])
    is_converged = np.array([replication.is_converged for replication in fitted.values()])
    p_values = [replication.p_values for replication in fitted.values()]

    # A fixed parameter has a standard error in no fit.
    never_has_se = np.isnan(figures[:, :, _FIGURES.index("se")]).all(axis=0)
    free = np.flatnonzero(~never_has_se)
    truth = plan.truth.iloc[free]

    def table_of(figure: str) -> pd.DataFrame:
        return pd.DataFrame(figures[:, free, _FIGURES.index(figure)], data_sets, plan.truth.index[free])

    se = table_of("se")
    se.loc[~is_converged] = np.nan
    lower = table_of("lower").loc[is_converged]
    upper = table_of("upper").loc[is_converged]

    n_noisy = int((~is_converged).sum())
    noise_note = f"In {n_noisy:,} of the fits the standard errors are too noisy to use. Their estimates count."
    return Replications(
        truth=truth,
        estimates=table_of("estimate"),
        se=se,
        covered=(lower <= truth) & (upper >= truth),
        significant=(lower > 0) | (upper < 0),
        p_values=pd.DataFrame(p_values, data_sets, pd.Index(list(plan.tests), name="test"), float),
        failures=pd.Series(reasons, dtype=object, name="reason").rename_axis("data set"),
        seed=plan.seed,
        interrupted=interrupted,
        notes=(noise_note,) if n_noisy else (),
    )


def _p_or_nan(test: Test, fit: Fit, listener: Listener) -> float:
    try:
        return test(fit, listener)
    except ModelError:
        return np.nan


def has_only_noisy_errors(fit: Fit, precision: str = "default") -> bool:
    """Whether a fit's estimates solve the equations, and only its standard errors keep it from being converged."""
    estimate = estimate_of(fit)
    limits = make_settings(precision, {})
    if estimate.status != "not converged" or estimate.se_noise is None or fit.method == "bayes":
        return False
    if (np.abs(estimate.ratios) >= limits.ratio_limit).any() or not estimate.overall_ratio < limits.overall_limit:
        return False
    is_free = ~estimate.is_fixed
    se = np.sqrt(np.diag(estimate.covariance))[is_free]
    if not np.isfinite(se).all():
        return False  # the derivative is singular, so the estimate is one of many
    terms = fit.model.parameters[is_free].get_level_values("term")
    return explain_unsteady(list(terms), se, estimate.se_noise[is_free]) is not None


def with_gaps(simulated: Panel, observed: Panel, variables: list[str]) -> Panel:
    """The simulated panel, missing where the data are, so that it holds no more information than they do."""
    networks = {}
    behaviors = {}
    for name in variables:
        if name in observed.behaviors:
            behaviors[name] = np.where(np.isnan(observed.behaviors[name]), np.nan, simulated.behaviors[name])
        else:
            networks[name] = _network_with_gaps(simulated.networks[name], observed.networks[name])
    return with_values(simulated, networks, behaviors)


def _network_with_gaps(simulated: Network, observed: Network) -> Network:
    waves = range(observed.n_waves)
    values = [np.where(observed.missing(wave), np.float32(np.nan), simulated.values(wave)) for wave in waves]
    structural = np.array([observed.structural(wave) for wave in waves])
    return Network(values, observed.kind, structural, observed.levels, observed.columns)
