"""A sensible model for each effect of the catalogue, and what two seeds make of it. benchmarks/sweep.py runs all."""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

import saomnb as sn
from saomnb.effects.declaration import REGISTRY
from saomnb.effects.valued import VALUED
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts

SEEDS = (1, 2)
FAULTS = ("crash", "false verdict", "seeds disagree")
LARGEST_ESTIMATE_GAP = 0.3  # in standard errors
LARGEST_SE_RATIO = 1.5
N_FRESH_RUNS = 500
# The limit of a convergence ratio, and four times the noise in one from the fresh runs.
LARGEST_FRESH_RATIO = 0.1 + 4 / N_FRESH_RUNS**0.5

# What a researcher would have in the model already. If the effect is collinear with that, a later one is used.
BASES = {
    "friend": ["density + recip + transTrip", "density + recip", "density", ""],
    "close": ["density + recip", "density", ""],
    "allies": ["density + gwesp", "density", ""],
    "drink": ["linear + quad", "linear", ""],
    "adopt": [""],
    "liking": ["density + recip", "density", ""],
    "bond": ["density", ""],
}
# Of the arguments that an effect can take, the first in these lists.
NUMBERS = ["advice", "friend", "allies", "age", "money", "distance", "sex", "drink"]
CATEGORIES = ["advice", "friend", "allies", "sex", "age", "distance", "drink"]
# Where the usual choice makes no sense: everyone has friends, `drink` runs from 1 to 5, and `sex` has two values.
ABOUT_ISOLATES = (
    *("outTrunc", "outMore", "outMore2", "outMore3", "outIso", "inIsDegree", "divOut_ego"),
    *("antiIso", "antiInIso", "antiInIso2", "in2Plus", "isolatePop"),
)
CHOSEN = {
    **{name: ("close", name) for name in ABOUT_ISOLATES},
    **{f"threshold{k}": ("drink", f"threshold{k}(p=3)") for k in ("", 2, 3, 4)},
    **{name: ("drink", f"{name}(close)") for name in ("isolate", "outIsolate")},
    **{name: ("friend", f"{name}(money)") for name in ("degAbsDiffX", "degPosDiffX", "degNegDiffX")},
    **{
        name: ("friend", f"{name}(advice, age)")
        for name in ("allDifCovNetNet", "allDifCovNetNetIn", "allDifCovNetNet_rsiena", "allDifCovNetNetIn_rsiena")
    },
    "isolateNet": ("allies", "isolateNet"),
    "sameXV": ("friend", "sameXV(smoke, drink)"),
    "simAllFar": ("drink", "simAllFar(p=1)"),
}


@dataclass(frozen=True)
class Trial:
    effect: str
    variable: str
    term: str
    beside: tuple[str, ...] = ()  # the formulas of other dependent variables
    method: str = "mom"

    def __str__(self):
        return f"{self.variable} ~ {self.term}" + ("" if self.method == "mom" else f" ({self.method})")


@dataclass(frozen=True)
class Outcome:
    verdict: str  # "converged", "refused", "not converged", or one of FAULTS
    detail: str = ""
    estimate_gap: float = np.nan
    se_ratio: float = np.nan


@cache
def village():
    return sn.datasets.load("village")


@cache
def valued_village():
    """The first period, with ties of 0 to 2: `liking` is directed, and `bond` undirected."""
    panel = village()
    friend, close = (panel.networks[name].waves[:2] for name in ("friend", "close"))
    networks = {
        "liking": sn.Network(friend + close, kind="valued"),
        "bond": sn.Network(friend + friend.swapaxes(1, 2), kind="undirected", levels=3),
    }
    covariates = {name: panel.covariates[name] for name in ("age", "sex")}
    return sn.Panel(networks, covariates=covariates, dyadic={"distance": panel.dyadic["distance"]})


def _unsuitability(part, variable):
    """Lower for the arguments that a researcher would sooner choose."""
    is_about_categories = "categories" in part.effect.tags
    order = CATEGORIES if is_about_categories else NUMBERS
    if variable in ("drink", "adopt"):
        order = ["friend", *order]
    if part.effect.role == "gmm":
        order = ["drink", *order]  # such a statistic is of use for a variable that changes
    ranks = [order.index(name) if name in order else 100 for name in part.arguments]
    return len(part.arguments) - len(set(part.arguments)), sum(ranks)


def _trial(part, variable):
    if variable in ("liking", "bond"):
        return Trial(part.effect.name, variable, str(part), method="ml")
    if part.effect.name in CHOSEN and variable != "allies":
        return Trial(part.effect.name, *CHOSEN[part.effect.name])
    if part.effect.role != "gmm":
        return Trial(part.effect.name, variable, str(part))
    others = [name for name in part.arguments if name != variable]
    beside = tuple(f"{name} ~ {BASES.get(name, ['density + recip'])[0]}" for name in others)
    usual = part.effect.name.removesuffix("_gmm")
    own = f"{str(part).replace(part.effect.name, usual)} + " if usual != part.effect.name else ""
    return Trial(part.effect.name, variable, f"{own}gmm({part})", beside, "gmom")


@cache
def trials():
    """One for each declaration in the catalogue, on the first variable that it applies to."""
    found = {}
    for panel, variables in (
        (village(), ["friend", "allies", "adopt", "drink"]),
        (valued_village(), ["liking", "bond"]),
    ):
        groups = Groups(panel)
        for variable in variables:
            parts = applicable_parts(groups.variables[variable], groups)
            for part in sorted(parts, key=lambda it: _unsuitability(it, variable)):
                is_diffusion = "diffusion" in part.effect.tags
                if "custom" not in part.effect.tags and (variable != "adopt" or is_diffusion):
                    found.setdefault(part.effect, _trial(part, variable))
    declared = [it for catalogue in (REGISTRY, VALUED) for effects in catalogue.values() for it in effects]
    return [found[effect] for effect in declared if "custom" not in effect.tags]


def _fit(model, trial, seed):
    """The fit, and what it warned of. The model's own advice, such as on RSiena's departures, does not count."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        fit = model.fit(trial.method, seed=seed, threads=1, progress=False)
    return fit, [f"{it.category.__name__}: {it.message}" for it in said]


def _fit_on_first_base(trial):
    """The model with the fullest base that is not refused, and its first fit."""
    panel = valued_village() if trial.method == "ml" else village()
    for base in BASES[trial.variable]:
        terms = dict.fromkeys([*filter(None, base.split(" + ")), trial.term])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", sn.ModelWarning)
                model = sn.Model(panel, f"{trial.variable} ~ {' + '.join(terms)}", *trial.beside)
            return model, _fit(model, trial, SEEDS[0])
        except sn.ModelError as error:
            refusal = error
            if "collinear" not in str(error):
                break
    raise refusal


def _fresh_ratio(model, fit):
    """The largest convergence ratio in runs that the fit has not seen."""
    runs = model.simulate(fit, n=N_FRESH_RUNS, seed=fit.seed, threads=1, conditional=fit.conditional).statistics
    ratios = (runs.mean() - model.targets().sum(axis=1)) / runs.std()
    return ratios[fit.table["convergence_t"].notna()].abs().max()


def _compare(trial):
    model, first = _fit_on_first_base(trial)
    fits, warned = zip(first, _fit(model, trial, SEEDS[1]), strict=True)
    for fit, said in zip(fits, warned, strict=True):
        if fit.converged and not np.isfinite(fit.table["se"][~fit.table["fixed"]]).all():
            return Outcome("false verdict", "Converged without a standard error.")
        if fit.converged and trial.method == "mom" and (ratio := _fresh_ratio(model, fit)) > LARGEST_FRESH_RATIO:
            return Outcome("false verdict", f"Converged, but new runs give a ratio of {ratio:.2f}.")
        if not fit.converged and not said:
            return Outcome("false verdict", "Not converged, without a warning.")
        if "finite estimate" in fit.message and any(other.converged for other in fits):
            return Outcome("false verdict", f"One seed converges, and the other says: {fit.message}")
        if strange := [it for it in said if not it.startswith("ConvergenceWarning")]:
            return Outcome("crash", strange[0])
    if said := [*warned[0], *warned[1]]:
        return Outcome("not converged", f"{len(said)} of 2 seeds. {said[0]}")
    one, other = (fit.table for fit in fits)
    gaps = (one["estimate"] - other["estimate"]).abs() / np.minimum(one["se"], other["se"])
    ratios = np.maximum(one["se"] / other["se"], other["se"] / one["se"])
    detail = (
        f"{gaps.idxmax()[1]} by {gaps.max():.2f} s.e.; the s.e. of {ratios.idxmax()[1]} by {ratios.max():.2f} times"
    )
    agree = gaps.max() <= LARGEST_ESTIMATE_GAP and ratios.max() <= LARGEST_SE_RATIO
    return Outcome("converged" if agree else "seeds disagree", detail, gaps.max(), ratios.max())


def examine(trial):
    try:
        return _compare(trial)
    except sn.ModelError as error:
        return Outcome("refused", str(error))
    except Exception as error:
        return Outcome("crash", repr(error))
