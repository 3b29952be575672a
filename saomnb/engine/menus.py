"""Choices from a list of options: under the probit, among tie values, or among all the ties of a network.

These are the models of Koskinen (2004), sections 4.2, 2.1.4 and 2.1.2. A `list_` function fills a menu's change
statistics and utilities; the utility of what is no option is NEVER.

A network's option is (ego * n_ways + down) * n_alters + alter. Here ego is 0 unless the choice is among all ties, and
a binary tie has one way to change where a valued one has two. A behavior's options are DOWN, UP, and two for the
steps that an end of the range absorbs. The last option is always to stay.
"""

import math

from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.choice import fill_step_rows, fill_tie_rows, is_limited
from saomnb.engine.probit import probit_log_chance
from saomnb.engine.records import (
    DOWNWARD,
    LOWEST_UTILITY,
    NEVER,
    NO_CHANGE,
    OF_EGO,
    UPWARD,
    Menu,
    Process,
    call_chance,
    call_list,
)
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.random import exponential, uniform
from saomnb.jit.records import Words, row_start
from saomnb.state.ties import FIXED, shift_tie
from saomnb.state.values import set_level

ABSORBED = 2  # added to DOWN or UP, it gives the option of a step that is absorbed
N_BEHAVIOR_OPTIONS = 5


@inline
def _add_terms(process: Process, menu: Menu) -> None:
    """Add the terms to `utilities`, which arrives with 0 for an option and NEVER for what is none."""
    width = len(menu.utilities)
    for block in range(0, width, lanes.N_DOUBLES):
        utility = lanes.load(menu.utilities, block)
        for k in range(len(process.terms)):
            change = lanes.load(menu.changes, k * width + block)
            utility = lanes.multiply_add(process.coefficients[k], change, utility)
        lanes.store(menu.utilities, block, utility)


def list_steps(process: Process, menu: Menu, ego: int) -> None:
    """The options of a behavior."""
    z = process.z
    fill_step_rows(process, ego)
    for option in range(2):
        if option == DOWN:
            is_allowed = process.direction != UPWARD
            is_at_end = z.level[ego] <= z.lowest
        else:
            is_allowed = process.direction != DOWNWARD
            is_at_end = z.level[ego] >= z.highest
        menu.utilities[option] = 0.0 if is_allowed and not is_at_end else NEVER
        menu.utilities[ABSORBED + option] = 0.0 if is_allowed and is_at_end and process.absorb else NEVER
        for k in range(len(process.terms)):
            menu.changes[k, option] = process.rows[k, option]
    menu.utilities[menu.n_options - 1] = 0.0
    _add_terms(process, menu)


def list_toggles(process: Process, menu: Menu, ego: int) -> None:
    """The options among ego's binary ties."""
    x = process.x
    fill_tie_rows(process, ego)
    for k in range(len(process.terms)):
        for alter in range(x.n_alters):
            menu.changes[k, alter] = process.rows[k, alter] * (1.0 - 2.0 * x.tie[ego, alter])
    for alter in range(x.n_alters):
        is_blocked = process.cells[ego, alter] & FIXED or (process.is_limited and is_limited(process, ego, alter))
        menu.utilities[alter] = NEVER if is_blocked else 0.0
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER
    _add_terms(process, menu)


def list_values(process: Process, menu: Menu, ego: int) -> None:
    """The options among ego's valued ties: raising each by 1, and then lowering each."""
    n_alters = process.x.n_alters
    for block in range(0, menu.changes.size, lanes.N_DOUBLES):
        lanes.store(menu.changes, block, lanes.doubles(0.0))
    for k in range(len(process.terms)):
        term = process.terms[k]
        call_row(term.function, term.inputs, ego, row_start(menu.changes, k, 2 * n_alters))

    values = row_start(process.x.tie, ego, n_alters)
    cells = row_start(process.cells, ego, n_alters)
    raising = menu.utilities[:n_alters]
    lowering = menu.utilities[n_alters:]
    # Where ties may move one way only, no value passes the limit for the other way.
    rises_below = 0 if process.direction == DOWNWARD else menu.top
    falls_above = menu.top if process.direction == UPWARD else 0
    for alter in range(n_alters):
        is_free = cells[alter] & FIXED == 0
        raising[alter] = 0.0 if is_free & (values[alter] < rises_below) else NEVER
        lowering[alter] = 0.0 if is_free & (values[alter] > falls_above) else NEVER
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER
    _add_terms(process, menu)


def list_all_ties(process: Process, menu: Menu, _: int) -> None:
    """A change in a tie is worth the mean of what it is worth to its two ends. The lower end lists it."""
    actor_menu = process.actor_menu
    n_actors = process.x.n_actors
    n_ways = 2 if menu.top > 1 else 1
    for ego in range(n_actors):
        call_list(actor_menu.list_options, process, actor_menu, ego)
        for down in range(n_ways):
            for alter in range(n_actors):
                own_option = down * n_actors + alter
                if ego < alter:
                    option = (ego * n_ways + down) * n_actors + alter
                    menu.utilities[option] = actor_menu.utilities[own_option] / 2
                    for k in range(len(process.terms)):
                        menu.changes[k, option] = actor_menu.changes[k, own_option] / 2
                elif alter < ego:
                    option = (alter * n_ways + down) * n_actors + ego
                    menu.utilities[option] += actor_menu.utilities[own_option] / 2
                    for k in range(len(process.terms)):
                        menu.changes[k, option] += actor_menu.changes[k, own_option] / 2
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER


@inline
def _highest_utility(menu: Menu) -> float:
    highest = lanes.doubles(NEVER)
    for block in range(0, len(menu.utilities), lanes.N_DOUBLES):
        highest = lanes.at_least(lanes.load(menu.utilities, block), highest)
    return lanes.largest(highest)


@inline
def _fill_logit_shares(menu: Menu, highest: float) -> float:
    """Set the shares to the options' probabilities, and return the log of the sum of exp(utility)."""
    totals = lanes.doubles(0.0)
    for block in range(0, len(menu.utilities), lanes.N_DOUBLES):
        weights = lanes.exp(lanes.load(menu.utilities, block) - highest)
        lanes.store(menu.shares, block, weights)
        totals += weights
    total = lanes.total(totals)
    for block in range(0, len(menu.utilities), lanes.N_DOUBLES):
        lanes.store(menu.shares, block, lanes.load(menu.shares, block) * (1.0 / total))
    return highest + math.log(total)


def menu_log_chance(process: Process, chosen: int, with_score: bool) -> float:
    """The log probability of an option on the menu as it was last listed. An actor with no option stays for certain.

    The score is the sum over the options of their share, times the chosen option's lead in the change statistic.
    """
    menu = process.menu
    highest = _highest_utility(menu)
    if highest < LOWEST_UTILITY and chosen == menu.n_options - 1:
        return 0.0
    if not menu.utilities[chosen] > LOWEST_UTILITY:
        return -math.inf
    if menu.probit:
        log_chance = probit_log_chance(menu, chosen, highest, with_score)
    else:
        log_chance = menu.utilities[chosen] - _fill_logit_shares(menu, highest)

    if with_score:
        width = len(menu.utilities)
        for k in range(len(process.terms)):
            score = lanes.doubles(0.0)
            for block in range(0, width, lanes.N_DOUBLES):
                lead = menu.changes[k, chosen] - lanes.load(menu.changes, k * width + block)
                score = lanes.multiply_add(lanes.load(menu.shares, block), lead, score)
            process.scores[k] += lanes.total(score)
    return log_chance


@inline
def _draw_option(menu: Menu, stream: Words) -> int:
    """The option whose utility plus a random error is the highest: expression 4 of Snijders (2001)."""
    chosen = menu.n_options - 1
    highest = NEVER
    for option in range(menu.n_options):
        if menu.utilities[option] > LOWEST_UTILITY:
            if menu.probit:  # standard normal, by Box and Muller's transform
                error = math.sqrt(2.0 * exponential(stream)) * math.cos(2.0 * math.pi * uniform(stream))
            else:  # Gumbel
                error = -math.log(exponential(stream))
            if menu.utilities[option] + error > highest:
                chosen = option
                highest = menu.utilities[option] + error
    return chosen


def from_menu(process: Process, ego: int, partner: int, stream: Words) -> int:
    """The ministep, like those of `ministeps`. For a valued tie that goes down, it returns n_alters + alter."""
    menu = process.menu
    x = process.x
    call_list(menu.list_options, process, menu, ego)
    chosen = _draw_option(menu, stream)
    call_chance(menu.log_chance, process, chosen, True)  # for its score
    process.taken[OF_EGO] = ego

    if not process.is_network:
        if chosen >= ABSORBED:
            return NO_CHANGE
        set_level(process.z, ego, process.z.level[ego] + (1.0 if chosen == UP else -1.0))
        return chosen
    if chosen == menu.n_options - 1:
        return NO_CHANGE

    n_ways = 2 if menu.top > 1 else 1
    alter = chosen % x.n_alters
    down = chosen // x.n_alters % n_ways
    if process.tie_based:
        ego = chosen // (n_ways * x.n_alters)
        if uniform(stream) < 0.5:  # either end may be named as the ego
            ego, alter = alter, ego
        process.taken[OF_EGO] = ego
    is_lowered = down or x.tie[ego, alter] == menu.top
    shift_tie(x, ego, alter, -1 if is_lowered else 1)
    return down * x.n_alters + alter
