"""Fits that several test files share."""

import warnings
from functools import cache

import numpy as np

import saomnb as sn
from reference_data import build_model, load_case, load_panel
from saomnb.estimation.estimate import Estimate
from saomnb.model.fit import Fit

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


def made_up_fit(*formulas, theta, panel=None, se=0.1, noise=None, status="converged", **options):
    """A fit with the figures that a test asks for, and 1 for the other estimates. `noise` is a share of `se`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ModelWarning)
        model = sn.Model(load_panel("village") if panel is None else panel, *formulas, **options)
    design, size = model._design, len(model.parameters)
    values = design.values_by_position(theta, "theta") | design.fixed
    is_fixed = np.isin(range(size), list(design.fixed))
    errors = np.where(is_fixed, np.nan, se)
    estimate = Estimate(
        method="mom",
        status=status,
        message=f"Made up, and {status}.",
        theta=np.array([values.get(at, 1.0) for at in range(size)]),
        is_fixed=is_fixed,
        covariance=np.diag(errors**2),
        ratios=np.zeros(size),
        overall_ratio=0.0,
        conditioning=None,
        seed=1,
        n_simulations=0,
        n_final=0,
        seconds=0.0,
        theta_noise=None if noise is None else noise * errors,
        se_noise=None if noise is None else noise * errors,
    )
    return Fit(model, estimate)
