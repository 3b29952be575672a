"""Whether the model of one fit is a special case of another's, on the same data."""

import dataclasses
import math
from typing import NoReturn

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.engine.paths.records import PROCESS
from saomnb.engine.paths.sampler import PathSampler
from saomnb.inference.added_terms import embedded
from saomnb.jit.records import Record
from saomnb.model.access import design_of, estimate_of, fixtures_of
from saomnb.model.fit import Fit
from saomnb.specification.design import Design

_ROUNDING = 1e-7  # by which two log densities of one path may differ


def estimated_positions(fit: Fit) -> list[int]:
    """Of the parameters that the fit does not hold fixed."""
    return np.flatnonzero(~estimate_of(fit).is_fixed).tolist()


def added_parameters(small: Fit, large: Fit) -> list[int]:
    """The positions of the parameters that only the larger fit estimates. Refuses fits that are not nested."""
    outer = design_of(large)
    _check_designs(design_of(small), outer)
    theta, estimated_by_small = embedded(small, outer)
    estimate = estimate_of(large)
    for position in np.flatnonzero(estimate.is_fixed).tolist():
        if position in estimated_by_small or theta[position] != estimate.theta[position]:
            _refuse(f"the larger holds {outer.layout.name(position)} fixed, and the smaller not at that value")
    added = [position for position in estimated_positions(large) if position not in estimated_by_small]
    if not added:
        _refuse("these two estimate the same parameters")
    return added


def check_same_likelihood(small: Fit, large: Fit) -> None:
    """At the smaller fit's estimates both models must give a path the same density, whatever their terms are called."""
    inner = design_of(small)
    outer = design_of(large)
    inner_theta = inner.layout.to_slots(estimate_of(small).theta)
    outer_theta = outer.layout.to_slots(embedded(small, outer)[0])
    # The formulas may come in another order.
    outer_process = np.array([list(outer.dependents).index(name) for name in inner.dependents])
    for period in range(outer.n_periods):
        inner_sampler = _sampler(small, period)
        outer_sampler = _sampler(large, period)
        steps = inner_sampler.steps.copy()
        steps[:, PROCESS] = outer_process[steps[:, PROCESS].astype(np.intp)]
        if not outer_sampler.restore(outer_sampler.state() | {"steps": steps}):
            _refuse("their data differ")
        inner_density = inner_sampler.log_density(inner_theta[period])
        outer_density = outer_sampler.log_density(outer_theta[period])
        if not math.isclose(inner_density, outer_density, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            _refuse("an effect that both have is defined differently in each. Fit the earlier one again")


def _refuse(cause: str) -> NoReturn:
    raise ModelError(f"A likelihood ratio test needs one model to be a special case of the other, but {cause}.")


def _sampler(fit: Fit, period: int) -> PathSampler:
    """With some path through the period, no matter which."""
    never_stop = np.zeros(1, np.uint8)
    return PathSampler(fixtures_of(fit), period, np.random.default_rng(0), never_stop)


def _check_designs(inner: Design, outer: Design) -> None:
    outer_keys = {entry.key for entry in outer.layout.parameters}
    if lacking := [entry.label for entry in inner.layout.parameters if entry.key not in outer_keys]:
        _refuse(f"only the smaller has {joined(lacking)}")
    if inner.rules != outer.rules or inner.options.monotone != outer.options.monotone:
        _refuse("they differ in their dependent variables or their options")
    if not _same_data(inner, outer):
        _refuse("their data differ, or the centering of a covariate")
    for variable in inner.dependents:
        if _count_linear_rates(inner, variable) not in (0, _count_linear_rates(outer, variable)):
            _refuse(
                "linear rate effects are averaged, so one at 0 still counts. Hold it at 0 in the smaller, by fixed="
            )


def _count_linear_rates(design: Design, variable: str) -> int:
    return sum(term.role == "linear rate" and term.variable == variable for term in design.terms)


def _same_data(inner: Design, outer: Design) -> bool:
    """Whether the outer design has all the data that the inner one reads."""
    if inner.groups.periods != outer.groups.periods:
        return False
    for name, observations in inner.observations.items():
        if not _same(observations, outer.observations.get(name, [])):
            return False
    for name, covariates in inner.dyadic.items():
        if not _same(covariates, outer.dyadic.get(name, [])):
            return False
    for name in inner.scales:
        if name not in outer.scales:
            return False
        for period in range(inner.n_periods):
            if not _same(inner.start_values(name, period), outer.start_values(name, period)):
                return False
    return True


def _same(first: object, second: object) -> bool:
    """Of arrays, of records or dataclasses, and of lists or tuples of them."""
    first = _opened(first)
    second = _opened(second)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(np.array_equal(np.asarray(first), np.asarray(second), equal_nan=True))


def _opened(value: object) -> object:
    """A record or a dataclass as the list of its fields; anything else as it is."""
    if isinstance(value, Record):
        return [getattr(value, name) for name in value.numba_type.fields]
    if dataclasses.is_dataclass(value):
        return list(vars(value).values())
    return value
