"""The browser's CPU time for a frame of the NetworkPlayer at 200 actors: python benchmarks/player.py"""

import runpy
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import saomnb as sn
from saomnb.widgets.shared.assets import joined

N_FRAMES = 100
# Reading a pixel makes the browser paint each frame at once, on this thread and without a graphics card.
PLAY = """([scene, frames]) => {
  const film = new Film(JSON.parse(scene)), canvas = document.querySelector("canvas");
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  for (let frame = 0; frame < frames; frame++) {
    film.seek(Math.round((frame * film.scene.steps.length) / frames));
    drawFilm(canvas, film, { chances: [] });
    pen.getImageData(0, 0, 1, 1);
  }
}"""


def main():
    classes = np.arange(200) // 20
    waves = np.random.default_rng(1).random((2, 200, 200)) < np.where(classes[:, None] == classes, 0.2, 0.004)
    model = sn.Model(sn.Panel({"friend": waves * (1 - np.eye(200))}), "friend ~ density + recip + transTrip")
    player = sn.widgets.NetworkPlayer(model, {"rate(1)": 6, "density": -3, "recip": 2, "transTrip": 0.6})
    player.wait()
    chromium = runpy.run_path(str(Path(__file__).parents[1] / "bootstrap.py"))["find_chromium"]()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        canvas = '<canvas class="saomnb" style="width:560px;height:400px;padding:0"></canvas>'
        page.set_content(f"<style>{joined('shared.css')}</style>{canvas}")
        page.add_script_tag(content=joined("network_canvas.js").replace("export ", ""))
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def cpu_seconds():
            return next(
                it["value"] for it in session.send("Performance.getMetrics")["metrics"] if it["name"] == "ThreadTime"
            )

        began = cpu_seconds()
        page.evaluate(PLAY, [player._scene, N_FRAMES])
        print(f"{1000 * (cpu_seconds() - began) / N_FRAMES:.1f} ms a frame, with {waves[0].sum():,} ties at the start")


if __name__ == "__main__":
    main()
