"""Prediction, attraction, simulation, goodness of fit and charts."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import saomnb as sn
from saomnb.charts.offline import as_svg
from saomnb.latent.analyses.attraction import attraction_table, von_mises
from saomnb.latent.analyses.attributes import Attribute, for_coloring
from saomnb.latent.analyses.kriging import krige
from saomnb.latent.analyses.prediction import next_wave
from saomnb.latent.analyses.scoring import area_under_curve
from saomnb.latent.draws import Draws


def made_up_draws(n_draws=6, n_actors=4):
    rng = np.random.default_rng(1)
    scalars = rng.uniform([0.5, 1, 0.01, 0.005], [1, 2, 0.02, 0.01], (n_draws, 4))
    positions = rng.normal(0, 0.1, (3, n_actors, 2)) + rng.normal(0, 0.04, (n_draws, 3, n_actors, 2))
    trace = np.pad(scalars, [(0, 0), (0, 2)])[None]
    return Draws(trace, 1, positions, rng.dirichlet([9] * n_actors, (n_draws, 1)), scalars)


def test_the_auc_counts_pairs():
    rng = np.random.default_rng(1)
    ties, scores = rng.random(60) < 0.4, rng.integers(5, size=60)
    expected = stats.mannwhitneyu(scores[ties], scores[~ties]).statistic / ties.sum() / (~ties).sum()
    assert area_under_curve(ties, scores) == pytest.approx(expected)


def test_the_weighted_prediction_is_the_papers_equation_7():
    draws, (i, j) = made_up_draws(), (1, 3)
    expected = draws.positions[:, -1].mean(axis=0)
    distance, weights, chances = np.linalg.norm(expected[i] - expected[j]), [], []
    for x, (radii,), (beta_in, beta_out, _, sigma2) in zip(draws.positions, draws.radii, draws.scalars, strict=True):
        weights.append(stats.norm.pdf(expected[[i, j]], x[-1, [i, j]], sigma2**0.5).prod())
        chances.append(special.expit(beta_in * (1 - distance / radii[j]) + beta_out * (1 - distance / radii[i])))
    assert next_wave(draws, "weighted", False, None)[i, j] == pytest.approx(np.average(chances, weights=weights))


def test_predictions_beat_averaging(truth, latent):
    following = truth.panel.networks["network"].waves[5]
    following[3] = np.nan
    table = latent.score_prediction(following)
    assert table["mse"].idxmax() == table["auc"].idxmin() == "averaging" and (table["pairs"] == 39 * 39).all()
    predicted, known = latent.predict(), ~np.isnan(following) & ~np.eye(40, dtype=bool)
    assert table["mse"]["weighted"] == pytest.approx(np.mean((predicted - following)[known] ** 2))
    assert table["sensitivity"]["weighted"] == pytest.approx(np.mean(predicted[following == 1] > 0.5))
    assert (predicted[6, 7], predicted[7, 8]) == (0, 1) and not predicted.diagonal().any()
    assert latent.predict_positions()[["x1", "x2"]].to_numpy() == pytest.approx(latent.positions[-1])


def test_the_next_wave_is_matched_by_id(truth, latent):
    waves, actors = truth.panel.networks["network"].waves, latent.model.panel.actors
    expected = latent.score_prediction(waves[5])
    assert latent.score_prediction(pd.DataFrame(waves[5], actors, actors).iloc[::-1]).equals(expected)
    assert latent.score_prediction(sn.Panel({"friend": waves[:, ::-1, ::-1]}, actors=actors[::-1])).equals(expected)
    with pytest.raises(sn.DataError, match="next wave"):
        latent.score_prediction(np.zeros((3, 3)))
    with pytest.raises(sn.ModelError, match="wave 6"):
        latent.score_prediction(latent.model.panel)


def test_missing_ties_get_probabilities(truth, latent):
    table, actors = latent.missing_ties(), latent.model.panel.actors
    assert len(table) == 39 and set(table["wave"]) == {3} and set(table["ego"]) == {actors[5]}
    hidden = np.delete(truth.panel.networks["network"].waves[2, 5], 5)
    assert area_under_curve(hidden > 0, table["probability"].to_numpy()) > 0.8
    assert np.isnan(latent.probabilities()[:2, 9]).all() and latent.distances_moved().iloc[9].isna().sum() == 2


def test_the_probability_of_attraction_matches_numerical_integration():
    draws, (i, j), present = made_up_draws(), (2, 0), np.ones((3, 4), bool)

    def ratio(strength, x, sigma2):
        aims = x[1:, j] - x[:-1, i]
        steps, drift = np.diff(x[:, i], axis=0), strength * aims / np.linalg.norm(aims, axis=1, keepdims=True)
        return np.exp(((steps**2).sum() - ((steps - drift) ** 2).sum()) / 2 / sigma2) * stats.expon.pdf(
            strength, 0, 0.2
        )

    pairs = zip(draws.positions, draws.scalars[:, 3], strict=True)
    odds = 0.3 / 0.7 * np.mean([integrate.quad(ratio, 0, 2, it)[0] for it in pairs])
    table = attraction_table(draws, present, pd.RangeIndex(4), None, 0.3, 0.2, False).set_index(["ego", "alter"])
    assert table["probability"][i, j] == pytest.approx(odds / (1 + odds))


def test_planted_attraction_is_found(latent):
    actors, table = latent.model.panel.actors, latent.attraction()
    assert len(table) == 40 * 39 and table["ego"][0] == actors[0]
    own = latent.attraction(actors[0])
    assert own.equals(table[table["ego"] == actors[0]].reset_index(drop=True))
    planted = latent.attraction(actors[0], require_reach=False).set_index("alter").loc[actors[1]]
    assert planted["probability"] > 0.9 and 0.005 < planted["strength"] < 0.02
    assert not table.loc[~table["within_reach"], "probability"].any()
    rings, x = von_mises(latent._draws.mean, latent.observed, 0, 1), latent.positions
    assert rings["direction"][1] == pytest.approx(np.arctan2(*(x[1, 1] - x[0, 0])[::-1]))


def test_simulated_steps_and_ties_follow_the_model():
    made = sn.LatentSpace.simulate(200, 6, sigma2=1e-6, attraction={(0, 1): 0.002, (1, 2): 0.002}, seed=1)
    assert np.diff(made.positions[:, 2:], axis=0).std() == pytest.approx(1e-3, rel=0.06)
    distances = np.linalg.norm(made.positions[:, :, None] - made.positions[:, None], axis=3)
    chances = special.expit(3 - distances * (1 / made.radii + 2 / made.radii[:, None])) * (1 - np.eye(200))
    residuals = (made.panel.networks["network"].waves - chances).sum(axis=(0, 2))
    assert np.mean(residuals**2 / (chances * (1 - chances)).sum(axis=(0, 2))) == pytest.approx(1, abs=0.35)
    x = sn.LatentSpace.simulate(3, 2, sigma2=1e-20, attraction={(0, 1): 0.1, (1, 2): 0.2}, seed=1).positions
    aim = x[1, 1] - x[0, 0]
    assert x[1, 0] - x[0, 0] == pytest.approx(0.1 * aim / np.linalg.norm(aim), abs=1e-8)


def test_a_fit_simulates_with_its_own_attraction(latent):
    made = latent.simulate(3, attraction=latent.attraction().head(2), seed=1)
    assert made.panel.actors.equals(latent.model.panel.actors) and made.panel.n_waves == 3 and len(made.attraction) == 2
    with pytest.raises(sn.ModelError, match="no actor 'zz'"):
        latent.simulate(attraction={("zz", "yy"): 1})


def test_goodness_of_fit_tells_a_wrong_model(latent):
    assert latent.gof(["outdegree", "triad_census"], n=100).table["p"].min() > 0.01
    ties = np.triu(np.random.default_rng(1).random((2, 30, 30)) < 0.15, 1)
    with pytest.warns(sn.ConvergenceWarning):
        mutual = sn.LatentSpace(sn.Panel({"x": ties + ties.transpose(0, 2, 1)})).fit(
            50, chains=1, seed=1, progress=False
        )
        assert mutual.gof("triad_census", n=100).p < 0.01


def test_kriging_recovers_a_smooth_surface_from_noise():
    rng = np.random.default_rng(1)
    points, targets = rng.random((300, 2)), rng.uniform(0.1, 0.9, (50, 2))
    smooth = [np.sin(4 * it[:, 0]) + it[:, 1] for it in (points, targets)]
    assert np.std(krige(points, rng.normal(smooth[0], 0.2), targets) - smooth[1]) < 0.1
    assert krige(points, np.full(300, 7.0), targets) == pytest.approx(7)


def test_charts_draw_with_names_as_text(latent):
    actors = latent.model.panel.actors
    charts = [latent.plot("team"), latent.plot_attraction(actors[0]), latent.plot_distances()]
    charts.append(latent.plot_surface(pd.Series(np.arange(40.0), actors, name="rank"), wave=2, color="team"))
    pictures = [as_svg(chart) for chart in charts]
    assert "&lt;b&gt;p3&lt;/b&gt;" in pictures[0] and "blue" in pictures[0] and "rank" in pictures[3]
    assert not any("<b>" in it or "NaN" in it for it in pictures) and "<b>" not in latent._repr_html_()
    for call in (lambda: latent.plot("taem"), lambda: latent.plot([1, 2]), lambda: latent.plot_attraction("nobody")):
        with pytest.raises(sn.ModelError):
            call()


def test_the_auc_of_a_fit_is_that_of_all_known_pairs(latent):
    observed = latent._observed
    scores = np.array([latent._draws.mean.expected_at(wave, False) for wave in range(5)])
    assert latent.auc == area_under_curve(observed.values[observed.known] > 0, scores[observed.known])


@pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
def test_a_prediction_is_never_scored_on_a_wave_that_was_fitted(truth):
    waves = truth.panel.networks["network"].waves
    middle = sn.LatentSpace(sn.Panel({"network": waves[1:4]})).fit(20, burn_in=50, chains=1, seed=1, progress=False)
    assert middle.score_prediction(truth.panel).equals(middle.score_prediction(waves[4]))
    with pytest.raises(sn.ModelError, match="waves 2 to 4, so none is left"):
        middle.score_prediction(sn.Panel({"network": waves[:4]}))
    with pytest.warns(sn.DataWarning, match="a guess that its wave 4"):
        middle.score_prediction(sn.Panel({"network": waves[::-1]}))
    waves[4] *= 3
    with pytest.raises(sn.DataError, match="values up to 3 at wave 5"):
        middle.score_prediction(sn.Panel({"network": sn.Network(waves, "valued")}))


@pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
def test_actors_whom_the_ties_do_not_place_are_named(truth, latent):
    waves = truth.panel.networks["network"].waves
    waves[:, 3] = waves[:, :, 3] = 0
    waves[:, 4] = waves[:, :, 4] = np.nan
    fit = sn.LatentSpace(sn.Panel({"x": waves})).fit(300, chains=2, seed=1, progress=False)
    assert {"3", "4"} <= set(fit._unplaced()) and len(fit._unplaced()) < 5
    assert "do not say where these actors are: 3, 4" in repr(fit)
    assert "do not say where these actors are: 3" in as_svg(fit.plot())


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_surface_does_not_depend_on_the_unit(unit):
    rng = np.random.default_rng(1)
    points = rng.random((60, 2))
    values = rng.normal(np.sin(4 * points[:, 0]), 0.2)
    assert krige(points, unit * values, points) / unit == pytest.approx(krige(points, values, points))


def test_two_groups_with_nearly_equal_codes_keep_two_colors():
    codes = Attribute("school", np.array([[1_000_001.0, 1_000_002.0]]), None)
    assert len(set(for_coloring(codes).labels)) == 2


@pytest.mark.parametrize("link", ["logit", "log"])
@pytest.mark.parametrize(
    ("argument", "named"),
    [({"beta_in": 1e308}, "beta_in"), ({"beta_out": -1e308}, "beta_out"), ({"attraction": {(0, 1): 1e200}}, "0 to 1")],
)
def test_values_that_would_overflow_are_refused(argument, named, link):
    with pytest.raises(sn.ModelError, match=named):
        sn.LatentSpace.simulate(10, 3, link=link, seed=1, **argument)


def test_radii_with_repeated_ids_are_not_taken_in_silence():
    with pytest.warns(sn.ModelWarning, match="IDs repeat"):
        sn.LatentSpace.simulate(3, 2, radii=pd.Series([1, 2, 3], [2, 2, 0]), seed=1)
