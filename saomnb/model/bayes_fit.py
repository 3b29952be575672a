"""The result of Bayesian estimation. Like `Fit`, it imports an analysis or a chart only when that is asked for."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.estimation.bayes.extras import BayesExtras, PosteriorDraws
from saomnb.estimation.mcmc import diagnostics
from saomnb.model import fit_display as display
from saomnb.model.fit import Fit
from saomnb.model.posterior_tables import odds_table, summary
from saomnb.specification.parameters import TermKey, ValuesByTerm, basic_rates

if TYPE_CHECKING:
    from arviz import InferenceData

    from saomnb.charts.theme import Chart
    from saomnb.gof.results import GoodnessOfFit, GoodnessOfFitSet

_PLOTTED_LAGS = 40
_MOST_MINISTEP_CLASSES = 20
_MOST_GOF_DRAWS = 4000  # where each holds values for every period, more would only take memory


class _GofOptions(TypedDict, total=False):
    period: int | Sequence[int] | None
    group: Hashable | None
    levels: Iterable[int] | None
    cumulative: bool
    n: int
    seed: int | None
    threads: int | None
    progress: bool | Listener


class BayesFit(Fit, kind="bayes_fit"):
    """A `Fit` by `method="bayes"`: its estimates are posterior means, and its standard errors posterior deviations.

    For a parameter that varies between groups, it has the population's mean. The analyses that need the same parameters
    in all groups, such as `score_test` and `time_test`, refuse such a fit.

    Attributes
    ----------
    table
        A row for each (variable, term), with the posterior's mean, deviation and central 95%, and checks of the chains.
    draws, ministeps
        The draws by chain, and the length of their paths.
    priors
        Each parameter's prior, to report with the results.
    spreads, groups
        Under `varying=`: how much the groups differ, and their own values.
    acceptance
        The share accepted of each kind of move.

    Examples
    --------
    >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
    >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
    >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
    >>> bool(fit.table.loc[("friend", "recip"), "p_positive"] > 0.95)
    True
    """

    @property
    def table(self) -> pd.DataFrame:
        """A row for each (variable, term): the posterior mean (estimate) and standard deviation (se), and more.

        lower and upper bound the central 95%. p_positive is the probability of a value above 0, and p twice that of
        the less likely sign, but at least one over the number of draws. r_hat and ess judge the chains, in place of
        convergence_t.
        """
        return self._table.copy()

    @property
    def priors(self) -> pd.DataFrame:
        """Each free parameter's prior, as a distribution of scipy.stats, with its median and central 95%."""
        from saomnb.estimation.bayes.priors import describe, distribution

        rows = [(describe(prior), *distribution(prior).ppf([0.5, 0.025, 0.975])) for prior in self._extras.priors]
        return pd.DataFrame(rows, self._free, ["prior", "median", "lower", "upper"])

    @property
    def draws(self) -> pd.DataFrame:
        """Rows (chain, draw) after the burn-in, by free parameter. A long chain is thinned."""
        return pd.DataFrame(self._draws.free.reshape(-1, len(self._free)), self._draw_index(), self._free, copy=True)

    @property
    def ministeps(self) -> pd.Series:
        """For each draw, the length of its paths over all periods."""
        return pd.Series(self._draws.ministeps.ravel().astype(np.int64), self._draw_index(), name="ministeps")

    @property
    def acceptance(self) -> pd.Series:
        """The share accepted of each kind of move."""
        return pd.Series(self._extras.acceptance, dtype=float, name="accepted")

    @property
    def spreads(self) -> pd.DataFrame:
        """The standard deviation between groups of each varying parameter, and the scale of its half-t prior."""
        table = summary(self._draws.spreads, self._varying).drop(columns=["p", "p_positive"])
        return table.assign(prior_scale=self._extras.spread_scales)

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's own value of each varying parameter: rows (group, variable, term)."""
        rows = [(group, *parameter) for group in self._extras.groups for parameter in self._varying]
        index = pd.MultiIndex.from_tuples(rows, names=["group", "variable", "term"])
        by_group = self._draws.by_group
        return summary(by_group.reshape(*by_group.shape[:2], len(rows)), index, self._extras.least_p)

    def geweke(self) -> pd.DataFrame:
        """Geweke's check for a drift: compare the mean of each chain's first tenth with that of its last half.

        Returns
        -------
        pandas.DataFrame
            Z-scores, with a row for each free parameter and a column for each chain. Many beyond 2 call for a longer
            burn-in.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> fit.geweke().columns
        RangeIndex(start=0, stop=2, step=1, name='chain')
        """
        by_chain = diagnostics.geweke(self._enough_draws())
        return pd.DataFrame(by_chain.T, self._free, pd.RangeIndex(len(by_chain), name="chain"))

    def autocorrelation(self, max_lag: int = 40) -> pd.DataFrame:
        """How much the draws resemble earlier ones of their chain. The faster that falls to 0, the better.

        Parameters
        ----------
        max_lag
            The largest distance, counted in the draws that were kept.

        Returns
        -------
        pandas.DataFrame
            A row for each lag from 0, and a column for each free parameter.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> bool(fit.autocorrelation(20).loc[20].max() < 0.5)
        True
        """
        by_lag = diagnostics.autocorrelation(self._enough_draws(), whole_number(max_lag, "max_lag", 1))
        return pd.DataFrame(by_lag, pd.RangeIndex(len(by_lag), name="lag"), self._free)

    def plot_trace(self, *terms: TermKey) -> Chart:
        """Plot the chains. They should look alike, and like noise.

        Parameters
        ----------
        *terms
            Each a term or a (variable, term). By default all free parameters.

        Returns
        -------
        altair chart
            A panel for each parameter, with a line for each chain.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> chart = fit.plot_trace("density", "recip")
        """
        from saomnb.charts.posterior import traces

        return traces(*self._named_draws(terms))

    def plot_density(self, *terms: TermKey) -> Chart:
        """Plot the posterior, with its mean and central 95%.

        Parameters
        ----------
        *terms
            Each a term or a (variable, term). By default all free parameters.

        Returns
        -------
        altair chart
            A panel for each parameter.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> chart = fit.plot_density("recip")
        """
        from saomnb.charts.posterior import densities

        return densities(*self._named_draws(terms))

    def plot_autocorrelation(self, *terms: TermKey) -> Chart:
        """Plot `autocorrelation` against the lag.

        Parameters
        ----------
        *terms
            Each a term or a (variable, term). By default all free parameters.

        Returns
        -------
        altair chart
            A panel for each parameter.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> chart = fit.plot_autocorrelation("rate(1)")
        """
        from saomnb.charts.posterior import autocorrelations

        draws, names = self._named_draws(terms)
        return autocorrelations(diagnostics.autocorrelation(draws, _PLOTTED_LAGS), names)

    def plot_groups(self, *terms: TermKey) -> Chart:
        """Plot the groups' own posteriors beside that of the population's mean, for a fit with `varying=`.

        Parameters
        ----------
        *terms
            Each a term or a (variable, term). By default all that vary.

        Returns
        -------
        altair chart
            A panel for each parameter, with an interval for each group.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2]
        >>> classes = [sn.Panel({"friend": waves[:, n : n + 10, n : n + 10]}) for n in (0, 10, 20)]
        >>> model = sn.Model(classes, "friend ~ density")
        >>> fit = model.fit("bayes", varying=["density"], chains=1, ess=20, seed=1, progress=False)
        >>> chart = fit.plot_groups("density")
        """
        from saomnb.charts.posterior import group_intervals

        chosen, names = self._choose(terms, self._varying)
        means = self._enough_draws()[..., self._free.get_indexer(self._varying[chosen])]
        return group_intervals(self._draws.by_group[..., chosen], means, self._extras.groups, names)

    def odds(self, difference: ValuesByTerm, by_ministeps: int = 1) -> pd.DataFrame:
        """The posterior predictive odds that an actor takes one option rather than another.

        This follows section 4.3 of Koskinen (2004), and needs the logit.

        Parameters
        ----------
        difference
            By term, the first option's change statistic less the second's.
        by_ministeps
            Above 1, adds rows for so many classes of the draws, by the length of their paths.

        Returns
        -------
        pandas.DataFrame
            The log odds with their deviation and central 95%, the mean odds, and the probability that they exceed 1.

        Examples
        --------
        Returning a tie is more likely than making one to somebody else:

        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> bool(fit.odds({"recip": 1}).loc["all", "odds"] > 1)
        True
        """
        design = self.model._design
        draws = self._draws_of_all_parameters()
        weights = design.values_by_position(difference, "odds")
        if design.options.choice == "probit":
            raise ModelError("Under the probit, the odds of two options depend on all the others. Use the logit.")
        entries = [design.layout.parameters[position] for position in weights]
        are_on_choices = all(entry.term is not None and entry.term.role == "objective" for entry in entries)
        if not are_on_choices or len({entry.variable for entry in entries}) != 1:
            raise ModelError('odds takes effects on the choices in one variable, as in {"density": -2, "recip": -1}.')
        log_odds = draws[:, list(weights)] @ list(weights.values())
        n_classes = whole_number(by_ministeps, "by_ministeps", 1, _MOST_MINISTEP_CLASSES)
        return odds_table(log_odds, self._draws.ministeps.ravel(), n_classes)

    def paths(
        self, n: int = 1, seed: int | None = None, threads: int | None = None, progress: bool | Listener = True
    ) -> pd.DataFrame:
        """Ways in which the data may have come about, each at its own draw from the posterior.

        Parameters
        ----------
        n
            The number of paths through all periods.
        seed, threads, progress
            As in `Model.fit`. The seed is by default the fit's.

        Returns
        -------
        pandas.DataFrame
            A row for each ministep. Its `change` is 0 for a turn that changed nothing.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> list(fit.paths(2).columns)
        ['path', 'period', 'time', 'variable', 'ego', 'alter', 'change']
        """
        from saomnb.interpret.sampled_paths import MOST_PATHS, sample_paths

        n = whole_number(n, "n", 1, MOST_PATHS)
        draws = self._draws_by_slot(n)
        return sample_paths(self, draws[np.arange(n) % len(draws)], seed, threads, progress)

    def gof(
        self,
        statistic: str | Callable[..., object] | Sequence[str | Callable[..., object]] | None = None,
        variable: str | Sequence[str] | None = None,
        **options: Unpack[_GofOptions],
    ) -> GoodnessOfFit | GoodnessOfFitSet:
        """Posterior predictive goodness of fit: as `Fit.gof`, but each run has its own draw of the parameters.

        Parameters
        ----------
        statistic
            A name such as "outdegree" or "triad_census", a function, a list of these, or None for all that apply.
        variable
            Which network or behavior, or a list of them. By default the first that fits.
        **options
            period, group, levels, cumulative, n, seed, threads and progress, as in `Fit.gof`.

        Returns
        -------
        GoodnessOfFit or GoodnessOfFitSet
            One test with its `p` and `plot()`; or for several statistics, one for each by name.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> 0 <= fit.gof("outdegree", n=200).p <= 1
        True
        """
        from saomnb.gof.goodness_of_fit import goodness_of_fit

        draws = self._draws_by_slot(_MOST_GOF_DRAWS) if self._extras.varying else self._draws_of_all_parameters()
        return goodness_of_fit(self, statistic, variable, **options, draws=draws)

    def to_arviz(self) -> InferenceData:
        """Hand the draws to ArviZ, which must be installed, for its further checks and plots.

        Returns
        -------
        arviz.InferenceData
            A variable for each parameter, and `ministeps` among the sample's statistics. From ArviZ 1 on, a DataTree.

        Examples
        --------
        >>> waves = sn.datasets.load("village").networks["friend"].waves[:2, :20, :20]
        >>> model = sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")
        >>> fit = model.fit("bayes", chains=2, ess=100, seed=1, progress=False)
        >>> list(fit.to_arviz().posterior.data_vars)  # doctest: +SKIP
        ['rate(1)', 'density', 'recip']
        """
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ. Install it with: %pip install arviz") from None

        def arviz_names(parameters: pd.MultiIndex) -> list[str]:
            return [name.replace("/", "|") for name in self._names(parameters)]  # a slash would be read as a path

        posterior = dict(zip(arviz_names(self._free), np.moveaxis(self._enough_draws(), 2, 0), strict=True))
        dims = {}
        if self._extras.varying:
            for number, name in enumerate(arviz_names(self._varying)):
                posterior[f"{name} by group"] = self._draws.by_group[..., number]
                posterior[f"{name} spread"] = self._draws.spreads[..., number]
                dims[f"{name} by group"] = ["group"]
        parts = {"posterior": posterior, "sample_stats": {"ministeps": self._draws.ministeps}}
        coords = {"group": list(self._extras.groups)}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**parts, coords=coords, dims=dims)
        return arviz.from_dict(parts, coords=coords, dims=dims)

    def __repr__(self) -> str:
        return display.as_text(self._table_with_spreads(), self._estimate)

    def _repr_html_(self) -> str:
        return display.as_html(self._table_with_spreads(), self._estimate)

    # Tables

    @functools.cached_property
    def _table(self) -> pd.DataFrame:
        table = summary(self._draws.free, self._free, self._extras.least_p).reindex(self._index)
        table["estimate"] = self._estimate.theta
        table.loc[basic_rates(self._index), ["p", "p_positive"]] = np.nan  # a rate has only one sign
        return table.assign(convergence_t=np.nan, fixed=self._estimate.is_fixed)

    def _table_with_spreads(self) -> pd.DataFrame:
        if not self._extras.varying:
            return self._table
        spreads = self.spreads.assign(fixed=False)
        rows = [(f"{variable}: spread between groups", term) for variable, term in spreads.index]
        spreads.index = pd.MultiIndex.from_tuples(rows)
        return pd.concat([self._table, spreads])

    # The parameters

    @property
    def _free(self) -> pd.MultiIndex:
        return self._index[~self._estimate.is_fixed]

    @property
    def _varying(self) -> pd.MultiIndex:
        if not self._extras.varying:
            raise ModelError('No parameter of this fit varies between groups. Use fit(method="bayes", varying=[...]).')
        return self._index[list(self._extras.varying)]

    def _names(self, parameters: pd.MultiIndex) -> list[str]:
        has_several_variables = len(set(self._index.get_level_values(0))) > 1
        return [f"{variable}: {term}" if has_several_variables else term for variable, term in parameters]

    def _choose(self, keys: Sequence[TermKey], among: pd.MultiIndex) -> tuple[list[int], list[str]]:
        """The positions and names of the parameters that the user asks for, by default of all."""
        names = self._names(among)
        spellings = [((variable, term), term, name) for (variable, term), name in zip(among, names, strict=True)]
        chosen = [] if keys else list(range(len(among)))
        for key in keys:
            is_key = isinstance(key, str | tuple)  # an array could not be compared
            found = [position for position, known in enumerate(spellings) if is_key and key in known]
            if not found:
                hint = near_matches(str(key), names) or f" Choose from {', '.join(names)}."
                raise ModelError(f"This fit has no draws of {key!r} here.{hint}")
            chosen += [position for position in found if position not in chosen]
        return chosen, [names[position] for position in chosen]

    # The draws

    @functools.cached_property
    def _extras(self) -> BayesExtras:
        return BayesExtras.of(self._estimate)

    @functools.cached_property
    def _draws(self) -> PosteriorDraws:
        return self._extras.draws(len(self._free))

    def _draw_index(self) -> pd.MultiIndex:
        n_chains, n_draws = self._draws.ministeps.shape
        return pd.MultiIndex.from_product([range(n_chains), range(n_draws)], names=["chain", "draw"])

    def _enough_draws(self) -> Floats:
        """By chain, draw and free parameter. Refuses a fit that was stopped before it had any to speak of."""
        if self._draws.free.shape[1] < diagnostics.FEWEST_DRAWS:
            raise ModelError(f"This fit has no draws yet. {self.message}")
        return self._draws.free

    def _named_draws(self, keys: Sequence[TermKey]) -> tuple[Floats, list[str]]:
        chosen, names = self._choose(keys, self._free)
        return self._enough_draws()[..., chosen], names

    def _draws_of_all_parameters(self) -> Floats:
        """A row for each draw of any chain, with the fixed parameters too."""
        free = self._enough_draws().reshape(-1, len(self._free))
        rows = np.tile(self._estimate.theta, (len(free), 1))
        rows[:, ~self._estimate.is_fixed] = free
        return rows

    def _draws_by_slot(self, n_most: int) -> Floats:
        """By draw, period and slot, for some draws that are spread evenly. Each group has its own values."""
        design = self.model._design
        rows = self._draws_of_all_parameters()
        n_picked = min(n_most, len(rows))
        picked = np.arange(n_picked) * len(rows) // n_picked
        slots = np.array([design.layout.to_slots(row) for row in rows[picked]])
        by_group = self._draws.by_group.reshape(len(rows), *self._draws.by_group.shape[2:])
        group_of_period = [group for group, _ in design.groups.periods]
        varying_slots = design.layout.slots[list(self._extras.varying)]
        slots[:, :, varying_slots] = by_group[picked][:, group_of_period]
        return slots
