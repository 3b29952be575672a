"""An actor's options in a ministep, and their probabilities. Nothing here draws a number or changes the state."""

import math

from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.records import BOTH_WAYS, DOWNWARD, NEVER, UPWARD, Process, Product
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Bytes, Floats, row_start

_SAFE_UTILITY = 100.0  # up to here exp cannot overflow, so the utilities need no shift


@inline
def multiply_in(term: Product, ego: int, row: Floats, spare: Floats) -> None:
    """Multiply an interaction's row by those of its further factors."""
    for k in range(len(term.further)):
        for option in range(len(row)):
            spare[option] = 0.0
        call_row(term.further[k].function, term.further[k].inputs, ego, spare)
        for option in range(len(row)):
            row[option] *= spare[option]


@inline
def _fill_rows(process: Process, ego: int, flat_in_brief: bool) -> None:
    n_terms, n_alters, width = len(process.terms), process.x.n_alters, process.rows.shape[1]
    zeros = lanes.doubles(process.zero)
    for k in range(n_terms):
        term, length = process.terms[k], 1
        if not (flat_in_brief and term.is_flat):
            length = n_alters
            for at in range(k * width, (k + 1) * width, lanes.N_DOUBLES):
                lanes.store(process.rows, at, zeros)
        call_row(term.function, term.inputs, ego, row_start(process.rows, k, length))
    for k in range(0 if process.all_plain else n_terms):
        term, row = process.terms[k], row_start(process.rows, k, n_alters)
        multiply_in(term, ego, row, row_start(process.rows, n_terms, n_alters))
        if term.direction != BOTH_WAYS:
            for alter in range(n_alters):
                row[alter] *= process.x.tie[ego, alter] == (term.direction == DOWNWARD)


@inline
def fill_tie_rows(process: Process, ego: int) -> None:
    """Each term's change statistic for having, rather than not having, each of ego's ties."""
    _fill_rows(process, ego, False)


@inline
def is_limited(process: Process, ego: int, alter: int) -> bool:
    """Whether a rule of the model forbids toggling this tie now."""
    x = process.x
    tie = x.tie[ego, alter]
    limited = process.avoids_absent and not process.present[alter]
    if tie:
        limited |= process.direction == UPWARD
    else:
        limited |= process.direction == DOWNWARD or x.outdegree[ego] >= process.max_degree
        limited |= x.symmetric and x.outdegree[alter] >= process.max_degree
    for k in range(len(process.barriers)):
        barrier = process.barriers[k]
        if tie == barrier.own:
            limited |= barrier.network.tie[ego, alter] == barrier.other
            limited |= x.symmetric and barrier.network.incoming[ego, alter] == barrier.other
    return bool(limited)


@inline
def _weigh(process: Process, ego: int, blocked: Bytes) -> tuple[float, float, float]:
    n_terms, width = len(process.terms), process.rows.shape[1]
    highest, flat = lanes.doubles(0.0 if process.stay else NEVER / 2), 0.0
    for k in range(n_terms):
        if process.terms[k].is_flat:
            flat += process.coefficients[k] * process.rows[k, 0]
    for at in range(0, width, lanes.N_DOUBLES):
        utility = lanes.doubles(flat)
        for k in range(n_terms):
            if not process.terms[k].is_flat:
                change = lanes.load(process.rows, k * width + at)
                utility = lanes.multiply_add(lanes.doubles(process.coefficients[k]), change, utility)
        sign = 1.0 - 2.0 * lanes.bytes_as_doubles(process.x.tie, ego * process.x.n_alters + at)
        utility = lanes.where_odd(blocked, at, NEVER, utility * sign)
        lanes.store(process.signs, at, sign)
        lanes.store(process.weights, at, utility)
        highest = lanes.at_least(utility, highest)
    largest = lanes.largest(highest)
    shift, staying = 0.0, 1.0 if process.stay else 0.0
    if abs(largest) > _SAFE_UTILITY:
        shift = largest
        staying = math.exp(-shift) if process.stay else 0.0
    totals = signed_totals = lanes.doubles(0.0)
    for at in range(0, width, lanes.N_DOUBLES):
        weight = lanes.exp(lanes.load(process.weights, at) - shift)
        lanes.store(process.weights, at, weight)
        signed = weight * lanes.load(process.signs, at)
        lanes.store(process.signed_weights, at, signed)
        totals, signed_totals = totals + weight, signed_totals + signed
    process.signed_total[0] = lanes.total(signed_totals)
    lanes.store(process.lane_totals, 0, totals)
    return lanes.total(totals), staying, shift


@inline
def weigh_ties(process: Process, ego: int) -> tuple[float, float, float]:
    """Set `weights` to exp(utility - shift) of toggling each tie, 0 where forbidden.

    Returns their sum, the weight of changing nothing, and the shift. The row of a flat term has only its first
    entry: read the rows through `toggle_change` and `weighted_change`.
    """
    _fill_rows(process, ego, True)
    blocked = row_start(process.cells, ego, process.cells.shape[1])
    if process.is_limited:
        for alter in range(process.x.n_alters):
            process.blocked[alter] = blocked[alter] | is_limited(process, ego, alter)
        blocked = process.blocked
    return _weigh(process, ego, blocked)


@inline
def toggle_change(process: Process, k: int, alter: int) -> float:
    """Term k's change statistic for toggling this tie, once the ties are weighed."""
    return process.signs[alter] * process.rows[k, 0 if process.terms[k].is_flat else alter]


@inline
def weighted_change(process: Process, k: int) -> float:
    """The sum over the ties of weight times term k's change statistic for toggling."""
    if process.terms[k].is_flat:
        return process.signed_total[0] * process.rows[k, 0]
    width = process.rows.shape[1]
    total = lanes.doubles(0.0)
    for at in range(0, width, lanes.N_DOUBLES):
        change = lanes.load(process.rows, k * width + at)
        total = lanes.multiply_add(lanes.load(process.signed_weights, at), change, total)
    return lanes.total(total)


@inline
def tie_utility(process: Process, actor: int, partner: int, side: int) -> float:
    """What toggling this one tie is worth to the actor. Its change statistics go to `changes[side]`."""
    fill_tie_rows(process, actor)
    sign, utility = 1.0 - 2.0 * process.x.tie[actor, partner], 0.0
    for k in range(len(process.terms)):
        process.changes[side, k] = sign * process.rows[k, partner]
        utility += process.coefficients[k] * process.changes[side, k]
    return utility


@inline
def logistic(utility: float) -> float:
    return 1.0 / (1.0 + math.exp(-utility))


@inline
def fill_step_rows(process: Process, ego: int) -> None:
    """Each term's change statistic for a step down and a step up in a behavior."""
    n_terms = len(process.terms)
    for k in range(n_terms):
        term, row = process.terms[k], row_start(process.rows, k, 2)
        row[DOWN] = row[UP] = 0.0
        call_row(term.function, term.inputs, ego, row)
        multiply_in(term, ego, row, row_start(process.rows, n_terms, 2))
        # Each further factor brought its own minus sign.
        if len(term.further) % 2:
            row[DOWN] = -row[DOWN]
        if term.direction != BOTH_WAYS:
            row[UP if term.direction == DOWNWARD else DOWN] = 0.0


@inline
def step_probabilities(process: Process, ego: int) -> tuple[float, float]:
    """Of a step down and a step up."""
    fill_step_rows(process, ego)
    down = up = 0.0
    for k in range(len(process.terms)):
        down += process.coefficients[k] * process.rows[k, DOWN]
        up += process.coefficients[k] * process.rows[k, UP]
    at_bottom, at_top = process.z.level[ego] <= process.z.lowest, process.z.level[ego] >= process.z.highest
    ways_to_stay = 1.0
    if process.absorb:
        ways_to_stay += (at_bottom and process.direction != UPWARD) + (at_top and process.direction != DOWNWARD)
    if at_bottom or process.direction == UPWARD:
        down = NEVER
    if at_top or process.direction == DOWNWARD:
        up = NEVER
    shift = max(0.0, max(down, up))
    down, up = math.exp(down - shift), math.exp(up - shift)
    total = down + up + ways_to_stay * math.exp(-shift)
    return down / total, up / total
