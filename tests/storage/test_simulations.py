"""Saved simulations hold their networks and behaviors."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from promises.cases import DRINKING, FOLDER, FRIENDS, VILLAGE, mutual, untidy
from promises.figures import differences, networks_of
from saomnb.core import memory
from saomnb.effects.declaration import REGISTRY
from saomnb.engine.forward import stored_ends
from saomnb.engine.forward.runner import Runner
from saomnb.engine.period import EndlessPeriodError
from storage.files import edited
from study_files import assert_same

RELEASED = json.loads((FOLDER / "networks.json").read_text(encoding="utf-8"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.saom"


def simulated(model, n):
    theta = {key: {"rate": 3.0, "density": -1.2}.get(key[1].partition("(")[0], 0.5) for key in model.parameters}
    return model.simulate(theta, n=n, seed=3, threads=1)


def old(name):
    return sn.load(FOLDER / "simulations.saom")[name]


def break_engine(monkeypatch):
    def refuse(*arguments, **options):
        raise AssertionError("the engine was used")

    monkeypatch.setattr(Runner, "__init__", refuse)
    monkeypatch.setattr(sn.Model, "__init__", refuse)


def test_every_run_comes_back_without_the_engine(path, monkeypatch):
    runs = simulated(sn.Model(untidy(), FRIENDS, DRINKING), 6)
    waves = {name: runs.waves(name) for name in ("friend", "drink")}
    panels = {(run, chained): runs.panel(run, chained) for run in range(6) for chained in (False, True)}
    runs.save(path)
    break_engine(monkeypatch)
    sn.load(path).save(path)
    loaded = sn.load(path)
    assert repr(loaded) == repr(runs)
    for name, expected in waves.items():
        np.testing.assert_array_equal(loaded.waves(name), expected, strict=True)
    for (run, chained), expected in panels.items():
        assert_same(loaded.panel(run, chained), expected)
    with pytest.raises(sn.ModelError, match="not a dependent variable.*Did you mean friend"):
        loaded.waves("freind")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", RELEASED)
def test_an_old_file_stores_its_networks_when_it_is_saved_again(name, path, monkeypatch):
    with monkeypatch.context() as definitions:
        if name == "own effect":
            definitions.setitem(REGISTRY, "mutual", [])  # so that it is forgotten afterwards
            sn.effect(mutual)
        old(name).save(path)
    break_engine(monkeypatch)
    assert differences(RELEASED[name], networks_of(sn.load(path), name != "conditional")) == []


def test_the_tables_are_saved_when_the_runs_cannot_be_replayed(path):
    without_effect, other_runs = old("own effect"), old("plain")
    other_runs.seed += 1
    for runs, reason in ((without_effect, "run the cell that defines"), (other_runs, "gives other runs")):
        with pytest.raises(sn.ModelError, match=reason):
            runs.panel()
        with pytest.warns(sn.DataWarning, match=f"without their networks.*{reason}"):
            runs.save(path)
        pd.testing.assert_frame_equal(sn.load(path).statistics, runs.statistics)


def test_a_chained_run_without_end_costs_only_the_chained_networks(path, monkeypatch):
    runs, replay = simulated(sn.Model(VILLAGE, FRIENDS), 3), Runner.replay

    def endless_when_chained(runner, theta, numbers, fresh=True):
        if not fresh:
            raise EndlessPeriodError(1, 100_000)
        yield from replay(runner, theta, numbers)

    monkeypatch.setattr(Runner, "replay", endless_when_chained)
    with pytest.warns(sn.DataWarning, match="without their chained networks.*100,000 ministeps"):
        runs.save(path)
    expected = runs.waves("friend")
    break_engine(monkeypatch)
    np.testing.assert_array_equal(sn.load(path).waves("friend"), expected)


def test_runs_too_large_for_a_file_replay_from_their_seed(path, monkeypatch):
    runs = simulated(sn.Model(VILLAGE, FRIENDS), 20)
    monkeypatch.setattr(stored_ends, "_BYTES_BETWEEN_CHECKS", 100)
    monkeypatch.setattr(stored_ends, "_MOST_BYTES", 1000)
    with pytest.warns(sn.DataWarning, match="too much for one file"):
        runs.save(path)
    np.testing.assert_array_equal(sn.load(path).waves("friend"), runs.waves("friend"))


def test_a_change_takes_about_two_bytes(path):
    runs = simulated(sn.Model(VILLAGE, FRIENDS), 200)
    runs.save(path)
    n_changes = (runs.waves("friend") != VILLAGE.networks["friend"].waves[:-1]).sum()
    # With the panel, the tables, and the second period again for the chained runs.
    assert path.stat().st_size < 4 * n_changes


def test_changes_that_do_not_fit_the_panel_are_refused(path):
    simulated(sn.Model(VILLAGE, FRIENDS), 3).save(path)
    with zipfile.ZipFile(path) as archive:
        ends = json.loads(archive.read("saomnb.json"))["objects"][-1]["fields"]["ends"]
        numbers = {name: node["array"] for name, node in ends["dict"][0][1][0]["dict"]}
        gaps = np.load(archive.open(f"arrays/{numbers['gaps']}.npy"))
    for name, wrong in (("counts", np.full(3, 2**31, np.uint32)), ("start", np.zeros((9, 9), np.uint8))):
        with pytest.raises(sn.DataError, match="runs of friend do not match"):
            sn.load(edited(path.read_bytes(), arrays={numbers[name]: wrong}))
    with pytest.raises(sn.DataError, match="outside its network"):
        sn.load(edited(path.read_bytes(), arrays={numbers["gaps"]: gaps + 900})).waves("friend")


def test_runs_and_waves_beyond_the_free_memory_are_refused(monkeypatch):
    model = sn.Model(VILLAGE, FRIENDS)
    runs = simulated(model, 10)
    monkeypatch.setattr(memory, "_NEGLIGIBLE_BYTES", 0)
    monkeypatch.setattr(memory, "_rooms", lambda: [memory._Room(5000, "here", True)])
    for too_much in (lambda: runs.waves("friend"), runs.panel, lambda: simulated(model, 10**6)):
        with pytest.raises(sn.ModelError, match="of memory, and only"):
            too_much()
