"""Starting values, from a model in which ties and actors change independently."""

import math

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import ModelError
from saomnb.specification.advice import intercept
from saomnb.specification.design import Design
from saomnb.state.ties import FIXED, UNCOUNTED


def _network_start(design: Design, name: str) -> tuple[list[float], float]:
    rules, rates, gains, losses = design.rules[name], [], 0.0, 0.0
    for observation in design.observations[name]:
        counted = ~observation.flagged(UNCOUNTED)
        n_ties = np.count_nonzero(observation.start[counted])
        n_empty = np.count_nonzero(counted) - n_ties
        gain, loss = (observation.n_rises + 0.5) / (n_empty + 1), (observation.n_falls + 0.5) / (n_ties + 1)
        gains, losses = gains + gain, losses + loss
        # Some changes were undone before the next wave.
        intensity = -math.log(1 - min(gain + loss, 0.9))
        free = ~observation.flagged(FIXED)
        n_steps = intensity / (gain + loss) * (gain * n_empty + loss * n_ties) * (free.sum() + 1) / (counted.sum() + 1)
        per_actor = n_steps / max(free.any(axis=1).sum(), 1)
        rates.append(
            math.sqrt(intensity / 2) if rules.pairwise else per_actor * (0.6 if rules.step == "forcing" else 1.2)
        )
    log_odds = math.log(gains / losses)
    if rules.step.startswith("pair_agreement"):
        wanted = math.sqrt(gains / (gains + losses))
        return rates, math.log(wanted / (1 - wanted))
    return rates, log_odds * {"pair_forcing": 1.0, "confirmation": 1 / 3}.get(rules.step, 1 / 2)


def _behavior_start(design: Design, name: str) -> tuple[list[float], float]:
    rates = []
    for observation in design.observations[name]:
        changes = (observation.end - observation.start)[~observation.flagged(UNCOUNTED)]
        rates.append(2 * (np.abs(changes).sum() + 0.5) / (len(changes) + 1))
    return rates, 0.0


def starting_values(design: Design) -> NDArray[np.float64]:
    theta = np.zeros(len(design.layout.parameters))
    for name, variable in design.dependents.items():
        rates, level = (_network_start if variable.is_network else _behavior_start)(design, name)
        for position, entry in enumerate(design.layout.parameters):
            if entry.variable == name and entry.period is not None:
                theta[position] = rates[entry.period] / (
                    len(design.presence[0].at_start) if design.rules[name].p_star else 1
                )
            elif entry.term is not None and entry.term is intercept(design, name):
                theta[position] = level
    return theta


def held_values(design: Design) -> dict[int, float]:
    """The user's fixed parameters, and a rate of 0 where nothing changed. Refuses what cannot be estimated."""
    held: dict[int, float] = {}
    for name, observations in design.observations.items():
        if name not in design.dependents:
            continue
        rates = {it.period: at for at, it in enumerate(design.layout.parameters) if it.variable == name and not it.term}
        moving = [period for period, observation in enumerate(observations) if observation.distance]
        if not moving:
            raise ModelError(
                f"{name} is the same at every wave, so there is no change to explain. Check the data, "
                "or drop its formula and use it as a covariate."
            )
        held |= {position: 0.0 for period, position in rates.items() if period not in moving}
        level = intercept(design, name)
        is_free = level is not None and design.position((name, level.label), "") not in design.fixed
        if level is not None and is_free and all(design.direction(name, period) for period in moving):
            raise ModelError(
                f"{level.label} cannot be estimated: within every period {name} only rises or only falls, so the "
                f"rate already accounts for all its change. Leave out {level.label}, or let the simulations go "
                "both ways with Model(..., monotone=False)."
            )
    return held | design.fixed
