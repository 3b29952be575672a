"""The ministeps. Each draws a choice, adds its score, changes the state and returns the option taken.

They share one signature and are called by address, so a model compiles only those that it uses. The partner is
given only where pairs meet. An option is an alter, or DOWN or UP, or NO_CHANGE. A choice's score is the derivative of
its log probability by the coefficients. D.1, D.2, M.1, M.2 and C are the models of "Two-sided Choices" in the Siena
algorithms. `paths/chances.py` has a counterpart for each ministep.
"""

from collections.abc import Callable

from saomnb.effects.inputs import DOWN, UP
from saomnb.engine.choice import (
    is_blocked,
    logistic,
    step_probabilities,
    tie_utility,
    toggle_change,
    weigh_ties,
    weighted_change,
)
from saomnb.engine.records import NO_CHANGE, OF_ALTER, OF_EGO, Process
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.random import uniform
from saomnb.jit.records import Words
from saomnb.state.ties import toggle
from saomnb.state.values import set_level

Ministep = Callable[[Process, int, int, Words], int]


@inline
def _pick_alter(process: Process, remaining: float) -> int:
    """The alter at whom the weights add up to `remaining`.

    First a lane, then a place in it: two short walks in place of one over the whole row.
    """
    lane, passed = lanes.count_running_sums_up_to(lanes.load(process.lane_totals, 0), remaining)
    remaining -= passed
    for alter in range(lane, process.x.n_alters, lanes.N_DOUBLES):
        remaining -= process.weights[alter]
        if remaining < 0:
            return alter
    return NO_CHANGE


@inline
def _choose_tie(process: Process, ego: int, stream: Words) -> int:
    """Draw the tie to toggle. The score is its change statistic, less the mean of that over the options."""
    changing, staying, _ = weigh_ties(process, ego)
    draw = uniform(stream) * (changing + staying)
    if changing == 0:
        return NO_CHANGE
    alter = _pick_alter(process, draw) if draw < changing else NO_CHANGE

    per_weight = 1.0 / (changing + staying)
    for k in range(len(process.terms)):
        chosen = 0.0 if alter == NO_CHANGE else toggle_change(process, k, alter)
        process.scores[k] += chosen - per_weight * weighted_change(process, k)
    return alter


@inline
def one_sided(process: Process, ego: int, partner: int, stream: Words) -> int:
    """Ego toggles a tie of its choice: equation 34 of Snijders (2001). In an undirected network this is D.1."""
    alter = _choose_tie(process, ego, stream)
    if alter != NO_CHANGE:
        toggle(process.x, ego, alter)
    return alter


def tracking_potential(process: Process, ego: int, partner: int, stream: Words) -> int:
    """Like `one_sided`, and keeps count of the statistics for `timing.refresh_p_star_rates`."""
    alter = one_sided(process, ego, partner, stream)
    if alter != NO_CHANGE:
        for k in range(len(process.terms)):
            process.potential[k] += toggle_change(process, k, alter)
    return alter


@inline
def _add_scores(process: Process, ego_weight: float, alter_weight: float) -> None:
    """Add a weighted sum of the two ends' change statistics, as `tie_utility` left them."""
    for k in range(len(process.terms)):
        process.scores[k] += ego_weight * process.changes[OF_EGO, k] + alter_weight * process.changes[OF_ALTER, k]


@inline
def _toggle_if(process: Process, ego: int, alter: int, is_toggled: bool) -> int:
    if not is_toggled:
        return NO_CHANGE
    toggle(process.x, ego, alter)
    return alter


def confirmation(process: Process, ego: int, partner: int, stream: Words) -> int:
    """M.1: ego chooses a tie, and a new one needs the alter's consent."""
    alter = _choose_tie(process, ego, stream)
    draw = uniform(stream)
    process.taken[OF_ALTER] = alter
    if alter == NO_CHANGE or process.x.tie[ego, alter]:
        return _toggle_if(process, ego, alter, alter != NO_CHANGE)
    probability = logistic(tie_utility(process, alter, ego, OF_ALTER) + process.offset)
    consents = draw < probability
    _add_scores(process, 0.0, consents - probability)
    return _toggle_if(process, ego, alter, consents)


def pair_forcing(process: Process, ego: int, partner: int, stream: Words) -> int:
    """D.2: a pair meets, and ego decides on their tie."""
    draw = uniform(stream)
    if is_blocked(process, ego, partner):
        return NO_CHANGE
    probability = logistic(tie_utility(process, ego, partner, OF_EGO))
    is_toggled = draw < probability
    _add_scores(process, is_toggled - probability, 0.0)
    return _toggle_if(process, ego, partner, is_toggled)


@inline
def _agree(process: Process, ego: int, partner: int, draw: float, as_rsiena: bool) -> int:
    if is_blocked(process, ego, partner):
        return NO_CHANGE
    # The signs turn the utility of toggling the tie into that of having it.
    ego_sign = partner_sign = 1.0 - 2.0 * process.x.tie[ego, partner]
    ego_wants = logistic(ego_sign * tie_utility(process, ego, partner, OF_EGO))
    partner_utility = tie_utility(process, partner, ego, OF_ALTER)
    if as_rsiena and partner_utility > 0:
        partner_sign = -ego_sign
    partner_wants = logistic(partner_sign * partner_utility)

    both_want = ego_wants * partner_wants
    will_be_tied = draw < both_want
    # The score of a tie is the derivative of log(both_want). That of no tie, of log(1 - both_want), is a multiple.
    weight = 1.0 if will_be_tied else -both_want / (1.0 - both_want)
    _add_scores(process, weight * ego_sign * (1.0 - ego_wants), weight * partner_sign * (1.0 - partner_wants))
    is_untied = ego_sign > 0
    return _toggle_if(process, ego, partner, will_be_tied == is_untied)


def pair_agreement(process: Process, ego: int, partner: int, stream: Words) -> int:
    """M.2: a pair meets. The tie is there afterwards only if both want it, whether or not it was there before."""
    return _agree(process, ego, partner, uniform(stream), False)


def pair_agreement_rsiena(process: Process, ego: int, partner: int, stream: Words) -> int:
    """M.2 as RSiena 1.6 computes it, which reverses the sign of the partner's utility whenever that is positive."""
    return _agree(process, ego, partner, uniform(stream), True)


def pair_joint(process: Process, ego: int, partner: int, stream: Words) -> int:
    """C: a pair meets, and decides on their tie by the sum of their utilities."""
    draw = uniform(stream)
    if is_blocked(process, ego, partner):
        return NO_CHANGE
    utility = tie_utility(process, ego, partner, OF_EGO) + tie_utility(process, partner, ego, OF_ALTER)
    probability = logistic(utility)
    is_toggled = draw < probability
    _add_scores(process, is_toggled - probability, is_toggled - probability)
    return _toggle_if(process, ego, partner, is_toggled)


def behavior(process: Process, ego: int, partner: int, stream: Words) -> int:
    """Ego goes a step down or up, or stays: "Behavior micro-step" in the Siena algorithms."""
    down, up = step_probabilities(process, ego)
    draw = uniform(stream)
    goes_down = draw < down
    goes_up = draw > 1.0 - up and not goes_down
    for k in range(len(process.terms)):
        process.scores[k] += (goes_down - down) * process.rows[k, DOWN] + (goes_up - up) * process.rows[k, UP]
    set_level(process.z, ego, process.z.level[ego] + goes_up - goes_down)
    if goes_down:
        return DOWN
    return UP if goes_up else NO_CHANGE


# By the `step` of a variable's rules.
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
