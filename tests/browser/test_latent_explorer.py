"""The explorer of a latent space, in JupyterLab."""

import numpy as np
import pytest
from playwright.sync_api import expect

import saomnb as sn

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")]
N_ACTORS = 650
# How many pixels have about this color.
COUNT = """(canvas, [red, green, blue]) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    count += Math.hypot(data[at] - red, data[at + 1] - green, data[at + 2] - blue) < 12 && data[at + 3] > 40;
  }
  return count;
}"""


@pytest.mark.slow
def test_playing_coloring_zooming_and_clicking(lab, tmp_path):
    made = sn.LatentSpace.simulate(N_ACTORS, 3, tau2=(4 / N_ACTORS) ** 2, seed=1)
    names = [f"<img src=x>{number}" for number in range(N_ACTORS)]
    side = np.where(made.positions[0, :, 0] > 0, "<i>east</i>", "west")
    panel = sn.Panel({"talk": made.panel.networks["network"].waves}, covariates={"side": side}, actors=names)
    fit = sn.LatentSpace(panel).fit(20, burn_in=60, chains=1, seed=1, progress=False)
    fit.save(tmp_path / "latent.saom")
    lab.new_notebook(
        f"import saomnb as sn\nlatent = sn.load({str(tmp_path / 'latent.saom')!r})\n"
        "explorer = sn.widgets.LatentExplorer(latent)\nexplorer"
    )
    lab.start_all()
    lab.wait_until_run(0)
    widget = lab.page.locator('[data-widget="LatentExplorer"]')
    canvas, clock = widget.locator("canvas"), widget.locator("output")

    def changes_the_picture(action):
        before = canvas.evaluate("it => it.toDataURL()")
        action()
        lab.page.wait_for_function("([it, before]) => it.toDataURL() !== before", arg=[canvas.element_handle(), before])

    expect(clock).to_have_text("Wave 3 of 3")
    changes_the_picture(lambda: widget.get_by_label("Wave", exact=True).press("ArrowLeft"))
    expect(clock).to_have_text("Wave 2 of 3")
    widget.get_by_role("button", name="Play").click()
    expect(clock).to_have_text("Wave 3 of 3")
    expect(widget.get_by_role("button", name="Play")).to_be_visible()

    for layer in ("Radii", "Uncertainty", "Trajectories", "Radii", "Uncertainty"):
        changes_the_picture(widget.get_by_label(layer).click)
    changes_the_picture(lambda: widget.get_by_label("Color by").select_option(label="side"))
    expect(widget.locator(".saomnb-latent-legend")).to_contain_text("<i>east</i>")
    assert canvas.evaluate(COUNT, [0xD5, 0x5E, 0]) > 1000
    changes_the_picture(widget.get_by_label("Zoom in").click)
    changes_the_picture(widget.get_by_role("button", name="Reset").click)

    # Click where an actor near the middle must be, given that the view fits all positions with a margin.
    low, high = fit.positions.min(axis=(0, 1)), fit.positions.max(axis=(0, 1))
    size = np.array(canvas.evaluate("it => [it.clientWidth, it.clientHeight]"))
    places = size / 2 + (fit.positions[-1] - (low + high) / 2) * [1, -1] * ((size - 60) / (high - low)).min()
    room = np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1]
    degrees = panel.networks["talk"].values(2).sum(axis=1)
    actor = int(np.argmax(degrees * (room > 6)))
    canvas.click(position=dict(zip("xy", places[actor].tolist(), strict=True)))
    details = widget.locator(".saomnb-latent-details")
    expect(details.get_by_role("heading").first).to_have_text(f"Actor {names[actor]}")
    expect(details.locator("tbody tr").nth(2).locator("td").first).to_have_text(str(degrees[actor]))
    expect(details).to_contain_text("Attracted by")
    expect(widget.locator("code")).to_contain_text(f'latent.attraction(ego="{names[actor]}")')
    assert widget.locator("img").count() == 0

    changes_the_picture(lambda: lab.use_theme("dark"))
    canvas.click(position={"x": 3, "y": 3})
    expect(details).to_contain_text("Click an actor")
    assert "Trajectories in the latent space" in str(lab.save().cells[0].outputs)
