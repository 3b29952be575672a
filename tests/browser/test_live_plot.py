import re

import pytest
from nbconvert import HTMLExporter
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

# A fit can end before a busy browser has drawn anything. So this pauses a real fit twice, until the test
# has looked. Nothing then depends on how fast the machine is.
PAUSE_FITS = """
import saomnb as sn
from saomnb.widgets.progress.live_plot import LivePlot

show, pauses = LivePlot.__call__, [0.2, 0.5]

def show_and_pause(plot, event):
    if event.stage != "running" or not pauses or event.fraction < pauses[0]:
        return show(plot, event)
    del pauses[0]
    plot._throttled._next_frame = 0.0  # so that the throttle lets this event through
    show(plot, event)
    pause(f"step {event.step:,}")

LivePlot.__call__ = show_and_pause
"""
FIT = """
fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip + transTrip").fit(seed=1)
fit
"""
MADE_UP_FIT = """
from saomnb.core.progress import Progress
from saomnb.widgets.progress.listeners import default_listener

listener, names = default_listener(), ("<img src=x onerror=alert(1)>", "$a$ 'b'")
listener(Progress("compiling", "Compiling"))
pause()
listener(Progress("running", "Phase 1", 0.5, 1, names, (1.0, 2.0)))
pause()
listener(Progress("finished", "Interrupted", converged=False))
"""


@pytest.mark.slow
def test_saomnb_lab_opens_on_the_tutorial(lab):
    lab.visit("")
    expect(lab.page.locator(".jp-Notebook h1")).to_contain_text("Start here")


def test_the_plot_moves_during_a_fit_and_stays_as_a_picture(lab):
    lab.new_notebook(PAUSE_FITS, FIT)
    lab.start_all()
    plot = lab.output(1).locator(".saomnb-progress")
    trace = plot.locator("tr", has_text="recip").locator("polyline")

    pictures = []
    for _ in range(2):
        with lab.paused() as step:
            expect(plot).to_contain_text(step)
            expect(plot).to_have_attribute("data-state", "running")
            expect(plot).to_contain_text("Phase")
            pictures.append(trace.get_attribute("points"))
    assert 1 < len(pictures[0].split()) < len(pictures[1].split())

    lab.wait_until_run(1)
    expect(plot).to_have_attribute("data-state", "converged")
    expect(plot.locator("svg[data-ratio='beyond']")).to_have_count(0)
    expect(plot.locator("tfoot svg")).to_have_attribute("data-ratio", "within")
    expect(lab.output(1).locator("table").nth(1)).to_contain_text("transTrip")

    exported, _ = HTMLExporter().from_notebook_node(lab.save())
    assert re.search(r'data-state="converged".*<polyline', exported, re.DOTALL)
    assert "widget-view+json" not in lab.file.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_plot_says_when_it_compiles_follows_the_theme_and_keeps_names_as_text(lab):
    lab.new_notebook(MADE_UP_FIT)
    lab.start_all()
    plot = lab.output(0).locator(".saomnb-progress")

    def check(state):
        expect(plot).to_have_attribute("data-state", state)
        expect(plot.locator("tbody th")).to_have_text(["<img src=x onerror=alert(1)>", "$a$ 'b'"])
        expect(plot.locator("img")).to_have_count(0)

    with lab.paused():
        expect(plot).to_contain_text("Compiling")
        light = plot.evaluate("plot => getComputedStyle(plot).backgroundColor")
        lab.use_theme("dark")
        expect(plot).not_to_have_css("background-color", light)
    with lab.paused():
        check("running")
    check("unconverged")


@pytest.mark.slow
def test_interrupting_leaves_a_picture_that_says_so_and_survives_a_reload(lab):
    lab.new_notebook("import saomnb as sn", FIT.replace("seed=1", "seed=1, n_simulations=1_000_000"))
    lab.start_all()
    plot = lab.output(1).locator(".saomnb-progress")
    expect(plot).to_contain_text("Phase 3")
    lab.command("notebook:interrupt-kernel")
    lab.wait_until_run(1)
    lab.save()
    lab.open(lab.file.name)
    expect(plot).to_have_attribute("data-state", "unconverged")
    expect(plot).to_contain_text("Interrupted")
    expect(plot.locator("polyline").first).to_be_attached()
