"""A chain's state as compiled code sees it, and the log posterior with its gradient.

The paper's radii add up to 1, so that one radius cannot grow unless all others and all distances shrink. A chain
therefore works with free radii, and measures positions in their unit. Dividing both by the sum of the (receiving)
radii gives the paper's parameters, and the priors below are those of its section 3.1 after that change of variables.
"""

import math

import numpy as np

from saomnb.jit.functions import inline, kernel
from saomnb.jit.lanes import N_SINGLES, aligned_singles, padded
from saomnb.jit.random import uniform
from saomnb.jit.records import Bytes, Floats, Floats2D, Floats3D, Record, Singles2D, Words
from saomnb.latent.draws import BETA_IN, BETA_OUT
from saomnb.latent.parameters import Parameters
from saomnb.latent.sampler.dyads import Dyads
from saomnb.latent.sampler.likelihood import COORDINATES, RECEIVING, RESIDUALS, SENDING, Pass, call_pass, new_pass

TAU2, SIGMA2 = range(2)  # in `variances`, and in their priors
CURRENT, EVALUATED = range(2)  # in `log_likelihood`
# In `log_steps`. Scaling has an entry for each beta. With separate radii there is the slide instead.
LEAPFROG, STRETCH, BETA_SCALING = range(3)
SLIDE = BETA_SCALING
_FIRST_STEPS = 0.08, 0.02, 0.02, 0.02
WALK_ACCEPTANCE = 0.44  # the best rate for a random walk in one dimension


class Point(Record):
    """Everything that the Hamiltonian move changes, as one vector and as views of its parts."""

    flat: Floats
    positions: Floats3D  # wave by dimension by actor
    log_radii: Floats2D  # one row, or RECEIVING and SENDING
    betas: Floats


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
    log_steps: Floats  # the logs of the moves' step sizes


class State(Record):
    """All that one chain reads and writes. A number that changes is an array of length 1."""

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
    radius_sums: Floats  # of each row of those; the first is the unit of length
    log_likelihood: Floats  # times the power: of the CURRENT point, and of the one last EVALUATED
    power: Floats  # to which the likelihood is raised
    stream: Words  # of random numbers
    stop: Bytes


def new_state(dyads: Dyads, prior: Prior, start: Parameters, power: float, key: np.uint64, stop: Bytes) -> State:
    """A state at `start`, in the unit of length in which the mean radius is 1. Its metric is still to be set."""
    n_waves, n_actors, n_dimensions = start.positions.shape
    current = _new_point(start)
    current.positions[:] = start.positions.transpose(0, 2, 1) * n_actors
    current.log_radii[:] = np.log(start.radii * n_actors)
    current.betas[:] = start.betas
    metric = Metric(
        position_information=np.zeros((n_waves, n_actors)),
        inverse_diagonal=np.zeros((n_waves, n_actors)),
        radius_roots=np.ones(start.radii.shape),
        beta_root=np.zeros((2, 2)),
        followers=np.zeros((2, n_actors)),
        log_steps=np.log(_FIRST_STEPS),
    )
    return State(
        dyads=dyads,
        prior=prior.replace(shapes=prior.shapes.copy(), scales=prior.scales.copy()),  # tempering changes these
        metric=metric,
        work=new_pass(dyads, n_dimensions),
        jump_table=aligned_singles(COORDINATES + n_waves * n_dimensions, padded(n_actors, N_SINGLES)),
        current=current,
        proposal=_new_point(start),
        gradient=_new_point(start),
        momentum=_new_point(start),
        velocity=_new_point(start),
        variances=np.array([start.tau2, start.sigma2]) * n_actors**2,
        radii=np.zeros(start.radii.shape),
        radius_sums=np.zeros(2),
        log_likelihood=np.zeros(2),
        power=np.array([power]),
        stream=np.array([key] * 16, np.uint64),  # a cache line of its own
        stop=stop,
    )


def _new_point(like: Parameters) -> Point:
    n_waves, n_actors, n_dimensions = like.positions.shape
    flat = np.zeros(like.positions.size + like.radii.size + len(like.betas))
    positions, log_radii, betas = np.split(flat, np.cumsum([like.positions.size, like.radii.size]))
    return Point(
        flat=flat,
        positions=positions.reshape(n_waves, n_dimensions, n_actors),
        log_radii=log_radii.reshape(like.radii.shape),
        betas=betas,
    )


@kernel
def normal(stream: Words) -> float:
    """A standard normal number, by the method of Box and Muller."""
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@inline
def acceptance_probability(log_ratio: float) -> float:
    """Of a Metropolis proposal. It is 0 for one that overflowed."""
    return math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0


@kernel
def set_radii(state: State, point: Point) -> None:
    """Work out the point's radii, their sums, and the inverses that the likelihood reads."""
    n_radii, n_actors = point.log_radii.shape
    for side in range(n_radii):
        radius_sum = 0.0
        for actor in range(n_actors):
            state.radii[side, actor] = math.exp(point.log_radii[side, actor])
            radius_sum += state.radii[side, actor]
        state.radius_sums[side] = radius_sum
    # The sending radii, if separate, are scaled to the sum of the receiving ones.
    sending_side = n_radii - 1
    conversion = state.radius_sums[sending_side] / state.radius_sums[RECEIVING]
    for actor in range(n_actors):
        state.work.inverse_radii[RECEIVING, actor] = 1.0 / state.radii[RECEIVING, actor]
        state.work.inverse_radii[SENDING, actor] = conversion / state.radii[sending_side, actor]


@kernel
def level(state: State, side: int) -> float:
    """The weighted mean of a set of log radii. The moves hold it, so that the unit of length suits the metric."""
    weighted_sum, total_weight = 0.0, 0.0
    for actor in range(state.radii.shape[1]):
        weight = state.metric.radius_roots[side, actor] ** 2
        weighted_sum += weight * state.current.log_radii[side, actor]
        total_weight += weight
    return weighted_sum / total_weight


@kernel
def set_level(state: State, side: int, wanted: float) -> None:
    """Change the unit of length, which leaves the paper's parameters as they are."""
    current = state.current
    change = wanted - level(state, side)
    for actor in range(state.radii.shape[1]):
        current.log_radii[side, actor] += change
    if side == RECEIVING:
        factor = math.exp(change)
        for index in range(current.positions.size):
            current.flat[index] *= factor
        state.variances[TAU2] *= factor**2
        state.variances[SIGMA2] *= factor**2


@inline
def step_variance(state: State, wave: int) -> float:
    """Of a step into this wave: tau2 for the first (equation 1), and sigma2 for the others (equation 2)."""
    return state.variances[SIGMA2 if wave else TAU2]


@inline
def step_into(positions: Floats3D, wave: int, axis: int, actor: int) -> float:
    """From the wave before; for the first wave, from the origin."""
    before = positions[wave - 1, axis, actor] if wave else 0.0
    return positions[wave, axis, actor] - before


@inline
def squared_steps(positions: Floats3D, wave: int) -> float:
    """The sum of squares of all actors' steps into a wave."""
    result = 0.0
    for axis in range(positions.shape[1]):
        for actor in range(positions.shape[2]):
            result += step_into(positions, wave, axis, actor) ** 2
    return result


@kernel
def log_prior(state: State, point: Point) -> float:
    """The log prior density, up to terms in the variances alone. The point must be the one last evaluated."""
    prior = state.prior
    unit = state.radius_sums[RECEIVING]
    value = 0.0
    # The trajectories: equations 1 and 2.
    for wave in range(len(point.positions)):
        value -= squared_steps(point.positions, wave) / (2 * step_variance(state, wave))
    # The radii: Dirichlet.
    for side in range(len(point.log_radii)):
        log_sum = math.log(state.radius_sums[side])
        for actor in range(len(prior.concentrations)):
            value += prior.concentrations[actor] * (point.log_radii[side, actor] - log_sum)
    # Each variance: inverse gamma, on the paper's scale. Each beta: normal.
    for which in range(2):
        value += 2 * prior.shapes[which] * math.log(unit) - prior.scales[which] * unit**2 / state.variances[which]
        value -= prior.beta_precisions[which] * (point.betas[which] - prior.beta_means[which]) ** 2 / 2
    return value


@inline
def _position_gradient(state: State, point: Point) -> None:
    """The pull of the ties, of the origin at the first wave (equation 1), and of the waves around (equation 2)."""
    positions, gradient, by_ties = point.positions, state.gradient.positions, state.work.by_position
    n_waves, n_dimensions, n_actors = positions.shape
    first_precision = 1 / state.variances[TAU2]
    step_precision = 1 / state.variances[SIGMA2]
    power = state.power[0]
    for axis in range(n_dimensions):
        for actor in range(n_actors):
            gradient[0, axis, actor] = power * by_ties[0, axis, actor] - first_precision * positions[0, axis, actor]
        for before in range(n_waves - 1):
            after = before + 1
            for actor in range(n_actors):
                spring = step_precision * (positions[after, axis, actor] - positions[before, axis, actor])
                gradient[before, axis, actor] += spring
                gradient[after, axis, actor] = power * by_ties[after, axis, actor] - spring


@inline
def _radius_and_beta_gradient(state: State, point: Point) -> None:
    """The derivatives of equation 4 and of the priors by the log radii and by the betas."""
    work, prior, gradient = state.work, state.prior, state.gradient.log_radii
    n_radii, n_actors = gradient.shape
    sending_side = n_radii - 1
    power = state.power[0]

    # Each role's sum of residual * distance / radius.
    of_receivers, of_senders = 0.0, 0.0
    total_concentration = 0.0
    for actor in range(n_actors):
        gradient[RECEIVING, actor] = gradient[sending_side, actor] = prior.concentrations[actor]
        total_concentration += prior.concentrations[actor]
        as_receiver = power * work.by_radius[RECEIVING, actor] * work.inverse_radii[RECEIVING, actor]
        as_sender = power * work.by_radius[SENDING, actor] * work.inverse_radii[SENDING, actor]
        gradient[RECEIVING, actor] += point.betas[BETA_IN] * as_receiver
        gradient[sending_side, actor] += point.betas[BETA_OUT] * as_sender
        of_receivers += as_receiver
        of_senders += as_sender

    for beta in range(2):
        by_prior = prior.beta_precisions[beta] * (prior.beta_means[beta] - point.betas[beta])
        by_slope = of_receivers if beta == BETA_IN else of_senders
        state.gradient.betas[beta] = power * work.totals[RESIDUALS] - by_slope + by_prior

    # What acts through the sum of a set of radii is shared out in proportion to them.
    unit = state.radius_sums[RECEIVING]
    by_unit = 0.0
    for variance in range(2):
        by_unit += 2 * (prior.shapes[variance] - prior.scales[variance] * unit**2 / state.variances[variance])
    by_conversion = point.betas[BETA_OUT] * of_senders * sending_side  # 0 unless the radii are separate
    for side in range(n_radii):
        by_log_sum = by_unit + by_conversion if side == RECEIVING else -by_conversion
        by_sum = (by_log_sum - total_concentration) / state.radius_sums[side]
        for actor in range(n_actors):
            gradient[side, actor] += by_sum * state.radii[side, actor]


@kernel
def evaluate(state: State, point: Point, mode: np.int64) -> None:
    """Run a pass over the pairs at a point, and set the gradient of the log posterior."""
    set_radii(state, point)
    value = call_pass(state.work.addresses[mode], state.work, state.dyads, point.positions, point.betas)
    state.log_likelihood[EVALUATED] = state.power[0] * value
    _position_gradient(state, point)
    _radius_and_beta_gradient(state, point)


@inline
def propose_current(state: State) -> None:
    """Start a proposal as a copy of the current point."""
    _copy(state.current.flat, state.proposal.flat)


@inline
def accept_or_reject(state: State, log_ratio: float) -> tuple[float, bool]:
    """The Metropolis decision on the proposal, which was evaluated last. Gives its probability and its outcome."""
    probability = acceptance_probability(log_ratio)
    is_accepted = uniform(state.stream) < probability
    if is_accepted:
        _copy(state.proposal.flat, state.current.flat)
        state.log_likelihood[CURRENT] = state.log_likelihood[EVALUATED]
    return probability, is_accepted


@inline
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
