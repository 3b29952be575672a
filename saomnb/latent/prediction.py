"""Predicting ties, and scoring predictions."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.data import Network, Panel
from saomnb.errors import DataError, ModelError
from saomnb.latent.draws import Draws
from saomnb.latent.observed import Array, Observed, observe
from saomnb.latent.parameters import distances_among

METHODS = ("weighted", "plug_in", "predictive")


def area_under_curve(ties: Array, scores: Array) -> float:
    """The chance that a tie scores higher than a pair without one. NaN unless there are both."""
    with_tie, without = np.sort(scores[ties]), np.sort(scores[~ties])
    if not (len(with_tie) and len(without)):
        return np.nan
    below = without.searchsorted(with_tie, "left").sum() + without.searchsorted(with_tie, "right").sum()
    return float(below / 2 / len(with_tie) / len(without))


def posterior_means(draws: Draws, wave: int, counts: bool) -> Array:
    _, n_waves, n_actors, _ = draws.positions.shape
    n_pairs = n_waves * n_actors**2
    sums = np.zeros((n_actors, n_actors))
    for draw in draws.some(n_pairs):
        sums += draw.expected_at(wave, counts)
    return sums / len(draws.numbers(n_pairs))


def next_wave(draws: Draws, method: str, counts: bool, rng: np.random.Generator) -> Array:
    expected_positions = draws.mean.positions[-1]
    n_actors = len(expected_positions)
    distances = distances_among(expected_positions)
    if method == "plug_in":
        return draws.mean.expected(distances, counts)
    numbers, sums = draws.numbers(n_actors**2), np.zeros((n_actors, n_actors))
    if method == "predictive":
        for draw in draws.some(n_actors**2):
            positions = rng.normal(draw.positions[-1], draw.sigma2**0.5)
            sums += draw.expected(distances_among(positions), counts)
        return sums / len(numbers)
    # The paper's equation 7: a draw counts for a pair by how likely it makes both actors' expected positions.
    sigma2 = draws.scalars[numbers, 3:].astype(float)
    squares = ((draws.positions[numbers, -1] - expected_positions) ** 2).sum(axis=2)
    log_densities = -squares / (2 * sigma2) - expected_positions.shape[1] / 2 * np.log(sigma2)
    densities = np.exp(np.maximum(log_densities - log_densities.max(axis=0), -300))
    for draw, density in zip(draws.some(n_actors**2), densities, strict=True):
        sums += np.outer(density, density) * draw.expected(distances, counts)
    return sums / (densities.T @ densities)


def averages(observed: Observed) -> Array:
    """Each tie's mean over the waves at which it is known; the overall mean for a tie that never is."""
    sums, n_known = (observed.values * observed.known).sum(axis=0, dtype=float), observed.known.sum(axis=0)
    return np.divide(sums, n_known, out=np.full(sums.shape, sums.sum() / n_known.sum()), where=n_known > 0)


def read_next_wave(given: Any, panel: Panel, name: str) -> tuple[Array, Array]:
    """The values and which are known, from a matrix or from a panel that has the wave after those fitted."""
    network = panel.networks[name]
    if isinstance(given, Panel):
        if name not in given.networks or given.n_waves <= panel.n_waves:
            raise ModelError(
                f"To score a prediction, the panel needs the network {name!r} at wave {panel.n_waves + 1}."
            )
        later, wave = given, panel.n_waves
    else:
        try:
            levels = None if network.levels == 2 else 100
            later, wave = Panel({name: Network([given] * 2, network.kind, levels=levels)}, actors=panel.actors), 0
        except DataError as error:
            raise DataError(f"The next wave cannot be read as a matrix of these actors' ties. {error}") from None
    order = later.actors.get_indexer(panel.actors)
    if (order < 0).any() or later.networks[name].kind != network.kind:
        raise ModelError(f"The later panel must have all of the fitted actors, and a {network.kind} network {name!r}.")
    observed, cells = observe(later, name, False), np.ix_(order, order)
    return observed.values[wave][cells], observed.known[wave][cells]


def scores(predictions: dict[str, Array], values: Array, known: Array) -> pd.DataFrame:
    if not known.any():
        raise DataError("No tie of the next wave is observed, so there is nothing to score.")
    values, rows = values[known].astype(float), []
    ties = values > 0
    for prediction in predictions.values():
        expected = prediction[known]
        is_right = pd.Series((expected > 0.5) == ties)
        mse = np.mean((expected - values) ** 2)
        rows.append((area_under_curve(ties, expected), is_right[ties].mean(), is_right[~ties].mean(), mse, len(ties)))
    columns = ["auc", "sensitivity", "specificity", "mse", "pairs"]
    return pd.DataFrame(rows, pd.Index(list(predictions), name="method"), columns)
