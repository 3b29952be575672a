"""A chain's state as compiled code sees it, and the log posterior with its gradient.

The paper's radii add up to 1, so that one radius cannot grow unless all others and all distances shrink. A chain
therefore works with free radii, and measures positions in their unit. Dividing both by the sum of the (receiving)
radii gives the paper's parameters, and the priors below are the paper's after that change of variables.
"""

import math

import numpy as np

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Bytes, Floats, Floats2D, Floats3D, Record, Singles2D, Words
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.likelihood import RECEIVING, SENDING, Pass, call_pass

TAU2, SIGMA2 = range(2)


class Point(Record):
    """Everything that moves along a trajectory, as one vector and as views of its parts."""

    flat: Floats
    positions: Floats3D  # wave by dimension by actor
    log_radii: Floats2D  # one row, or RECEIVING and SENDING
    betas: Floats


def new_point(n_waves: int, n_dimensions: int, n_actors: int, n_radii: int) -> Point:
    size = n_waves * n_dimensions * n_actors
    flat = np.zeros(size + n_radii * n_actors + 2)
    return Point(
        flat=flat,
        positions=flat[:size].reshape(n_waves, n_dimensions, n_actors),
        log_radii=flat[size:-2].reshape(n_radii, n_actors),
        betas=flat[-2:],
    )


class Prior(Record):
    beta_means: Floats
    beta_precisions: Floats
    shapes: Floats  # of the inverse gamma priors of TAU2 and SIGMA2
    scales: Floats
    concentrations: Floats  # of the Dirichlet prior, by actor


class Metric(Record):
    """How far each parameter moves in a step. Burn-in sets it from the Fisher information."""

    position_information: Floats2D  # wave by actor
    inverse_diagonal: Floats2D  # of the Cholesky factor of each actor's tridiagonal precision
    radius_roots: Floats2D  # square roots of the log radii's precisions
    beta_root: Floats2D  # times its transpose, the betas' covariance
    followers: Floats2D  # how far each log radius goes along with the log of beta_in, and of beta_out
    log_steps: Floats  # of the leapfrog, the stretch, and the scaling of each beta (or the slide)


class State(Record):
    dyads: Dyads
    prior: Prior
    metric: Metric
    work: Pass
    jump_table: Singles2D  # by actor: the two inverse radii, then the coordinates at each wave
    current: Point
    proposal: Point
    gradient: Point
    momentum: Point
    velocity: Point
    variances: Floats  # TAU2 and SIGMA2
    radii: Floats2D  # of the point last evaluated
    radius_sums: Floats
    log_likelihood: Floats  # of the current point, and of the one last evaluated
    power: Floats  # to which the likelihood is raised
    stream: Words
    stop: Bytes


@kernel
def normal(stream: Words) -> float:
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@kernel
def set_radii(state: State, point: Point) -> None:
    n_radii, n_actors = point.log_radii.shape
    for side in range(n_radii):
        radius_sum = 0.0
        for actor in range(n_actors):
            state.radii[side, actor] = math.exp(point.log_radii[side, actor])
            radius_sum += state.radii[side, actor]
        state.radius_sums[side] = radius_sum
    last = n_radii - 1
    conversion = state.radius_sums[last] / state.radius_sums[0]
    for actor in range(n_actors):
        state.work.inverse_radii[RECEIVING, actor] = 1.0 / state.radii[0, actor]
        state.work.inverse_radii[SENDING, actor] = conversion / state.radii[last, actor]


@kernel
def level(state: State, side: int) -> float:
    """The weighted mean of a set of log radii. The moves hold it, so that the unit of length suits the metric."""
    weighted, weight = 0.0, 0.0
    for actor in range(state.radii.shape[1]):
        weighted += state.metric.radius_roots[side, actor] ** 2 * state.current.log_radii[side, actor]
        weight += state.metric.radius_roots[side, actor] ** 2
    return weighted / weight


@kernel
def set_level(state: State, side: int, wanted: float) -> None:
    """Change the unit of length, which leaves the paper's parameters as they are."""
    current, change = state.current, wanted - level(state, side)
    for actor in range(state.radii.shape[1]):
        current.log_radii[side, actor] += change
    if side == RECEIVING:
        factor = math.exp(change)
        for k in range(current.positions.size):
            current.flat[k] *= factor
        for k in range(2):
            state.variances[k] *= factor**2


@inline
def squared_steps(positions: Floats3D, wave: int) -> float:
    """The sum of squares of the steps into a wave; for the first wave, from the origin."""
    result = 0.0
    for axis in range(positions.shape[1]):
        for actor in range(positions.shape[2]):
            result += (positions[wave, axis, actor] - (positions[wave - 1, axis, actor] if wave else 0.0)) ** 2
    return result


@kernel
def log_prior(state: State, point: Point) -> float:
    """Up to terms in the variances alone. The point must be the one last evaluated."""
    prior, unit, value = state.prior, state.radius_sums[0], 0.0
    for wave in range(len(point.positions)):
        value -= squared_steps(point.positions, wave) / (2 * state.variances[min(wave, SIGMA2)])
    for side in range(len(point.log_radii)):
        log_sum = math.log(state.radius_sums[side])
        for actor in range(len(prior.concentrations)):
            value += prior.concentrations[actor] * (point.log_radii[side, actor] - log_sum)
    for k in range(2):
        value += 2 * prior.shapes[k] * math.log(unit) - prior.scales[k] * unit**2 / state.variances[k]
        value -= prior.beta_precisions[k] * (point.betas[k] - prior.beta_means[k]) ** 2 / 2
    return value


@inline
def _position_gradient(state: State, point: Point) -> None:
    positions, gradient, by_position = point.positions, state.gradient.positions, state.work.by_position
    n_waves, n_dimensions, n_actors = positions.shape
    first_precision, precision, power = 1 / state.variances[TAU2], 1 / state.variances[SIGMA2], state.power[0]
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            gradient[0, axis, actor] = power * by_position[0, axis, actor] - first_precision * positions[0, axis, actor]
        for before in range(n_waves - 1):
            for actor in range(n_actors):
                spring = precision * (positions[before + 1, axis, actor] - positions[before, axis, actor])
                gradient[before, axis, actor] += spring
                gradient[before + 1, axis, actor] = power * by_position[before + 1, axis, actor] - spring


@inline
def _radius_and_beta_gradient(state: State, point: Point) -> None:
    work, prior, gradient = state.work, state.prior, state.gradient.log_radii
    n_radii, n_actors = gradient.shape
    last, concentration, receiving, sending = n_radii - 1, 0.0, 0.0, 0.0
    for actor in range(n_actors):
        gradient[0, actor] = gradient[last, actor] = prior.concentrations[actor]
        concentration += prior.concentrations[actor]
        as_receiver = state.power[0] * work.by_radius[RECEIVING, actor] * work.inverse_radii[RECEIVING, actor]
        as_sender = state.power[0] * work.by_radius[SENDING, actor] * work.inverse_radii[SENDING, actor]
        gradient[0, actor] += point.betas[0] * as_receiver
        gradient[last, actor] += point.betas[1] * as_sender
        receiving += as_receiver
        sending += as_sender
    by_unit = 0.0
    for k in range(2):
        by_unit += 2 * (prior.shapes[k] - prior.scales[k] * state.radius_sums[0] ** 2 / state.variances[k])
        by_prior = prior.beta_precisions[k] * (prior.beta_means[k] - point.betas[k])
        state.gradient.betas[k] = state.power[0] * work.totals[0] - (sending if k else receiving) + by_prior
    # What acts through the sum of a set of radii is shared out in proportion to them.
    by_conversion = point.betas[1] * sending * last
    for side in range(n_radii):
        by_sum = ((-by_conversion if side else by_unit + by_conversion) - concentration) / state.radius_sums[side]
        for actor in range(n_actors):
            gradient[side, actor] += by_sum * state.radii[side, actor]


@kernel
def evaluate(state: State, point: Point, mode: int) -> None:
    """Run a pass at a point, and set the gradient of the log posterior."""
    set_radii(state, point)
    value = call_pass(state.work.addresses[mode], state.work, state.dyads, point.positions, point.betas)
    state.log_likelihood[1] = state.power[0] * value
    _position_gradient(state, point)
    _radius_and_beta_gradient(state, point)
