"""The browser's CPU time for a frame of the LatentExplorer: python latent_explorer.py [a saved fit]

Without a file, it is of 650 simulated actors at 5 waves.
"""

import runpy
import sys
import warnings
from pathlib import Path

from playwright.sync_api import sync_playwright

import saomnb as sn
from saomnb.widgets.shared.assets import joined

N_FRAMES = 60
# Reading a pixel makes the browser paint each frame at once, on this thread and without a graphics card.
PLAY = """([data, shown, selection, frames]) => {
  const bytes = (it) => new DataView(Uint8Array.from(it).buffer);
  for (const name of ["positions", "covariances", "radii", "observed"]) data[name] = bytes(data[name]);
  const scene = readScene(data), [[left, right], [bottom, top]] = scene.bounds;
  const scale = Math.min(640 / (right - left), 420 / (top - bottom));
  const project = (x, y) => [30 + (x - left) * scale, 30 + (top - y) * scale];
  const pen = document.querySelector("canvas").getContext("2d", { willReadFrequently: true });
  const theme = { text: "black", paper: "white", accent: "blue", font: "11px sans-serif" };
  for (let frame = 1; frame <= frames; frame++) {
    const time = (frame / frames) * (scene.waves - 1), places = placeActors(scene, time, project);
    pen.clearRect(0, 0, 700, 480);
    drawScene(pen, { scene, places, time, project, scale, shown, selection, theme });
    pen.getImageData(0, 0, 1, 1);
  }
}"""


def simulated_fit():
    warnings.simplefilter("ignore", sn.ConvergenceWarning)
    panel = sn.LatentSpace.simulate(650, 5, tau2=(3 / 650) ** 2, seed=1).panel
    return sn.LatentSpace(panel).fit(50, burn_in=150, chains=1, seed=1, progress=False)


def thread_seconds(session):
    return {it["name"]: it["value"] for it in session.send("Performance.getMetrics")["metrics"]}["ThreadTime"]


if __name__ == "__main__":
    fit = sn.load(sys.argv[1]) if len(sys.argv) > 1 else simulated_fit()
    explorer = sn.widgets.LatentExplorer(fit, actor=fit.model.panel.actors[fit.radii.argmax()])
    scene = {name: list(it) if isinstance(it, bytes) else it for name, it in explorer._scene.items()}
    views = {
        "As it opens": (["trajectories"], {}),
        "With an actor's ties": (["trajectories"], explorer._selection),
        "With radii and uncertainty too": (["trajectories", "radii", "uncertainty"], explorer._selection),
    }
    chromium = runpy.run_path(str(Path(__file__).parents[1] / "bootstrap.py"))["find_chromium"]()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_content('<canvas width="700" height="480"></canvas>')
        page.add_script_tag(content=joined("latent_scene.js").replace("export ", ""))
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        for name, (layers, selection) in views.items():
            began = thread_seconds(session)
            page.evaluate(PLAY, [scene, dict.fromkeys(layers, True), selection, N_FRAMES])
            print(f"{name}: {1000 * (thread_seconds(session) - began) / N_FRAMES:.1f} ms a frame")
