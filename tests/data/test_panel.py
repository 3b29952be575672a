import contextlib
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

from saomnb.core.errors import DataError, DataWarning
from saomnb.data import Network, Panel, datasets
from saomnb.data.panel import with_values

NAN = np.nan
WAVES = [[[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]]] * 3
IDS = list("abcd")


def panel_with(**variables):
    return Panel(**{"networks": {"friend": WAVES}, **variables})


def labelled(ids=IDS):
    return {"friend": [pd.DataFrame(wave, index=ids, columns=ids) for wave in WAVES]}


@pytest.mark.parametrize("ids", [[f"p{i}" for i in range(30)], list(range(1, 31)), list(range(30))])
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_tables_give_the_same_panel(ids, seed):
    village, rng = datasets.load("village"), np.random.default_rng(seed)
    clubs = [f"club{i}" for i in range(10)]

    def shuffled(values, rows=ids, columns=None):
        table = pd.DataFrame(values, index=rows, columns=columns).iloc[rng.permutation(len(rows))]
        return table if columns is None else table.iloc[:, rng.permutation(len(columns))]

    spans = {actor: [(1 + place / 30, 3)] for place, actor in enumerate(ids)}
    memberships = village.networks["clubs"].waves
    panel = Panel(
        networks={
            "friend": [shuffled(wave, ids, ids) for wave in village.networks["friend"].waves],
            "clubs": Network([shuffled(wave, ids, clubs) for wave in memberships], "two-mode", columns=clubs),
            "again": Network([shuffled(wave, ids, clubs) for wave in memberships], "two-mode"),
        },
        behaviors={"drink": shuffled(village.behaviors["drink"])},
        covariates={
            "age": shuffled(village.covariates["age"])[0],
            "money": shuffled(village.covariates["money"]),
        },
        column_covariates={"fee": shuffled(village.column_covariates["fee"], clubs)[0]},
        dyadic={
            "met": [shuffled(matrix, ids, ids) for matrix in village.dyadic["met"]],
            "near": shuffled(memberships[0], ids, clubs),
        },
        composition=dict(reversed(spans.items())),
        actors=ids,
    )
    assert list(panel.actors) == ids
    assert_array_equal(panel.networks["friend"].waves, village.networks["friend"].waves)
    assert_array_equal(panel.networks["clubs"].waves, memberships)
    assert_array_equal(panel.networks["again"].waves, memberships)
    assert_array_equal(panel.behaviors["drink"], village.behaviors["drink"])
    assert_array_equal(panel.covariates["age"], village.covariates["age"])
    assert_array_equal(panel.covariates["money"], village.covariates["money"])
    assert_array_equal(panel.column_covariates["fee"], village.column_covariates["fee"])
    assert_array_equal(panel.dyadic["met"], village.dyadic["met"])
    assert_array_equal(panel.dyadic["near"], memberships[0])
    assert panel.composition == tuple(tuple(spans[actor]) for actor in ids)


def test_actors_come_from_the_first_wave_and_follow_a_network_into_another_panel():
    age = pd.Series([4, 3, 2, 1], index=list("dcba"))
    first = Panel(labelled(), covariates={"age": age})
    second = Panel(first.networks, covariates={"age": age.to_dict()})
    for panel in (first, second):
        assert list(panel.actors) == IDS
        assert_array_equal(panel.covariates["age"], [1, 2, 3, 4])


def test_a_table_without_ids_beside_one_with_ids_is_pointed_out():
    with pytest.warns(DataWarning, match="Covariate 'age' has no IDs.*order of network 'friend'"):
        Panel(labelled(), covariates={"age": pd.Series([1, 2, 3, 4])})


def test_an_actor_without_ties_is_kept():
    assert Panel({"friend": np.pad(WAVES, ((0, 0), (0, 1), (0, 1)))}).n_actors == 5


def test_sparse_input_equals_dense():
    matrices = [sparse.csc_array(np.array(wave)) for wave in WAVES]
    panel = Panel({"friend": matrices}, dyadic={"near": matrices[0], "met": matrices[:2]})
    assert_array_equal(panel.networks["friend"].waves, WAVES)
    assert_array_equal(panel.dyadic["near"], WAVES[0])
    assert_array_equal(panel.dyadic["met"], WAVES[:2])


def test_behaviors_alone_make_a_panel():
    panel = Panel(behaviors={"drink": [[1.0, 2.0], [None, 3], [2, 2]]})
    assert (panel.n_actors, panel.n_waves, panel.composition) == (3, 2, None)
    assert_array_equal(panel.behaviors["drink"], [[1, 2], [NAN, 3], [2, 2]])


def test_the_last_wave_of_a_changing_covariate_is_dropped_and_said_so():
    money = np.arange(12).reshape(4, 3)
    panel = panel_with(covariates={"money": money, "age": money[:, :1]}, dyadic={"met": WAVES})
    assert_array_equal(panel.covariates["money"], money[:, :2])
    assert panel.covariates["age"].shape == (4,)
    assert panel.dyadic["met"].shape == (2, 4, 4)
    assert "money, met: The last wave is not used" in repr(panel)


@pytest.mark.parametrize(
    ("given", "codes", "labels"),
    [
        (["girl", "boy ", None, "girl"], [1, 0, NAN, 1], ("boy", "girl")),
        (["girl", NAN, "", "boy"], [1, NAN, NAN, 0], ("boy", "girl")),
        (pd.Categorical(["lo", "hi", None, "lo"], ["lo", "hi"]), [0, 1, NAN, 0], ("lo", "hi")),
        (pd.Series(["1", "2a", "1", "1"], dtype="category"), [0, 1, 0, 0], ("1", "2a")),
        (pd.Series([5, 7, 5, 5], dtype="category"), [5, 7, 5, 5], None),
        (["12", "9.5", "", 3], [12, 9.5, NAN, 3], None),
        (pd.Series([True, False, None, True], dtype="boolean"), [1, 0, NAN, 1], None),
    ],
)
def test_text_covariates(given, codes, labels):
    panel = panel_with(covariates={"kind": given})
    assert_array_equal(panel.covariates["kind"], codes)
    assert panel.categories.get("kind") == labels


@pytest.mark.parametrize(("odd", "message"), [("NA", "If it means missing"), ("Boy", "only in case")])
def test_doubtful_categories_are_pointed_out(odd, message):
    with pytest.warns(DataWarning, match=message):
        panel_with(covariates={"sex": ["boy", "girl", odd, "girl"]})


def test_composition_is_put_in_order():
    panel = panel_with(composition=[(1, 3), [(2.5, 3), (1, 1.5)], [(1, 2), (2, 3)], [[2, 2]]])
    assert panel.composition == (((1, 3),), ((1, 1.5), (2.5, 3)), ((1, 3),), ((2, 2),))
    assert "2 joining or leaving" in repr(panel)


def test_a_panel_never_changes_and_can_be_sent_to_another_process():
    age = np.arange(4.0)
    panel = panel_with(covariates={"age": age})
    age[:] = 9
    with pytest.raises(ValueError, match="read-only"):
        panel.covariates["age"][0] = 9
    with pytest.raises(TypeError):
        panel.covariates["age"] = age
    assert_array_equal(pickle.loads(pickle.dumps(panel)).covariates["age"], range(4))


def test_replacing_a_network_keeps_the_rest():
    panel = Panel(labelled(), covariates={"sex": list("mfmf")}, citation="Someone")
    changed = with_values(panel, networks={"friend": np.zeros((3, 4, 4))})
    assert not changed.networks["friend"].waves.any()
    assert (list(changed.actors), changed.categories["sex"], changed.citation) == (IDS, ("f", "m"), "")
    assert_array_equal(panel.networks["friend"].waves, WAVES)


def test_displays_count_structural_values_and_keep_text_as_text():
    attack = "<script>alert(1)</script>"
    panel = Panel(
        {attack: np.array(WAVES) * 10},
        covariates={"kind": [attack, "b", "b", "b"]},
        description=attack,
        citation=attack,
    )
    assert "15 structural zeros" in repr(panel)
    assert "15 structural zeros" in panel._repr_html_()
    for html in (panel._repr_html_(), panel.describe()._repr_html_()):
        assert "<script" not in html
        assert "&lt;script" in html


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"networks": None}, "at least one network or behavior"),
        ({"networks": WAVES}, "takes a dict"),
        ({"networks": {"friend": WAVES[:1]}}, "Network 'friend': .*two waves"),
        ({"networks": {"friend": WAVES, "help": WAVES[:2]}}, "'help': It has 2 waves.*has 3"),
        ({"networks": {"friend": WAVES, "help": np.zeros((3, 5, 5))}}, "'help': It has 5 actors where 4"),
        ({"networks": {3: WAVES}}, "cannot be a name"),
        ({"networks": None, "behaviors": {"drink": [1, 2]}}, "two waves"),
        ({"covariates": {"friend": [1] * 4}}, "in networks= and again in covariates="),
        ({"behaviors": {"drink": [[1, 2.5, 3.7]] * 4}}, r"'drink': .*whole numbers: 2.5, 3.7\. Bin"),
        ({"behaviors": {"drink": [[1, 2]] * 4}}, "each of the 3 waves"),
        ({"behaviors": {"drink": np.ones((3, 4))}}, "transpose"),
        ({"behaviors": {"drink": [[1, 2, "often"]] * 4}}, "'often'"),
        ({"behaviors": {"drink": [[1, 2, 1e18]] * 4}}, "steps of 1"),
        ({"behaviors": {"drink": pd.DataFrame(np.ones((4, 3)), columns=["ID", "a", "b"])}}, "set_index"),
        ({"behaviors": {"drink": [pd.Series([1, 2, 3, 4])] * 3}}, "pd.concat"),
        ({"covariates": pd.DataFrame({"id": IDS, "age": 1})}, "set_index"),
        ({"covariates": {"age": [1, 2, 3]}}, "'age': It has 3 actors where 4"),
        ({"covariates": {"age": [1, 2, np.inf, 4]}}, "Row 3 has an infinite"),
        ({"covariates": {"age": [12, 13, "n/a", 14]}}, "looks numeric.*'n/a'"),
        ({"covariates": {"age": ["1,5", "2,5", "1,5", "3,5"]}}, "looks numeric"),
        ({"covariates": {"age": np.ones((4, 5))}}, "5 columns"),
        ({"covariates": {"age": 12}}, "not int"),
        ({"covariates": {"born": pd.Series(pd.date_range("2000", periods=4))}}, "datetime"),
        ({"covariates": {"age": pd.Series(1, index=[2, 1, 3, 4])}}, "Pass actors="),
        ({"covariates": {"age": pd.Series([1, 2, 3, 4])}, "actors": [1, 0, 2, 3]}, "IDs or just row numbers"),
        ({"networks": labelled(), "covariates": {"age": dict.fromkeys("abc", 1)}}, "lacks the actor IDs 'd'"),
        ({"networks": labelled(), "actors": list("abcz")}, r"unknown actor IDs \('d'\)"),
        ({"column_covariates": {"fee": [1, 2]}}, "needs a two-mode network"),
        ({"dyadic": {"near": np.ones((4, 3))}}, "4 x 3, and should be 4 x 4"),
        ({"dyadic": {"near": np.ones((4, 4, 4))}}, "4 matrices"),
        ({"composition": [(1, 3)] * 3}, "3 actors where 4"),
        ({"composition": [(0, 2)] * 4}, "count from 1"),
        ({"composition": [(1, NAN)] * 4}, "count from 1"),
        ({"composition": [[]] * 4}, "one or more"),
        ({"composition": [[(1, 2.5), (2, 3)]] * 4}, "overlap"),
        ({"actors": [1, 1.0, 2, 3]}, "repeat 1"),
        ({"actors": 4}, "must be a list"),
    ],
)
def test_bad_input_is_named(variables, message):
    with pytest.raises(DataError, match=message):
        panel_with(**variables)


SCALARS = st.one_of(st.none(), st.booleans(), st.integers(-1, 11), st.floats(), st.text(max_size=2))
JUNK = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=1), inner, max_size=4),
    max_leaves=16,
) | st.lists(SCALARS | st.lists(SCALARS, min_size=2, max_size=4), min_size=4, max_size=4)


@pytest.mark.parametrize("role", ["networks", "behaviors", "covariates", "dyadic", "composition", "actors"])
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(junk=JUNK)
def test_any_input_gives_a_panel_or_a_data_error(role, junk):
    with warnings.catch_warnings(), contextlib.suppress(DataError):
        warnings.simplefilter("ignore")
        panel = panel_with(**{role: junk if role in ("composition", "actors") else {"x": junk}})
        assert repr(panel.describe()).startswith(f"Panel of {panel.n_actors} actor")
