"""Influence tables."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.inputs import UP, VALUE_SIGNATURE, Inputs, call_value
from saomnb.engine import inspection
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.utility_tables.table import (
    UtilityTable,
    _arguments,
    _assign,
    _only,
    _Stage,
)
from saomnb.jit.functions import address_of, kernel
from saomnb.state.ties import set_ties


@kernel
def _value(function: int, inputs: Inputs, ego: int) -> float:
    return call_value(function, inputs, ego)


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
