"""The settings of maximum likelihood and of Bayesian estimation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from saomnb.core.arguments import choice, whole_number
from saomnb.core.errors import ModelError, near_matches

_PRECISIONS = ("default", "publication")


@dataclass(frozen=True, kw_only=True)
class LikelihoodSettings:
    overall_limit: float
    n_simulations: int
    ratio_limit: float = 0.1
    max_rounds: int = 6


@dataclass(frozen=True, kw_only=True)
class BayesSettings:
    """None leaves a setting to the fit that is continued, or else to its default."""

    ess: int
    r_hat: float = 1.01
    chains: int | None = None
    iterations: int | None = None
    burn_in: int | None = None
    max_iterations: int = 20_000
    priors: Any = None
    varying: Any = None
    spread_prior: Any = None


def _checked(method: str, given: Mapping[str, Any], ranges: Mapping[str, tuple[int, int] | None]) -> dict[str, Any]:
    checked = {}
    for option, value in given.items():
        if option not in ranges:
            hint = near_matches(option, list(ranges)) or f" It has {', '.join(ranges)}."
            raise ModelError(f'fit(method="{method}") has no option {option!r}.{hint}')
        if value is not None:
            span = ranges[option]
            checked[option] = value if span is None else whole_number(value, option, *span)
    return checked


def _likelihood(is_strict: bool, given: Mapping[str, Any]) -> LikelihoodSettings:
    defaults: dict[str, Any] = (
        {"overall_limit": 0.1, "n_simulations": 5000} if is_strict else {"overall_limit": 0.25, "n_simulations": 1000}
    )
    return LikelihoodSettings(
        **defaults | _checked("ml", given, {"n_simulations": (100, 100_000), "max_rounds": (1, 100)})
    )


def _bayes(is_strict: bool, given: Mapping[str, Any]) -> BayesSettings:
    ranges: dict[str, tuple[int, int] | None] = {
        "chains": (1, 64),
        "iterations": (20, 10**12),
        "burn_in": (20, 10**12),
        "max_iterations": (20, 10**12),
        "ess": (10, 5000),
        **dict.fromkeys(("priors", "varying", "spread_prior")),
    }
    defaults = {"ess": 2000, "max_iterations": 100_000} if is_strict else {"ess": 400}
    return BayesSettings(**defaults | _checked("bayes", given, ranges))


def path_settings(method: str, precision: str, given: Mapping[str, Any]) -> Any:
    make: Callable[..., Any] = _likelihood if method == "ml" else _bayes
    return make(choice(precision, _PRECISIONS, "precision") == "publication", given)
