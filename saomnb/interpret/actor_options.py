"""The options that each actor has at the start of each period, as the engine sees them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.engine import inspection
from saomnb.engine.choice import step_probabilities, weigh_ties
from saomnb.engine.forward.period import restart
from saomnb.engine.records import Process
from saomnb.engine.workspace import Workspace
from saomnb.jit.functions import kernel
from saomnb.specification.design import Design


@kernel
def _weigh_ties(process: Process, ego: int) -> float:
    return weigh_ties(process, ego)[1]


@kernel
def _weigh_steps(process: Process, ego: int) -> tuple[float, float]:
    return step_probabilities(process, ego)


@dataclass(frozen=True)
class Choice:
    period: int
    ego: int
    changes: Floats  # by allowed option and term: the change statistic of taking it
    signs: Floats  # 1 where the option creates a tie or steps up, -1 where it does the reverse
    staying: float  # the number of options that change nothing

    def probabilities(self, thetas: Floats) -> Floats:
        """For each row of parameters: of each option, and last of changing nothing."""
        stay = np.full((len(thetas), 1), np.log(self.staying) if self.staying else -np.inf)
        utilities = np.hstack([thetas @ self.changes.T, stay])
        weights = np.exp(utilities - utilities.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)


def objective_positions(design: Design, variable: str) -> list[int]:
    entries = enumerate(design.layout.parameters)
    return [at for at, it in entries if it.variable == variable and it.term and it.term.role == "objective"]


def why_no_odds(design: Design, variable: str) -> str | None:
    rules = design.rules[variable]
    if not rules.has_menu:
        return None
    return "probit choices" if rules.probit else "valued ties" if rules.levels > 2 else "tie-based ministeps"


def choosing_variables(design: Design, variable: Any, what: str) -> list[str]:
    """The dependent variables to interpret: the one named, or all that have effects."""
    names = list(design.dependents) if variable is None else [design.dependent(variable).name]
    names = [name for name in names if objective_positions(design, name)]
    if not names:
        raise ModelError(f"There are only rates here, and so no {what}.")
    for name in names:
        if why := why_no_odds(design, name) or ("pairs that meet" if design.rules[name].pairwise else None):
            raise ModelError(
                f"{name} has {why}, and the {what} are defined for one actor's logit choice among binary ties or steps."
                + (" Name another variable." if len(names) > 1 else "")
            )
    return names


def choices(model: Any, variable: str) -> Iterator[Choice]:
    """Of every present actor who has an option. The terms are those of `objective_positions`."""
    design, workspace = model._design, Workspace(model._fixtures)
    slots = design.layout.slots[objective_positions(design, variable)].tolist()
    for period, presence in enumerate(design.presence):
        restart(workspace.periods[period])
        process = workspace.process(variable, period)
        process.coefficients[:] = 0.0  # so that every option that the rules allow has the weight 1
        columns = [slots.index(term.slot) for term in process.terms]
        for ego in np.flatnonzero(presence.at_start).tolist():
            if process.is_network:
                staying = _weigh_ties(process, ego)
                allowed, signs = process.weights[: process.x.n_alters] > 0.5, 1.0 - 2.0 * process.x.tie[ego]
            else:
                steps = np.array(_weigh_steps(process, ego))
                allowed, signs = steps > 1e-9, np.array([-1.0, 1.0])
                staying = round((1 - steps.sum()) / max(steps.max(), 1e-9))
            if allowed.any():
                changes = np.zeros((allowed.sum(), len(slots)))
                changes[:, columns] = inspection.change_statistics(process, ego)[allowed]
                yield Choice(period, ego, changes, signs[allowed], staying)
