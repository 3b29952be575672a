"""The log probability of a given choice in the live state: the factor pi in equation 2.4 of Koskinen (2004).

There is a counterpart here for each function of `engine/ministeps.py`, which describes the models. They take
(process, ego, alter, change, with_score), and add the score to `process.scores` if asked; some add it in any case.
"""

import math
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
from saomnb.engine.menus import ABSORBED
from saomnb.engine.paths.records import NOBODY
from saomnb.engine.records import LOWEST_UTILITY, OF_ALTER, OF_EGO, Process, call_chance, call_list
from saomnb.jit.functions import inline

Chance = Callable[[Process, int, int, int, bool], float]


@inline
def _leaves_range(process: Process, ego: int, alter: int, change: int) -> bool:
    return change != 0 and not 0 <= process.x.tie[ego, alter] + change <= process.menu.top


@inline
def one_sided(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That ego chooses this tie, or to stay: equation 34 of Snijders (2001)."""
    if _leaves_range(process, ego, alter, change):
        return -math.inf
    stays = alter == NOBODY
    changing, staying, _ = weigh_ties(process, ego)
    if changing == 0:
        return 0.0 if stays else -math.inf

    per_weight = 1.0 / (changing + staying)
    if with_score:
        for k in range(len(process.terms)):
            chosen = 0.0 if stays else toggle_change(process, k, alter)
            process.scores[k] += chosen - per_weight * weighted_change(process, k)
    weight = staying if stays else process.weights[alter]
    return math.log(per_weight * weight)


@inline
def _yes_or_no(process: Process, utility: float, is_yes: bool, ego_weight: float, alter_weight: float) -> float:
    """A binary logit. The weights are those of the two ends' change statistics in the utility."""
    surprise = is_yes - logistic(utility)
    for k in range(len(process.terms)):
        change = ego_weight * process.changes[OF_EGO, k] + alter_weight * process.changes[OF_ALTER, k]
        process.scores[k] += surprise * change
    return math.log(logistic(utility if is_yes else -utility))


def confirmation(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That ego chooses this tie and, if it is a new one, that the alter answers so."""
    log_proposal = one_sided(process, ego, alter, change, with_score)
    if alter == NOBODY or change < 0:
        return log_proposal
    if process.x.tie[ego, alter]:
        return -math.inf
    utility = tie_utility(process, alter, ego, OF_ALTER) + process.offset
    return log_proposal + _yes_or_no(process, utility, change > 0, 0.0, 1.0)


@inline
def _is_barred(process: Process, ego: int, alter: int, change: int) -> bool:
    return is_blocked(process, ego, alter) or _leaves_range(process, ego, alter, change)


def pair_forcing(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That ego decides so, when the pair meets."""
    if _is_barred(process, ego, alter, change):
        return -math.inf if change else 0.0
    return _yes_or_no(process, tie_utility(process, ego, alter, OF_EGO), change != 0, 1.0, 0.0)


def pair_joint(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That the pair decides so, by the sum of their utilities."""
    if _is_barred(process, ego, alter, change):
        return -math.inf if change else 0.0
    utility = tie_utility(process, ego, alter, OF_EGO) + tie_utility(process, alter, ego, OF_ALTER)
    return _yes_or_no(process, utility, change != 0, 1.0, 1.0)


def pair_agreement(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That both want the tie, if it is there afterwards; else that not both do."""
    if _is_barred(process, ego, alter, change):
        return -math.inf if change else 0.0
    sign = 1.0 - 2.0 * process.x.tie[ego, alter]  # turns the utility of toggling the tie into that of having it
    ego_wants = logistic(sign * tie_utility(process, ego, alter, OF_EGO))
    alter_wants = logistic(sign * tie_utility(process, alter, ego, OF_ALTER))
    both_want = ego_wants * alter_wants
    will_be_tied = process.x.tie[ego, alter] + change > 0

    weight = sign if will_be_tied else -sign * both_want / (1.0 - both_want)
    for k in range(len(process.terms)):
        of_ego = (1.0 - ego_wants) * process.changes[OF_EGO, k]
        of_alter = (1.0 - alter_wants) * process.changes[OF_ALTER, k]
        process.scores[k] += weight * (of_ego + of_alter)
    return math.log(both_want if will_be_tied else 1.0 - both_want)


def behavior(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """That ego makes this step, or stays."""
    down, up = step_probabilities(process, ego)
    goes_down = change < 0
    goes_up = change > 0
    if with_score:
        for k in range(len(process.terms)):
            process.scores[k] += (goes_down - down) * process.rows[k, DOWN] + (goes_up - up) * process.rows[k, UP]
    if goes_down:
        return math.log(down)
    if goes_up:
        return math.log(up)
    return math.log(max(1.0 - down - up, 0.0))


def from_menu(process: Process, ego: int, alter: int, change: int, with_score: bool) -> float:
    """The counterpart of `menus.from_menu`, whose module explains how the options are numbered."""
    menu = process.menu
    n_alters = process.x.n_alters
    if process.is_network and _leaves_range(process, ego, alter, change):
        return -math.inf
    call_list(menu.list_options, process, menu, ego)

    option = menu.n_options - 1  # staying
    factor = 1.0
    if not process.is_network:
        if change:
            option = UP if change > 0 else DOWN
        else:
            # A step that is absorbed is as likely as staying, and looks the same.
            factor += menu.utilities[ABSORBED + DOWN] > LOWEST_UTILITY
            factor += menu.utilities[ABSORBED + UP] > LOWEST_UTILITY
    elif change:
        n_ways = 2 if menu.top > 1 else 1
        down = 1 if n_ways == 2 and change < 0 else 0
        if process.tie_based:
            option = (min(ego, alter) * n_ways + down) * n_alters + max(ego, alter)
            # Any actor's turn may bring this change, and either end is then named as its ego.
            factor = n_alters / 2
        else:
            option = down * n_alters + alter
    return call_chance(menu.log_chance, process, option, with_score) + math.log(factor)


# By the `step` of a variable's rules.
CHANCES: dict[str, Chance] = {
    "choice": one_sided,
    "forcing": one_sided,
    "confirmation": confirmation,
    "pair_forcing": pair_forcing,
    "pair_agreement": pair_agreement,
    "pair_joint": pair_joint,
    "restrict": behavior,
    "absorb": behavior,
}
