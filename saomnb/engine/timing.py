"""Who gets the next turn, and when: the rate functions and their scores.

An actor's rate is the period's basic rate times a factor for the rate effects: section 7.1 of Snijders (2001). A
pair's rate is the product of its actors' rates. A `refresh_` function brings a process's rates up to date with the
state, and is called by address.

The score of a rate parameter has two parts ("Score function: rate function" in the Siena algorithms). Each turn adds
the slope of its log rate, and each stretch of time subtracts its length times the slope of the total rate.
"""

import math

from saomnb.effects.inputs import call_row
from saomnb.engine.choice import multiply_in, weigh_ties, weighted_change
from saomnb.engine.records import N_TURNS, SINCE, TOTAL_RATE, Process
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats, Words, row_start

# Beyond this a rate is as good as infinite; the limit on ministeps then ends the run.
_HIGHEST_LOG_RATE = 200.0


def refresh_equal_rates(process: Process, theta: Floats) -> None:
    """Without rate effects: list those who get turns, all at the basic rate."""
    n_movers = 0
    for actor in range(len(process.present)):
        if process.present[actor] and process.can_move[actor]:
            process.movers[n_movers] = actor
            n_movers += 1
    process.movers[-1] = n_movers  # the list has one place more than there are actors, for its length
    rate = theta[process.rate_slot]
    rate_of_partners = (n_movers - 1) * rate if process.pairwise else 1.0
    process.clock[TOTAL_RATE] = n_movers * rate * rate_of_partners


@inline
def _apply_rate_effects(process: Process, theta: Floats) -> None:
    """Put each actor's rate in `cumulative_rates`, not yet summed, and the slopes of its log in `rate_slopes`.

    The effects give the factor exp(sum of parameter times value): equation 30 of Snijders (2001).
    """
    n_actors = len(process.present)
    rates = process.cumulative_rates
    slopes = process.rate_slopes
    spare = row_start(slopes, len(slopes) - 1, n_actors)
    for actor in range(n_actors):
        rates[actor] = 0.0
    n_linear = 0
    for k in range(len(process.rate_terms)):
        term = process.rate_terms[k]
        values = row_start(slopes, k, n_actors)
        call_row(term.function, term.inputs, 0, values)
        multiply_in(term, 0, values, spare)
        if term.is_linear:
            n_linear += 1
        else:
            for actor in range(n_actors):
                rates[actor] += theta[term.slot] * values[actor]

    for block in range(0, len(rates), lanes.N_DOUBLES):
        # In this order a NaN becomes the highest rate too.
        log_factor = lanes.at_most(_HIGHEST_LOG_RATE, lanes.load(rates, block))
        lanes.store(rates, block, lanes.exp(log_factor) * theta[process.rate_slot])
    for actor in range(n_actors):
        rates[actor] *= process.present[actor] and process.can_move[actor]
    if n_linear:
        _apply_linear_effects(process, theta, n_linear, spare)


@inline
def _apply_linear_effects(process: Process, theta: Floats, n_linear: int, sums: Floats) -> None:
    """Multiply by the mean over these terms of equation 31 in Snijders (2001).

    Their rows of `rate_slopes` arrive with each actor's degree, as a share of the highest possible.
    """
    n_actors = len(process.present)
    n_terms = len(process.rate_terms)
    slopes = process.rate_slopes
    for actor in range(n_actors):
        sums[actor] = 0.0
    for k in range(n_terms):
        if process.rate_terms[k].is_linear:
            growth = math.exp(theta[process.rate_terms[k].slot])
            for actor in range(n_actors):
                rising = slopes[k, actor] * growth
                falling = (1.0 - slopes[k, actor]) / growth
                sums[actor] += rising + falling
                slopes[k, actor] = rising - falling
    for actor in range(n_actors):
        process.cumulative_rates[actor] *= sums[actor] / n_linear
        for k in range(n_terms):
            if process.rate_terms[k].is_linear:
                slopes[k, actor] /= sums[actor]


@inline
def _sum_rates(process: Process) -> None:
    """From each actor's rate: the total rate, its slopes, and the running sums."""
    n_actors = len(process.present)
    rates = process.cumulative_rates
    total = sum_of_squares = 0.0
    for actor in range(n_actors):
        total += rates[actor]
        sum_of_squares += rates[actor] ** 2
    for k in range(len(process.slope_slots)):
        slope = 0.0
        for actor in range(n_actors):
            # An actor meets each other one in two roles.
            rate_of_partners = 2.0 * (total - rates[actor]) if process.pairwise else 1.0
            slope += process.rate_slopes[k, actor] * rates[actor] * rate_of_partners
        process.total_slopes[k] = slope
    for actor in range(1, n_actors):
        rates[actor] += rates[actor - 1]
    process.clock[TOTAL_RATE] = max(total * total - sum_of_squares, 0.0) if process.pairwise else total


def refresh_varying_rates(process: Process, theta: Floats) -> None:
    _apply_rate_effects(process, theta)
    _sum_rates(process)


def refresh_p_star_rates(process: Process, theta: Floats) -> None:
    """Equation 43 of Snijders (2001), with the statistics counted from the start of the period."""
    _apply_rate_effects(process, theta)
    potential = 0.0
    for k in range(len(process.terms)):
        potential += process.coefficients[k] * process.potential[k]
    for actor in range(len(process.present)):
        changing, staying, shift = weigh_ties(process, actor)
        total = changing + staying
        process.cumulative_rates[actor] *= total * math.exp(min(potential + shift, _HIGHEST_LOG_RATE))
        for k in range(len(process.terms)):
            expected_change = weighted_change(process, k) / total if total > 0 else 0.0
            process.rate_slopes[len(process.rate_terms) + k, actor] = process.potential[k] + expected_change
    _sum_rates(process)


@inline
def _actor_at(process: Process, mass: float) -> int:
    """The first actor whose cumulative rate exceeds `mass`."""
    low, high = 0, len(process.present) - 1
    while low < high:
        middle = (low + high) >> 1
        if process.cumulative_rates[middle] > mass:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _draw_pair(process: Process, draw: float, stream: Words) -> tuple[int, int]:
    """Two actors with a probability in proportion to the product of their rates."""
    cumulative = process.cumulative_rates
    total = cumulative[len(process.present) - 1]
    remaining = draw * process.clock[TOTAL_RATE]
    ego = 0
    before_ego = ego_rate = 0.0
    for ego in range(len(process.present)):
        before_ego = cumulative[ego - 1] if ego else 0.0
        ego_rate = cumulative[ego] - before_ego
        remaining -= ego_rate * (total - ego_rate)
        if remaining < 0:
            break
    mass = uniform(stream) * (total - ego_rate)
    past_ego = mass if mass < before_ego else mass + ego_rate
    return ego, _actor_at(process, past_ego)


@inline
def draw_turn(process: Process, stream: Words, scores: Floats) -> tuple[int, int]:
    """Draw ego and, where pairs meet, the partner; add the turn's part of the rate effects' scores."""
    draw = uniform(stream)
    partner = 0
    process.clock[N_TURNS] += 1.0
    if not process.rates_vary:
        n_movers = process.movers[-1]
        first = int(draw * n_movers)
        if process.pairwise:
            second = int(uniform(stream) * (n_movers - 1))
            partner = process.movers[second + (second >= first)]  # passing over ego
        return process.movers[first], partner

    if process.pairwise:
        ego, partner = _draw_pair(process, draw, stream)
    else:
        ego = _actor_at(process, draw * process.clock[TOTAL_RATE])
    for k in range(len(process.slope_slots)):
        partner_slope = process.rate_slopes[k, partner] if process.pairwise else 0.0
        scores[process.slope_slots[k]] += process.rate_slopes[k, ego] + partner_slope
    return ego, partner


@inline
def settle_scores(process: Process, time: float, theta: Floats, scores: Floats) -> None:
    """Add the rate scores for the stretch of time that ends now, over which the rates were constant."""
    elapsed = time - process.clock[SINCE]
    basic_rate = theta[process.rate_slot]
    if basic_rate > 0:
        surplus_turns = process.clock[N_TURNS] - elapsed * process.clock[TOTAL_RATE]
        power = 2 if process.pairwise else 1  # of the basic rate in the rate of a turn
        scores[process.rate_slot] += power * surplus_turns / basic_rate
    for k in range(len(process.slope_slots)):
        scores[process.slope_slots[k]] -= elapsed * process.total_slopes[k]
    process.clock[SINCE] = time
    process.clock[N_TURNS] = 0.0
