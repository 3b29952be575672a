"""`Fit`, and what can be asked of it.

Each method is a door to an analysis in a package above this one, and holds its user's manual. It imports the analysis
when called, which keeps the layers apart and `import saomnb` quick.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from saomnb.core.executors import Workers
from saomnb.core.progress import Listener
from saomnb.model.fit_figures import FitFigures
from saomnb.specification.parameters import TermKey

if TYPE_CHECKING:
    from saomnb.gof.choosing_statistics import GofStatistic
    from saomnb.gof.results import GoodnessOfFit, GoodnessOfFitSet
    from saomnb.inference.gof_forecast import GofToMend
    from saomnb.inference.heterogeneity import HeterogeneityTest
    from saomnb.inference.score_tests import ScoreTest
    from saomnb.inference.suggestions import Suggestions
    from saomnb.inference.wald import Hypothesis, WaldTest
    from saomnb.interpret.actor_statistics import ActorStatistics
    from saomnb.interpret.explanation.sentences import Explanation
    from saomnb.interpret.marginal_effects import MarginalEffects
    from saomnb.interpret.odds_ratios import OddsRatios
    from saomnb.interpret.relative_importance import RelativeImportance
    from saomnb.interpret.utility_tables.table import UtilityTable
    from saomnb.studies.bootstrap import Bootstrap


class Fit(FitFigures, kind="fit"):
    """Estimates with their standard errors and convergence checks. `Model.fit` makes one.

    Look at `converged` before anything else. The methods then check the model (`gof`, `time_test`, `suggest`), test
    hypotheses (`wald_test`, `score_test`) and say what it means (`explain`, `odds_ratios`, `selection_table`).

    Attributes
    ----------
    table
        A row for each (variable, term), with the estimate, its standard error, p and a 95% interval.
    theta, covariance
        The estimates, and their covariance matrix.
    converged, message
        The verdict, and in words what to try if it is no.
    model, method, seed
        What was fitted, and how.

    Examples
    --------
    >>> village = sn.datasets.load("village")
    >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
    >>> fit.converged
    True
    >>> bool(fit.table.loc[("friend", "recip"), "lower"] > 0)
    True
    """

    def gof(
        self,
        statistic: GofStatistic | Sequence[GofStatistic] | None = None,
        variable: str | Sequence[str] | None = None,
        *,
        period: int | Sequence[int] | None = None,
        group: Hashable | None = None,
        levels: Iterable[int] | None = None,
        cumulative: bool = True,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> GoodnessOfFit | GoodnessOfFitSet:
        """Goodness of fit: does the model reproduce features that it was not fitted to? A small p says no.

        Parameters
        ----------
        statistic
            "outdegree", "indegree", "geodesic", "triad_census", "shared_partners", "behavior", "ego_alter",
            "mixed_triad_census" or "mixed_dyad_census"; a function that takes an array for each variable and returns
            numbers; a list of these; or None for all that apply.
        variable
            Which network or behavior, or a list of them. By default the first that fits.
        period, group
            Only these periods, counted from 1, or this group. By default the statistics are summed over all.
        levels, cumulative
            For a distribution: the values to look at, and whether to count all up to each.
        n
            The number of simulations.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        GoodnessOfFit or GoodnessOfFitSet
            One test with its `p` and `plot()`; or for several statistics, one for each by name.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> gof = fit.gof("outdegree", n=200)
        >>> 0 <= gof.p <= 1
        True
        """
        from saomnb.gof.goodness_of_fit import goodness_of_fit

        return goodness_of_fit(
            self,
            statistic,
            variable,
            period=period,
            group=group,
            levels=levels,
            cumulative=cumulative,
            n=n,
            seed=seed,
            threads=threads,
            progress=progress,
        )

    def score_test(
        self,
        *formulas: str,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> ScoreTest:
        """Test effects that were left out, without fitting again.

        Parameters
        ----------
        *formulas
            The effects to test, as in "friend ~ cycle3 + sameX(sex)". A term that the model holds fixed is tested at
            that value. With no formula, all fixed terms are.
        n
            The number of simulations.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        ScoreTest
            The joint `p`, and a `table` with a row for each effect.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> test = fit.score_test("friend ~ transTrip", n=500)
        >>> test.p < 0.05
        True
        """
        from saomnb.inference.score_tests import score_test

        return score_test(self, formulas, n, seed, threads, progress)

    def wald_test(self, *hypotheses: Hypothesis, value: float | Sequence[float] = 0.0) -> WaldTest:
        """Test that some parameters, or linear combinations of them, all have a given value.

        Parameters
        ----------
        *hypotheses
            Each a term, a (variable, term), or a dict of weights such as {"egoX(age)": 1, "altX(age)": -1}.
        value
            What they equal under the null hypothesis: one number, or one for each.

        Returns
        -------
        WaldTest
            The joint `p`, and a `table` with a row for each hypothesis.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> fit.wald_test("recip").p < 0.05
        True
        """
        from saomnb.inference.wald import wald_test

        return wald_test(self, hypotheses, value)

    def time_test(
        self,
        *terms: TermKey,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> HeterogeneityTest:
        """Test whether the effects are the same in all periods, without fitting again.

        Parameters
        ----------
        *terms
            Only these terms, each by its name or as (variable, term). By default all.
        n
            The number of simulations.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        HeterogeneityTest
            The joint `p`, with tests by effect and by period.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> test = fit.time_test("recip", n=500)
        >>> test.df
        1
        """
        from saomnb.inference.heterogeneity import heterogeneity_test

        return heterogeneity_test(self, "period", terms, n, seed, threads, progress)

    def group_test(
        self,
        *terms: TermKey,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> HeterogeneityTest:
        """Test whether the effects are the same in all groups, without fitting again.

        Parameters
        ----------
        *terms
            Only these terms, each by its name or as (variable, term). By default all.
        n
            The number of simulations.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        HeterogeneityTest
            The joint `p`, with tests by effect and by group.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves
        >>> groups = [sn.Panel({"friend": waves[:2]}), sn.Panel({"friend": waves[1:]})]
        >>> fit = sn.Model(groups, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> fit.group_test(n=500).df
        2
        """
        from saomnb.inference.heterogeneity import heterogeneity_test

        return heterogeneity_test(self, "group", terms, n, seed, threads, progress)

    def suggest(
        self,
        gof: GofToMend | None = None,
        *,
        effects: str | Sequence[str] = "common",
        n: int = 2000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Suggestions:
        """Rank the effects that are not in the model by their score tests.

        Parameters
        ----------
        gof
            A result of `fit.gof(name)`, or its name or function: rank by how much each effect should mend that.
        effects
            "common" for those in everyday use; "all" for the catalogue, which takes minutes to compile the first
            time; or formulas of your own.
        n
            The number of simulations.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        Suggestions
            A `table` with the most promising effect first.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> suggestions = fit.suggest(effects=["friend ~ transTrip + cycle3"], n=500)
        >>> len(suggestions.table)
        2
        """
        from saomnb.inference.suggestions import suggest

        return suggest(self, gof, effects, n, seed, threads, progress)

    def explain(self) -> Explanation:
        """Say in a plain sentence what each parameter means.

        Returns
        -------
        Explanation
            The sentences, which show themselves in a notebook.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> sentences = fit.explain()
        >>> "recip" in str(sentences)
        True
        """
        from saomnb.interpret.explanation.sentences import explain

        return explain(self)

    def odds_ratios(self, variable: str | None = None) -> OddsRatios:
        """The exponential of each effect: the factor by which one unit of it changes the odds of a choice.

        Parameters
        ----------
        variable
            Only the effects on this network or behavior.

        Returns
        -------
        OddsRatios
            A `table` with each ratio and its 95% interval.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> ("friend", "recip") in fit.odds_ratios().table.index
        True
        """
        from saomnb.interpret.odds_ratios import odds_ratios

        return odds_ratios(self, variable)

    def marginal_effects(self, variable: str | None = None) -> MarginalEffects:
        """How much each effect changes the probability of an option, on average.

        Parameters
        ----------
        variable
            Only the effects on this network or behavior.

        Returns
        -------
        MarginalEffects
            A `table` with each change and its 95% interval.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> ("friend", "recip") in fit.marginal_effects().table.index
        True
        """
        from saomnb.interpret.marginal_effects import marginal_effects

        return marginal_effects(self, variable)

    def relative_importance(self, variable: str | None = None) -> RelativeImportance:
        """Each effect's share in the actors' choices.

        Parameters
        ----------
        variable
            Only the effects on this network or behavior.

        Returns
        -------
        RelativeImportance
            The shares by period in its `table`, and by actor.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> shares = fit.relative_importance().table
        >>> shares.sum().round(6).tolist()
        [1.0, 1.0]
        """
        from saomnb.interpret.relative_importance import relative_importance

        return relative_importance(self, variable)

    def selection_table(
        self,
        variable: str | None = None,
        *,
        network: str | None = None,
        values: Iterable[float] | None = None,
        period: int = 1,
    ) -> UtilityTable:
        """What a tie is worth for each value of ego and alter on a covariate or behavior.

        Parameters
        ----------
        variable
            The covariate or behavior. It can be left out if the network's effects use only one.
        network
            The dependent network, if the model has several.
        values
            The values to tabulate. By default they span the observed ones.
        period
            Counted from 1. It matters for effects that differ between periods.

        Returns
        -------
        UtilityTable
            A `table` with a row for each value of ego, and a column for each value of alter.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip + simX(age)").fit(seed=1, progress=False)
        >>> fit.selection_table("age", values=[14, 15, 16]).table.shape
        (3, 3)
        """
        from saomnb.interpret.utility_tables.selection import selection_table

        return selection_table(self, variable, network, values, period)

    def influence_table(
        self, behavior: str | None = None, *, network: str | None = None, n_alters: int | None = None, period: int = 1
    ) -> UtilityTable:
        """What each score on a behavior is worth to an actor whose alters all have one score.

        Parameters
        ----------
        behavior, network
            The dependent behavior, and the network of influence, if the model has several.
        n_alters
            The actor's number of alters, which matters to effects such as totAlt. By default the mean outdegree.
        period
            Counted from 1. It matters for effects that differ between periods.

        Returns
        -------
        UtilityTable
            A `table` with a row for each score of the alters, and a column for each own score.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> model = sn.Model(village, "friend ~ density + recip", "drink ~ linear + quad + avAlt(friend)")
        >>> fit = model.fit(seed=1, progress=False)
        >>> table = fit.influence_table().table
        >>> favorite_score = table.idxmax(axis="columns")
        """
        from saomnb.interpret.utility_tables.influence import influence_table

        return influence_table(self, behavior, network, n_alters, period)

    def actor_statistics(
        self, *, n: int = 500, seed: int | None = None, progress: bool | Listener = True
    ) -> ActorStatistics:
        """Each actor's part in each statistic, observed and as the model expects it: whom does it fit poorly?

        Parameters
        ----------
        n
            The number of simulations.
        seed, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        ActorStatistics
            The observed parts in its `table`, beside the `expected` ones.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> parts = fit.actor_statistics(n=50)
        >>> gaps = parts.table - parts.expected
        """
        from saomnb.interpret.actor_statistics import actor_statistics

        return actor_statistics(self, n, seed, progress)

    def bootstrap(
        self,
        n: int = 200,
        *,
        seed: int | None = None,
        threads: int | None = None,
        executor: Workers | None = None,
        progress: bool | Listener = True,
        **options: object,
    ) -> Bootstrap:
        """Standard errors by the parametric bootstrap: simulate data sets at the estimates, and fit each.

        An interrupt returns the results so far.

        Parameters
        ----------
        n
            The number of data sets.
        seed, threads, executor, progress
            As in `Model.fit`. The seed is by default the fit's.
        **options
            Further arguments of `Model.fit`, for each fit.

        Returns
        -------
        Bootstrap
            A `table` of standard errors and intervals, and the `estimates` of each fit.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> len(fit.bootstrap(4, progress=False).estimates)
        4
        """
        from saomnb.studies.bootstrap import bootstrap

        return bootstrap(self, n, seed, threads, executor, progress, options)

    def to_rsiena(self, folder: str | os.PathLike[str]) -> Path:
        """Write the data, and an R script that fits this model in RSiena and prints these estimates beside its own.

        Parameters
        ----------
        folder
            Where the files go. It is made if need be.

        Returns
        -------
        pathlib.Path
            The script.

        Examples
        --------
        >>> village = sn.datasets.load("village")
        >>> fit = sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
        >>> fit.to_rsiena("for RSiena").suffix
        '.R'
        """
        from saomnb.rsiena.export import export_fit

        return export_fit(self, folder)
