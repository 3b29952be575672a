"""The score-type test of Schweinberger (2012), from simulations at the estimates.

A *direction* is a parameter that could be freed: a slot of the engine in some periods. Its statistic is freed of
what the fit's own estimating equations explain (Neyman's orthogonalization), so no new fit is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from saomnb.assessment.running import explaining_endless
from saomnb.engine import inspection
from saomnb.engine.runner import Batch, Runner
from saomnb.engine.simulations import check_size
from saomnb.errors import ModelError
from saomnb.estimation.approximation import Array, Moments, inverse_root
from saomnb.estimation.diagnosis import standardized
from saomnb.jit.random import key_from
from saomnb.progress import Listener, Progress

_STREAMS = 51


class Direction(NamedTuple):
    name: str
    slot: int
    periods: tuple[int, ...]


def chi2_p(chi2: Any, df: Any) -> Any:
    return special.chdtrc(df, np.maximum(chi2, 0.0))


def two_sided(z: Any) -> Any:
    return 2 * special.ndtr(-np.abs(z))


def direction_of(layout: Any, position: int) -> Direction:
    periods = tuple(np.flatnonzero(layout.holds[:, position]).tolist())
    return Direction(layout.name(position), int(layout.slots[position]), periods)


@dataclass(frozen=True)
class Runs:
    """Simulations of `model`, which is the fitted one with any extra terms at 0."""

    model: Any
    theta: Array
    free: list[int]  # positions in the model's layout: the parameters that the fit's equations solve for
    extra: list[int]  # and its further statistics, for generalized moments
    batch: Batch
    targets: Array  # by period and slot
    units: Array  # by slot
    key: np.uint64


def check_binary(design: Any) -> None:
    if valued := [name for name, rules in design.rules.items() if rules.levels > 2]:
        raise ModelError(
            f"{valued[0]} has valued ties, which lack the statistics that this test rests on. "
            'Fit with method="ml" and use fit.score_test(...), as with recip:period(2).'
        )


def simulate(fit: Any, model: Any, n: int, seed: int, threads: int, watch: Listener, phase: str) -> Runs:
    design, estimate = model._design, fit._estimate
    check_binary(design)
    check_size(3 * n, design.n_periods * (2 * design.layout.n_slots + 2), "n")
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
        batch = runner.run(
            design.layout.to_slots(theta), n, on_wait=lambda done: watch(Progress("running", phase, done / n, done))
        )
    return Runs(model, theta, free, list(range(len(theta), len(design.layout.entries))), batch, targets, units, key)


def _spanning(sample: Array, basis: Sequence[int], column: int) -> list[int] | None:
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
        weights = np.zeros((*runs.targets.shape, len(everything)))
        for column, it in enumerate(everything):
            weights[list(it.periods), it.slot, column] = 1.0
        statistics, scores = np.tensordot(batch.statistics, weights, 2), np.tensordot(batch.scores, weights, 2)
        targets = np.tensordot(runs.targets, weights, 2)
        # Rounding leaves a trace of a score even for an effect that never bears on a choice.
        has_score = np.abs(scores).max(axis=0) > 1e-9 * runs.units[[it.slot for it in everything]]
        self._correlations = []
        for sample in (statistics, scores * has_score):
            scaled = standardized(sample)[0]
            self._correlations.append(scaled.T @ scaled / len(scaled))

        # Periods are independent, so products between them would only add noise.
        moments = Moments.of(batch.statistics, batch.scores)
        covariance, derivative = (
            (weights.transpose(0, 2, 1) @ it @ weights).sum(axis=0) for it in (moments.covariance, moments.derivative)
        )
        k, first = self.n_free, self._first
        equations = np.delete(np.eye(len(everything)), range(k, first), axis=0)
        parameters = equations.T.copy()
        if runs.extra:
            root = inverse_root(covariance[:first, :first])
            equations[:k, :first] = derivative[:first, :k].T @ root.T @ root
        self._weights = weights @ parameters
        self._shortfall = equations @ (targets - statistics.mean(axis=0))
        self._covariance = equations @ covariance @ equations.T
        self._derivative = equations @ derivative @ parameters
        explained = np.linalg.solve(self._derivative[:k, :k].T, self._derivative[k:, :k].T).T
        residual = np.hstack([-explained, np.eye(len(directions))])
        self._surplus, self._spread = residual @ self._shortfall, residual @ self._covariance @ residual.T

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

    def step(self, tested: Sequence[int]) -> tuple[Array, Array]:
        """One Newton step in the free parameters and then these, and the covariance of where it lands."""
        used = self._with_free(tested)
        inverse = np.linalg.inv(self._derivative[np.ix_(used, used)])
        return inverse @ self._shortfall[used], inverse @ self._covariance[np.ix_(used, used)] @ inverse.T

    def by_slot(self, tested: Sequence[int], step: Array) -> Array:
        """A step as the change in each period and slot."""
        return self._weights[:, :, self._with_free(tested)] @ step
