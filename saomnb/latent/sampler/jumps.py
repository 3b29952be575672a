"""Jumps of single actors, for those who are caught on the wrong side of the crowd.

A jump mirrors a stretch of an actor's trajectory in a random plane through the center of the other actors. Doing so
twice gives the trajectory back, so the Metropolis ratio is that of the posterior densities.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.lanes import N_SINGLES, at_most, bytes_as_singles, load, singles, sqrt, total
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats3D
from saomnb.latent.sampler.likelihood import RECEIVING, SENDING, expected_value, log_probability
from saomnb.latent.sampler.state import SIGMA2, State, normal, set_radii


@kernel
def _log_likelihood(state: State, positions: Floats3D, wave: int, ego: int) -> float:
    """Of all ties to and from ego, if ego were where `positions` says."""
    dyads, table, betas = state.dyads, state.jump_table, state.current.betas
    sent, received, counts = dyads.all_sent, dyads.all_received, dyads.counts
    n_dimensions, n_actors = positions.shape[1:]
    beta_in, beta_out, own_in, own_out = betas[0], betas[1], table[RECEIVING, ego], table[SENDING, ego]
    row, value = wave * n_actors + ego, singles(0.0)
    for column in range(0, n_actors, N_SINGLES):
        squared = singles(0.0)
        for axis in range(n_dimensions):
            gap = load(table, (2 + wave * n_dimensions + axis, column)) - positions[wave, axis, ego]
            squared += gap * gap
        distance = sqrt(squared)
        for codes, slope in (
            (bytes_as_singles(sent, (row, column)), beta_in * load(table, (RECEIVING, column)) + beta_out * own_out),
            (bytes_as_singles(received, (row, column)), beta_out * load(table, (SENDING, column)) + beta_in * own_in),
        ):
            predictor = (beta_in + beta_out) - distance * slope
            mean = expected_value(predictor, counts)
            value += at_most(codes, 1.0) * log_probability(codes - 1.0, predictor, mean, counts)
    return total(value)


@inline
def _mirror(state: State, ego: int, first: int, last: int) -> None:
    old, new, centers = state.current.positions, state.proposal.positions, state.velocity.positions
    n_dimensions, n_actors = old.shape[1:]
    direction, norm = state.momentum.flat, 0.0
    for axis in range(n_dimensions):
        direction[axis] = normal(state.stream)
        norm += direction[axis] ** 2
    for wave in range(first, last + 1):
        along = 0.0
        for axis in range(n_dimensions):
            center = (centers[wave, axis, 0] - old[wave, axis, ego]) / (n_actors - 1)
            along += (old[wave, axis, ego] - center) * direction[axis]
        for axis in range(n_dimensions):
            new[wave, axis, ego] = old[wave, axis, ego] - 2 * along / norm * direction[axis]


@inline
def _log_prior(state: State, positions: Floats3D, ego: int) -> float:
    value = 0.0
    for wave in range(len(positions)):
        for axis in range(positions.shape[1]):
            step = positions[wave, axis, ego] - (positions[wave - 1, axis, ego] if wave else 0.0)
            value -= step**2 / (2 * state.variances[min(wave, SIGMA2)])
    return value


@kernel
def jump(state: State) -> None:
    """Offer each actor a jump. The proposal, momentum and velocity serve as scratch space."""
    old, new, sums, table = (
        state.current.positions,
        state.proposal.positions,
        state.velocity.positions,
        state.jump_table,
    )
    n_waves, n_dimensions, n_actors = old.shape
    set_radii(state, state.current)
    for actor in range(n_actors):
        for side in range(2):
            table[side, actor] = state.work.inverse_radii[side, actor]
    for wave in range(n_waves):
        for axis in range(n_dimensions):
            sums[wave, axis, 0] = 0.0
            for actor in range(n_actors):
                new[wave, axis, actor] = table[2 + wave * n_dimensions + axis, actor] = old[wave, axis, actor]
                sums[wave, axis, 0] += old[wave, axis, actor]
    for ego in range(n_actors):
        # Half of the stretches start at the first wave, and half end at the last.
        one = 0 if uniform(state.stream) < 0.5 else int(uniform(state.stream) * n_waves)
        other = n_waves - 1 if uniform(state.stream) < 0.5 else int(uniform(state.stream) * n_waves)
        first, last = min(one, other), max(one, other)
        _mirror(state, ego, first, last)
        log_ratio = _log_prior(state, new, ego) - _log_prior(state, old, ego)
        for wave in range(first, last + 1):
            gain = _log_likelihood(state, new, wave, ego) - _log_likelihood(state, old, wave, ego)
            log_ratio += state.power[0] * gain
        if math.log(uniform(state.stream)) < log_ratio:
            for wave in range(first, last + 1):
                for axis in range(n_dimensions):
                    sums[wave, axis, 0] += new[wave, axis, ego] - old[wave, axis, ego]
                    old[wave, axis, ego] = table[2 + wave * n_dimensions + axis, ego] = new[wave, axis, ego]
