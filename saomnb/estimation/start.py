"""Where an estimator starts, and which parameters it must leave alone.

The starting values come from a model in which ties and actors change independently. They need only be roughly right.
"""

import math

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.specification.advice import intercept
from saomnb.specification.design import Design
from saomnb.state.ties import FIXED, UNCOUNTED

_MOST_TURNOVER = 0.9  # at 1 two waves are unrelated, and the rate is infinite
# Turns for each change that an actor makes. Some turns change nothing; under forcing, the other actor changes ties too.
_TURNS_PER_CHANGE = 1.2
_TURNS_PER_FORCED_CHANGE = 0.6
_TURNS_PER_BEHAVIOR_STEP = 2
# The density's share in the log odds of a tie. It is a half where it both speeds up gains and slows down losses.
_USUAL_DENSITY_SHARE = 1 / 2
_DENSITY_SHARES = {"pair_forcing": 1.0, "confirmation": 1 / 3}


def _network_start(design: Design, name: str) -> tuple[list[float], float]:
    """The basic rates and the density, taking each tie variable as a Markov chain with two states."""
    rules = design.rules[name]
    rates = []
    total_gain = total_loss = 0.0
    for observation in design.observations[name]:
        is_counted = ~observation.flagged(UNCOUNTED)
        is_free = ~observation.flagged(FIXED)
        n_ties = np.count_nonzero(observation.start[is_counted])
        n_empty = np.count_nonzero(is_counted) - n_ties
        # The chances that a tie appears and that one ends, kept away from 0 and 1.
        gain = (observation.n_rises + 0.5) / (n_empty + 1)
        loss = (observation.n_falls + 0.5) / (n_ties + 1)
        total_gain += gain
        total_loss += loss
        # Some changes were undone before the next wave.
        intensity = -math.log(1 - min(gain + loss, _MOST_TURNOVER))
        if rules.pairwise:
            rates.append(math.sqrt(intensity / 2))
            continue
        n_counted_changes = intensity / (gain + loss) * (gain * n_empty + loss * n_ties)
        n_changes = n_counted_changes * (is_free.sum() + 1) / (is_counted.sum() + 1)
        n_actors = max(is_free.any(axis=1).sum(), 1)
        turns_per_change = _TURNS_PER_FORCED_CHANGE if rules.step == "forcing" else _TURNS_PER_CHANGE
        rates.append(n_changes / n_actors * turns_per_change)
    return rates, _starting_density(rules.step, total_gain, total_loss)


def _starting_density(step: str, gain: float, loss: float) -> float:
    if step.startswith("pair_agreement"):
        chance_of_wanting = math.sqrt(gain / (gain + loss))  # a tie needs both actors to want it
        return math.log(chance_of_wanting / (1 - chance_of_wanting))
    return math.log(gain / loss) * _DENSITY_SHARES.get(step, _USUAL_DENSITY_SHARE)


def _behavior_start(design: Design, name: str) -> tuple[list[float], float]:
    """The basic rates and the linear shape."""
    rates = []
    for observation in design.observations[name]:
        changes = (observation.end - observation.start)[~observation.flagged(UNCOUNTED)]
        rates.append(_TURNS_PER_BEHAVIOR_STEP * (np.abs(changes).sum() + 0.5) / (len(changes) + 1))
    return rates, 0.0


def starting_values(design: Design) -> Floats:
    """For all parameters. All but the basic rates and the densities start at 0."""
    theta = np.zeros(len(design.layout.parameters))
    for name, variable in design.dependents.items():
        rates, level = _network_start(design, name) if variable.is_network else _behavior_start(design, name)
        # The p* rate function is a sum over all alters.
        divisor = len(design.presence[0].at_start) if design.rules[name].p_star else 1
        for position, entry in enumerate(design.layout.parameters):
            if entry.variable == name and entry.period is not None:
                theta[position] = rates[entry.period] / divisor
            elif entry.term is not None and entry.term is intercept(design, name):
                theta[position] = level
    return theta


def held_values(design: Design) -> dict[int, float]:
    """The user's fixed parameters, and a rate of 0 where nothing changed. Refuses what cannot be estimated."""
    held: dict[int, float] = {}
    for name, observations in design.observations.items():
        if name not in design.dependents:
            continue
        changing_periods = [period for period, observation in enumerate(observations) if observation.distance]
        _check_estimable(design, name, changing_periods)
        for position, entry in enumerate(design.layout.parameters):
            if entry.variable == name and entry.is_rate and entry.period not in changing_periods:
                held[position] = 0.0
    return held | design.fixed


def _check_estimable(design: Design, name: str, changing_periods: list[int]) -> None:
    if not changing_periods:
        raise ModelError(
            f"{name} is the same at every wave, so there is no change to explain. Check the data, "
            "or drop its formula and use it as a covariate."
        )
    level = intercept(design, name)
    if level is None or design.position((name, level.label), "") in design.fixed:
        return
    if all(design.direction(name, period) for period in changing_periods):
        raise ModelError(
            f"{level.label} cannot be estimated: within every period {name} only rises or only falls, so the "
            f"rate already accounts for all its change. Leave out {level.label}, or let the simulations go "
            "both ways with Model(..., monotone=False)."
        )
