"""A file of every format opens in every release. If this fails, mend the code: users have such files too."""

from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import saomnb as sn


@pytest.fixture(scope="module")
def saved():
    return sn.load(Path(__file__).with_name("format-1.saom"))


def test_the_panel(saved):
    panel = saved["results"]["panel"]
    assert list(panel.actors) == ["007", "b", "c"]
    waves = [[[0, 1, 0], [0, 0, np.nan], [0, 0, 0]], [[0, 0, 0], [0, 0, 0], [10, 1, 0]]]
    np.testing.assert_array_equal(panel.networks["friend"].waves, waves)
    assert (panel.covariates["sex"].tolist(), panel.categories["sex"]) == ([0, 1, 0], ("f", "m"))
    assert panel.composition[1] == ((1.5, 2),) and "separated by semicolons" in repr(panel)


def test_every_result_has_its_figures_and_shows_itself(saved):
    assert len(saved["figures"]) == 9
    for name, (path, expected) in saved["figures"].items():
        result = saved["results"][name]
        np.testing.assert_allclose(attrgetter(path)(result), expected, err_msg=name)
        assert repr(result) and result._repr_html_()


@pytest.mark.filterwarnings("error")
def test_the_model_means_the_same_and_can_be_continued(saved):
    fit = saved["results"]["fit"]
    again = fit.model.fit(start=fit, seed=1, threads=1, progress=False)
    assert again.table["fixed"].tolist() == [False, False, False, False, True]
    assert ((again.theta - fit.theta).abs() <= fit.table["se"].fillna(0)).all()
