"""A file of the first release opens whole. If this fails, mend the code: users have such files too."""

import json
import shutil
import zipfile

import numpy as np
import pytest

import saomnb as sn
from promises.cases import FOLDER, QUIET, UNFINISHED, mutual
from promises.figures import differences, figures_of, networks_of
from saomnb.effects.declaration import REGISTRY

FIGURES = json.loads((FOLDER / "figures.json").read_text(encoding="utf-8"))
NETWORKS = json.loads((FOLDER / "networks.json").read_text(encoding="utf-8"))
N_RELEASED_KINDS = 32


@pytest.fixture(scope="module")
def saved():
    unfinished = {name: sn.load(FOLDER / f"{name}.saom") for name in UNFINISHED}
    return sn.load(FOLDER / "results.saom") | sn.load(FOLDER / "simulations.saom") | unfinished


def test_the_files_hold_every_kind():
    kinds = set()
    for path in FOLDER.glob("*.saom"):
        with zipfile.ZipFile(path) as archive:
            kinds |= {entry["kind"] for entry in json.loads(archive.read("saomnb.json"))["objects"]}
    assert len(kinds) == N_RELEASED_KINDS


@pytest.mark.parametrize("name", FIGURES)
def test_a_result_keeps_its_figures_and_shows_itself(saved, name):
    assert differences(FIGURES[name], figures_of(saved[name]), name) == []
    assert repr(saved[name]) and saved[name]._repr_html_()


@pytest.mark.filterwarnings("ignore:.*without their networks")  # those with an effect that is not defined
def test_the_figures_outlast_saving_again(saved, tmp_path):
    sn.save(saved, tmp_path / "again.saom")
    assert differences(FIGURES, figures_of(sn.load(tmp_path / "again.saom"))) == []


@pytest.mark.parametrize("name", NETWORKS)
def test_simulations_give_the_same_networks(name, monkeypatch):
    if name == "own effect":
        monkeypatch.setitem(REGISTRY, "mutual", [])  # so that it is forgotten afterwards
        sn.effect(mutual)
    simulations = sn.load(FOLDER / "simulations.saom")[name]
    assert differences(NETWORKS[name], networks_of(simulations, name != "conditional"), name) == []


@pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")  # the chains are short
@pytest.mark.filterwarnings("error::saomnb.ModelWarning", "error::saomnb.DataWarning")
@pytest.mark.parametrize("route", ["start", "checkpoint"])
@pytest.mark.parametrize("name", UNFINISHED)
def test_an_interrupted_fit_goes_on(name, route, tmp_path):
    make, arguments = UNFINISHED[name]
    path = shutil.copy(FOLDER / f"{name}.saom", tmp_path)
    earlier = sn.load(path)
    assert earlier.interrupted
    if route == "start":
        fit = earlier.model.fit(**arguments, **QUIET, start=earlier)
    else:  # the cell that was interrupted runs again
        fit = make().fit(**arguments, **QUIET, checkpoint=path)
        assert differences(figures_of(fit.table), figures_of(sn.load(path).table)) == []
    assert not fit.interrupted
    if hasattr(earlier, "draws"):
        assert 0 < len(earlier.draws) < len(fit.draws)
        np.testing.assert_array_equal(fit.draws.loc[earlier.draws.index], earlier.draws)
    else:
        assert fit.converged


@pytest.mark.filterwarnings("error::saomnb.ModelWarning")
@pytest.mark.parametrize("name", ["fit", "likelihood fit"])
def test_a_finished_fit_serves_as_a_start_and_as_a_checkpoint(saved, name, tmp_path):
    earlier = saved[name]
    earlier.save(tmp_path / "run.saom")
    for route in ({"start": earlier}, {"checkpoint": tmp_path / "run.saom"}):
        fit = earlier.model.fit(earlier.method, **QUIET, **route)
        assert fit.converged and ((fit.theta - earlier.theta).abs() < earlier.table["se"]).all()
