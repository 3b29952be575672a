"""From the arguments of `fit.gof` to checks: a statistic, and the variables of the model that it reads."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import names
from saomnb.core.errors import ModelError
from saomnb.engine.workspace import Workspace
from saomnb.gof.auxiliary_statistics import FAMILIES, Statistic, family, make_statistic
from saomnb.specification.design import Design
from saomnb.specification.formula import parse_term, quote

_MOST_VALUES = 12
_LARGEST_SUM = 1e307
_ALIASES = {"degree": "outdegree"}


@dataclass(frozen=True)
class Check:
    name: str
    variables: tuple[str, ...]
    statistic: Statistic
    is_builtin: bool = True

    @property
    def key(self) -> str:
        return f"{self.name}({', '.join(map(quote, self.variables))})"

    @property
    def title(self) -> str:
        return f"{FAMILIES[self.name].title if self.is_builtin else self.name} of {' and '.join(self.variables)}"


def _given_table(design: Design, name: str, group: int) -> NDArray[np.float64]:
    """An actor variable as the user gave it, actors by columns. Categories are numbered over all groups."""
    panel = design.groups.panels[group]
    table = np.asarray(panel.behaviors[name] if name in panel.behaviors else panel.covariates[name])
    if name in panel.categories:
        labels = design.groups.categories(name)
        codes = np.array([*(labels.index(label) for label in panel.categories[name]), np.nan])
        table = codes[np.nan_to_num(table, nan=-1).astype(int)]
    return table.reshape(len(table), -1)


def _values(design: Design, name: str) -> list[float]:
    if name in design.dependents:
        scale = design.scales[name][0]
        return np.arange(scale.lowest, scale.highest + 1).tolist()
    seen = np.concatenate([_given_table(design, name, it).ravel() for it in range(len(design.groups.panels))])
    return np.unique(seen[~np.isnan(seen)]).tolist()


def _fault(name: str, variables: tuple[str, ...], design: Design) -> str | None:
    found, wanted = [design.groups.variable(it, f"named in {name}") for it in variables], FAMILIES[name].kinds
    if len(found) != len(wanted) or len(set(variables)) < len(variables):
        return f"it takes {'one variable' if len(wanted) == 1 else 'two different variables'}"
    for variable, kinds in zip(found, wanted, strict=True):
        if variable.kind not in kinds:
            return f"{variable.name} is {variable.description}, where it takes one that is {' or '.join(sorted(kinds))}"
    if not any(it in design.dependents for it in variables):
        return "the model simulates none of that"
    if name == "mixed_dyad_census" and found[0].columns != found[1].columns:
        return "the two networks are not on the same pairs"
    if name == "ego_alter" and len(_values(design, variables[1])) > _MOST_VALUES:
        return f"{variables[1]} has over {_MOST_VALUES} different values; bin it first"
    return None


def _choices(name: str, design: Design, pool: list[str]) -> Iterator[tuple[str, ...]]:
    arrange = itertools.combinations if name == "mixed_dyad_census" else itertools.permutations
    return (it for it in arrange(pool, len(FAMILIES[name].kinds)) if _fault(name, it, design) is None)


def _builtin(name: str, variables: tuple[str, ...], design: Design, levels: Any, cumulative: bool) -> Check:
    found = [design.groups.variables[it] for it in variables]
    values, labels = [], []
    if found[-1].is_actor_variable:
        values, categories = _values(design, variables[-1]), design.groups.categories(variables[-1])
        labels = [categories[int(it)] for it in values] if categories else []
    return Check(name, variables, make_statistic(name, [it.kind for it in found], levels, cumulative, values, labels))


def _named(text: Any, given: tuple[str, ...], design: Design, levels: Any, cumulative: bool) -> Check:
    if isinstance(text, str) and "(" in text:
        call = parse_term(text).calls[0]
        text, given = call.name, call.arguments or given
    name = _ALIASES.get(text, text) if isinstance(text, str) else text
    n_wanted = len(family(name).kinds)
    for variable in given:
        design.groups.variable(variable, f"named for {name}")
    if len(given) < n_wanted:
        # What is not named is the first that fits: a dependent variable, or else another of the model.
        pools = [[*design.dependents], [*design.dependents, *design.observations, *design.scales]]
        fitting = (it for pool in pools for it in _choices(name, design, [*dict.fromkeys([*given, *pool])]))
        given = next((it for it in fitting if set(given) <= set(it)), given)
    if not given:
        raise ModelError(
            f"{name} applies to no variable of this model. These do: {', '.join(applicable(design))}. "
            'A variable that the model does not use can be named, as in "ego_alter(friend, sex)".'
        )
    if fault := _fault(name, given, design):
        raise ModelError(f"{name} does not apply to {' and '.join(given)}: {fault}.")
    return _builtin(name, given, design, levels, cumulative)


def _custom(function: Callable[..., Any], given: tuple[str, ...], design: Design) -> Check:
    name = getattr(function, "__name__", "function").strip("<>")
    labels: list[Any] = []  # settled by the first call
    for variable in given:
        found = design.groups.variable(variable, f"named for {name}")
        if not found.is_network and not found.is_actor_variable:
            raise ModelError(f"{variable} is {found.description}. Let your function read it from the panel itself.")

    def compute(*states: NDArray) -> NDArray:
        # Whole numbers, so that a product of matrices cannot overflow; and copies, which the function may change.
        result = function(*(it.astype(np.int64 if it.ndim == 2 else np.float64) for it in states))
        result = pd.Series(result) if isinstance(result, Mapping) else result
        try:
            values = np.asarray(result, np.float64).ravel()
        except (TypeError, ValueError, OverflowError):
            values = np.zeros(0)
        found = list(result.index) if isinstance(result, pd.Series) else list(range(len(values)))
        labels[:] = labels or found
        if not len(values) or found != labels or not np.isfinite(values).all():
            raise ModelError(
                f"{name} must return finite numbers (one, a list, a dict or a Series), the same ones for every "
                f"network, but it returned {repr(result)[:200]}. With np.bincount, set minlength and cut the rest."
            )
        if np.abs(values).max() > _LARGEST_SUM / design.n_periods:
            raise ModelError(
                f"{name} returned {np.abs(values).max():.3g}, which is too large to sum over the periods. "
                "Divide it by a constant: the test is the same in any unit."
            )
        return values

    variables = given or (next(iter(design.dependents)),)
    return Check(name, variables, Statistic(labels, compute, "Statistic", "Value"), is_builtin=False)


def applicable(design: Design) -> dict[str, tuple[str, tuple[str, ...]]]:
    """What `fit.gof()` runs: by a text such as "outdegree(friend)", the statistic and its variables."""
    return {
        f"{name}({', '.join(map(quote, variables))})": (name, variables)
        for name in FAMILIES
        for variables in _choices(name, design, list(design.dependents))
        if name != "indegree" or design.dependents[variables[0]].kind != "undirected"
    }


def resolve_checks(design: Design, statistic: Any, variable: Any, levels: Any, cumulative: bool) -> list[Check]:
    given = tuple(names(variable, "variable"))
    levels = list(levels) if isinstance(levels, Iterator) else levels
    if statistic is None:
        for name in given:
            design.dependent(name)
        return [
            _builtin(name, variables, design, levels if name.endswith("degree") else None, cumulative)
            for name, variables in applicable(design).values()
            if not given or set(given) & set(variables)
        ]
    wanted = statistic if isinstance(statistic, list | tuple) else [statistic]
    if not wanted:
        raise ModelError("The list of statistics is empty. Leave it out to run all that apply.")
    return [
        _custom(it, given, design) if callable(it) else _named(it, given, design, levels, cumulative) for it in wanted
    ]


class Reader:
    """The end of a period as the statistics see it, from a workspace that has just simulated or measured it."""

    def __init__(self, workspace: Workspace, checks: list[Check]) -> None:
        self._workspace, self._checks = workspace, checks
        self._design = design = workspace.design
        self._names = list(dict.fromkeys(name for check in checks for name in check.variables))
        self._given = {
            (name, period): self._exogenous(name, *design.groups.periods[period])
            for name in self._names
            if name not in design.dependents
            for period in range(design.n_periods)
        }

    def _exogenous(self, name: str, group: int, wave: int) -> NDArray:
        panel = self._design.groups.panels[group]
        if name in panel.networks:
            return (panel.networks[name].values(wave) > 0).astype(np.uint8)
        table = _given_table(self._design, name, group)
        return table[:, min(wave, table.shape[1] - 1)]

    def _state(self, name: str, period: int) -> NDArray:
        if name not in self._design.dependents:
            return self._given[name, period]
        outcome = self._workspace.periods[period].outcomes[list(self._design.dependents).index(name)]
        if self._design.dependents[name].is_network:
            return (outcome.x_after.tie > 0).view(np.uint8)
        return np.where(outcome.z_after.missing, np.nan, outcome.z_after.level)

    def _without_absent(self, name: str, state: NDArray, present: NDArray[np.bool_], drop: bool) -> NDArray:
        if state.ndim == 1:
            return state[present] if drop else np.where(present, state, np.nan)
        is_two_mode = self._design.groups.variables[name].kind == "two-mode"
        columns = np.ones(state.shape[1], bool) if is_two_mode else present
        return state[np.ix_(present, columns)] if drop else state * np.outer(present, columns)

    def read(self, period: int) -> list[NDArray]:
        """Each check's statistics. A user's function keeps the rows of absent actors, so that its own data line up."""
        states, present = (
            {name: self._state(name, period) for name in self._names},
            self._design.presence[period].at_end,
        )
        if present.all():
            return [it.statistic.compute(*(states[name] for name in it.variables)) for it in self._checks]
        return [
            it.statistic.compute(*(self._without_absent(n, states[n], present, it.is_builtin) for n in it.variables))
            for it in self._checks
        ]
