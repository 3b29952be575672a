"""The result of Bayesian estimation."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, near_matches
from saomnb.core.progress import Listener
from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.model import fit_display as display
from saomnb.model.fit import Fit
from saomnb.model.posterior_tables import odds_table, summary

_FEWEST_DRAWS = 8


class BayesFit(Fit, kind="bayes_fit"):
    """A `Fit` by `method="bayes"`. For a parameter that varies between groups, it has the population's mean."""

    @functools.cached_property
    def _stored(self) -> tuple[Floats, Floats, Floats, Floats]:
        """By chain and draw: the free parameters, the groups' own values, the spreads, and the ministeps."""
        extras = self._estimate.extras
        draws = np.asarray(extras["store"]["draws"]).swapaxes(0, 1)
        n_free, shape = len(self._free), (len(extras["groups"]), len(extras["varying"]))
        free, own, spreads, ministeps = np.split(draws, np.cumsum([n_free, shape[0] * shape[1], shape[1]]), axis=2)
        return free, own.reshape(*draws.shape[:2], *shape), spreads, ministeps[..., 0]

    @property
    def _free(self) -> pd.MultiIndex:
        return self._index[~self._estimate.is_fixed]

    @property
    def _varying(self) -> pd.MultiIndex:
        if not self._estimate.extras["varying"]:
            raise ModelError('No parameter of this fit varies between groups. Use fit(method="bayes", varying=[...]).')
        return self._index[list(self._estimate.extras["varying"])]

    @property
    def _least_p(self) -> float:
        # A fit that was saved without this bound keeps the p that it had.
        return float(self._estimate.extras.get("least_p", 0.0))

    def _enough(self) -> Floats:
        if self._stored[0].shape[1] < _FEWEST_DRAWS:
            raise ModelError(f"This fit has no draws yet. {self.message}")
        return self._stored[0]

    @functools.cached_property
    def _table(self) -> pd.DataFrame:
        table = summary(self._stored[0], self._free, self._least_p).reindex(self._index)
        table["estimate"] = self._estimate.theta
        table.loc[[term.startswith("rate(") for _, term in self._index], ["p", "p_positive"]] = np.nan
        return table.assign(convergence_t=np.nan, fixed=self._estimate.is_fixed)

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

        rows = [(describe(it), *distribution(it).ppf([0.5, 0.025, 0.975])) for it in self._estimate.extras["priors"]]
        return pd.DataFrame(rows, self._free, ["prior", "median", "lower", "upper"])

    def _by_draw(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([range(it) for it in self._stored[3].shape], names=["chain", "draw"])

    @property
    def draws(self) -> pd.DataFrame:
        """Rows (chain, draw) after the burn-in, by free parameter. A long chain is thinned."""
        return pd.DataFrame(self._stored[0].reshape(-1, len(self._free)), self._by_draw(), self._free, copy=True)

    @property
    def ministeps(self) -> pd.Series:
        """For each draw, the length of its paths over all periods."""
        return pd.Series(self._stored[3].ravel().astype(np.int64), self._by_draw(), name="ministeps")

    @property
    def acceptance(self) -> pd.Series:
        """The share accepted of each kind of move."""
        return pd.Series(self._estimate.extras["acceptance"], dtype=float, name="accepted")

    def geweke(self) -> pd.DataFrame:
        """Parameters by chain: the z-score of a chain's first tenth against its last half."""
        z = mcmc.geweke(self._enough())
        return pd.DataFrame(z.T, self._free, pd.RangeIndex(len(z), name="chain"))

    def autocorrelation(self, max_lag: int = 40) -> pd.DataFrame:
        """Lags by parameter, between the draws that were kept."""
        found = mcmc.autocorrelation(self._enough(), whole_number(max_lag, "max_lag", 1))
        return pd.DataFrame(found, pd.RangeIndex(len(found), name="lag"), self._free)

    def _chosen(self, terms: tuple[Any, ...], among: pd.MultiIndex) -> tuple[list[int], list[str]]:
        """The positions and names of these terms, by default of all."""
        several = len(set(self._index.get_level_values(0))) > 1
        names, chosen = [f"{variable}: {term}" if several else term for variable, term in among], []
        for key in terms:
            found = [
                at
                for at, pair in enumerate(among)
                if isinstance(key, str | tuple) and key in (pair, pair[1], names[at])
            ]
            if not found:
                hint = near_matches(str(key), names) or f" Choose from {', '.join(names)}."
                raise ModelError(f"This fit has no draws of {key!r} here.{hint}")
            chosen += found
        chosen = list(dict.fromkeys(chosen or range(len(among))))
        return chosen, [names[at] for at in chosen]

    def _plot(self, kind: str, terms: tuple[Any, ...]) -> Any:
        from saomnb.charts import posterior

        chosen, names = self._chosen(terms, self._free)
        draws = self._enough()[..., chosen]
        return getattr(posterior, kind)(mcmc.autocorrelation(draws, 40) if kind == "autocorrelations" else draws, names)

    def plot_trace(self, *terms: Any) -> Any:
        """The chains of these terms, by default of all. They should look alike, and like noise."""
        return self._plot("traces", terms)

    def plot_density(self, *terms: Any) -> Any:
        """The posterior of these terms, by default of all, with its mean and central 95%."""
        return self._plot("densities", terms)

    def plot_autocorrelation(self, *terms: Any) -> Any:
        return self._plot("autocorrelations", terms)

    def odds(self, difference: Mapping[Any, float], by_ministeps: int = 1) -> pd.DataFrame:
        """The posterior predictive odds that an actor takes one option rather than another.

        `difference` has, by term, the first option's change statistic less the second's. `by_ministeps` adds rows
        for that many classes of the paths' length.
        """
        design, draws = self.model._design, self._all_parameters()
        weights = design.values_by_position(difference, "odds")
        if design.options.choice == "probit":
            raise ModelError("Under the probit, the odds of two options depend on all the others. Use the logit.")
        entries = [design.layout.parameters[at] for at in weights]
        if (
            any(it.term is None or it.term.role != "objective" for it in entries)
            or len({it.variable for it in entries}) != 1
        ):
            raise ModelError('odds takes effects on the choices in one variable, as in {"density": -2, "recip": -1}.')
        log_odds = draws[:, list(weights)] @ list(weights.values())
        return odds_table(log_odds, self._stored[3].ravel(), whole_number(by_ministeps, "by_ministeps", 1, 20))

    def _all_parameters(self) -> Floats:
        free = self._enough().reshape(-1, len(self._free))
        rows = np.tile(self._estimate.theta, (len(free), 1))
        rows[:, ~self._estimate.is_fixed] = free
        return rows

    def _slots(self, n: int) -> Floats:
        """By draw, period and slot, for at most n draws spread evenly. Each group has its own values."""
        design, rows, own = self.model._design, self._all_parameters(), self._stored[1]
        picked = np.unique(np.arange(min(n, len(rows))) * len(rows) // min(n, len(rows)))
        slots = np.array([design.layout.to_slots(row) for row in rows[picked]])
        groups, varying = [group for group, _ in design.groups.periods], list(self._estimate.extras["varying"])
        slots[:, :, design.layout.slots[varying]] = own.reshape(len(rows), *own.shape[2:])[picked][:, groups]
        return slots

    def paths(
        self, n: int = 1, seed: int | None = None, threads: int | None = None, progress: bool | Listener = True
    ) -> pd.DataFrame:
        """Ways in which the data may have come about: the ministeps of n paths, each at a draw from the posterior."""
        from saomnb.interpret.sampled_paths import MOST_PATHS, sample_paths

        slots = self._slots(n := whole_number(n, "n", 1, MOST_PATHS))
        return sample_paths(self, slots[np.arange(n) % len(slots)], seed, threads, progress)

    def gof(self, statistic: Any = None, variable: Any = None, **options: Any) -> Any:  # type: ignore[override]
        """Posterior predictive goodness of fit: as `Fit.gof`, but each run has its own draw of the parameters."""
        from saomnb.gof.goodness_of_fit import goodness_of_fit

        draws = self._slots(4000) if self._estimate.extras["varying"] else self._all_parameters()
        return goodness_of_fit(self, statistic, variable, **options, draws=draws)

    @property
    def spreads(self) -> pd.DataFrame:
        """The standard deviation between groups of each varying parameter, and the scale of its half-t prior."""
        table = summary(self._stored[2], self._varying).drop(columns=["p", "p_positive"])
        return table.assign(prior_scale=self._estimate.extras["spread_scales"])

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's own value of each varying parameter: rows (group, variable, term)."""
        rows = [(group, *pair) for group in self._estimate.extras["groups"] for pair in self._varying]
        own = self._stored[1]
        index = pd.MultiIndex.from_tuples(rows, names=["group", "variable", "term"])
        return summary(own.reshape(*own.shape[:2], len(rows)), index, self._least_p)

    def plot_groups(self, *terms: Any) -> Any:
        """The groups' posteriors of these varying terms, by default of all, beside that of the population's mean."""
        from saomnb.charts.posterior import group_intervals

        chosen, names = self._chosen(terms, self._varying)
        means = self._enough()[..., self._free.get_indexer(self._varying[chosen])]
        return group_intervals(self._stored[1][..., chosen], means, self._estimate.extras["groups"], names)

    def to_arviz(self) -> Any:
        """The draws for ArviZ: a variable for each parameter, and `ministeps` among the sample's statistics."""
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ. Install it with: %pip install arviz") from None
        free, (_, own, spreads, ministeps) = self._enough(), self._stored
        posterior, dims = dict(zip(self._chosen((), self._free)[1], np.moveaxis(free, 2, 0), strict=True)), {}
        for k, name in enumerate(self._chosen((), self._varying)[1] if spreads.shape[2] else ()):
            posterior |= {f"{name} by group": own[..., k], f"{name} spread": spreads[..., k]}
            dims[f"{name} by group"] = ["group"]
        # A slash would be read as a path in ArviZ's tree.
        posterior, dims = ({name.replace("/", "|"): it for name, it in found.items()} for found in (posterior, dims))  # type: ignore[attr-defined]
        groups = {"posterior": posterior, "sample_stats": {"ministeps": ministeps}}
        labels = {"coords": {"group": list(self._estimate.extras["groups"])}, "dims": dims}
        return (
            arviz.from_dict(**groups, **labels)
            if arviz.__version__.startswith("0.")
            else arviz.from_dict(groups, **labels)
        )

    def _with_spreads(self) -> pd.DataFrame:
        if not self._estimate.extras["varying"]:
            return self._table
        spreads = self.spreads.assign(fixed=False)
        spreads.index = pd.MultiIndex.from_tuples(
            [(f"{name}: spread between groups", term) for name, term in spreads.index]
        )
        return pd.concat([self._table, spreads])

    def __repr__(self) -> str:
        return display.as_text(self._with_spreads(), self._estimate)

    def _repr_html_(self) -> str:
        return display.as_html(self._with_spreads(), self._estimate)
