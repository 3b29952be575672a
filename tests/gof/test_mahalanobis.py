"""The level and the power of the test of goodness of fit, and what its result shows."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import saomnb as sn
from fitted import QUIET, simple_fit
from saomnb.gof.from_arrays import compare_statistics
from saomnb.gof.mahalanobis import mahalanobis_test


def p_of_each(points):
    """Each point in turn plays the data. Under the model all are equally likely to, so this gives the exact level."""
    return np.array([mahalanobis_test(point, np.delete(points, at, axis=0)).p for at, point in enumerate(points)])


def distance_from(point, others):
    gap = point - others.mean(axis=0)
    return gap @ np.linalg.solve(np.cov(others.T), gap)


def shown(result):
    return " ".join(repr(result).split())


def test_p_is_the_rank_among_distances_from_the_rest():
    points = np.random.default_rng(1).exponential(size=(31, 8))
    distances = np.array([distance_from(point, np.delete(points, at, axis=0)) for at, point in enumerate(points)])
    assert p_of_each(points) == pytest.approx([(distances >= it).mean() for it in distances])


@pytest.mark.parametrize(("n", "n_statistics"), [(20, 3), (20, 16), (20, 40), (50, 16), (200, 16)])
def test_p_is_uniform_for_any_number_of_runs(n, n_statistics):
    points = np.random.default_rng(2).normal(size=(n + 1, n_statistics))
    assert np.sort(p_of_each(points)) == pytest.approx(np.arange(1, n + 2) / (n + 1))


def test_ties_count_for_the_model():
    points = np.repeat([0.0, 1, 2, 5], [10, 20, 8, 3])[:, None]
    assert p_of_each(points) == pytest.approx(np.repeat([13, 41, 21, 3], [10, 20, 8, 3]) / 41)
    assert mahalanobis_test(np.ones(2), np.ones((20, 2))).p == 1


def with_rare_statistics(n_points, n_rare):
    """Three common statistics, and some that only one point has; the last points are those."""
    common = np.random.default_rng(3).normal(size=(n_points, 3))
    return np.c_[common, np.eye(n_points)[:, -n_rare:]]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("n_rare", [1, 2, 3])
def test_rare_statistics_keep_the_level_and_hide_no_gross_misfit(n_rare, cumulative):
    points = with_rare_statistics(61, n_rare)
    misfit = np.r_[10.0, np.zeros(2 + n_rare)]
    if cumulative:
        points, misfit = points.cumsum(axis=1), misfit.cumsum()
    assert (p_of_each(points) < 0.05).sum() == 3
    assert mahalanobis_test(misfit, points[1:]).p == 1 / 61


def test_a_gross_run_ranks_before_rare_data_as_gross_data_would_before_rare_runs():
    points = with_rare_statistics(41, 2)
    points[0, 0] = 12.0
    assert 41 * np.sort(p_of_each(points.cumsum(axis=1)))[:4] == pytest.approx([1, 3, 3, 4])


def test_data_outside_the_space_of_the_runs_fit_poorly_though_some_run_is_too():
    points = with_rare_statistics(200, 2)
    assert mahalanobis_test(points.cumsum(axis=1)[-1], points.cumsum(axis=1)[:-1]).p == 2 / 200
    result = compare_statistics(points[-1], points[:-1])
    assert result.p == 0 and "1 of the simulations also differ" in shown(result)


def test_a_wrong_model_is_rejected_from_few_runs():
    fit = simple_fit()
    without_closure = fit.model._variant("friend ~ density + recip", fixed={"recip": 0}).fit(seed=1, **QUIET)
    assert without_closure.gof("triad_census", n=40, **QUIET).p < 0.05


def test_an_older_result_keeps_its_p_also_when_saved_again(tmp_path):
    saved = sn.load(Path(__file__).parents[1] / "storage" / "format-1.saom")
    old, (_, p) = saved["results"]["gof"], saved["figures"]["gof"]
    new = dataclasses.replace(old, ranks_data_among_runs=True)
    sn.save([old, new], tmp_path / "again.saom")
    old_again, new_again = sn.load(tmp_path / "again.saom")
    assert old.p == old_again.p == p != new.p == new_again.p
    assert old_again.by_period.equals(old.by_period) and old.mahalanobis == new.mahalanobis
    assert "earlier version" in shown(old_again) and "earlier version" not in shown(new_again)


def ties_and_pairs(unit):
    return lambda x: {"ties": x.sum() * unit, "mutual": (x * x.T).sum(), "actors": len(x) * unit}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e200, 1e-200])
def test_the_unit_of_a_statistic_makes_no_difference(unit):
    plain, scaled = (simple_fit().gof(ties_and_pairs(it), n=50, **QUIET) for it in (1, unit))
    assert (scaled.p, scaled.mahalanobis) == pytest.approx((plain.p, plain.mahalanobis))
    assert scaled.by_period.to_numpy() == pytest.approx(plain.by_period.to_numpy())
    assert (scaled.table.loc["ties"] / ([unit] * 5 + [1])).tolist() == pytest.approx(plain.table.loc["ties"].tolist())
    for standardize in (None, False):
        json.dumps(scaled.plot(standardize).to_dict(), allow_nan=False)
    options = {"effects": "cycle3", "n": 100, **QUIET}
    forecasts = [simple_fit().suggest(ties_and_pairs(it), **options).table["mahalanobis"].item() for it in (1, unit)]
    assert forecasts[1] == pytest.approx(forecasts[0])


@pytest.mark.filterwarnings("error")
def test_data_of_another_magnitude_fit_poorly_and_an_overflow_is_refused():
    runs = np.random.default_rng(4).normal(size=(50, 2))
    assert compare_statistics([1e200, 1e200], runs * 1e-200).p < 0.02
    with pytest.raises(sn.ModelError, match="too large to sum"):
        simple_fit().gof(lambda x: 1e308, n=20, **QUIET)


def test_every_display_says_that_periods_are_summed():
    fit = simple_fit()
    result = fit.gof(np.mean, n=20, **QUIET)
    together = fit.gof([np.mean, "indegree"], n=20, **QUIET)
    for text in (shown(result), result._repr_html_(), result.plot(True).to_json(), shown(together)):
        assert "summed over 2 periods" in text
    assert "summed" not in shown(fit.gof(np.mean, period=2, n=20, **QUIET))
