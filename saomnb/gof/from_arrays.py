"""Goodness of fit from plain arrays, for a model that makes its own simulations, as the latent space model does."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saomnb.core.arrays import Mask
from saomnb.core.errors import ModelError
from saomnb.gof.auxiliary_statistics import FAMILIES, checked_name, make_statistic
from saomnb.gof.results import GoodnessOfFit
from saomnb.jit.records import Bytes2D


def _as_ties(is_tie: Mask, kind: str) -> Bytes2D:
    """The matrix as a statistic takes it: bytes, without loops, and symmetric if undirected. It may change `is_tie`."""
    ties = np.ascontiguousarray(is_tie).view(np.uint8)
    if kind != "two-mode":
        np.fill_diagonal(ties, 0)
    return ties | ties.T if kind == "undirected" else ties


def _periods(n_periods: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, n_periods + 1, name="period")


def network_statistics(
    name: str,
    networks: Iterable[ArrayLike],
    kind: str = "directed",
    levels: Iterable[int] | None = None,
    cumulative: bool = True,
) -> pd.DataFrame:
    """A row of statistics for each of these matrices. A cell above 0 is a tie; NaN and the diagonal are none."""
    accepted_kinds = FAMILIES[checked_name(name)].kinds
    if len(accepted_kinds) > 1 or kind not in accepted_kinds[0]:
        raise ModelError(f"{name} is no statistic of a single {kind} network.")
    statistic = make_statistic(name, [kind], levels, cumulative)
    rows = []
    for network in networks:
        is_tie = np.ascontiguousarray(np.asarray(network) > 0)
        shape = is_tie.shape
        if len(shape) != 2 or (kind != "two-mode" and shape[0] != shape[1]):
            raise ModelError(f"{name} needs a list of matrices, square unless two-mode; one has the shape {shape}.")
        rows.append(statistic.compute(_as_ties(is_tie, kind)))
    return pd.DataFrame(rows, columns=pd.Index(list(statistic.labels), name=statistic.axis))


def compare_statistics(
    observed: ArrayLike | pd.Series | pd.DataFrame, simulated: ArrayLike, title: str = "Statistics", unit: str = "Value"
) -> GoodnessOfFit:
    """Test a vector or Series against runs by statistics; or periods by statistics against runs by both."""
    if isinstance(observed, pd.DataFrame):
        data = observed
    else:
        data = observed.to_frame().T if isinstance(observed, pd.Series) else pd.DataFrame(np.atleast_2d(observed))
        data = data.set_axis(_periods(len(data)))
    runs = np.asarray(simulated, np.float64)
    if runs.ndim == 2:
        runs = runs[:, None]
    if runs.shape[1:] != data.shape or len(runs) < 2:
        raise ModelError(f"The statistics have the shape {data.shape} in the data, and {runs.shape} in the runs.")
    if not (np.isfinite(runs).all() and np.isfinite(data.to_numpy(float)).all()):
        raise ModelError(f"{title}: a value is NaN or infinite. Every statistic must be a number in every run.")
    return GoodnessOfFit(title, data, runs, unit)


def compare_networks(
    name: str,
    observed: ArrayLike,
    simulated: Iterable[ArrayLike],
    kind: str = "directed",
    levels: Iterable[int] | None = None,
    cumulative: bool = True,
) -> GoodnessOfFit:
    """Test a matrix, or a stack of them, against runs that each have the same shape.

    `simulated` may be a generator. A tie that is NaN in `observed` is left out of every simulation too.
    """
    data = np.array(observed, np.float64, ndmin=3)
    is_known = ~np.isnan(data)
    of_data = network_statistics(name, data, kind, levels, cumulative).set_axis(_periods(len(data)))
    statistic = make_statistic(name, [kind], levels, cumulative)
    of_runs = []
    for run in simulated:
        if np.shape(run) not in (data.shape, np.shape(observed)):
            raise ModelError(
                f"The observed networks have the shape {np.shape(observed)}, and a run has {np.shape(run)}."
            )
        networks = (np.reshape(run, data.shape) > 0) & is_known
        of_runs.append([statistic.compute(_as_ties(is_tie, kind)) for is_tie in networks])
    return compare_statistics(of_data, of_runs, FAMILIES[name].title, statistic.unit)
