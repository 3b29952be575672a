"""Maximum likelihood, by Newton's method on scores that are averaged over sampled paths.

The estimator is that of Snijders, Koskinen and Schweinberger (2010). A convergence ratio is the observed score
over its standard deviation, the root of the observed information.
"""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.pool import Pool
from saomnb.core.progress import Progress
from saomnb.core.wording import joined
from saomnb.engine.forward.runner import EndlessPeriodError
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.identification import explain_dependence
from saomnb.estimation.likelihood.pooling import PooledSamples, relative
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.coordinates import Coordinates, default_start, made_positive, slot_units
from saomnb.estimation.pathwise.settings import LikelihoodSettings
from saomnb.estimation.pathwise.survey import Sample, Survey, acceptance, climb, limited
from saomnb.estimation.request import Request
from saomnb.estimation.start import held_values

AUTOCORRELATION = 0.3
_HIGHEST_AUTOCORRELATION = 0.5
_STREAMS = 70
_LEAST_INFORMATION_LEFT = 1e-3  # as a share of that at the default start
_WIDE_ERROR = 1.0  # on the working scale


class _RunawayError(Exception):
    pass


def prominent(direction: Floats, labels: Sequence[str]) -> list[str]:
    return [labels[at] for at in np.flatnonzero(np.abs(direction) > 0.25 * np.abs(direction).max()).tolist()]


def dependent_entries(complete: Floats) -> list[int]:
    """Those that take part in a direction in which no path has any information."""
    sizes = np.sqrt(np.abs(np.diag(complete)))
    if (sizes < 1e-4).any():
        return [int(sizes.argmin())]
    values, vectors = np.linalg.eigh(complete / np.outer(sizes, sizes))
    return np.flatnonzero((vectors[:, np.abs(values) < 1e-5] ** 2).sum(axis=1) > 1e-4).tolist()


def explain_long_path(error: EndlessPeriodError, design: Any) -> str:
    return (
        f"A path through {design.groups.describe_period(error.period)} grew beyond {error.limit:,} ministeps: a rate "
        "is running away, as happens when two waves are all but unrelated. Hold that rate with Model(..., fixed=...)"
    )


def start_position(space: Coordinates, given: dict[int, float]) -> Floats:
    theta = default_start(space.design)
    for at, value in given.items():
        if value > 0 or not space.design.layout.is_rate[at]:
            theta[at] = value
    # Further out, a first path could have no probability at all.
    position = space.position(theta)
    return np.where(space.is_log, position.clip(-7.0, 5.0), position.clip(-30.0, 30.0))


def _can_continue(earlier: Estimate, settings: LikelihoodSettings) -> bool:
    """With another number of final paths, all the samples before them would have had other sizes too."""
    unfinished = earlier.extras.get("unfinished") if earlier.method == "ml" else None
    return unfinished is not None and unfinished["n_simulations"] == settings.n_simulations


class LikelihoodEstimator:
    def __init__(self, request: Request, settings: LikelihoodSettings) -> None:
        self.began = time.perf_counter()
        self.request, self.settings, self.design = request, settings, request.fixtures.design
        self.space = space = Coordinates(self.design, held_values(self.design), slot_units(request.fixtures))
        if not space.size:
            raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free at least one.")
        self.trail = [start_position(space, request.start)]
        self.samples: list[Sample] = []
        self.survey: Survey | None = None
        self.phase, self.planned = "Phase 1: approaching the maximum", 2.3 * settings.n_simulations
        self.ratios, self.overall_ratio = np.full(space.size, np.nan), math.nan
        self.covariance = np.full((space.size, space.size), np.nan)
        self.position_noise = self.error_noise = np.full(space.size, np.nan)
        self.seed, self.seconds_before = request.seed, 0.0
        self.unfinished: dict[str, Any] | None = None  # what an interrupted fit had sampled
        earlier = request.earlier
        if earlier is not None and _can_continue(earlier, settings):
            self.unfinished, self.seed, self.seconds_before = (
                earlier.extras["unfinished"],
                earlier.seed,
                earlier.seconds,
            )

    def _report(self) -> None:
        n_draws, is_judged = self.survey.n_draws if self.survey else 0, not math.isnan(self.overall_ratio)
        self.request.watch(
            Progress(
                "running",
                self.phase,
                min(n_draws / self.planned, 0.99),
                n_draws,
                self.space.labels,
                tuple(self.space.values(self.trail[-1]).tolist()),
                tuple(self.ratios.tolist()) if is_judged else (),
                self.overall_ratio if is_judged else None,
                (self.settings.ratio_limit, self.settings.overall_limit),
            )
        )

    def _check_identified(self, survey: Survey) -> None:
        position = start_position(self.space, {})
        survey.burn_in(position)
        self.first_information = survey.sample(position, 8).complete
        if entries := dependent_entries(self.first_information):
            raise ModelError(explain_dependence([self.space.labels[at] for at in entries], "part in the choices"))

    def _check_bounded(self, sample: Sample) -> None:
        """At the edge of the possible the score and the information vanish together, so ratios prove nothing."""
        shares, directions = relative(made_positive(sample.complete), self.first_information)
        if not shares[0] > _LEAST_INFORMATION_LEFT:
            raise _RunawayError(joined(prominent(directions[:, 0], self.space.labels)))

    def _step(self) -> None:
        goal = PooledSamples(self.samples, self.space.is_log).maximum()
        self.trail.append(self.trail[-1] + limited(goal - self.trail[-1]))

    def _measure_noise(self) -> None:
        """The estimates come from the samples before the last, which only checks them. The errors come from all."""
        is_log = self.space.is_log
        self.position_noise = PooledSamples(self.samples[:-1], is_log).maximum_noise()
        # A rate's standard error is in proportion to the rate, and shares its noise.
        through_rate = is_log * self.position_noise * np.sqrt(np.diag(self.covariance))
        self.error_noise = np.hypot(PooledSamples(self.samples, is_log).error_noise(), through_rate)

    def _sample(self, survey: Survey, n_draws: int) -> None:
        self.samples.append(sample := survey.sample(self.trail[-1], n_draws))
        self._check_bounded(sample)
        pooled = PooledSamples(self.samples, self.space.is_log)
        shares, directions = relative(pooled.missing, pooled.complete)
        self.weakest = joined(prominent(directions[:, -1], self.space.labels))
        self.is_curved = bool(shares[-1] < 1)
        # A share is known to about 2 / sqrt(n), and what it leaves of 1 sets a standard error.
        self.is_sharp = bool(1 - shares[-1] > 5 / math.sqrt(pooled.n_draws))
        information = made_positive(pooled.complete - pooled.missing)
        self.covariance = np.linalg.inv(information)
        self.ratios = sample.score / np.sqrt(np.diag(information))
        self.ratio_error = math.sqrt((np.diag(sample.score_error) / np.diag(information)).max())
        self.overall_ratio = math.sqrt(sample.score @ self.covariance @ sample.score)

    def _approach(self, survey: Survey, n_draws: int) -> None:
        self.phase = "Phase 2: refining the estimates"
        for _ in range(12):
            self._sample(survey, max(60, n_draws // 10))
            self._step()
            if self.overall_ratio < 0.3 + math.sqrt(self.space.size) / 5:
                break
        for share in (0.25, 0.6):
            self._sample(survey, max(60, int(share * n_draws)))
            self._step()
            if self.samples[-1].n_draws >= 200:
                survey.retune(self.samples[-1], AUTOCORRELATION)

    def _levels_off(self, survey: Survey) -> str | None:
        """On the edge of a plateau the ratios are small too. A standard error from a peak, the slope is about 1."""
        variances, directions = np.linalg.eigh(self.covariance)
        if variances[-1] < _WIDE_ERROR**2:
            return None
        for step in np.outer((1, -1), directions[:, -1] * math.sqrt(variances[-1])):
            survey.burn_in(self.trail[-1] + step)
            sample = survey.sample(self.trail[-1] + step, self.samples[-1].n_draws // 2)
            if -step @ sample.score + 2 * math.sqrt(step @ sample.score_error @ step) < 0.5:
                return joined(prominent(step, self.space.labels))
        return None

    def _fault(self, survey: Survey) -> str | None:
        settings, worst = self.settings, int(np.abs(self.ratios).argmax())
        rate_errors = np.sqrt(np.diag(self.covariance))[self.space.is_log]
        is_flat = not self.is_sharp or rate_errors.max(initial=0.0) > 2
        if flat := self.weakest if is_flat else self._levels_off(survey):
            return (
                f"the likelihood is so flat in {flat} that the standard errors are not reliable. A larger "
                "n_simulations may help, or a prior"
            )
        if unsteady := explain_unsteady(self.space.labels, np.sqrt(np.diag(self.covariance)), self.error_noise):
            return f"{unsteady}. A larger n_simulations may help"
        if abs(self.ratios[worst]) >= settings.ratio_limit:
            return f"{self.space.labels[worst]} has a convergence t-ratio of {self.ratios[worst]:.2f}"
        if self.overall_ratio >= settings.overall_limit:
            return f"the overall convergence ratio is {self.overall_ratio:.2f}"
        if (highest := self.samples[-1].autocorrelations.max()) > _HIGHEST_AUTOCORRELATION:
            return f"the sampled paths have an autocorrelation of {highest:.2f}"
        return None

    def _solve(self, survey: Survey) -> Estimate:
        settings, n_draws = self.settings, self.settings.n_simulations
        survey.require_room(n_draws, "n_simulations")
        self._check_identified(survey)
        climb(survey, self.trail, self.trail[-1], np.zeros(self.space.size))
        self._check_bounded(survey.sample(self.trail[-1], 8))
        survey.tune(self.trail[-1], AUTOCORRELATION)
        self._approach(survey, n_draws)
        for n_rounds in range(1, settings.max_rounds + 1):
            self.phase = "Phase 3: checking convergence" + (f", round {n_rounds}" if n_rounds > 1 else "")
            self.planned = survey.n_draws_of_finished_tasks + n_draws
            survey.require_room(n_draws, "n_simulations")
            self._sample(survey, n_draws)
            self._measure_noise()
            self._report()
            if (fault := self._fault(survey)) is None:
                message = (
                    f"Converged: every convergence t-ratio is below {settings.ratio_limit:g}, and the overall ratio "
                    f"is {self.overall_ratio:.2f}."
                )
                return self._estimate("converged", message)
            if n_rounds < settings.max_rounds:
                self._step()
                survey.retune(self.samples[-1], AUTOCORRELATION)
                # Where most of the information is missing, noise alone can keep a ratio above its limit.
                growth = min(max(1.3, (2.5 * self.ratio_error / settings.ratio_limit) ** 2), 2.5)
                n_draws = min(int(growth * n_draws), 6 * settings.n_simulations)
        message = f'Not converged: {fault}. Go on from here with fit(method="ml", start=this_fit).'
        return self._estimate("not converged", message)

    def run(self) -> Estimate:
        request = self.request
        try:
            with Pool(request.threads, self._report) as pool:
                survey = Survey(request.fixtures, self.space, [self.seed, _STREAMS], pool)
                if self.unfinished is not None and survey.logbook.restore(self.unfinished["logbook"]):
                    self.trail = [np.array(self.unfinished["origin"])]
                self.survey = survey
                return self._solve(survey)
        except _RunawayError as names:
            return self._estimate(
                "failed",
                f"Not converged. {names} would grow without bound: the data are at the edge of what the model allows. "
                'Hold it with Model(..., fixed=...), simplify the model, or use method="bayes".',
            )
        except EndlessPeriodError as error:
            return self._estimate("failed", f"Not converged. {explain_long_path(error, self.design)}.")
        except KeyboardInterrupt:
            return self.snapshot()

    def snapshot(self) -> Estimate:
        message = 'Interrupted: these are not estimates yet. Go on from here with fit(method="ml", start=this_fit).'
        return self._estimate("interrupted", message)

    def _unfinished(self) -> dict[str, Any] | None:
        if self.survey is None:
            return self.unfinished
        logbook = self.survey.logbook.state()
        return {"n_simulations": self.settings.n_simulations, "origin": self.trail[0], "logbook": logbook}

    def _estimate(self, status: Status, message: str) -> Estimate:
        space, survey, theta = self.space, self.survey, self.space.theta(self.trail[-1])
        covariance, ratios = np.full((len(theta), len(theta)), np.nan), np.full(len(theta), np.nan)
        theta_noise, se_noise = np.full((2, len(theta)), np.nan)
        extras: dict[str, Any] = {}
        if status == "interrupted":
            extras = {"unfinished": self._unfinished()}
        if is_done := status in ("converged", "not converged"):
            assert survey is not None
            slopes, ratios[space.free] = space.slopes(self.trail[-1]), self.ratios
            if self.is_curved:
                covariance[np.ix_(space.free, space.free)] = self.covariance * np.outer(slopes, slopes)
                theta_noise[space.free], se_noise[space.free] = self.position_noise * slopes, self.error_noise * slopes
            extras = {
                "moves": survey.n_moves,
                "autocorrelation": self.samples[-1].autocorrelations,
                "acceptance": acceptance(survey.legs),
            }
        return Estimate(
            method="ml",
            status=status,
            message=message,
            theta=theta,
            is_fixed=space.is_fixed,
            covariance=covariance,
            ratios=ratios,
            overall_ratio=self.overall_ratio if is_done else math.nan,
            conditioning=None,
            seed=self.seed,
            n_simulations=survey.n_draws if survey else 0,
            n_final=self.samples[-1].n_draws if is_done else 0,
            seconds=self.seconds_before + time.perf_counter() - self.began,
            extras=extras,
            theta_noise=theta_noise,
            se_noise=se_noise,
        )
