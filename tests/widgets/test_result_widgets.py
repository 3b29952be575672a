import json
import subprocess
import sys
import threading

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

import saomnb as sn
from lab_server import wait_for
from saomnb.widgets import ConvergencePlot, DataLoader, EffectsPicker, GofPanel, MetaPanel, NetworkPlayer
from widgets.clicking import NASTY, QUOTED, control, label_of, page, run_code, send, text, use


@pytest.fixture(scope="module")
def schools(fit):
    runs = fit.model.simulate(fit, n=5, seed=1)
    panels = [sn.Panel({"friend": runs.panel(run, chained=True).networks["friend"]}) for run in range(5)]
    return dict(zip(["north", "south", "east", NASTY, QUOTED], panels, strict=True))


@pytest.fixture(scope="module")
def school_fits(schools):
    return sn.Model(schools, "friend ~ density + recip").fit_groups(seed=1, progress=False)


def test_a_script_s_progress_bar_does_not_import_anywidget():
    code = "import sys; from saomnb.widgets.progress import listeners, terminal; sys.exit('anywidget' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_notebook_that_is_run_without_a_browser_keeps_the_result():
    cell = "import saomnb as sn\nsn.widgets.EffectsPicker(sn.datasets.load('village'), run=True)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    exported, _ = HTMLExporter().from_notebook_node(NotebookClient(notebook, store_widget_state=False).execute())
    assert 'data-state="done" data-still="EffectsPicker"' in exported and "Model 1" in exported


def test_a_stopped_fit_continues_from_where_it_was_and_its_code_repeats_that(fit):
    plot = ConvergencePlot(fit.model, n_simulations=1_000_000)
    use(plot, "Start", wait=False)
    wait_for(lambda: "Phase 3" in plot._progress, "the last phase")
    use(plot, "Stop")
    assert plot.value.interrupted and "not estimates yet" in text(plot)
    stopped_at = plot.value.theta["friend", "recip"]
    del plot._options["n_simulations"]
    use(plot, "Continue")
    assert plot.value.converged and plot.value.message in text(plot) and f"{stopped_at:.3g}" in plot.code
    assert run_code(plot, model=fit.model)["fit"].table.equals(plot.value.table)


def test_continuing_with_the_same_settings_keeps_the_runs(fit):
    plot = ConvergencePlot(fit.model, n_simulations=20_000)
    use(plot, "Start", wait=False)
    wait_for(lambda: "Phase 3" in plot._progress, "the last phase")
    use(plot, "Stop")
    assert plot.value.interrupted
    use(plot, "Continue")
    assert plot.value.converged and "start=" not in plot.code and "stopped" not in plot.code
    assert run_code(plot, model=fit.model)["fit"].table.equals(plot.value.table)


def test_a_fit_that_fails_shows_why_and_closing_ends_a_running_one(fit):
    plot = ConvergencePlot(fit.model, run=True, method="gmom")
    assert plot.value is None and "extra statistic" in plot.error
    plot = ConvergencePlot(fit.model, n_simulations=1_000_000)
    use(plot, "Start", wait=False)
    plot.close()
    wait_for(lambda: not any(it.name.startswith("saomnb") for it in threading.enumerate()), "the threads to end")


def test_goodness_of_fit_is_the_library_s(fit):
    panel = GofPanel(fit, "indegree", n=200, time_test=True)
    assert panel.value.p == fit.gof("indegree", n=200).p and f"{fit.time_test().chi2:.2f}" in text(panel)
    use(panel, "Statistic", "Triad census")
    use(panel, "Period", "Period 2")
    assert panel.value.table.equals(fit.gof("triad_census", period=2, n=200).table)
    assert run_code(panel, fit=fit)["gof"].table.equals(panel.value.table)
    assert ("Poor fit" in text(panel)) == (panel.value.p < 0.05)


def test_a_chain_follows_its_source_and_shows_nothing_stale(village):
    picker = EffectsPicker(sn.Panel({"friend": village.networks["friend"]}), run=True)
    plot, gof = ConvergencePlot(picker, run=True), GofPanel(picker, "triad_census", n=200, suggest=True)
    first = gof.value
    assert plot.value.model is picker.value
    use(gof, label_of(page(gof).select_one("[data-action='add']")))
    assert len(picker.value.parameters) == 5 and gof.value is plot.value is None and "Waiting for a fit" in text(gof)
    use(picker, "Fit")
    assert gof.wait().mahalanobis < first.mahalanobis
    assert run_code(gof, panel=picker.value.panel)["gof"].table.equals(gof.value.table)


def test_a_search_by_a_click_is_not_repeated_for_the_next_fit(village):
    picker = EffectsPicker(sn.Panel({"friend": village.networks["friend"]}), run=True)
    gof = GofPanel(picker, "outdegree", n=100)
    gof.wait()
    use(gof, "Find effects that might mend this")
    gof.wait()
    assert "Expected distance" in text(gof)
    use(picker, "Transitive triplets: transTrip")
    use(picker, "Fit")
    assert gof.wait() is not None and "Expected distance" not in text(gof)


def test_a_meta_analysis_from_groups_with_one_left_out_and_a_moderator(schools, school_fits):
    budget = dict(zip(schools, [1, 4, 2, 8, 5], strict=True))
    panel = MetaPanel(schools, "friend ~ density + recip", moderators={"budget": budget})
    assert panel.value.table.equals(sn.meta_analysis(school_fits).table)
    use(panel, QUOTED)
    use(panel, "Effect", "recip")
    use(panel, "Estimator", "Two-step")
    use(panel, "Moderator", "budget")
    expected = sn.meta_analysis({it: school_fits[it] for it in list(schools)[:4]}, method="two_step")
    assert panel.value.table.equals(expected.table) and f"{expected.table.loc['recip', 'estimate']:.3f}" in text(panel)
    again = run_code(panel, panels=schools)
    assert again["meta"].table.equals(expected.table) and again["regression"].table.equals(panel.regression.table)
    assert not page(panel).select("img") and NASTY in [it.text for it in page(panel).select("svg text")]


def test_too_few_groups_is_an_error_in_place_that_a_click_mends(school_fits):
    fits = list(school_fits.values())[:3]
    panel = MetaPanel(fits, leave_out=[1])
    assert run_code(panel, fits=fits)["meta"].table.equals(panel.value.table)
    use(panel, "2")
    assert "at least two groups" in panel.error and panel.value is None and panel.code == ""
    use(panel, "1")
    assert list(panel.value.estimates.index) == [1, 3]


def test_a_slider_changes_the_simulation_and_the_code_repeats_it(fit):
    player = NetworkPlayer(fit, color="sex", period=2)
    before = player.value
    use(player, "density", -3.0)
    assert player.value.state("friend", len(player.value)).sum() < before.state("friend", len(before)).sum()
    assert run_code(player, fit=fit)["playback"].steps.equals(player.value.steps)
    send(player, "seek", 7)
    assert f"{player.value.options(7)['probability'].max():.1%}" in text(player)
    use(player, "Reset parameters")
    assert player.value.steps.equals(before.steps)


@pytest.mark.parametrize("formula", ["friend ~ density", "allies ~ density", "clubs ~ density"])
def test_the_picture_ends_where_the_simulation_does(village, formula):
    model, name = sn.Model(village, formula, "drink ~ linear"), formula.split()[0]
    player = NetworkPlayer(model, dict(zip(model.parameters, [3, 3, -1, 2, 2, 0.1], strict=True)))
    playback = player.value
    scene, end = json.loads(player._scene), playback.state(name, len(playback))
    ties, colors = set(map(tuple, scene["ties"])), scene["colors"]
    for ego, toggled, shift, _ in scene["steps"]:
        ties ^= set(map(tuple, toggled))
        colors[ego] += shift
    expected = np.argwhere(np.triu(end) if name == "allies" else end) + [0, 30 * (name == "clubs")]
    assert ties == set(map(tuple, expected.tolist()))
    assert (np.add(colors, 1) == playback.state("drink", len(playback))).all()
    assert run_code(player, model=model)["playback"].steps.equals(playback.steps)


def test_the_player_shows_the_waves_of_what_it_cannot_play(village, fit):
    player = NetworkPlayer(sn.Model(village, *fit.model.formulas, choice="probit"), fit)
    assert player.value is None and 'friend has choice="probit"' in text(player)
    player = NetworkPlayer(village)
    places = json.loads(player.wait() or player._scene)["places"]
    use(player, "Wave 3")
    scene = json.loads(player._scene)
    assert (len(scene["ties"]), len(scene["earlier"]), scene["places"]) == (169, 146, places)


def test_names_stay_text_and_every_control_has_a_label(village):
    ids = [f"{NASTY}{number}" for number in range(30)]
    panel = sn.Panel({NASTY: village.networks["friend"].waves}, {}, {QUOTED: village.covariates["age"]}, actors=ids)
    picker = EffectsPicker(panel)
    use(picker, f"egoX(`{QUOTED}`)")
    use(picker, f"Fix egoX(`{QUOTED}`) at", 0.1)
    use(picker, "Fit")
    followers = [ConvergencePlot(picker, run=True), GofPanel(picker, n=200), NetworkPlayer(picker, color=QUOTED)]
    for widget in [picker, *followers]:
        assert widget.wait() is not None and NASTY in text(widget)
        assert "<img" not in widget._markup + widget._progress + widget._still()["text/html"]
        assert all(label_of(it).strip() for it in page(widget).select("button, select, input, textarea"))
        assert run_code(widget, panel=panel)["model"].formulas == picker.value.formulas
    assert control(picker, f"egoX(`{QUOTED}`)").has_attr("checked")


@pytest.mark.parametrize("kind", [EffectsPicker, ConvergencePlot, GofPanel, MetaPanel, NetworkPlayer])
def test_the_wrong_input_is_refused_in_words(kind):
    with pytest.raises(sn.ModelError, match="(?i)panel|model|fit"):
        kind("village")


def test_wrong_names_are_refused_with_the_right_ones(fit, school_fits):
    with pytest.raises(sn.ModelError, match="outdegree"):
        GofPanel(fit, "outdegre")
    with pytest.raises(sn.ModelError, match="Did you mean sex"):
        NetworkPlayer(fit, color="Sex")
    with pytest.raises(sn.ModelError, match="Did you mean north"):
        MetaPanel(school_fits, leave_out="nort")
    assert "no file" in DataLoader("nothing.csv").error
