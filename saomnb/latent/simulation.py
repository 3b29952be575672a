"""Simulating trajectories and ties from the model."""

import graphlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.errors import ModelError, near_matches
from saomnb.data import Network, Panel
from saomnb.data.cells import MAX_LEVELS
from saomnb.latent.known_ties import Array
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters, draw_ties
from saomnb.results.result import Block, Result

_MOST_CELLS = 5e8
_MOST_STRENGTH = 1e9


@dataclass(frozen=True, eq=False, repr=False)
class LatentSimulation(Result, kind="latent_simulation"):
    """A simulated panel, and the truth behind it."""

    panel: Panel
    positions: Array  # waves by actors by dimensions
    radii: Array
    attraction: pd.DataFrame  # ego, alter, strength
    seed: int

    def _blocks(self) -> list[Block]:
        n_waves, n_actors, n_dimensions = self.positions.shape
        return [
            f"Simulation of {n_actors:,} actors at {n_waves} waves in a latent space of {n_dimensions} dimensions",
            f"Pairs with attraction: {len(self.attraction)}. Seed {self.seed}.",
            "The ties are in .panel, and the truth in .positions, .radii and .attraction.",
        ]


def position_of(actor: Any, actors: pd.Index) -> int:
    if not np.isscalar(actor) or actor not in actors:
        raise ModelError(f"There is no actor {actor!r}.{near_matches(actor, actors)} Use an ID from panel.actors.")
    return int(actors.get_indexer(pd.Index([actor]))[0])


def _read_attraction(given: Any, actors: pd.Index) -> list[tuple[int, int, float]]:
    if isinstance(given, pd.DataFrame) and {"ego", "alter", "strength"} <= set(given.columns):
        given = dict(zip(zip(given["ego"], given["alter"], strict=True), given["strength"], strict=True))
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(isinstance(it, tuple) and len(it) == 2 for it in given):
        raise ModelError("attraction must be a dict {(ego, alter): strength}, or a table with these three columns.")
    pulls = []
    for (ego, alter), strength in given.items():
        if ego == alter or number(strength, f"The strength of attraction of {ego} to {alter}") < 0:
            raise ModelError(f"Attraction needs two different actors and a strength of 0 or more: see {ego}, {alter}.")
        if strength > _MOST_STRENGTH:
            raise ModelError(
                f"The strength of attraction of {ego} to {alter} is {strength:g}, and can be at most "
                f"{_MOST_STRENGTH:g}. It is a distance, on a map where the radii add up to 1."
            )
        pulls.append((position_of(ego, actors), position_of(alter, actors), float(strength)))
    return pulls


def _leaders_first(pulls: list[tuple[int, int, float]]) -> list[tuple[int, int, float]]:
    """An actor aims at where the alter ends up, so the alter moves first. In a cycle, the given order decides."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for ego, alter, _ in pulls:
        sorter.add(ego, alter)
    try:
        ranks = {actor: rank for rank, actor in enumerate(sorter.static_order())}
    except graphlib.CycleError:
        return pulls
    return sorted(pulls, key=lambda pull: ranks[pull[0]])


def check_size(n_waves: int, n_actors: int, n_dimensions: int) -> None:
    if n_waves * n_actors**2 > _MOST_CELLS:
        raise ModelError(f"{n_actors:,} actors at {n_waves:,} waves would not fit in memory. Simulate fewer.")
    require_room("Simulating the ties", (n_waves, n_actors), 16 * n_waves * n_actors * n_dimensions)


def simulate(
    first: Parameters,
    n_waves: int,
    attraction: Any,
    actors: pd.Index,
    name: str,
    directed: bool,
    counts: bool,
    seed: int,
    rng: np.random.Generator,
) -> LatentSimulation:
    """From the positions at the first wave of `first`."""
    pulls = _read_attraction(attraction, actors)
    ordered, positions = _leaders_first(pulls), [first.positions[0]]
    for _ in range(n_waves - 1):
        before = positions[-1]
        after = rng.normal(before, first.sigma2**0.5)
        for ego, alter, strength in ordered:
            aim = after[alter] - before[ego]
            after[ego] += strength * aim / (np.linalg.norm(aim) or 1.0)
        positions.append(after)
    truth = Parameters(np.array(positions), first.radii, first.betas, first.tau2, first.sigma2)
    waves = []
    for wave in range(n_waves):
        ties = draw_ties(truth.expected_at(wave, counts), directed, counts, rng)
        if ties.max() >= MAX_LEVELS:
            raise ModelError(
                f"A count came to {ties.max():,}, and a network holds up to {MAX_LEVELS - 1}. Lower the betas."
            )
        waves.append(ties.astype(np.uint8))
    levels = max(3, max(int(it.max()) for it in waves) + 1) if counts else None
    panel = Panel({name: Network(waves, "directed" if directed else "undirected", levels=levels)}, actors=actors)
    table = pd.DataFrame([(actors[i], actors[j], it) for i, j, it in pulls], columns=["ego", "alter", "strength"])
    return LatentSimulation(panel, truth.positions, truth.radii.mean(axis=0), table, seed)
