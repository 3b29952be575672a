"""The container and the values in it."""

import contextlib
import os
import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import saomnb as sn
from saomnb.storage import Savable, archive
from storage.files import edited
from study_files import assert_same, made_up


@dataclass
class Pair(Savable, kind="test_pair"):
    first: object
    second: object = None


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "study.saom"


@pytest.fixture(scope="module")
def content(path):
    made_up(range(1, 7)).panel.save(path)
    return path.read_bytes()


def again(value, path):
    sn.save(value, path)
    return sn.load(path)


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
KEYS = st.text() | st.integers() | st.tuples(st.text(), st.text())


@given(
    st.recursive(SCALARS, lambda it: st.lists(it) | st.lists(it).map(tuple) | st.dictionaries(KEYS, it), max_leaves=8)
)
def test_plain_values_come_back(path, value):
    assert repr(again(value, path)) == repr(value)


def test_tables_and_arrays_come_back(path):
    columns = {
        "number": [1.5, np.nan],
        "text": ["007", None],
        "mixed": [(1, 2), "x"],
        "category": pd.Categorical(["b", None], ["b", "a"], ordered=True),
        "count": pd.array([1, None]),
        "day": pd.to_datetime(["2020-01-01", None]),
    }
    terms = pd.MultiIndex.from_tuples([("f", "recip"), ("a", "linear")], names=["variable", "term"])
    for frame in (pd.DataFrame(columns, terms), pd.DataFrame(np.eye(2), ["a", 7], terms), pd.DataFrame()):
        pd.testing.assert_frame_equal(again(frame, path), frame)
    series = pd.Series([True, False], pd.RangeIndex(1, 3, name="period"), name="fixed")
    pd.testing.assert_series_equal(again(series, path), series)
    for array in (np.float32(np.eye(3))[:, :2].T, np.zeros((0, 2), int), np.array(2.5), np.array([["a", None]])):
        np.testing.assert_array_equal(again(array, path), array, strict=True)


def test_what_is_shared_is_stored_once(path):
    panel = sn.datasets.load("village")
    pair = again(Pair(panel, {"same": panel}), path)
    assert pair.first is pair.second["same"]
    assert_same(pair.first, panel)
    assert repr(pair.first.describe()) == repr(panel.describe())


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    sn.save("earlier", tmp_path / "a.saom")
    with pytest.raises(sn.DataError, match="function cannot be saved"):
        sn.save(again, tmp_path / "a.saom")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sn.DataError, match="No space left"):
        sn.save("later", tmp_path / "a.saom")
    assert sn.load(tmp_path / "a.saom") == "earlier" and os.listdir(tmp_path) == ["a.saom"]
    with pytest.raises(sn.DataError, match="does not exist"):
        sn.save("later", tmp_path / "nowhere" / "a.saom")


@pytest.mark.parametrize(
    "change",
    [
        lambda document: document.update(format=2),
        lambda document: document["objects"][0].update(kind="collections.Counter"),
        lambda document: document.update(value={"tensor": 1}),
    ],
)
def test_a_newer_file_asks_for_an_update(content, change):
    with pytest.raises(sn.DataError, match="newer release.*Update"):
        sn.load(edited(content, change))


def test_neither_pickles_nor_impossible_data_are_accepted(content, monkeypatch):
    wrong = [np.array([{}]), np.full((2, 6, 6), 50, np.uint8), np.zeros((2, 7, 7), np.uint8), np.zeros((2, 6, 6))]
    for faulty in [pickle.dumps({}), b"", *(edited(content, arrays={0: array}) for array in wrong)]:
        with pytest.raises(sn.DataError, match="damaged"):
            sn.load(faulty)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(sn.DataError, match="at most"):
        sn.load(content)


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.booleans())
def test_a_damaged_file_is_refused_or_unharmed(content, where, flip, is_cut):
    place = int(where * len(content))
    damaged = content[:place] + (b"" if is_cut else bytes([content[place] ^ flip]) + content[place + 1 :])
    with contextlib.suppress(sn.DataError):
        assert_same(sn.load(damaged), sn.load(content))
