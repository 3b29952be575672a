"""A covariate needs no rescaling: in another unit, a statistic is the same up to a factor."""

import numpy as np
import pytest

import saomnb as sn
from effects.random_panels import DEPENDENT, load_panel
from saomnb.specification.groups import Groups
from saomnb.specification.listing import applicable_parts

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
CASE = "missing_covariates"
# These set a covariate against a degree or another variable, so its unit is part of their definition.
COMPARING = ("degAbs", "degPos", "degNeg", "sameXV(")


def in_unit(panel, unit):
    scaled = {
        kind: {name: values * unit for name, values in getattr(panel, kind).items()}
        for kind in ("covariates", "column_covariates", "dyadic")
    }
    return sn.Panel(dict(panel.networks), dict(panel.behaviors), **scaled)


def formulas_with_covariates(panel):
    groups, formulas = Groups(panel), []
    covariates = {*panel.covariates, *panel.column_covariates, *panel.dyadic}
    for variable in ("friend", "allies", "clubs", "drink"):
        terms = {}
        for part in applicable_parts(groups.variables[variable], groups):
            others = set(part.arguments) - set(DEPENDENT)
            if others and others <= covariates and part.effect.role == "objective" and "custom" not in part.effect.tags:
                terms.setdefault(part.effect.name, str(part))
        formulas.append(f"{variable} ~ {' + '.join(terms.values())}")
    return formulas


@pytest.mark.parametrize("exponent", [-40, 30])
def test_every_statistic_scales_with_a_power_of_the_unit(exponent):
    panel = load_panel(CASE)
    formulas = formulas_with_covariates(panel)
    plain, scaled = (sn.Model(it, *formulas).targets() for it in (panel, in_unit(panel, 2.0**exponent)))
    assert len(plain) > 100
    # A root or a square of the covariate scales with half or twice the power.
    factors = 2.0 ** (exponent * np.array([0, 0.5, 1, 2, 3]))
    unit_dependent = [
        term
        for term, row in plain.iterrows()
        if not any(np.allclose(scaled.loc[term] / factor, row, rtol=1e-7, atol=1e-7) for factor in factors)
        and not term[1].startswith(COMPARING)
    ]
    assert unit_dependent == []


@pytest.mark.parametrize(
    "values",
    [
        [1e-9, 1e-9, 2e-9, 3e-9],
        [0.1 + 0.2, 0.3, 0.4, 0.5],
        [(0.1 + 0.2) * 1e12, 0.3e12, 0.4e12, 0.5e12],
        [900_000_000_001, 900_000_000_001, 900_000_000_002, 1],
    ],
)
def test_same_means_equal_but_for_rounding(values):
    everyone = 1 - np.eye(4)
    panel = sn.Panel({"x": [0 * everyone, everyone]}, covariates={"v": values})
    assert sn.Model(panel, "x ~ sameX(v)").targets().loc[("x", "sameX(v)"), 1] == 2
