"""One iteration of the sampler. Each move leaves the posterior as it is.

1. Now and then, each actor is offered a jump (`jumps.py`).
2. Hamiltonian Monte Carlo moves all positions, radii and betas together (`hamiltonian.py`).
3. A stretch scales sigma and every trajectory about its own center: a Gibbs step alone is slow when steps are small.
4. The smaller beta is scaled together with the radii that act only through it, as those of actors whom nobody names.
   With separate radii, the betas trade off against each other instead (`beta_tradeoff.py`).
5. Each wave is shifted as a whole, which the likelihood does not notice.
6. tau2 and sigma2 are drawn from their full conditionals.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.jit.records import Floats2D, Words
from saomnb.latent.draws import ACCEPTANCE, BETA_IN, BETA_OUT, LOG_LIKELIHOOD, TRACED_SIGMA2, TRACED_TAU2
from saomnb.latent.sampler.beta_tradeoff import slide
from saomnb.latent.sampler.hamiltonian import hamiltonian_move
from saomnb.latent.sampler.jumps import jump
from saomnb.latent.sampler.likelihood import RECEIVING, VALUE
from saomnb.latent.sampler.state import (
    BETA_SCALING,
    CURRENT,
    EVALUATED,
    LEAPFROG,
    SIGMA2,
    STRETCH,
    TAU2,
    WALK_ACCEPTANCE,
    State,
    accept_or_reject,
    evaluate,
    log_prior,
    normal,
    propose_current,
    set_radii,
    squared_steps,
    step_variance,
)

_HAMILTONIAN_ACCEPTANCE = 0.8  # what its step size adapts to
_JUMP_CHANCE = 0.5  # the other iterations scale a beta


@kernel
def iterate(state: State, trace: Floats2D, gain: float) -> None:
    """Run an iteration for each row of `trace`, whose columns are TRACED. A positive gain adapts the step sizes."""
    for row in range(len(trace)):
        acceptance = _update(state, gain)
        if state.stop[0]:
            return
        unit = state.radius_sums[RECEIVING]
        trace[row, BETA_IN] = state.current.betas[BETA_IN]
        trace[row, BETA_OUT] = state.current.betas[BETA_OUT]
        trace[row, TRACED_TAU2] = state.variances[TAU2] / unit**2
        trace[row, TRACED_SIGMA2] = state.variances[SIGMA2] / unit**2
        trace[row, LOG_LIKELIHOOD] = state.log_likelihood[CURRENT] / state.power[0]
        trace[row, ACCEPTANCE] = acceptance


@inline
def _update(state: State, gain: float) -> float:
    """Make the moves of one iteration. Gives the acceptance probability of the Hamiltonian one."""
    log_steps, betas = state.metric.log_steps, state.current.betas
    is_turn_of_jumps = uniform(state.stream) < _JUMP_CHANCE
    if is_turn_of_jumps and not state.dyads.sampled:
        jump(state)
    acceptance = hamiltonian_move(state)
    if state.stop[0]:
        return acceptance
    log_steps[LEAPFROG] += gain * (acceptance - _HAMILTONIAN_ACCEPTANCE)
    log_steps[STRETCH] += gain * (_stretch(state) - WALK_ACCEPTANCE)
    has_separate_radii = len(state.radii) == 2
    if has_separate_radii:
        slide(state, gain)
    elif state.dyads.directed and not is_turn_of_jumps:
        smaller = BETA_OUT if abs(betas[BETA_OUT]) < abs(betas[BETA_IN]) else BETA_IN
        log_steps[BETA_SCALING + smaller] += gain * (_scale_smaller_beta(state, smaller) - WALK_ACCEPTANCE)
    _shift_waves(state)
    _draw_variances(state)
    return acceptance


@kernel
def _stretch(state: State) -> float:
    """Offer to scale sigma and all steps by one factor. Gives the probability of accepting."""
    old, new = state.current.positions, state.proposal.positions
    weights = state.metric.position_information
    n_waves, n_dimensions, n_actors = old.shape
    log_factor = math.exp(state.metric.log_steps[STRETCH]) * normal(state.stream)
    factor = math.exp(log_factor)
    propose_current(state)
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            weighted_sum, total_weight = 0.0, 0.0
            for wave in range(n_waves):
                weighted_sum += weights[wave, actor] * old[wave, axis, actor]
                total_weight += weights[wave, actor]
            center = weighted_sum / total_weight if total_weight > 0 else old[0, axis, actor]
            for wave in range(n_waves):
                new[wave, axis, actor] = center + factor * (old[wave, axis, actor] - center)
    evaluate(state, state.proposal, VALUE)

    # The steps' density (equation 2) changes by just the inverse of the Jacobian, so neither appears. What is left are
    # the ties, the prior of sigma2, and the first wave (equation 1).
    unit = state.radius_sums[RECEIVING]
    log_ratio = state.log_likelihood[EVALUATED] - state.log_likelihood[CURRENT]
    log_ratio -= 2 * state.prior.shapes[SIGMA2] * log_factor
    log_ratio += state.prior.scales[SIGMA2] * unit**2 / state.variances[SIGMA2] * (1 - factor**-2)
    log_ratio += (squared_steps(old, 0) - squared_steps(new, 0)) / (2 * state.variances[TAU2])
    probability, is_accepted = accept_or_reject(state, log_ratio)
    if is_accepted:
        state.variances[SIGMA2] *= factor**2
    return probability


@kernel
def _scale_smaller_beta(state: State, smaller: int) -> float:
    """Offer to scale this beta with the radii that follow it (equation 4 has their ratio). Gives the probability."""
    current, proposal = state.current, state.proposal
    set_radii(state, current)
    before = state.log_likelihood[CURRENT] + log_prior(state, current)
    log_factor = math.exp(state.metric.log_steps[BETA_SCALING + smaller]) * normal(state.stream)
    propose_current(state)
    proposal.betas[smaller] *= math.exp(log_factor)
    if abs(proposal.betas[smaller]) >= abs(proposal.betas[1 - smaller]):  # the way back would not be offered
        return 0.0
    for actor in range(proposal.log_radii.shape[1]):
        proposal.log_radii[0, actor] += log_factor * state.metric.followers[smaller, actor]
    evaluate(state, proposal, VALUE)
    after = state.log_likelihood[EVALUATED] + log_prior(state, proposal)
    probability, _ = accept_or_reject(state, after - before + log_factor)  # the last term is the Jacobian
    return probability


@kernel
def _shift_waves(state: State) -> None:
    """Draw the actors' mean position anew: by equations 1 and 2 it takes a random walk, whatever the ties."""
    positions = state.current.positions
    n_waves, n_dimensions, n_actors = positions.shape
    for axis in range(n_dimensions):
        center = 0.0
        for wave in range(n_waves):
            center += math.sqrt(step_variance(state, wave) / n_actors) * normal(state.stream)
            shift = center
            for actor in range(n_actors):
                shift -= positions[wave, axis, actor] / n_actors
            for actor in range(n_actors):
                positions[wave, axis, actor] += shift


@kernel
def _draw_variances(state: State) -> None:
    """Draw tau2 and sigma2 from their inverse gamma full conditionals (section 3.1, steps 2 and 3)."""
    positions, prior = state.current.positions, state.prior
    n_waves, n_dimensions, n_actors = positions.shape
    set_radii(state, state.current)
    for variance in range(2):
        shape = prior.shapes[variance]
        scale = prior.scales[variance] * state.radius_sums[RECEIVING] ** 2
        first, end = (0, 1) if variance == TAU2 else (1, n_waves)
        for wave in range(first, end):
            shape += n_dimensions * n_actors / 2
            scale += squared_steps(positions, wave) / 2
        state.variances[variance] = scale / _gamma(state.stream, shape)


@inline
def _gamma(stream: Words, shape: float) -> float:
    """A gamma number with a shape of 1 or more, by the method of Marsaglia and Tsang (2000)."""
    d = shape - 1 / 3
    while True:
        z = normal(stream)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(uniform(stream)) < z * z / 2 + d - d * v + d * math.log(v):
            return d * v
