"""Simulating one model with the estimates of another."""

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel

pytestmark = pytest.mark.filterwarnings("error::saomnb.ModelWarning")


def model_with(term, age=lambda it: it, distance=lambda it: it, **options):
    village = load_panel("village")
    panel = sn.Panel(
        {"friend": village.networks["friend"]},
        covariates={"age": age(village.covariates["age"] - 14)},
        dyadic={"distance": distance(village.dyadic["distance"])},
    )
    return sn.Model(panel, f"friend ~ density + {term}", **options)


@pytest.mark.parametrize(
    ("term", "change", "options", "named"),
    [
        ("egoX(age)", {"age": lambda it: it + 1}, {}, "mean of age"),
        ("X(distance)", {"distance": lambda it: it + 1}, {}, "mean of distance"),
        ("simX(age)", {"age": lambda it: it * 2}, {"uncentered": ["age"]}, "range of age"),
    ],
)
def test_centering_anew_is_warned_of(term, change, options, named):
    fit = model_with(term, **options).fit(seed=1, progress=False)
    with pytest.warns(sn.ModelWarning, match=named):
        model_with(term, **change, **options).simulate(fit, n=2)
    with pytest.warns(sn.ModelWarning, match=named):
        model_with(term, **change, **options).play(fit, period=1, seed=1)
    assert len(model_with(term, **options).simulate(fit, n=2)) == 2


def test_the_remedy_gives_the_change_its_effect_without_a_warning():
    fit = model_with("egoX(age)", uncentered=["age"]).fit(seed=1, progress=False)
    fit._estimate.theta[-1] = 0.5
    changes = (lambda it: it, lambda it: np.maximum(it, 0) + 1)
    before, after = (model_with("egoX(age)", age=it, uncentered=["age"]).simulate(fit, n=50, seed=1) for it in changes)
    assert after.statistics["friend", "density"].mean() > 1.2 * before.statistics["friend", "density"].mean()


def test_a_missing_wave_is_not_called_a_period_without_change():
    waves = load_panel("village").networks["friend"].waves.astype(float)
    waves[2] = np.nan
    with pytest.warns(sn.ModelWarning, match="Nothing of friend is observed at both ends of period 2"):
        sn.Model(sn.Panel({"friend": waves}), "friend ~ density")
