"""The result of fitting a latent space model. Its methods check their arguments, and `analyses` does the work."""

import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.arguments import checked_seed, choice, names, number, whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ConvergenceWarning, ModelError, warn_user
from saomnb.core.progress import Listener
from saomnb.data import Network, Panel
from saomnb.gof.results import GoodnessOfFit, GoodnessOfFitSet
from saomnb.jit.random import key_from
from saomnb.latent import simulation, verdict
from saomnb.latent.analyses import plots, prediction, scoring
from saomnb.latent.analyses.attraction import attraction_table
from saomnb.latent.analyses.attributes import ActorValues
from saomnb.latent.analyses.gof import DEFAULT_STATISTICS, STATISTICS, goodness_of_fit
from saomnb.latent.arguments import position_of, positive
from saomnb.latent.chains.case_control import control_error
from saomnb.latent.chains.convergence import diagnose, noise_of, why_unsteady
from saomnb.latent.chains.outcome import Run
from saomnb.latent.draws import ACCEPTANCE, PARAMETERS, TRACED
from saomnb.latent.memory_needs import Job, require_room
from saomnb.latent.parameters import Parameters
from saomnb.latent.simulation import Attraction, LatentSimulation
from saomnb.model.running import reporting
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart
    from saomnb.latent.model import LatentSpace

_PREDICTION = 83  # the purpose of its random stream
_STRENGTH_IN_STEPS = 25  # the default prior mean of the strength of attraction, in units of sigma


class LatentFit(Result, kind="latent_fit"):
    """The posterior of a latent space model. `LatentSpace.fit` makes one. Arrays follow `panel.actors`.

    Attributes
    ----------
    table, draws, simulation_error : DataFrame
        The parameters: their summary, their draws, and how much the summary owes to the seed.
    positions, position_se, observed : ndarray
        Where the actors are at each wave, how sure that is, and whose ties were seen.
    radii, radii_in, radii_out : ndarray
        Each actor's social reach.
    auc : float
        How well the fit tells ties from other pairs.
    converged, interrupted, message
        The verdict.
    model, seed, case_control
        What was fitted, and how.

    Examples
    --------
    The options of `fit` in these examples make them quick. For results that you publish, keep the defaults.

    >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
    >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
    >>> latent.table.index.tolist()
    ['beta_in', 'beta_out', 'tau2', 'sigma2']
    >>> latent.positions.shape  # waves, actors, dimensions
    (3, 30, 2)
    """

    def __init__(self, model: "LatentSpace", run: Run) -> None:
        self._model = model
        self._observed = model._observed
        self._run = run
        self._draws = run.draws
        self._r_hat, self._ess, has_mixed = diagnose(run.draws.trace)
        self._unsteady = None if run.noise is None else why_unsteady(run.draws.trace, run.noise)
        self._converged = has_mixed and self._unsteady is None and not run.interrupted

    @property
    def model(self) -> "LatentSpace":
        """The `LatentSpace` that was fitted."""
        return self._model

    @property
    def table(self) -> pd.DataFrame:
        """Each parameter's posterior mean (estimate), standard deviation (se), 95% interval, R-hat and sample size."""
        values = self.draws[list(PARAMETERS)]
        columns = {
            "estimate": values.mean(),
            "se": values.std(),
            "lower": values.quantile(0.025),
            "upper": values.quantile(0.975),
        }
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
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> share = latent.simulation_error["se"] / latent.table["se"]
        >>> bool(share.max() < 0.2)
        True
        """
        noise = noise_of(self._draws.trace) if self._run.noise is None else self._run.noise
        table = pd.DataFrame(noise.T, pd.Index(PARAMETERS, name="parameter"), ["estimate", "se"], copy=True)
        from_controls = self._control_error * self.table["se"]
        return table.assign(estimate=np.hypot(table["estimate"], from_controls))

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters and the log-likelihood, by chain and iteration after burn-in. Long runs are thinned."""
        trace, spacing = self._draws.trace[:, :, :ACCEPTANCE], self._draws.spacing
        n_chains, n_draws, n_columns = trace.shape
        chains = range(1, n_chains + 1)
        iterations = range(1, 1 + n_draws * spacing, spacing)
        index = pd.MultiIndex.from_product([chains, iterations], names=["chain", "iteration"])
        return pd.DataFrame(trace.reshape(-1, n_columns), index, list(TRACED[:ACCEPTANCE]), copy=True)

    @property
    def positions(self) -> Floats:
        """Waves by actors by dimensions: posterior means, within the most common arrangement if there are several."""
        return self._draws.mean.positions.copy()

    @property
    def position_se(self) -> Floats:
        """The posterior standard deviation of each of `positions`, over all arrangements."""
        return self._draws.positions.std(axis=0).astype(float)

    @property
    def observed(self) -> Mask:
        """Waves by actors: whose ties were seen. The others' positions follow from the waves around."""
        return self._observed.active.copy()

    @property
    def radii(self) -> Floats:
        """Each actor's social reach; they add up to 1. With separate radii, the mean of the two."""
        return self._draws.mean.radii.mean(axis=0)

    @property
    def radii_in(self) -> Floats:
        """Each actor's radius for receiving ties. Without separate radii, the same as `radii`."""
        return self._draws.mean.radii[0].copy()

    @property
    def radii_out(self) -> Floats:
        """Each actor's radius for sending ties. Without separate radii, the same as `radii`."""
        return self._draws.mean.radii[-1].copy()

    @functools.cached_property
    def auc(self) -> float:
        """How well the posterior means tell ties from other pairs in the data that were fitted."""
        return scoring.fitted_area_under_curve(self._draws.mean, self._observed)

    @property
    def converged(self) -> bool:
        """Whether every R-hat is below 1.05, every sample size at least 200, and no `se` more than 20% noise."""
        return self._converged

    @property
    def interrupted(self) -> bool:
        """Whether the fit was stopped before its end. Given as `start=`, it goes on."""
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

    def probabilities(self) -> Floats:
        """Each tie's posterior probability under the model, or its expected count.

        Returns
        -------
        ndarray
            Waves by actors by actors. A structural tie has its value, and a tie of an actor outside the group at that
            wave is NaN.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> expected_outdegrees = latent.probabilities().sum(axis=2)
        >>> expected_outdegrees.shape
        (3, 30)
        """
        self._check_usable("probabilities")
        self._require_room("Computing the probabilities")
        return prediction.fitted_waves(self._draws, self._panel, self._model.network, self._observed.counts)

    def missing_ties(self) -> pd.DataFrame:
        """What the model expects of the ties that were not observed.

        Returns
        -------
        DataFrame
            A row for each missing tie: `wave` (from 1), `ego`, `alter`, and `probability` (for counts, `expected`).

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves
        >>> waves[1, 4, 7] = np.nan
        >>> model = sn.LatentSpace(sn.Panel({"friend": waves}))
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> latent.missing_ties()
           wave  ego  alter  probability
        0     2    4      7  ...
        """
        waves, egos, alters = prediction.missing_cells(self._panel, self._model.network)
        values = self.probabilities()[waves, egos, alters] if len(waves) else np.zeros(0)
        name = "expected" if self._observed.counts else "probability"
        actors = self._panel.actors
        return pd.DataFrame({"wave": waves + 1, "ego": actors[egos], "alter": actors[alters], name: values})

    def distances_moved(self) -> pd.DataFrame:
        """How far each actor's mean position moves in each period.

        Returns
        -------
        DataFrame
            Actors by periods (from 1). NaN unless the actor is observed at both ends.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> restless = latent.distances_moved().sum(axis="columns").nlargest(3)
        """
        steps = np.linalg.norm(np.diff(self.positions, axis=0), axis=2)
        is_seen = self.observed[1:] & self.observed[:-1]
        periods = pd.RangeIndex(1, self._panel.n_waves, name="period")
        return pd.DataFrame(np.where(is_seen, steps, np.nan).T, self._panel.actors, periods)

    def predict(self, method: str = "weighted") -> Floats:
        """The probability of each tie at the next wave, or its expected count.

        Parameters
        ----------
        method : {"weighted", "plug_in", "predictive"}
            "weighted" puts the actors at their expected positions (Sewell and Chen, 2015, equation 7). "plug_in" also
            fixes the parameters at their means. "predictive" averages over the posterior and the actors' next steps.

        Returns
        -------
        ndarray
            Actors by actors. Ties that are structural at the last wave keep their value.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> likely = latent.predict("predictive") > 0.5
        >>> likely.shape
        (30, 30)
        """
        self._check_usable("a prediction")
        self._require_room("Predicting the ties")
        method = choice(method, prediction.METHODS, "method")
        rng = np.random.default_rng(key_from(self.seed, _PREDICTION))
        expected = prediction.next_wave(self._draws, method, self._observed.counts, rng)
        return prediction.with_structural(expected, self._network, -1)

    def predict_positions(self) -> pd.DataFrame:
        """Where each actor is expected at the next wave.

        Returns
        -------
        DataFrame
            A row for each actor: the coordinates `x1`, `x2`, ..., and their standard deviations `x1_se`, `x2_se`, ...

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> latent.predict_positions().columns.tolist()
        ['x1', 'x2', 'x1_se', 'x2_se']
        """
        self._check_usable("a prediction")
        means = self.positions[-1]
        deviations = np.sqrt(self.position_se[-1] ** 2 + self._draws.mean.sigma2)
        axes = [f"x{axis + 1}" for axis in range(means.shape[1])]
        columns = axes + [f"{axis}_se" for axis in axes]
        return pd.DataFrame(np.hstack([means, deviations]), self._panel.actors, columns)

    def score_prediction(self, next_wave: Panel | ArrayLike) -> pd.DataFrame:
        """How well each method of `predict` foretells a wave that was not fitted.

        Parameters
        ----------
        next_wave : matrix or Panel
            A matrix with NaN for missing, or a panel that holds the fitted waves and goes on after them.

        Returns
        -------
        DataFrame
            A row for each method, and one for averaging the earlier waves. The columns are `auc`, `sensitivity`,
            `specificity`, the mean squared error `mse`, and the number of `pairs` that were scored.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves
        >>> model = sn.LatentSpace(sn.Panel({"friend": waves[:2]}))
        >>> latent = model.fit(chains=2, tempering=False, seed=1, progress=False)
        >>> latent.score_prediction(waves[2]).index.tolist()
        ['weighted', 'plug_in', 'predictive', 'averaging']
        """
        self._require_room("Scoring a prediction")
        values, known = scoring.read_next_wave(next_wave, self._panel, self._model.network, self._observed)
        predictions = {method: self.predict(method) for method in prediction.METHODS}
        predictions["averaging"] = prediction.with_structural(prediction.averages(self._observed), self._network, -1)
        return scoring.score_table(predictions, values, known if self._observed.directed else np.triu(known))

    def attraction(
        self,
        ego: Hashable | None = None,
        *,
        prior_probability: float = 0.5,
        mean_strength: float | None = None,
        require_reach: bool = True,
        simulation_error: bool = False,
    ) -> pd.DataFrame:
        """Who is drawn toward whom: the edge attraction of Sewell and Chen (2015, section 6).

        Parameters
        ----------
        ego : actor ID, optional
            Asks for that actor's rows only.
        prior_probability : float
            That a pair has attraction, before the data are seen.
        mean_strength : float, optional
            The mean of the exponential prior of its strength. By default 25 times sigma.
        require_reach : bool
            Whether the probability is 0 for a pair that was never within the radius of either.
        simulation_error : bool
            True adds that column, the standard deviation of the probability over seeds. A few draws can decide a
            probability, so look at it before you name a pair.

        Returns
        -------
        DataFrame
            A row for each ordered pair, likeliest first: `ego`, `alter`, the `probability` that ego is drawn toward
            alter, the `strength` as a distance in each period, and whether they were ever `within_reach`.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> pairs = latent.attraction(simulation_error=True)
        >>> pairs.columns.tolist()
        ['ego', 'alter', 'probability', 'strength', 'within_reach', 'simulation_error']
        >>> likely = pairs[pairs["probability"] - 2 * pairs["simulation_error"] > 0.5]
        """
        self._check_usable("attraction")
        if not 0 < number(prior_probability, "prior_probability") < 1:
            raise ModelError(f"prior_probability must lie strictly between 0 and 1, not {prior_probability!r}.")
        if mean_strength is None:
            mean_strength = _STRENGTH_IN_STEPS * self._draws.mean.sigma2**0.5
        return attraction_table(
            self._draws,
            self.observed,
            self._panel.actors,
            prior_probability=prior_probability,
            mean_strength=positive(mean_strength, "mean_strength"),
            require_reach=choice(require_reach, (True, False), "require_reach"),
            with_error=choice(simulation_error, (True, False), "simulation_error"),
            ego=None if ego is None else position_of(ego, self._panel.actors),
        )

    def simulate(
        self, n_waves: int | None = None, *, attraction: Attraction | None = None, seed: int | None = None
    ) -> LatentSimulation:
        """New trajectories and ties of all actors, from the estimates and the positions at the first wave.

        Parameters
        ----------
        n_waves : int, optional
            By default as many as were fitted.
        attraction : dict or DataFrame, optional
            {(ego, alter): strength}, or rows of the table that `.attraction()` gives.
        seed : int, optional
            None draws one, and the result's `.seed` tells which.

        Returns
        -------
        LatentSimulation
            The panel, and the truth behind it.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> made = latent.simulate(5, attraction=latent.attraction().head(3), seed=1)
        >>> made.panel.n_waves
        5
        """
        self._check_usable("a simulation")
        seed = checked_seed(seed)
        n_fitted, n_actors, n_dimensions = self._draws.mean.positions.shape
        n_waves = whole_number(n_fitted if n_waves is None else n_waves, "n_waves", 2, simulation.MOST_WAVES)
        simulation.check_size(n_waves, n_actors, n_dimensions)
        return simulation.simulate(
            self._draws.mean,
            n_waves,
            attraction,
            actors=self._panel.actors,
            name=self._model.network,
            directed=self._observed.directed,
            counts=self._observed.counts,
            seed=seed,
            rng=np.random.default_rng(seed),
        )

    def gof(
        self,
        statistic: str | Iterable[str] | None = None,
        *,
        levels: Sequence[int] | None = None,
        cumulative: bool = True,
        n: int = 500,
        seed: int | None = None,
        progress: bool | Listener = True,
    ) -> GoodnessOfFit | GoodnessOfFitSet:
        """Compare the data with networks simulated from the posterior, as `Fit.gof` does.

        Parameters
        ----------
        statistic : str or list of str, optional
            "outdegree", "indegree", "geodesic", "triad_census" or "shared_partners". None takes the first four.
        levels : list of int, optional
            The degrees, distances or numbers of partners to count.
        cumulative : bool
            Whether to count up to each level, rather than at it.
        n : int
            The number of simulations.
        seed : int, optional
            By default that of the fit.
        progress : bool or function
            True for a progress bar, False for silence, or a function that takes a `sn.Progress`.

        Returns
        -------
        GoodnessOfFit or GoodnessOfFitSet
            One check if `statistic` is a text, and otherwise a set of them by name.

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> check = latent.gof("outdegree", n=100, progress=False)
        >>> chart = check.plot()
        """
        self._check_usable("goodness of fit")
        asked = names(statistic, "statistic") or DEFAULT_STATISTICS
        chosen = [choice(name, STATISTICS, "statistic") for name in asked]
        n = whole_number(n, "n", 20, 100_000)
        seed = checked_seed(self.seed if seed is None else seed)
        if not self.converged:
            warn_user("The fit has not converged, so goodness of fit may mislead.", ConvergenceWarning)
        self._require_room("Testing goodness of fit")
        with reporting(progress, "Goodness of fit is done") as watch:
            checks = {
                name: goodness_of_fit(name, self._observed, self._draws, levels, cumulative, n, seed, watch)
                for name in chosen
            }
        return checks[statistic] if isinstance(statistic, str) else GoodnessOfFitSet(checks)

    def plot(self, color: str | ActorValues | None = None) -> "Chart":
        """The actors' trajectories, in the first two dimensions.

        Parameters
        ----------
        color : str or array, optional
            The name of a covariate or behavior, or a value for each actor.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> chart = latent.plot(color="sex")
        """
        return plots.trajectories(self._actor_map(), self._model.network, color, self._unplaced())

    def plot_distances(self) -> "Chart":
        """Box plots of how far the actors move in each period.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> chart = latent.plot_distances()
        """
        return plots.distances(self.distances_moved())

    def plot_surface(
        self, variable: str | ActorValues, wave: int | None = None, color: str | ActorValues | None = None
    ) -> "Chart":
        """A kriged surface of a numeric variable over the latent space, under the actors.

        Parameters
        ----------
        variable : str or array
            The name of a covariate or behavior, or a value for each actor.
        wave : int, optional
            Shows the positions and values at this wave (from 1). By default, each actor's mean position and value.
        color : str or array, optional
            Colors the actors, as in `plot`.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> chart = latent.plot_surface("drink", wave=3, color="sex")
        """
        return plots.surface(self._actor_map(), variable, wave, color)

    def plot_attraction(self, ego: Hashable, alter: Hashable | None = None) -> "Chart":
        """Ego's trajectory, with a ring in each period that is thick toward where attraction draws ego.

        The rings are von Mises distributions (Sewell and Chen, 2015, section 6.2).

        Parameters
        ----------
        ego : actor ID
            Who is attracted.
        alter : actor ID, optional
            Who attracts. By default all who do with a probability above a half, with rings for the strongest.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
        >>> latent = model.fit(burn_in=500, chains=2, tempering=False, seed=1, progress=False)
        >>> likeliest = latent.attraction().iloc[0]
        >>> chart = latent.plot_attraction(likeliest["ego"], likeliest["alter"])
        """
        return plots.attraction(self._actor_map(), ego, alter, self.attraction)

    @property
    def _panel(self) -> Panel:
        return self._model.panel

    @property
    def _network(self) -> Network:
        return self._panel.networks[self._model.network]

    def _actor_map(self) -> plots.ActorMap:
        return plots.ActorMap(self._panel, self._draws.mean, self.observed)

    def _check_usable(self, what: str) -> None:
        if not self._run.iterations:
            raise ModelError(f"This fit has no draws to base {what} on. {self.message}")

    def _require_room(self, job: Job) -> None:
        require_room(job, self._observed.known.shape)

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

    def _unplaced(self) -> list[str]:
        """The actors whose position is less sure than the others are spread, such as those without any tie."""
        spread = self.positions[self.observed].var(axis=0).sum()
        is_never_observed = ~self.observed.any(axis=0)
        waves_that_count = self.observed | is_never_observed
        doubt = (self.position_se**2).sum(axis=2).mean(axis=0, where=waves_that_count)
        return [str(actor) for actor in self._panel.actors[doubt > spread]]

    def _blocks(self) -> list[Block]:
        heading, form = self._model._summary()
        if not self._run.iterations:
            return [heading, form, self.message]
        table = self.table.astype(object)
        # The variances are far below 1, so fixed decimals would hide them.
        of_variances = ["tau2", "sigma2"], ["estimate", "se", "lower", "upper"]
        table.loc[of_variances] = table.loc[of_variances].map("{:.2e}".format)
        table["ess"] = ["" if np.isnan(size) else f"{size:,.0f}" for size in self._ess]
        notes = verdict.notes(self._run, self._control_error, self._unplaced())
        basis = f"AUC {self.auc:.3f} on the fitted ties. {verdict.describe_chains(self._run)}"
        return [heading, form, table, self.message, basis, *notes]

    def _to_saved(self) -> dict[str, object]:
        return {"model": self._model, "run": self._run}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        model: LatentSpace = saved["model"]
        run: Run = saved["run"]
        if run.draws.positions.shape[1:] != model._shape:
            raise ValueError("the draws do not match the panel")
        if run.noise is not None and np.shape(run.noise) != (2, len(PARAMETERS)):
            raise ValueError("the simulation errors do not match the parameters")
        return cls(model, run)
