"""The score-type test of Schweinberger (2012), from simulations at the estimates.

A *direction* is a parameter that could be freed: a slot of the engine in some periods. Its statistic is freed of
what the fit's own estimating equations explain (Neyman's orthogonalization), so no new fit is needed.

Let g be the targets less the mean of the simulated statistics, S the covariance of those, and D their derivative by the
parameters. Mark the fit's own parameters by 1 and the tested ones by 2. The test is of the surplus

    e = R g,  where R = (-D21 inverse(D11), I).

If the tested parameters are 0, e has the mean 0 and the covariance V = R S R', so e' inverse(V) e is chi-squared.
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from saomnb.core.arrays import Floats
from saomnb.core.memory import require_memory
from saomnb.core.normal import SIGNIFICANCE_LEVEL
from saomnb.estimation.identification import standardized
from saomnb.estimation.jackknife import error_around_whole
from saomnb.estimation.moments.approximation import N_FOLDS, Moments, inverse_root
from saomnb.estimation.noise import explain_unsteady
from saomnb.inference.runs_at_estimates import RunsAtEstimates, bears_on_choices
from saomnb.specification.parameters import Layout

_HIGHEST_TRUE_LEVEL = 0.06  # from few runs, before the result says so
_LEAST_OWN_VARIANCE = 1e-9  # the share of a column's variance that the others must leave unexplained
_LEAST_WEIGHT = 1e-4  # with which a column is named as one that another follows from


class Direction(NamedTuple):
    """A parameter that could be freed. It would be added to this slot in these periods."""

    name: str
    slot: int
    periods: tuple[int, ...]


def direction_of(layout: Layout, position: int) -> Direction:
    """The direction of one of the layout's own entries."""
    periods = tuple(np.flatnonzero(layout.holds[:, position]).tolist())
    return Direction(layout.name(position), int(layout.slots[position]), periods)


class NewtonStep(NamedTuple):
    """One step from the estimates: first in the fit's free parameters, and then in the tested ones."""

    change: Floats
    covariance: Floats  # of where it lands

    @property
    def last_error(self) -> float:
        return self.covariance[-1, -1] ** 0.5


class ScoreTypeTests:
    """Tests of some directions. The methods take their numbers, which count from 0 in the order given.

    The columns of the arrays in here are the fit's free parameters, then its extra statistics, then the directions.
    """

    def __init__(self, runs: RunsAtEstimates, directions: Sequence[Direction]) -> None:
        columns = [direction_of(runs.layout, position) for position in (*runs.free, *runs.extra)]
        columns += directions
        self._names = [column.name for column in columns]
        self._n_free = len(runs.free)
        self._first_tested = len(runs.free) + len(runs.extra)
        self._batch = runs.batch

        # For each column: two arrays of weights, some copies of the runs, and a dozen square matrices.
        n_numbers = len(columns) * (2 * runs.targets.size + 5 * len(runs.batch) + 12 * len(columns))
        require_memory(8 * n_numbers, f"A test of {len(directions):,} terms", "Test fewer at once, or make n smaller.")
        weights = np.zeros((*runs.targets.shape, len(columns)))  # by period, slot and column
        for number, column in enumerate(columns):
            weights[list(column.periods), column.slot, number] = 1.0
        self._weights_of_columns = weights
        self._extra = range(self._n_free, self._first_tested)
        self._weights_of_parameters = np.delete(weights, self._extra, axis=2)

        statistics = np.tensordot(runs.batch.statistics, weights, 2)
        scores = np.tensordot(runs.batch.scores, weights, 2)
        has_score = bears_on_choices(scores, runs.units[[column.slot for column in columns]])
        self._correlations = [_correlations(statistics), _correlations(scores * has_score)]
        self._gaps = np.tensordot(runs.targets, weights, 2) - statistics.mean(axis=0)
        # Periods are independent, so products between them would only add noise.
        self._moments = Moments.of(runs.batch.statistics, runs.batch.scores)
        self._orthogonalize(self._moments)

    def z(self, tested: int) -> float:
        """Above 0 if the data have more of the statistic than the model expects."""
        return float(self._surplus[tested] / np.sqrt(self._surplus_covariance[tested, tested]))

    def chi2(self, tested: Sequence[int]) -> float:
        """The statistic of the joint test of these directions."""
        root = inverse_root(self._surplus_covariance[np.ix_(tested, tested)])
        white = root @ self._surplus[list(tested)]
        return float(white @ white)

    def step(self, tested: Sequence[int]) -> NewtonStep:
        """The step that frees these directions together."""
        used = self._with_free(tested)
        inverse = np.linalg.inv(self._derivative[np.ix_(used, used)])
        covariance = inverse @ self._covariance[np.ix_(used, used)] @ inverse.T
        return NewtonStep(inverse @ self._shortfall[used], covariance)

    def errors_alone(self, tested: Sequence[int]) -> Floats:
        """The standard error of each one's step, if it alone is freed."""
        return np.sqrt([self.step([number]).covariance[-1, -1] for number in tested])

    def weights(self, tested: Sequence[int]) -> Floats:
        """What turns a step into the change in each period and slot."""
        return self._weights_of_parameters[:, :, self._with_free(tested)]

    def collinear_with(self, tested: int, besides: Sequence[int] = ()) -> list[str] | None:
        """None if it can be tested along with these; else what it is collinear with (nothing, if it is constant)."""
        basis = [*range(self._n_free), *(self._first_tested + number for number in besides)]
        for correlations in self._correlations:
            spanning = _spanning_columns(correlations, basis, self._first_tested + tested)
            if spanning is not None:
                return [self._names[column] for column in spanning]
        return None

    def independent(self, tested: Sequence[int]) -> list[int]:
        """Those that add something to the model and to the ones before them."""
        kept: list[int] = []
        for number in tested:
            if self.collinear_with(number, kept) is None:
                kept.append(number)
        return kept

    def unsteady_notes(self, names: Sequence[str], errors_of: Callable[[Self], Floats]) -> tuple[str, ...]:
        """A note if another seed would change one of these standard errors much, as a jackknife finds."""
        errors = errors_of(self)
        try:
            with np.errstate(invalid="ignore", divide="ignore"):
                without_each = np.array([errors_of(self._without(fold)) for fold in range(N_FOLDS)])
        except np.linalg.LinAlgError:  # a statistic varies in one fold only
            without_each = np.full((N_FOLDS, len(errors)), np.nan)
        with np.errstate(invalid="ignore"):
            noise = error_around_whole(without_each, errors, np.full(N_FOLDS, 1 / N_FOLDS))
        reason = explain_unsteady(names, errors, noise)
        return () if reason is None else (f"These figures are rough: {reason}. Take a larger n.",)

    def _with_free(self, tested: Sequence[int]) -> list[int]:
        return [*range(self._n_free), *(self._n_free + number for number in tested)]

    def _orthogonalize(self, moments: Moments) -> None:
        """Find g, S and D of the module's docstring, with an equation for each parameter; and from them e and V."""
        covariance = _summed_products(moments.covariance, self._weights_of_columns)
        derivative = _summed_products(moments.derivative, self._weights_of_columns)
        free = slice(self._n_free)
        equations = np.delete(np.eye(len(covariance)), self._extra, axis=0)
        parameters = equations.T.copy()
        if self._extra:
            # Generalized moments solve for the combinations D' inverse(S) of all the fit's statistics.
            own = slice(self._first_tested)
            root = inverse_root(covariance[own, own])
            equations[free, own] = derivative[own, free].T @ root.T @ root
        self._shortfall = equations @ self._gaps
        self._covariance = equations @ covariance @ equations.T
        self._derivative = equations @ derivative @ parameters

        tested = slice(self._n_free, None)
        explained = np.linalg.solve(self._derivative[free, free].T, self._derivative[tested, free].T).T
        residual = np.hstack([-explained, np.eye(len(explained))])
        self._surplus = residual @ self._shortfall
        self._surplus_covariance = residual @ self._covariance @ residual.T

    def _without(self, fold: int) -> Self:
        """The same tests, with the covariance and the derivative from all runs but those of one fold."""
        left_out = self._batch[fold::N_FOLDS]
        part = Moments.of(left_out.statistics, left_out.scores)
        whole = self._moments
        rest: Self = copy.copy(self)
        rest._orthogonalize(Moments(whole.weights - part.weights, whole.folds - part.folds))
        return rest


def few_runs_notes(n: int, df: int) -> tuple[str, ...]:
    """A note if n runs are too few for a joint test.

    With a mean and a covariance from n runs, the statistic is Hotelling's, and larger than chi-squared.
    """
    critical_chi2 = special.chdtri(df, SIGNIFICANCE_LEVEL)
    critical_f = critical_chi2 * n * (n - df) / (df * (n - 1) * (n + 1))
    true_level = special.fdtrc(df, n - df, critical_f)
    if true_level <= _HIGHEST_TRUE_LEVEL:
        return ()
    return (
        f"From only {n:,} runs the joint p is too small: a true hypothesis gets p < 0.05 about {true_level:.0%} of "
        "the time, or more. Take a larger n.",
    )


def _correlations(sample: Floats) -> Floats:
    """Of the columns. One that never varies has 0 even with itself."""
    scaled, _, _ = standardized(sample)
    return scaled.T @ scaled / len(scaled)


def _summed_products(by_period: Floats, weights: Floats) -> Floats:
    """From products of slots in each period to products of directions. Few directions reach into any one period."""
    n_columns = weights.shape[2]
    total = np.zeros((n_columns, n_columns))
    for products, own_weights in zip(by_period, weights, strict=True):
        used = np.flatnonzero(own_weights.any(axis=0))
        total[np.ix_(used, used)] += own_weights[:, used].T @ products @ own_weights[:, used]
    return total


def _spanning_columns(correlations: Floats, basis: list[int], column: int) -> list[int] | None:
    """None if this column is independent of those of the basis; else the ones that it follows from."""
    variance = correlations[column, column]
    if not variance:
        return []
    with_basis = correlations[basis, column]
    weights = np.linalg.lstsq(correlations[np.ix_(basis, basis)], with_basis, rcond=None)[0]
    if variance - weights @ with_basis > _LEAST_OWN_VARIANCE:
        return None
    return [other for other, weight in zip(basis, weights, strict=True) if abs(weight) > _LEAST_WEIGHT]
