"""Maximum likelihood against RSiena's, and the posterior under the default priors against both.

These fits are short, so that their Monte Carlo error is about 0.1 standard errors for an effect and up to 0.3 for a
rate. benchmarks/likelihood.py has them at full length.
"""

import pytest

from reference_data import build_model, case_names, load_case, reference_table

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
QUIET = {"seed": 1, "threads": 1, "progress": False}


@pytest.mark.parametrize("name", case_names("ml"))
def test_maximum_likelihood(name):
    case = load_case(name)
    fit = build_model(case).fit("ml", n_simulations=300, max_rounds=1, **QUIET)
    reference = reference_table(case)
    is_effect = ~reference.index.get_level_values("term").str.startswith("rate(")
    assert ((fit.theta - reference["estimate"]) / reference["se"])[is_effect].abs().max() < 0.3
    assert (fit.table["se"] / reference["se"] - 1)[is_effect].abs().max() < 0.3
    assert ((fit.theta - reference["estimate"]) / reference["se"]).abs().max() < 0.5


def test_posterior_means_are_near_the_maximum():
    case = load_case("ml_basic")
    fit = build_model(case).fit("bayes", chains=2, burn_in=60, iterations=500, **QUIET)
    effects = reference_table(case).iloc[2:]
    assert ((fit.theta - effects["estimate"]) / effects["se"]).abs().max() < 0.35
    assert (fit.table["se"] / effects["se"] - 1).abs().max() < 0.3
