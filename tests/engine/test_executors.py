"""Other processes give the results of this one."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import saomnb as sn
from reference_data import load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.engine.remote import Remote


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


def test_a_process_pool(model, local):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert fit(model, executor=pool).table.equals(local.table)
        assert len(pool._processes) > 0


def test_a_thread_pool_simulates_the_same_runs(model, local):
    with ThreadPoolExecutor(3) as pool:
        remote = model.simulate(local, n=20, seed=1, executor=pool)
    assert remote.statistics.equals(model.simulate(local, n=20, seed=1).statistics)


def test_a_dask_cluster_that_loses_a_worker(model, local):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        killed = []

        def kill_a_worker(event):
            if event.step > 300 and not killed:
                killed.append(min(client.run(os.getpid).values()))
                os.kill(killed[0], 9)

        assert fit(model, kill_a_worker, executor=client).table.equals(local.table)
        assert killed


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
