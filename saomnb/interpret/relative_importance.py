"""The relative importance of effects (Indlekofer and Brandes, 2013).

Set one parameter to 0, and sum the absolute changes in an actor's choice probabilities. A term's importance to that
actor is its share in the total of these sums over all terms.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from saomnb.core.arrays import Floats
from saomnb.interpret.actor_options import actor_index, choosing_variables, objective_terms, options_of_actors
from saomnb.interpret.caveats import notes_on, notes_on_proposals
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.results.result import Block, Result
from saomnb.specification.parameters import index_of

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_ROUNDING = 1e-12  # a smaller total means that no term bears on the choice


@dataclass(frozen=True, eq=False, repr=False)
class RelativeImportance(Result, kind="relative_importance"):
    """Each effect's share in the actors' choices. `fit.relative_importance` makes one.

    `table` and `certainty` have the means of these attributes by period.

    Attributes
    ----------
    by_actor : pandas.DataFrame
        The shares: rows (period, actor) by columns (variable, term). NaN for an actor who has no choice.
    certainty_by_actor : pandas.DataFrame
        For each variable, 1 less the entropy of the actor's choice over the most that it could be.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> fit.relative_importance().table.sum().round(6).tolist()
    [1.0, 1.0]
    """

    by_actor: pd.DataFrame
    certainty_by_actor: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """Each term's mean share: rows (variable, term), and a column for each period."""
        return self.by_actor.groupby("period").mean().T

    @property
    def certainty(self) -> pd.DataFrame:
        """Variables by periods: 0 if all options are equally likely, 1 if the choice is certain."""
        return self.certainty_by_actor.groupby("period").mean().T

    def plot(self) -> "Chart":
        """The terms' mean shares in each period.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.relative_importance().plot()
        """
        from saomnb.charts.interpretation import shares

        return shares(self.table)

    def _blocks(self) -> list[Block]:
        how_to_read = (
            "Each term's share in how far an actor's choice probabilities move when a term is set to 0, averaged over "
            "actors (Indlekofer and Brandes, 2013). The shares depend on how covariates are centered."
        )
        return ["Relative importance of the effects", self.table, how_to_read, *self.notes]


def relative_importance(fit: Fit, variable: str | None) -> RelativeImportance:
    """See `Fit.relative_importance`."""
    design = design_of(fit)
    variables = choosing_variables(design, variable, "importances")
    notes = notes_on(fit, "relative importance")
    shares, certainties = zip(*(_by_actor(fit, name) for name in variables), strict=True)
    entries = []
    for name in variables:
        entries += [design.layout.parameters[position] for position in objective_terms(design, name)]
    actors = actor_index(design)
    return RelativeImportance(
        by_actor=pd.DataFrame(np.hstack(shares), actors, index_of(entries)),
        certainty_by_actor=pd.DataFrame(np.column_stack(certainties), actors, pd.Index(variables, name="variable")),
        notes=notes + notes_on_proposals(design, variables),
    )


def _by_actor(fit: Fit, variable: str) -> tuple[Floats, Floats]:
    """For each (period, actor): the shares of this variable's terms, and the certainty of the choice."""
    design = design_of(fit)
    theta = estimate_of(fit).theta[list(objective_terms(design, variable))]
    each_at_zero = theta * (1 - np.eye(len(theta)))
    thetas = np.vstack([theta, each_at_zero])
    *first_rows, n_rows = np.cumsum([0] + [len(presence.at_start) for presence in design.presence])
    shares = np.full((n_rows, len(theta)), np.nan)
    certainty = np.full(n_rows, np.nan)
    for options in options_of_actors(fit.model, variable):
        row = first_rows[options.period] + options.ego
        probabilities = options.probabilities(thetas)
        as_fitted = probabilities[0]
        distances = np.abs(probabilities[1:] - as_fitted).sum(axis=1)
        if distances.sum() > _ROUNDING:
            shares[row] = distances / distances.sum()
        n_outcomes = len(options.signs) + bool(options.n_staying)
        if n_outcomes > 1:
            certainty[row] = 1 - special.entr(as_fitted).sum() / np.log(n_outcomes)
    return shares, certainty
