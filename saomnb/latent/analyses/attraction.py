"""Edge attraction: whether an actor's steps aim at another actor (section 6 of the paper)."""

import math

import numpy as np
import pandas as pd
from scipy.special import expit

from saomnb.estimation.jackknife import error_around_mean
from saomnb.jit.functions import inline, kernel
from saomnb.jit.records import Bytes2D, Floats, Floats3D, Ints2D
from saomnb.latent.draws import Draws
from saomnb.latent.known_ties import Array
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters, distances_among

_PAIRS_AT_ONCE = 200_000
_FEWEST_BLOCKS = 12


@inline
def _sum_of_projections(positions: Floats3D, present: Bytes2D, ego: int, alter: int) -> tuple[float, int]:
    """Of ego's steps onto the direction of where alter ends up, and the number of periods with both there."""
    projections, n_periods = 0.0, 0
    for before in range(len(positions) - 1):
        if present[before, ego] and present[before + 1, ego] and present[before + 1, alter]:
            product, squared = 0.0, 1e-300
            for axis in range(positions.shape[2]):
                gap = positions[before + 1, alter, axis] - positions[before, ego, axis]
                product += gap * (positions[before + 1, ego, axis] - positions[before, ego, axis])
                squared += gap * gap
            projections += product / math.sqrt(squared)
            n_periods += 1
    return projections, n_periods


@kernel
def _mean_projections(positions: Floats3D, present: Bytes2D, pairs: Ints2D, means: Floats, counts: Floats) -> None:
    for pair in range(len(pairs)):
        projections, n_periods = _sum_of_projections(positions, present, pairs[pair, 0], pairs[pair, 1])
        means[pair], counts[pair] = projections / max(n_periods, 1), n_periods


@kernel
def _add_bayes_factors(
    positions: Floats3D, present: Bytes2D, pairs: Ints2D, sigma2: float, mean_strength: float, sums: Floats
) -> None:
    """Proposition 6.1, without the prior odds. A sum may overflow to infinity, which gives probability 1."""
    for pair in range(len(pairs)):
        projections, n_periods = _sum_of_projections(positions, present, pairs[pair, 0], pairs[pair, 1])
        error = math.sqrt(sigma2 / n_periods)
        z = (projections - sigma2 / mean_strength) / n_periods / error
        if z < -25:
            mills_ratio = -(1 - z**-2) / z
        else:
            mills_ratio = math.sqrt(math.pi / 2) * math.erfc(-z / math.sqrt(2)) * math.exp(z * z / 2)
        sums[pair] += error / mean_strength * mills_ratio


def mean_projections(positions: Array, present: Array, pairs: Array) -> tuple[Array, Array]:
    """The paper's estimate of the strength for each (ego, alter), and the number of periods behind it."""
    means, counts = np.zeros((2, len(pairs)))
    _mean_projections(
        np.array(positions, order="C"), present.astype(np.uint8), np.array(pairs, order="C"), means, counts
    )
    return means, counts


def within_reach(mean: Parameters, present: Array) -> Array:
    """Whether the two were ever closer than the radius of either."""
    radii = mean.radii.max(axis=0)
    reach, near = np.maximum.outer(radii, radii), np.zeros((len(radii), len(radii)), bool)
    for positions, there in zip(mean.positions, present, strict=True):
        near |= (distances_among(positions) < reach) & np.outer(there, there)
    return near


def _ordered_pairs(n_actors: int, ego: int | None) -> Array:
    if ego is None:
        return np.argwhere(~np.eye(n_actors, dtype=bool)).astype(np.int64)
    alters = np.delete(np.arange(n_actors, dtype=np.int64), ego)
    return np.column_stack([np.full_like(alters, ego), alters])


def _blocks_of(draws: Draws, numbers: Array) -> Array:
    """For each of these draws, which stretch of which chain it is from, counted from 0."""
    n_chains = len(draws.trace)
    stretches = numbers * math.ceil(_FEWEST_BLOCKS / n_chains) // len(draws)
    return np.unique(stretches * n_chains + numbers % n_chains, return_inverse=True)[1]


def _probability(sums: Array, n_draws: int, prior_probability: float) -> Array:
    """From sums of Bayes factors."""
    return np.asarray(expit(np.log(sums / n_draws) + math.log(prior_probability / (1 - prior_probability))))


def _jackknife(sums: Array, sizes: Array, prior_probability: float) -> Array:
    """The simulation error of each probability, from the sums of Bayes factors by block of draws."""
    n_blocks = len(sums)
    if n_blocks < 2:
        return np.full(sums.shape[1], np.nan)
    # The others are added up anew, since the block that is left out may hold nearly all of the sum, or infinity.
    without_each = [
        _probability(sums.sum(axis=0, where=is_kept[:, None]), sizes[is_kept].sum(), prior_probability)
        for is_kept in ~np.eye(n_blocks, dtype=bool)
    ]
    return error_around_mean(np.array(without_each))


def attraction_table(
    draws: Draws,
    present: Array,
    actors: pd.Index,
    ego: int | None,
    prior_probability: float,
    mean_strength: float,
    require_reach: bool,
    with_error: bool = False,
) -> pd.DataFrame:
    numbers = draws.numbers(len(actors) ** 2 * len(present))
    blocks = _blocks_of(draws, numbers) if with_error else np.zeros(len(numbers), int)
    sizes = np.bincount(blocks)
    if ego is None:
        require_room("Testing all pairs for attraction", present.shape, 32 * len(sizes) * len(actors) ** 2)
    else:
        require_room("Testing one actor for attraction", present.shape)
    pairs = _ordered_pairs(len(actors), ego)
    strengths, n_periods = mean_projections(draws.mean.positions, present, pairs)
    near = within_reach(draws.mean, present)[pairs[:, 0], pairs[:, 1]]
    allowed = near | (not require_reach)
    is_tested = allowed & (n_periods > 0)
    tested = np.ascontiguousarray(pairs[is_tested])
    sums, there = np.zeros((len(sizes), len(tested))), present.astype(np.uint8)
    for number, block in zip(numbers, blocks, strict=True):
        draw = draws[number]
        for start in range(0, len(tested), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            _add_bayes_factors(draw.positions, there, tested[part], draw.sigma2, mean_strength, sums[block, part])
    # Without a period together, the data say nothing of a pair.
    probabilities = np.where(allowed, prior_probability, 0.0)
    probabilities[is_tested] = _probability(sums.sum(axis=0), len(numbers), prior_probability)
    columns = {"ego": actors[pairs[:, 0]], "alter": actors[pairs[:, 1]], "probability": probabilities}
    table = pd.DataFrame(columns | {"strength": np.maximum(strengths, 0.0), "within_reach": near})
    if with_error:
        errors = np.zeros(len(pairs))
        errors[is_tested] = _jackknife(sums, sizes, prior_probability)
        table["simulation_error"] = errors
    return table.sort_values(["probability", "strength"], ascending=False, kind="stable", ignore_index=True)


def von_mises(mean: Parameters, present: Array, ego: int, alter: int) -> pd.DataFrame:
    """For each period, the direction in which attraction draws ego and how concentrated it is (equation 15)."""
    strength = max(0.0, mean_projections(mean.positions, present, np.array([[ego, alter]], np.int64))[0][0])
    own = mean.positions[:, ego]
    aims = mean.positions[1:, alter] - own[:-1]
    columns = {"x": own[:-1, 0], "y": own[:-1, 1], "direction": np.arctan2(aims[:, 1], aims[:, 0])}
    columns["concentration"] = np.linalg.norm(np.diff(own, axis=0), axis=1) * strength / mean.sigma2
    table = pd.DataFrame(columns, pd.RangeIndex(1, len(own), name="period"))
    return table[present[:-1, ego] & present[1:, ego] & present[1:, alter]]
