"""Selection tables: what a new tie is worth, by the values of ego and alter on one variable."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.effects.arguments import ONE_MODE
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.utility_tables.stage import EGO, Stage, assign
from saomnb.interpret.utility_tables.table import UtilityTable
from saomnb.interpret.utility_tables.variables import arguments_of, choose_variable
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.specification.design import Design
from saomnb.state.ties import set_ties

_ALTER = 1
_MOST_GIVEN_LEVELS = 100
_MOST_LEVELS = 12  # a variable with more is shown at a few, evenly spaced
_N_SPACED_LEVELS = 5


def selection_table(
    fit: Fit, variable: str | None, network: str | None, values: Iterable[float] | None, period: int
) -> UtilityTable:
    """See `Fit.selection_table`."""
    design = design_of(fit)
    notes = notes_on(fit, "a selection table")
    variable, network = _choose_variables(design, variable, network)
    stage = Stage(fit, network, {(variable,)}, period)
    levels = _levels(design, variable, values)
    no_term = f"No term for {network} depends only on the {variable} of ego and alter, as egoX, altX and simX do."
    if not stage.candidates:
        raise ModelError(no_term)
    state = stage.process.x
    scores = stage.inputs[0].v

    def evaluate(ties: Mask) -> Floats:
        ties[EGO, _ALTER] = False
        if state.symmetric:
            ties[_ALTER, EGO] = False
        set_ties(state, ties.view(np.uint8))
        cells = np.zeros((len(levels), len(levels), len(stage.candidates)))
        for row, column in np.ndindex(cells.shape[:2]):
            assign(scores, [EGO, _ALTER], np.array([levels[row], levels[column]]))
            cells[row, column] = stage.change_statistics(_ALTER)
        return cells

    cells, is_kept = stage.try_backgrounds(state, scores, levels, evaluate)
    if not is_kept.any():
        raise ModelError(no_term)
    labels = _labels(design, variable, levels)
    return stage.table(
        f"Selection in {network}, by {variable}",
        cells,
        is_kept,
        rows=pd.Index(labels, name=f"Ego's {variable}"),
        columns=pd.Index(labels, name=f"Alter's {variable}"),
        notes=notes + stage.notes_on_rest(is_kept, about=variable),
    )


def _choose_variables(design: Design, variable: str | None, network: str | None) -> tuple[str, str]:
    networks_by_variable: dict[str, list[str]] = {}
    for name, dependent in design.dependents.items():
        if dependent.kind in ONE_MODE and design.rules[name].levels == 2:
            for argument in arguments_of(design, name):
                if design.groups.variables[argument].is_actor_variable:
                    networks_by_variable.setdefault(argument, []).append(name)
    need = "A selection table needs an effect of that actor variable on a binary one-mode network."
    variable = choose_variable(design, variable, list(networks_by_variable), "variable", need)
    return variable, choose_variable(design, network, networks_by_variable[variable], "network", need)


def _levels(design: Design, variable: str, values: Iterable[float] | None) -> list[float]:
    """The values of the variable that the table shows."""
    is_categorical = bool(design.groups.categories(variable))
    if values is not None:
        given = list(values) if np.iterable(values) and not isinstance(values, str) else []
        if is_categorical or not 0 < len(given) <= _MOST_GIVEN_LEVELS:
            raise ModelError(
                f"values must be a list of 1 to {_MOST_GIVEN_LEVELS} numbers, and {variable} a variable of numbers."
            )
        return [number(value, "Each of values") for value in given]
    seen = np.concatenate([scale.table.ravel() for scale in design.scales[variable]])
    distinct = np.unique(seen[~np.isnan(seen)])
    if is_categorical or len(distinct) <= _MOST_LEVELS:
        return distinct.tolist()
    decimals = 2 - int(np.floor(np.log10(np.ptp(distinct))))  # three digits of the range
    return np.linspace(distinct[0], distinct[-1], _N_SPACED_LEVELS).round(decimals).tolist()


def _labels(design: Design, variable: str, levels: list[float]) -> list[Hashable]:
    if categories := design.groups.categories(variable):
        return [categories[int(level)] for level in levels]
    if all(level == round(level) for level in levels):
        return [int(level) for level in levels]
    return [*levels]
