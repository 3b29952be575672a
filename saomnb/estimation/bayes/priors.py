"""Prior distributions: the defaults, the user's own, and their density on the working scale.

A prior is kept as plain data, the name of a scipy.stats family and its arguments, so that a fit can be saved.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from saomnb.core.arguments import number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.estimation.bayes.extras import Prior
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.specification.design import Design

# The defaults. The first two are on the working scale, so in units of utility.
_EFFECT_SD = 10.0
_SPREAD_SCALE = 1.0
_RATE_MEAN = 20.0
_PAIR_RATE_MEAN = 2.0  # where pairs meet, their rate is a product of two
# Data that bound an effect on one side only leave it about half of its prior's standard deviation.
_MOST_SHARE_OF_PRIOR = 0.4
_QUARTILES = (0.25, 0.5, 0.75)
_QUARTILE_RANGE = 1.349  # of a standard normal
# Between these, a square and its inverse are finite.
_TINY = 1e-100
_HUGE = 1e100


class FrozenDistribution(Protocol):
    """What is used here of a distribution of scipy.stats that has its arguments."""

    def ppf(self, shares: Sequence[float], /) -> Floats: ...

    def logpdf(self, value: float, /) -> float: ...

    def support(self) -> tuple[float, float]: ...


def distribution(prior: Prior) -> FrozenDistribution:
    from scipy import stats

    name, arguments = prior
    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise ModelError(f"scipy.stats has no continuous distribution {name!r}.")
    return family(**arguments)


def describe(prior: Prior) -> str:
    """Such as "norm(loc=0, scale=10)"."""
    family, arguments = prior
    listed = ", ".join(f"{name}={value:.4g}" for name, value in arguments.items())
    return f"{family}({listed})"


def is_same(first: Prior, second: Prior) -> bool:
    """Also if only one of them spells out scipy's defaults."""
    (first_family, first_arguments), (second_family, second_arguments) = first, second
    usual = {"loc": 0.0, "scale": 1.0}
    return first_family == second_family and usual | first_arguments == usual | second_arguments


# The user's own


def by_position(design: Design, given: object, option: str) -> dict[int, Any]:
    """The unchecked values of a dict by term. The key "rate" stands for every basic rate that is not named."""
    if not isinstance(given, Mapping | pd.Series):
        raise ModelError(f"{option} must be a dict by term or by (variable, term), not {type(given).__name__}.")
    layout = design.layout
    for_rates = {}
    named = {}
    for key, value in given.items():
        if key == "rate":
            for_rates = dict.fromkeys(np.flatnonzero(layout.is_rate).tolist(), value)
            continue
        position = design.position(key, option)
        if position in named:
            warn_user(f"{option} gives {layout.name(position)} twice, and the last counts. Keep one.", ModelWarning)
        named[position] = value
    if held := [layout.name(position) for position in named if position in design.fixed]:
        raise ModelError(f"{option} names {held[0]}, which the model holds fixed. Drop one of the two.")
    return dict(sorted((for_rates | named).items()))


def read_priors(design: Design, given: object) -> dict[int, Prior]:
    """The argument `priors`, checked and by position."""
    priors = {}
    for position, value in by_position(design, given, "priors").items():
        is_rate = bool(design.layout.is_rate[position])
        where = f"The prior of {design.layout.name(position)}"
        if isinstance(value, tuple | list) and len(value) == 2:
            priors[position] = _from_mean_and_sd(value, is_rate, where)
        else:
            priors[position] = _from_scipy(value, where)
            _check_distribution(priors[position], value, is_rate, where)
    return priors


def _from_mean_and_sd(pair: Sequence[object], is_rate: bool, where: str) -> Prior:
    """A gamma for a rate, and a normal for an effect."""
    mean, sd = (number(value, f"The mean and the standard deviation in {where}") for value in pair)
    if not _TINY < sd < _HUGE or abs(mean) > _HUGE or (is_rate and mean <= _TINY):
        also = ", and a mean too" if is_rate else ""
        raise ModelError(f"{where} needs a standard deviation above 0{also}, not {pair!r}.")
    if is_rate:
        return "gamma", {"a": (mean / sd) ** 2, "scale": sd**2 / mean}
    return "norm", {"loc": mean, "scale": sd}


def _from_scipy(given: Any, where: str) -> Prior:
    from scipy import stats

    family: Any = getattr(given, "dist", None)
    # A family of the user's own could not be found again by its name.
    if not isinstance(family, stats.rv_continuous) or type(getattr(stats, family.name, None)) is not type(family):
        raise ModelError(
            f"{where} must be a pair (mean, standard deviation), or a continuous distribution of scipy.stats with "
            f"its arguments, such as scipy.stats.t(3, 0, 2); not {given!r}."
        )
    shape_names = (given.dist.shapes or "").replace(",", " ").split()
    arguments = dict(zip([*shape_names, "loc", "scale"], given.args, strict=False)) | given.kwds
    return given.dist.name, {name: number(value, f"{name} in {where}") for name, value in arguments.items()}


def _check_distribution(prior: Prior, frozen: FrozenDistribution, is_rate: bool, where: str) -> None:
    family, _ = prior
    lowest, highest = frozen.support()
    if math.isnan(lowest):
        raise ModelError(f"{where} is {describe(prior)}, which is no distribution. Check its arguments.")
    if is_rate and lowest < 0:
        raise ModelError(f"{where} allows values below 0, and a rate has none. Give (mean, sd) for a gamma prior.")
    low, middle, high = frozen.ppf(_QUARTILES)
    needs_quartiles = not (is_rate and family == "gamma")  # see PriorDensity
    if needs_quartiles and not (low < middle < high and _TINY < high - low < _HUGE):
        raise ModelError(
            f"{where} is {describe(prior)}, which is too narrow or too wide to compute with. Check its arguments; "
            "to hold a parameter at one value, use Model(..., fixed=...)."
        )
    if family == "uniform" and lowest < 0 and highest == 0:
        warn_user(
            f"{where} runs from {lowest:g} to 0, since scipy.stats.uniform takes the lowest value and the width. "
            f"For {lowest:g} to {-lowest:g}, write uniform({lowest:g}, {-2 * lowest:g}).",
            ModelWarning,
        )


# The defaults


def _to_two_digits(value: float) -> float:
    """So that a paper can state the prior exactly."""
    return float(f"{value:.2g}")


def default_spread_scale(unit: float) -> float:
    """For an effect whose change statistic has this typical size."""
    return _to_two_digits(_SPREAD_SCALE / unit)


def with_defaults(space: Coordinates, own: Mapping[int, Prior]) -> list[Prior]:
    """For each free parameter: the user's own prior, or else an exponential for a rate and a normal for an effect."""
    design = space.design
    priors = []
    for position, unit in zip(space.free.tolist(), space.units.tolist(), strict=False):
        entry = design.layout.parameters[position]
        if position in own:
            priors.append(own[position])
        elif entry.is_rate:
            mean = _PAIR_RATE_MEAN if design.rules[entry.variable].pairwise else _RATE_MEAN
            priors.append(("gamma", {"a": 1.0, "scale": mean}))
        else:
            priors.append(("norm", {"loc": 0.0, "scale": _to_two_digits(_EFFECT_SD / unit)}))
    return priors


def left_to_default(space: Coordinates, priors: list[Prior], deviations: Floats) -> list[str]:
    """The free parameters that have their default prior, and a posterior that is not much narrower."""
    names = []
    for name, prior, default, deviation in zip(space.labels, priors, with_defaults(space, {}), deviations, strict=True):
        _, arguments = default
        prior_deviation = arguments["scale"]  # in both default families
        if is_same(prior, default) and deviation > _MOST_SHARE_OF_PRIOR * prior_deviation:
            names.append(name)
    return names


class PriorDensity:
    """The priors of the free parameters, on the working scale and up to a constant.

    The slope, `center` and `precision` only guide proposals. For other families than the normal (for an effect) and
    the gamma (for a rate), they are those of a normal with the same quartiles.
    """

    def __init__(self, space: Coordinates, priors: list[Prior]) -> None:
        self._space = space
        self.center, self.precision = np.zeros((2, space.size))
        # Each of these is 0 at the entries with a prior of another kind.
        self._gamma_shapes, self._gamma_rates, self._normal_precision, self._guiding_precision = np.zeros(
            (4, space.size)
        )
        self._others: dict[int, FrozenDistribution] = {}  # by entry; slow, since scipy evaluates them
        for entry, (family, arguments) in enumerate(priors):
            loc = arguments.get("loc", 0.0)
            scale = arguments.get("scale", 1.0)
            if family == "gamma" and space.is_log[entry] and loc == 0:
                self._set_gamma(entry, arguments["a"], scale)
            elif family == "norm":
                self._set_normal(entry, loc * space.units[entry], scale * space.units[entry])
            else:
                self._set_other(entry, distribution((family, arguments)))

    def _set_gamma(self, entry: int, shape: float, scale: float) -> None:
        self._gamma_shapes[entry] = shape
        self._gamma_rates[entry] = 1 / scale
        self.center[entry] = math.log(shape * scale)
        self.precision[entry] = shape

    def _set_normal(self, entry: int, mean: float, sd: float) -> None:
        self.center[entry] = mean
        self.precision[entry] = self._normal_precision[entry] = self._guiding_precision[entry] = sd**-2

    def _set_other(self, entry: int, frozen: FrozenDistribution) -> None:
        self._others[entry] = frozen
        low, median, high = self._on_working_scale(entry, frozen.ppf(_QUARTILES))
        self.center[entry] = median
        self.precision[entry] = self._guiding_precision[entry] = (_QUARTILE_RANGE / (high - low)) ** 2

    def _on_working_scale(self, entry: int, values: Floats) -> Floats:
        return np.log(values) if self._space.is_log[entry] else values * self._space.units[entry]

    def inside(self, position: Floats) -> Floats:
        """This position, with any entry that its prior rules out brought into that prior's central 90%."""
        values = self._space.values(position)
        position = position.copy()
        for entry, frozen in self._others.items():
            if not math.isfinite(frozen.logpdf(values[entry])):
                low, high = self._on_working_scale(entry, frozen.ppf([0.05, 0.95]))
                position[entry] = np.clip(position[entry], low, high)
        return position

    def log_density(self, position: Floats, values: Floats) -> tuple[float, Floats]:
        """The log density and its slope. `values` is the position in the user's units."""
        gaps = position - self.center
        gamma_pull = self._gamma_rates * values
        total = self._gamma_shapes @ position - gamma_pull.sum() - (self._normal_precision * gaps) @ gaps / 2
        for entry, frozen in self._others.items():
            log_jacobian = self._space.is_log[entry] * position[entry]
            total += frozen.logpdf(values[entry]) + log_jacobian
        return float(total), self._gamma_shapes - gamma_pull - self._guiding_precision * gaps
