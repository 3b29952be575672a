"""Chains in other processes give the draws of this one."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import saomnb as sn
from reference_data import load_panel
from saomnb.effects.declaration import REGISTRY
from small_fits import SHORT, small_panel, stop_at

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))


def assert_same(first, second):
    assert first.draws.equals(second.draws) and first.acceptance.equals(second.acceptance)


def test_gaps_and_a_behavior():
    model = sn.Model(load_panel("village_gaps"), "friend ~ density + outRate", "drink ~ linear + avAlt(friend)")
    settings = SHORT | {"burn_in": 20, "iterations": 20}
    with ThreadPoolExecutor(1) as pool:
        assert_same(model.fit("bayes", executor=pool, **settings), model.fit("bayes", **settings))


def test_groups_go_on_elsewhere_after_an_interrupt():
    model = sn.Model([small_panel(it) for it in range(3)], "friend ~ density + recip")
    with ThreadPoolExecutor(2) as pool:
        half = model.fit("bayes", varying=["recip"], executor=pool, **SHORT | {"progress": stop_at(60, [])})
        there = model.fit("bayes", start=half, executor=pool, **SHORT)
    assert half.interrupted and len(there.draws) == len(half.draws) + 200
    assert_same(there, model.fit("bayes", start=half, **SHORT))


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker():
    weight, killed = 0.5, []
    sn.effect(lambda x, ego: weight * (x[ego] * x[:, ego]).sum(), name="halfRecip")
    model = sn.Model(small_panel(), "friend ~ density + halfRecip")
    del REGISTRY["halfRecip"]
    local = model.fit("bayes", **SHORT)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:

        def kill_a_worker(event):
            if event.step >= 60 and not killed:
                killed.append(min(client.run(os.getpid).values()))
                os.kill(killed[0], 9)

        assert_same(model.fit("bayes", executor=client, **SHORT | {"progress": kill_a_worker}), local)
    assert killed


def test_maximum_likelihood_refuses():
    with ThreadPoolExecutor(1) as pool, pytest.raises(sn.ModelError, match="leave out executor="):
        sn.Model(small_panel(), "friend ~ density").fit("ml", executor=pool, progress=False)
