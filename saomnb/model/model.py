"""`Model`: the front door. Its methods hold the user's manual, and leave the work to other modules.

Those that lead to a package above this one import it when called, as the methods of `Fit` do.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
import os
from collections.abc import Hashable, Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from saomnb.core.arguments import checked_seed, names, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError, ModelWarning, collecting_warnings, warn_user
from saomnb.core.executors import Workers
from saomnb.core.html import html_block
from saomnb.core.progress import Listener
from saomnb.effects.declaration import REGISTRY
from saomnb.engine.views import Fixtures
from saomnb.estimation.bayes.extras import varying_positions
from saomnb.estimation.methods import choose_estimator
from saomnb.model.fit import Fit
from saomnb.model.fitting import Fitting
from saomnb.model.observed import change_table, target_table
from saomnb.model.saving import ModelRecipe, SavedModel, recipe_of, warn_of_changed_targets
from saomnb.model.simulations import Simulations
from saomnb.specification.advice import advice, summary
from saomnb.specification.design import Design
from saomnb.specification.groups import Panels
from saomnb.specification.identity import Identity, identity_of
from saomnb.specification.options import Options
from saomnb.specification.parameters import ValuesByTerm, index_of
from saomnb.specification.portable import PackedDesign, own_effects, pack, unpack
from saomnb.specification.recentering import explain_recentering
from saomnb.storage.savable import Savable

if TYPE_CHECKING:
    from saomnb.groups.group_fits import GroupFits
    from saomnb.interpret.playback import Playback
    from saomnb.studies.simulation_study import SimulationStudy


class Model(Savable, kind="model"):
    """A formula for each dependent network and behavior, checked against the data.

    Parameters
    ----------
    panel
        A Panel; or a list or dict of them, as groups that share all parameters but the basic rates.
    *formulas
        Such as "friend ~ density + recip + simX(drink)". `sn.list_effects(panel)` shows the terms that apply.
    ties
        By undirected network: "forcing" (the default), "confirmation", "pair_forcing", "pair_agreement",
        "pair_joint" or "tie_based".
    offset
        By network under "confirmation": what is added to the utility of the actor who confirms.
    max_degree
        By network: the most ties that an actor may have.
    boundary
        By behavior: "restrict" (the default) or "absorb".
    rates
        By network: "p*" for the rate function under which the limit is a p* model.
    constraints
        Between dependent networks: "a <= b", "disjoint(a, b)" or "at_least_one(a, b)".
    fixed
        Values to hold parameters at, by term or by (variable, term).
    uncentered
        Covariates whose mean is not subtracted.
    stay
        False makes an actor who gets a turn change a tie.
    missing
        A missing tie starts a period at its last known value ("carry"), or at 0 ("zero").
    monotone
        False lets a variable fall in the simulations of a period in which it only rose, and the reverse.
    choose_absent
        As in RSiena, an actor who has not joined yet, or has left, can still be chosen. False forbids that.
    choice
        "logit", or "probit" for normal errors in the utilities.

    Examples
    --------
    >>> village = sn.datasets.load("village")
    >>> model = sn.Model(village, "friend ~ density + recip + simX(drink)", "drink ~ linear + avAlt(friend)")
    >>> len(model.parameters)  # five effects, and a rate for each variable and period
    9
    """

    _saved: SavedModel | None = None  # what a loaded model is built from, when first used
    _has_other_targets = False  # than it was saved with

    def __init__(
        self,
        panel: Panels,
        *formulas: str,
        ties: Mapping[str, str] | None = None,
        offset: Mapping[str, float] | None = None,
        max_degree: Mapping[str, int] | None = None,
        boundary: Mapping[str, str] | None = None,
        rates: Mapping[str, str] | None = None,
        constraints: Iterable[str] | None = None,
        fixed: ValuesByTerm | None = None,
        uncentered: Iterable[str] | None = None,
        stay: bool = True,
        missing: str = "carry",
        monotone: bool = True,
        choose_absent: bool = True,
        choice: str = "logit",
    ) -> None:
        if len(formulas) == 1 and isinstance(formulas[0], list | tuple):
            formulas = tuple(formulas[0])
        options = Options(
            ties=copy.copy(ties),
            offset=copy.copy(offset),
            max_degree=copy.copy(max_degree),
            boundary=copy.copy(boundary),
            rates=copy.copy(rates),
            constraints=names(constraints, "constraints"),
            fixed=copy.copy(fixed),
            uncentered=names(uncentered, "uncentered"),
            stay=stay,
            missing=missing,
            monotone=monotone,
            choose_absent=choose_absent,
            choice=choice,
        )
        self._design = Design(panel, formulas, options)
        for note in advice(self._design):
            warn_user(note, ModelWarning)

    @property
    def panel(self) -> Panels:
        """The panel, or the list or dict of panels."""
        return self._design.groups.as_given()

    @property
    def formulas(self) -> tuple[str, ...]:
        """The formulas, as they were given."""
        return self._design.formulas

    @property
    def parameters(self) -> pd.MultiIndex:
        """The (variable, term) of each parameter, the basic rates included."""
        return index_of(self._design.layout.parameters)

    def fit(
        self,
        method: str = "mom",
        *,
        conditional: bool | str | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Workers | None = None,
        start: Fit | ValuesByTerm | None = None,
        progress: bool | Listener = True,
        precision: str = "default",
        checkpoint: str | os.PathLike[str] | None = None,
        **settings: object,
    ) -> Fit:
        """Estimate the parameters, going on until converged. An interrupt returns the result so far.

        Parameters
        ----------
        method
            "mom" for the method of moments; "gmom" for generalized moments, with gmm(...) terms; "ml" for
            maximum likelihood (docs/likelihood.md); "bayes" for the posterior (docs/bayes.md).
        conditional
            Whether to condition on the observed amount of change, or in which variable. None does so, as RSiena
            does, if there is one dependent variable and nobody joins or leaves.
        seed
            Gives the same result on any number of threads. None draws one, and `fit.seed` tells which.
        threads
            None uses every core.
        executor
            A concurrent.futures executor or a dask.distributed Client to simulate on; see docs/clusters.md.
        start
            An earlier Fit, also of a model with other effects; or values by term.
        progress
            True for a live plot or a progress bar, False for silence, or a function that takes a `sn.Progress`.
        precision
            "default" asks for an overall convergence ratio below 0.25 in 1,000 final simulations;
            "publication" for one below 0.1 in 5,000.
        checkpoint
            A file that keeps the result so far. If it holds a fit of this model, the fit goes on from there; the
            converged result of the same call is returned at once. See docs/saving.md.
        **settings
            n_simulations, derivatives ("score" or "finite_differences"), initial_gain, diagonalize, dolby,
            double_averaging and max_rounds; see docs/estimation.md. For "ml": n_simulations and max_rounds. For
            "bayes": priors, choice, varying, spread_prior, chains, iterations, burn_in, ess and max_iterations.

        Returns
        -------
        Fit
            The estimates, with the verdict on convergence.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> fit = model.fit(seed=1, progress=False)
        >>> fit.converged
        True

        Add an effect, and start from what is known:

        >>> larger = sn.Model(model.panel, "friend ~ density + recip + transTrip")
        >>> larger.fit(start=fit, seed=1, progress=False).converged
        True
        """
        model = self._variant(choice=settings.pop("choice")) if "choice" in settings else self
        estimator = choose_estimator(model._design, method, conditional, precision, settings)
        fitting = Fitting(
            model, estimator, seed=seed, threads=threads, executor=executor, start=start, checkpoint=checkpoint
        )
        return fitting.run(progress)

    def simulate(
        self,
        theta: Fit | ValuesByTerm,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        conditional: bool | str | None = False,
        executor: Workers | None = None,
    ) -> Simulations:
        """Simulate every period from its observed first wave.

        Parameters
        ----------
        theta
            A Fit; or a dict or Series by term or by (variable, term), with the basic rates "rate(1)", "rate(2)", ...
        n
            The number of runs.
        seed, threads, executor
            As in `fit`.
        conditional
            Whether a period runs until it has changed as much as the data, or in which variable. It then needs no rate.

        Returns
        -------
        Simulations
            The statistics of each run, and its networks and behaviors on request.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> theta = {"rate(1)": 4, "rate(2)": 4, "density": -1.5, "recip": 1.5}
        >>> model.simulate(theta, n=10, seed=1).statistics.shape
        (10, 4)
        """
        conditioning = self._design.conditioning(conditional)
        values = self._parameter_values(theta, conditioning)
        n_runs = whole_number(n, "n", 1)
        seed = checked_seed(seed)
        threads = count_threads(threads)
        return Simulations(self._fixtures, values, n_runs, seed, conditioning, threads, executor)

    def targets(self) -> pd.DataFrame:
        """The observed statistics, which the method of moments makes the simulations match.

        Returns
        -------
        pandas.DataFrame
            A row for each (variable, term), and a column for each period, counted from 1.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> ties_at_wave_2 = model.panel.networks["friend"].waves[1].sum()
        >>> bool(model.targets().loc[("friend", "density"), 1] == ties_at_wave_2)
        True
        """
        return target_table(self._fixtures)

    def change_statistics(
        self, variable: str, ego: int | str = 0, wave: int = 0, group: Hashable | None = None
    ) -> pd.DataFrame:
        """What each of an actor's options would change in each term, at a wave that starts a period.

        Parameters
        ----------
        variable
            The dependent network or behavior.
        ego
            The actor's position, counted from 0; or an ID, if given as text.
        wave
            Counted from 0.
        group
            Which group, if the model has several.

        Returns
        -------
        pandas.DataFrame
            A column for each term. The rows are the alters whose tie is toggled; or -1 and +1 for a behavior, NaN
            where that step leaves its range.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> list(model.change_statistics("friend", ego=3).columns)
        ['density', 'recip']
        """
        return change_table(self._fixtures, variable, ego, wave, group)

    def fit_groups(
        self,
        *,
        seed: int | None = None,
        threads: int | None = None,
        executor: Workers | None = None,
        progress: bool | Listener = True,
        **options: object,
    ) -> GroupFits:
        """Fit this model to each of its groups alone, in parallel, for `sn.meta_analysis`.

        A group that fails is listed with its reason. A term that a group cannot have, such as an effect of sex in a
        girls' school, is left out there. An interrupt returns the fits so far.

        Parameters
        ----------
        seed, threads, executor, progress
            As in `fit`.
        **options
            Further arguments of `fit`, for each group.

        Returns
        -------
        GroupFits
            Each group's `Fit`, by its name.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves
        >>> groups = {"early": sn.Panel({"friend": waves[:2]}), "late": sn.Panel({"friend": waves[1:]})}
        >>> fits = sn.Model(groups, "friend ~ density + recip").fit_groups(seed=1, progress=False)
        >>> list(fits)
        ['early', 'late']
        """
        from saomnb.groups.group_fits import fit_groups

        return fit_groups(self, seed, threads, executor, progress, options)

    def simulation_study(
        self,
        theta: Fit | ValuesByTerm,
        n: int = 200,
        *,
        score_test: str | list[str] | None = None,
        time_test: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        executor: Workers | None = None,
        progress: bool | Listener = True,
        **options: object,
    ) -> SimulationStudy:
        """Bias, coverage and power: simulate data sets from true values, and fit the model to each.

        An interrupt returns the results so far.

        Parameters
        ----------
        theta
            The true values, as in `simulate`.
        n
            The number of data sets.
        score_test, time_test
            Also count how often the score test of these formulas rejects, and how often the time test does.
        seed, threads, executor, progress
            As in `fit`.
        **options
            Further arguments of `fit`, for each data set.

        Returns
        -------
        SimulationStudy
            A `table` by parameter, and the `estimates` of each fit.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> theta = {"rate(1)": 4, "rate(2)": 4, "density": -1.5, "recip": 1.5}
        >>> study = model.simulation_study(theta, n=4, seed=1, progress=False)
        >>> study.estimates.shape
        (4, 4)
        """
        from saomnb.studies.simulation_study import simulation_study

        return simulation_study(self, theta, n, score_test, time_test, seed, threads, executor, progress, options)

    def play(self, theta: Fit | ValuesByTerm, period: int = 1, seed: int | None = None) -> Playback:
        """Simulate one period, and keep every ministep.

        Parameters
        ----------
        theta
            The parameters, as in `simulate`.
        period
            Counted from 1, on through the groups.
        seed
            Gives the same period again. None draws one.

        Returns
        -------
        Playback
            Its `steps` list the ministeps, and `options(step)` what each could have been.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> theta = {"rate(1)": 4, "rate(2)": 4, "density": -1.5, "recip": 1.5}
        >>> playback = model.play(theta, seed=1)
        >>> first_choice = playback.options(0)
        """
        from saomnb.interpret.playback import Playback

        return Playback(self, theta, period, seed)

    def to_rsiena(
        self, folder: str | os.PathLike[str], *, method: str = "mom", conditional: bool | str | None = None
    ) -> Path:
        """Write the data, and an R script that fits this model in RSiena.

        Parameters
        ----------
        folder
            Where the files go. It is made if need be.
        method, conditional
            As in `fit`.

        Returns
        -------
        pathlib.Path
            The script.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
        >>> model.to_rsiena("for RSiena").suffix
        '.R'
        """
        from saomnb.rsiena.export import export

        return export(self, folder, method, conditional)

    def __repr__(self) -> str:
        heading, *lines = summary(self._design)
        return "\n".join([heading, *(f"  {line}" for line in lines)])

    def _repr_html_(self) -> str:
        heading, *lines = map(escape, summary(self._design))
        listing = "\n".join(lines)
        return html_block([f"<p><strong>{heading}</strong></p>", f'<pre style="white-space:pre-wrap">{listing}</pre>'])

    # What the package uses. The analyses reach it through `access`.

    @functools.cached_property
    def _design(self) -> Design:
        """The constructor sets this. So only a loaded model gets here."""
        assert self._saved is not None
        model = self._from_recipe(self._saved)
        if (targets := self._saved["targets"]) is not None:
            self._has_other_targets = warn_of_changed_targets(targets, model.targets())
        return model._design

    @functools.cached_property
    def _fixtures(self) -> Fixtures:
        return Fixtures(self._design)

    @functools.cached_property
    def _identity(self) -> Identity:
        return identity_of(self._design)

    def _variant(self, *formulas: str, panel: Panels | None = None, **options: Any) -> Model:
        """This model with other formulas, data or options. It gives none of the constructor's advice."""
        variant = object.__new__(type(self))
        variant._design = Design(
            self.panel if panel is None else panel,
            formulas or self.formulas,
            dataclasses.replace(self._design.options, **options),
            REGISTRY | own_effects(self._design),
        )
        return variant

    def _parameter_values(self, theta: object, conditioning: str | None = None) -> Floats:
        """A full vector, from a Fit or from a user's values."""
        if not isinstance(theta, Fit):
            return self._design.theta(theta, conditioning)
        if varying_positions(theta._estimate):
            warn_user(
                "Some parameters of this fit vary between groups, and all groups are simulated at the population's "
                "mean. Each group's own values are in fit.groups.",
                ModelWarning,
            )
        values = self._design.theta(theta.theta, conditioning)
        self._warn_of_recentering(theta)
        return values

    def _warn_of_recentering(self, fit: Fit) -> None:
        try:
            fitted = fit.model._design
        except ModelError:  # a saved fit whose own effect is not defined
            return
        if fitted is not self._design and (message := explain_recentering(self._design, fitted)):
            warn_user(message, ModelWarning)

    # Saving, and sending to another process.

    def _to_saved(self) -> Mapping[str, object]:
        if self._saved is not None:
            return self._saved
        is_compiled = "_fixtures" in vars(self)  # the targets are not worth compiling for
        return SavedModel(**recipe_of(self._design), targets=self.targets() if is_compiled else None)

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        model = object.__new__(cls)
        model._saved = SavedModel(
            panel=saved["panel"], formulas=saved["formulas"], options=saved["options"], targets=saved["targets"]
        )
        return model

    @classmethod
    def _from_recipe(cls, recipe: ModelRecipe) -> Self:
        try:
            with collecting_warnings():  # its author has had this advice
                return cls(recipe["panel"], *recipe["formulas"], **recipe["options"])
        except ModelError as error:
            raise ModelError(
                f"The saved model cannot be built here. {error} If it uses a custom effect, run the cell that defines "
                "that effect, and try again. The saved tables can be shown without it."
            ) from None
        except TypeError as error:
            raise ModelError(
                f"The saved model has an option that is not known here ({error}). Update saomnb."
            ) from None

    def __getstate__(self) -> PackedDesign:
        return pack(self._design)

    def __setstate__(self, state: PackedDesign) -> None:
        self._design = unpack(state)
