"""How well expected ties match those observed: at the fitted waves, and at a wave that was held out."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.arrays import Floats, Indices, Mask
from saomnb.core.errors import DataError, DataWarning, ModelError, warn_user
from saomnb.data import Network, Panel
from saomnb.data.cells import MAX_LEVELS
from saomnb.latent.known_ties import Observed, TieValues, observe
from saomnb.latent.memory_needs import require_room
from saomnb.latent.parameters import Parameters

_BYTES_A_TIE = 24  # of the sorted scores and their ranks


def area_under_curve(has_tie: Mask, scores: Floats) -> float:
    """The chance that a tie scores higher than a pair without one. NaN unless there are both."""
    with_tie, without = np.sort(scores[has_tie]), np.sort(scores[~has_tie])
    if not (len(with_tie) and len(without)):
        return np.nan
    return _n_wins(with_tie, without) / len(with_tie) / len(without)


def fitted_area_under_curve(parameters: Parameters, observed: Observed) -> float:
    """`area_under_curve` of all known pairs, with only one wave's scores in memory at a time."""
    require_room("Computing the AUC", observed.known.shape, _BYTES_A_TIE * int(np.count_nonzero(observed.values)))

    def scores_of(wave: int, has_tie: bool) -> Floats:
        cells = observed.known[wave] & ((observed.values[wave] > 0) == has_tie)
        return parameters.expected_at(wave, observed.counts)[cells]

    with_tie = np.concatenate([scores_of(wave, has_tie=True) for wave in range(observed.n_waves)])
    with_tie.sort()
    n_without, n_wins = 0, 0.0
    for wave in range(observed.n_waves):
        without = scores_of(wave, has_tie=False)
        without.sort()
        n_without += len(without)
        n_wins += _n_wins(with_tie, without)
    return n_wins / len(with_tie) / n_without if n_without else np.nan


def _n_wins(with_tie: Floats, without: Floats) -> float:
    """How often a score of the first kind is above one of the second, which are sorted. Equal scores count half."""
    n_below = int(without.searchsorted(with_tie, "left").sum())
    n_not_above = int(without.searchsorted(with_tie, "right").sum())
    return (n_below + n_not_above) / 2


def score_table(predictions: dict[str, Floats], values: TieValues, known: Mask) -> pd.DataFrame:
    """A row for each prediction of these values."""
    if not known.any():
        raise DataError("No tie of the next wave is observed, so there is nothing to score.")
    actual = values[known].astype(float)
    has_tie = actual > 0
    rows = []
    for prediction in predictions.values():
        expected = prediction[known]
        is_right = pd.Series((expected > 0.5) == has_tie)  # the mean of an empty Series is NaN, without a warning
        rows.append(
            {
                "auc": area_under_curve(has_tie, expected),
                "sensitivity": is_right[has_tie].mean(),
                "specificity": is_right[~has_tie].mean(),
                "mse": np.mean((expected - actual) ** 2),
                "pairs": len(actual),
            }
        )
    return pd.DataFrame(rows, pd.Index(list(predictions), name="method"))


def read_next_wave(given: Panel | ArrayLike, panel: Panel, name: str, fitted: Observed) -> tuple[TieValues, Mask]:
    """The values and which are known, from a matrix or from a panel that has the wave after those fitted."""
    kind = panel.networks[name].kind
    if isinstance(given, Panel):
        later = given
        if name not in later.networks or later.n_waves <= panel.n_waves:
            raise ModelError(
                f"To score a prediction, the panel needs the network {name!r} at wave {panel.n_waves + 1}."
            )
    else:
        later = _as_panel(given, panel, name)
    order = later.actors.get_indexer(panel.actors)
    if (order < 0).any() or later.networks[name].kind != kind:
        raise ModelError(f"The later panel must have all of the fitted actors, and a {kind} network {name!r}.")

    require_room("Reading the ties", (later.n_waves, later.n_actors))
    observed = observe(later, name, counts=False)
    cells = np.ix_(order, order)
    wave = _wave_after(fitted, observed, cells) if isinstance(given, Panel) else 0
    values, known = observed.values[wave][cells], observed.known[wave][cells]
    highest = values.max(where=known, initial=0)
    if highest > 1 and not fitted.counts:
        raise DataError(
            f"{name} has values up to {highest} at wave {wave + 1}, and the fit predicts ties of 0 and 1. "
            "Cut them as those that were fitted."
        )
    return values, known


def _as_panel(matrix: ArrayLike, panel: Panel, name: str) -> Panel:
    """A panel reads the matrix by the usual rules. It gets it twice, since it needs two waves."""
    network = panel.networks[name]
    levels = None if network.levels == 2 else MAX_LEVELS
    try:
        return Panel({name: Network([matrix] * 2, network.kind, levels=levels)}, actors=panel.actors)
    except DataError as error:
        raise DataError(f"The next wave cannot be read as a matrix of these actors' ties. {error}") from None


def _wave_after(fitted: Observed, later: Observed, cells: tuple[Indices, ...]) -> int:
    """The wave of `later`, counted from 0, that follows the fitted ones. `cells` picks the fitted actors' ties.

    The fitted waves need not be the later panel's first, and then counting would score a wave that was fitted.
    """

    def agree(fitted_wave: int, later_wave: int) -> bool:
        in_both = fitted.known[fitted_wave] & later.known[later_wave][cells]
        return np.array_equal(fitted.values[fitted_wave][in_both], later.values[later_wave][cells][in_both])

    for first in range(later.n_waves - fitted.n_waves + 1):
        if not all(agree(wave, first + wave) for wave in range(fitted.n_waves)):
            continue
        if first + fitted.n_waves == later.n_waves:
            raise ModelError(
                f"The fit is of this panel's waves {first + 1} to {later.n_waves}, so none is left to score a "
                "prediction on. Give the following wave, or fit fewer."
            )
        return first + fitted.n_waves
    warn_user(
        f"The panel's ties differ from those that were fitted, so it is a guess that its wave {fitted.n_waves + 1} is "
        "the next. To be sure, give the next wave as a matrix.",
        DataWarning,
    )
    return fitted.n_waves
