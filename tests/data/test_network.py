import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from scipy import sparse

from saomnb.core.errors import DataError, DataWarning
from saomnb.data import Network

NAN = np.nan
FIRST = np.array([[0, 1, NAN], [10, 0, 11], [1, 0, 0]])
SECOND = np.array([[0, 0, 1], [1, 0, 0], [1, 1, 0]])


def frame(matrix, ids=("a", "b", "c")):
    return pd.DataFrame(matrix, index=list(ids), columns=list(ids))


def with_cell(value):
    wave = SECOND.astype(object)
    wave[1, 2] = value
    return [SECOND, wave.tolist()]


def test_each_view_of_a_wave():
    network = Network([FIRST, SECOND])
    assert (network.kind, network.levels, network.n_waves, network.shape) == ("directed", 2, 2, (3, 3))
    assert network.columns is None
    assert network.values(0).dtype == np.uint8
    assert_array_equal(network.values(0), [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert_array_equal(network.missing(0), np.isnan(FIRST))
    assert_array_equal(network.structural(0), FIRST >= 10)
    assert "1 missing, 1 structural zero, 1 structural one" in repr(network)
    with pytest.raises(DataError, match="no wave 2: choose from 0 to 1"):
        network.values(2)


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.ndarray.tolist,
        np.ma.masked_invalid,
        np.asfortranarray,
        frame,
        pd.DataFrame,
        lambda wave: pd.DataFrame(wave).astype("Int64"),
        lambda wave: np.where(np.isnan(wave), None, wave).tolist(),
        lambda wave: sparse.csr_matrix(wave),
        lambda wave: sparse.coo_array(wave),
        lambda wave: sparse.lil_array(wave),
        lambda wave: sparse.dok_array(wave),
    ],
)
@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(waves=arrays(float, (2, 3, 3), elements=st.sampled_from([0, 1, 10, 11, NAN])))
def test_waves_come_back_from_every_form(form, waves):
    waves[:, range(3), range(3)] = 0
    assert_array_equal(Network([form(wave) for wave in waves]).waves, waves)


def test_a_network_never_changes():
    waves = np.array([FIRST, SECOND])
    network = Network(waves)
    waves[:] = 0
    network.waves[:] = 0
    network.values(1)[:] = 0
    with pytest.raises(AttributeError):
        network.kind = "undirected"
    assert_array_equal(pickle.loads(pickle.dumps(network)).waves, [FIRST, SECOND])


def test_self_ties_are_dropped_and_reported_at_the_users_line():
    with pytest.warns(DataWarning, match="Self-ties were set to 0: 2 in wave 2") as caught:
        network = Network([SECOND, SECOND + np.diag([1, 9, NAN])])
    assert caught[0].filename == __file__
    assert_array_equal(network.waves, [SECOND, SECOND])
    assert "Self-ties" in repr(network)


def test_a_two_mode_network_keeps_its_diagonal_and_matches_columns():
    first = pd.DataFrame([[1, 0], [0, 1], [1, 1]], index=list("abc"), columns=["choir", "chess"])
    network = Network([first, first.iloc[::-1, ::-1]], kind="two-mode", columns=["chess", "choir"])
    assert list(network.columns) == ["chess", "choir"]
    assert_array_equal(network.waves, [[[0, 1], [1, 0], [1, 1]]] * 2)


def test_valued_networks_have_levels_and_no_codes():
    network = Network([SECOND * 4, SECOND], kind="valued", structural=SECOND == 1)
    assert (network.kind, network.levels) == ("directed", 5)
    assert_array_equal(network.waves, [SECOND * 4, SECOND])
    assert_array_equal(network.structural(1), SECOND == 1)
    with pytest.warns(DataWarning, match="10 and 11 are tie values"):
        assert not Network([FIRST, SECOND], kind="valued").structural(0).any()


def test_a_mask_per_wave_is_matched_by_id():
    mask = frame([[0, 1, 1], [0, 0, 0], [0, 0, 0]]).iloc[::-1]
    network = Network([frame(SECOND)] * 2, structural=[mask * 0, mask])
    assert_array_equal(network.waves[:, 0], [[0, 0, 1], [0, 10, 11]])


def test_a_header_of_text_matches_rows_of_numbers():
    wave = pd.DataFrame(SECOND, index=[7.0, 8.0, 9.0], columns=["7", " 8", "9"])
    assert_array_equal(Network([wave, wave.iloc[:, ::-1]]).waves, [SECOND, SECOND])


def test_a_header_alone_gives_the_ids():
    second = frame(SECOND).iloc[::-1, ::-1].reset_index(drop=True)
    assert_array_equal(Network([frame(SECOND), second]).waves, [SECOND, SECOND])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, frame])
def test_counts_are_not_taken_for_codes(form):
    counts = np.array([[0, 2, 5], [10, 0, 1], [0, 0, 0]])
    with pytest.raises(DataError, match=r"Wave 2: It holds 2, 5, 10 .*cut-off"):
        Network([form(SECOND), form(counts)])


@pytest.mark.parametrize(
    ("waves", "options", "message"),
    [
        (SECOND, {}, "at least two waves"),
        ([SECOND], {}, "at least two waves"),
        ([], {}, "a matrix per wave"),
        ("wave1.csv", {}, "a matrix per wave"),
        (["wave1.csv", "wave2.csv"], {}, "Wave 1: Expected an array"),
        ({1: SECOND, 2: SECOND}, {}, "as a list"),
        (np.zeros((5, 5, 2)), {}, "waves last"),
        ([SECOND, np.zeros((4, 4))], {}, "Wave 2: It has 4 actors where 3 are expected"),
        ([SECOND[:2]] * 2, {}, "two-mode"),
        ([[[0]], [[0]]], {}, "two actors"),
        ([SECOND, [[0, 1, 0], [1, 0], [0, 0, 0]]], {}, "row 1 has 3 values and row 2 has 2"),
        (with_cell("x"), {}, "not numbers: 'x'"),
        (with_cell(np.inf), {}, r"holds inf \(see row 2, column 3\)"),
        (with_cell(-1), {}, "holds -1"),
        (with_cell(0.5), {}, "holds 0.5"),
        (with_cell(257), {}, "holds 257"),
        (with_cell(1j), {}, "complex"),
        (with_cell(10**400), {}, "too large"),
        (with_cell(3), {"levels": 3}, "from 0 to 2"),
        (with_cell(100), {"kind": "valued"}, "from 0 to 99"),
        ([SECOND] * 2, {"kind": "twomode"}, "Did you mean two-mode"),
        ([SECOND] * 2, {"kind": "undirected"}, "row 1, column 2 differs from row 2, column 1"),
        ([SECOND] * 2, {"levels": 1}, "levels must"),
        ([SECOND] * 2, {"columns": "abc"}, "needs kind='two-mode'"),
        ([SECOND] * 2, {"kind": "two-mode", "columns": ["a"]}, "3 columns where 1"),
        ([SECOND] * 2, {"kind": "two-mode", "columns": range(10**12)}, "more than 30,000"),
        ([SECOND] * 2, {"structural": SECOND * 2}, "True and False"),
        ([SECOND] * 2, {"structural": [SECOND]}, "1 mask for 2 waves"),
        ([FIRST] * 2, {"structural": SECOND}, "missing tie in wave 1"),
        ([frame(SECOND), SECOND], {}, "Wave 2 has no IDs"),
        ([frame(SECOND), frame(SECOND, "abz")], {}, r"Wave 2: .*unknown actor IDs \('z'\).*lacks.*'c'"),
        ([frame(SECOND, [7, 8, 9]), frame(SECOND, ["007", "8", "9"])], {}, "'007'"),
        ([frame(SECOND, "aab")] * 2, {}, "repeat 'a'"),
        ([frame(SECOND, ["a", None, "b"])] * 2, {}, "blank at position 2"),
        ([sparse.coo_array((30_001, 30_001))] * 2, {}, "limit is 30,000"),
        ([sparse.coo_array((30_000, 30_000))] * 5, {}, "limit is 4 GB"),
    ],
)
def test_bad_input_is_named(waves, options, message):
    with pytest.raises(DataError, match=message):
        Network(waves, **options)


def test_a_large_sparse_network_takes_about_a_byte_per_cell():
    size = 5000
    rng = np.random.default_rng(1)
    egos = np.repeat(np.arange(size), 5)
    alters = (egos + rng.integers(1, size, len(egos))) % size
    wave = sparse.csr_array((np.ones(len(egos)), (egos, alters))).sign()
    tracemalloc.start()
    network = Network([wave, wave])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4.5 * size**2
    assert network.values(1).sum() == wave.nnz
