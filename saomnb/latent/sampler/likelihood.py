"""One pass over the pairs of actors: the log-likelihood, its gradient, or the Fisher information.

The tie from i to j has the linear predictor  beta_in + beta_out - distance * (beta_in / r_j + beta_out / r_i).
"""

import functools
from typing import Any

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
from saomnb.latent.sampler.dyads import Dyads

GRADIENT, VALUE, INFORMATION = range(3)  # VALUE gives the gradient too
# The rows of a table of actors. The coordinates follow.
RECEIVING, SENDING, _COORDINATES = range(3)
# The rows of what is known of the pairs in one actor's row.
_DISTANCE, _MEAN_TO, _MEAN_FROM, _PULL = range(4)


class Pass(Record):
    """The input, the scratch space and the results of a pass."""

    addresses: Ints  # of the compiled pass for each mode
    inverse_radii: Floats2D  # RECEIVING and SENDING, by actor
    table: Singles2D  # of the wave at hand, by slot
    sums: Singles2D
    gathered: Singles2D  # the table of a sampled row's alters
    gathered_sums: Singles2D
    pairs: Singles2D
    by_position: Floats3D  # wave by dimension by actor; or the information, summed over the dimensions, in each
    by_radius: Floats2D  # sums of residual * distance, or of variance * distance ** 2
    totals: Floats  # the sum of the residuals; or the betas' information: in-in, in-out, out-out


_SIGNATURE = types.float64(Pass.numba_type, Dyads.numba_type, types.float64[:, :, ::1], types.float64[::1])
call_pass = caller(_SIGNATURE)


def new_pass(dyads: Dyads, n_dimensions: int) -> Pass:
    n_waves, n_actors = dyads.members.shape
    passes = [_specialized(n_dimensions, dyads.counts, dyads.sampled, mode) for mode in (GRADIENT, VALUE, INFORMATION)]
    tables = ("table", "sums", "gathered", "gathered_sums")
    return Pass(
        addresses=np.array([address_of(function, _SIGNATURE) for function in passes], np.int64),
        inverse_radii=np.zeros((2, n_actors)),
        pairs=aligned_singles(_PULL + 1, padded(n_actors, N_SINGLES)),
        by_position=np.zeros((n_waves, n_dimensions, n_actors)),
        by_radius=np.zeros((2, n_actors)),
        totals=np.zeros(3),
        **{name: aligned_singles(_COORDINATES + n_dimensions, padded(n_actors, N_SINGLES)) for name in tables},
    )


@inline
def expected_value(predictor: Lanes, counts: bool) -> Lanes:
    # The lower limit keeps clear of subnormal numbers, which are slow.
    odds = exp(at_most(at_least(predictor, -30.0), 60.0))
    return odds if counts else odds / (1.0 + odds)


@inline
def log_probability(value: Lanes, predictor: Lanes, mean: Lanes, counts: bool) -> Lanes:
    """Of a tie's value, leaving out the factorial of a count."""
    if counts:
        return value * predictor - mean
    # log(1 + exp(predictor)) is the predictor's positive part, less the log of the likelier value's probability.
    rarer = at_most(mean, 1.0 - mean)
    z = rarer / (2.0 - rarer)
    square = at_least(z * z, 1e-12)
    series = 2 / 7 + square * (2 / 9 + square * (2 / 11 + square * (2 / 13)))
    return (
        value * predictor - at_least(predictor, 0.0) - z * (2.0 + square * (2 / 3 + square * (2 / 5 + square * series)))
    )


@inline
def _gather(work: Pass, dyads: Dyads, start: int, end: int, n_rows: int) -> None:
    gathered, table, alters = work.gathered, work.table, dyads.alters
    for place in range(np.uint64(end - start)):
        alter = alters[np.uint64(start) + place]
        for row in range(n_rows):
            gathered[row, place] = table[row, alter]


@inline
def _scatter(work: Pass, dyads: Dyads, start: int, end: int, n_rows: int) -> None:
    gathered_sums, sums, alters = work.gathered_sums, work.sums, dyads.alters
    for place in range(np.uint64(end - start)):
        alter = alters[np.uint64(start) + place]
        for row in range(n_rows):
            sums[row, alter] += gathered_sums[row, place]
            gathered_sums[row, place] = 0.0


@functools.cache
def _specialized(n_dimensions: int, counts: bool, sampled: bool, mode: int) -> Any:
    """With these four as constants, the inner loops have no branches."""
    n_rows = _COORDINATES + n_dimensions

    @inline
    def add_row(work: Pass, dyads: Dyads, wave: int, ego: int, beta_in: float, beta_out: float) -> float:
        # One long loop would keep the CPU waiting for each root and quotient. Short ones let it overlap them.
        table, pairs, all_sent, all_received, weights = (
            work.table,
            work.pairs,
            dyads.sent,
            dyads.received,
            dyads.weights,
        )
        others, sums = (work.gathered, work.gathered_sums) if sampled else (table, work.sums)
        first_column = 0 if sampled else (ego + 1) // N_SINGLES * N_SINGLES
        offset = dyads.starts[wave, ego] - first_column
        last_column = dyads.starts[wave, ego + 1] - offset
        own_in, own_out, intercept = table[RECEIVING, ego], table[SENDING, ego], beta_in + beta_out
        for column in range(first_column, last_column, N_SINGLES):
            squared = singles(1e-20)
            for row in range(_COORDINATES, n_rows):
                gap = load(others, (row, column)) - table[row, ego]
                squared += gap * gap
            store(pairs, (_DISTANCE, column), sqrt(squared))
        for column in range(first_column, last_column, N_SINGLES):
            distance = load(pairs, (_DISTANCE, column))
            slope_to = beta_in * load(others, (RECEIVING, column)) + beta_out * own_out
            slope_from = beta_out * load(others, (SENDING, column)) + beta_in * own_in
            store(pairs, (_MEAN_TO, column), expected_value(intercept - distance * slope_to, counts))
            store(pairs, (_MEAN_FROM, column), expected_value(intercept - distance * slope_from, counts))
        receiving = sending = first = second = third = singles(0.0)
        for column in range(first_column, last_column, N_SINGLES):
            distance = load(pairs, (_DISTANCE, column))
            mean_to, mean_from = load(pairs, (_MEAN_TO, column)), load(pairs, (_MEAN_FROM, column))
            other_in, other_out = load(others, (RECEIVING, column)), load(others, (SENDING, column))
            slope_to, slope_from = beta_in * other_in + beta_out * own_out, beta_out * other_out + beta_in * own_in
            sent, received = (
                bytes_as_singles(all_sent, offset + column),
                bytes_as_singles(all_received, offset + column),
            )
            weight_to, weight_from = at_most(sent, 1.0), at_most(received, 1.0)
            sent, received = sent - 1.0, received - 1.0
            if sampled:
                weight_to *= load(weights, offset + column)
                weight_from *= load(weights, offset + column)
            if mode == INFORMATION:
                variance_to = weight_to * (mean_to if counts else mean_to * (1.0 - mean_to))
                variance_from = weight_from * (mean_from if counts else mean_from * (1.0 - mean_from))
                term_to, term_from = variance_to * distance * distance, variance_from * distance * distance
                pull = variance_to * slope_to * slope_to + variance_from * slope_from * slope_from
                in_to, out_to = 1.0 - distance * other_in, 1.0 - distance * own_out
                in_from, out_from = 1.0 - distance * own_in, 1.0 - distance * other_out
                first += variance_to * in_to * in_to + variance_from * in_from * in_from
                second += variance_to * in_to * out_to + variance_from * in_from * out_from
                third += variance_to * out_to * out_to + variance_from * out_from * out_from
            else:
                residual_to, residual_from = weight_to * (sent - mean_to), weight_from * (received - mean_from)
                term_to, term_from = residual_to * distance, residual_from * distance
                pull = (residual_to * slope_to + residual_from * slope_from) / distance
                first += residual_to + residual_from
            if mode == VALUE:
                second += weight_to * log_probability(sent, intercept - distance * slope_to, mean_to, counts)
                second += weight_from * log_probability(received, intercept - distance * slope_from, mean_from, counts)
            store(pairs, (_PULL, column), pull)
            add_to(sums, (RECEIVING, column), term_to)
            add_to(sums, (SENDING, column), term_from)
            sending += term_to
            receiving += term_from
        actor = np.uint64(dyads.members[wave, ego])
        for row in range(_COORDINATES, n_rows):
            own, own_sum = table[row, ego], singles(0.0)
            for column in range(first_column, last_column, N_SINGLES):
                force = load(pairs, (_PULL, column))
                if mode != INFORMATION:
                    force *= own - load(others, (row, column))
                add_to(sums, (row, column), force)
                own_sum += force
            work.by_position[wave, row - _COORDINATES, actor] = total(own_sum) * (1 if mode == INFORMATION else -1)
        work.by_radius[RECEIVING, actor] += total(receiving)
        work.by_radius[SENDING, actor] += total(sending)
        work.totals[0] += total(first)
        if mode == INFORMATION:
            work.totals[1] += total(second)
            work.totals[2] += total(third)
        return total(second) if mode == VALUE else 0.0

    def run_pass(work: Pass, dyads: Dyads, positions: Floats3D, betas: Floats) -> float:
        """Fill the results of `work`. Gives the log-likelihood if the mode is VALUE."""
        table, sums, value = work.table, work.sums, 0.0
        work.totals[0] = work.totals[1] = work.totals[2] = 0.0
        for actor in range(positions.shape[2]):
            work.by_radius[RECEIVING, actor] = work.by_radius[SENDING, actor] = 0.0
        for wave in range(np.uint64(len(positions))):
            n_members = np.uint64(dyads.n_members[wave])
            # This clears the padding too, where a diverging trajectory may have left something that is no number.
            for row in range(n_rows):
                for column in range(0, table.shape[1], N_SINGLES):
                    store(sums, (row, column), singles(0.0))
                    store(table, (row, column), singles(0.0))
            for slot in range(n_members):
                member = np.uint64(dyads.members[wave, slot])
                for side in range(_COORDINATES):
                    table[side, slot] = work.inverse_radii[side, member]
                for axis in range(n_dimensions):
                    table[_COORDINATES + axis, slot] = positions[wave, axis, member]
            for ego in range(dyads.n_members[wave]):
                if sampled:
                    _gather(work, dyads, dyads.starts[wave, ego], dyads.starts[wave, ego + 1], n_rows)
                value += add_row(work, dyads, wave, ego, betas[0], betas[1])
                if sampled:
                    _scatter(work, dyads, dyads.starts[wave, ego], dyads.starts[wave, ego + 1], n_rows)
            for slot in range(n_members):
                member = np.uint64(dyads.members[wave, slot])
                for side in range(_COORDINATES):
                    work.by_radius[side, member] += sums[side, slot]
                for axis in range(n_dimensions):
                    work.by_position[wave, axis, member] += sums[_COORDINATES + axis, slot]
        return value

    return run_pass
