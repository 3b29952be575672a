"""Maximum likelihood, by Newton's method on scores that are averaged over sampled paths.

The estimator is that of Snijders, Koskinen and Schweinberger (2010). Phase 1 comes near the maximum by stochastic EM.
Phase 2 takes Newton steps on growing samples. Phase 3 checks convergence with a fresh sample, and takes one more step
whenever that check fails.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.pool import Pool
from saomnb.core.progress import Progress
from saomnb.core.wording import joined
from saomnb.engine.period import EndlessPeriodError
from saomnb.estimation.estimate import Estimate, Status
from saomnb.estimation.identification import dependent_entries, explain_dependence, prominent_entries
from saomnb.estimation.likelihood.extras import LikelihoodExtras, UnfinishedSampling, interrupted_extras
from saomnb.estimation.likelihood.findings import LikelihoodFindings, simulation_errors
from saomnb.estimation.likelihood.pooling import PooledSamples, relative_eigenvalues
from saomnb.estimation.likelihood.settings import LikelihoodSettings, likelihood_settings
from saomnb.estimation.noise import explain_unsteady
from saomnb.estimation.pathwise.approach import climb, limited, start_position
from saomnb.estimation.pathwise.coordinates import Coordinates, made_positive, slot_units
from saomnb.estimation.pathwise.legs import acceptance, explain_long_path
from saomnb.estimation.pathwise.survey import PathSurvey, Sample
from saomnb.estimation.request import Estimator, Request
from saomnb.estimation.start import held_values

_STREAMS = 70  # sets the random streams of maximum likelihood apart from others with the same seed
_WANTED_AUTOCORRELATION = 0.3
_HIGHEST_AUTOCORRELATION = 0.5
_GUESSED_WORK = 2.3  # for the progress bar: the paths of a whole fit, for each of n_simulations

_GLANCE_DRAWS = 8  # enough for the complete-data information, which varies little
_LEAST_INFORMATION_LEFT = 1e-3  # as a share of that at the default start

# Phase 2: samples of a tenth of n_simulations until the ratios are as small as their noise, and then these shares.
_MOST_ROUGH_STEPS = 12
_FINE_SHARES = (0.25, 0.6)
_FEWEST_DRAWS = 60
_FEWEST_DRAWS_TO_RETUNE = 200

# Phase 3. Where most of the information is missing, noise alone can keep a ratio above its limit, so the samples grow.
_WANTED_LIMIT_IN_NOISE = 2.5
_LEAST_GROWTH = 1.3
_MOST_GROWTH = 2.5
_MOST_TOTAL_GROWTH = 6

# Signs of a flat likelihood, on the working scale.
_WIDEST_RATE_ERROR = 2
_WIDE_ERROR = 1.0  # beyond it, the slope is measured a standard error away
_LEAST_SLOPE = 0.5  # there; from a peak it is about 1


class _UnboundedError(Exception):
    """Carries the names of the parameters that have no finite estimate."""


def prepare_likelihood(precision: str, given: Mapping[str, object]) -> Estimator:
    settings = likelihood_settings(precision, given)

    def fit(request: Request) -> Estimate:
        if request.executor is not None:
            raise ModelError('fit(method="ml") runs on the threads of one machine only: leave out executor=.')
        estimator = LikelihoodEstimator(request, settings)
        request.watch.snapshot = estimator.snapshot
        return estimator.run()

    return Estimator("ml", fit, asdict(settings))


class LikelihoodEstimator:
    """One call of `fit(method="ml")`. The current position is the last of `trail`."""

    def __init__(self, request: Request, settings: LikelihoodSettings) -> None:
        self.began = time.perf_counter()
        self.request = request
        self.settings = settings
        design = request.fixtures.design
        self.space = Coordinates(design, held_values(design), slot_units(request.fixtures))
        if not self.space.size:
            raise ModelError("Every parameter is fixed, so there is nothing to estimate. Free at least one.")
        self.trail = [start_position(self.space, request.start)]
        self.survey: PathSurvey | None = None
        self.first_information: Floats = np.zeros((0, 0))  # of the complete data, at the default start
        self.samples: list[Sample] = []  # of phases 2 and 3
        self.findings: LikelihoodFindings | None = None  # from those
        self.phase = "Phase 1: approaching the maximum"
        self.n_planned = _GUESSED_WORK * settings.n_simulations

        self.seed = request.seed
        self.seconds_before = 0.0
        self.taken_over: UnfinishedSampling | None = None
        if request.earlier is not None:
            self._take_over(request.earlier)

    def _take_over(self, earlier: Estimate) -> None:
        unfinished = UnfinishedSampling.of(earlier)
        # With another number of final paths, all the samples before them would have had other sizes too.
        if unfinished is not None and unfinished.n_simulations == self.settings.n_simulations:
            self.taken_over = unfinished
            self.seed = earlier.seed
            self.seconds_before = earlier.seconds

    def run(self) -> Estimate:
        try:
            with Pool(self.request.threads, self._report) as pool:
                survey = self._open_survey(pool)
                self._phase_1(survey)
                self._phase_2(survey)
                return self._phase_3(survey)
        except _UnboundedError as names:
            return self._without_estimates(
                "failed",
                f"Not converged. {names} would grow without bound: the data are at the edge of what the model allows. "
                'Hold it with Model(..., fixed=...), simplify the model, or use method="bayes".',
            )
        except EndlessPeriodError as error:
            return self._without_estimates("failed", f"Not converged. {explain_long_path(error, self.space.design)}.")
        except KeyboardInterrupt:
            return self.snapshot()

    def snapshot(self) -> Estimate:
        """The result so far, with all that was sampled. A listener may call this."""
        message = 'Interrupted: these are not estimates yet. Go on from here with fit(method="ml", start=this_fit).'
        unfinished = self.taken_over
        if self.survey is not None:
            unfinished = UnfinishedSampling(self.settings.n_simulations, self.trail[0], self.survey.logbook.state())
        return replace(self._without_estimates("interrupted", message), extras=interrupted_extras(unfinished))

    def _open_survey(self, pool: Pool) -> PathSurvey:
        survey = PathSurvey(self.request.fixtures, self.space, [self.seed, _STREAMS], pool)
        if self.taken_over is not None and survey.logbook.restore(self.taken_over.logbook):
            self.trail = [np.array(self.taken_over.origin)]
        self.survey = survey
        return survey

    # The three phases

    def _phase_1(self, survey: PathSurvey) -> None:
        survey.require_room(self.settings.n_simulations, "n_simulations")
        self._check_identified(survey)
        no_prior = np.zeros(self.space.size)
        climb(survey, self.trail, center=self.trail[-1], precision=no_prior)
        self._check_bounded(survey.sample(self.trail[-1], _GLANCE_DRAWS))
        survey.tune(self.trail[-1], _WANTED_AUTOCORRELATION)

    def _phase_2(self, survey: PathSurvey) -> None:
        self.phase = "Phase 2: refining the estimates"
        n_final = self.settings.n_simulations
        noise_in_ratio = 0.3 + math.sqrt(self.space.size) / 5  # roughly, in so small a sample
        for _ in range(_MOST_ROUGH_STEPS):
            findings = self._sample(survey, max(_FEWEST_DRAWS, n_final // 10))
            self._step()
            if findings.overall_ratio < noise_in_ratio:
                break
        for share in _FINE_SHARES:
            self._sample(survey, max(_FEWEST_DRAWS, int(share * n_final)))
            self._step()
            if self.samples[-1].n_draws >= _FEWEST_DRAWS_TO_RETUNE:
                survey.retune(self.samples[-1], _WANTED_AUTOCORRELATION)

    def _phase_3(self, survey: PathSurvey) -> Estimate:
        settings = self.settings
        n_draws = settings.n_simulations
        for n_rounds in range(1, settings.max_rounds + 1):
            self.phase = "Phase 3: checking convergence" + (f", round {n_rounds}" if n_rounds > 1 else "")
            self.n_planned = survey.n_draws_of_finished_tasks + n_draws
            survey.require_room(n_draws, "n_simulations")
            findings = self._sample(survey, n_draws)
            position_noise, error_noise = simulation_errors(self.samples, self.space.is_log, findings.standard_errors)
            self._report()
            fault = self._find_fault(survey, findings, error_noise)
            if fault is None or n_rounds == settings.max_rounds:
                break
            self._step()
            survey.retune(self.samples[-1], _WANTED_AUTOCORRELATION)
            needed_growth = (_WANTED_LIMIT_IN_NOISE * findings.ratio_noise / settings.ratio_limit) ** 2
            growth = min(max(_LEAST_GROWTH, needed_growth), _MOST_GROWTH)
            n_draws = min(int(growth * n_draws), _MOST_TOTAL_GROWTH * settings.n_simulations)
        return self._with_estimates(survey, fault, findings, position_noise, error_noise)

    def _sample(self, survey: PathSurvey, n_draws: int) -> LikelihoodFindings:
        sample = survey.sample(self.trail[-1], n_draws)
        self.samples.append(sample)
        self._check_bounded(sample)
        self.findings = LikelihoodFindings.of(self.samples, self.space.is_log)
        return self.findings

    def _step(self) -> None:
        goal = PooledSamples(self.samples, self.space.is_log).maximum()
        self.trail.append(self.trail[-1] + limited(goal - self.trail[-1]))

    # What can be wrong

    def _names_in(self, direction: Floats) -> str:
        return joined([self.space.labels[entry] for entry in prominent_entries(direction)])

    def _check_identified(self, survey: PathSurvey) -> None:
        position = start_position(self.space, {})
        survey.burn_in(position)
        self.first_information = survey.sample(position, _GLANCE_DRAWS).complete
        if names := [self.space.labels[entry] for entry in dependent_entries(self.first_information)]:
            raise ModelError(explain_dependence(names, "part in the choices"))

    def _check_bounded(self, sample: Sample) -> None:
        """At the edge of the possible the score and the information vanish together, so ratios prove nothing."""
        shares_left, directions = relative_eigenvalues(made_positive(sample.complete), self.first_information)
        if not shares_left[0] > _LEAST_INFORMATION_LEFT:  # also if it is NaN
            raise _UnboundedError(self._names_in(directions[:, 0]))

    def _flat_direction(self, survey: PathSurvey, findings: LikelihoodFindings) -> Floats | None:
        """One in which the likelihood is too flat for a standard error. The ratios are small on a plateau too."""
        widest_rate_error = findings.standard_errors[self.space.is_log].max(initial=0.0)
        if not findings.is_sharp or widest_rate_error > _WIDEST_RATE_ERROR:
            return findings.weakest
        variances, directions = np.linalg.eigh(findings.covariance)
        if variances[-1] < _WIDE_ERROR**2:
            return None
        one_error = directions[:, -1] * math.sqrt(variances[-1])
        for step in (one_error, -one_error):
            survey.burn_in(self.trail[-1] + step)
            sample = survey.sample(self.trail[-1] + step, self.samples[-1].n_draws // 2)
            slope_back = -step @ sample.score
            noise = math.sqrt(step @ sample.score_error @ step)
            if slope_back + 2 * noise < _LEAST_SLOPE:
                return step
        return None

    def _find_fault(self, survey: PathSurvey, findings: LikelihoodFindings, error_noise: Floats) -> str | None:
        """Why the fit has not converged, or None."""
        labels = self.space.labels
        flat = self._flat_direction(survey, findings)
        if flat is not None:
            return (
                f"the likelihood is so flat in {self._names_in(flat)} that the standard errors are not reliable. A "
                "larger n_simulations may help, or a prior"
            )
        if unsteady := explain_unsteady(labels, findings.standard_errors, error_noise):
            return f"{unsteady}. A larger n_simulations may help"
        worst = int(np.abs(findings.ratios).argmax())
        if abs(findings.ratios[worst]) >= self.settings.ratio_limit:
            return f"{labels[worst]} has a convergence t-ratio of {findings.ratios[worst]:.2f}"
        if findings.overall_ratio >= self.settings.overall_limit:
            return f"the overall convergence ratio is {findings.overall_ratio:.2f}"
        autocorrelation = self.samples[-1].autocorrelations.max()
        if autocorrelation > _HIGHEST_AUTOCORRELATION:
            return f"the sampled paths have an autocorrelation of {autocorrelation:.2f}"
        return None

    # Reporting

    def _report(self) -> None:
        n_draws = self.survey.n_draws if self.survey else 0
        event = Progress(
            stage="running",
            phase=self.phase,
            fraction=min(n_draws / self.n_planned, 0.99),
            step=n_draws,
            labels=self.space.labels,
            values=tuple(self.space.values(self.trail[-1]).tolist()),
            limits=(self.settings.ratio_limit, self.settings.overall_limit),
        )
        findings = self.findings
        if findings is not None and not math.isnan(findings.overall_ratio):
            event = replace(event, ratios=tuple(findings.ratios.tolist()), overall_ratio=findings.overall_ratio)
        self.request.watch(event)

    def _without_estimates(self, status: Status, message: str) -> Estimate:
        """Just the current position."""
        theta = self.space.theta(self.trail[-1])
        return Estimate(
            method="ml",
            status=status,
            message=message,
            theta=theta,
            is_fixed=self.space.is_fixed,
            covariance=np.full((len(theta), len(theta)), np.nan),
            ratios=np.full(len(theta), np.nan),
            overall_ratio=math.nan,
            conditioning=None,
            seed=self.seed,
            n_simulations=self.survey.n_draws if self.survey else 0,
            n_final=0,
            seconds=self.seconds_before + time.perf_counter() - self.began,
            theta_noise=np.full(len(theta), np.nan),
            se_noise=np.full(len(theta), np.nan),
        )

    def _with_estimates(
        self,
        survey: PathSurvey,
        fault: str | None,
        findings: LikelihoodFindings,
        position_noise: Floats,
        error_noise: Floats,
    ) -> Estimate:
        """In the user's units, by the delta method."""
        if fault is None:
            estimate = self._without_estimates(
                "converged",
                f"Converged: every convergence t-ratio is below {self.settings.ratio_limit:g}, and the overall ratio "
                f"is {findings.overall_ratio:.2f}.",
            )
        else:
            estimate = self._without_estimates(
                "not converged", f'Not converged: {fault}. Go on from here with fit(method="ml", start=this_fit).'
            )
        free = self.space.free
        size = len(estimate.theta)
        ratios, theta_noise, se_noise = np.full((3, size), np.nan)
        covariance = np.full((size, size), np.nan)
        ratios[free] = findings.ratios
        if findings.is_curved:
            slopes = self.space.slopes(self.trail[-1])
            covariance[np.ix_(free, free)] = findings.covariance * np.outer(slopes, slopes)
            theta_noise[free] = position_noise * slopes
            se_noise[free] = error_noise * slopes
        last = self.samples[-1]
        return replace(
            estimate,
            covariance=covariance,
            ratios=ratios,
            overall_ratio=findings.overall_ratio,
            n_final=last.n_draws,
            extras=LikelihoodExtras(survey.n_moves, last.autocorrelations, acceptance(survey.legs)).to_plain(),
            theta_noise=theta_noise,
            se_noise=se_noise,
        )
