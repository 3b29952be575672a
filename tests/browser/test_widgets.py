"""The widgets as a student uses them. Each test has a kernel of its own, so they are few and long."""

import re

import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from lab_server import wait_for
from widgets.clicking import NASTY, write_study

pytestmark = pytest.mark.browser

SAME_BY_CODE = """
def again(widget, name):
    variables = dict(globals())
    exec(widget.code, variables)
    return variables[name]
"""


def click(widget, name):
    widget.get_by_role("button", name=name, exact=True).click()


def expect_state(widget, state):
    expect(widget).to_have_attribute("data-state", state)


def test_from_spreadsheets_to_a_checked_model(lab, tmp_path):
    lab.new_notebook(
        "import saomnb as sn\nloader = sn.widgets.DataLoader()\nloader",
        "picker = sn.widgets.EffectsPicker(loader)\npicker",
        "gof = sn.widgets.GofPanel(picker, n=300)\ngof",
        "other = sn.widgets.EffectsPicker(loader)\nother",
        SAME_BY_CODE + "if gof.value:\n"
        "    assert (again(loader, 'panel').networks['friend'].waves == loader.value.networks['friend'].waves).all()\n"
        "    assert again(picker, 'fit').table.equals(picker.fit.table)\n"
        "    assert again(gof, 'gof').table.equals(gof.value.table)\n"
        "    print('Same', gof.value.p)",
    )
    lab.start_all()
    lab.wait_until_run(4)
    loader, picker, gof = (lab.widget(it) for it in ("DataLoader", "EffectsPicker", "GofPanel"))
    paths = write_study(tmp_path)
    paths[3].write_text(paths[3].read_text().replace("age", NASTY))
    with lab.page.expect_file_chooser() as chooser:
        click(loader, "Choose files")
    chooser.value.set_files(paths[::-1])
    expect(loader).to_contain_text("Ready: 30 actors, 3 waves")
    expect(loader.get_by_role("img", name="Wave 3: 169 ties")).to_be_visible()
    codes = loader.get_by_role("group", name="Network friend").get_by_label("Missing codes")
    codes.press_sequentially("9")
    codes.press("Enter")
    expect(loader.locator("code")).to_contain_text("missing=[9]")

    formula = picker.get_by_label("Formula for friend")
    formula.fill("friend ~ density + recip + sameX(sex)")
    formula.press("Enter")
    expect(picker.get_by_role("checkbox", name=": sameX(sex)")).to_be_checked()
    picker.get_by_label("Search all effects").press_sequentially("transtrip")
    box = picker.get_by_role("checkbox", name=re.compile(": transTrip$"))
    expect(picker.locator(".saomnb-card").first).to_have_attribute("data-key", "transTrip")
    box.press("Space")
    expect(formula).to_have_value("friend ~ density + recip + sameX(sex) + transTrip")
    expect(box).to_be_focused()
    picker.get_by_role("button", name="Fit", exact=True).press("Enter")
    expect(picker.locator(".saomnb-comparison")).to_contain_text("Transitive triplets")
    other = lab.widget("EffectsPicker", 1)
    expect(other.get_by_label("Formula for friend")).to_have_value("friend ~ density + recip")
    expect(other.locator(".saomnb-chips").first).to_contain_text(NASTY)
    expect(lab.page.locator(".saomnb img")).to_have_count(0)

    expect_state(gof, "done")
    gof.get_by_label("Statistic", exact=True).select_option(label="Triad census")
    expect(gof.get_by_role("img", name="Triad census")).to_be_visible()
    lab.run(4)
    p = float(lab.output(4).inner_text().split()[-1])
    expect(gof).to_contain_text(f"p = {p:.3g}" if p else "Poor fit (p <")

    expect(lab.page.locator("[data-still]:visible")).to_have_count(0)
    exported = BeautifulSoup(HTMLExporter().from_notebook_node(lab.save())[0], "html.parser")
    stills = exported.select("[data-still]")
    assert "Jaccard" in stills[0].text and "Transitive triplets" in stills[1].text
    assert "Triad census of friend" in stills[2].select_one("svg").text

    lab.open(lab.file.name)
    expect(formula).to_have_value("friend ~ density + recip + sameX(sex) + transTrip")
    click(picker, "Remove transTrip")
    expect(gof).to_contain_text("Waiting for a fit")


@pytest.mark.slow
def test_a_large_file_goes_through_and_a_bad_one_says_why(lab, tmp_path):
    lab.new_notebook("import saomnb as sn\nloader = sn.widgets.DataLoader()\nloader")
    lab.start_all()
    loader = lab.widget("DataLoader")
    ties = np.argwhere(np.random.default_rng(1).random((2, 100, 100)) * (1 - np.eye(100)) > 0.9) + 1
    large = tmp_path / "talks.csv"
    remark = "so " * (50_000_000 // len(ties) // 3)
    large.write_text("wave,from,to,remark\n" + "".join(f"{wave},{a},{b},{remark}\n" for wave, a, b in ties))
    lab.wait_until_run(0)
    loader.locator("input[type='file']").set_input_files(large)
    expect(loader).to_contain_text(re.compile(r"Uploading talks.csv: \d+ of 50 MB"))
    expect(loader).to_contain_text("Ready: 100 actors, 2 waves")
    assert (lab.server.folder / "uploads" / "talks.csv").read_bytes() == large.read_bytes()

    drop = "() => { const it = new DataTransfer(); it.items.add(new File([], 'empty.csv')); return it; }"
    loader.dispatch_event("drop", {"dataTransfer": lab.page.evaluate_handle(drop)})
    expect(loader.get_by_role("alert")).to_contain_text("empty.csv")
    expect(loader.get_by_label("Variable in talks.csv")).to_have_value("talks")


@pytest.mark.slow
def test_stop_continue_rerun_play_and_combine(lab, tmp_path):
    lab.new_notebook(
        "import threading\nimport saomnb as sn\n"
        "model = sn.Model(sn.datasets.load('village'), 'friend ~ density + recip')\n"
        "from saomnb.widgets.shared.jobs import BackgroundJob\n"
        # Holds each fit in its last phase while the file exists, so nothing depends on the machine's speed.
        "report, hold = BackgroundJob.__call__, pathlib.Path('hold')\n"
        "def report_and_wait(job, event):\n"
        "    while 'Phase 3' in event.phase and event.stage == 'running' and hold.exists():\n"
        "        report(job, event), time.sleep(0.05)\n"
        "    report(job, event)\n"
        "BackgroundJob.__call__ = report_and_wait",
        "plot = sn.widgets.ConvergencePlot(model)\nplot",
        "player = sn.widgets.NetworkPlayer(plot, color='sex')\nplayer",
        "runs = model.simulate({'rate(1)': 4, 'rate(2)': 4, 'density': -1.2, 'recip': 1.6}, n=4, seed=1)\n"
        "schools = [runs.panel(run, chained=True) for run in range(4)]\n"
        "panel = sn.widgets.MetaPanel(schools)\npanel",
        SAME_BY_CODE + "if panel.value:\n"
        "    assert again(plot, 'fit').table.equals(plot.value.table)\n"
        "    assert again(player, 'playback').steps.equals(player.value.steps)\n"
        "    assert again(panel, 'meta').table.equals(panel.value.table)\n"
        "    print('Same', len(panel.value.estimates))",
        "while any(it.name.startswith('saomnb') for it in threading.enumerate()):\n    time.sleep(0.05)",
    )
    lab.start_all()
    lab.wait_until_run(5)
    plot, player, meta = (lab.widget(it) for it in ("ConvergencePlot", "NetworkPlayer", "MetaPanel"))
    hold = lab.server.folder / "hold"
    hold.touch()
    click(plot, "Start")
    expect(plot).to_contain_text("Phase 3")
    click(plot, "Stop")
    expect(plot).to_contain_text("not estimates yet")
    hold.unlink()
    click(plot, "Continue")
    expect(plot).to_contain_text("Converged:")

    expect(player).to_contain_text("Ministep 1:")
    picture = player.locator("canvas").evaluate("canvas => canvas.toDataURL()")
    click(player, "Next ministep")
    expect(player).to_contain_text("Ministep 2:")
    assert player.locator("canvas").evaluate("canvas => canvas.toDataURL()") != picture
    picture = player.locator("canvas").evaluate("canvas => canvas.toDataURL()")
    lab.use_theme("dark")
    is_repainted = "([canvas, light]) => canvas.width > 0 && canvas.toDataURL() !== light"
    lab.page.wait_for_function(is_repainted, arg=[player.locator("canvas").element_handle(), picture])
    player.screenshot(path=tmp_path / "player.png")
    player.get_by_label("Speed").select_option(label="Very fast")
    click(player, "Play")
    expect(player).to_contain_text("The period has ended")
    player.get_by_role("slider", name="recip").fill("3")
    expect(player.locator("pre")).to_contain_text('("friend", "recip"): 3.0')

    click(meta, "Fit the groups")
    expect(meta).to_contain_text("4 groups).")
    meta.get_by_label("Effect", exact=True).select_option(label="recip")
    meta.get_by_role("checkbox", name="2").click()
    expect(meta).to_contain_text(re.compile(r"mean effect of recip .* 3 groups\)"))
    expect(meta.get_by_role("img", name="Forest plot of recip")).to_be_visible()
    lab.run(4)
    expect(lab.output(4)).to_contain_text("Same 3")

    hold.touch()
    click(plot, "Start")
    expect(plot).to_contain_text("Phase 3")
    lab.run(1)
    lab.run(5)
    expect_state(plot, "empty")


@pytest.mark.slow
def test_run_all_needs_no_click_in_notebook_7(lab):
    name = lab.write_notebook(
        "import saomnb as sn\npicker = sn.widgets.EffectsPicker(sn.widgets.DataLoader('village'), run=True)\npicker",
        "print(picker.fit.converged)",
    )
    lab.page.goto(f"{lab.server.url}notebooks/{name}?token={lab.server.token}")
    lab.page.get_by_text("Python 3 (ipykernel)").wait_for()
    wait_for(lambda: any(it["connections"] for it in lab.server.kernels()), "the kernel")
    lab.page.locator(".jp-Notebook-ExecutionIndicator[data-status='idle']").wait_for()
    lab.errors.clear()  # Notebook logs errors of its own as it starts, before any cell has run
    lab.page.get_by_role("menuitem", name="Run", exact=True).click()
    lab.page.get_by_text("Run All Cells", exact=True).click()
    lab.wait_until_run(1)
    expect(lab.output(1)).to_contain_text("True")
    picker = lab.widget("EffectsPicker")
    picker.get_by_role("checkbox", name=re.compile(": transTrip$")).click()
    expect(picker.get_by_label("Formula for friend")).to_have_value("friend ~ density + recip + transTrip")
    expect(lab.page.locator("body")).to_have_attribute("data-notebook", "notebooks")
