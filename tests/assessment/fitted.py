"""Fits that several test files share."""

import warnings
from functools import cache

import saomnb as sn
from reference_data import build_model, load_case, load_panel

QUIET = {"threads": 1, "progress": False}
FRIEND = "friend ~ density + recip + transTrip"


def fit_of(panel, *formulas, conditional=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ModelWarning)
        model = sn.Model(load_panel(panel) if isinstance(panel, str) else panel, *formulas, **options)
    return model.fit(seed=1, conditional=conditional, **QUIET)


@cache
def reference_fit(name):
    case = load_case(name)
    return case, build_model(case).fit(seed=1, conditional=case["conditional"], **QUIET)


@cache
def simple_fit():
    return fit_of("village", FRIEND)


@cache
def coevolution_fit():
    return fit_of(
        "village_gaps",
        f"{FRIEND} + egoX(drink) + altX(drink) + simX(drink) + sameX(sex) + outRate",
        "drink ~ linear + quad + avAlt(friend)",
    )
