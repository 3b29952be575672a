"""A fit that is moved to other processes, interrupted or saved has the draws of an unbroken one."""

import dataclasses
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import saomnb as sn
from saomnb.latent.chains.worker import RoundPlan
from saomnb.storage import Checkpoint

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
SETTINGS = {"iterations": 300, "burn_in": 200, "chains": 2, "seed": 1, "progress": False}


def panel(seed=2):
    return sn.LatentSpace.simulate(14, 3, tau2=0.005, seed=seed).panel


@pytest.fixture(scope="module")
def model():
    return sn.LatentSpace(panel())


@pytest.fixture(scope="module")
def unbroken(model):
    return model.fit(**SETTINGS)


def assert_same(fit, other):
    assert fit.draws.equals(other.draws) and np.array_equal(fit.radii, other.radii) and not fit.interrupted
    assert fit.positions == pytest.approx(other.positions, abs=1e-5)


def raising(error, step):
    def listener(event):
        if event.stage == "running" and event.step >= step:
            raise error

    return listener


def test_a_process_pool(model, unbroken):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(model.fit(**SETTINGS, executor=pool), unbroken)
        assert pool._processes


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(model, unbroken):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        killed = []

        def kill_a_worker(event):
            if event.step > 100 and not killed:
                killed.append(min(client.run(os.getpid).values()))
                os.kill(killed[0], 9)

        assert_same(model.fit(**SETTINGS | {"progress": kill_a_worker}, executor=client), unbroken)
        assert killed


def test_the_data_are_unpacked_once(model, monkeypatch):
    plans, made = [], RoundPlan.__post_init__
    monkeypatch.setattr(RoundPlan, "__post_init__", lambda plan: (plans.append(plan), made(plan)))
    model.fit(**SETTINGS | {"burn_in": 21})
    n_local = len(plans)
    with ThreadPoolExecutor(2) as pool:
        model.fit(**SETTINGS | {"burn_in": 21}, executor=pool)
    assert len(plans) == 2 * n_local + 1


@pytest.mark.parametrize("form", [{}, {"tempering": False}, {"case_control": True, "controls": 10}], ids=str)
def test_an_interrupt_loses_nothing(model, form, tmp_path):
    fit = None
    for step in (3, 120, 230):
        fit = model.fit(**SETTINGS | form | {"progress": raising(KeyboardInterrupt, step)}, start=fit)
        assert fit.interrupted and "start=" in fit.message
        fit.save(tmp_path / "so-far.saom")
        fit = sn.load(tmp_path / "so-far.saom")
    assert_same(fit.model.fit(300, start=fit, progress=False), model.fit(**SETTINGS | form))


def test_an_interrupt_while_summing_up_loses_nothing(model, unbroken, monkeypatch):
    def interrupt_once(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("saomnb.latent.chains.recording.align_to_commonest", interrupt_once)
    assert_same(model.fit(**SETTINGS), unbroken)


def test_a_finished_fit_can_be_made_longer(model, unbroken):
    short = model.fit(**SETTINGS | {"iterations": 77})
    for _ in range(2):  # going on leaves the earlier fit as it was
        assert_same(model.fit(300, start=short, progress=False), unbroken)
    with pytest.warns(sn.ModelWarning, match="not with chains=3, seed=2"):
        assert_same(model.fit(10, start=unbroken, chains=3, seed=2, progress=False), unbroken)
    longer = model.fit(2500, start=unbroken, progress=False)
    assert len(longer._draws) <= 1000 and longer.draws.loc[1][:300].equals(unbroken.draws.loc[1])


@pytest.mark.parametrize("step", [50, 260])
def test_a_checkpoint_survives_a_crash(unbroken, step, tmp_path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "offer", lambda file, make: (so_far := make()) and file.write(so_far))
    monkeypatch.setattr("saomnb.latent.chains.sampling._ROUND_SECONDS", 0.02)  # or a single round may end the fit
    path, steps = tmp_path / "run.saom", []
    with pytest.raises(MemoryError):
        sn.LatentSpace(panel()).fit(**SETTINGS | {"progress": raising(MemoryError, step)}, checkpoint=path)
    saved = sn.load(path)._run.memory["n_iterations"]
    again = sn.LatentSpace(panel()).fit(**SETTINGS | {"progress": lambda it: steps.append(it.step)}, checkpoint=path)
    assert_same(again, unbroken)
    assert_same(sn.load(path), unbroken)
    assert min(filter(None, steps)) == saved + 1 > 1


def changed(change, **options):
    waves = panel().networks["network"].waves
    change(waves)
    return sn.LatentSpace(sn.Panel({"network": waves}, **options))


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (lambda: sn.LatentSpace(panel(3)), "the ties at wave 1"),
        (lambda: changed(lambda waves: waves[2, 0].fill(np.nan)), "missing, structural .* wave 3"),
        (lambda: changed(lambda waves: waves[1, 0, 1:].fill(10)), "missing, structural .* wave 2"),
        (lambda: changed(len, composition=[[(2, 3)]] + [[(1, 3)]] * 13), "absent actors at wave 1"),
        (lambda: changed(len, actors=range(100, 114)), "the actors"),
        (lambda: sn.LatentSpace(panel(), dimensions=1), "dimensions"),
        (lambda: sn.LatentSpace(panel(), link="log"), "link"),
        (lambda: sn.LatentSpace(panel(), separate_radii=True), "separate_radii"),
        (lambda: sn.LatentSpace(panel(), priors={"beta_in": (1, 1)}), "the prior of beta_in"),
        (lambda: sn.LatentSpace(panel(), priors={"beta_out": (1.0005, 100)}), "the prior of beta_out"),
    ],
)
def test_a_fit_of_another_model_is_refused_and_left_alone(unbroken, other, difference, tmp_path):
    unbroken.save(path := tmp_path / "run.saom")
    before = path.read_bytes()
    for option in ({"start": unbroken}, {"checkpoint": path}):
        with pytest.raises(sn.ModelError, match=f"other than a fit of this model.*differs in .*{difference}"):
            other().fit(**option)
    assert path.read_bytes() == before


def test_a_model_cannot_be_changed_through_its_priors():
    model = sn.LatentSpace(panel(), priors={"radii": np.ones(14)})
    model.priors["radii"][0] = 50
    assert (model.priors["radii"] == 1).all()


def test_damaged_chains_are_refused(model, unbroken):
    memory = unbroken._run.memory
    cut = [it | {"rungs": [rung | {"point": rung["point"][:1]} for rung in it["rungs"]]} for it in memory["ladders"]]
    for change in ({"ladders": cut}, {"ladders": []}, {"n_iterations": 5}, {"states_spacing": 0}, {"start": {}}):
        damaged = type(unbroken)(model, dataclasses.replace(unbroken._run, memory=memory | change))
        with pytest.raises(sn.ModelError, match="damaged"):
            model.fit(400, start=damaged, progress=False)


def test_a_fit_of_the_first_release_opens_but_cannot_go_on():
    old = sn.load(Path(__file__).parents[1] / "storage" / "format-1.saom")["results"]["latent"]
    assert "start=" not in repr(old) and old.positions == pytest.approx(old._draws.positions.mean(axis=0), abs=1e-6)
    with pytest.raises(sn.ModelError, match="earlier release"):
        old.model.fit(start=old)
