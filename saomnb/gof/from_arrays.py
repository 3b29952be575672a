"""Goodness of fit from arrays that any model has simulated."""

from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.gof.auxiliary_statistics import FAMILIES, make_statistic, network_statistics
from saomnb.gof.results import GoodnessOfFit


def compare_statistics(observed: Any, simulated: Any, title: str = "Statistics", unit: str = "Value") -> GoodnessOfFit:
    """Test a vector or Series against runs by statistics; or periods by statistics against runs by both."""
    data = observed.to_frame().T if isinstance(observed, pd.Series) else observed
    data = data if isinstance(data, pd.DataFrame) else pd.DataFrame(np.atleast_2d(observed))
    if not isinstance(observed, pd.DataFrame):
        data = data.set_axis(pd.RangeIndex(1, len(data) + 1, name="period"))
    runs = np.asarray(simulated, np.float64)
    runs = runs[:, None] if runs.ndim == 2 else runs
    if runs.shape[1:] != data.shape or len(runs) < 2:
        raise ModelError(f"The statistics have the shape {data.shape} in the data, and {runs.shape} in the runs.")
    if not (np.isfinite(runs).all() and np.isfinite(data.to_numpy(float)).all()):
        raise ModelError(f"{title}: a value is NaN or infinite. Every statistic must be a number in every run.")
    return GoodnessOfFit(title, data, runs, unit)


def compare_networks(
    name: str, observed: Any, simulated: Any, kind: str = "directed", levels: Any = None, cumulative: bool = True
) -> GoodnessOfFit:
    """Test a matrix, or a stack of them, against runs that each have the same shape.

    `simulated` may be a generator. A tie that is NaN in `observed` is left out of every simulation too.
    """
    data = np.array(observed, np.float64, ndmin=3)
    known, runs = ~np.isnan(data), []
    statistics = network_statistics(name, data, kind, levels, cumulative)
    statistic = make_statistic(name, [kind], levels, cumulative)
    for run in simulated:
        if (shape := np.shape(run)) not in (data.shape, np.shape(observed)):
            raise ModelError(f"The observed networks have the shape {np.shape(observed)}, and a run has {shape}.")
        ties = np.ascontiguousarray((np.reshape(run, data.shape) > 0) & known).view(np.uint8)
        if kind != "two-mode":
            ties *= 1 - np.eye(data.shape[1], dtype=np.uint8)
        runs.append([statistic.compute(x | x.T if kind == "undirected" else x) for x in ties])
    statistics.index = pd.RangeIndex(1, len(data) + 1, name="period")
    return compare_statistics(statistics, runs, FAMILIES[name].title, statistic.unit)
