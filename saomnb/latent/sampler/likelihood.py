"""One pass over the pairs of actors: the log-likelihood (equation 3), its gradient, or the Fisher information.

By equation 4, the tie from i to j has the linear predictor

    beta_in + beta_out - distance * slope,  where  slope = beta_in / r_j + beta_out / r_i.

A pass goes through the rows of `Dyads`, a vector of alters at a time. Names that end in `_to` are of the ties from
the row's ego to those alters, and names that end in `_from` of the ties back.
"""

import functools
from collections.abc import Callable

import numpy as np
from numba import types

from saomnb.jit.functions import address_of, caller, inline
from saomnb.jit.lanes import (
    N_SINGLES,
    Lanes,
    add_to,
    aligned_singles,
    at_least,
    at_most,
    bytes_as_singles,
    exp,
    load,
    padded,
    singles,
    sqrt,
    store,
    total,
)
from saomnb.jit.records import Floats, Floats2D, Floats3D, Ints, Record, Singles2D
from saomnb.latent.draws import BETA_IN, BETA_OUT
from saomnb.latent.sampler.dyads import Dyads

# What a pass computes; VALUE gives the gradient too. They are typed, since numba compiles a function anew for each
# literal that it is called with.
GRADIENT, VALUE, INFORMATION = np.arange(3, dtype=np.int64)
# The rows of a table of actors: the two inverse radii, and from the third on the coordinates.
RECEIVING, SENDING, COORDINATES = range(3)
# The rows of what is known of the pairs in one ego's row.
_DISTANCE, _MEAN_TO, _MEAN_FROM, _PULL = range(4)
# In `totals`: for the gradient, and for the information of the betas.
RESIDUALS = 0
_IN_IN, _IN_OUT, _OUT_OUT = range(3)

# The lower limit keeps clear of subnormal numbers, which are slow, and the upper one of overflow.
_LOWEST_PREDICTOR, _HIGHEST_PREDICTOR = -30.0, 60.0
_LEAST_SQUARED_DISTANCE = 1e-20  # the gradient divides by the distance


class Pass(Record):
    """The input, the scratch space and the results of a pass."""

    addresses: Ints  # of the compiled pass for each mode
    inverse_radii: Floats2D  # RECEIVING and SENDING, by actor
    # Scratch space:
    table: Singles2D  # of the actors of the wave at hand, by slot
    sums: Singles2D  # what each of them gets as an alter, toward `by_radius` and `by_position`
    gathered: Singles2D  # the table of a sampled row's alters
    gathered_sums: Singles2D
    pairs: Singles2D
    # Results:
    by_position: Floats3D  # wave by dimension by actor; or the information, summed over the dimensions, in each
    by_radius: Floats2D  # sums of residual * distance, or of variance * distance ** 2
    totals: Floats  # the sum of the residuals, or the betas' information


_SIGNATURE = types.float64(Pass.numba_type, Dyads.numba_type, types.float64[:, :, ::1], types.float64[::1])
call_pass = caller(_SIGNATURE)


def new_pass(dyads: Dyads, n_dimensions: int) -> Pass:
    """Compile the passes for these ties, and set aside their memory."""
    n_waves, n_actors = dyads.members.shape
    passes = [_specialized(n_dimensions, dyads.counts, dyads.sampled, mode) for mode in (GRADIENT, VALUE, INFORMATION)]
    table_shape = COORDINATES + n_dimensions, padded(n_actors, N_SINGLES)
    return Pass(
        addresses=np.array([address_of(function, _SIGNATURE) for function in passes], np.int64),
        inverse_radii=np.zeros((2, n_actors)),
        table=aligned_singles(*table_shape),
        sums=aligned_singles(*table_shape),
        gathered=aligned_singles(*table_shape),
        gathered_sums=aligned_singles(*table_shape),
        pairs=aligned_singles(_PULL + 1, padded(n_actors, N_SINGLES)),
        by_position=np.zeros((n_waves, n_dimensions, n_actors)),
        by_radius=np.zeros((2, n_actors)),
        totals=np.zeros(3),
    )


@inline
def expected_value(predictor: Lanes, counts: bool) -> Lanes:
    """The probability of each tie, or its expected count."""
    odds = exp(at_most(at_least(predictor, _LOWEST_PREDICTOR), _HIGHEST_PREDICTOR))
    return odds if counts else odds / (1.0 + odds)


@inline
def log_probability(value: Lanes, predictor: Lanes, mean: Lanes, counts: bool) -> Lanes:
    """The log of a tie's factor in equation 3, or that of a Poisson count without its factorial."""
    if counts:
        return value * predictor - mean
    # log(1 + exp(predictor)) is the predictor's positive part, less the log of the likelier value's probability.
    # With the other value's probability p, that log is -2 artanh(z) for z = p / (2 - p), whose series is short.
    rarer = at_most(mean, 1.0 - mean)
    z = rarer / (2.0 - rarer)
    square = at_least(z * z, 1e-12)
    series = 2 / 7 + square * (2 / 9 + square * (2 / 11 + square * (2 / 13)))
    series = 2.0 + square * (2 / 3 + square * (2 / 5 + square * series))
    return value * predictor - at_least(predictor, 0.0) - z * series


@inline
def _gather(work: Pass, dyads: Dyads, start: int, end: int, n_rows: int) -> None:
    """Put a sampled row's alters side by side."""
    gathered, table, alters = work.gathered, work.table, dyads.alters
    for place in range(np.uint64(end - start)):
        alter = alters[np.uint64(start) + place]
        for row in range(n_rows):
            gathered[row, place] = table[row, alter]


@inline
def _scatter(work: Pass, dyads: Dyads, start: int, end: int, n_rows: int) -> None:
    """Hand what was summed for a sampled row's alters back to their slots."""
    gathered_sums, sums, alters = work.gathered_sums, work.sums, dyads.alters
    for place in range(np.uint64(end - start)):
        alter = alters[np.uint64(start) + place]
        for row in range(n_rows):
            sums[row, alter] += gathered_sums[row, place]
            gathered_sums[row, place] = 0.0


@inline
def _begin_wave(work: Pass, dyads: Dyads, positions: Floats3D, wave: int, n_dimensions: int) -> None:
    """Fill the table with the wave's actors, and clear their sums."""
    table, sums = work.table, work.sums
    # This clears the padding too, where a diverging trajectory may have left something that is no number.
    for row in range(COORDINATES + n_dimensions):
        for column in range(0, table.shape[1], N_SINGLES):
            store(sums, (row, column), singles(0.0))
            store(table, (row, column), singles(0.0))
    for slot in range(np.uint64(dyads.n_members[wave])):
        member = np.uint64(dyads.members[wave, slot])
        for side in range(2):
            table[side, slot] = work.inverse_radii[side, member]
        for axis in range(n_dimensions):
            table[COORDINATES + axis, slot] = positions[wave, axis, member]


@inline
def _end_wave(work: Pass, dyads: Dyads, wave: int, n_dimensions: int) -> None:
    """Add to the results what each actor got as an alter."""
    sums = work.sums
    for slot in range(np.uint64(dyads.n_members[wave])):
        member = np.uint64(dyads.members[wave, slot])
        for side in range(2):
            work.by_radius[side, member] += sums[side, slot]
        for axis in range(n_dimensions):
            work.by_position[wave, axis, member] += sums[COORDINATES + axis, slot]


@functools.cache
def _specialized(
    n_dimensions: int, counts: bool, sampled: bool, mode: np.int64
) -> Callable[[Pass, Dyads, Floats3D, Floats], float]:
    """A pass in which these four are constants, so that its inner loops have no branches."""
    n_rows = COORDINATES + n_dimensions
    wants_value = bool(mode == VALUE)
    wants_information = bool(mode == INFORMATION)

    @inline
    def add_row(work: Pass, dyads: Dyads, wave: int, ego: int, beta_in: float, beta_out: float) -> float:
        """Add the pairs in the row of the actor in slot `ego`. Gives their log-likelihood if that is wanted.

        One long loop would keep the CPU waiting for each root and quotient. Four short ones let it overlap them.
        """
        table, pairs = work.table, work.pairs
        codes_to, codes_from, weights = dyads.sent, dyads.received, dyads.weights
        alters = work.gathered if sampled else table
        sums = work.gathered_sums if sampled else work.sums
        first_column = 0 if sampled else (ego + 1) // N_SINGLES * N_SINGLES
        offset = dyads.starts[wave, ego] - first_column
        last_column = dyads.starts[wave, ego + 1] - offset
        own_in, own_out = table[RECEIVING, ego], table[SENDING, ego]
        intercept = beta_in + beta_out

        # 1. The distances.
        for column in range(first_column, last_column, N_SINGLES):
            squared = singles(_LEAST_SQUARED_DISTANCE)
            for row in range(COORDINATES, n_rows):
                gap = load(alters, (row, column)) - table[row, ego]
                squared += gap * gap
            store(pairs, (_DISTANCE, column), sqrt(squared))

        # 2. The ties' expected values (equation 4).
        for column in range(first_column, last_column, N_SINGLES):
            distance = load(pairs, (_DISTANCE, column))
            slope_to = beta_in * load(alters, (RECEIVING, column)) + beta_out * own_out
            slope_from = beta_out * load(alters, (SENDING, column)) + beta_in * own_in
            store(pairs, (_MEAN_TO, column), expected_value(intercept - distance * slope_to, counts))
            store(pairs, (_MEAN_FROM, column), expected_value(intercept - distance * slope_from, counts))

        # 3. Each pair's terms. A derivative of equation 3 is the residual times that of the predictor, and the
        # information is the variance times the product of two such derivatives.
        as_receiver = as_sender = residuals = value = singles(0.0)
        in_in = in_out = out_out = singles(0.0)
        for column in range(first_column, last_column, N_SINGLES):
            distance = load(pairs, (_DISTANCE, column))
            mean_to, mean_from = load(pairs, (_MEAN_TO, column)), load(pairs, (_MEAN_FROM, column))
            alter_in, alter_out = load(alters, (RECEIVING, column)), load(alters, (SENDING, column))
            slope_to = beta_in * alter_in + beta_out * own_out
            slope_from = beta_out * alter_out + beta_in * own_in
            # A code is the tie's value plus 1, or 0 for a tie that does not count.
            code_to = bytes_as_singles(codes_to, offset + column)
            code_from = bytes_as_singles(codes_from, offset + column)
            weight_to, weight_from = at_most(code_to, 1.0), at_most(code_from, 1.0)
            tie_to, tie_from = code_to - 1.0, code_from - 1.0
            if sampled:
                weight_to *= load(weights, offset + column)
                weight_from *= load(weights, offset + column)
            if wants_information:
                variance_to = weight_to * (mean_to if counts else mean_to * (1.0 - mean_to))
                variance_from = weight_from * (mean_from if counts else mean_from * (1.0 - mean_from))
                term_to, term_from = variance_to * distance * distance, variance_from * distance * distance
                pull = variance_to * slope_to * slope_to + variance_from * slope_from * slope_from
                # The predictors' derivatives by beta_in and by beta_out.
                in_to, out_to = 1.0 - distance * alter_in, 1.0 - distance * own_out
                in_from, out_from = 1.0 - distance * own_in, 1.0 - distance * alter_out
                in_in += variance_to * in_to * in_to + variance_from * in_from * in_from
                in_out += variance_to * in_to * out_to + variance_from * in_from * out_from
                out_out += variance_to * out_to * out_to + variance_from * out_from * out_from
            else:
                residual_to, residual_from = weight_to * (tie_to - mean_to), weight_from * (tie_from - mean_from)
                term_to, term_from = residual_to * distance, residual_from * distance
                pull = (residual_to * slope_to + residual_from * slope_from) / distance
                residuals += residual_to + residual_from
            if wants_value:
                value += weight_to * log_probability(tie_to, intercept - distance * slope_to, mean_to, counts)
                value += weight_from * log_probability(tie_from, intercept - distance * slope_from, mean_from, counts)
            store(pairs, (_PULL, column), pull)
            add_to(sums, (RECEIVING, column), term_to)
            add_to(sums, (SENDING, column), term_from)
            as_sender += term_to
            as_receiver += term_from

        # 4. The pulls along each axis. Ego's is the opposite of the alters', whereas their information is the same.
        actor = np.uint64(dyads.members[wave, ego])
        own_sign = 1 if wants_information else -1
        for row in range(COORDINATES, n_rows):
            own_coordinate = table[row, ego]
            all_forces = singles(0.0)
            for column in range(first_column, last_column, N_SINGLES):
                force = load(pairs, (_PULL, column))
                if not wants_information:
                    force *= own_coordinate - load(alters, (row, column))
                add_to(sums, (row, column), force)
                all_forces += force
            work.by_position[wave, row - COORDINATES, actor] = total(all_forces) * own_sign

        work.by_radius[RECEIVING, actor] += total(as_receiver)
        work.by_radius[SENDING, actor] += total(as_sender)
        if wants_information:
            work.totals[_IN_IN] += total(in_in)
            work.totals[_IN_OUT] += total(in_out)
            work.totals[_OUT_OUT] += total(out_out)
        else:
            work.totals[RESIDUALS] += total(residuals)
        return total(value) if wants_value else 0.0

    def run_pass(work: Pass, dyads: Dyads, positions: Floats3D, betas: Floats) -> float:
        """Fill the results of `work`. Gives the log-likelihood if the mode is VALUE."""
        work.totals[_IN_IN] = work.totals[_IN_OUT] = work.totals[_OUT_OUT] = 0.0
        for actor in range(positions.shape[2]):
            work.by_radius[RECEIVING, actor] = work.by_radius[SENDING, actor] = 0.0
        value = 0.0
        for wave in range(np.uint64(len(positions))):
            _begin_wave(work, dyads, positions, wave, n_dimensions)
            for ego in range(dyads.n_members[wave]):
                if sampled:
                    _gather(work, dyads, dyads.starts[wave, ego], dyads.starts[wave, ego + 1], n_rows)
                value += add_row(work, dyads, wave, ego, betas[BETA_IN], betas[BETA_OUT])
                if sampled:
                    _scatter(work, dyads, dyads.starts[wave, ego], dyads.starts[wave, ego + 1], n_rows)
            _end_wave(work, dyads, wave, n_dimensions)
        return value

    return run_pass
