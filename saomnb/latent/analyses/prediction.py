"""Predicting ties, and scoring predictions."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError, DataWarning, ModelError, warn_user
from saomnb.data import Network, Panel
from saomnb.data.cells import MAX_LEVELS
from saomnb.latent.draws import Draws
from saomnb.latent.known_ties import Array, Observed, observe
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters, distances_among

METHODS = ("weighted", "plug_in", "predictive")


def area_under_curve(ties: Array, scores: Array) -> float:
    """The chance that a tie scores higher than a pair without one. NaN unless there are both."""
    with_tie, without = np.sort(scores[ties]), np.sort(scores[~ties])
    if not (len(with_tie) and len(without)):
        return np.nan
    below = without.searchsorted(with_tie, "left").sum() + without.searchsorted(with_tie, "right").sum()
    return float(below / 2 / len(with_tie) / len(without))


def fitted_area_under_curve(parameters: Parameters, observed: Observed) -> float:
    """`area_under_curve` of all known pairs, with only one wave's scores in memory at a time."""

    def scores_of(wave: int, has_tie: bool) -> Array:
        cells = observed.known[wave] & ((observed.values[wave] > 0) == has_tie)
        return parameters.expected_at(wave, observed.counts)[cells]

    waves = range(len(observed.known))
    with_tie = np.concatenate([scores_of(wave, True) for wave in waves])
    with_tie.sort()
    n_without = twice_below = 0
    for wave in waves:
        without = scores_of(wave, False)
        without.sort()
        n_without += len(without)
        twice_below += sum(int(without.searchsorted(with_tie, side).sum()) for side in ("left", "right"))
    return twice_below / 2 / len(with_tie) / n_without if n_without else np.nan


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


def read_next_wave(given: Any, panel: Panel, name: str, fitted: Observed) -> tuple[Array, Array]:
    """The values and which are known, from a matrix or from a panel that has the wave after those fitted."""
    network = panel.networks[name]
    later = given if isinstance(given, Panel) else _as_panel(given, panel, name)
    if later is given and (name not in later.networks or later.n_waves <= panel.n_waves):
        raise ModelError(f"To score a prediction, the panel needs the network {name!r} at wave {panel.n_waves + 1}.")
    order = later.actors.get_indexer(panel.actors)
    if (order < 0).any() or later.networks[name].kind != network.kind:
        raise ModelError(f"The later panel must have all of the fitted actors, and a {network.kind} network {name!r}.")
    require_room("Reading the ties", (later.n_waves, later.n_actors))
    observed, cells = observe(later, name, False), np.ix_(order, order)
    wave = _wave_after(fitted, observed, cells) if later is given else 0
    values, known = observed.values[wave][cells], observed.known[wave][cells]
    if not fitted.counts and (highest := values.max(where=known, initial=0)) > 1:
        raise DataError(
            f"{name} has values up to {highest} at wave {wave + 1}, and the fit predicts ties of 0 and 1. "
            "Cut them as those that were fitted."
        )
    return values, known


def _as_panel(matrix: Any, panel: Panel, name: str) -> Panel:
    network = panel.networks[name]
    try:
        levels = None if network.levels == 2 else MAX_LEVELS
        return Panel({name: Network([matrix] * 2, network.kind, levels=levels)}, actors=panel.actors)
    except DataError as error:
        raise DataError(f"The next wave cannot be read as a matrix of these actors' ties. {error}") from None


def _wave_after(fitted: Observed, later: Observed, cells: tuple[Array, ...]) -> int:
    """The fitted waves need not be the later panel's first, and then counting would score a wave that was fitted."""
    n_fitted, n_waves = len(fitted.known), len(later.known)

    def agree(own_wave: int, wave: int) -> bool:
        both = fitted.known[own_wave] & later.known[wave][cells]
        return np.array_equal(fitted.values[own_wave][both], later.values[wave][cells][both])

    for first in range(n_waves - n_fitted + 1):
        if not all(agree(wave, first + wave) for wave in range(n_fitted)):
            continue
        if first + n_fitted == n_waves:
            raise ModelError(
                f"The fit is of this panel's waves {first + 1} to {n_waves}, so none is left to score a prediction on. "
                "Give the following wave, or fit fewer."
            )
        return first + n_fitted
    warn_user(
        f"The panel's ties differ from those that were fitted, so it is a guess that its wave {n_fitted + 1} is the "
        "next. To be sure, give the next wave as a matrix.",
        DataWarning,
    )
    return n_fitted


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
