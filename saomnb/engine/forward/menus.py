"""Choices from a list of options: under the probit, among tie values, or among all the ties of a network.

A network's option is (ego * ways + down) * n_alters + alter. Here ego is 0 unless the choice is among all ties, and
a binary tie has one way to change where a valued one has two. A behavior's options are DOWN, UP, and two for the
steps that an end of the range absorbs. The last option is always to stay.
"""

import math

from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.choice import fill_step_rows, fill_tie_rows, is_limited
from saomnb.engine.probit import probit_log_chance
from saomnb.engine.records import DOWNWARD, NEVER, NO_CHANGE, UPWARD, Menu, Process, call_chance, call_list
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.random import exponential, uniform
from saomnb.jit.records import Words, row_start
from saomnb.state.ties import FIXED, shift_tie
from saomnb.state.values import set_level


@inline
def _weigh(process: Process, menu: Menu) -> None:
    """Add the terms to `utilities`, which arrives with 0 for an option and NEVER for what is none."""
    width = len(menu.utilities)
    for at in range(0, width, lanes.N_DOUBLES):
        utility = lanes.load(menu.utilities, at)
        for k in range(len(process.terms)):
            change = lanes.load(menu.changes, k * width + at)
            utility = lanes.multiply_add(lanes.doubles(process.coefficients[k]), change, utility)
        lanes.store(menu.utilities, at, utility)


def list_steps(process: Process, menu: Menu, ego: int) -> None:
    z = process.z
    fill_step_rows(process, ego)
    for option in range(2):
        is_allowed = process.direction != (UPWARD if option == DOWN else DOWNWARD)
        at_end = z.level[ego] <= z.lowest if option == DOWN else z.level[ego] >= z.highest
        menu.utilities[option] = 0.0 if is_allowed and not at_end else NEVER
        menu.utilities[2 + option] = 0.0 if is_allowed and at_end and process.absorb else NEVER
        for k in range(len(process.terms)):
            menu.changes[k, option] = process.rows[k, option]
    menu.utilities[menu.n_options - 1] = 0.0
    _weigh(process, menu)


def list_toggles(process: Process, menu: Menu, ego: int) -> None:
    x = process.x
    fill_tie_rows(process, ego)
    for k in range(len(process.terms)):
        for alter in range(x.n_alters):
            menu.changes[k, alter] = process.rows[k, alter] * (1.0 - 2.0 * x.tie[ego, alter])
    for alter in range(x.n_alters):
        is_blocked = process.cells[ego, alter] & FIXED or (process.is_limited and is_limited(process, ego, alter))
        menu.utilities[alter] = NEVER if is_blocked else 0.0
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER
    _weigh(process, menu)


def list_values(process: Process, menu: Menu, ego: int) -> None:
    n_alters = process.x.n_alters
    for at in range(0, menu.changes.size, lanes.N_DOUBLES):
        lanes.store(menu.changes, at, lanes.doubles(0.0))
    for k in range(len(process.terms)):
        call_row(process.terms[k].function, process.terms[k].inputs, ego, row_start(menu.changes, k, 2 * n_alters))
    values, cells = row_start(process.x.tie, ego, n_alters), row_start(process.cells, ego, n_alters)
    raising, lowering = menu.utilities[:n_alters], menu.utilities[n_alters:]
    top, bottom = menu.top * (process.direction != DOWNWARD), menu.top * (process.direction == UPWARD)
    for alter in range(n_alters):
        is_free = cells[alter] & FIXED == 0
        raising[alter] = 0.0 if is_free & (values[alter] < top) else NEVER
        lowering[alter] = 0.0 if is_free & (values[alter] > bottom) else NEVER
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER
    _weigh(process, menu)


def list_all_ties(process: Process, menu: Menu, _: int) -> None:
    """A change in a tie is worth the mean of what it is worth to its two ends. The lower end lists it."""
    one, n_actors = process.actor_menu, process.x.n_actors
    ways = 1 + (menu.top > 1)
    for ego in range(n_actors):
        call_list(one.list_options, process, one, ego)
        for down in range(ways):
            for alter in range(n_actors):
                own = down * n_actors + alter
                if ego < alter:
                    option = ego * ways * n_actors + own
                    menu.utilities[option] = one.utilities[own] / 2
                    for k in range(len(process.terms)):
                        menu.changes[k, option] = one.changes[k, own] / 2
                elif alter < ego:
                    option = (alter * ways + down) * n_actors + ego
                    menu.utilities[option] += one.utilities[own] / 2
                    for k in range(len(process.terms)):
                        menu.changes[k, option] += one.changes[k, own] / 2
    menu.utilities[menu.n_options - 1] = 0.0 if process.stay else NEVER


@inline
def _best(menu: Menu) -> float:
    highest = lanes.doubles(NEVER)
    for at in range(0, len(menu.utilities), lanes.N_DOUBLES):
        highest = lanes.at_least(lanes.load(menu.utilities, at), highest)
    return lanes.largest(highest)


@inline
def _logit_shares(menu: Menu, best: float) -> float:
    """Set the shares to the options' probabilities, and return the log of what they were divided by."""
    totals = lanes.doubles(0.0)
    for at in range(0, len(menu.utilities), lanes.N_DOUBLES):
        weights = lanes.exp(lanes.load(menu.utilities, at) - best)
        lanes.store(menu.shares, at, weights)
        totals = totals + weights
    total = lanes.total(totals)
    for at in range(0, len(menu.utilities), lanes.N_DOUBLES):
        lanes.store(menu.shares, at, lanes.load(menu.shares, at) * (1.0 / total))
    return best + math.log(total)


def menu_log_chance(process: Process, chosen: int, with_score: bool) -> float:
    """Of an option on the menu as it was last listed. An actor who has no option stays for certain."""
    menu = process.menu
    best = _best(menu)
    if best < NEVER / 4 and chosen == menu.n_options - 1:
        return 0.0
    if not menu.utilities[chosen] > NEVER / 4:
        return -math.inf
    if menu.probit:
        chance = probit_log_chance(menu, chosen, best, with_score)
    else:
        chance = menu.utilities[chosen] - _logit_shares(menu, best)
    for k in range(len(process.terms) if with_score else 0):
        total = lanes.doubles(0.0)
        for at in range(0, len(menu.utilities), lanes.N_DOUBLES):
            lead = menu.changes[k, chosen] - lanes.load(menu.changes, k * len(menu.utilities) + at)
            total = lanes.multiply_add(lanes.load(menu.shares, at), lead, total)
        process.scores[k] += lanes.total(total)
    return chance


@inline
def _draw_option(menu: Menu, stream: Words) -> int:
    chosen, highest = menu.n_options - 1, NEVER
    for option in range(menu.n_options):
        if menu.utilities[option] > NEVER / 4:
            if menu.probit:
                error = math.sqrt(2.0 * exponential(stream)) * math.cos(2.0 * math.pi * uniform(stream))
            else:
                error = -math.log(exponential(stream))
            if menu.utilities[option] + error > highest:
                chosen, highest = option, menu.utilities[option] + error
    return chosen


def from_menu(process: Process, ego: int, partner: int, stream: Words) -> int:
    """The ministep. For a valued tie that goes down, it returns n_alters + alter."""
    menu, x = process.menu, process.x
    call_list(menu.list_options, process, menu, ego)
    chosen = _draw_option(menu, stream)
    call_chance(menu.log_chance, process, chosen, True)
    process.taken[0] = ego
    if not process.is_network:
        if chosen > UP:
            return NO_CHANGE
        set_level(process.z, ego, process.z.level[ego] + (1.0 if chosen == UP else -1.0))
        return chosen
    if chosen == menu.n_options - 1:
        return NO_CHANGE
    ways = 1 + (menu.top > 1)
    alter, down = chosen % x.n_alters, chosen // x.n_alters % ways
    if process.tie_based:
        ego = chosen // (ways * x.n_alters)
        if uniform(stream) < 0.5:
            ego, alter = alter, ego
        process.taken[0] = ego
    shift_tie(x, ego, alter, -1 if down or x.tie[ego, alter] == menu.top else 1)
    return down * x.n_alters + alter
