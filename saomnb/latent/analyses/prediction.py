"""The expected ties: at the fitted waves, and at the next one (Sewell and Chen, 2015, sections 4 and 5)."""

import numpy as np

from saomnb.core.arrays import Floats, Indices
from saomnb.data import Network, Panel
from saomnb.latent.draws import TRACED_SIGMA2, Draws
from saomnb.latent.known_ties import Observed, possible_pairs, presence
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import distances_among

METHODS = ("weighted", "plug_in", "predictive")
_LOWEST_LOG_DENSITY = -300  # so that the product of two does not underflow
_BYTES_A_ROW = 100  # of the table of missing ties


def with_structural(expected: Floats, network: Network, wave: int) -> Floats:
    """The same, except that the ties that are structural at this wave have their values."""
    return np.where(network.structural(wave), network.values(wave), expected)


def fitted_waves(draws: Draws, panel: Panel, name: str, counts: bool) -> Floats:
    """Waves by actors by actors: each tie's posterior mean; NaN if either actor is outside the group."""
    waves = np.empty((panel.n_waves, panel.n_actors, panel.n_actors))
    chosen = draws.affordable(waves.size)
    for wave, present in enumerate(presence(panel)):
        expected = np.zeros(waves.shape[1:])
        for draw in draws.each_of(chosen):
            expected += draw.expected_at(wave, counts)
        expected /= len(chosen)
        expected = with_structural(expected, panel.networks[name], wave)
        waves[wave] = np.where(np.outer(present, present), expected, np.nan)
    return waves


def missing_cells(panel: Panel, name: str) -> tuple[Indices, ...]:
    """The waves, egos and alters of the missing ties among those present. An undirected tie is listed once."""
    network = panel.networks[name]
    require_room("Listing the missing ties", (panel.n_waves, panel.n_actors))
    present = presence(panel)
    missing = np.array([network.missing(wave) & possible_pairs(present[wave]) for wave in range(panel.n_waves)])
    require_room("Listing the missing ties", missing.shape, _BYTES_A_ROW * int(np.count_nonzero(missing)))
    return np.nonzero(missing if network.kind == "directed" else np.triu(missing))


def next_wave(draws: Draws, method: str, counts: bool, rng: np.random.Generator) -> Floats:
    """Actors by actors: the expected ties at the next wave, by one of the METHODS."""
    if method == "plug_in":
        return draws.mean.expected_at(-1, counts)
    if method == "predictive":
        return _predictive(draws, counts, rng)
    return _weighted(draws, counts)


def _predictive(draws: Draws, counts: bool, rng: np.random.Generator) -> Floats:
    """The mean over the draws, in each of which the actors take one more step (equation 2)."""
    n_actors = draws.positions.shape[2]
    chosen = draws.affordable(n_actors**2)
    sums = np.zeros((n_actors, n_actors))
    for draw in draws.each_of(chosen):
        positions = rng.normal(draw.positions[-1], draw.sigma2**0.5)
        sums += draw.expected(distances_among(positions), counts)
    return sums / len(chosen)


def _weighted(draws: Draws, counts: bool) -> Floats:
    """Equation 7: a draw counts for a pair by how likely it makes both actors' expected positions."""
    expected_positions = draws.mean.positions[-1]
    n_actors, n_dimensions = expected_positions.shape
    chosen = draws.affordable(n_actors**2)

    # Draw by actor: the density of the step to the expected position, relative to the actor's highest.
    sigma2 = draws.scalars[chosen, TRACED_SIGMA2, None].astype(float)
    squared_steps = ((draws.positions[chosen, -1] - expected_positions) ** 2).sum(axis=2)
    log_densities = -squared_steps / (2 * sigma2) - n_dimensions / 2 * np.log(sigma2)
    densities = np.exp(np.maximum(log_densities - log_densities.max(axis=0), _LOWEST_LOG_DENSITY))

    distances = distances_among(expected_positions)
    sums = np.zeros((n_actors, n_actors))
    for draw, density in zip(draws.each_of(chosen), densities, strict=True):
        sums += np.outer(density, density) * draw.expected(distances, counts)
    return sums / (densities.T @ densities)


def averages(observed: Observed) -> Floats:
    """Each tie's mean over the waves at which it is known; the overall mean for a tie that never is."""
    sums = (observed.values * observed.known).sum(axis=0, dtype=float)
    n_known = observed.known.sum(axis=0)
    overall_mean = sums.sum() / n_known.sum()
    return np.divide(sums, n_known, out=np.full(sums.shape, overall_mean), where=n_known > 0)
