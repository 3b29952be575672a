"""Who gets the next turn, and when: the rate functions and their scores."""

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
    n_movers = 0
    for actor in range(len(process.present)):
        if process.present[actor] and process.can_move[actor]:
            process.movers[n_movers] = actor
            n_movers += 1
    process.movers[-1] = n_movers
    rate = theta[process.rate_slot]
    process.clock[TOTAL_RATE] = n_movers * rate * ((n_movers - 1) * rate if process.pairwise else 1.0)


@inline
def _apply_rate_effects(process: Process, theta: Floats) -> None:
    """Put each actor's rate in `cumulative_rates`, not yet summed."""
    n_actors, rates, slopes = len(process.present), process.cumulative_rates, process.rate_slopes
    n_terms, n_linear = len(process.rate_terms), 0
    spare = row_start(slopes, len(slopes) - 1, n_actors)
    for actor in range(n_actors):
        rates[actor] = 0.0
    for k in range(n_terms):
        term, row = process.rate_terms[k], row_start(slopes, k, n_actors)
        call_row(term.function, term.inputs, 0, row)
        multiply_in(term, 0, row, spare)
        n_linear += term.is_linear
        if not term.is_linear:
            for actor in range(n_actors):
                rates[actor] += theta[term.slot] * row[actor]
    for at in range(0, len(rates), lanes.N_DOUBLES):
        capped = 0.0 - lanes.at_least(lanes.doubles(-_HIGHEST_LOG_RATE), 0.0 - lanes.load(rates, at))
        lanes.store(rates, at, lanes.exp(capped) * theta[process.rate_slot])
    for actor in range(n_actors):
        rates[actor] *= process.present[actor] and process.can_move[actor]
        spare[actor] = 0.0
    if n_linear == 0:
        return
    for k in range(n_terms):
        if process.rate_terms[k].is_linear:
            growth = math.exp(theta[process.rate_terms[k].slot])
            for actor in range(n_actors):
                rising, falling = slopes[k, actor] * growth, (1.0 - slopes[k, actor]) / growth
                spare[actor] += rising + falling
                slopes[k, actor] = rising - falling
    for actor in range(n_actors):
        rates[actor] *= spare[actor] / n_linear
        for k in range(n_terms):
            if process.rate_terms[k].is_linear:
                slopes[k, actor] /= spare[actor]


@inline
def _sum_rates(process: Process) -> None:
    n_actors, rates = len(process.present), process.cumulative_rates
    total = squares = 0.0
    for actor in range(n_actors):
        total += rates[actor]
        squares += rates[actor] ** 2
    for k in range(len(process.slope_slots)):
        slope = 0.0
        for actor in range(n_actors):
            partners = 2.0 * (total - rates[actor]) if process.pairwise else 1.0
            slope += process.rate_slopes[k, actor] * rates[actor] * partners
        process.total_slopes[k] = slope
    for actor in range(1, n_actors):
        rates[actor] += rates[actor - 1]
    process.clock[TOTAL_RATE] = max(total * total - squares, 0.0) if process.pairwise else total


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
            expected = weighted_change(process, k) / total if total > 0 else 0.0
            process.rate_slopes[len(process.rate_terms) + k, actor] = process.potential[k] + expected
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
    remaining, ego, before, rate = draw * process.clock[TOTAL_RATE], 0, 0.0, 0.0
    for ego in range(len(process.present)):
        before = cumulative[ego - 1] if ego else 0.0
        rate = cumulative[ego] - before
        remaining -= rate * (total - rate)
        if remaining < 0:
            break
    mass = uniform(stream) * (total - rate)
    return ego, _actor_at(process, mass if mass < before else mass + rate)


@inline
def draw_turn(process: Process, stream: Words, scores: Floats) -> tuple[int, int]:
    """Ego and, where pairs meet, the partner."""
    draw, partner = uniform(stream), 0
    process.clock[N_TURNS] += 1.0
    if not process.rates_vary:
        n_movers = process.movers[-1]
        first = int(draw * n_movers)
        if process.pairwise:
            second = int(uniform(stream) * (n_movers - 1))
            partner = process.movers[second + (second >= first)]
        return process.movers[first], partner
    if process.pairwise:
        ego, partner = _draw_pair(process, draw, stream)
    else:
        ego = _actor_at(process, draw * process.clock[TOTAL_RATE])
    for k in range(len(process.slope_slots)):
        slopes = process.rate_slopes
        scores[process.slope_slots[k]] += slopes[k, ego] + (slopes[k, partner] if process.pairwise else 0.0)
    return ego, partner


@inline
def settle_scores(process: Process, time: float, theta: Floats, scores: Floats) -> None:
    """Add the rate scores for the stretch of time that ends now, over which the rates were constant."""
    elapsed, rate = time - process.clock[SINCE], theta[process.rate_slot]
    if rate > 0:
        surplus = process.clock[N_TURNS] - elapsed * process.clock[TOTAL_RATE]
        scores[process.rate_slot] += (1 + process.pairwise) * surplus / rate
    for k in range(len(process.slope_slots)):
        scores[process.slope_slots[k]] -= elapsed * process.total_slopes[k]
    process.clock[SINCE] = time
    process.clock[N_TURNS] = 0.0
