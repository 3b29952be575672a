"""A user's effect gives the figures of its built-in twin, and a mistake in it is reported."""

import fractions

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel
from saomnb.custom import trial
from saomnb.effects.declaration import REGISTRY

pytestmark = pytest.mark.filterwarnings("error")


def assert_twins(variable, mine, built_in, n=4):
    results = []
    for term in (mine, built_in):
        model = sn.Model(load_panel("village"), f"{variable} ~ {term}")
        theta = {"rate(1)": 1.0, "rate(2)": 1.0, term: 0.2}
        changes = [model.change_statistics(variable, ego) for ego in range(0, 30, 4)]
        results.append([model.targets(), changes, model.simulate(theta, n=n, seed=1, threads=2).statistics])
    for ours, theirs in zip(*results, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


def triplets(x, ego):
    """Ties among one's {alters}."""
    return x[ego] @ x @ x[ego]


def triplet_changes(ego, row, alters, nominators):
    for other in alters[ego]:
        for alter in alters[other]:
            row[alter] += 1
        for alter in nominators[other]:
            row[alter] += 1


def test_a_statistic_alone_is_enough():
    assert sn.effect(triplets) is triplets
    assert_twins("friend", "triplets", "transTrip")
    listed = sn.list_effects(load_panel("village")).query("name == 'triplets' and variable == 'friend'")
    assert list(listed["meaning"]) == ["Ties among one's {alters}."]


def test_with_a_change_function_the_fit_is_that_of_the_built_in_effect():
    @sn.effect(changes=triplet_changes)
    def mine(x, ego, alters):
        total = 0
        for other in alters[ego]:
            for alter in alters[other]:
                total += x[ego, alter]
        return total

    ours, theirs = (
        sn.Model(load_panel("village"), f"friend ~ density + {term}").fit(seed=1, progress=False)
        for term in ("mine", "transTrip")
    )
    np.testing.assert_allclose(ours.table[["estimate", "se"]], theirs.table[["estimate", "se"]])


def weighted_sum(ties, weights):
    return (ties * weights).sum()


def test_other_kinds_of_network_with_variables_and_helpers():
    @sn.effect(kind=["undirected", "two-mode"])
    def weighted(x, ego, c, p=2):
        return weighted_sum(x[ego], c) * p

    assert_twins("clubs", "weighted(fee, p=1)", "altX(fee)")
    assert_twins("allies", "weighted(age, p=1)", "altX(age)")


def test_a_behavior_effect():
    @sn.effect
    def influence(z, ego, x):
        return z[ego] * weighted_sum(x[ego], z) / max(x[ego].sum(), 1)

    assert_twins("drink", "influence(friend)", "avAlt(friend)")


def test_what_numba_cannot_compile_runs_as_python():
    with pytest.warns(sn.ModelWarning, match="plain Python"):
        sn.effect(lambda x, ego: fractions.Fraction(int(x[ego] @ x[:, ego])), name="mutual")
    assert_twins("friend", "mutual", "recip", n=2)


def test_defining_it_again_changes_new_models_only():
    models = []
    for factor in (1.0, 2.0):
        sn.effect((lambda k: lambda x, ego: k * x[ego].sum())(factor), name="scaled")
        models.append(sn.Model(load_panel("village"), "friend ~ scaled"))
    assert [model.targets().loc[("friend", "scaled"), 1] for model in models] == [146, 292]


def test_a_change_function_is_checked_unless_that_is_turned_off():
    def two_paths_only(ego, row, alters):
        for other in alters[ego]:
            for alter in alters[other]:
                row[alter] += 1

    with pytest.raises(sn.ModelError, match=r"disagrees with its statistic.*row\[\d\] = .*check=False"):
        sn.effect(triplets, changes=two_paths_only)
    assert "triplets" not in REGISTRY
    sn.effect(triplets, changes=two_paths_only, check=False)
    x = load_panel("village").networks["friend"].waves[0]
    changes = sn.Model(load_panel("village"), "friend ~ triplets").change_statistics("friend", 0)["triplets"]
    np.testing.assert_array_equal(changes[1:], ((x[0] @ x) * (1 - 2 * x[0]))[1:])


def endless(x, ego):
    while True:
        pass


def vandal(x, ego):
    x[ego] = 0
    return 0


def bottomless(x, ego):
    return bottomless(x, ego)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, ego: x[ego, ego + 1], "IndexError.* in line"),
        (lambda x, ego: x[:, ego].sum() / x[ego].sum(), "NaN or infinity"),
        (lambda x, ego: x[ego], "TypeError"),
        (lambda x, ego: None, "TypeError"),
        (lambda x, ego: np.random.random(), "random numbers"),
        (lambda network, ego: 0, "parameter network"),
        (lambda x: 0, "named ego"),
        (lambda x, ego, p: 0, "default of p"),
        (lambda ego, outdegree: outdegree[ego], "add changes="),
        (endless, "endless loop"),
        (vandal, "changed its data"),
        (bottomless, "RecursionError"),
        ("x.sum()", "must be a function"),
    ],
)
def test_a_mistake_is_reported(function, message, monkeypatch):
    if function is endless:
        monkeypatch.setattr(trial, "SECONDS_PER_ACTOR", 0.2)
    with pytest.raises(sn.ModelError, match=message):
        sn.effect(function, name="faulty")
    assert "faulty" not in REGISTRY


def test_a_mistake_that_only_larger_networks_show_is_still_caught():
    @sn.effect
    def overreach(x, ego):
        return x[ego, 10**7 * (ego > 20)] * 1.0

    with pytest.raises(sn.ModelError, match="overreach raised an error, such as an index out of range"):
        sn.Model(load_panel("village"), "friend ~ overreach").simulate({"rate(1)": 2, "rate(2)": 2, "overreach": 0})
