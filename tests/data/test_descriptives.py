from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest

from saomnb.data import Network, Panel, datasets

NAN = np.nan
VILLAGE = datasets.load("village")
FRIEND = VILLAGE.networks["friend"].waves
DRINK = VILLAGE.behaviors["drink"]


def random_waves(seed, values, shares=None, size=12):
    waves = np.random.default_rng(seed).choice(np.array(values, dtype=float), (3, size, size), p=shares)
    waves[:, range(size), range(size)] = 0
    return waves


@pytest.mark.parametrize("kind", ["directed", "undirected", "two-mode", "valued"])
@pytest.mark.parametrize("seed", range(3))
def test_network_figures_equal_a_count_by_hand(kind, seed):
    waves = random_waves(seed, [0, 0, 1, 3, NAN] if kind == "valued" else [0, 0, 1, 1, 10, 11, NAN])
    pairs = list(permutations(range(12), 2))
    if kind == "undirected":
        waves, pairs = np.triu(waves) + np.triu(waves).transpose(0, 2, 1), list(combinations(range(12), 2))
    if kind == "two-mode":
        waves, pairs = waves[:, :, :5], list(product(range(12), range(5)))
    description = Panel({"x": Network(waves, kind)}).describe()

    cells = [waves[0][pair] for pair in pairs]
    known = [cell for cell in cells if not np.isnan(cell)]
    ties = sum(cell not in (0, 10) for cell in known)
    row = description.networks.loc["x", 1]
    assert row["ties"] == ties
    assert row["density"] == pytest.approx(ties / len(known))
    assert row["mean_degree"] == pytest.approx(ties / len(known) * (5 if kind == "two-mode" else 11))
    assert row["missing_share"] == pytest.approx(1 - len(known) / len(cells))
    assert row["structural"] == sum(cell >= 10 for cell in known)

    free = [(waves[1][pair], waves[2][pair]) for pair in pairs if waves[1][pair] < 10 and waves[2][pair] < 10]
    kept = sum(before > 0 and after > 0 for before, after in free)
    new = sum(before == 0 < after for before, after in free)
    dropped = sum(after == 0 < before for before, after in free)
    distance = sum(abs(after - before) for before, after in free)
    assert list(description.network_changes.loc["x", 2]) == pytest.approx(
        [len(free), kept, new, dropped, distance, kept / (kept + new + dropped)]
    )


def test_degrees_and_reciprocity():
    wave = [[0, 1, 1, 1], [1, 0, 0, 0], [NAN, 0, 0, 1], [0, 0, 0, 0]]
    row = Panel({"x": [wave, wave]}).describe().networks.loc["x", 1]
    assert list(row[["max_outdegree", "max_indegree", "reciprocity"]]) == [3, 2, 0.5]


def test_behavior_and_covariate_figures():
    description = Panel(
        behaviors={"drink": [[1, 3], [2, 1], [3, 3], [NAN, 1]]},
        covariates={"age": [10, 12, 14, NAN]},
        dyadic={"near": 2 - 2 * np.eye(4)},
    ).describe()
    assert list(description.behaviors.loc["drink", 1]) == [2, 1, 1, 3, 0.25]
    assert list(description.behavior_changes.loc["drink", 1]) == [3, 1, 1, 1, 3]
    assert list(description.covariates.loc["age"]) == ["actor", 12, 2, 10, 14, 0.25]
    assert description.covariates.loc["near", "mean"] == 2


def test_an_absent_actor_counts_the_same_however_coded():
    tables = []
    for code in (0, NAN):
        waves = FRIEND.copy()
        waves[2, 0, :] = waves[2, :, 0] = code
        tables.append(Panel({"friend": waves}, composition=[(1, 2.5)] + [(1, 3)] * 29).describe())
    pd.testing.assert_frame_equal(tables[0].networks, tables[1].networks)
    pd.testing.assert_frame_equal(tables[0].network_changes, tables[1].network_changes)


def test_sound_data_get_no_warnings():
    description = Panel({"friend": FRIEND}, {"drink": DRINK}, {"age": VILLAGE.covariates["age"]}).describe()
    assert description.warnings == ()
    assert "No warnings" in repr(description)


def without_rows(count, waves=slice(None)):
    gaps = FRIEND.copy()
    gaps[waves, :count] = NAN
    return gaps


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"networks": {"x": np.maximum(FRIEND, FRIEND.transpose(0, 2, 1))}}, "x: Every wave is symmetric"),
        ({"networks": {"x": FRIEND, "y": np.triu(FRIEND)}}, "y is a subset of x"),
        ({"networks": {"x": FRIEND, "y": FRIEND}}, "the same ties"),
        ({"networks": {"x": FRIEND[[0, 0, 1]]}}, "x: Nothing changes in period 1"),
        ({"networks": {"x": FRIEND[[0, 0]]}}, "never changes"),
        ({"networks": {"x": np.maximum.accumulate(FRIEND)}}, "cannot estimate density"),
        ({"networks": {"x": [FRIEND[0], FRIEND[0] * FRIEND[1], FRIEND[2]]}}, "never added in period 1"),
        ({"networks": {"x": random_waves(1, [0, 1], [0.9, 0.1], 60)}}, "very low. Check that the actors"),
        ({"networks": {"x": random_waves(1, [0, 1], [0.75, 0.25], 60)}}, "Below 0.2 may give trouble"),
        ({"networks": {"x": random_waves(1, [0, 1], [0.98, 0.02], 60)}}, "this sparse"),
        ({"networks": {"x": [FRIEND[0] * 0, FRIEND[1]]}}, "mainly grows"),
        ({"networks": {"x": without_rows(4)}}, "13.3% of the values are missing"),
        ({"networks": {"x": without_rows(9)}}, "expect poor estimates"),
        ({"networks": {"x": without_rows(9, 1)}}, "missing at wave 2"),
        ({"networks": {"x": without_rows(30, 2)}}, "observed at both ends of period 2"),
        ({"networks": {"x": FRIEND * 10}}, "If they are counts"),
        ({"behaviors": {"x": np.sort(DRINK)}}, "cannot estimate linear"),
        ({"behaviors": {"x": DRINK * 10}}, "Ten levels"),
        ({"behaviors": {"x": DRINK - 2}}, "lowest value is -1"),
        ({"behaviors": {"x": DRINK * NAN}}, "x: Every value is missing"),
        ({"covariates": {"x": np.ones(30)}}, "x: It does not vary"),
        ({"covariates": {"x": np.arange(30) * 2000}}, "dividing it by 10000"),
        ({"covariates": {"x": np.arange(30) / 2000}}, "multiplying it by 1000"),
        ({"dyadic": {"x": FRIEND[0] * NAN}}, "x: Every value is missing"),
    ],
)
def test_warnings(variables, expected):
    description = Panel(**{"networks": {"friend": FRIEND}, **variables}).describe()
    assert any(expected in warning for warning in description.warnings), description.warnings
    assert expected in repr(description)
