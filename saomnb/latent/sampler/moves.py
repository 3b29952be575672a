"""One iteration of the sampler. Each move leaves the posterior as it is.

1. Now and then, each actor is offered a jump (`jumps.py`).
2. Hamiltonian Monte Carlo moves all positions, radii and betas together.
3. A stretch scales sigma and every trajectory about its own center: a Gibbs step alone is slow when steps are small.
4. The smaller beta is scaled together with the radii that act only through it, as those of actors whom nobody names.
   With separate radii, the betas trade off against each other instead (`ridge.py`).
5. Each wave is shifted as a whole, which the likelihood does not notice.
6. tau2 and sigma2 are drawn from their full conditionals.
"""

import math

import numpy as np

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats, Floats2D, Words
from saomnb.latent.sampler.beta_tradeoff import slide
from saomnb.latent.sampler.jumps import jump
from saomnb.latent.sampler.likelihood import GRADIENT, VALUE
from saomnb.latent.sampler.state import (
    SIGMA2,
    TAU2,
    Point,
    State,
    evaluate,
    log_prior,
    normal,
    set_radii,
    squared_steps,
)

_TARGET_ACCEPTANCE, _TARGET_WALK_ACCEPTANCE = 0.8, 0.44
_MEAN_LEAPS, _JUMP_CHANCE = 10, 0.5
# Typed, since numba compiles a function anew for each literal that it is called with.
_GRADIENT, _VALUE = np.array([GRADIENT, VALUE], np.int64)


@inline
def _gamma(stream: Words, shape: float) -> float:
    """By the method of Marsaglia and Tsang (2000), for a shape of 1 or more."""
    d = shape - 1 / 3
    while True:
        z = normal(stream)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(uniform(stream)) < z * z / 2 + d - d * v + d * math.log(v):
            return d * v


@inline
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inline
def _factorize(state: State) -> None:
    """An actor's precision over the waves is that of the random walk, plus what each wave's ties tell."""
    information, inverse = state.metric.position_information, state.metric.inverse_diagonal
    n_waves, n_actors = inverse.shape
    precision = 1 / state.variances[SIGMA2]
    for wave in range(n_waves):
        of_prior = 1 / state.variances[min(wave, SIGMA2)] + (precision if wave < n_waves - 1 else 0.0)
        for actor in range(n_actors):
            below = precision * inverse[wave - 1, actor] if wave else 0.0
            inverse[wave, actor] = 1 / math.sqrt(of_prior + information[wave, actor] - below * below)


@inline
def _hold_unit(values: Floats2D, roots: Floats2D) -> None:
    """Take out the direction in which all radii grow alike: it would only change the unit of length."""
    for side in range(len(values)):
        along, norm = 0.0, 0.0
        for actor in range(values.shape[1]):
            along += values[side, actor] * roots[side, actor]
            norm += roots[side, actor] ** 2
        for actor in range(values.shape[1]):
            values[side, actor] -= along / norm * roots[side, actor]


@kernel
def _kick(state: State, step: float) -> None:
    """Add the gradient to the momentum, which is kept in coordinates that make it standard normal."""
    metric, gradient, momentum = state.metric, state.gradient, state.momentum
    force, inverse, precision = gradient.positions, metric.inverse_diagonal, 1 / state.variances[SIGMA2]
    n_waves, n_dimensions, n_actors = force.shape
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            force[0, axis, actor] *= inverse[0, actor]
        for before in range(n_waves - 1):
            for actor in range(n_actors):
                carried = precision * inverse[before, actor] * force[before, axis, actor]
                force[before + 1, axis, actor] = (force[before + 1, axis, actor] + carried) * inverse[before + 1, actor]
    for side in range(len(metric.radius_roots)):
        for actor in range(n_actors):
            gradient.log_radii[side, actor] /= metric.radius_roots[side, actor]
    _hold_unit(gradient.log_radii, metric.radius_roots)
    by_in, by_out = gradient.betas[0], gradient.betas[1]
    for k in range(2):
        gradient.betas[k] = metric.beta_root[0, k] * by_in + metric.beta_root[1, k] * by_out
    for k in range(len(momentum.flat)):
        momentum.flat[k] += step * gradient.flat[k]


@inline
def _drift(state: State, step: float) -> None:
    metric, momentum, velocity = state.metric, state.momentum, state.velocity
    speed, inverse, precision = velocity.positions, metric.inverse_diagonal, 1 / state.variances[SIGMA2]
    n_waves, n_dimensions, n_actors = speed.shape
    for wave in range(n_waves - 1, -1, -1):
        later, coupling = min(wave + 1, n_waves - 1), precision if wave < n_waves - 1 else 0.0
        for axis in range(n_dimensions):
            for actor in range(n_actors):
                carried = coupling * inverse[wave, actor] * speed[later, axis, actor] if coupling else 0.0
                speed[wave, axis, actor] = (momentum.positions[wave, axis, actor] + carried) * inverse[wave, actor]
    for side in range(len(metric.radius_roots)):
        for actor in range(n_actors):
            velocity.log_radii[side, actor] = momentum.log_radii[side, actor] / metric.radius_roots[side, actor]
    for k in range(2):
        velocity.betas[k] = metric.beta_root[k, 0] * momentum.betas[0] + metric.beta_root[k, 1] * momentum.betas[1]
    for k in range(len(velocity.flat)):
        state.proposal.flat[k] += step * velocity.flat[k]


@inline
def _log_density(state: State, point: Point) -> float:
    """Of the point last evaluated, together with the momentum."""
    kinetic = 0.0
    for value in state.momentum.flat:
        kinetic += value * value / 2
    return state.log_likelihood[1] + log_prior(state, point) - kinetic


@inline
def _decide(state: State, log_ratio: float) -> tuple[float, bool]:
    """Accept the proposal or not. Also gives the probability, which is 0 if the proposal overflowed."""
    probability = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
    accepted = uniform(state.stream) < probability
    if accepted:
        _copy(state.proposal.flat, state.current.flat)
        state.log_likelihood[0] = state.log_likelihood[1]
    return probability, accepted


@kernel
def _hamiltonian_move(state: State) -> float:
    # Random lengths avoid resonance, and the occasional short step gets out of a tight corner.
    n_leaps = 1 + int(_MEAN_LEAPS * (0.5 + uniform(state.stream)))
    step = math.exp(state.metric.log_steps[0] - 1.5 * uniform(state.stream) ** 4)
    _factorize(state)
    for k in range(len(state.momentum.flat)):
        state.momentum.flat[k] = normal(state.stream)
    _hold_unit(state.momentum.log_radii, state.metric.radius_roots)
    _copy(state.current.flat, state.proposal.flat)
    evaluate(state, state.proposal, _VALUE)
    state.log_likelihood[0] = state.log_likelihood[1]
    before = _log_density(state, state.proposal)
    for leap in range(n_leaps):
        if state.stop[0]:
            return 0.0
        _kick(state, step if leap else step / 2)
        _drift(state, step)
        evaluate(state, state.proposal, _VALUE if leap == n_leaps - 1 else _GRADIENT)
    _kick(state, step / 2)
    return _decide(state, _log_density(state, state.proposal) - before)[0]


@kernel
def _stretch(state: State) -> float:
    old, new, weights = state.current.positions, state.proposal.positions, state.metric.position_information
    n_waves, n_dimensions, n_actors = old.shape
    log_factor = math.exp(state.metric.log_steps[1]) * normal(state.stream)
    factor = math.exp(log_factor)
    _copy(state.current.flat, state.proposal.flat)
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            center, weight = 0.0, 0.0
            for wave in range(n_waves):
                center += weights[wave, actor] * old[wave, axis, actor]
                weight += weights[wave, actor]
            center = center / weight if weight > 0 else old[0, axis, actor]
            for wave in range(n_waves):
                new[wave, axis, actor] = center + factor * (old[wave, axis, actor] - center)
    evaluate(state, state.proposal, _VALUE)
    # The steps' density changes by just the inverse of the Jacobian, so neither appears.
    log_ratio = state.log_likelihood[1] - state.log_likelihood[0] - 2 * state.prior.shapes[SIGMA2] * log_factor
    log_ratio += state.prior.scales[SIGMA2] * state.radius_sums[0] ** 2 / state.variances[SIGMA2] * (1 - factor**-2)
    log_ratio += (squared_steps(old, 0) - squared_steps(new, 0)) / (2 * state.variances[TAU2])
    probability, accepted = _decide(state, log_ratio)
    if accepted:
        state.variances[SIGMA2] *= factor**2
    return probability


@kernel
def _scale_smaller_beta(state: State, k: int) -> float:
    current, proposal = state.current, state.proposal
    set_radii(state, current)
    before = state.log_likelihood[0] + log_prior(state, current)
    log_factor = math.exp(state.metric.log_steps[2 + k]) * normal(state.stream)
    _copy(current.flat, proposal.flat)
    proposal.betas[k] *= math.exp(log_factor)
    if abs(proposal.betas[k]) >= abs(proposal.betas[1 - k]):  # the way back would not be offered
        return 0.0
    for actor in range(proposal.log_radii.shape[1]):
        proposal.log_radii[0, actor] += log_factor * state.metric.followers[k, actor]
    evaluate(state, proposal, _VALUE)
    return _decide(state, state.log_likelihood[1] + log_prior(state, proposal) - before + log_factor)[0]


@kernel
def _shift_waves(state: State) -> None:
    """The actors' mean position takes a random walk of its own, whatever the ties: draw it anew."""
    positions = state.current.positions
    n_waves, n_dimensions, n_actors = positions.shape
    for axis in range(n_dimensions):
        center = 0.0
        for wave in range(n_waves):
            center += math.sqrt(state.variances[min(wave, SIGMA2)] / n_actors) * normal(state.stream)
            shift = center
            for actor in range(n_actors):
                shift -= positions[wave, axis, actor] / n_actors
            for actor in range(n_actors):
                positions[wave, axis, actor] += shift


@kernel
def _draw_variances(state: State) -> None:
    positions, prior = state.current.positions, state.prior
    set_radii(state, state.current)
    for k in range(2):
        shape, scale = prior.shapes[k], prior.scales[k] * state.radius_sums[0] ** 2
        for wave in range(k, len(positions) if k == SIGMA2 else 1):
            shape += positions.shape[1] * positions.shape[2] / 2
            scale += squared_steps(positions, wave) / 2
        state.variances[k] = scale / _gamma(state.stream, shape)


@inline
def _update(state: State, gain: float) -> float:
    """Gives the acceptance probability of the Hamiltonian move. A positive gain adapts the step sizes."""
    log_steps, lot = state.metric.log_steps, uniform(state.stream)
    if lot < _JUMP_CHANCE and not state.dyads.sampled:
        jump(state)
    acceptance = _hamiltonian_move(state)
    if state.stop[0]:
        return acceptance
    log_steps[0] += gain * (acceptance - _TARGET_ACCEPTANCE)
    log_steps[1] += gain * (_stretch(state) - _TARGET_WALK_ACCEPTANCE)
    if len(state.radii) == 2:
        slide(state, gain)
    elif lot >= _JUMP_CHANCE and state.dyads.directed:
        k = int(abs(state.current.betas[1]) < abs(state.current.betas[0]))
        log_steps[2 + k] += gain * (_scale_smaller_beta(state, k) - _TARGET_WALK_ACCEPTANCE)
    _shift_waves(state)
    _draw_variances(state)
    return acceptance


@kernel
def iterate(state: State, trace: Floats2D, gain: float) -> None:
    """Run an iteration for each row of `trace`, whose columns are TRACED."""
    for row in range(len(trace)):
        acceptance = _update(state, gain)
        if state.stop[0]:
            return
        for k in range(2):
            trace[row, k] = state.current.betas[k]
            trace[row, 2 + k] = state.variances[k] / state.radius_sums[0] ** 2
        trace[row, 4], trace[row, 5] = state.log_likelihood[0] / state.power[0], acceptance
