"""The (generalized) method of moments: the three phases of the Siena algorithm, repeated until converged.

It solves the same equation as RSiena, in fewer simulations. Each Robbins-Monro step takes a batch of runs; the
derivative is kept up to date from the scores of those runs; and Dolby regresses on all scores at once.
"""

import time

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.progress import Listener, Progress
from saomnb.core.wording import joined
from saomnb.engine.forward.batch import Batch
from saomnb.engine.forward.replay import explain_endless
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.sizes import check_size
from saomnb.estimation import identification, jackknife
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.moments.approximation import (
    N_FOLDS,
    Moments,
    damped_inverse,
    inverse_root,
    partly_diagonal,
    sensitivity,
)
from saomnb.estimation.moments.durations import Figures, duration
from saomnb.estimation.moments.equation import MomentEquation
from saomnb.estimation.moments.logbook import Logbook
from saomnb.estimation.moments.settings import MomentSettings
from saomnb.estimation.noise import MOST_NOISE, explain_unsteady
from saomnb.estimation.start import held_values, starting_values

_BATCH = 32
_MOST_APPROACH_STEPS = 60
# Steps and bounds are in units of utility, or of log rate, so they do not depend on a covariate's scale.
_LONGEST_STEP = 1.0
_LONGEST_LAST_STEP = 0.1
_LARGEST_UTILITY = 60.0
_LARGEST_RATE = 100.0
_FADING = 0.02  # what is kept of moments that were measured too far away
# As shares of the standard error. Two seeds then seldom differ by half in it, or by 0.3 of it in the estimate.
_USABLE_ERROR_NOISE = 0.1
_USABLE_ESTIMATE_NOISE = 0.06


class _RunawayError(Exception):
    """Carries the message for the user."""


class MomentEstimator:
    def __init__(
        self,
        logbook: Logbook,
        conditioning: str | None,
        start: dict[int, float],
        settings: MomentSettings,
        listener: Listener,
        seed: int,
    ) -> None:
        self.seed, self.began = seed, time.perf_counter()
        self.design = design = logbook.runner.design
        self.logbook, self.conditioning = logbook, conditioning
        self.settings, self.listener = settings, listener
        layout = design.layout
        check_size(4 * settings.n_simulations, design.n_periods * (2 * layout.n_slots + 2), "n_simulations")
        held = held_values(design)
        self.is_fixed = np.isin(np.arange(len(layout.parameters)), list(held))
        self.is_timed = layout.is_rate & np.array([it.variable == conditioning for it in layout.parameters])
        if conditioning is not None and any(layout.is_rate[at] and value for at, value in design.fixed.items()):
            raise ModelError("A conditional fit rescales time, so it cannot hold a rate. Use conditional=False.")
        default = starting_values(design)
        default[list(held)] = list(held.values())
        given = default.copy()
        for position, value in start.items():
            if position not in held and (value > 0 or not layout.is_rate[position]):
                given[position] = value
        self.equation = MomentEquation(logbook, given, ~self.is_fixed & ~self.is_timed)
        self.position, self.default_position = self.equation.position(given), self.equation.position(default)
        self.upper = np.where(
            self.equation.is_log,
            np.maximum(np.log(_LARGEST_RATE), self.default_position + np.log(10)),
            _LARGEST_UTILITY / self.equation.units,
        )
        # Beyond the bounds all choices are certain, so nothing could be learned there.
        self.position = np.where(self._is_out_of_bounds(), self.default_position, self.position)
        self.labels = tuple(layout.name(at) for at in self.equation.free.tolist())
        self.is_generalized = len(self.equation.used) > len(self.equation.free)
        # Generalized moments: the combinations of the statistics whose equations are solved, once settled.
        self.weights: Floats | None = None
        self.regression: Floats | None = None
        self.ratios, self.overall_ratio = np.full(len(self.labels), np.nan), np.nan
        self.latest: Batch | None = None
        self.phase, self.stretch = "", (0.0, 0.0)
        self.trail = [self.position]
        self.evidence = 0  # the number of runs that the position rests on
        self.latest_position = self.position  # at which the latest runs were made
        self.n_set_aside = 0  # overlong runs, since phase 3 last began
        self.differences: Floats | None = None  # the derivative by finite differences, from each fold

    def _report(self, done: float) -> None:
        if self.logbook.is_retracing:
            return
        self.listener(
            Progress(
                "running",
                self.phase,
                self.stretch[0] + (self.stretch[1] - self.stretch[0]) * done,
                self.logbook.n_done,
                self.labels,
                tuple(self.equation.theta(self.position)[self.equation.free].tolist()),
                () if np.isnan(self.overall_ratio) else tuple(self.ratios.tolist()),
                None if np.isnan(self.overall_ratio) else self.overall_ratio,
                (self.settings.ratio_limit, self.settings.overall_limit),
            )
        )

    def _sample(self, n_runs: int, begin: float = 0.0, end: float = 1.0) -> tuple[Batch, Moments]:
        """Runs at the current position. `begin` and `end` say how far through the phase they take us."""
        self._report(begin)
        batch = self.equation.simulate(
            self.position,
            n_runs,
            lambda done: self._report(begin + (end - begin) * done / n_runs),
        )
        if (is_overlong := batch.is_overlong()).any():
            batch = batch[~is_overlong]
            self.n_set_aside += int(is_overlong.sum())
        self.latest, self.latest_position = batch, self.position
        return batch, Moments.of(batch.statistics, batch.scores, N_FOLDS)

    def _learn(self, moments: Moments, n_differences: int, memory: float = 0.0) -> None:
        """Take these moments as the local picture, and derive the matrix that steps are made with.

        `memory` is the share that earlier finite differences keep beside the new ones.
        """
        equation, settings = self.equation, self.settings
        self.moments, self.covariance = moments, equation.covariance(moments)
        self.jackknifed: Floats | None = None  # made when first needed
        if settings.derivatives == "score":
            self.derivative = equation.derivative(moments)
        elif n_differences:
            fresh = equation.finite_differences(self.position, moments, n_differences, lambda _: self._report(1))
            self.differences = fresh if self.differences is None else memory * self.differences + (1 - memory) * fresh
            self.derivative = self.differences.mean(axis=0)
        if settings.dolby:
            self.regression = moments.regression()
        share = settings.diagonalize * min(1.0, 2 * _BATCH / moments.weight) ** 2
        derivative, covariance = partly_diagonal(self.derivative, share), self.covariance
        if self.weights is not None:
            derivative, covariance = self.weights @ derivative, self.weights @ covariance @ self.weights.T
        damping = min(len(self.labels), self.design.layout.n_slots) / moments.weight / 2 + 1e-9
        self.inverse = damped_inverse(derivative, covariance, equation.information(moments), damping)
        if self.weights is not None:
            self.inverse = self.inverse @ self.weights

    def _projection(self) -> Floats:
        if self.weights is not None:
            return self.weights
        if not self.is_generalized:
            return np.eye(len(self.labels))
        root = inverse_root(self.covariance)
        return self.derivative.T @ root.T @ root

    def _judge(self, deviation: Floats) -> None:
        projection = self._projection()
        deviation, covariance = projection @ deviation, projection @ self.covariance @ projection.T
        self.ratios = deviation / np.sqrt(np.maximum(np.diag(covariance), 1e-12 * deviation**2 + 1e-300))
        overall = np.linalg.norm(inverse_root(covariance) @ deviation)
        self.overall_ratio = float(max(overall, np.abs(self.ratios).max(initial=0.0)))

    def _move(self, origin: Floats, deviation: Floats, gain: float) -> None:
        step, units = -gain * self.inverse @ deviation, self.equation.units
        # A statistic that never varied gives no derivative; only its side of the target is known.
        is_stuck = np.diag(self.covariance)[: len(step)] == 0
        step = np.where(is_stuck, -np.sign(deviation[: len(step)]) * _LONGEST_STEP / units, step)
        step = origin + step - self.position
        self.position = self.position + step / max(1.0, np.abs(step * units).max(initial=0.0) / _LONGEST_STEP)
        self.trail.append(self.position)
        is_out = self._is_out_of_bounds()
        if is_out.any():
            # The first over its bound may only be following another.
            is_out[self._drifting(since=0)] = True
            raise _RunawayError(self._explain_runaway(np.flatnonzero(is_out).tolist(), "ran away"))

    def _is_out_of_bounds(self) -> Mask:
        return np.where(self.equation.is_log, self.position, np.abs(self.position)) > self.upper

    def _explain_runaway(self, columns: list[int], what: str) -> str:
        return (
            f"{joined(self.equation.names(columns))} {what}: the data may not hold a finite estimate. "
            "Hold that parameter with Model(..., fixed=...), leave its effect out, or take smaller steps with "
            "fit(initial_gain=0.1)."
        )

    def _drifting(self, since: float = 1 / 3) -> list[int]:
        moved = np.abs(self.position - self.trail[int(since * len(self.trail))]) * self.equation.units
        return np.flatnonzero(moved >= 0.6 * moved.max(initial=0.0)).tolist()

    def _phase_1(self) -> Floats:
        self.phase, self.stretch = "Phase 1: measuring how the statistics respond", (0.0, 0.05)
        n_runs = max(2 * _BATCH, 7 + 3 * len(self.equation.used))
        try:
            batch, moments = self._sample(n_runs)
        except EndlessPeriodError:
            # What suited an earlier model can be far off for this one.
            self.position = self.default_position
            batch, moments = self._sample(n_runs)
        if self._dependence(batch):
            batch, moments = self._sample(n_runs + 500)  # a rare configuration may yet turn up
            if message := self._dependence(batch):
                if np.array_equal(self.position, self.default_position):
                    raise ModelError(message)
                self.position = self.default_position  # the start may be at fault, and not the model
                return self._phase_1()
        self._learn(moments, _BATCH)
        return self.equation.deviation(batch, self.regression)

    def _dependence(self, batch: Batch) -> str | None:
        equation = self.equation
        statistics = np.vstack([equation.statistics(batch), equation.targets])
        if columns := identification.dependent_columns(statistics):
            return identification.explain_dependence(equation.names(columns), "statistic")
        # Rounding leaves a trace of a score even for an effect that never bears on a choice.
        scores = equation.scores(batch) / equation.units
        if columns := identification.dependent_columns(scores * (np.abs(scores).max(axis=0) > 1e-9)):
            return identification.explain_dependence(equation.names(columns), "part in the actors' choices")
        return None

    def _approach(self, deviation: Floats) -> None:
        """Long steps, forgetting old derivatives, until the deviations are about as small as their noise."""
        self.phase, self.stretch = "Phase 2: approaching the solution", (0.05, 0.25)
        gain, n_retreats = self.settings.initial_gain, 0
        self._judge(deviation)
        for step in range(_MOST_APPROACH_STEPS):
            if self.overall_ratio**2 < 0.5 + len(self.labels) / _BATCH:
                self._move(self.position, deviation, gain)
                return
            previous, previous_ratio = self.position, self.overall_ratio
            self._move(previous, deviation, gain)
            try:
                batch, moments = self._sample(_BATCH, step / (step + 4), (step + 1) / (step + 5))
            except EndlessPeriodError:
                if (n_retreats := n_retreats + 1) > 3:
                    raise
                self.position, gain = previous, gain / 2
                continue
            deviation = self.equation.deviation(batch, self.regression)
            memory = min(0.5 if previous_ratio > 4 else 0.85, 6 * _BATCH / self.moments.weight)
            self._learn(self.moments.pooled(moments, memory), _BATCH * (step % 3 == 2))
            self._judge(deviation)
            if self.overall_ratio > 1.3 * previous_ratio:
                gain = max(gain * 0.7, self.settings.initial_gain / 4)
            else:
                gain = min(gain * 1.1, self.settings.initial_gain)

    def _average(self, n_steps: int, size: int, gain: float, stretch: tuple[float, float]) -> None:
        """A subphase with a constant gain, whose result is the average of its positions."""
        self.phase, self.stretch = "Phase 2: refining the estimates", stretch
        positions, deviations, pool = (
            np.zeros(len(self.position)),
            np.zeros(len(self.equation.used)),
            self.moments,
        )
        for step in range(1, n_steps + 1):
            batch, moments = self._sample(size, (step - 1) / n_steps, step / n_steps)
            deviation = self.equation.deviation(batch, self.regression)
            positions, deviations = positions + self.position, deviations + deviation
            pool = pool.pooled(moments, 0.5 if step == 1 else 1.0)
            self._judge(deviations / step)
            if self.settings.double_averaging:
                self._move(positions / step, deviations, gain)
            else:
                self._move(self.position, deviation, gain)
        self._learn(pool, 0)
        self._move(positions / n_steps, deviations / n_steps, 1.0)
        self.evidence = n_steps * size

    def _phase_3(self, n_runs: int) -> tuple[Batch, Floats]:
        """Runs at one position. The derivative also draws on the earlier runs, which were made close by."""
        self.phase, self.stretch = "Phase 3: checking convergence, and standard errors", (0.55, 1.0)
        self.n_set_aside = 0
        batch, moments = self._sample(n_runs)
        self._learn(self.moments.pooled(moments), n_runs // 4)
        deviation = self.equation.deviation(batch, self.regression)
        self._judge(deviation)
        if self._is_within_limits() and (n_more := self._runs_for_steady_errors(batch)):
            batch, deviation = self._lengthen(batch, n_more)
        while self._is_within_limits() and (n_more := self._runs_for_usable_figures(batch)):
            batch, deviation = self._lengthen(batch, n_more)
        return batch, deviation

    def _lengthen(self, batch: Batch, n_more: int) -> tuple[Batch, Floats]:
        self.phase, self.stretch = "Phase 3: more runs, for steadier standard errors", (0.8, 1.0)
        more, moments = self._sample(n_more)
        self._learn(self.moments.pooled(moments), n_more // 4, len(batch) / (len(batch) + n_more))
        self.latest = batch = batch + more
        deviation = self.equation.deviation(batch, self.regression)
        self._judge(deviation)
        return batch, deviation

    def _is_within_limits(self) -> bool:
        largest = np.abs(self.ratios).max(initial=0.0)
        return largest < self.settings.ratio_limit and self.overall_ratio < self.settings.overall_limit

    def _runs_for_steady_errors(self, batch: Batch) -> int:
        """A weakly determined parameter has a derivative that is mostly noise, and so a noisy standard error."""
        settings, moves = self.settings, self._sensitivity()
        if settings.derivatives != "score" or np.isnan(moves).any():
            return 0
        noise = self.equation.noise_in_errors(batch[:1000], moves, self.covariance)
        needed = min((noise / settings.error_noise) ** 2, settings.most_simulations) - self.moments.weight
        return int(needed) if needed > 50 else 0

    def _runs_for_usable_figures(self, batch: Batch) -> int:
        """A second budget, for figures that are still so noisy that two seeds would visibly disagree."""
        figures = self._results(self.evidence + len(batch))
        in_errors = (figures.se_noise / figures.se)[~self.is_fixed].max(initial=0.0)
        in_estimates = (figures.theta_noise / figures.se)[~self.is_fixed].max(initial=0.0)
        n_now, budget = self.moments.weight, self.settings.most_simulations_if_unsteady
        is_usable = in_errors < _USABLE_ERROR_NOISE and in_estimates < _USABLE_ESTIMATE_NOISE
        is_hopeless = not in_errors * np.sqrt(n_now / budget) < 2 * MOST_NOISE
        if is_usable or is_hopeless or n_now > 0.9 * budget:
            return 0
        return int(min(n_now, budget - n_now))

    def _pool_evidence(self, deviation: Floats, n_runs: int) -> None:
        """The Newton step that weighs these runs against those that the position already rests on."""
        self.evidence += n_runs
        self._move(self.position, deviation, n_runs / self.evidence)

    def _solve(self) -> tuple[Status, str, int]:
        settings, equation = self.settings, self.equation
        deviation = self._phase_1()
        n_final = max(settings.n_simulations, 10 * len(equation.used))
        size = max(_BATCH, min(settings.n_simulations, 5000) // 16)
        gain = settings.initial_gain / 2
        is_far = True
        n_rounds = settings.max_rounds + self.is_generalized
        for attempt in range(n_rounds):
            if is_far:
                self._approach(deviation)
                self._average(4, _BATCH, gain, (0.25, 0.35))
                self._average(8, size, gain, (0.35, 0.55))
            batch, deviation = self._phase_3(n_final + min(max(attempt - 1, 0), 4) * (n_final // 2))
            is_far = self.overall_ratio > 0.5
            if self.is_generalized and self.weights is None:
                if not is_far:
                    self.weights = self._projection()
                    self._learn(self.moments, 0)
                    self._move(self.position, deviation, 1.0)
                continue
            if not is_far:
                projection = self._projection()
                statistics = equation.statistics(batch) @ projection.T
                if extreme := identification.extreme_columns(statistics, projection @ equation.targets):
                    what = "would grow without bound, as the data are the most extreme that can be simulated"
                    raise _RunawayError(self._explain_runaway(extreme, what))
                self._pool_evidence(deviation, len(batch))
            self._report(1.0)
            if not self._is_within_limits():
                continue
            if self._last_step().max(initial=0.0) < _LONGEST_LAST_STEP or attempt == n_rounds - 1:
                return *self._verdict_on_errors(), len(batch)
            # Where a statistic levels off, small ratios go with a long step, and the derivative differs at its end.
            self.moments = self.moments.faded(_FADING)
            self.evidence = min(self.evidence, n_final)
        message = (
            f"Not converged after {settings.max_rounds} rounds: {self._figures()}. Most on the move: "
            f"{joined(equation.names(self._drifting()))}. Go on with fit(start=this_fit), take smaller "
            "steps with initial_gain=0.1, or simplify the model."
        )
        return "not converged", message, len(batch)

    def _figures(self) -> str:
        return (
            f"the largest convergence ratio is {np.abs(self.ratios).max(initial=0.0):.3f} (limit "
            f"{self.settings.ratio_limit}) and the overall ratio {self.overall_ratio:.3f} (limit "
            f"{self.settings.overall_limit})"
        )

    def _last_step(self) -> Floats:
        """How far the estimates are from where the derivative was measured, in units of utility or of log rate."""
        return np.abs(self.position - self.latest_position) * self.equation.units

    def _verdict_on_errors(self) -> tuple[Status, str]:
        """Once the estimates solve the equation."""
        figures, free = self._results(self.evidence), np.flatnonzero(~self.is_fixed)
        names = [self.design.layout.name(at) for at in free.tolist()]
        aside = f" Set aside as overlong: {self.n_set_aside} of the final runs." if self.n_set_aside else ""
        if fault := explain_unsteady(names, figures.se[free], figures.se_noise[free]):
            return "not converged", (
                f"Not converged: the estimates have settled, but {fault}. The data say little about some "
                "combination of the parameters. Leave out an effect that resembles another, hold one with "
                f"Model(..., fixed=...), or go on with fit(start=this_fit, n_simulations="
                f"{5 * self.settings.n_simulations}).{aside}"
            )
        return "converged", f"Converged: {self._figures()}.{aside}"

    def _sensitivity(self) -> Floats:
        information = self.equation.information(self.moments)
        return sensitivity(self.derivative, self.covariance, information, self._projection())

    def _noise_in_errors(self) -> Floats:
        """The simulation error of each standard error, as a share of it, by the jackknife over the folds.

        Unlike the delta method, this sees how far a standard error hangs on a single run.
        """
        equation, projection = self.equation, self._projection()
        variances = np.zeros((N_FOLDS, len(self.labels)))
        for fold in range(N_FOLDS):
            rest = self.moments.without(fold)
            covariance, derivative = equation.covariance(rest), equation.derivative(rest)
            if self.differences is not None:
                derivative = np.delete(self.differences, fold, axis=0).mean(axis=0)
            moves = sensitivity(derivative, covariance, equation.information(rest), projection)
            variances[fold] = ((moves @ covariance) * moves).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return jackknife.error_around_mean(np.log(variances) / 2)

    def _results(self, evidence: int) -> Figures:
        """At a position that rests on so many runs. With 0, the estimates alone."""
        equation, theta = self.equation, self.equation.theta(self.position)
        unknown = np.full(len(theta), np.nan)
        figures = Figures(theta, np.outer(unknown, unknown), unknown.copy(), unknown.copy())
        position_noise = None
        if evidence and self.latest is not None:
            free, jacobian, moves = equation.free, equation.jacobian(self.position), self._sensitivity()
            figures.covariance[np.ix_(free, free)] = np.outer(jacobian, jacobian) * (moves @ self.covariance @ moves.T)
            position_noise = moves @ equation.noise_in_deviation(self.latest, self.regression) @ moves.T / evidence
            in_position = np.sqrt(np.abs(np.diag(position_noise)))
            figures.theta_noise[free] = jacobian * in_position
            # A shift of d in a utility can change a probability, and with it a derivative, by a factor of exp(d).
            through_position = np.hypot(in_position * equation.units, self._last_step())
            if self.jackknifed is None:
                self.jackknifed = self._noise_in_errors()
            figures.se_noise[free] = figures.se[free] * np.hypot(self.jackknifed, through_position)
        if self.conditioning is not None and self.latest is not None:
            self._to_observed_time(figures, self.latest, position_noise)
        return figures

    def _to_observed_time(self, figures: Figures, batch: Batch, position_noise: Floats | None) -> None:
        # How the logarithm of each period's mean length moves with the position.
        slopes = (batch.times / batch.times.mean(axis=0) - 1).T @ self.equation.scores(batch) / len(batch)
        for position, entry in enumerate(self.design.layout.parameters):
            if entry.period is None or self.is_fixed[position]:
                continue
            length, slope = duration(batch, entry.period, self.settings.dolby), slopes[entry.period]
            if position_noise is not None:
                # The last Newton step came after these runs, and a rate effect changes how long a period takes.
                length = length.moved(slope @ (self.position - self.latest_position), slope @ position_noise @ slope)
            power = 0.5 if self.design.rules[entry.variable].pairwise else 1.0
            figures.rescale(position, length, power)
            if self.is_timed[position] and position_noise is not None:
                figures.set_errors_from_time(position, ~self.is_fixed, length, power)

    def run(self) -> Estimate:
        try:
            return self._estimate(*self._solve())
        except _RunawayError as error:
            return self._estimate("failed", f"Not converged. {error}")
        except EndlessPeriodError as error:
            message = f"Not converged. {explain_endless(error, self.design, self.conditioning)}"
            if len(self.trail) > 1:
                message += " " + self._explain_runaway(self._drifting(), "kept moving")
            return self._estimate("failed", message)
        except KeyboardInterrupt:
            return self.snapshot()

    def snapshot(self) -> Estimate:
        message = "Interrupted: these are not estimates yet. Go on from here with fit(start=this_fit)."
        return self._estimate("interrupted", message)

    def _estimate(self, status: Status, message: str, n_final: int = 0) -> Estimate:
        figures = self._results(self.evidence if n_final else 0)
        ratios = np.full(len(figures.theta), np.nan)
        if n_final:
            ratios[self.equation.free] = self.ratios
        return Estimate(
            method="gmom" if self.is_generalized else "mom",
            status=status,
            message=message,
            theta=figures.theta,
            is_fixed=self.is_fixed,
            covariance=figures.covariance,
            ratios=ratios,
            overall_ratio=self.overall_ratio if n_final else np.nan,
            conditioning=self.conditioning,
            seed=self.seed,
            n_simulations=self.logbook.n_done,
            n_final=n_final,
            seconds=time.perf_counter() - self.began,
            theta_noise=figures.theta_noise,
            se_noise=figures.se_noise,
        )
