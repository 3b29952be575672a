"""Other processes give the results of this one."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import saomnb as sn
from reference_data import load_panel
from saomnb.core.executors import Remote
from saomnb.effects.declaration import REGISTRY


@pytest.fixture(scope="module")
def model():
    weight = 0.5
    sn.effect(lambda x, ego: weight * (x[ego] * x[:, ego]).sum(), name="halfRecip")
    built = sn.Model(load_panel("village"), "friend ~ density + halfRecip")
    del REGISTRY["halfRecip"]
    return built


@pytest.fixture(scope="module")
def local(model):
    return fit(model)


def fit(model, progress=False, **options):
    return model.fit(seed=1, n_simulations=200, progress=progress, **options)


@pytest.mark.slow
def test_a_process_pool(model, local):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert fit(model, executor=pool).table.equals(local.table)
        assert len(pool._processes) > 0


def test_a_thread_pool_simulates_the_same_runs(model, local):
    with ThreadPoolExecutor(3) as pool:
        remote = model.simulate(local, n=20, seed=1, executor=pool)
    assert remote.statistics.equals(model.simulate(local, n=20, seed=1).statistics)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def losing_a_worker(client, after_step, work):
    """The result of `work(listener)`, whose listener kills a worker once that step has passed."""
    client.wait_for_workers(2)
    killed = []

    def kill_a_worker(event):
        if event.stage == "running" and event.step > after_step and not killed:
            killed.append(min(client.run(os.getpid).values()))
            os.kill(killed[0], 9)

    result = work(kill_a_worker)
    assert killed
    return result


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(client, model, local):
    remote = losing_a_worker(client, 300, lambda listener: fit(model, listener, executor=client))
    assert remote.table.equals(local.table)


@pytest.mark.slow
def test_a_simulation_study_on_a_cluster_that_loses_a_worker(client):
    model = sn.Model(load_panel("village"), "friend ~ density + recip")
    theta = {"rate(1)": 3, "rate(2)": 3, "density": -1.5, "recip": 1}

    def study(progress, **options):
        return model.simulation_study(theta, n=8, seed=1, n_simulations=200, progress=progress, **options)

    remote = losing_a_worker(client, 0, lambda listener: study(listener, executor=client))
    assert remote.table.equals(study(False).table)


@pytest.mark.slow
def test_groups_on_a_cluster_take_an_own_effect_along(client, model):
    groups = model._variant(panel={"whole": model.panel, "gaps": load_panel("village_gaps")})
    options = {"seed": 1, "n_simulations": 200, "progress": False}
    remote, local = groups.fit_groups(executor=client, **options), groups.fit_groups(**options)
    for name in ("whole", "gaps"):
        assert remote[name].table.equals(local[name].table)


class Counted:
    n_unpacked = 0

    def __reduce__(self):
        return Counted.unpack, ()

    @staticmethod
    def unpack():
        Counted.n_unpacked += 1
        return 10


def test_shared_data_are_unpacked_once():
    with ThreadPoolExecutor(2) as pool:
        remote = Remote(pool, Counted())
        assert [remote.map(pow, [1, 2, 3]) for _ in "12"] == [[10, 100, 1000]] * 2
    assert Counted.n_unpacked == 1


def test_something_else_as_executor(model):
    with pytest.raises(sn.ModelError, match="executor must be"):
        fit(model, executor=4)
