"""Whether the model of one fit is a special case of another's, on the same data."""

import dataclasses
import math
from typing import Any, NoReturn

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.engine.paths.records import PROCESS
from saomnb.engine.paths.sampler import PathSampler
from saomnb.model.fit import Fit


def _refuse(cause: str) -> NoReturn:
    raise ModelError(f"A likelihood ratio test needs one model to be a special case of the other, but {cause}.")


def embedded(fit: Any, design: Any) -> tuple[Floats, list[int]]:
    """A fit's estimates among the parameters of a larger model, the others at 0; and which it estimated."""
    places = {entry.key: at for at, entry in enumerate(design.layout.parameters)}
    positions = np.array([places[entry.key] for entry in fit.model._design.layout.parameters])
    theta = np.zeros(len(places))
    theta[positions] = fit._estimate.theta
    return theta, positions[~fit._estimate.is_fixed].tolist()


def _same(first: Any, second: Any) -> bool:
    """Of arrays, records, and lists or tuples of them."""
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if hasattr(first, "_fields") or dataclasses.is_dataclass(first):
        fields = (it._fields() if hasattr(it, "_fields") else vars(it) for it in (first, second))
        return _same(*(list(it.values()) for it in fields))
    return bool(np.array_equal(first, second, equal_nan=True))


def _same_data(small: Any, large: Any) -> bool:
    periods = range(small.n_periods)
    return (
        small.groups.periods == large.groups.periods
        and all(_same(it, large.observations.get(name, ())) for name, it in small.observations.items())
        and all(_same(it, large.dyadic.get(name, ())) for name, it in small.dyadic.items())
        and all(
            name in large.scales and _same(small.start_values(name, period), large.start_values(name, period))
            for name in small.scales
            for period in periods
        )
    )


def added_parameters(small: Any, large: Any) -> list[int]:
    """The positions of the parameters that only the larger fit estimates. Refuses fits that are not nested."""
    inner, outer = small.model._design, large.model._design
    keys = {entry.key for entry in outer.layout.parameters}
    if lacking := [entry.label for entry in inner.layout.parameters if entry.key not in keys]:
        _refuse(f"only the smaller has {joined(lacking)}")
    if inner.rules != outer.rules or inner.options.monotone != outer.options.monotone:
        _refuse("they differ in their dependent variables or their options")
    if not _same_data(inner, outer):
        _refuse("their data differ, or the centering of a covariate")
    for name in inner.dependents:
        counts = [sum(it.role == "linear rate" and it.variable == name for it in d.terms) for d in (inner, outer)]
        if counts[0] not in (0, counts[1]):
            _refuse(
                "linear rate effects are averaged, so one at 0 still counts. Hold it at 0 in the smaller, by fixed="
            )
    theta, own = embedded(small, outer)
    for at in np.flatnonzero(large._estimate.is_fixed).tolist():
        if at in own or theta[at] != large._estimate.theta[at]:
            _refuse(f"the larger holds {outer.layout.name(at)} fixed, and the smaller not at that value")
    added = [at for at in np.flatnonzero(~large._estimate.is_fixed).tolist() if at not in own]
    if not added:
        _refuse("these two estimate the same parameters")
    return added


def check_same_likelihood(small: Fit, large: Fit) -> None:
    """At the smaller fit's estimates both models must give a path the same density, whatever their terms are called."""
    inner, outer = small.model, large.model
    inner_slots = inner._design.layout.to_slots(small._estimate.theta)
    outer_slots = outer._design.layout.to_slots(embedded(small, outer._design)[0])
    # The formulas may come in another order.
    places = np.array([list(outer._design.dependents).index(name) for name in inner._design.dependents])
    for period in range(outer._design.n_periods):
        first, second = (
            PathSampler(model._fixtures, period, np.random.default_rng(0), np.zeros(1, np.uint8))
            for model in (inner, outer)
        )
        steps = first.steps.copy()
        steps[:, PROCESS] = places[steps[:, PROCESS].astype(np.intp)]
        if not second.restore(second.state() | {"steps": steps}):
            _refuse("their data differ")
        densities = first.log_density(inner_slots[period]), second.log_density(outer_slots[period])
        if not math.isclose(*densities, rel_tol=1e-7, abs_tol=1e-7):
            _refuse("an effect that both have is defined differently in each. Fit the earlier one again")
