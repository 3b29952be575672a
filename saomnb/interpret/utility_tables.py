"""Selection and influence tables.

The effects' own compiled functions are run on made-up states, so any effect can take part, a user's too. A term is
in a table if its value there is the same however the rest of the state is drawn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from saomnb.core.arguments import number, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.inputs import UP, VALUE_SIGNATURE, Inputs, call_value
from saomnb.engine import inspection
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.choices import objective_positions
from saomnb.jit.functions import address_of, kernel
from saomnb.results.result import Block, Result
from saomnb.state.ties import Ties, set_ties
from saomnb.state.values import Values

_MOST_LEVELS = 12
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


@kernel
def _value(function: int, inputs: Inputs, ego: int) -> float:
    return call_value(function, inputs, ego)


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


def _levels(design: Any, name: str, values: Any) -> tuple[list[float], list[Any]]:
    seen = np.concatenate([scale.table.ravel() for scale in design.scales[name]])
    distinct, categories = np.unique(seen[~np.isnan(seen)]), design.groups.categories(name)
    if values is not None:
        if (
            categories
            or isinstance(values, str)
            or not np.iterable(values)
            or not 0 < len(values := list(values)) <= 100
        ):
            raise ModelError(f"values must be a list of 1 to 100 numbers, and {name} a variable of numbers.")
        levels = [number(it, "Each of values") for it in values]
    elif categories or len(distinct) <= _MOST_LEVELS:
        levels = distinct.tolist()
    else:
        decimals = 2 - int(np.floor(np.log10(np.ptp(distinct))))
        levels = np.linspace(distinct[0], distinct[-1], 5).round(decimals).tolist()
    whole = all(it == round(it) for it in levels)
    return levels, [categories[int(it)] if categories else int(it) if whole else it for it in levels]


def _arguments(design: Any, variable: str) -> list[str]:
    terms = [term for term in design.terms if term.variable == variable and term.role == "objective"]
    return list(dict.fromkeys(name for term in terms for part in term.parts for name in part.arguments))


def selection_table(fit: Any, variable: Any, network: Any, values: Any, period: Any) -> UtilityTable:
    design, notes = fit.model._design, notes_on(fit, "a selection table")
    one_mode = [
        name for name, it in design.dependents.items() if it.kind in ONE_MODE and design.rules[name].levels == 2
    ]
    used = [it for name in one_mode for it in _arguments(design, name) if design.groups.variables[it].is_actor_variable]
    lack = "A selection table needs an effect of that actor variable on a binary one-mode network."
    variable = _only(design, variable, list(dict.fromkeys(used)), "variable", lack)
    network = _only(design, network, [it for it in one_mode if variable in _arguments(design, it)], "network", lack)
    stage, (levels, labels) = _Stage(fit, network, {(variable,)}, period), _levels(design, variable, values)
    lack = f"No term for {network} depends only on the {variable} of ego and alter, as egoX, altX and simX do."
    if not stage.positions:
        raise ModelError(lack)
    x, v = stage.process.x, stage.inputs[0].v

    def evaluate(ties: NDArray[Any]) -> Floats:
        ties[0, 1] = False
        ties[1, 0] &= not x.symmetric
        set_ties(x, ties)
        cells = np.zeros((len(levels), len(levels), len(stage.positions)))
        for row, column in np.ndindex(cells.shape[:2]):
            _assign(v, [0, 1], np.array([levels[row], levels[column]]))
            cells[row, column] = inspection.change_statistics(stage.process, 0)[1, stage.columns]
        return cells

    cells, kept = stage.cells(x, v, levels, evaluate)
    if not kept.any():
        raise ModelError(lack)
    axes = [pd.Index(labels, name=f"{who} {variable}") for who in ("Ego's", "Alter's")]
    return stage.result(f"Selection in {network}, by {variable}", cells, kept, axes, variable, notes)


def influence_table(fit: Any, behavior: Any, network: Any, n_alters: Any, period: Any) -> UtilityTable:
    design, notes = fit.model._design, notes_on(fit, "an influence table")
    sources = {
        name: [it for it in _arguments(design, name) if design.groups.variables[it].kind in ONE_MODE]
        for name, variable in design.dependents.items()
        if variable.kind == "behavior"
    }
    lack = "An influence table needs a behavior with an effect of a one-mode network, such as avAlt or avSim."
    behavior = _only(design, behavior, [name for name in sources if sources[name]], "behavior", lack)
    network = _only(design, network, sources[behavior], "network", lack)
    stage = _Stage(fit, behavior, {(), (network,)}, period)
    x, z = next((it.w for it in stage.inputs if it.w.n_actors), None), stage.process.z
    lack = f"No term for {behavior} depends only on the scores of ego and of ego's alters in {network}, as avAlt does."
    if x is None:
        raise ModelError(lack)
    typical = max(1, round(np.mean([it.start.sum(axis=1).mean() for it in design.observations[network]])))
    n_alters = whole_number(typical if n_alters is None else n_alters, "n_alters", 1, x.n_actors - 1)
    levels, alters = np.arange(z.lowest, z.highest + 1), slice(1, n_alters + 1)
    parts = [stage.terms[at].parts for at in stage.positions]
    statistics = [it[0].effect.statistic if len(it) == 1 else None for it in parts]

    def evaluate(ties: NDArray[Any]) -> Floats:
        ties[0], ties[0, alters] = False, True
        ties[:, 0] = ties[0] if x.symmetric else ties[:, 0]
        set_ties(x, ties)
        cells = np.zeros((len(levels), len(levels), len(stage.positions)))
        for row, theirs in enumerate(levels):
            _assign(z, alters, theirs)
            _assign(z, 0, levels[0])
            # The statistic only anchors a row. Its differences are the change statistics that the actors use.
            for k, (function, product) in enumerate(zip(statistics, stage.products, strict=True)):
                cells[row, 0, k] = _value(address_of(function, VALUE_SIGNATURE), product.inputs, 0) if function else 0
            for column, own in enumerate(levels[:-1]):
                _assign(z, 0, own)
                step = inspection.change_statistics(stage.process, 0)[UP, stage.columns]
                cells[row, column + 1] = cells[row, column] + step
        return cells

    cells, kept = stage.cells(x, z, levels, evaluate)
    is_social = kept & ~np.isclose(cells, cells[:1]).all(axis=(0, 1))
    if not is_social.any():
        raise ModelError(lack)
    kept = is_social | (kept & [not any(part.arguments for part in it) for it in parts])
    axes = [pd.Index(levels.astype(int), name=f"{who} {behavior}") for who in ("Alters'", "Own")]
    notes += (f"For an actor with {n_alters} alter{'s' * (n_alters > 1)}, all at the row's score.",)
    return stage.result(f"Influence on {behavior}, through {network}", cells, kept, axes, None, notes)
