"""Data and models that break or mislead elsewhere."""

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel

VILLAGE = load_panel("village")
FRIEND, AGE = VILLAGE.networks["friend"].waves, VILLAGE.covariates["age"]
DRINK = VILLAGE.behaviors["drink"]


def fit(panel, *formulas, conditional=None, **options):
    return sn.Model(panel, *formulas, **options).fit(seed=1, progress=False, conditional=conditional)


@pytest.mark.parametrize("conditional", [False, True])
def test_a_period_without_change_has_its_rate_held_at_zero(conditional):
    panel = sn.Panel({"friend": FRIEND[[0, 0, 1]]}, {"drink": DRINK[:, [0, 1, 1]]})
    with pytest.warns(sn.ModelWarning) as caught:
        result = fit(panel, "friend ~ density + recip", "drink ~ linear", conditional=conditional)
    assert [str(it.message)[:35] for it in caught] == [
        "friend does not change in period 1 ",
        "drink does not change in period 2 (",
    ]
    held = result.table[result.table["fixed"]]
    assert result.converged and list(held.index) == [("friend", "rate(1)"), ("drink", "rate(2)")]
    assert (held["estimate"] == 0).all() and result.table["se"].notna().sum() == 5


def test_no_change_at_all_stops():
    with pytest.raises(sn.ModelError, match="friend is the same at every wave"):
        fit(sn.Panel({"friend": FRIEND[[0, 0]]}), "friend ~ density")


@pytest.mark.parametrize(("formula", "term"), [("known ~ density + recip", "density"), ("adopt ~ linear", "linear")])
def test_a_variable_that_only_rises(formula, term):
    name = formula.split()[0]
    with pytest.warns(sn.ModelWarning, match="monotone=False"):
        model = sn.Model(VILLAGE, formula)
    with pytest.raises(sn.ModelError, match=f"{term} cannot be estimated.*only rises"):
        model.fit(progress=False)
    start = (VILLAGE.behaviors[name][:, 0] if name == "adopt" else VILLAGE.networks[name].waves[0])[None]
    theta = dict.fromkeys(model.parameters, 0.5)
    assert (model.simulate(theta, n=20, seed=1).waves(name)[:, 0] >= start).all()
    lifted = sn.Model(VILLAGE, formula, monotone=False)
    assert (lifted.simulate(theta, n=20, seed=1).waves(name)[:, 0] < start).any()


def test_density_stays_if_only_some_periods_only_rise():
    panel = sn.Panel({"friend": [FRIEND[0], FRIEND[1], np.maximum(FRIEND[1], FRIEND[2])]})
    with pytest.warns(sn.ModelWarning, match="never loses ties in period 2"):
        assert fit(panel, "friend ~ density + recip").converged


@pytest.mark.parametrize(("values", "message"), [(np.ones(30), "does not vary"), (np.full(30, np.nan), "only missing")])
@pytest.mark.parametrize("term", ["simX(v)", "egoX(v)", "X(u)"])
def test_a_covariate_without_information_stops(term, values, message):
    panel = sn.Panel({"friend": FRIEND}, covariates={"v": values}, dyadic={"u": np.outer(values, values)})
    with pytest.raises(sn.ModelError, match=f"{term[-2]} .*{message}"):
        sn.Model(panel, f"friend ~ density + {term}")


def test_a_covariate_that_is_constant_in_one_group_uses_the_overall_range():
    panels = [sn.Panel({"friend": FRIEND[:2]}, covariates={"v": it}) for it in (np.full(30, 14.0), AGE)]
    result = fit(panels, "friend ~ density + recip + simX(v)")
    assert result.converged and result.model.targets().loc[("friend", "simX(v)"), 1] == 0


@pytest.mark.parametrize(
    "formulas", [["friend ~ density + simX(v)"], ["friend ~ density + X(u)"], ["z ~ linear + quad"]]
)
def test_a_variable_that_is_all_missing_in_one_group(formulas):
    def panel(factor):
        dyadic = {"u": VILLAGE.dyadic["distance"] * factor}
        return sn.Panel({"friend": FRIEND[:2]}, {"z": DRINK[:, :2] * factor}, {"v": AGE * factor}, dyadic=dyadic)

    with pytest.warns(sn.ModelWarning) as caught:
        result = fit({"north": panel(np.nan), "south": panel(1)}, *formulas)
    assert "all missing in group north" in str(caught[0].message)
    assert result.converged and np.isfinite(result.theta).all()


@pytest.mark.parametrize("n_events", [4, 15])
def test_a_two_mode_and_a_one_mode_network_in_any_order(n_events):
    random = np.random.default_rng(1)
    x, w = (
        (random.random((2, 10, 10)) < 0.3) * (1 - np.eye(10)),
        1.0 * (random.random((2, 10, n_events)) < 0.3),
    )
    networks = {"x": sn.Network(x), "w": sn.Network(w, kind="two-mode")}
    formulas = ["x ~ from(w)", "w ~ to(x)"]
    for order in (slice(None), slice(None, None, -1)):
        targets = sn.Model(sn.Panel(dict(list(networks.items())[order])), *formulas[order]).targets()[1]
        assert targets["x", "from(w)"] == (x[1] * (w[0] @ w[0].T)).sum()
        assert targets["w", "to(x)"] == (w[1] * (x[0] @ w[1])).sum()


def test_symmetry_and_nesting_are_pointed_out_but_not_imposed():
    panel = sn.Panel({"allies": VILLAGE.networks["allies"].waves, "close": VILLAGE.networks["close"], "friend": FRIEND})
    with pytest.warns(sn.ModelWarning) as caught:
        model = sn.Model(panel, "allies ~ density", "close ~ density", "friend ~ density")
    said = " ".join(str(it.message) for it in caught)
    assert 'kind="undirected"' in said and "close <= friend" in said
    sims = model.simulate(dict.fromkeys(model.parameters, 1.0), n=1, seed=1)
    assert (sims.waves("allies") != sims.waves("allies").swapaxes(2, 3)).any()
    assert (sims.waves("close") > sims.waves("friend")).any()


@pytest.mark.parametrize("stay", [True, False])
def test_an_actor_without_a_move_stays_as_is(stay):
    waves = FRIEND.copy()
    waves[:, 0] = 10
    result = fit(sn.Panel({"friend": waves}), "friend ~ density + recip", stay=stay)
    assert result.converged and not result.model.simulate(result, n=20, seed=1).waves("friend")[:, :, 0].any()


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ("inAct + outPop", "inAct and outPop"),
        ("egoX(a) + egoX(b)", r"egoX\(a\) and egoX\(b\)"),
        ("egoX(a) + altX(a) + diffX(a)", r"egoX\(a\), altX\(a\) and diffX\(a\)"),
        ("endow(recip) + creation(recip)", r"recip, endow\(recip\) and creation\(recip\)"),
    ],
)
def test_collinear_effects_are_named(terms, named):
    panel = sn.Panel({"friend": FRIEND}, covariates={"a": AGE, "b": 2 * AGE})
    with pytest.raises(sn.ModelError, match=f"^{named} are collinear"):
        fit(panel, f"friend ~ density + recip + {terms}")


def test_an_interaction_without_its_main_effect_is_fitted_with_a_warning():
    with pytest.warns(sn.ModelWarning, match=r"without the main effect egoX\(age\)"):
        result = fit(VILLAGE, "friend ~ density + gwespFF(p=50) + egoX(age):gwespFF(p=50)")
    assert result.converged and result.table.index[-1] == ("friend", "egoX(age):gwespFF(p=50)")


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_all_ties_mutual_never_counts_as_converged(conditional, seed):
    model = sn.Model(sn.Panel({"friend": [FRIEND[0], FRIEND[1] * FRIEND[1].T]}), "friend ~ density + recip")
    with pytest.warns(sn.ConvergenceWarning, match="recip.*fixed"):
        result = model.fit(seed=seed, conditional=conditional, progress=False)
    assert not result.converged and "Not converged" in repr(result) and result.table["se"].isna().all()


@pytest.mark.parametrize("conditional", [False, True])
def test_more_change_than_any_rate_gives(conditional):
    first = (np.random.default_rng(1).random((20, 20)) < 0.5) * (1 - np.eye(20))
    second = 1 - first - np.eye(20)
    with pytest.warns(sn.ConvergenceWarning, match="conditional=False" if conditional else r"rate\(1\)"):
        assert not fit(sn.Panel({"x": [first, second]}), "x ~ density", conditional=conditional).converged


@pytest.mark.parametrize("factor", [1e-5, 15_000])
def test_the_scale_of_a_covariate_only_scales_its_estimates(factor):
    formula = "friend ~ density + recip + altX(v) + RateX(v)"
    plain, scaled = (fit(sn.Panel({"friend": FRIEND}, covariates={"v": AGE * it}), formula) for it in (1, factor))
    assert scaled.converged
    for column in ("estimate", "se"):
        np.testing.assert_allclose(scaled.table[column][-2:] * factor, plain.table[column][-2:], rtol=1e-3)


def test_how_a_leaver_is_coded_makes_no_difference():
    results = []
    for code in (0, np.nan):
        waves, drink = FRIEND.copy(), DRINK.copy()
        waves[2, 0] = waves[2, :, 0] = drink[0, 2] = code
        panel = sn.Panel({"friend": waves}, {"drink": drink}, composition=[[(1, 2.5)]] + [[(1, 3)]] * 29)
        model = sn.Model(panel, "friend ~ density + simX(drink)", "drink ~ quad + avSim(friend)")
        results.append((model.targets(), model.simulate(dict.fromkeys(model.parameters, 0.5), n=3, seed=1).statistics))
    assert all(zero.equals(missing) for zero, missing in zip(*results, strict=True))
