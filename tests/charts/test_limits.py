"""A chart never ends the process, and never leaves half a file."""

import json
import os
import subprocess
import sys

import altair as alt
import pytest

import saomnb as sn
from saomnb.charts.offline import finished

UNDER_A_LIMIT = """
import json, resource, sys
limit = getattr(resource, sys.argv[1])
resource.setrlimit(limit, (int(float(sys.argv[2])), resource.getrlimit(limit)[1]))

import saomnb as sn
from saomnb.widgets.shared.markup import figure

chart = sn.meta_analysis(estimates={"a": [1, 2, 3]}, se={"a": [1, 1, 1]}).forest("a")
routes = {name: lambda name=name: chart.save(name) for name in "c.png c.svg c.pdf c.html c.vega c.json".split()}
routes |= {
    "linked page": lambda: chart.save("linked.html", inline=False),
    "to_html": lambda: chart.to_html()[:15],
    "to_json": lambda: chart.to_json(format="vega")[:15],
    "cell": lambda: min(chart._repr_mimebundle_()[0]),
    "widget": lambda: "<svg" in figure(chart, "A forest plot"),
}
outcomes = {}
for name, route in routes.items():
    try:
        outcomes[name] = route()
    except sn.DataError as error:
        outcomes[name] = "refused" if "ulimit" in str(error) else str(error)
print(json.dumps(outcomes))
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")


def outcomes_under(limit, n_bytes, folder):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", UNDER_A_LIMIT, limit, str(n_bytes)]
    run = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=environment)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.slow
@on_linux
def test_under_a_tight_limit_every_route_ends_in_python(tmp_path):
    outcomes = outcomes_under("RLIMIT_AS", 6e9, tmp_path)
    assert outcomes.pop("cell") == "application/vnd.vegalite.v5+json"
    assert outcomes.pop("widget") is False
    assert outcomes.pop("c.json") is outcomes.pop("linked page") is None
    assert set(outcomes.values()) == {"refused"}
    assert sorted(os.listdir(tmp_path)) == ["c.json", "linked.html"]


@pytest.mark.slow
@on_linux
def test_under_a_wide_limit_charts_are_drawn(tmp_path):
    outcomes = outcomes_under("RLIMIT_AS", 1e12, tmp_path)
    assert (outcomes["cell"], outcomes["widget"]) == ("image/png", True)
    assert "refused" not in outcomes.values()
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "c.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "c.svg").read_text(encoding="utf-8").endswith("</svg>")


def test_a_chart_that_cannot_be_written_whole_leaves_the_earlier_file(tmp_path, monkeypatch):
    path = tmp_path / "chart.json"
    finished(alt.Chart(title="Früher").mark_point()).save(path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sn.DataError, match="No space left"):
        finished(alt.Chart(title="Later").mark_point()).save(path)
    assert json.loads(path.read_text())["title"] == "Früher"
    assert os.listdir(tmp_path) == ["chart.json"]
