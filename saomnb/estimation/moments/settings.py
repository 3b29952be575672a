"""The settings of the method of moments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from saomnb.core.arguments import choice, number, whole_number
from saomnb.core.errors import ModelError, near_matches

_PRECISIONS = {"default": (0.25, 1000, 0.055), "publication": (0.1, 5000, 0.03)}


@dataclass(frozen=True, kw_only=True)
class MomentSettings:
    overall_limit: float
    n_simulations: int  # in phase 3
    error_noise: float  # phase 3 is lengthened until the standard errors are about this steady
    ratio_limit: float = 0.1
    derivatives: str = "score"
    initial_gain: float = 0.7
    diagonalize: float = 0.2
    dolby: bool = True
    double_averaging: bool = True
    max_rounds: int = 8

    @property
    def most_simulations(self) -> int:
        return min(6 * self.n_simulations, self.n_simulations + 10_000)

    @property
    def most_simulations_if_unsteady(self) -> int:
        """Four times the runs halve the noise."""
        return min(4 * self.most_simulations, self.n_simulations + 50_000)


def _share(value: object, option: str) -> float:
    share = number(value, option)
    if not 0 <= share <= 1 or (option == "initial_gain" and share == 0):
        raise ModelError(f"{option} must be between 0 and 1, not {value!r}.")
    return share


_CHECKS = {
    "n_simulations": lambda value, option: whole_number(value, option, 100),
    "derivatives": lambda value, option: choice(value, ("score", "finite_differences"), option),
    "initial_gain": _share,
    "diagonalize": _share,
    "dolby": lambda value, option: choice(value, (True, False), option),
    "double_averaging": lambda value, option: choice(value, (True, False), option),
    "max_rounds": lambda value, option: whole_number(value, option, 1),
}


def make_settings(precision: str, given: Mapping[str, object]) -> MomentSettings:
    overall_limit, n_simulations, noise = _PRECISIONS[choice(precision, tuple(_PRECISIONS), "precision")]
    checked: dict[str, Any] = {"overall_limit": overall_limit, "n_simulations": n_simulations, "error_noise": noise}
    for option, value in given.items():
        if option not in _CHECKS:
            known = [*_CHECKS, "method", "conditional", "seed", "threads", "start", "progress", "precision"]
            raise ModelError(f"fit() has no option {option!r} for this method.{near_matches(option, known)}")
        checked[option] = _CHECKS[option](value, option)
    return MomentSettings(**checked)
