import pytest

import saomnb as sn


def test_the_last_picture_shows_the_figures_of_the_table():
    events = []
    model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip + transTrip")
    fit = model.fit(seed=1, progress=events.append)
    last = events[-1]
    rows = fit.table.loc["friend"].loc[list(last.labels)]
    assert last.values == pytest.approx(rows["estimate"].tolist())
    assert last.ratios == pytest.approx(rows["convergence_t"].tolist())
    assert last.overall_ratio == pytest.approx(fit.max_convergence_ratio)
