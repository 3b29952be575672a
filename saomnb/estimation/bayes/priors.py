"""Prior distributions: the defaults, the user's own, and their density on the working scale.

A prior is kept as plain data, the name of a scipy.stats family and its arguments, so that a fit can be saved.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.specification.design import Design

Prior = tuple[str, dict[str, float]]

EFFECT_SD = 10.0  # on the working scale, so in units of utility
SPREAD_SCALE = 1.0  # likewise
_RATE_MEAN, _PAIR_RATE_MEAN = 20.0, 2.0
# Data that bound an effect on one side only leave it about half of its prior's standard deviation.
_MOST_SHARE_OF_PRIOR = 0.4
_QUARTILE_RANGE = 1.349  # of a standard normal


def distribution(prior: Prior) -> Any:
    from scipy import stats

    family = getattr(stats, prior[0], None)
    if not isinstance(family, stats.rv_continuous):
        raise ModelError(f"scipy.stats has no continuous distribution {prior[0]!r}.")
    return family(**prior[1])


def describe(prior: Prior) -> str:
    return f"{prior[0]}({', '.join(f'{name}={value:.4g}' for name, value in prior[1].items())})"


def is_same(first: Prior, second: Prior) -> bool:
    usual = {"loc": 0.0, "scale": 1.0}
    return first[0] == second[0] and usual | first[1] == usual | second[1]


def _from_pair(pair: Any, is_rate: bool, where: str) -> Prior:
    mean, sd = (number(it, f"The mean and the standard deviation in {where}") for it in pair)
    if not 1e-100 < sd < 1e100 or abs(mean) > 1e100 or (is_rate and mean <= 1e-100):
        raise ModelError(f"{where} needs a standard deviation above 0{', and a mean too' * is_rate}, not {pair!r}.")
    return (
        ("gamma", {"a": (mean / sd) ** 2, "scale": sd**2 / mean}) if is_rate else ("norm", {"loc": mean, "scale": sd})
    )


def _read_prior(given: Any, is_rate: bool, where: str) -> Prior:
    from scipy import stats

    if isinstance(given, tuple | list) and len(given) == 2:
        return _from_pair(given, is_rate, where)
    family: Any = getattr(given, "dist", None)
    if not isinstance(family, stats.rv_continuous) or type(getattr(stats, family.name, None)) is not type(family):
        raise ModelError(
            f"{where} must be a pair (mean, standard deviation), or a continuous distribution of scipy.stats with "
            f"its arguments, such as scipy.stats.t(3, 0, 2); not {given!r}."
        )
    names = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    arguments = dict(zip(names, given.args, strict=False)) | given.kwds
    prior = given.dist.name, {name: number(value, f"{name} in {where}") for name, value in arguments.items()}
    lowest = given.support()[0]
    if math.isnan(lowest):
        raise ModelError(f"{where} is {describe(prior)}, which is no distribution. Check its arguments.")
    if is_rate and lowest < 0:
        raise ModelError(f"{where} allows values below 0, and a rate has none. Give (mean, sd) for a gamma prior.")
    low, middle, high = given.ppf([0.25, 0.5, 0.75])
    needs_quartiles = not (is_rate and prior[0] == "gamma")  # see Density
    if needs_quartiles and not (low < middle < high and 1e-100 < high - low < 1e100):
        raise ModelError(
            f"{where} is {describe(prior)}, which is too narrow or too wide to compute with. Check its arguments; "
            "to hold a parameter at one value, use Model(..., fixed=...)."
        )
    if prior[0] == "uniform" and lowest < 0 and given.support()[1] == 0:
        warn_user(
            f"{where} runs from {lowest:g} to 0, since scipy.stats.uniform takes the lowest value and the width. "
            f"For {lowest:g} to {-lowest:g}, write uniform({lowest:g}, {-2 * lowest:g}).",
            ModelWarning,
        )
    return prior


def by_position(design: Design, given: Any, option: str) -> dict[int, Any]:
    """The key "rate" stands for every basic rate that has no entry of its own."""
    if not isinstance(given, Mapping | pd.Series):
        raise ModelError(f"{option} must be a dict by term or by (variable, term), not {type(given).__name__}.")
    found = {}
    for key, value in given.items():
        if key == "rate":
            continue
        at = design.position(key, option)
        if at in found:
            warn_user(f"{option} gives {design.layout.name(at)} twice, and the last counts. Keep one.", ModelWarning)
        found[at] = value
    if held := [design.layout.name(at) for at in found if at in design.fixed]:
        raise ModelError(f"{option} names {held[0]}, which the model holds fixed. Drop one of the two.")
    rates = np.flatnonzero(design.layout.is_rate).tolist()
    found = {at: value for key, value in given.items() if key == "rate" for at in rates} | found
    return dict(sorted(found.items()))


def read_priors(design: Design, given: Any) -> dict[int, Prior]:
    layout = design.layout
    return {
        at: _read_prior(value, bool(layout.is_rate[at]), f"The prior of {layout.name(at)}")
        for at, value in by_position(design, given, "priors").items()
    }


def with_defaults(space: Coordinates, own: Mapping[int, Prior]) -> list[Prior]:
    """For each free parameter."""
    priors = []
    for at, unit in zip(space.free.tolist(), space.units.tolist(), strict=False):
        entry = space.design.layout.parameters[at]
        mean = _PAIR_RATE_MEAN if space.design.rules[entry.variable].pairwise else _RATE_MEAN
        if entry.term is None:
            priors.append(own.get(at, ("gamma", {"a": 1.0, "scale": mean})))
        else:
            priors.append(own.get(at, ("norm", {"loc": 0.0, "scale": float(f"{EFFECT_SD / unit:.2g}")})))
    return priors


def left_to_default(space: Coordinates, priors: list[Prior], deviations: Floats) -> list[str]:
    """The free parameters that have their default prior, and a posterior that is not much narrower."""
    names = []
    for name, prior, default, deviation in zip(space.labels, priors, with_defaults(space, {}), deviations, strict=True):
        # The scale of either default is its standard deviation.
        if is_same(prior, default) and deviation > _MOST_SHARE_OF_PRIOR * default[1]["scale"]:
            names.append(name)
    return names


class Density:
    """The priors of the free parameters, on the working scale and up to a constant.

    `slope`, `centre` and `precision` only guide proposals. For other families than the normal (for an effect) and
    the gamma (for a rate), they are those of a normal with the same quartiles.
    """

    def __init__(self, space: Coordinates, priors: list[Prior]) -> None:
        self._space = space
        self.centre, self.precision = np.zeros((2, space.size))
        self._normal_precision, self._guiding_precision, self._shapes, self._inverse_scales = np.zeros((4, space.size))
        self._others: list[tuple[int, Any]] = []
        for at, (family, arguments) in enumerate(priors):
            is_log, unit = space.is_log[at], space.units[at]
            loc, scale = arguments.get("loc", 0.0), arguments.get("scale", 1.0)
            if family == "gamma" and is_log and loc == 0:
                self._shapes[at], self._inverse_scales[at] = arguments["a"], 1 / scale
                self.centre[at], self.precision[at] = math.log(arguments["a"] * scale), arguments["a"]
                continue
            if family == "norm":
                self.centre[at], self._normal_precision[at] = loc * unit, (scale * unit) ** -2
                self.precision[at] = self._normal_precision[at]
            else:
                self._others.append((at, frozen := distribution((family, arguments))))
                low, self.centre[at], high = self._working(at, frozen.ppf([0.25, 0.5, 0.75]))
                self.precision[at] = (_QUARTILE_RANGE / (high - low)) ** 2
            self._guiding_precision[at] = self.precision[at]

    def _working(self, at: int, values: Floats) -> Floats:
        return np.log(values) if self._space.is_log[at] else values * self._space.units[at]

    def inside(self, position: Floats) -> Floats:
        """This position, with any entry that its prior rules out brought just inside."""
        position, values = position.copy(), self._space.values(position)
        for at, frozen in self._others:
            if not math.isfinite(frozen.logpdf(values[at])):
                position[at] = np.clip(position[at], *self._working(at, frozen.ppf([0.05, 0.95])))
        return position

    def at(self, position: Floats, values: Floats) -> tuple[float, Floats]:
        """The log density and its slope. `values` is the position in the user's units."""
        gaps, pull = position - self.centre, self._inverse_scales * values
        total = self._shapes @ position - pull.sum() - (self._normal_precision * gaps) @ gaps / 2
        for at, frozen in self._others:
            total += frozen.logpdf(values[at]) + self._space.is_log[at] * position[at]
        return float(total), self._shapes - pull - self._guiding_precision * gaps
