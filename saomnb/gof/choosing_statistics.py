"""From the arguments of `fit.gof` to checks: a statistic, and the variables of the model that it reads."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.arguments import names, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.gof.auxiliary_statistics import FAMILIES, AuxiliaryStatistic, checked_name, make_statistic
from saomnb.jit.records import Bytes2D
from saomnb.specification.design import Design
from saomnb.specification.formula import parse_term, quote

# A name, such as "outdegree" or "ego_alter(friend, sex)"; or a function of an array for each variable.
GofStatistic = str | Callable[..., object]

_MOST_VALUES = 12  # of the variable in ego_alter, which has a statistic for each pair of them
_LARGEST_SUM = 1e307  # just short of overflow
_ALIASES = {"degree": "outdegree"}


@dataclass(frozen=True)
class GofCheck:
    """A statistic, with the names of the variables that it is computed from."""

    name: str
    variables: tuple[str, ...]
    statistic: AuxiliaryStatistic
    is_builtin: bool = True

    @property
    def key(self) -> str:
        return _key(self.name, self.variables)

    @property
    def title(self) -> str:
        what = FAMILIES[self.name].title if self.is_builtin else self.name
        return f"{what} of {' and '.join(self.variables)}"


def _key(name: str, variables: tuple[str, ...]) -> str:
    return f"{name}({', '.join(map(quote, variables))})"


def resolve_checks(
    design: Design,
    statistic: GofStatistic | Sequence[GofStatistic] | None,
    variable: str | Iterable[str] | None,
    levels: Iterable[int] | None,
    cumulative: bool,
) -> list[GofCheck]:
    """The checks that these arguments of `fit.gof` ask for."""
    variables = tuple(names(variable, "variable"))
    if isinstance(levels, Iterator):
        levels = list(levels)  # they are read more than once
    if statistic is None:
        return _all_checks(design, variables, levels, cumulative)
    wanted = statistic if isinstance(statistic, list | tuple) else [statistic]
    if not wanted:
        raise ModelError("The list of statistics is empty. Leave it out to run all that apply.")
    checks = []
    for item in wanted:
        if callable(item):
            checks.append(_function_check(design, item, variables))
        else:
            checks.append(_named_check(design, item, variables, levels, cumulative))
    return checks


def chosen_periods(design: Design, period: int | Iterable[int] | None, group: Hashable | None) -> list[int]:
    """The periods to check, counted from 0. The user counts from 1, and within the group if one is given."""
    periods = list(range(design.n_periods) if group is None else design.groups.periods_of(group))
    if period is None:
        return periods
    listed = list(period) if isinstance(period, Iterable) and not isinstance(period, str) else []
    wanted: Sequence[object] = listed or [period]  # an empty list is refused as being no number
    return sorted({periods[whole_number(number, "period", 1, len(periods)) - 1] for number in wanted})


def applicable(design: Design) -> dict[str, tuple[str, tuple[str, ...]]]:
    """What `fit.gof()` runs: by a text such as "outdegree(friend)", the statistic's name and its variables."""
    found = {}
    for name in FAMILIES:
        for variables in _fitting_variables(design, name, list(design.dependents)):
            repeats_outdegree = name == "indegree" and design.dependents[variables[0]].kind == "undirected"
            if not repeats_outdegree:
                found[_key(name, variables)] = name, variables
    return found


def values_as_given(design: Design, name: str, group: int) -> Floats:
    """An actor variable as the user gave it, actors by columns. Categories are numbered over all groups."""
    panel = design.groups.panels[group]
    table = np.asarray(panel.behaviors[name] if name in panel.behaviors else panel.covariates[name])
    if name in panel.categories:
        all_labels = design.groups.categories(name)
        codes = [all_labels.index(label) for label in panel.categories[name]]
        own_codes = np.nan_to_num(table, nan=-1).astype(int)
        table = np.array([*codes, np.nan])[own_codes]
    return table.reshape(len(table), -1)


def _possible_values(design: Design, name: str) -> list[float]:
    """Of an actor variable, in ascending order."""
    if name in design.dependents:
        scale = design.scales[name][0]
        return np.arange(scale.lowest, scale.highest + 1).tolist()
    groups = range(len(design.groups.panels))
    seen = np.concatenate([values_as_given(design, name, group).ravel() for group in groups])
    return np.unique(seen[~np.isnan(seen)]).tolist()


def _why_not(design: Design, name: str, variables: tuple[str, ...]) -> str | None:
    """Why this statistic does not apply to these variables; None if it does."""
    found = [design.groups.variable(variable, f"named in {name}") for variable in variables]
    accepted = FAMILIES[name].kinds
    if len(found) != len(accepted) or len(set(variables)) < len(variables):
        return f"it takes {'one variable' if len(accepted) == 1 else 'two different variables'}"
    for variable, kinds in zip(found, accepted, strict=True):
        if variable.kind not in kinds:
            return f"{variable.name} is {variable.description}, where it takes one that is {' or '.join(sorted(kinds))}"
    if not any(variable in design.dependents for variable in variables):
        return "the model simulates none of that"
    if name == "mixed_dyad_census" and found[0].columns != found[1].columns:
        return "the two networks are not on the same pairs"
    if name == "ego_alter" and len(_possible_values(design, variables[1])) > _MOST_VALUES:
        return f"{variables[1]} has over {_MOST_VALUES} different values; bin it first"
    return None


def _fitting_variables(design: Design, name: str, candidates: list[str]) -> Iterator[tuple[str, ...]]:
    """Every way to give this statistic its variables from among the candidates."""
    arrange = itertools.combinations if name == "mixed_dyad_census" else itertools.permutations
    for variables in arrange(candidates, len(FAMILIES[name].kinds)):
        if _why_not(design, name, variables) is None:
            yield variables


def _completed(design: Design, name: str, given: tuple[str, ...]) -> tuple[str, ...]:
    """Add the first variables that fit: dependent ones, or else others of the model. Unchanged if none do."""
    dependent = [*design.dependents]
    in_model = [*dependent, *design.observations, *design.scales]
    for others in (dependent, in_model):
        candidates = list(dict.fromkeys([*given, *others]))
        for variables in _fitting_variables(design, name, candidates):
            if set(given) <= set(variables):
                return variables
    return given


def _builtin_check(
    design: Design, name: str, variables: tuple[str, ...], levels: Iterable[int] | None, cumulative: bool
) -> GofCheck:
    kinds = [design.groups.variables[variable].kind for variable in variables]
    last = variables[-1]
    values = _possible_values(design, last) if design.groups.variables[last].is_actor_variable else []
    categories = design.groups.categories(last) if values else []
    value_names = [categories[int(value)] for value in values] if categories else []
    return GofCheck(name, variables, make_statistic(name, kinds, levels, cumulative, values, value_names))


def _all_checks(
    design: Design, only_of: tuple[str, ...], levels: Iterable[int] | None, cumulative: bool
) -> list[GofCheck]:
    """Every check that applies, or those that read one of these variables. The levels are for the degrees."""
    for variable in only_of:
        design.dependent(variable)
    checks = []
    for name, variables in applicable(design).values():
        if not only_of or set(only_of) & set(variables):
            own_levels = levels if name.endswith("degree") else None
            checks.append(_builtin_check(design, name, variables, own_levels, cumulative))
    return checks


def _named_check(
    design: Design, text: object, variables: tuple[str, ...], levels: Iterable[int] | None, cumulative: bool
) -> GofCheck:
    if isinstance(text, str) and "(" in text:
        call = parse_term(text).calls[0]
        text = call.name
        variables = call.arguments or variables
    name = checked_name(_ALIASES.get(text, text) if isinstance(text, str) else text)
    for variable in variables:
        design.groups.variable(variable, f"named for {name}")
    if len(variables) < len(FAMILIES[name].kinds):
        variables = _completed(design, name, variables)
    if not variables:
        raise ModelError(
            f"{name} applies to no variable of this model. These do: {', '.join(applicable(design))}. "
            'A variable that the model does not use can be named, as in "ego_alter(friend, sex)".'
        )
    if reason := _why_not(design, name, variables):
        raise ModelError(f"{name} does not apply to {' and '.join(variables)}: {reason}.")
    return _builtin_check(design, name, variables, levels, cumulative)


def _function_check(design: Design, function: Callable[..., object], variables: tuple[str, ...]) -> GofCheck:
    """A user's function as a check. Its labels are empty until it has been computed once."""
    name = getattr(function, "__name__", "function").strip("<>")
    for variable in variables:
        found = design.groups.variable(variable, f"named for {name}")
        if not found.is_network and not found.is_actor_variable:
            raise ModelError(f"{variable} is {found.description}. Let your function read it from the panel itself.")
    labels: list[Hashable] = []

    def compute(*states: Bytes2D | Floats) -> Floats:
        # Whole numbers, so that a product of matrices cannot overflow; and copies, which the function may change.
        result = function(*(state.astype(np.int64 if state.ndim == 2 else np.float64) for state in states))
        if isinstance(result, Mapping):
            result = pd.Series(result)
        values = _as_numbers(result)
        new_labels = list(result.index) if isinstance(result, pd.Series) else list(range(len(values)))
        if not labels:
            labels.extend(new_labels)
        if not len(values) or new_labels != labels or not np.isfinite(values).all():
            raise ModelError(
                f"{name} must return finite numbers (one, a list, a dict or a Series), the same ones for every "
                f"network, but it returned {repr(result)[:200]}. With np.bincount, set minlength and cut the rest."
            )
        largest = np.abs(values).max()
        if largest > _LARGEST_SUM / design.n_periods:
            raise ModelError(
                f"{name} returned {largest:.3g}, which is too large to sum over the periods. "
                "Divide it by a constant: the test is the same in any unit."
            )
        return values

    statistic = AuxiliaryStatistic(labels, compute, "Statistic", "Value")
    first_dependent = next(iter(design.dependents))
    return GofCheck(name, variables or (first_dependent,), statistic, is_builtin=False)


def _as_numbers(result: object) -> Floats:
    """Empty if it is no numbers."""
    try:
        return np.asarray(result, np.float64).ravel()
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)
