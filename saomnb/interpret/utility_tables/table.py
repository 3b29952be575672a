"""Selection and influence tables.

The effects' own compiled functions are run on made-up states, so any effect can take part, a user's too. A term is
in a table if its value there is the same however the rest of the state is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.interpret.actor_options import objective_positions
from saomnb.results.result import Block, Result
from saomnb.state.ties import Ties
from saomnb.state.values import Values

_DENSITIES = (0.0, 0.1, 0.3, 0.6, 1.0)

_ROUNDING = 1e-9  # as a share of a term's largest value, so that its unit does not matter

_MOST_IN_BACKGROUND = 200  # actors with random ties; more would show nothing new


@dataclass(frozen=True, eq=False, repr=False)
class UtilityTable(Result, kind="utility_table"):
    """Part of the objective function: compare the cells within a row. `se` has their standard errors."""

    title: str
    table: pd.DataFrame
    se: pd.DataFrame
    terms: list[str]
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        key = f"From {joined(self.terms)}. Compare within a row: the higher, the more attractive."
        return [self.title, self.table, key, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.interpretation import utility_lines

        return utility_lines(self.table, self.title)


class _Stage:
    """One period of a private copy of the model, with the terms of one variable that take only these arguments."""

    def __init__(self, fit: Any, variable: str, arguments: set[tuple[str, ...]], period: Any) -> None:
        design = fit.model._design
        self.fit, self.period = fit, whole_number(period, "period", 1, design.n_periods) - 1
        self.process = Workspace(Fixtures(design)).process(variable, self.period)
        columns = {term.slot: at for at, term in enumerate(self.process.terms)}
        entries = {at: design.layout.parameters[at] for at in objective_positions(design, variable)}
        self.terms = {at: it.term for at, it in entries.items() if it.slot in columns}
        self.positions = [
            at for at, it in self.terms.items() if not it.wrapper and all(p.arguments in arguments for p in it.parts)
        ]
        self.columns = [columns[entries[at].slot] for at in self.positions]
        self.products = [self.process.terms[at] for at in self.columns]
        self.inputs = [it.inputs for it in self.products] + [
            factor.inputs for it in self.products for factor in it.further
        ]

    def cells(
        self, x: Ties, z: Values, levels: ArrayLike, evaluate: Callable[[NDArray[Any]], Floats]
    ) -> tuple[Floats, Any]:
        """`evaluate(ties)` by row, column and term; and for each term whether the background does not matter."""
        rng, found = np.random.default_rng(0), []
        n = min(x.n_actors, _MOST_IN_BACKGROUND)
        # The others take the table's own values, since an effect may count only those who are like ego.
        scores = np.union1d(levels, [z.lowest, z.highest])
        for density in _DENSITIES:
            drawn, ties = rng.random((n, n)) < density, np.zeros(x.tie.shape, bool)
            ties[:n, :n] = np.triu(drawn, 1) | np.triu(drawn, 1).T if x.symmetric else drawn & ~np.eye(n, dtype=bool)
            _assign(z, slice(None), rng.choice(scores, x.n_actors))
            found.append(evaluate(ties))
        sizes = np.abs(found).max(axis=(0, 1, 2))
        return found[0], np.ptp(found, axis=0).max(axis=(0, 1)) <= _ROUNDING * sizes

    def result(
        self, title: str, cells: Floats, kept: Any, axes: list[pd.Index], about: str | None, notes: Any
    ) -> UtilityTable:
        """A note names the terms that are left out: those that take the variable `about`, or with None all."""
        positions, estimate = np.array(self.positions)[kept].tolist(), self.fit._estimate
        free = ~estimate.is_fixed[positions]
        covariance = np.where(np.outer(free, free), estimate.covariance[np.ix_(positions, positions)], 0.0)
        cells = cells[..., kept]
        se = np.sqrt(np.maximum(np.einsum("abk,kl,abl->ab", cells, covariance, cells), 0.0))
        rest = [it for at, it in self.terms.items() if at not in positions]
        if others := [it.label for it in rest if about is None or any(about in part.arguments for part in it.parts)]:
            notes += (f"Not in the table, as they depend on more than these two values: {joined(others)}.",)
        table, labels = (
            pd.DataFrame(cells @ estimate.theta[positions], axes[0], axes[1]),
            [self.terms[at].label for at in positions],
        )
        return UtilityTable(title, table, pd.DataFrame(se, axes[0], axes[1]), labels, notes)


def _assign(z: Values, actors: Any, scores: Any) -> None:
    z.level[actors] = scores
    z.value[actors] = scores - z.mean  # last, since a covariate's two arrays are one
    z.missing[actors] = z.unobserved[actors] = 0


def _only(design: Any, given: Any, fitting: list[str], option: str, lack: str) -> str:
    if given is not None:
        design.groups.variable(given, f"given as {option}")
    if not fitting or (given is not None and given not in fitting):
        raise ModelError(lack + (f" These would do as {option}: {', '.join(fitting)}." if fitting else ""))
    if given is None and len(fitting) > 1:
        raise ModelError(f"Say which with {option}=: {', '.join(fitting)}.")
    return given or fitting[0]


def _arguments(design: Any, variable: str) -> list[str]:
    terms = [term for term in design.terms if term.variable == variable and term.role == "objective"]
    return list(dict.fromkeys(name for term in terms for part in term.parts for name in part.arguments))
