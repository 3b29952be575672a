"""Maximum likelihood against RSiena's, and the posterior under the default priors against both."""

import numpy as np
import pytest

import lone_actors
import saomnb as sn
from reference_data import build_model, load_case, load_panel, reference_table

QUIET = {"seed": 1, "threads": 1, "progress": False}


def assert_agrees(fit, reference):
    """Within the limits of tests/reference/README.md."""
    table = fit.table.loc[reference.index]
    assert ((table["estimate"] - reference["estimate"]) / reference["se"]).abs().max() < 0.3
    assert (table["se"] / reference["se"] - 1).abs().max() < 0.3


@pytest.mark.parametrize(
    "name",
    ["ml_basic", *(pytest.param(it, marks=pytest.mark.slow) for it in ("ml_gaps", "ml_coevolution", "real_eies_ml"))],
)
def test_maximum_likelihood(name):
    case = load_case(name)
    fit = build_model(case).fit("ml", **QUIET)
    assert fit.converged
    assert_agrees(fit, reference_table(case))


@pytest.mark.slow
def test_the_exact_maximum_at_full_size():
    """Rates included, which RSiena's reference has a little too low."""
    panel = load_panel("village")
    fit = sn.Model(panel, "friend ~ density").fit("ml", **QUIET)
    exact = lone_actors.maximum(np.nan_to_num(panel.networks["friend"].waves))
    assert fit.converged and ((fit.theta - exact) / fit.table["se"]).abs().max() < 0.15


@pytest.mark.slow
def test_posterior_means_are_near_the_maximum():
    case = load_case("ml_basic")
    fit = build_model(case).fit("bayes", chains=2, burn_in=60, ess=100, **QUIET)
    assert fit.converged
    effects = reference_table(case).iloc[2:]
    assert ((fit.theta - effects["estimate"]) / effects["se"]).abs().max() < 0.35
    assert (fit.table["se"] / effects["se"] - 1).abs().max() < 0.3
