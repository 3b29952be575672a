"""Calls that could give a confident figure which is wrong."""

import numpy as np
import pytest
from scipy import stats

import saomnb as sn
from saomnb.core import memory
from saomnb.effects.declaration import REGISTRY
from small_fits import SHORT, small_panel

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))
QUIET = {"seed": 1, "threads": 1, "progress": False}
ROUGH = {"n_simulations": 200, "max_rounds": 1} | QUIET
FORMULA = "friend ~ density + recip"


@pytest.mark.parametrize("method", ["ml", "bayes"])
def test_a_rate_of_0_cannot_explain_change(method):
    with pytest.raises(sn.ModelError, match=r"holds rate\(1\) at 0, but friend changes"):
        sn.Model(small_panel(), FORMULA, fixed={"rate(1)": 0}).fit(method, **QUIET)


def test_a_period_without_change_adds_nothing():
    first, second = small_panel().networks["friend"].waves
    without = sn.Model(small_panel(), FORMULA).fit("ml", **QUIET).table
    table = sn.Model(sn.Panel({"friend": [first, second, second]}), FORMULA).fit("ml", **QUIET).table
    assert table.loc[("friend", "rate(2)"), ["estimate", "fixed"]].tolist() == [0, True]
    assert ((table["estimate"] - without["estimate"]) / without["se"]).abs().max() < 0.2


def test_a_posterior_p_is_never_0():
    fit = sn.Model(small_panel(), FORMULA).fit("bayes", priors={"recip": (3, 0.1)}, **SHORT)
    assert fit.table.loc[("friend", "recip"), ["p", "p_positive"]].tolist() == [1 / len(fit.draws), 1]


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"recip": stats.uniform(-5, 5)}, r"runs from -5 to 0.*uniform\(-5, 10\)"),
        ({"recip": (0, 1), ("friend", "recip"): (3, 0.1)}, "gives recip twice"),
    ],
)
def test_a_prior_that_looks_mistyped_is_warned_of(priors, words):
    with pytest.warns(sn.ModelWarning, match=words):
        sn.Model(small_panel(), FORMULA).fit("bayes", priors=priors, **SHORT)


@pytest.mark.parametrize("priors", [{"rate": (1e-200, 1)}, {"recip": stats.norm(0, 1e-200)}, {"recip": stats.t(1e-4)}])
def test_a_prior_beyond_arithmetic_is_refused(priors):
    with pytest.raises(sn.ModelError, match="The prior of"):
        sn.Model(small_panel(), FORMULA).fit("bayes", priors=priors, **SHORT)


def test_the_customary_vague_gamma_is_accepted():
    fit = sn.Model(small_panel(), FORMULA).fit("bayes", priors={"rate": stats.gamma(0.001, scale=1000)}, **SHORT)
    assert 1 < fit.theta.iloc[0] < 3


def test_figures_that_only_the_default_prior_bounds_are_named():
    """Age in years and in months are one covariate, so the data fix only a sum of the two effects."""
    settings = {"chains": 2, "ess": 100} | QUIET
    fit = sn.Model(small_panel(), "friend ~ density + altX(age) + altX(months)").fit("bayes", **settings)
    assert fit.converged and "say little about altX(age) and altX(months)," in fit.message
    assert "say little" not in sn.Model(small_panel(), FORMULA).fit("bayes", **settings).message


def test_an_effect_that_was_defined_anew_is_not_nested():
    fits = []
    for statistic, formula in (
        (lambda x, ego: (x[ego] * x[:, ego]).sum(), "friend ~ density + mine"),
        (lambda x, ego: 3.0 * x[ego, :5].sum(), "friend ~ density + mine + altX(age)"),
    ):
        sn.effect(statistic, name="mine")
        fits.append(sn.Model(small_panel(), formula).fit("ml", **ROUGH))
        del REGISTRY["mine"]
    with pytest.raises(sn.ModelError, match="defined differently"):
        fits[0].likelihood_ratio_test(fits[1], progress=False)


def test_another_choice_rule_is_not_nested():
    small = sn.Model(small_panel(), "friend ~ density").fit("ml", **ROUGH)
    large = sn.Model(small_panel(), FORMULA, choice="probit").fit("ml", **ROUGH)
    with pytest.raises(sn.ModelError, match="options"):
        small.likelihood_ratio_test(large, progress=False)


@pytest.mark.parametrize("added", ["recip", "outRateLinear", "RateX(age)"])
def test_the_order_of_the_formulas_does_not_matter(added):
    waves = small_panel().networks["friend"].waves.copy()
    waves[0, 0, 1:3] = np.nan
    panel = sn.Panel({"friend": waves}, small_panel().behaviors, small_panel().covariates)
    small = sn.Model(panel, "drink ~ linear", "friend ~ density").fit("ml", **ROUGH)
    large = sn.Model(panel, f"friend ~ density + {added}", "drink ~ linear").fit("ml", **ROUGH)
    assert small.likelihood_ratio_test(large, n=200, progress=False).terms == (f"friend: {added}",)


def test_a_noisy_score_test_says_so(monkeypatch):
    fit = sn.Model(small_panel(), "friend ~ density").fit("ml", **QUIET)
    assert not fit.score_test("recip", progress=False).notes
    monkeypatch.setattr("saomnb.estimation.noise.MOST_NOISE", 0.001)
    with pytest.warns(sn.ModelWarning, match="not reliable"):
        assert "larger n" in repr(fit.score_test("recip", progress=False)).replace("\n", " ")


def test_what_memory_cannot_hold_is_refused_at_once(monkeypatch):
    waves = np.random.default_rng(1).random((2, 150, 150)) < 0.03 * ~np.eye(150, dtype=bool)
    larger = sn.Model(sn.Panel({"friend": waves}), FORMULA)
    monkeypatch.setattr(memory, "_rooms", lambda: [memory._Room(20e6, "on this machine", True)])
    with pytest.raises(sn.ModelError, match="100,000 paths.*Lower n_simulations"):
        sn.Model(small_panel(), FORMULA).fit("ml", n_simulations=100_000, **QUIET)
    with pytest.raises(sn.ModelError, match="Sampling paths.*fewer chains"):
        larger.fit("bayes", chains=64, **QUIET)
