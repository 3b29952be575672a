"""The result of fitting a latent space model."""

import functools
from typing import Any, Self

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, choice, names, number, whole_number
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.progress import Listener
from saomnb.gof.results import GoodnessOfFitSet
from saomnb.jit.random import key_from
from saomnb.latent import simulation, verdict
from saomnb.latent.analyses import gof, prediction
from saomnb.latent.analyses.attraction import attraction_table
from saomnb.latent.analyses.plots import Plots
from saomnb.latent.chains.case_control import control_error
from saomnb.latent.chains.outcome import Run, diagnose, noise_of, why_unsteady
from saomnb.latent.draws import PARAMETERS, TRACED
from saomnb.latent.known_ties import Array, possible_pairs, presence
from saomnb.latent.memory_needs import Job, require_room
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import positive
from saomnb.model.running import reporting
from saomnb.results.result import Block, Result

_PREDICTION = 83  # the purpose of its random stream
_BYTES_A_TIE, _BYTES_A_ROW = 24, 100  # of the AUC's scores, and of the table of missing ties


class LatentFit(Plots, Result, kind="latent_fit"):
    """The posterior of a latent space model. `LatentSpace.fit` makes one. Arrays follow `panel.actors`."""

    def __init__(self, model: Any, run: Run) -> None:
        self._model, self._run, self._draws = model, run, run.draws
        self._observed = model._observed
        self._r_hat, self._ess, has_mixed = diagnose(run.draws.trace)
        self._unsteady = None if run.noise is None else why_unsteady(run.draws.trace, run.noise)
        self._converged = has_mixed and self._unsteady is None and not run.interrupted

    @property
    def model(self) -> Any:
        """The `LatentSpace` that was fitted."""
        return self._model

    @property
    def table(self) -> pd.DataFrame:
        """Each parameter's posterior mean (estimate), standard deviation (se), 95% interval, R-hat and sample size."""
        values = self.draws[list(PARAMETERS)]
        columns = {"estimate": values.mean(), "se": values.std()}
        columns |= {"lower": values.quantile(0.025), "upper": values.quantile(0.975)}
        return pd.DataFrame(columns).assign(r_hat=self._r_hat, ess=self._ess).rename_axis("parameter")

    @property
    def simulation_error(self) -> pd.DataFrame:
        """How much the estimates and standard errors of `table` would change with another seed.

        Returns
        -------
        DataFrame
            The rows of `table`. The columns `estimate` and `se` hold the standard deviation of each over seeds, in
            its own units, or NaN if the chains are too short to tell. For a case-control fit, `estimate` includes a
            rough figure for drawing other controls. An arrangement of the actors that no chain visited is left out.

        Examples
        --------
        >>> panel = sn.LatentSpace.simulate(30, 4, seed=1).panel
        >>> latent = sn.LatentSpace(panel).fit(seed=1, progress=False)
        >>> share = latent.simulation_error["se"] / latent.table["se"]
        >>> bool(share.max() < 0.2)
        True
        """
        noise = noise_of(self._draws.trace) if self._run.noise is None else self._run.noise
        table = pd.DataFrame(noise.T, pd.Index(PARAMETERS, name="parameter"), ["estimate", "se"], copy=True)
        return table.assign(estimate=np.hypot(table["estimate"], self._control_error * self.table["se"]))

    @functools.cached_property
    def _control_error(self) -> float:
        """Roughly by how many standard errors other controls would move the estimates."""
        run = self._run
        if not run.controls:
            return 0.0
        if run.memory is None or not run.iterations:
            return np.nan
        self._require_room("Weighing the controls")
        pilot = Parameters(**run.memory["start"])
        return control_error(self._observed, pilot, run.controls, self._draws.last_of_chains())

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters and the log-likelihood, by chain and iteration after burn-in. Long runs are thinned."""
        trace = self._draws.trace[:, :, :-1]
        levels = [range(1, len(trace) + 1), range(1, 1 + trace.shape[1] * self._draws.spacing, self._draws.spacing)]
        index = pd.MultiIndex.from_product(levels, names=["chain", "iteration"])
        return pd.DataFrame(trace.reshape(len(index), -1), index, list(TRACED[:-1]), copy=True)

    @property
    def positions(self) -> Array:
        """Waves by actors by dimensions: posterior means, within the most common arrangement if there are several."""
        return self._draws.mean.positions.copy()

    @property
    def position_se(self) -> Array:
        """The posterior standard deviation of each of `positions`, over all arrangements."""
        return self._draws.positions.std(axis=0).astype(float)

    @property
    def observed(self) -> Array:
        """Waves by actors: whose ties were seen. The others' positions follow from the waves around."""
        return self._observed.active.copy()

    @property
    def radii(self) -> Array:
        """Each actor's social reach; they add up to 1. With separate radii, the mean of the two."""
        return self._draws.mean.radii.mean(axis=0)

    @property
    def radii_in(self) -> Array:
        return self._draws.mean.radii[0].copy()

    @property
    def radii_out(self) -> Array:
        return self._draws.mean.radii[-1].copy()

    @functools.cached_property
    def auc(self) -> float:
        """How well the posterior means tell ties from other pairs in the data that were fitted."""
        self._require_room("Computing the AUC", _BYTES_A_TIE * int(np.count_nonzero(self._observed.values)))
        return prediction.fitted_area_under_curve(self._draws.mean, self._observed)

    @property
    def converged(self) -> bool:
        """Whether every R-hat is below 1.05, every sample size at least 200, and no `se` more than 20% noise."""
        return self._converged

    @property
    def interrupted(self) -> bool:
        return self._run.interrupted

    @property
    def message(self) -> str:
        """The verdict in words and, if the fit did not converge, what to try."""
        return verdict.message(self._run, self._r_hat, self._ess, self._converged, self._unsteady)

    @property
    def case_control(self) -> bool:
        """Whether the likelihood was approximated from a sample of the pairs without a tie."""
        return self._run.controls > 0

    @property
    def seed(self) -> int:
        """The seed that gives this result again, unless the chains started from a checkpoint's earlier fit."""
        return self._run.seed

    def _check_usable(self, what: str) -> None:
        if not self._run.iterations:
            raise ModelError(f"This fit has no draws to base {what} on. {self.message}")

    def _require_room(self, job: Job, more_bytes: float = 0) -> None:
        require_room(job, self._observed.known.shape, more_bytes)

    def _unplaced(self) -> list[str]:
        """The actors whose position is less sure than the others are spread, such as those without any tie."""
        spread = self.positions[self.observed].var(axis=0).sum()
        doubt = (self.position_se**2).sum(axis=2)
        # For one who is never observed, all waves count.
        waves = self.observed | ~self.observed.any(axis=0)
        return [str(actor) for actor in self._model.panel.actors[doubt.mean(axis=0, where=waves) > spread]]

    def _with_structural(self, expected: Array, wave: int) -> Array:
        network = self._model.panel.networks[self._model.network]
        return np.where(network.structural(wave), network.values(wave), expected)

    def probabilities(self) -> Array:
        """Waves by actors by actors: each tie's posterior probability under the model, or its expected count.

        A structural tie has its value, and a tie of an actor outside the group at that wave is NaN.
        """
        self._check_usable("probabilities")
        self._require_room("Computing the probabilities")
        waves = np.empty(self._observed.known.shape)
        for wave, present in enumerate(presence(self._model.panel)):
            expected = self._with_structural(prediction.posterior_means(self._draws, wave, self._observed.counts), wave)
            waves[wave] = np.where(np.outer(present, present), expected, np.nan)
        return waves

    def missing_ties(self) -> pd.DataFrame:
        """A row for each missing tie: wave (from 1), ego, alter, and probability (or expected count)."""
        panel = self._model.panel
        network = panel.networks[self._model.network]
        self._require_room("Listing the missing ties")
        missing = np.array([network.missing(wave) & possible_pairs(it) for wave, it in enumerate(presence(panel))])
        self._require_room("Listing the missing ties", _BYTES_A_ROW * int(np.count_nonzero(missing)))
        waves, egos, alters = cells = np.nonzero(missing if self._observed.directed else np.triu(missing))
        values = self.probabilities()[cells] if len(waves) else np.zeros(0)
        name = "expected" if self._observed.counts else "probability"
        return pd.DataFrame({"wave": waves + 1, "ego": panel.actors[egos], "alter": panel.actors[alters], name: values})

    def distances_moved(self) -> pd.DataFrame:
        """Actors by periods: how far the mean position moves. NaN unless the actor is observed at both ends."""
        steps, seen = np.linalg.norm(np.diff(self.positions, axis=0), axis=2), self.observed
        periods = pd.RangeIndex(1, len(seen), name="period")
        return pd.DataFrame(np.where(seen[1:] & seen[:-1], steps, np.nan).T, self._model.panel.actors, periods)

    def predict(self, method: str = "weighted") -> Array:
        """Actors by actors: the probability of each tie at the next wave, or its expected count.

        "weighted", the paper's method, puts the actors at their expected positions. "plug_in" also fixes the
        parameters at their means. "predictive" averages over the posterior and over the actors' next steps.
        Ties that are structural at the last wave keep their value.
        """
        self._check_usable("a prediction")
        self._require_room("Predicting the ties")
        method, rng = (
            choice(method, prediction.METHODS, "method"),
            np.random.default_rng(key_from(self.seed, _PREDICTION)),
        )
        return self._with_structural(prediction.next_wave(self._draws, method, self._observed.counts, rng), -1)

    def predict_positions(self) -> pd.DataFrame:
        """For each actor, the expected position at the next wave (x1, x2, ...) and its standard deviation."""
        self._check_usable("a prediction")
        mean, spread = self.positions[-1], np.sqrt(self.position_se[-1] ** 2 + self._draws.mean.sigma2)
        axes = [f"x{axis + 1}" for axis in range(mean.shape[1])]
        return pd.DataFrame(np.hstack([mean, spread]), self._model.panel.actors, axes + [f"{it}_se" for it in axes])

    def score_prediction(self, next_wave: Any) -> pd.DataFrame:
        """AUC, sensitivity, specificity and mean squared error of each method, and of averaging the earlier waves.

        `next_wave` is a matrix with NaN for missing, or a panel that holds the fitted waves and goes on after them.
        """
        self._require_room("Scoring a prediction")
        values, known = prediction.read_next_wave(next_wave, self._model.panel, self._model.network, self._observed)
        predictions = {method: self.predict(method) for method in prediction.METHODS}
        predictions["averaging"] = self._with_structural(prediction.averages(self._observed), -1)
        return prediction.scores(predictions, values, known if self._observed.directed else np.triu(known))

    def attraction(
        self,
        ego: Any = None,
        *,
        prior_probability: float = 0.5,
        mean_strength: float | None = None,
        require_reach: bool = True,
        simulation_error: bool = False,
    ) -> pd.DataFrame:
        """For each ordered pair, likeliest first: the probability that ego is drawn toward alter, and how far a period.

        A priori there is attraction with `prior_probability`, and its strength is exponential with mean
        `mean_strength`, by default 25 times sigma. With `require_reach`, the probability is 0 for a pair that was
        never within the radius of either. `ego`, an ID, asks for that actor's rows only.

        A few draws can decide a probability, so look at its `simulation_error` before you name a pair: True adds
        that column, the standard deviation of the probability over seeds.
        """
        self._check_usable("attraction")
        if not 0 < number(prior_probability, "prior_probability") < 1:
            raise ModelError(f"prior_probability must lie strictly between 0 and 1, not {prior_probability!r}.")
        mean_strength = 25 * self._draws.mean.sigma2**0.5 if mean_strength is None else mean_strength
        options = positive(mean_strength, "mean_strength"), choice(require_reach, (True, False), "require_reach")
        with_error = choice(simulation_error, (True, False), "simulation_error")
        actors = self._model.panel.actors
        only = None if ego is None else simulation.position_of(ego, actors)
        return attraction_table(self._draws, self.observed, actors, only, prior_probability, *options, with_error)

    def simulate(
        self, n_waves: int | None = None, *, attraction: Any = None, seed: int | None = None
    ) -> simulation.LatentSimulation:
        """New trajectories and ties of all actors, from the estimates and the positions at the first wave.

        `attraction` is a dict {(ego, alter): strength}, or rows of the table that `.attraction()` gives.
        """
        self._check_usable("a simulation")
        panel, observed, seed = self._model.panel, self._observed, checked_seed(seed)
        n_waves = whole_number(panel.n_waves if n_waves is None else n_waves, "n_waves", 2, 10_000)
        simulation.check_size(n_waves, panel.n_actors, self._model._dimensions)
        form = panel.actors, self._model.network, observed.directed, observed.counts
        return simulation.simulate(self._draws.mean, n_waves, attraction, *form, seed, np.random.default_rng(seed))

    def gof(
        self,
        statistic: Any = None,
        *,
        levels: Any = None,
        cumulative: bool = True,
        n: int = 500,
        seed: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Compare the data with n networks simulated from the posterior, as `Fit.gof` does.

        `statistic` is "outdegree", "indegree", "geodesic", "triad_census" or "shared_partners", or a list of them.
        None takes the first four.
        """
        self._check_usable("goodness of fit")
        chosen = [choice(it, gof.STATISTICS, "statistic") for it in names(statistic, "statistic") or gof.STATISTICS[:4]]
        n, seed = whole_number(n, "n", 20, 100_000), checked_seed(self.seed if seed is None else seed)
        if not self.converged:
            warn_user("The fit has not converged, so goodness of fit may mislead.", ConvergenceWarning)
        self._require_room("Testing goodness of fit")
        with reporting(progress, "Goodness of fit is done") as watch:
            options = self._observed, self._draws, levels, cumulative, n, seed, watch
            checks = {name: gof.goodness_of_fit(name, *options) for name in chosen}
        return checks[statistic] if isinstance(statistic, str) else GoodnessOfFitSet(checks)

    def _blocks(self) -> list[Block]:
        heading, form = self._model._summary()
        if not self._run.iterations:
            return [heading, form, self.message]
        table = self.table.astype(object)
        # The variances are far below 1, so fixed decimals would hide them.
        table.iloc[2:, :4] = table.iloc[2:, :4].map("{:.2e}".format)
        table["ess"] = ["" if np.isnan(it) else f"{it:,.0f}" for it in self._ess]
        notes = verdict.notes(self._run, self._draws.mean, self._control_error, self._unplaced())
        return [heading, form, table, self.message, f"AUC {self.auc:.3f} on the fitted ties. {notes[0]}", *notes[1:]]

    def _to_saved(self) -> dict[str, Any]:
        return {"model": self._model, "run": self._run}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        model, run = saved["model"], saved["run"]
        if run.draws.positions.shape[1:] != (model.panel.n_waves, model.panel.n_actors, model._dimensions):
            raise ValueError("the draws do not match the panel")
        if run.noise is not None and np.shape(run.noise) != (2, len(PARAMETERS)):
            raise ValueError("the simulation errors do not match the parameters")
        return cls(model, run)
