"""Hamiltonian Monte Carlo on all positions, radii and betas together.

The momentum is kept in coordinates that make it standard normal. With L L' the precision of the metric, a kick adds
inverse(L) times the gradient to it, and a drift moves by inverse(L') times it. For one actor's positions over the
waves the precision is tridiagonal, so each product is one sweep over the waves.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats2D
from saomnb.latent.draws import BETA_IN, BETA_OUT
from saomnb.latent.sampler.likelihood import GRADIENT, VALUE
from saomnb.latent.sampler.state import (
    CURRENT,
    EVALUATED,
    LEAPFROG,
    SIGMA2,
    State,
    accept_or_reject,
    evaluate,
    log_prior,
    normal,
    propose_current,
    step_variance,
)

_MEAN_LEAPS = 10
_MOST_LOG_SHORTENING = 1.5  # of the step size in one move


@kernel
def hamiltonian_move(state: State) -> float:
    """Follow a trajectory by leapfrog steps, and accept its end or not. Gives the probability of accepting."""
    # Random lengths avoid resonance, and the occasional short step gets out of a tight corner.
    n_leaps = 1 + int(_MEAN_LEAPS * (0.5 + uniform(state.stream)))
    step = math.exp(state.metric.log_steps[LEAPFROG] - _MOST_LOG_SHORTENING * uniform(state.stream) ** 4)
    _factorize(state)
    for index in range(len(state.momentum.flat)):
        state.momentum.flat[index] = normal(state.stream)
    _hold_unit(state.momentum.log_radii, state.metric.radius_roots)

    propose_current(state)
    evaluate(state, state.proposal, VALUE)
    state.log_likelihood[CURRENT] = state.log_likelihood[EVALUATED]
    before = _log_density(state)
    for leap in range(n_leaps):
        if state.stop[0]:
            return 0.0
        _kick(state, step if leap else step / 2)
        _drift(state, step)
        evaluate(state, state.proposal, VALUE if leap == n_leaps - 1 else GRADIENT)
    _kick(state, step / 2)
    probability, _ = accept_or_reject(state, _log_density(state) - before)
    return probability


@inline
def _log_density(state: State) -> float:
    """Of the proposal, which was evaluated last, together with the momentum."""
    kinetic_energy = 0.0
    for value in state.momentum.flat:
        kinetic_energy += value * value / 2
    return state.log_likelihood[EVALUATED] + log_prior(state, state.proposal) - kinetic_energy


@inline
def _factorize(state: State) -> None:
    """Find L for each actor, whose precision is that of the random walk (equations 1 and 2) plus what the ties tell."""
    information, inverse = state.metric.position_information, state.metric.inverse_diagonal
    n_waves, n_actors = inverse.shape
    step_precision = 1 / state.variances[SIGMA2]
    for wave in range(n_waves):
        of_next_step = step_precision if wave < n_waves - 1 else 0.0
        of_prior = 1 / step_variance(state, wave) + of_next_step
        for actor in range(n_actors):
            off_diagonal = step_precision * inverse[wave - 1, actor] if wave else 0.0
            inverse[wave, actor] = 1 / math.sqrt(of_prior + information[wave, actor] - off_diagonal * off_diagonal)


@inline
def _hold_unit(values: Floats2D, roots: Floats2D) -> None:
    """Take out the direction in which all radii grow alike: it would only change the unit of length."""
    for side in range(len(values)):
        product, squared_norm = 0.0, 0.0
        for actor in range(values.shape[1]):
            product += values[side, actor] * roots[side, actor]
            squared_norm += roots[side, actor] ** 2
        for actor in range(values.shape[1]):
            values[side, actor] -= product / squared_norm * roots[side, actor]


@kernel
def _kick(state: State, step: float) -> None:
    """Add the gradient to the momentum. The gradient is overwritten by inverse(L) times itself."""
    metric, gradient, momentum = state.metric, state.gradient, state.momentum
    force, inverse = gradient.positions, metric.inverse_diagonal
    step_precision = 1 / state.variances[SIGMA2]
    n_waves, n_dimensions, n_actors = force.shape
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            force[0, axis, actor] *= inverse[0, actor]
        for before in range(n_waves - 1):
            after = before + 1
            for actor in range(n_actors):
                carried = step_precision * inverse[before, actor] * force[before, axis, actor]
                force[after, axis, actor] = (force[after, axis, actor] + carried) * inverse[after, actor]

    for side in range(len(metric.radius_roots)):
        for actor in range(n_actors):
            gradient.log_radii[side, actor] /= metric.radius_roots[side, actor]
    _hold_unit(gradient.log_radii, metric.radius_roots)

    by_in, by_out = gradient.betas[BETA_IN], gradient.betas[BETA_OUT]
    for column in range(2):
        gradient.betas[column] = metric.beta_root[BETA_IN, column] * by_in + metric.beta_root[BETA_OUT, column] * by_out

    for index in range(len(momentum.flat)):
        momentum.flat[index] += step * gradient.flat[index]


@inline
def _drift(state: State, step: float) -> None:
    """Move the proposal along the velocity, which is inverse(L') times the momentum."""
    metric, momentum, velocity = state.metric, state.momentum, state.velocity
    speed, inverse = velocity.positions, metric.inverse_diagonal
    step_precision = 1 / state.variances[SIGMA2]
    n_waves, n_dimensions, n_actors = speed.shape
    for wave in range(n_waves - 1, -1, -1):
        later = min(wave + 1, n_waves - 1)
        coupling = step_precision if wave < n_waves - 1 else 0.0
        for axis in range(n_dimensions):
            for actor in range(n_actors):
                carried = coupling * inverse[wave, actor] * speed[later, axis, actor] if coupling else 0.0
                speed[wave, axis, actor] = (momentum.positions[wave, axis, actor] + carried) * inverse[wave, actor]

    for side in range(len(metric.radius_roots)):
        for actor in range(n_actors):
            velocity.log_radii[side, actor] = momentum.log_radii[side, actor] / metric.radius_roots[side, actor]

    root = metric.beta_root
    for beta in range(2):
        velocity.betas[beta] = root[beta, 0] * momentum.betas[0] + root[beta, 1] * momentum.betas[1]

    for index in range(len(velocity.flat)):
        state.proposal.flat[index] += step * velocity.flat[index]
