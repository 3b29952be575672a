"""What a result shows, as plain data that JSON can hold, and a comparison that allows additions."""

import dataclasses
import inspect
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import saomnb as sn

_MOST_LISTED = 12  # numbers; more are summed up, to keep the file small
# A model may need an effect that is not defined, and a verdict may be put in other words.
_NO_FIGURES = ("model", "message")
_METHODS = ("geweke", "autocorrelation", "probabilities", "distances_moved", "predict_positions", "targets")


def public_names(value: Any) -> list[str]:
    return [name for name in dir(value) if not name.startswith("_")]


def _numbers(array: np.ndarray) -> Any:
    if array.size <= _MOST_LISTED:
        return array.tolist()
    flat = array.astype(float).ravel()
    known = np.isfinite(flat)
    # Unequal weights, so that two values cannot trade places unnoticed.
    weights = 2 + np.sin(np.arange(len(flat)))
    return {"shape": list(array.shape), "unknown": weights[~known].sum(), "sum": weights[known] @ flat[known]}


def _labels(index: pd.Index) -> list[Any]:
    labels = [str(label) for label in index]
    return labels if len(labels) <= _MOST_LISTED else [len(labels), labels[0], labels[-1]]


def figures_of(value: Any) -> Any:
    """Every public attribute of a result, down to numbers and text."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, numbers.Real | str):
        return value
    if isinstance(value, pd.DataFrame):
        columns = {str(name): figures_of(column.to_numpy()) for name, column in value.items()}
        return {"rows": _labels(value.index), "columns": columns}
    if isinstance(value, pd.Series):
        return {"rows": _labels(value.index), "values": figures_of(value.to_numpy())}
    if isinstance(value, pd.Index):
        return _labels(value)
    if isinstance(value, np.ndarray):
        return _numbers(value) if value.dtype.kind in "biuf" else figures_of(value.tolist())
    if isinstance(value, list | tuple):
        return [figures_of(item) for item in value]
    if isinstance(value, Mapping) and not dataclasses.is_dataclass(value):
        return {str(key): figures_of(item) for key, item in value.items()}
    return {name: figures_of(item) for name, item in _attributes(value)}


def _attributes(result: Any) -> Iterator[tuple[str, Any]]:
    for name in public_names(result):
        if name in _NO_FIGURES:
            continue
        try:
            item = getattr(result, name)
            if name in _METHODS:
                yield name, item()
            elif not inspect.isroutine(item):
                yield name, item
        except sn.ModelError:  # such as the spreads of a fit in which nothing varies
            continue


def networks_of(simulations: Any, can_chain: bool) -> dict[str, Any]:
    """The networks and behaviors of all runs, by every route to them."""
    panels = simulations.panel(0)
    groups = list(panels) if isinstance(panels, dict) else [None]
    variables = simulations.statistics.columns.unique(0)
    found = {}
    for group in groups:
        for variable in variables:
            waves = simulations.waves(variable, group)
            found[f"waves {variable} {group}"] = [str(waves.dtype), figures_of(waves)]
    last = len(simulations) - 1
    found["panel"] = figures_of(simulations.panel(last))
    if can_chain:
        found["chained"] = figures_of(simulations.panel(last, chained=True))
    return found


def differences(then: Any, now: Any, where: str = "") -> list[str]:
    """Where `now` lacks or changes something of `then`. It may have more attributes and columns."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}.{key} is gone" for key in then if key not in now]
        return gone + [it for key in then if key in now for it in differences(then[key], now[key], f"{where}.{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [
            it for at, pair in enumerate(zip(then, now, strict=True)) for it in differences(*pair, f"{where}[{at}]")
        ]
    if isinstance(then, float) and isinstance(now, numbers.Real):
        # Some draws are stored in single precision, whose sums differ in their last digits between machines.
        is_same = math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-12) or (math.isnan(then) and math.isnan(now))
    else:
        is_same = then == now
    return [] if is_same else [f"{where} was {then!r}, and is {now!r}"]
