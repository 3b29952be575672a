"""A private copy of a model, on which a table's terms are computed in made-up states."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.wording import joined
from saomnb.engine import inspection
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.interpret.actor_options import objective_terms
from saomnb.interpret.utility_tables.table import UtilityTable
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.state.ties import Ties
from saomnb.state.values import Values

EGO = 0  # the actor whose choice a table shows

_DENSITIES = (0.0, 0.1, 0.3, 0.6, 1.0)  # of the backgrounds
_ROUNDING = 1e-9  # as a share of a term's largest value, so that its unit does not matter
_MOST_IN_BACKGROUND = 200  # actors with random ties; more would show nothing new


def assign(values: Values, actors: int | list[int] | slice, scores: float | Floats) -> None:
    """Give these actors these scores, as if they had been observed."""
    values.level[actors] = scores
    values.value[actors] = scores - values.mean  # after the level, since a covariate's two arrays are one
    values.missing[actors] = 0
    values.unobserved[actors] = 0


class Stage:
    """One dependent variable in one period.

    The *candidates* for a table are the terms without a wrapper whose parts all take one of the given tuples of
    arguments. Arrays by term are in their order.
    """

    def __init__(self, fit: Fit, variable: str, arguments: set[tuple[str, ...]], period: int) -> None:
        design = design_of(fit)
        period = whole_number(period, "period", 1, design.n_periods) - 1
        self._estimate = estimate_of(fit)
        # Fixtures of its own, since the model's must keep their data.
        self.process = Workspace(Fixtures(design)).process(variable, period)

        slots = design.layout.slots.tolist()
        column_of_slot = {product.slot: column for column, product in enumerate(self.process.terms)}
        terms = objective_terms(design, variable)
        self._terms = {position: term for position, term in terms.items() if slots[position] in column_of_slot}
        self._positions = [
            position
            for position, term in self._terms.items()
            if not term.wrapper and all(part.arguments in arguments for part in term.parts)
        ]
        self._columns = [column_of_slot[slots[position]] for position in self._positions]

        self.candidates = [self._terms[position] for position in self._positions]
        self.products = [self.process.terms[column] for column in self._columns]  # the same, as the engine has them
        self.inputs = [product.inputs for product in self.products]
        for product in self.products:
            self.inputs += [factor.inputs for factor in product.further]

    def change_statistics(self, option: int) -> Floats:
        """Of the candidates, if ego takes this option in the present state."""
        return inspection.change_statistics(self.process, EGO)[option, self._columns]

    def try_backgrounds(
        self, network: Ties, values: Values, levels: ArrayLike, evaluate: Callable[[Mask], Floats]
    ) -> tuple[Floats, Mask]:
        """Call `evaluate(ties)` for some random ties and values. It gives the cells by row, column and candidate.

        Returns those of the first call, and for each candidate whether they were the same in all.
        """
        rng = np.random.default_rng(0)
        # The others take the table's own values, since an effect may count only those who are like ego.
        scores = np.union1d(levels, [values.lowest, values.highest])
        found = []
        for density in _DENSITIES:
            ties = _random_ties(network, density, rng)
            assign(values, slice(None), rng.choice(scores, network.n_actors))
            found.append(evaluate(ties))
        sizes = np.abs(found).max(axis=(0, 1, 2))
        differences = np.ptp(found, axis=0).max(axis=(0, 1))
        return found[0], differences <= _ROUNDING * sizes

    def notes_on_rest(self, is_kept: Mask, about: str | None = None) -> tuple[str, ...]:
        """A note that names the terms that are not in the table: all, or those that take the variable `about`."""
        kept = self._kept_positions(is_kept)
        rest = [term for position, term in self._terms.items() if position not in kept]
        if about is not None:
            rest = [term for term in rest if any(about in part.arguments for part in term.parts)]
        if not rest:
            return ()
        labels = joined([term.label for term in rest])
        return (f"Not in the table, as they depend on more than these two values: {labels}.",)

    def table(
        self, title: str, cells: Floats, is_kept: Mask, rows: pd.Index, columns: pd.Index, notes: tuple[str, ...]
    ) -> UtilityTable:
        """The sum over the kept candidates of their cells times their estimates, with its standard errors."""
        kept = self._kept_positions(is_kept)
        cells = cells[..., is_kept]
        is_free = ~self._estimate.is_fixed[kept]
        covariance = np.where(np.outer(is_free, is_free), self._estimate.covariance[np.ix_(kept, kept)], 0.0)
        variances = np.einsum("abk,kl,abl->ab", cells, covariance, cells)
        return UtilityTable(
            title=title,
            table=pd.DataFrame(cells @ self._estimate.theta[kept], rows, columns),
            se=pd.DataFrame(np.sqrt(np.maximum(variances, 0.0)), rows, columns),
            terms=[self._terms[position].label for position in kept],
            notes=notes,
        )

    def _kept_positions(self, is_kept: Mask) -> list[int]:
        return np.array(self._positions)[is_kept].tolist()


def _random_ties(network: Ties, density: float, rng: np.random.Generator) -> Mask:
    n_tied = min(network.n_actors, _MOST_IN_BACKGROUND)
    drawn = rng.random((n_tied, n_tied)) < density
    if network.symmetric:
        upper = np.triu(drawn, 1)
        drawn = upper | upper.T
    np.fill_diagonal(drawn, False)
    ties = np.zeros(network.tie.shape, bool)
    ties[:n_tied, :n_tied] = drawn
    return ties
