"""Saved models and fits, and checkpoints."""

import pandas as pd
import pytest

import saomnb as sn
from saomnb.effects.declaration import REGISTRY
from saomnb.storage import Checkpoint

FORMULA = "friend ~ density + recip"
QUIET = {"progress": False, "threads": 1, "seed": 1}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.saom"


@pytest.fixture(scope="module")
def model():
    return sn.Model(sn.datasets.load("village"), FORMULA, max_degree={"friend": 25})


@pytest.fixture(scope="module")
def fit(model):
    return model.fit(**QUIET)


def test_a_loaded_fit_is_displayed_tested_and_continued(fit, path):
    fit.save(path)
    loaded = sn.load(path)
    assert (repr(loaded), loaded._repr_html_()) == (repr(fit), fit._repr_html_())
    pd.testing.assert_frame_equal(loaded.covariance, fit.covariance)
    assert repr(loaded.model) == repr(fit.model)
    tests = [it.score_test("friend ~ cycle3", **QUIET).chi2 for it in (loaded, fit)]
    assert tests[0] == tests[1]
    continued = [it.model.fit(start=it, **QUIET).table for it in (loaded, fit)]
    pd.testing.assert_frame_equal(*continued)


def test_a_model_keeps_its_groups_and_options(model, path):
    groups = sn.Model({7: model.panel, "b": model.panel}, FORMULA, fixed={("friend", "recip"): 1.0}, stay=False)
    groups.save(path)
    loaded = sn.load(path)
    assert list(loaded.panel) == [7, "b"] and loaded._design.options == groups._design.options


def test_a_fit_shows_its_tables_without_its_effect(fit, path, monkeypatch):
    monkeypatch.setitem(REGISTRY, "mine", REGISTRY["recip"])
    own = sn.Model(fit.model.panel, "friend ~ density + mine").fit(**QUIET)
    own.save(path)
    monkeypatch.delitem(REGISTRY, "mine")
    sn.load(path).save(path)
    loaded = sn.load(path)
    assert repr(loaded) == repr(own)
    with pytest.raises(sn.ModelError, match="mine.*run the cell that defines"):
        _ = loaded.model
    assert fit.model.fit(start=loaded, **QUIET).converged
    monkeypatch.setitem(REGISTRY, "mine", REGISTRY["cycle3"])
    with pytest.warns(sn.ModelWarning, match="statistic of mine is not what it was"):
        _ = loaded.model


def test_a_run_that_dies_is_resumed_from_its_checkpoint(model, fit, path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "interval", 0.0)

    def die(_):
        if path.exists():
            raise SystemExit

    with pytest.raises(SystemExit):
        model.fit(checkpoint=path, **QUIET | {"progress": die})
    so_far = sn.load(path)
    assert so_far.interrupted
    resumed = model.fit(checkpoint=path, **QUIET)
    pd.testing.assert_frame_equal(resumed.table, model.fit(start=so_far, **QUIET).table)
    assert resumed.converged and repr(sn.load(path)) == repr(resumed)


def test_a_checkpoint_overwrites_nothing_else(model, path):
    model.panel.save(path)
    with pytest.raises(sn.ModelError, match="something other than a fit"):
        model.fit(checkpoint=path, **QUIET)
    assert isinstance(sn.load(path), sn.Panel)
    with pytest.raises(sn.DataError, match="does not exist"):
        model.fit(checkpoint=path / "run.saom", **QUIET)
