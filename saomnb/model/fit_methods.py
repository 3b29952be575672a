"""What can be asked of a fit. Each method imports its module when called, so that `import saomnb` stays quick."""

import os
from pathlib import Path
from typing import Any

from saomnb.core.progress import Listener


class FitMethods:
    """The methods of `Fit` that judge and explain it.

    Those that simulate take `n` (runs), `seed` (by default the fit's), `threads` and `progress`, as in `Model.fit`.
    """

    def gof(
        self,
        statistic: Any = None,
        variable: Any = None,
        *,
        period: Any = None,
        group: Any = None,
        levels: Any = None,
        cumulative: bool = True,
        n: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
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
        """
        from saomnb.gof.goodness_of_fit import goodness_of_fit

        where = {"period": period, "group": group, "levels": levels, "cumulative": cumulative}
        return goodness_of_fit(self, statistic, variable, **where, n=n, seed=seed, threads=threads, progress=progress)

    def score_test(
        self,
        *formulas: str,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Test effects that were left out, as in "friend ~ cycle3 + sameX(sex)", without fitting again.

        A term that the model holds fixed is tested at that value. With no formula, all fixed terms are.
        """
        from saomnb.inference.score_tests import score_test

        return score_test(self, formulas, n, seed, threads, progress)

    def wald_test(self, *hypotheses: Any, value: Any = 0.0) -> Any:
        """Test that some parameters, or linear combinations of them, all equal `value` (one, or one for each).

        A hypothesis is a term, a (variable, term), or a dict of weights: {"egoX(age)": 1, "altX(age)": -1}.
        """
        from saomnb.inference.wald import wald_test

        return wald_test(self, hypotheses, value)

    def time_test(
        self,
        *terms: Any,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Test whether the effects (or just these terms) are the same in all periods, without fitting again."""
        from saomnb.inference.heterogeneity import heterogeneity_test

        return heterogeneity_test(self, "period", terms, n, seed, threads, progress)

    def group_test(
        self,
        *terms: Any,
        n: int = 3000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Test whether the effects (or just these terms) are the same in all groups, without fitting again."""
        from saomnb.inference.heterogeneity import heterogeneity_test

        return heterogeneity_test(self, "group", terms, n, seed, threads, progress)

    def suggest(
        self,
        gof: Any = None,
        *,
        effects: Any = "common",
        n: int = 2000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | Listener = True,
    ) -> Any:
        """Rank the effects that are not in the model by their score tests.

        Parameters
        ----------
        gof
            A result of `fit.gof(name)`, or its name or function: rank by how much each effect should mend that.
        effects
            "common" for those in everyday use; "all" for the catalogue, which takes minutes to compile the first
            time; or formulas of your own.
        """
        from saomnb.inference.suggestions import suggest

        return suggest(self, gof, effects, n, seed, threads, progress)

    def explain(self) -> Any:
        """A plain sentence for each parameter."""
        from saomnb.interpret.explanation.sentences import explain

        return explain(self)

    def odds_ratios(self, variable: str | None = None) -> Any:
        """The exponential of each effect, with its 95% interval."""
        from saomnb.interpret.odds_ratios import odds_ratios

        return odds_ratios(self, variable)

    def marginal_effects(self, variable: str | None = None) -> Any:
        """How much each effect changes the probability of an option, on average, with 95% intervals."""
        from saomnb.interpret.marginal_effects import marginal_effects

        return marginal_effects(self, variable)

    def relative_importance(self, variable: str | None = None) -> Any:
        """Each effect's share in the actors' choices, by period and by actor."""
        from saomnb.interpret.relative_importance import relative_importance

        return relative_importance(self, variable)

    def selection_table(
        self, variable: str | None = None, *, network: str | None = None, values: Any = None, period: int = 1
    ) -> Any:
        """What a tie is worth for each value of ego (rows) and alter (columns) on a covariate or behavior."""
        from saomnb.interpret.utility_tables.selection import selection_table

        return selection_table(self, variable, network, values, period)

    def influence_table(
        self, behavior: str | None = None, *, network: str | None = None, n_alters: int | None = None, period: int = 1
    ) -> Any:
        """What each own score (columns) is worth to an actor whose alters all have the row's score.

        `n_alters` matters to effects such as totAlt; by default it is the mean outdegree.
        """
        from saomnb.interpret.utility_tables.influence import influence_table

        return influence_table(self, behavior, network, n_alters, period)

    def actor_statistics(self, *, n: int = 500, seed: int | None = None, progress: bool | Listener = True) -> Any:
        """Each actor's part in each statistic, observed and as the model expects it: whom does it fit poorly?"""
        from saomnb.interpret.actor_statistics import actor_statistics

        return actor_statistics(self, n, seed, progress)

    def bootstrap(
        self,
        n: int = 200,
        *,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | Listener = True,
        **options: Any,
    ) -> Any:
        """Parametric bootstrap standard errors, from fits to n data sets simulated at the estimates.

        `options` are those of `Model.fit`. An interrupt returns the results so far.
        """
        from saomnb.studies.bootstrap import bootstrap

        return bootstrap(self, n, seed, threads, executor, progress, options)  # type: ignore[arg-type]

    def to_rsiena(self, folder: str | os.PathLike[str]) -> Path:
        """Like `Model.to_rsiena`, with this fit's method. The script prints these estimates beside RSiena's."""
        from saomnb.rsiena.export import export_fit

        return export_fit(self, folder)
