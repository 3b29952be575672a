"""What a fit means, against calculations by hand from the raw data."""

import numpy as np
import pytest

import saomnb as sn
from fitted import FRIEND, coevolution_fit, fit_of, made_up_fit, simple_fit
from reference_data import load_panel

VILLAGE = load_panel("village")
WAVES, SEX, AGE, DRINK = (
    VILLAGE.networks["friend"].waves,
    *map(VILLAGE.covariates.get, ("sex", "age")),
    VILLAGE.behaviors["drink"],
)
LIMIT = int(WAVES.sum(axis=2).max())


@pytest.fixture(scope="module")
def fit():
    formulas = f"{FRIEND} + sameX(sex) + egoX(age)", "drink ~ linear + quad + avAlt(friend)"
    return fit_of("village", *formulas, max_degree={"friend": LIMIT}, boundary={"drink": "absorb"})


def tie_options(wave, ego):
    """The statistics of having each tie that ego may toggle, and whether that creates it."""
    x = WAVES[wave]
    columns = np.ones(30), x[:, ego], x[ego] @ x + x @ x[ego], SEX[ego] == SEX, np.full(30, AGE[ego] - AGE.mean())
    allowed = (np.arange(30) != ego) & ((x[ego] == 1) | (x[ego].sum() < LIMIT))
    return np.transpose(columns)[allowed], 1 - 2 * x[ego][allowed], 1


def step_options(wave, ego):
    z, ties = DRINK[:, wave] - DRINK.mean(), WAVES[wave, ego]
    signs = np.array([it for it in (-1, 1) if 1 <= DRINK[ego, wave] + it <= 5])
    rows = [[1, 2 * z[ego] + it, ties @ z / max(ties.sum(), 1)] for it in signs]
    return np.array(rows), signs, 3 - len(signs)


def probabilities(theta, statistics, signs, staying):
    weights = np.append(np.exp(signs * (statistics @ theta)), staying)
    return weights / weights.sum()


@pytest.mark.parametrize(("variable", "options"), [("friend", tie_options), ("drink", step_options)])
def test_relative_importance(fit, variable, options):
    theta, result = fit.theta[variable].to_numpy()[2:], fit.relative_importance(variable)
    shares, certainty = [], []
    for wave, ego in np.ndindex(2, 30):
        p = probabilities(theta, *options(wave, ego))
        moved = [np.abs(probabilities(theta * (1 - it), *options(wave, ego)) - p).sum() for it in np.eye(len(theta))]
        shares.append(np.divide(moved, sum(moved)))
        certainty.append(1 + p @ np.log(p) / np.log(len(p)))
    assert result.by_actor.to_numpy() == pytest.approx(np.array(shares))
    assert pytest.approx(np.reshape(shares, (2, 30, -1)).mean(axis=1)) == result.table.to_numpy().T
    assert result.certainty_by_actor[variable].tolist() == pytest.approx(certainty)


def marginal_by_hand(theta, options, k, sign, how):
    changes = []
    for wave, ego in np.ndindex(2, 30):
        statistics, signs, staying = options(wave, ego)
        for option in np.flatnonzero(signs == sign):
            low, high = statistics.astype(float), statistics.astype(float)
            if how == "0 to 1":
                low[option, k], high[option, k] = 0, 1
            else:
                low[option if how == "one" else slice(None), k] -= 1e-5
                high[option if how == "one" else slice(None), k] += 1e-5
            below, above = (probabilities(theta, it, signs, staying)[option] for it in (low, high))
            changes.append((above - below) / (1 if how == "0 to 1" else 2e-5))
    return np.mean(changes)


@pytest.mark.parametrize(
    ("variable", "term", "option", "how"),
    [
        ("friend", "recip", "create", "0 to 1"),
        ("friend", "sameX(sex)", "drop", "0 to 1"),
        ("friend", "transTrip", "drop", "one"),
        ("friend", "egoX(age)", "drop", "all"),
        ("drink", "avAlt(friend)", "up", "all"),
        ("drink", "avAlt(friend)", "down", "all"),
    ],
)
def test_marginal_effects(fit, variable, term, option, how):
    theta, covariance = fit.theta[variable].iloc[2:], fit.covariance.loc[variable, variable].to_numpy()[2:, 2:]
    options, sign = tie_options if variable == "friend" else step_options, 1 if option in ("create", "up") else -1
    arguments, values = (options, theta.index.get_loc(term), sign, how), theta.to_numpy()
    estimate = marginal_by_hand(values, *arguments)
    gradient = (
        np.array([marginal_by_hand(values + 1e-4 * it, *arguments) - estimate for it in np.eye(len(theta))]) / 1e-4
    )
    row = dict(fit.marginal_effects(variable).table.iterrows())[variable, term, option]
    assert row["estimate"] == pytest.approx(estimate, rel=1e-6)
    assert row["se"] == pytest.approx(np.sqrt(gradient @ covariance @ gradient), rel=1e-2)


def test_an_endowment_effect_bears_only_on_dropping():
    table = fit_of("village", "friend ~ density + recip + endow(recip)").marginal_effects().table
    assert [it[1:] for it in table.index] == [("recip", "create"), ("recip", "drop"), ("endow(recip)", "drop")]


def test_a_held_term_has_no_interval_and_a_note_names_what_a_row_leaves_out():
    fit = made_up_fit("friend ~ density + recip + recip:period(2) + inPop", theta={}, fixed={"inPop": 0.1})
    result = fit.marginal_effects()
    assert {term for _, term, _ in result.table.index[result.table["se"].isna()]} == {"inPop"}
    assert "leaves out recip:period(2)" in result.notes[0]


@pytest.mark.parametrize("values", [SEX * 0.3 + 0.1, SEX * 1e-14])
def test_a_table_leaves_out_and_names_what_depends_on_others_in_any_unit(values):
    panel = sn.Panel({"friend": WAVES}, covariates={"v": values})
    others = ["sameXInPop(v)", "avGroupEgoX(v)", "altDist2(v)"]
    result = made_up_fit(f"friend ~ altX(v) + {' + '.join(others)}", theta={}, panel=panel).selection_table()
    assert result.terms == ["altX(v)"] and all(it in result.notes[0] for it in others)


def test_an_influence_table_names_the_shape_effects_that_it_leaves_out():
    fit = made_up_fit("drink ~ linear + quad + endow(linear) + avGroup + avAlt(friend)", theta={})
    assert "endow(linear) and avGroup" in fit.influence_table().notes[-1]


def test_selection_table():
    fit = fit_of("village", f"{FRIEND} + egoX(age) + altX(age) + simX(age) + egoX(age):altX(age) + recip:simX(age)")
    result, ages = fit.selection_table(), np.unique(AGE)
    ego, alter = np.meshgrid(ages - AGE.mean(), ages - AGE.mean(), indexing="ij")
    mean_similarity = 1 - np.abs(AGE[:, None] - AGE).sum() / (30 * 29) / np.ptp(AGE)
    cells = np.stack([ego, alter, 1 - np.abs(ego - alter) / np.ptp(AGE) - mean_similarity, ego * alter], axis=2)
    assert result.table.to_numpy() == pytest.approx(cells @ fit.theta.to_numpy()[5:9])
    variances = ((cells @ fit.covariance.to_numpy()[5:9, 5:9]) * cells).sum(axis=2)
    assert result.se.to_numpy() == pytest.approx(np.sqrt(variances))
    assert "recip:simX(age)" in result.notes[0] and result.table.index.tolist() == ages.tolist()
    assert fit.selection_table(values=[12, 14]).table.loc[12, 14] == pytest.approx(result.table.loc[12, 14])
    assert fit.model.targets().equals(sn.Model(VILLAGE, *fit.model.formulas).targets())


@pytest.mark.parametrize("effect", ["avAlt", "totAlt", "avSim"])
def test_influence_table(effect):
    fit = fit_of("village", f"drink ~ linear + quad + {effect}(friend) + indeg(friend)")
    result, (linear, quad, influence) = fit.influence_table(n_alters=3), fit.theta.to_numpy()[2:5]
    theirs, own = np.meshgrid(*[np.arange(1, 6) - DRINK.mean()] * 2, indexing="ij")
    mean_similarity = 1 - np.abs(DRINK[:, None, :2] - DRINK[:, :2]).sum() / (2 * 30 * 29) / 4
    social = {
        "avAlt": own * theirs,
        "totAlt": 3 * own * theirs,
        "avSim": 1 - np.abs(own - theirs) / 4 - mean_similarity,
    }
    assert result.table.to_numpy() == pytest.approx(linear * own + quad * own**2 + influence * social[effect])
    assert "indeg(friend)" in result.notes[-1]


def test_actor_statistics_sum_to_the_targets():
    fit = coevolution_fit()
    result, targets = fit.actor_statistics(n=200), fit.model.targets()
    for (variable, term), by_period in result.table.groupby("period").sum().items():
        expected = targets.loc[variable].iloc[:2].sum() if term == "rate" else targets.loc[(variable, term)]
        assert by_period.tolist() == pytest.approx(expected.tolist())
    assert result.expected["friend", "density"].sum() == pytest.approx(
        targets.loc[("friend", "density")].sum(), rel=0.02
    )
    mutual = simple_fit().actor_statistics(n=2).table["friend", "recip"]
    assert mutual.tolist() == (WAVES * WAVES.transpose(0, 2, 1))[1:].sum(axis=2).ravel().tolist()


def test_odds_ratios_and_sentences():
    fit = fit_of("village", f"{FRIEND} + X(distance) + cycle3 + egoX(age)", fixed={"egoX(age)": 0})
    assert fit.odds_ratios().table.to_numpy()[1, :3].tolist() == pytest.approx(
        np.exp(fit.table[["estimate", "lower", "upper"]].to_numpy()[3])
    )
    sentences = fit.explain().table["sentence"]["friend"]
    assert sentences["recip"].startswith("The data show that actors")
    assert "are less often tied" in sentences["X(distance)"] and "do not show whether" in sentences["cycle3"]
    assert "Held at 0" in sentences["egoX(age)"] and "turns" in sentences["rate(2)"]


def test_what_has_no_such_meaning_is_refused():
    pairs = fit_of("village", "allies ~ density + transTriads", ties={"allies": "pair_joint"})
    probit = fit_of("village", "drink ~ linear + quad", choice="probit")
    for ask, message in (
        (pairs.marginal_effects, "allies has pairs that meet"),
        (probit.relative_importance, "drink has probit"),
        (probit.odds_ratios, "no log odds"),
        (simple_fit().influence_table, "needs a behavior"),
        (simple_fit().selection_table, "needs an effect"),
        (coevolution_fit().selection_table, "Say which with variable=: drink, sex"),
    ):
        with pytest.raises(sn.ModelError, match=message):
            ask()
