"""Install saomnb outside the checkout, and use it with no network.

Only saomnb itself is installed. Its dependencies are those of the running Python, which keeps this quick.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lab_server import running_lab

pytestmark = pytest.mark.slow
CHECKOUT = Path(__file__).resolve().parents[2]
NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in (None, "localhost", "127.0.0.1", "::1"):
        raise OSError(f"This test has no network, so {host} cannot be reached")

sys.addaudithook(refuse)
"""


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def wheel(folder):
    """Build it from the source archive, as a release is built."""
    run(sys.executable, "-m", "hatchling", "build", "--target=sdist", f"--directory={folder}", cwd=CHECKOUT)
    (archive,) = folder.glob("*.tar.gz")
    pip("wheel", f"--wheel-dir={folder}", archive)
    (built,) = folder.glob("*.whl")
    return built


def git_url(folder):
    if not (shutil.which("git") and (CHECKOUT / ".git").exists()):
        pytest.skip("This copy of saomnb is not a git repository")
    return f"git+{CHECKOUT.as_uri()}"


def pip(command, *arguments):
    run(sys.executable, "-m", "pip", command, "--no-deps", "--no-index", "--no-build-isolation", *arguments)


@pytest.mark.parametrize("source", [wheel, git_url])
def test_demo_and_lab_work_outside_the_checkout(source, tmp_path):
    site = tmp_path / "site"
    pip("install", f"--target={site}", source(tmp_path))
    assert not [file for file in site.rglob("*.ipynb") if b"BEGIN SOLUTION" in file.read_bytes()]
    (site / "sitecustomize.py").write_text(NO_NETWORK)
    environment = {"PYTHONPATH": str(site), "SAOMNB_DATA": ""}
    outside = {"cwd": tmp_path, "env": {**os.environ, **environment}}
    command = shutil.which("saomnb", path=os.pathsep.join([str(site / "bin"), str(site / "Scripts")]))

    script = (
        "import saomnb.widgets.progress.live_plot; from saomnb.widgets.shared import assets; "
        "print(assets.shipped_folder('widgets'))"
    )
    assert Path(run(sys.executable, "-c", script, **outside).strip()).is_relative_to(site.resolve())

    printed = run(command, "demo", **outside)
    assert all(word in printed.lower() for word in ("rate(1)", "recip", "estimate", "converged"))

    with running_lab(tmp_path, [command], environment) as server:
        assert "anywidget" in server.request("lab")
        tutorial = json.loads(server.request("api/contents/tutorials/01-first-model.ipynb"))
        assert tutorial["content"]["cells"]
