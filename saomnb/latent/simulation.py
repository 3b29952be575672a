"""Simulating trajectories and ties from the model (Sewell and Chen, 2015, equations 1 to 4, and 8 for attraction)."""

import dataclasses
import graphlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.data import Network, Panel
from saomnb.data.cells import MAX_LEVELS
from saomnb.latent.arguments import position_of
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters, draw_ties
from saomnb.results.result import Block, Result

# The strength of attraction by (ego, alter), or a table with these three columns. An ID is a number or a text.
Attraction = Mapping[tuple[int, int], float] | Mapping[tuple[str, str], float] | pd.DataFrame

MOST_WAVES = 10_000
_MOST_CELLS = 5e8
_MOST_STRENGTH = 1e9


@dataclass(frozen=True, eq=False, repr=False)
class LatentSimulation(Result, kind="latent_simulation"):
    """A simulated panel, and the truth behind it. `LatentSpace.simulate` and `LatentFit.simulate` make one.

    Attributes
    ----------
    panel : Panel
        The simulated ties.
    positions : ndarray
        Waves by actors by dimensions.
    radii : ndarray
        Each actor's social reach; they add up to 1.
    attraction : DataFrame
        A row for each pair with attraction: ego, alter and strength.
    seed : int
        Gives this simulation again.

    Examples
    --------
    >>> truth = sn.LatentSpace.simulate(20, 4, attraction={(0, 1): 0.02}, seed=1)
    >>> truth.positions.shape
    (4, 20, 2)
    >>> truth.attraction
       ego  alter  strength
    0    0      1      0.02
    >>> model = sn.LatentSpace(truth.panel)
    """

    panel: Panel
    positions: Floats
    radii: Floats
    attraction: pd.DataFrame
    seed: int

    def _blocks(self) -> list[Block]:
        n_waves, n_actors, n_dimensions = self.positions.shape
        return [
            f"Simulation of {n_actors:,} actors at {n_waves} waves in a latent space of {n_dimensions} dimensions",
            f"Pairs with attraction: {len(self.attraction)}. Seed {self.seed}.",
            "The ties are in .panel, and the truth in .positions, .radii and .attraction.",
        ]


class _Pull(NamedTuple):
    """In each period, ego is drawn this far toward alter. Both are counted from 0."""

    ego: int
    alter: int
    strength: float


def check_size(n_waves: int, n_actors: int, n_dimensions: int) -> None:
    if n_waves * n_actors**2 > _MOST_CELLS:
        raise ModelError(f"{n_actors:,} actors at {n_waves:,} waves would not fit in memory. Simulate fewer.")
    of_positions = 16 * n_waves * n_actors * n_dimensions  # doubles, held twice
    require_room("Simulating the ties", (n_waves, n_actors), of_positions)


def simulate(
    first: Parameters,
    n_waves: int,
    attraction: Attraction | None,
    *,
    actors: pd.Index,
    name: str,
    directed: bool,
    counts: bool,
    seed: int,
    rng: np.random.Generator,
) -> LatentSimulation:
    """Move the actors on from their positions at the first wave of `first`, and draw a network called `name`."""
    pulls = _read_attraction(attraction, actors)
    truth = dataclasses.replace(first, positions=_trajectories(first, n_waves, pulls, rng))
    panel = Panel({name: _network(truth, directed, counts, rng)}, actors=actors)
    rows = [(actors[ego], actors[alter], strength) for ego, alter, strength in pulls]
    table = pd.DataFrame(rows, columns=["ego", "alter", "strength"])
    return LatentSimulation(panel, truth.positions, truth.radii.mean(axis=0), table, seed)


def _read_attraction(given: object, actors: pd.Index) -> list[_Pull]:
    if given is None:
        return []
    if isinstance(given, pd.DataFrame) and {"ego", "alter", "strength"} <= set(given.columns):
        pairs = zip(given["ego"], given["alter"], strict=True)
        given = dict(zip(pairs, given["strength"], strict=True))
    if not isinstance(given, Mapping) or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
        raise ModelError("attraction must be a dict {(ego, alter): strength}, or a table with these three columns.")
    return [_checked_pull(ego, alter, strength, actors) for (ego, alter), strength in given.items()]


def _checked_pull(ego: Hashable, alter: Hashable, strength: float, actors: pd.Index) -> _Pull:
    if ego == alter or number(strength, f"The strength of attraction of {ego} to {alter}") < 0:
        raise ModelError(f"Attraction needs two different actors and a strength of 0 or more: see {ego}, {alter}.")
    if strength > _MOST_STRENGTH:
        raise ModelError(
            f"The strength of attraction of {ego} to {alter} is {strength:g}, and can be at most "
            f"{_MOST_STRENGTH:g}. It is a distance, on a map where the radii add up to 1."
        )
    return _Pull(position_of(ego, actors), position_of(alter, actors), float(strength))


def _trajectories(first: Parameters, n_waves: int, pulls: list[_Pull], rng: np.random.Generator) -> Floats:
    """Waves by actors by dimensions: a random walk, to whose steps the pulls are added."""
    ordered = _leaders_first(pulls)
    positions = [first.positions[0]]
    for _ in range(n_waves - 1):
        before = positions[-1]
        after = rng.normal(before, first.sigma2**0.5)
        for ego, alter, strength in ordered:
            aim = after[alter] - before[ego]
            after[ego] += strength * aim / (np.linalg.norm(aim) or 1.0)
        positions.append(after)
    return np.array(positions)


def _leaders_first(pulls: list[_Pull]) -> list[_Pull]:
    """An actor aims at where the alter ends up, so the alter moves first. In a cycle, the given order decides."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for pull in pulls:
        sorter.add(pull.ego, pull.alter)
    try:
        ranks = {actor: rank for rank, actor in enumerate(sorter.static_order())}
    except graphlib.CycleError:
        return pulls
    return sorted(pulls, key=lambda pull: ranks[pull.ego])


def _network(truth: Parameters, directed: bool, counts: bool, rng: np.random.Generator) -> Network:
    waves = []
    for wave in range(len(truth.positions)):
        ties = draw_ties(truth.expected_at(wave, counts), directed, counts, rng)
        if ties.max() >= MAX_LEVELS:
            raise ModelError(
                f"A count came to {ties.max():,}, and a network holds up to {MAX_LEVELS - 1}. Lower the betas."
            )
        waves.append(ties.astype(np.uint8))
    levels = None
    if counts:
        highest = max(int(ties.max()) for ties in waves)
        levels = max(3, highest + 1)  # with two levels, it would pass for ties that are there or not
    return Network(waves, "directed" if directed else "undirected", levels=levels)
