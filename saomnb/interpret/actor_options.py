"""The options that each actor has at the start of each period, as the engine sees them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.engine import inspection
from saomnb.engine.choice import step_probabilities, weigh_ties
from saomnb.engine.period import restart
from saomnb.engine.records import Process
from saomnb.engine.workspace import Workspace
from saomnb.jit.functions import kernel
from saomnb.model.access import design_of, fixtures_of
from saomnb.model.model import Model
from saomnb.specification.design import Design
from saomnb.specification.terms import Term

_ROUNDING = 1e-9  # a step with a smaller probability is one that the rules forbid


@kernel
def weigh_toggles(process: Process, ego: int) -> tuple[float, float]:
    """Leave each alter's weight in `process.weights`. Gives their sum, and the weight of changing nothing."""
    changing, staying, _ = weigh_ties(process, ego)
    return changing, staying


@kernel
def weigh_steps(process: Process, ego: int) -> tuple[float, float]:
    """The probabilities of a step down and of a step up."""
    return step_probabilities(process, ego)


@dataclass(frozen=True)
class ActorOptions:
    """What one actor could do on getting a turn at the start of a period."""

    period: int
    ego: int
    changes: Floats  # by allowed option and term: the change statistic of taking it
    signs: Floats  # 1 where the option creates a tie or steps up, -1 where it does the reverse
    n_staying: float  # the number of further options, which change nothing

    def probabilities(self, thetas: Floats) -> Floats:
        """The multinomial logit for each row of parameters: of each option, and last of changing nothing."""
        utility_of_staying = np.log(self.n_staying) if self.n_staying else -np.inf
        utilities = np.hstack([thetas @ self.changes.T, np.full((len(thetas), 1), utility_of_staying)])
        weights = np.exp(utilities - utilities.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)


def objective_terms(design: Design, variable: str) -> dict[int, Term]:
    """The terms of this variable's objective function, by the position of their parameter."""
    return {
        position: entry.term
        for position, entry in enumerate(design.layout.parameters)
        if entry.variable == variable and entry.term is not None and entry.term.role == "objective"
    }


def actor_index(design: Design) -> pd.MultiIndex:
    """Every (period, actor), with periods counted from 1."""
    pairs = []
    for period, (group, _) in enumerate(design.groups.periods, 1):
        pairs += [(period, actor) for actor in design.groups.panels[group].actors]
    return pd.MultiIndex.from_tuples(pairs, names=["period", "actor"])


def choosing_variables(design: Design, variable: str | None, what: str) -> list[str]:
    """The dependent variables to interpret: the one named, or all that have effects. `what` names the analysis."""
    wanted = list(design.dependents) if variable is None else [design.dependent(variable).name]
    with_effects = [name for name in wanted if objective_terms(design, name)]
    if not with_effects:
        raise ModelError(f"There are only rates here, and so no {what}.")
    for name in with_effects:
        if why := _why_no_plain_choice(design, name):
            hint = " Name another variable." if len(with_effects) > 1 else ""
            raise ModelError(
                f"{name} has {why}, and the {what} are defined for one actor's logit choice among binary ties or "
                f"steps.{hint}"
            )
    return with_effects


def _why_no_plain_choice(design: Design, variable: str) -> str | None:
    rules = design.rules[variable]
    if rules.probit:
        return "probit choices"
    if rules.is_valued:
        return "valued ties"
    if rules.step == "tie_based":
        return "tie-based ministeps"
    if rules.pairwise:
        return "pairs that meet"
    return None


def options_of_actors(model: Model, variable: str) -> Iterator[ActorOptions]:
    """Of every present actor who has an option, period by period. The terms are those of `objective_terms`."""
    design = design_of(model)
    workspace = Workspace(fixtures_of(model))
    slots = design.layout.slots[list(objective_terms(design, variable))].tolist()
    for period, presence in enumerate(design.presence):
        restart(workspace.periods[period])
        process = workspace.process(variable, period)
        process.coefficients[:] = 0.0  # so that every option that the rules allow has the weight 1
        columns = [slots.index(term.slot) for term in process.terms]
        find_options = _allowed_toggles if process.is_network else _allowed_steps
        for ego in np.flatnonzero(presence.at_start).tolist():
            is_allowed, signs, n_staying = find_options(process, ego)
            if is_allowed.any():
                changes = np.zeros((is_allowed.sum(), len(slots)))
                changes[:, columns] = inspection.change_statistics(process, ego)[is_allowed]
                yield ActorOptions(period, ego, changes, signs[is_allowed], n_staying)


def _allowed_toggles(process: Process, ego: int) -> tuple[Mask, Floats, float]:
    _, n_staying = weigh_toggles(process, ego)
    is_allowed = process.weights[: process.x.n_alters] > 0.5
    return is_allowed, 1.0 - 2.0 * process.x.tie[ego], n_staying


def _allowed_steps(process: Process, ego: int) -> tuple[Mask, Floats, float]:
    probabilities = np.array(weigh_steps(process, ego))
    # All options are equally likely, so what the steps leave over tells how many change nothing.
    n_staying = round((1 - probabilities.sum()) / max(probabilities.max(), _ROUNDING))
    return probabilities > _ROUNDING, np.array([-1.0, 1.0]), n_staying
