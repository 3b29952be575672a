"""With separate radii, a slide along the line on which the likelihood does not change.

In equation 4, the slope of the tie from i to j on their distance is a_j + b_i, where a = beta_in / r_in and
b = beta_out / r_out. Adding to every a what is taken from every b changes no slope. The betas and the unit of length
then follow from three conditions: each set of radii adds up to 1, and the sum of the betas stays. So only the prior and
the Jacobian decide on a slide.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.latent.sampler.likelihood import RECEIVING, SENDING
from saomnb.latent.sampler.state import (
    SLIDE,
    TAU2,
    WALK_ACCEPTANCE,
    State,
    acceptance_probability,
    level,
    normal,
    set_level,
    set_radii,
)

_N_SLIDES = 3  # in one iteration; they are cheap, since they need no pass over the pairs


@kernel
def slide(state: State, gain: float) -> None:
    """Take a few Metropolis steps along the line. A positive gain adapts the step size."""
    log_steps = state.metric.log_steps
    set_radii(state, state.current)
    shift = 0.0
    log_density = _propose_shift(state, shift)
    for _ in range(_N_SLIDES):
        offered = shift + math.exp(log_steps[SLIDE]) * normal(state.stream) / math.sqrt(state.variances[TAU2])
        log_ratio = _propose_shift(state, offered) - log_density
        probability = acceptance_probability(log_ratio)
        log_steps[SLIDE] += gain * (probability - WALK_ACCEPTANCE)
        if uniform(state.stream) < probability:
            shift = offered
            log_density += log_ratio
    if shift:
        _propose_shift(state, shift)
        _take_proposal(state)


@inline
def _propose_shift(state: State, shift: float) -> float:
    """Put in the proposal the betas and log radii that add `shift` to every a. Gives the log density along the line."""
    current, proposal, prior = state.current, state.proposal, state.prior
    n_actors = len(prior.concentrations)

    # The inverses of the new slopes are the radii, up to a factor.
    for side in range(2):
        beta = current.betas[side]
        change = shift if side == RECEIVING else -shift
        inverse_sum = 0.0
        for actor in range(n_actors):
            slope = beta * state.work.inverse_radii[side, actor] + change
            if not slope * beta > 0:  # the radius would be negative
                return -math.inf
            proposal.log_radii[side, actor] = -math.log(abs(slope))
            inverse_sum += 1 / slope
        proposal.betas[side] = 1 / inverse_sum
    unit = (current.betas[RECEIVING] + current.betas[SENDING]) / (proposal.betas[RECEIVING] + proposal.betas[SENDING])
    if not 0 < unit < math.inf:
        return -math.inf

    # Scale both to that unit, and add up the priors and the Jacobian.
    log_density = 0.0
    for side in range(2):
        log_factor = math.log(abs(proposal.betas[side]))  # makes the radii add up to 1
        for actor in range(n_actors):
            log_density += (prior.concentrations[actor] + 1) * (proposal.log_radii[side, actor] + log_factor)
            proposal.log_radii[side, actor] += log_factor + math.log(unit)
        proposal.betas[side] *= unit
        log_density += (1 - n_actors) * math.log(abs(proposal.betas[side])) + n_actors * math.log(unit)
        log_density -= prior.beta_precisions[side] * (proposal.betas[side] - prior.beta_means[side]) ** 2 / 2
    for variance in range(2):
        shape, scale = prior.shapes[variance], prior.scales[variance]
        log_density += 2 * shape * math.log(unit) - scale * unit**2 / state.variances[variance]
    return log_density


@inline
def _take_proposal(state: State) -> None:
    """Make its betas and radii the current ones, at the levels that the metric suits."""
    current, proposal = state.current, state.proposal
    for side in range(2):
        before = level(state, side)
        current.betas[side] = proposal.betas[side]
        for actor in range(current.log_radii.shape[1]):
            current.log_radii[side, actor] = proposal.log_radii[side, actor]
        set_level(state, side, before)
