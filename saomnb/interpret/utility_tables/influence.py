"""Influence tables: what each own score is worth to an actor whose alters all have one score."""

import numpy as np
import pandas as pd

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.inputs import UP, VALUE_SIGNATURE, Inputs, call_value
from saomnb.interpret.caveats import notes_on
from saomnb.interpret.utility_tables.stage import EGO, Stage, assign
from saomnb.interpret.utility_tables.table import UtilityTable
from saomnb.interpret.utility_tables.variables import arguments_of, choose_variable
from saomnb.jit.functions import address_of, kernel
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.specification.design import Design
from saomnb.state.ties import set_ties


def influence_table(
    fit: Fit, behavior: str | None, network: str | None, n_alters: int | None, period: int
) -> UtilityTable:
    """See `Fit.influence_table`."""
    design = design_of(fit)
    notes = notes_on(fit, "an influence table")
    behavior, network = _choose_variables(design, behavior, network)
    stage = Stage(fit, behavior, {(), (network,)}, period)
    no_term = (
        f"No term for {behavior} depends only on the scores of ego and of ego's alters in {network}, as avAlt does."
    )
    # A term that takes no network is given an empty one.
    networks = [inputs.w for inputs in stage.inputs if inputs.w.n_actors]
    if not networks:
        raise ModelError(no_term)
    state = networks[0]
    if n_alters is None:
        n_alters = _typical_outdegree(design, network)
    n_alters = whole_number(n_alters, "n_alters", 1, state.n_actors - 1)
    alters = slice(1, n_alters + 1)
    scores = stage.process.z
    levels = np.arange(scores.lowest, scores.highest + 1, dtype=np.float64)

    def evaluate(ties: Mask) -> Floats:
        ties[EGO] = False
        ties[EGO, alters] = True
        if state.symmetric:
            ties[:, EGO] = ties[EGO]
        set_ties(state, ties.view(np.uint8))
        cells = np.zeros((len(levels), len(levels), len(stage.candidates)))
        for row, their_score in enumerate(levels):
            assign(scores, alters, their_score)
            assign(scores, EGO, levels[0])
            # The statistic only anchors a row. Its differences are the change statistics that the actors use.
            cells[row, 0] = _statistics_of_ego(stage)
            for column, own_score in enumerate(levels[:-1]):
                assign(scores, EGO, own_score)
                cells[row, column + 1] = cells[row, column] + stage.change_statistics(UP)
        return cells

    cells, is_steady = stage.try_backgrounds(state, scores, levels, evaluate)
    depends_on_alters = ~np.isclose(cells, cells[:1]).all(axis=(0, 1))
    if not (is_steady & depends_on_alters).any():
        raise ModelError(no_term)
    is_shape = np.array([not any(part.arguments for part in term.parts) for term in stage.candidates])
    is_kept = is_steady & (depends_on_alters | is_shape)
    notes += (f"For an actor with {n_alters} {'alters' if n_alters > 1 else 'alter'}, all at the row's score.",)
    return stage.table(
        f"Influence on {behavior}, through {network}",
        cells,
        is_kept,
        rows=pd.Index(levels.astype(int), name=f"Alters' {behavior}"),
        columns=pd.Index(levels.astype(int), name=f"Own {behavior}"),
        notes=notes + stage.notes_on_rest(is_kept),
    )


def _choose_variables(design: Design, behavior: str | None, network: str | None) -> tuple[str, str]:
    networks_by_behavior = {}
    for name, dependent in design.dependents.items():
        arguments = arguments_of(design, name)
        networks = [argument for argument in arguments if design.groups.variables[argument].kind in ONE_MODE]
        if dependent.kind == "behavior" and networks:
            networks_by_behavior[name] = networks
    need = "An influence table needs a behavior with an effect of a one-mode network, such as avAlt or avSim."
    behavior = choose_variable(design, behavior, list(networks_by_behavior), "behavior", need)
    return behavior, choose_variable(design, network, networks_by_behavior[behavior], "network", need)


def _typical_outdegree(design: Design, network: str) -> int:
    by_period = [observation.start.sum(axis=1).mean() for observation in design.observations[network]]
    return max(1, round(np.mean(by_period)))


def _statistics_of_ego(stage: Stage) -> Floats:
    """Of each candidate in the present state; 0 for an interaction, or an effect that declares none."""
    values = np.zeros(len(stage.candidates))
    for number, (term, product) in enumerate(zip(stage.candidates, stage.products, strict=True)):
        statistic = term.parts[0].effect.statistic
        if len(term.parts) == 1 and statistic:
            values[number] = _value(address_of(statistic, VALUE_SIGNATURE), product.inputs, EGO)
    return values


@kernel
def _value(function: int, inputs: Inputs, ego: int) -> float:
    return call_value(function, inputs, ego)
