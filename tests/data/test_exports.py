"""Panels written out and read or loaded again."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saomnb as sn
from saomnb.data.panel import with_values
from study_files import assert_same, read

IDS = [range(6), range(11, 17), ["007", "07", "7", "a b", "Zoë", 'say "x", y'], ["=1+1", "@a", "-b", "+c", "d", "e"]]


@st.composite
def panels(draw):
    random = np.random.default_rng(draw(st.integers(0, 999)))
    kind = draw(st.sampled_from(["directed", "undirected", "two-mode", "valued"]))
    n_waves, n_columns = draw(st.integers(2, 4)), 3 if kind == "two-mode" else 6
    codes = [0, 1, 2, 3, np.nan] if kind == "valued" else [0, 1, 10, 11, np.nan]
    waves = random.choice(codes, (n_waves, 6, n_columns), p=[0.6, 0.2, 0.05, 0.05, 0.1])
    waves[-1] = 0 if draw(st.booleans()) else waves[-1]
    if kind != "two-mode":
        upper = np.triu(waves, 1)
        waves = upper + (upper.transpose(0, 2, 1) if kind == "undirected" else np.tril(waves, -1))
    network = sn.Network(waves, kind, columns=["art", "band", "chess"] if kind == "two-mode" else None)
    return sn.Panel(
        {"ties": network},
        {"drink": random.choice([1, 2, 3, np.nan], (6, n_waves))},
        {"sex": ["f", "m", None, "=x", "f", "m"], "age": random.normal(size=6)},
        {"fee": [1.5, 2, 3]} if kind == "two-mode" else None,
        {"km": random.random((6, 6)) * (1 - np.eye(6))},
        [[(1, n_waves)]] * 5 + [[(1, 1.25), (1.5, n_waves)]],
        draw(st.sampled_from(IDS)),
    )


def read_back(panel, tables):
    network = panel.networks["ties"]
    return read(
        {"ties": [tables[name] for name in tables if name == "ties" or name.startswith("ties_w")]},
        tables["attributes"],
        behaviors=["drink"],
        column_attributes=tables.get("ties_columns"),
        dyadic={"km": tables["km"]},
        composition=tables["composition"],
        actors=panel.actors,
        kind=network.kind,
        levels=network.levels,
    )


@settings(max_examples=30)
@given(panels(), st.sampled_from(["edges", "matrix"]))
def test_round_trips(tmp_path_factory, panel, shape):
    folder = tmp_path_factory.mktemp("export")
    assert_same(read_back(panel, panel.to_frames(shape)), panel)
    from_files = read_back(panel, {path.stem: path for path in panel.to_csv(folder, shape)})
    assert_same(from_files, panel)
    from_files.save(folder / "panel.saom")
    loaded = sn.load(folder / "panel.saom")
    assert_same(loaded, panel)
    assert repr(loaded) == repr(from_files) and loaded.actors.dtype == from_files.actors.dtype


def test_a_spreadsheet_runs_no_text_as_a_formula(tmp_path):
    waves = [np.eye(2)[::-1]] * 2
    panel = sn.Panel({"../up": waves}, covariates={"=name": ["@SUM(1)", "b"]}, actors=["=1+1", "x"])
    paths = panel.to_csv(tmp_path / "out")
    assert {path.parent for path in paths} == {tmp_path / "out"}
    assert paths[-1].read_text("utf-8-sig").split()[:2] == ["id,'=name", "'=1+1,'@SUM(1)"]


def test_networkx_has_the_ids_the_attributes_and_the_missing_ties():
    pytest.importorskip("networkx")
    waves = [[[0, 1, np.nan], [0, 0, 11], [10, 0, 0]], np.zeros((3, 3))]
    panel = sn.Panel({"f": waves}, {"drink": [[1, 2], [2, 3], [3, 4]]}, {"sex": list("fmf")}, actors=["007", "b", "c"])
    first, second = panel.to_networkx()
    assert list(first.edges) == [("007", "b"), ("b", "c")] and first.graph["missing"] == [("007", "c")]
    assert second.nodes["b"] == {"drink": 3, "sex": "m"} and len(second) == 3
    back = read({"f": [first, second]}, [first, second])
    assert_same(back, with_values(panel, networks={"f": [[[0, 1, np.nan], [0, 0, 1], [0, 0, 0]], np.zeros((3, 3))]}))


def test_every_variable_of_the_village_has_a_table():
    village = sn.datasets.load("village")
    frames = village.to_frames()
    assert frames["friend"].groupby("wave").size().tolist() == [138, 146, 169]
    assert frames["allies"].groupby("wave").size().tolist() == [31, 34, 32]
    assert {"money_w2", "drink_w3", "age"} <= set(frames["attributes"]) and "fee" in frames["clubs_columns"]
    pd.testing.assert_index_equal(frames["met_w2"].index, village.actors.rename("id"))
