"""The log probability of a given choice in the live state: a counterpart for each of the forward ministeps.

They take (process, ego, alter, change, with_score), and add the score to `process.scores` if asked.
"""

import math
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
from saomnb.engine.paths.records import NOBODY
from saomnb.engine.records import NEVER, Process, call_chance, call_list
from saomnb.jit.functions import inline
from saomnb.state.ties import FIXED

Chance = Callable[[Process, int, int, int, bool], float]


@inline
def _leaves_range(process: Process, ego: int, alter: int, change: int) -> bool:
    return change != 0 and not 0 <= process.x.tie[ego, alter] + change <= process.menu.top


@inline
def one_sided(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    if _leaves_range(process, ego, alter, change):
        return -math.inf
    changing, staying, _ = weigh_ties(process, ego)
    if changing == 0:
        return 0.0 if alter == NOBODY else -math.inf
    share = 1.0 / (changing + staying)
    for k in range(len(process.terms) if with_score else 0):
        chosen = 0.0 if alter == NOBODY else toggle_change(process, k, alter)
        process.scores[k] += chosen - share * weighted_change(process, k)
    return math.log(share * (staying if alter == NOBODY else process.weights[alter]))


@inline
def _yes_or_no(process: Process, utility: float, is_yes: bool, first: float, second: float) -> float:
    """`first` and `second` are the weights of the two ends' change statistics in the score."""
    surprise = is_yes - logistic(utility)
    for k in range(len(process.terms)):
        process.scores[k] += surprise * (first * process.changes[0, k] + second * process.changes[1, k])
    return math.log(logistic(utility if is_yes else -utility))


def confirmation(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    proposal = one_sided(process, ego, alter, change, with_score)
    if alter == NOBODY or change < 0:
        return proposal
    if process.x.tie[ego, alter]:
        return -math.inf
    return proposal + _yes_or_no(process, tie_utility(process, alter, ego, 1) + process.offset, change > 0, 0.0, 1.0)


@inline
def _is_barred(process: Process, ego: int, alter: int, change: int) -> bool:
    is_blocked = bool(process.cells[ego, alter] & FIXED) or is_limited(process, ego, alter)
    return is_blocked or _leaves_range(process, ego, alter, change)


def _one_decision(is_joint: bool) -> Chance:
    def decide(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
        if _is_barred(process, ego, alter, change):
            return -math.inf if change else 0.0
        utility = tie_utility(process, ego, alter, 0)
        if is_joint:
            utility += tie_utility(process, alter, ego, 1)
        return _yes_or_no(process, utility, change != 0, 1.0, 1.0 * is_joint)

    return decide


def pair_agreement(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    if _is_barred(process, ego, alter, change):
        return -math.inf if change else 0.0
    sign = 1.0 - 2.0 * process.x.tie[ego, alter]
    ego_wants = logistic(sign * tie_utility(process, ego, alter, 0))
    alter_wants = logistic(sign * tie_utility(process, alter, ego, 1))
    both, is_tied = ego_wants * alter_wants, process.x.tie[ego, alter] + change > 0
    weight = sign if is_tied else -sign * both / (1.0 - both)
    for k in range(len(process.terms)):
        doubts = (1.0 - ego_wants) * process.changes[0, k] + (1.0 - alter_wants) * process.changes[1, k]
        process.scores[k] += weight * doubts
    return math.log(both if is_tied else 1.0 - both)


def behavior(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    down, up = step_probabilities(process, ego)
    for k in range(len(process.terms) if with_score else 0):
        process.scores[k] += ((change < 0) - down) * process.rows[k, DOWN] + ((change > 0) - up) * process.rows[k, UP]
    return math.log(down if change < 0 else up if change > 0 else max(1.0 - down - up, 0.0))


def from_menu(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    menu, n_alters = process.menu, process.x.n_alters
    if process.is_network and _leaves_range(process, ego, alter, change):
        return -math.inf
    call_list(menu.list_options, process, menu, ego)
    option, factor = menu.n_options - 1, 1.0
    if not process.is_network:
        if change:
            option = UP if change > 0 else DOWN
        else:
            factor += (menu.utilities[2] > NEVER / 4) + (menu.utilities[3] > NEVER / 4)
    elif change:
        ways = 1 + (menu.top > 1)
        option = (ways == 2 and change < 0) * n_alters + alter
        if process.tie_based:
            # Any actor's turn may bring this change, and either end is then named as its ego.
            option += min(ego, alter) * ways * n_alters + max(ego, alter) - alter
            factor = n_alters / 2
    return call_chance(menu.log_chance, process, option, with_score) + math.log(factor)


CHANCES: dict[str, Chance] = {
    "choice": one_sided,
    "forcing": one_sided,
    "confirmation": confirmation,
    "pair_forcing": _one_decision(False),
    "pair_agreement": pair_agreement,
    "pair_joint": _one_decision(True),
    "restrict": behavior,
    "absorb": behavior,
}
