"""Score-type tests under a rate that grows with the degree, where one run in thousands explodes."""

import numpy as np
import pytest

from fitted import QUIET, made_up_fit, simple_fit
from reference_data import load_panel

ESTIMATES = {"rate(1)": 3.79, "rate(2)": 3.06, "density": -2.478, "recip": 2.373, "transTrip": 0.535, "outRate": 0.206}
SEED_WITH_EXPLOSIONS = 2


@pytest.fixture(scope="module")
def fit():
    return made_up_fit("friendship ~ density + recip + transTrip + outRate", theta=ESTIMATES, panel=load_panel("s50"))


def says(result, words):
    return any(words in note for note in result.notes)


def test_an_exploding_run_does_not_set_a_score_test(fit):
    """The expected figures are medians over twenty seeds. With these runs kept, cycle3 has z = 0 and se = 2.8."""
    result = fit.score_test("inPop + cycle3", seed=SEED_WITH_EXPLOSIONS, **QUIET)
    assert says(result, "Set aside as overlong")
    assert result.table["z"].tolist() == pytest.approx([-2.55, -0.30], abs=0.15)
    assert result.table["se"].tolist() == pytest.approx([0.05, 0.36], rel=0.25)


def test_an_exploding_run_does_not_set_a_time_test(fit):
    """The expected figures are from 60,000 runs. With these runs kept, recip has se = 3.5 in the first period."""
    result = fit.time_test(seed=SEED_WITH_EXPLOSIONS, **QUIET)
    assert says(result, "Set aside as overlong")
    first_period = result.estimates.xs(1, level="period")
    assert first_period["z"].tolist() == pytest.approx([-0.26, -0.91, -0.43, 0.45], abs=0.1)
    assert result.chi2 == pytest.approx(4.14, abs=0.4)
    # Even without those runs, a seed moves these by some 20%.
    assert first_period["se"].tolist() == pytest.approx([0.242, 0.289, 0.158, 0.235], rel=0.4)


def test_a_forecast_pairs_each_kept_run_with_its_own_score(fit):
    """Freeing an effect mends its own statistic. With the runs out of step, the forecast would hardly move."""
    options = {"effects": "inPop", "n": 3000, "seed": SEED_WITH_EXPLOSIONS, **QUIET}
    result = fit.suggest(lambda x: (x.sum(axis=0) ** 2).sum(), **options)
    assert says(result, "Set aside as overlong")
    assert result.table["mahalanobis"].item() < result.mahalanobis / 100


def test_rough_figures_are_called_so_and_steady_ones_are_not(fit):
    """From few runs a standard error is often near its 0.36, and now and then wild. No wild one may pass."""
    few = [fit.score_test("cycle3", n=200, seed=seed, **QUIET) for seed in range(40)]
    ratios = np.array([it.table["se"].item() for it in few]) / 0.36
    is_called_rough = np.array([says(it, "with another seed") for it in few])
    is_wild = np.abs(np.log(ratios)) > np.log(1.5)
    assert is_wild.any() and is_called_rough[is_wild].all() and not is_called_rough.all()
    assert says(fit.time_test(n=200, **QUIET), "with another seed")
    assert says(fit.suggest(effects="cycle3 + inRate", n=200, **QUIET), "with another seed")
    assert not simple_fit().score_test("cycle3", **QUIET).notes
