"""Photograph the widgets in JupyterLab for the README: python docs/make_picture.py

It needs the development dependencies, and writes docs/widgets.png.
"""

import base64
import runpy
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
CELLS = (
    "import saomnb as sn\n"
    "village = sn.datasets.load('village')\n"
    "panel = sn.Panel({'friend': village.networks['friend']}, {'drink': village.behaviors['drink']},"
    " {'sex': village.covariates['sex']})\n"
    "picker = sn.widgets.EffectsPicker(panel, run=True)\npicker",
    "sn.widgets.NetworkPlayer(picker, color='drink')",
)
SAME_HEIGHT = (
    ".saomnb-code { display: none } .saomnb-cards { height: 308px !important } canvas { height: 488px !important }"
)


def photograph(lab):
    lab.new_notebook(*CELLS)
    lab.page.add_style_tag(content=SAME_HEIGHT)
    lab.start_all()
    lab.wait_until_run(1)
    picker, player = lab.widget("EffectsPicker"), lab.widget("NetworkPlayer")
    for term in ("transTrip", "simX(drink)"):
        picker.get_by_role("checkbox", name=f": {term}").first.click()
    picker.get_by_role("button", name="Fit", exact=True).click()
    picker.get_by_text("Model 2").wait_for()
    player.get_by_text("Ministep 1:").wait_for()
    player.get_by_role("slider", name="Ministep").fill("20")
    player.get_by_text("Ministep 21:").wait_for()
    picker.locator(".saomnb-cards").evaluate("list => { list.scrollTop = 0; document.activeElement.blur(); }")
    return [picker.screenshot(), player.screenshot()]


def main():
    sys.path.insert(0, str(ROOT / "tests"))
    from browser.driver import Lab
    from lab_server import running_lab

    chromium = runpy.run_path(str(ROOT / "bootstrap.py"))["find_chromium"]()
    with tempfile.TemporaryDirectory() as home, running_lab(Path(home)) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        pictures = photograph(Lab(browser.new_page(viewport={"width": 1290, "height": 1200}), server))
        page = browser.new_page(viewport={"width": 2000, "height": 1000})
        images = "".join(f'<img src="data:image/png;base64,{base64.b64encode(it).decode()}">' for it in pictures)
        page.set_content(f'<div style="display:inline-flex;align-items:start;gap:16px;padding:4px">{images}</div>')
        page.locator("div").screenshot(path=ROOT / "docs" / "widgets.png")


if __name__ == "__main__":
    main()
