"""With separate radii, a slide along the line on which the likelihood does not change.

The slope of the tie from i to j is a_j + b_i, where a = beta_in / r_in and b = beta_out / r_out. Adding to every a
what is taken from every b changes no slope. The betas and the unit of length then follow from three conditions: each
set of radii adds up to 1, and the sum of the betas stays. So only the prior and the Jacobian decide on a slide.
"""

import math

from saomnb.jit.functions import inline, kernel
from saomnb.jit.random import uniform
from saomnb.latent.sampler.likelihood import RECEIVING, SENDING
from saomnb.latent.sampler.state import TAU2, State, level, normal, set_level, set_radii

_SLIDES, _TARGET_ACCEPTANCE = 3, 0.44


@inline
def _slide_by(state: State, shift: float) -> float:
    """Put the betas and log radii in the proposal. Gives the log density along the line."""
    current, proposal, prior = state.current, state.proposal, state.prior
    n_actors, value = len(prior.concentrations), 0.0
    for side in range(2):
        beta, inverse_sum = current.betas[side], 0.0
        for actor in range(n_actors):
            slope = beta * state.work.inverse_radii[side, actor] + (shift if side == RECEIVING else -shift)
            if not slope * beta > 0:
                return -math.inf
            proposal.log_radii[side, actor] = -math.log(abs(slope))
            inverse_sum += 1 / slope
        proposal.betas[side] = 1 / inverse_sum
    unit = (current.betas[RECEIVING] + current.betas[SENDING]) / (proposal.betas[RECEIVING] + proposal.betas[SENDING])
    if not 0 < unit < math.inf:
        return -math.inf
    for side in range(2):
        log_share = math.log(abs(proposal.betas[side]))
        for actor in range(n_actors):
            value += (prior.concentrations[actor] + 1) * (proposal.log_radii[side, actor] + log_share)
            proposal.log_radii[side, actor] += log_share + math.log(unit)
        proposal.betas[side] *= unit
        value += (1 - n_actors) * math.log(abs(proposal.betas[side])) + n_actors * math.log(unit)
        value -= prior.beta_precisions[side] * (proposal.betas[side] - prior.beta_means[side]) ** 2 / 2
    for k in range(2):
        value += 2 * prior.shapes[k] * math.log(unit) - prior.scales[k] * unit**2 / state.variances[k]
    return value


@kernel
def slide(state: State, gain: float) -> None:
    """A positive gain adapts the step size."""
    current, proposal, log_steps = state.current, state.proposal, state.metric.log_steps
    set_radii(state, current)
    shift, value = 0.0, _slide_by(state, 0.0)
    for _ in range(_SLIDES):
        offered = shift + math.exp(log_steps[2]) * normal(state.stream) / math.sqrt(state.variances[TAU2])
        log_ratio = _slide_by(state, offered) - value
        probability = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
        log_steps[2] += gain * (probability - _TARGET_ACCEPTANCE)
        if uniform(state.stream) < probability:
            shift, value = offered, value + log_ratio
    if shift:
        _slide_by(state, shift)
        for side in range(2):
            before = level(state, side)
            current.betas[side] = proposal.betas[side]
            for actor in range(current.log_radii.shape[1]):
                current.log_radii[side, actor] = proposal.log_radii[side, actor]
            set_level(state, side, before)
