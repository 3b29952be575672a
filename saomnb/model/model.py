"""An actor-oriented model of a panel."""

import copy
import dataclasses
import functools
import os
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import checked_seed, names, whole_number
from saomnb.core.cores import count_threads
from saomnb.core.errors import ConvergenceWarning, ModelError, ModelWarning, warn_user
from saomnb.core.executors import check_executor
from saomnb.core.html import html_block
from saomnb.core.progress import Listener, Progress
from saomnb.effects.declaration import REGISTRY
from saomnb.engine import inspection
from saomnb.engine.forward.period import restart
from saomnb.engine.views import Fixtures
from saomnb.engine.watching import Watch, listener_for, watching
from saomnb.engine.workspace import Workspace
from saomnb.estimation.bayes.extras import varying_positions
from saomnb.estimation.estimate import Estimate
from saomnb.estimation.methods import choose_estimator
from saomnb.estimation.request import Request
from saomnb.model.fit import Fit
from saomnb.model.kinds import make_fit
from saomnb.model.model_methods import ModelMethods
from saomnb.model.resuming import Resumption
from saomnb.model.saving import SavedModel
from saomnb.model.simulations import Simulations
from saomnb.specification.advice import advice, explain_repeated_group, summary
from saomnb.specification.design import Design
from saomnb.specification.groups import Panels
from saomnb.specification.identity import Identity, identity_of
from saomnb.specification.options import Options
from saomnb.specification.parameters import index_of
from saomnb.specification.portable import own_effects, pack, unpack
from saomnb.specification.recentering import explain_recentering
from saomnb.storage import Checkpoint


class Model(ModelMethods, SavedModel, kind="model"):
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
    """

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
        fixed: Mapping[Any, float] | None = None,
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

    @functools.cached_property
    def _fixtures(self) -> Fixtures:
        return Fixtures(self._design)

    @functools.cached_property
    def _identity(self) -> Identity:
        return identity_of(self._design)

    def __getstate__(self) -> tuple[Any, ...]:
        return pack(self._design)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._design = unpack(state)

    def _variant(self, *formulas: str, panel: Panels | None = None, **options: Any) -> "Model":
        """This model with other formulas, data or options. It gives none of the constructor's advice."""
        variant, design = object.__new__(type(self)), self._design
        variant._design = Design(
            self.panel if panel is None else panel,
            formulas or self.formulas,
            dataclasses.replace(design.options, **options),
            REGISTRY | own_effects(design),
        )
        return variant

    @property
    def panel(self) -> Any:
        """The panel, or the list or dict of panels."""
        return self._design.groups.shaped_as_given(self._design.groups.panels)

    @property
    def formulas(self) -> tuple[str, ...]:
        return self._design.formulas

    @property
    def parameters(self) -> pd.MultiIndex:
        """The (variable, term) of each parameter, the basic rates included."""
        return index_of(self._design.layout.parameters)

    def targets(self) -> pd.DataFrame:
        """The observed statistics: rows (variable, term), and a column for each period, counted from 1."""
        layout = self._design.layout
        targets = layout.by_period(inspection.targets(Workspace(self._fixtures)))
        return pd.DataFrame(targets.T, index_of(layout.entries), pd.RangeIndex(1, len(targets) + 1, name="period"))

    def change_statistics(self, variable: str, ego: Any = 0, wave: int = 0, group: Any = None) -> pd.DataFrame:
        """What each of an actor's options would change in each term, at a wave that starts a period.

        The rows are the alters whose tie is toggled; or -1 and +1 for a behavior, NaN where that step leaves its
        range. `ego` and `wave` are positions, counted from 0; an `ego` given as text is an ID.
        """
        design = self._design
        periods = design.groups.periods_of(group)
        period = periods[whole_number(wave, "wave (counted from 0; the last starts no period)", 0, len(periods) - 1)]
        panel = design.groups.panels[design.groups.periods[period][0]]
        if isinstance(ego, str) and ego in panel.actors:
            ego = panel.actors.get_loc(ego)
        ego = whole_number(ego, "ego (a position, or an ID that is text)", 0, panel.n_actors - 1)
        kind = design.dependent(variable).kind
        workspace = Workspace(self._fixtures)
        restart(workspace.periods[period])
        process = workspace.process(variable, period)
        labels = {it.slot: it.label for it in design.layout.entries}
        options = pd.Index([-1, 1], name="step")
        if kind != "behavior":
            columns = panel.networks[variable].columns
            options = (panel.actors if columns is None else columns).rename("alter")
            if design.rules[variable].levels > 2:
                options = pd.MultiIndex.from_product([[1, -1], options], names=["step", "alter"])
        terms = pd.Index([labels[term.slot] for term in process.terms], name="term")
        return pd.DataFrame(inspection.change_statistics(process, ego), options, terms)

    def _parameter_values(self, theta: object, conditioning: str | None = None) -> NDArray[np.float64]:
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

    def simulate(
        self,
        theta: Any,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        conditional: bool | str | None = False,
        executor: Any = None,
    ) -> Simulations:
        """Simulate every period n times from its observed first wave.

        `theta` is a Fit, or a dict or Series by (variable, term) or by term, with the basic rates "rate(1)",
        "rate(2)", ... A conditional period runs until it has changed as much as the data, so it needs no rate.
        """
        design = self._design
        conditioning = design.conditioning(conditional)
        values = self._parameter_values(theta, conditioning)
        n, seed, threads = whole_number(n, "n", 1), checked_seed(seed), count_threads(threads)
        return Simulations(self._fixtures, values, n, seed, conditioning, threads, executor)

    def fit(
        self,
        method: str = "mom",
        *,
        conditional: bool | str | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        start: Any = None,
        progress: bool | Listener = True,
        precision: str = "default",
        checkpoint: str | os.PathLike[str] | None = None,
        **settings: Any,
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
        """
        model = self._variant(choice=settings.pop("choice")) if "choice" in settings else self
        estimator = choose_estimator(model._design, method, conditional, precision, settings)
        is_seed_given = seed is not None
        seed, threads, executor = checked_seed(seed), count_threads(threads), check_executor(executor)
        resumption = Resumption(model, estimator, seed if is_seed_given else None, start)
        file = None if checkpoint is None else Checkpoint(checkpoint)
        if file is not None:
            resumption.take_checkpoint(file, str(checkpoint))
        if resumption.finished is not None:
            if callable(progress):
                Watch(progress).finish(True, "Converged", resumption.finished.message)
            model._warn_of_repeated_group()
            return make_fit(model, resumption.finished)
        listener = listener_for(progress)

        def fit_to_keep(estimate: Estimate) -> Fit:
            fit = make_fit(model, dataclasses.replace(estimate, origin=origin))
            if file is not None:
                resumption.spare_other_work(fit, file)
            return fit

        def listen(event: Progress) -> None:
            listener(event)
            if file is not None and event.stage == "running" and (snapshot := watch.snapshot) is not None:
                file.offer(lambda: fit_to_keep(snapshot()))

        with watching(listen) as watch:
            origin = resumption.origin()
            request = Request(
                fixtures=model._fixtures,
                start=resumption.values,
                earlier=resumption.earlier,
                seed=seed,
                threads=threads,
                watch=watch,
                executor=executor,
                parent=resumption.parent,
                checkpoint=resumption.checkpoint,
                is_seed_given=is_seed_given,
            )
            estimate = estimator.run(request)
        result = fit_to_keep(estimate)
        if file is not None:
            file.write(result)
        phase = "Not converged" if estimate.status == "failed" else estimate.status.capitalize()
        watch.finish(estimate.status == "converged", phase, estimate.message)
        if estimate.status != "converged":
            warn_user(estimate.message, ConvergenceWarning)
        model._warn_of_repeated_group()
        return result

    def _warn_of_repeated_group(self) -> None:
        if message := explain_repeated_group(self._design):
            warn_user(message, ModelWarning)

    def __repr__(self) -> str:
        heading, *lines = summary(self._design)
        return "\n".join([heading, *(f"  {line}" for line in lines)])

    def _repr_html_(self) -> str:
        heading, *lines = map(escape, summary(self._design))
        listing = "\n".join(lines)
        return html_block([f"<p><strong>{heading}</strong></p>", f'<pre style="white-space:pre-wrap">{listing}</pre>'])
