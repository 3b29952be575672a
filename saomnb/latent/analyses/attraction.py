"""Edge attraction: whether an actor's steps aim at another actor (Sewell and Chen, 2015, section 6).

`present` tells by wave and actor whose position counts, and `pairs` has a row (ego, alter) for each pair.
"""

import math

import numpy as np
import pandas as pd
from scipy.special import expit

from saomnb.core.arrays import Indices, Mask
from saomnb.estimation.jackknife import error_around_mean
from saomnb.jit.functions import inline, kernel
from saomnb.jit.records import Bytes2D, Floats, Floats2D, Floats3D, Ints2D
from saomnb.latent.draws import Draws
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters, distances_among

_PAIRS_AT_ONCE = 200_000  # in one call of compiled code, which cannot be interrupted
_FEWEST_BLOCKS = 12  # of draws, for the jackknife
_BYTES_A_PAIR_AND_BLOCK = 32
_FAR_TAIL = -25  # below this z, the normal distribution function and density near underflow


def attraction_table(
    draws: Draws,
    present: Mask,
    actors: pd.Index,
    ego: int | None,
    prior_probability: float,
    mean_strength: float,
    require_reach: bool,
    with_error: bool = False,
) -> pd.DataFrame:
    """The posterior probability of attraction (section 6.1) for all pairs, or for those of one ego."""
    chosen = draws.affordable(len(actors) ** 2 * len(present))
    blocks = _blocks_of(draws, chosen) if with_error else np.zeros(len(chosen), int)
    block_sizes = np.bincount(blocks)
    if ego is None:
        of_sums = _BYTES_A_PAIR_AND_BLOCK * len(block_sizes) * len(actors) ** 2
        require_room("Testing all pairs for attraction", present.shape, of_sums)
    else:
        require_room("Testing one actor for attraction", present.shape)

    pairs = _ordered_pairs(len(actors), ego)
    egos, alters = pairs.T
    strengths, n_periods = mean_projections(draws.mean.positions, present, pairs)
    is_near = within_reach(draws.mean, present)[egos, alters]
    is_allowed = is_near | (not require_reach)
    # Without a period together, the data say nothing of a pair, and it keeps its prior probability.
    is_tested = is_allowed & (n_periods > 0)
    sums = _sums_of_bayes_factors(draws, chosen, blocks, present, pairs[is_tested], mean_strength)
    probabilities = np.where(is_allowed, prior_probability, 0.0)
    probabilities[is_tested] = _probability(sums.sum(axis=0), len(chosen), prior_probability)

    table = pd.DataFrame(
        {
            "ego": actors[egos],
            "alter": actors[alters],
            "probability": probabilities,
            "strength": np.maximum(strengths, 0.0),
            "within_reach": is_near,
        }
    )
    if with_error:
        errors = np.zeros(len(pairs))
        errors[is_tested] = _jackknife(sums, block_sizes, prior_probability)
        table["simulation_error"] = errors
    return table.sort_values(["probability", "strength"], ascending=False, kind="stable", ignore_index=True)


def von_mises(mean: Parameters, present: Mask, ego: int, alter: int) -> pd.DataFrame:
    """For each period, the direction in which attraction draws ego and how concentrated it is (equation 15)."""
    (projection,), _ = mean_projections(mean.positions, present, np.array([[ego, alter]], np.int64))
    strength = max(0.0, projection)
    trajectory = mean.positions[:, ego]
    starts = trajectory[:-1]
    aims = mean.positions[1:, alter] - starts
    step_lengths = np.linalg.norm(np.diff(trajectory, axis=0), axis=1)
    columns = {
        "x": starts[:, 0],
        "y": starts[:, 1],
        "direction": np.arctan2(aims[:, 1], aims[:, 0]),
        "concentration": step_lengths * strength / mean.sigma2,
    }
    table = pd.DataFrame(columns, pd.RangeIndex(1, len(trajectory), name="period"))
    return table[present[:-1, ego] & present[1:, ego] & present[1:, alter]]


def mean_projections(positions: Floats3D, present: Mask, pairs: Ints2D) -> tuple[Floats, Floats]:
    """The estimate of each pair's strength (section 6.2), and the number of periods behind it."""
    means, n_periods = np.zeros((2, len(pairs)))
    positions, pairs = np.array(positions, order="C"), np.array(pairs, order="C")
    _mean_projections(positions, present.astype(np.uint8), pairs, means, n_periods)
    return means, n_periods


def within_reach(mean: Parameters, present: Mask) -> Mask:
    """Actors by actors: whether the two were ever closer than the radius of either (end of section 6.1)."""
    radii = mean.radii.max(axis=0)
    reach = np.maximum.outer(radii, radii)
    is_near = np.zeros(reach.shape, bool)
    for positions, is_there in zip(mean.positions, present, strict=True):
        is_near |= (distances_among(positions) < reach) & np.outer(is_there, is_there)
    return is_near


def _ordered_pairs(n_actors: int, ego: int | None) -> Ints2D:
    if ego is None:
        return np.argwhere(~np.eye(n_actors, dtype=bool)).astype(np.int64)
    alters = np.delete(np.arange(n_actors, dtype=np.int64), ego)
    return np.column_stack([np.full_like(alters, ego), alters])


def _blocks_of(draws: Draws, chosen: Indices) -> Indices:
    """For each of these draws, which stretch of which chain it is from, counted from 0."""
    n_stretches = math.ceil(_FEWEST_BLOCKS / draws.n_chains)
    stretches = chosen * n_stretches // len(draws)
    chains = chosen % draws.n_chains
    _, blocks = np.unique(stretches * draws.n_chains + chains, return_inverse=True)
    return blocks


def _sums_of_bayes_factors(
    draws: Draws, chosen: Indices, blocks: Indices, present: Mask, pairs: Ints2D, mean_strength: float
) -> Floats2D:
    """Block by pair: the sum in equation 13 over the chosen draws of each block, without the prior odds."""
    pairs = np.ascontiguousarray(pairs)
    is_there = present.astype(np.uint8)
    sums = np.zeros((blocks.max() + 1, len(pairs)))
    for draw, block in zip(draws.each_of(chosen), blocks, strict=True):
        for start in range(0, len(pairs), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            _add_bayes_factors(draw.positions, is_there, pairs[part], draw.sigma2, mean_strength, sums[block, part])
    return sums


def _probability(sums: Floats, n_draws: int, prior_probability: float) -> Floats:
    """Of attraction, from sums of Bayes factors: 1 less equation 11."""
    log_prior_odds = math.log(prior_probability / (1 - prior_probability))
    return np.asarray(expit(np.log(sums / n_draws) + log_prior_odds))


def _jackknife(sums: Floats2D, block_sizes: Indices, prior_probability: float) -> Floats:
    """The simulation error of each probability, from the sums of Bayes factors by block of draws."""
    n_blocks, n_pairs = sums.shape
    if n_blocks < 2:
        return np.full(n_pairs, np.nan)
    # The others are added up anew, since the block that is left out may hold nearly all of the sum, or infinity.
    without_each = [
        _probability(sums.sum(axis=0, where=is_kept[:, None]), block_sizes[is_kept].sum(), prior_probability)
        for is_kept in ~np.eye(n_blocks, dtype=bool)
    ]
    return error_around_mean(np.array(without_each))


@inline
def _sum_of_projections(positions: Floats3D, present: Bytes2D, ego: int, alter: int) -> tuple[float, int]:
    """Ego's steps, projected onto the direction of where alter ends up; and the number of periods with both there."""
    projections, n_periods = 0.0, 0
    for before in range(len(positions) - 1):
        after = before + 1
        if present[before, ego] and present[after, ego] and present[after, alter]:
            product = 0.0
            squared_distance = 1e-300  # never 0
            for axis in range(positions.shape[2]):
                aim = positions[after, alter, axis] - positions[before, ego, axis]
                step = positions[after, ego, axis] - positions[before, ego, axis]
                product += aim * step
                squared_distance += aim * aim
            projections += product / math.sqrt(squared_distance)
            n_periods += 1
    return projections, n_periods


@kernel
def _mean_projections(positions: Floats3D, present: Bytes2D, pairs: Ints2D, means: Floats, counts: Floats) -> None:
    for pair in range(len(pairs)):
        projections, n_periods = _sum_of_projections(positions, present, pairs[pair, 0], pairs[pair, 1])
        means[pair] = projections / max(n_periods, 1)
        counts[pair] = n_periods


@kernel
def _add_bayes_factors(
    positions: Floats3D, present: Bytes2D, pairs: Ints2D, sigma2: float, mean_strength: float, sums: Floats
) -> None:
    """Add h of Proposition 6.1 without the prior odds. A sum may overflow to infinity, which gives probability 1."""
    for pair in range(len(pairs)):
        projections, n_periods = _sum_of_projections(positions, present, pairs[pair, 0], pairs[pair, 1])
        error = math.sqrt(sigma2 / n_periods)
        z = (projections - sigma2 / mean_strength) / n_periods / error
        # Phi(z) / phi(z)
        if z < _FAR_TAIL:
            mills_ratio = -(1 - z**-2) / z
        else:
            mills_ratio = math.sqrt(math.pi / 2) * math.erfc(-z / math.sqrt(2)) * math.exp(z * z / 2)
        sums[pair] += error / mean_strength * mills_ratio
