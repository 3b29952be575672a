"""The score-type test of Schweinberger (2012), from simulations at the estimates.

A *direction* is a parameter that could be freed: a slot of the engine in some periods. Its statistic is freed of
what the fit's own estimating equations explain (Neyman's orthogonalization), so no new fit is needed.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.memory import require_memory
from saomnb.core.progress import Listener, Progress
from saomnb.core.wording import joined
from saomnb.engine import inspection
from saomnb.engine.forward.batch import Batch, most_overlong
from saomnb.engine.forward.runner import Runner
from saomnb.engine.sizes import check_size
from saomnb.estimation.identification import dependent_columns, standardized
from saomnb.estimation.jackknife import error_around_whole
from saomnb.estimation.moments.approximation import N_FOLDS, Moments, inverse_root
from saomnb.estimation.noise import explain_unsteady
from saomnb.jit.random import key_from
from saomnb.model.running import explaining_endless

_STREAMS = 51
_LEVEL = 0.05
_HIGHEST_TRUE_LEVEL = 0.06  # from few runs, before the result says so
_TRACE_OF_A_SCORE = 1e-9  # what rounding leaves for an effect that never bears on a choice, in its own units


class Direction(NamedTuple):
    name: str
    slot: int
    periods: tuple[int, ...]


def few_runs_notes(n: int, df: int) -> tuple[str, ...]:
    """With a mean and a covariance from n runs, the statistic is Hotelling's, and larger than chi-squared."""
    critical = special.chdtri(df, _LEVEL)
    true_level = special.fdtrc(df, n - df, critical * n * (n - df) / (df * (n - 1) * (n + 1)))
    if true_level <= _HIGHEST_TRUE_LEVEL:
        return ()
    return (
        f"From only {n:,} runs the joint p is too small: a true hypothesis gets p < 0.05 about {true_level:.0%} of "
        "the time, or more. Take a larger n.",
    )


def direction_of(layout: Any, position: int) -> Direction:
    periods = tuple(np.flatnonzero(layout.holds[:, position]).tolist())
    return Direction(layout.name(position), int(layout.slots[position]), periods)


@dataclass(frozen=True)
class Runs:
    """Simulations of `model`, which is the fitted one with any extra terms at 0."""

    model: Any
    theta: Floats
    free: list[int]  # positions in the model's layout: the parameters that the fit's equations solve for
    extra: list[int]  # and its further statistics, for generalized moments
    batch: Batch  # without the overlong runs
    numbers: list[int]  # of those runs: with `key`, each can be made again
    targets: Floats  # by period and slot
    units: Floats  # by slot
    key: np.uint64
    notes: tuple[str, ...]


def check_binary(design: Any) -> None:
    if valued := [name for name, rules in design.rules.items() if rules.levels > 2]:
        raise ModelError(
            f"{valued[0]} has valued ties, which lack the statistics that this test rests on. "
            'Fit with method="ml" and use fit.score_test(...), as with recip:period(2).'
        )


def _redundant(layout: Any, batch: Batch, free: list[int], units: Floats) -> list[int]:
    """Parameters that do nothing that the others cannot do. Only a prior gives those an estimate."""
    scores = layout.summed(batch.scores / units)
    scores = scores * (np.abs(scores).max(axis=0) > _TRACE_OF_A_SCORE)
    kept = list(free)
    while kept and (columns := dependent_columns(scores[:, kept])):
        del kept[columns[-1]]
    return [at for at in free if at not in kept]


def _check_statistics(layout: Any, batch: Batch, free: list[int]) -> None:
    """The likelihood can tell effects apart that have the same statistic, but these tests cannot."""
    if free and (columns := dependent_columns(layout.summed(batch.statistics)[:, free])):
        names = joined([layout.name(free[at]) for at in columns])
        raise ModelError(
            f"This test needs a statistic of its own for each estimated parameter. In these runs the statistics of "
            f"{names} never vary, or follow from each other. Take a larger n, or leave one out; or fit with "
            'method="ml" and use fit.score_test(...), as with recip:period(2).'
        )


def simulate(fit: Any, model: Any, n: int, seed: int, threads: int, watch: Listener, phase: str) -> Runs:
    design, estimate = model._design, fit._estimate
    check_binary(design)
    check_size(3 * n, design.n_periods * (2 * design.layout.n_slots + 2), "n")
    # The runs and two copies, and for each period the products of all statistics and scores.
    per_slot = 8 * design.n_periods * 2 * (3 * n + 2 * design.layout.n_slots)
    require_memory(per_slot * design.layout.n_slots, f"A test from {n:,} runs", "Make n smaller, or test fewer terms.")
    places = {entry.key: at for at, entry in enumerate(design.layout.entries)}
    theta, free = np.zeros(len(design.layout.parameters)), []
    for entry, value, is_fixed in zip(
        fit.model._design.layout.parameters, estimate.theta, estimate.is_fixed, strict=True
    ):
        theta[places[entry.key]] = value
        if not is_fixed and not (entry.term is None and entry.variable == estimate.conditioning):
            free.append(places[entry.key])
    if n < 10 * len(free):
        raise ModelError(f"A model of {len(free)} parameters needs more than n={n} runs: at least {10 * len(free)}.")
    key = key_from(seed, _STREAMS)
    watch(Progress("running", phase))
    with (
        explaining_endless(design, estimate.conditioning),
        Runner(model._fixtures, key, estimate.conditioning, threads) as runner,
    ):
        targets, units = inspection.targets(runner.workspace), inspection.typical_changes(runner.workspace)
        batch = runner.try_runs(
            design.layout.to_slots(theta),
            n,
            first=0,
            n_spare=most_overlong(n),
            on_wait=lambda done: watch(Progress("running", phase, done / n, done)),
        )
    # As in the estimator: the score of one such run would set the derivative.
    is_overlong = batch.is_overlong()
    batch, numbers = batch[~is_overlong], np.flatnonzero(~is_overlong).tolist()
    notes: tuple[str, ...] = ()
    if is_overlong.any():
        notes += (f"Set aside as overlong: {is_overlong.sum()} of the {n:,} runs.",)
    if redundant := _redundant(design.layout, batch, free, units):
        free = [at for at in free if at not in redundant]
        names = joined([design.layout.name(at) for at in redundant])
        notes += (f"The data cannot tell {names} from the other terms, so this test holds that at its estimate.",)
    extra = list(range(len(theta), len(design.layout.entries)))
    if not extra:
        _check_statistics(design.layout, batch, free)
    return Runs(model, theta, free, extra, batch, numbers, targets, units, key, notes)


def _summed_products(by_period: Floats, weights: Floats) -> Floats:
    """From products of slots in each period to products of directions. Few directions reach into any one period."""
    total = np.zeros((weights.shape[2], weights.shape[2]))
    for products, own in zip(by_period, weights, strict=True):
        used = np.flatnonzero(own.any(axis=0))
        total[np.ix_(used, used)] += own[:, used].T @ products @ own[:, used]
    return total


def _spanning(sample: Floats, basis: Sequence[int], column: int) -> list[int] | None:
    """None if this column is independent of those of the basis; else the ones that it follows from."""
    if not sample[column, column]:
        return []
    weights = np.linalg.lstsq(sample[np.ix_(basis, basis)], sample[list(basis), column], rcond=None)[0]
    if sample[column, column] - weights @ sample[list(basis), column] > 1e-9:
        return None
    return [at for at, weight in zip(basis, weights, strict=True) if abs(weight) > 1e-4]


class Orthogonal:
    """Tests of these directions, which are numbered from 0 in the order given."""

    def __init__(self, runs: Runs, directions: Sequence[Direction]) -> None:
        layout, batch = runs.model._design.layout, runs.batch
        everything = [direction_of(layout, at) for at in (*runs.free, *runs.extra)] + list(directions)
        self._names = [it.name for it in everything]
        self.n_free, self._first = len(runs.free), len(runs.free) + len(runs.extra)
        n_numbers = len(everything) * (2 * runs.targets.size + 5 * len(batch) + 12 * len(everything))
        require_memory(8 * n_numbers, f"A test of {len(directions):,} terms", "Test fewer at once, or make n smaller.")
        weights = np.zeros((*runs.targets.shape, len(everything)))
        for column, it in enumerate(everything):
            weights[list(it.periods), it.slot, column] = 1.0
        statistics, scores = np.tensordot(batch.statistics, weights, 2), np.tensordot(batch.scores, weights, 2)
        targets = np.tensordot(runs.targets, weights, 2)
        has_score = np.abs(scores).max(axis=0) > _TRACE_OF_A_SCORE * runs.units[[it.slot for it in everything]]
        self._correlations = []
        for sample in (statistics, scores * has_score):
            scaled = standardized(sample)[0]
            self._correlations.append(scaled.T @ scaled / len(scaled))

        self._batch, self._directions = batch, weights
        self._gaps = targets - statistics.mean(axis=0)
        self._weights = np.delete(weights, range(self.n_free, self._first), axis=2)
        # Periods are independent, so products between them would only add noise.
        self._moments = Moments.of(batch.statistics, batch.scores)
        self._orthogonalize(self._moments)

    def _orthogonalize(self, moments: Moments) -> None:
        covariance = _summed_products(moments.covariance, self._directions)
        derivative = _summed_products(moments.derivative, self._directions)
        k, first = self.n_free, self._first
        equations = np.delete(np.eye(len(covariance)), range(k, first), axis=0)
        parameters = equations.T.copy()
        if first > k:
            root = inverse_root(covariance[:first, :first])
            equations[:k, :first] = derivative[:first, :k].T @ root.T @ root
        self._shortfall = equations @ self._gaps
        self._covariance = equations @ covariance @ equations.T
        self._derivative = equations @ derivative @ parameters
        explained = np.linalg.solve(self._derivative[:k, :k].T, self._derivative[k:, :k].T).T
        residual = np.hstack([-explained, np.eye(len(explained))])
        self._surplus, self._spread = residual @ self._shortfall, residual @ self._covariance @ residual.T

    def _without(self, fold: int) -> "Orthogonal":
        """The same tests, with the covariance and the derivative from all runs but those of one fold."""
        runs, whole = self._batch[fold::N_FOLDS], self._moments
        part = Moments.of(runs.statistics, runs.scores)
        rest = copy.copy(self)
        rest._orthogonalize(Moments(whole.weights - part.weights, whole.folds - part.folds))
        return rest

    def unsteady_notes(self, names: Sequence[str], errors_of: Callable[["Orthogonal"], Floats]) -> tuple[str, ...]:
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

    def fault(self, tested: int, besides: Sequence[int] = ()) -> list[str] | None:
        """None if it can be tested along with these; else what it is collinear with (nothing, if it is constant)."""
        basis = [*range(self.n_free), *(self._first + it for it in besides)]
        for sample in self._correlations:
            if (others := _spanning(sample, basis, self._first + tested)) is not None:
                return [self._names[at] for at in others]
        return None

    def independent(self, tested: Sequence[int]) -> list[int]:
        """Those that add something to the model and to the ones before them."""
        kept: list[int] = []
        for it in tested:
            if self.fault(it, kept) is None:
                kept.append(it)
        return kept

    def z(self, tested: int) -> float:
        """Above 0 if the data have more of the statistic than the model expects."""
        return float(self._surplus[tested] / np.sqrt(self._spread[tested, tested]))

    def chi2(self, tested: Sequence[int]) -> float:
        white = inverse_root(self._spread[np.ix_(tested, tested)]) @ self._surplus[list(tested)]
        return float(white @ white)

    def _with_free(self, tested: Sequence[int]) -> list[int]:
        return [*range(self.n_free), *(self.n_free + it for it in tested)]

    def step(self, tested: Sequence[int]) -> tuple[Floats, Floats]:
        """One Newton step in the free parameters and then these, and the covariance of where it lands."""
        used = self._with_free(tested)
        inverse = np.linalg.inv(self._derivative[np.ix_(used, used)])
        return inverse @ self._shortfall[used], inverse @ self._covariance[np.ix_(used, used)] @ inverse.T

    def errors_alone(self, tested: Sequence[int]) -> Floats:
        """The standard error of each one's step, if it alone is freed."""
        return np.sqrt([self.step([it])[1][-1, -1] for it in tested])

    def weights(self, tested: Sequence[int]) -> Floats:
        """What turns a step into the change in each period and slot."""
        return self._weights[:, :, self._with_free(tested)]
