"""Selection tables."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.effects.arguments import ONE_MODE
from saomnb.engine import inspection
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.utility_tables.table import (
    UtilityTable,
    _arguments,
    _assign,
    _only,
    _Stage,
)
from saomnb.state.ties import set_ties

_MOST_LEVELS = 12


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
