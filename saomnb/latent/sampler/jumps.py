"""Jumps of single actors, for those who are caught on the wrong side of the crowd.

A jump mirrors a stretch of an actor's trajectory in a random plane through the center of the other actors. Doing so
twice gives the trajectory back, so the Metropolis ratio is that of the posterior densities.

The Hamiltonian move's arrays serve as scratch space: the momentum holds the plane's normal, and the velocity's entries
of actor 0 hold the sums of all actors' positions.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.lanes import N_SINGLES, at_most, bytes_as_singles, load, singles, sqrt, total
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats3D, Words
from saomnb.latent.draws import BETA_IN, BETA_OUT
from saomnb.latent.sampler.likelihood import COORDINATES, RECEIVING, SENDING, expected_value, log_probability
from saomnb.latent.sampler.state import State, normal, set_radii, step_into, step_variance


@kernel
def jump(state: State) -> None:
    """Offer each actor a jump."""
    old, new = state.current.positions, state.proposal.positions
    n_waves, _, n_actors = old.shape
    _prepare(state)
    for ego in range(n_actors):
        first, last = _random_stretch(state.stream, n_waves)
        _mirror(state, ego, first, last)
        log_ratio = _log_prior(state, new, ego) - _log_prior(state, old, ego)
        for wave in range(first, last + 1):
            gain = _log_likelihood(state, new, wave, ego) - _log_likelihood(state, old, wave, ego)
            log_ratio += state.power[0] * gain
        if math.log(uniform(state.stream)) < log_ratio:
            _accept(state, ego, first, last)


@inline
def _table_row(wave: int, axis: int, n_dimensions: int) -> int:
    """Where the jump table has this coordinate."""
    return COORDINATES + wave * n_dimensions + axis


@inline
def _prepare(state: State) -> None:
    """Fill the jump table, the proposed positions and the sums of the positions from the current point."""
    old, new, sums = state.current.positions, state.proposal.positions, state.velocity.positions
    table = state.jump_table
    n_waves, n_dimensions, n_actors = old.shape
    set_radii(state, state.current)
    for actor in range(n_actors):
        for side in range(2):
            table[side, actor] = state.work.inverse_radii[side, actor]
    for wave in range(n_waves):
        for axis in range(n_dimensions):
            row = _table_row(wave, axis, n_dimensions)
            sums[wave, axis, 0] = 0.0
            for actor in range(n_actors):
                new[wave, axis, actor] = table[row, actor] = old[wave, axis, actor]
                sums[wave, axis, 0] += old[wave, axis, actor]


@inline
def _random_stretch(stream: Words, n_waves: int) -> tuple[int, int]:
    """Its first and last wave. Half of the stretches start at the first wave of all, and half end at the last."""
    one = 0 if uniform(stream) < 0.5 else int(uniform(stream) * n_waves)
    other = n_waves - 1 if uniform(stream) < 0.5 else int(uniform(stream) * n_waves)
    return min(one, other), max(one, other)


@inline
def _mirror(state: State, ego: int, first: int, last: int) -> None:
    """Propose ego's positions at these waves."""
    old, new, sums = state.current.positions, state.proposal.positions, state.velocity.positions
    n_dimensions, n_actors = old.shape[1:]
    direction = state.momentum.flat
    squared_norm = 0.0
    for axis in range(n_dimensions):
        direction[axis] = normal(state.stream)
        squared_norm += direction[axis] ** 2
    for wave in range(first, last + 1):
        product = 0.0
        for axis in range(n_dimensions):
            center_of_others = (sums[wave, axis, 0] - old[wave, axis, ego]) / (n_actors - 1)
            product += (old[wave, axis, ego] - center_of_others) * direction[axis]
        for axis in range(n_dimensions):
            new[wave, axis, ego] = old[wave, axis, ego] - 2 * product / squared_norm * direction[axis]


@inline
def _accept(state: State, ego: int, first: int, last: int) -> None:
    old, new, sums = state.current.positions, state.proposal.positions, state.velocity.positions
    n_dimensions = old.shape[1]
    for wave in range(first, last + 1):
        for axis in range(n_dimensions):
            sums[wave, axis, 0] += new[wave, axis, ego] - old[wave, axis, ego]
            old[wave, axis, ego] = new[wave, axis, ego]
            state.jump_table[_table_row(wave, axis, n_dimensions), ego] = new[wave, axis, ego]


@inline
def _log_prior(state: State, positions: Floats3D, ego: int) -> float:
    """Of ego's trajectory (equations 1 and 2)."""
    value = 0.0
    for wave in range(len(positions)):
        for axis in range(positions.shape[1]):
            value -= step_into(positions, wave, axis, ego) ** 2 / (2 * step_variance(state, wave))
    return value


@kernel
def _log_likelihood(state: State, positions: Floats3D, wave: int, ego: int) -> float:
    """Of all ties to and from ego at a wave (equations 3 and 4), if ego were where `positions` says."""
    dyads, table, betas = state.dyads, state.jump_table, state.current.betas
    sent, received, counts = dyads.all_sent, dyads.all_received, dyads.counts
    n_dimensions, n_actors = positions.shape[1:]
    beta_in, beta_out = betas[BETA_IN], betas[BETA_OUT]
    own_in, own_out = table[RECEIVING, ego], table[SENDING, ego]
    row = wave * n_actors + ego
    value = singles(0.0)
    for column in range(0, n_actors, N_SINGLES):
        squared = singles(0.0)
        for axis in range(n_dimensions):
            gap = load(table, (_table_row(wave, axis, n_dimensions), column)) - positions[wave, axis, ego]
            squared += gap * gap
        distance = sqrt(squared)
        codes_to = bytes_as_singles(sent, (row, column))
        slope_to = beta_in * load(table, (RECEIVING, column)) + beta_out * own_out
        codes_from = bytes_as_singles(received, (row, column))
        slope_from = beta_out * load(table, (SENDING, column)) + beta_in * own_in
        for codes, slope in ((codes_to, slope_to), (codes_from, slope_from)):
            predictor = (beta_in + beta_out) - distance * slope
            mean = expected_value(predictor, counts)
            is_known = at_most(codes, 1.0)
            value += is_known * log_probability(codes - 1.0, predictor, mean, counts)
    return total(value)
