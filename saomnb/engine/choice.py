"""An actor's options in a ministep, and their probabilities. Nothing here draws a number or changes the state.

An option's utility is the sum over the terms of coefficient times change statistic, and its probability is in
proportion to exp(utility): equations 34 and 35 of Snijders (2001).
"""

import math

from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.records import BOTH_WAYS, DOWNWARD, NEVER, UPWARD, Process, Product
from saomnb.jit import lanes
from saomnb.jit.functions import inline
from saomnb.jit.records import Bytes, Floats, row_start
from saomnb.state.ties import FIXED

_SAFE_UTILITY = 100.0  # up to here exp cannot overflow, so the utilities need no shift


@inline
def multiply_in(term: Product, ego: int, row: Floats, spare: Floats) -> None:
    """Multiply an interaction's row by those of its further factors."""
    for number in range(len(term.further)):
        factor = term.further[number]
        for option in range(len(row)):
            spare[option] = 0.0
        call_row(factor.function, factor.inputs, ego, spare)
        for option in range(len(row)):
            row[option] *= spare[option]


@inline
def _fill_rows(process: Process, ego: int, flat_in_brief: bool) -> None:
    """With `flat_in_brief`, a flat term fills only the first entry of its row."""
    n_terms = len(process.terms)
    n_alters = process.x.n_alters
    width = process.rows.shape[1]
    zeros = lanes.doubles(process.zero)
    for k in range(n_terms):
        term = process.terms[k]
        if flat_in_brief and term.is_flat:
            length = 1
        else:
            length = n_alters
            for block in range(k * width, (k + 1) * width, lanes.N_DOUBLES):
                lanes.store(process.rows, block, zeros)
        call_row(term.function, term.inputs, ego, row_start(process.rows, k, length))
    if process.all_plain:
        return

    spare = row_start(process.rows, n_terms, n_alters)
    for k in range(n_terms):
        term = process.terms[k]
        row = row_start(process.rows, k, n_alters)
        multiply_in(term, ego, row, spare)
        if term.direction != BOTH_WAYS:
            # Endowment counts only for the ties that are there, and creation only for the others.
            counted_value = term.direction == DOWNWARD
            for alter in range(n_alters):
                row[alter] *= process.x.tie[ego, alter] == counted_value


@inline
def fill_tie_rows(process: Process, ego: int) -> None:
    """Set `rows` to each term's change statistic for having, rather than not having, each of ego's ties."""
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
    for number in range(len(process.barriers)):
        barrier = process.barriers[number]
        if tie == barrier.own:
            limited |= barrier.network.tie[ego, alter] == barrier.other
            limited |= x.symmetric and barrier.network.incoming[ego, alter] == barrier.other
    return bool(limited)


@inline
def is_blocked(process: Process, ego: int, alter: int) -> bool:
    """Whether the data or a rule forbid toggling this tie now."""
    return bool(process.cells[ego, alter] & FIXED) or is_limited(process, ego, alter)


@inline
def _fill_utilities(process: Process, ego: int, blocked: Bytes) -> float:
    """Set `signs`, and put the utility of each toggle in `weights`. Returns the highest utility of any option."""
    n_terms = len(process.terms)
    width = process.rows.shape[1]
    flat_utility = 0.0
    for k in range(n_terms):
        if process.terms[k].is_flat:
            flat_utility += process.coefficients[k] * process.rows[k, 0]

    # Staying is worth 0. An actor with no option at all gets a highest utility above NEVER, hence weights of 0.
    highest = lanes.doubles(0.0 if process.stay else NEVER / 2)
    for block in range(0, width, lanes.N_DOUBLES):
        utility = lanes.doubles(flat_utility)
        for k in range(n_terms):
            if not process.terms[k].is_flat:
                change = lanes.load(process.rows, k * width + block)
                utility = lanes.multiply_add(process.coefficients[k], change, utility)
        sign = 1.0 - 2.0 * lanes.bytes_as_doubles(process.x.tie, ego * process.x.n_alters + block)
        # The flag FIXED is the lowest bit, so a tie that cannot change has an odd byte.
        utility = lanes.where_odd(blocked, block, NEVER, utility * sign)
        lanes.store(process.signs, block, sign)
        lanes.store(process.weights, block, utility)
        highest = lanes.at_least(utility, highest)
    return lanes.largest(highest)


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
    highest = _fill_utilities(process, ego, blocked)

    shift = 0.0
    staying = 1.0 if process.stay else 0.0
    if abs(highest) > _SAFE_UTILITY:
        shift = highest
        staying = math.exp(-shift) if process.stay else 0.0

    totals = lanes.doubles(0.0)
    signed_totals = lanes.doubles(0.0)
    for block in range(0, process.rows.shape[1], lanes.N_DOUBLES):
        weight = lanes.exp(lanes.load(process.weights, block) - shift)
        lanes.store(process.weights, block, weight)
        signed = weight * lanes.load(process.signs, block)
        lanes.store(process.signed_weights, block, signed)
        totals += weight
        signed_totals += signed
    process.signed_total[0] = lanes.total(signed_totals)
    lanes.store(process.lane_totals, 0, totals)
    return lanes.total(totals), staying, shift


@inline
def toggle_change(process: Process, k: int, alter: int) -> float:
    """Term k's change statistic for toggling this tie, once the ties are weighed."""
    column = 0 if process.terms[k].is_flat else alter
    return process.signs[alter] * process.rows[k, column]


@inline
def weighted_change(process: Process, k: int) -> float:
    """The sum over the ties of weight times term k's change statistic for toggling, once the ties are weighed."""
    if process.terms[k].is_flat:
        return process.signed_total[0] * process.rows[k, 0]
    width = process.rows.shape[1]
    total = lanes.doubles(0.0)
    for block in range(0, width, lanes.N_DOUBLES):
        change = lanes.load(process.rows, k * width + block)
        total = lanes.multiply_add(lanes.load(process.signed_weights, block), change, total)
    return lanes.total(total)


@inline
def tie_utility(process: Process, actor: int, partner: int, side: int) -> float:
    """What toggling this one tie is worth to the actor. Its change statistics go to `changes[side]`."""
    fill_tie_rows(process, actor)
    sign = 1.0 - 2.0 * process.x.tie[actor, partner]
    utility = 0.0
    for k in range(len(process.terms)):
        process.changes[side, k] = sign * process.rows[k, partner]
        utility += process.coefficients[k] * process.changes[side, k]
    return utility


@inline
def logistic(utility: float) -> float:
    return 1.0 / (1.0 + math.exp(-utility))


@inline
def fill_step_rows(process: Process, ego: int) -> None:
    """Set `rows` to each term's change statistic for a step down and a step up in a behavior."""
    n_terms = len(process.terms)
    spare = row_start(process.rows, n_terms, 2)
    for k in range(n_terms):
        term = process.terms[k]
        row = row_start(process.rows, k, 2)
        row[DOWN] = row[UP] = 0.0
        call_row(term.function, term.inputs, ego, row)
        multiply_in(term, ego, row, spare)
        # Each further factor brought its own minus sign.
        if len(term.further) % 2:
            row[DOWN] = -row[DOWN]
        if term.direction == DOWNWARD:
            row[UP] = 0.0
        elif term.direction == UPWARD:
            row[DOWN] = 0.0


@inline
def step_probabilities(process: Process, ego: int) -> tuple[float, float]:
    """The probabilities of a step down and of a step up: "Behavior micro-step" in the Siena algorithms."""
    fill_step_rows(process, ego)
    utility_down = utility_up = 0.0
    for k in range(len(process.terms)):
        utility_down += process.coefficients[k] * process.rows[k, DOWN]
        utility_up += process.coefficients[k] * process.rows[k, UP]

    at_bottom = process.z.level[ego] <= process.z.lowest
    at_top = process.z.level[ego] >= process.z.highest
    if at_bottom or process.direction == UPWARD:
        utility_down = NEVER
    if at_top or process.direction == DOWNWARD:
        utility_up = NEVER
    n_ways_to_stay = 1.0
    if process.absorb:
        n_ways_to_stay += at_bottom and process.direction != UPWARD
        n_ways_to_stay += at_top and process.direction != DOWNWARD

    shift = max(0.0, max(utility_down, utility_up))  # keeps exp from overflowing
    weight_down = math.exp(utility_down - shift)
    weight_up = math.exp(utility_up - shift)
    total = weight_down + weight_up + n_ways_to_stay * math.exp(-shift)
    return weight_down / total, weight_up / total
