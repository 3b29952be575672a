"""What each large step asks for beforehand is what it then takes, and work that cannot fit is refused."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import saomnb as sn
from saomnb.core import memory
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace, lone_period

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.DataWarning", "ignore::saomnb.ModelWarning")

N = 640
RANDOM = np.random.default_rng(1)
WAVES = [sparse.csr_array(RANDOM.random((N, N)) < 4 / N) for _ in range(3)]
DISTANCE = RANDOM.random((N, N))
WITH_GAPS = np.where(DISTANCE < 0.01, np.nan, DISTANCE)
EDGES = pd.concat(
    pd.DataFrame(np.transpose(ties.nonzero()), columns=["from", "to"]).assign(wave=wave)
    for wave, ties in enumerate(WAVES, 1)
)


def panel(**variables):
    return sn.Panel({"f": WAVES, "g": WAVES[::-1]}, **variables)


def model(terms="density", **variables):
    return sn.Model(panel(**variables), f"f ~ {terms}")


def tie_based():
    network = sn.Network([ties.maximum(ties.T) for ties in WAVES], "undirected")
    return sn.Model(sn.Panel({"f": network}), "f ~ density", ties={"f": "tie_based"})


def with_missing_ties():
    waves = np.array([ties.toarray() for ties in WAVES], float)
    waves[1, :50] = np.nan
    return sn.Model(sn.Panel({"f": waves}), "f ~ density")


# What is made beforehand, and the step that is measured.
STEPS = {
    "network": (lambda: WAVES, sn.Network),
    "floats": (lambda: sn.Network(WAVES), lambda network: network.waves),
    "dyadic": (lambda: sn.Network(WAVES), lambda network: sn.Panel({"f": network}, dyadic={"u": WAVES[0] * 1.0})),
    "edge list": (lambda: EDGES, lambda edges: sn.read_panel({"f": edges})),
    "dense matrix": (lambda: DISTANCE, lambda values: sn.read_panel({"f": WAVES}, dyadic={"u": values})),
    "describe": (panel, sn.Panel.describe),
    "describe dyadic": (lambda: panel(dyadic={"u": DISTANCE}), sn.Panel.describe),
    "design": (panel, lambda data: sn.Model(data, "f ~ density")),
    "design of groups": (lambda: [panel(), panel()], lambda data: sn.Model(data, "f ~ density", "g ~ density")),
    "design, network as covariate": (panel, lambda data: sn.Model(data, "f ~ X(g)")),
    "design, gaps": (lambda: panel(dyadic={"u": [WITH_GAPS] * 2}), lambda data: sn.Model(data, "f ~ X(u)")),
    "fixtures": (lambda: model()._design, Fixtures),
    "fixtures, missing ties": (lambda: with_missing_ties()._design, Fixtures),
    "workspace": (lambda: model()._fixtures, Workspace),
    "workspace, tie-based": (lambda: tie_based()._fixtures, Workspace),
    "lone period": (lambda: model()._fixtures, lambda fixtures: lone_period(fixtures, 0)),
}


@pytest.mark.parametrize("name", STEPS)
def test_a_step_runs_with_a_little_more_than_its_peak_and_is_refused_with_less(name, monkeypatch):
    prepare, step = STEPS[name]
    given = prepare()
    step(given)  # compiles and imports

    def run_with(n_bytes):
        def rooms():
            yield memory._Room(n_bytes - tracemalloc.get_traced_memory()[0], "here", counts_unwritten=True)

        monkeypatch.setattr(memory, "_rooms", rooms)
        tracemalloc.start()
        try:
            step(given)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(memory, "_NEGLIGIBLE_BYTES", 0)
    peak = run_with(np.inf)
    run_with(1.15 * peak)
    with pytest.raises((sn.DataError, sn.ModelError), match="needs about .* of memory, and only .* is free here"):
        run_with(0.75 * peak)


UNDER_A_LIMIT = """
import resource, psutil, scipy.sparse
import saomnb as sn

def attempt(work):
    try:
        return work()
    except (sn.DataError, sn.ModelError) as error:
        print(error)

limit = psutil.Process().memory_info().vms + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))
attempt(lambda: sn.Panel({"friend": [scipy.sparse.eye(30_000, k=k) for k in (1, 2)]}))
panel = sn.Panel({"friend": [scipy.sparse.eye(6_000, k=k) for k in (1, 2)]})
attempt(lambda: sn.Model(panel, "friend ~ density"))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_real_limit_is_seen():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    of_panel, of_model = run.stdout.splitlines()
    assert "'friend'" in of_panel and "needs about 2.7 GB" in of_panel and "ulimit -v" in of_panel
    assert "6,000 actors needs about 468 MB" in of_model


MB = 1_000_000
CONTAINERS = {
    "version 2": (
        "0::/",
        {"memory.max": 900 * MB, "memory.current": 700 * MB, "memory.stat": f"anon 5\ninactive_file {300 * MB}"},
    ),
    "version 2, limit on a job above this step": (
        "0::/job/step",
        {"job/memory.max": 600 * MB, "job/memory.current": 100 * MB, "job/step/memory.max": "max"},
    ),
    "version 1, named as on the host": (
        "5:cpu:/other\n4:memory:/docker/abc",
        {
            "memory/memory.limit_in_bytes": 900 * MB,
            "memory/memory.usage_in_bytes": 700 * MB,
            "memory/memory.stat": f"total_active_file {100 * MB}\ntotal_inactive_file {200 * MB}",
        },
    ),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_container_with_500_mb_left(name, tmp_path, monkeypatch):
    own_groups, files = CONTAINERS[name]
    for file, content in (files | {"own": own_groups, "huge pages": "always madvise [never]"}).items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_HUGE_PAGES", tmp_path / "huge pages")
    monkeypatch.setattr(memory, "_free_swap", lambda: 0)

    memory.require_memory(499 * MB, "This", "Do less.")
    assert memory.fits_in_memory(600 * MB, unwritten=200 * MB) == (sys.platform != "win32")
    with pytest.raises(sn.ModelError, match="This needs about 501 MB of memory, and only 500 MB .* container"):
        memory.require_memory(501 * MB, "This", "Do less.")
