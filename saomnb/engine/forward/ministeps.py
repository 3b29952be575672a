"""The ministeps. Each draws a choice, adds its score, changes the state and returns the option taken.

They share one signature and are called by address, so a model compiles only those that it uses. The partner is
given only where pairs meet. An option is an alter, or DOWN or UP, or NO_CHANGE.
"""

from collections.abc import Callable

from saomnb.effects.inputs import DOWN, UP
from saomnb.engine.choice import (
    is_limited,
    logistic,
    step_probabilities,
    tie_utility,
    toggle_change,
    weigh_ties,
    weighted_change,
)
from saomnb.engine.records import NO_CHANGE, Process
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.random import uniform
from saomnb.jit.records import Words
from saomnb.state.ties import FIXED, toggle
from saomnb.state.values import set_level

Ministep = Callable[[Process, int, int, Words], int]


@inline
def _pick_alter(process: Process, remaining: float) -> int:
    """First a lane, then a place in it: two short walks in place of one over the whole row."""
    lane, passed = lanes.count_running_sums_up_to(lanes.load(process.lane_totals, 0), remaining)
    remaining -= passed
    for alter in range(lane, process.x.n_alters, lanes.N_DOUBLES):
        remaining -= process.weights[alter]
        if remaining < 0:
            return alter
    return NO_CHANGE


@inline
def _choose_tie(process: Process, ego: int, stream: Words) -> int:
    changing, staying, _ = weigh_ties(process, ego)
    draw = uniform(stream) * (changing + staying)
    if changing == 0:
        return NO_CHANGE
    alter = _pick_alter(process, draw) if draw < changing else NO_CHANGE
    share = 1.0 / (changing + staying)
    for k in range(len(process.terms)):
        chosen = 0.0 if alter == NO_CHANGE else toggle_change(process, k, alter)
        process.scores[k] += chosen - share * weighted_change(process, k)
    return alter


@inline
def one_sided(process: Process, ego: int, partner: int, stream: Words) -> int:
    alter = _choose_tie(process, ego, stream)
    if alter != NO_CHANGE:
        toggle(process.x, ego, alter)
    return alter


def tracking_potential(process: Process, ego: int, partner: int, stream: Words) -> int:
    alter = one_sided(process, ego, partner, stream)
    if alter != NO_CHANGE:
        for k in range(len(process.terms)):
            process.potential[k] += toggle_change(process, k, alter)
    return alter


@inline
def _add_scores(process: Process, first: float, second: float) -> None:
    for k in range(len(process.terms)):
        process.scores[k] += first * process.changes[0, k] + second * process.changes[1, k]


@inline
def _settle(process: Process, ego: int, alter: int, changes: bool) -> int:
    if not changes:
        return NO_CHANGE
    toggle(process.x, ego, alter)
    return alter


def confirmation(process: Process, ego: int, partner: int, stream: Words) -> int:
    alter = _choose_tie(process, ego, stream)
    draw, process.taken[1] = uniform(stream), alter
    if alter == NO_CHANGE or process.x.tie[ego, alter]:
        return _settle(process, ego, alter, alter != NO_CHANGE)
    probability = logistic(tie_utility(process, alter, ego, 1) + process.offset)
    _add_scores(process, 0.0, (draw < probability) - probability)
    return _settle(process, ego, alter, draw < probability)


@inline
def _is_blocked(process: Process, ego: int, partner: int) -> bool:
    return bool(process.cells[ego, partner] & FIXED) or is_limited(process, ego, partner)


def pair_forcing(process: Process, ego: int, partner: int, stream: Words) -> int:
    draw = uniform(stream)
    if _is_blocked(process, ego, partner):
        return NO_CHANGE
    probability = logistic(tie_utility(process, ego, partner, 0))
    _add_scores(process, (draw < probability) - probability, 0.0)
    return _settle(process, ego, partner, draw < probability)


@inline
def _agree(process: Process, ego: int, partner: int, draw: float, partner_has_fault: bool) -> int:
    if _is_blocked(process, ego, partner):
        return NO_CHANGE
    # The tie is there afterwards only if both want it, whether or not it was there before.
    sign = partner_sign = 1.0 - 2.0 * process.x.tie[ego, partner]
    ego_wants = logistic(sign * tie_utility(process, ego, partner, 0))
    utility = tie_utility(process, partner, ego, 1)
    if partner_has_fault and utility > 0:
        partner_sign = -sign
    partner_wants = logistic(partner_sign * utility)
    both = ego_wants * partner_wants
    weight = 1.0 if draw < both else -both / (1.0 - both)
    _add_scores(process, weight * sign * (1.0 - ego_wants), weight * partner_sign * (1.0 - partner_wants))
    return _settle(process, ego, partner, (draw < both) == (sign > 0))


def pair_agreement(process: Process, ego: int, partner: int, stream: Words) -> int:
    return _agree(process, ego, partner, uniform(stream), False)


def pair_agreement_rsiena(process: Process, ego: int, partner: int, stream: Words) -> int:
    """As RSiena 1.6 computes it, which reverses the sign of the partner's utility whenever that is positive."""
    return _agree(process, ego, partner, uniform(stream), True)


def pair_joint(process: Process, ego: int, partner: int, stream: Words) -> int:
    draw = uniform(stream)
    if _is_blocked(process, ego, partner):
        return NO_CHANGE
    probability = logistic(tie_utility(process, ego, partner, 0) + tie_utility(process, partner, ego, 1))
    _add_scores(process, (draw < probability) - probability, (draw < probability) - probability)
    return _settle(process, ego, partner, draw < probability)


def behavior(process: Process, ego: int, partner: int, stream: Words) -> int:
    down, up = step_probabilities(process, ego)
    draw = uniform(stream)
    goes_down, goes_up = draw < down, draw > 1.0 - up and not draw < down
    for k in range(len(process.terms)):
        process.scores[k] += (goes_down - down) * process.rows[k, DOWN] + (goes_up - up) * process.rows[k, UP]
    set_level(process.z, ego, process.z.level[ego] + goes_up - goes_down)
    return DOWN if goes_down else UP if goes_up else NO_CHANGE


MINISTEPS: dict[str, Ministep] = {
    "choice": one_sided,
    "forcing": one_sided,
    "confirmation": confirmation,
    "pair_forcing": pair_forcing,
    "pair_agreement": pair_agreement,
    "pair_agreement_rsiena": pair_agreement_rsiena,
    "pair_joint": pair_joint,
    "restrict": behavior,
    "absorb": behavior,
}
