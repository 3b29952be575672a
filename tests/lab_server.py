"""A JupyterLab of the tests' own, started by `saomnb lab`, that touches none of the user's settings."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Only a failing test waits this long. A busy machine that has yet to compile may need much of it.
PATIENCE_SECONDS = 180

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"adaptive-theme": True},  # the page's color scheme picks the theme
    "notebook-extension/tracker": {"windowingMode": "none"},  # cells out of view are in the page too
}


def wait_for(find, what):
    """Give the first true result of `find()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := find()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return found


def jupyter_environment(home):
    """Give the variables that keep Jupyter's and IPython's files under `home`."""
    names = "JUPYTER_CONFIG_DIR JUPYTER_DATA_DIR JUPYTER_RUNTIME_DIR JUPYTERLAB_SETTINGS_DIR IPYTHONDIR"
    return {name: str(home / name.lower()) for name in [*names.split(), "JUPYTERLAB_WORKSPACES_DIR"]}


@dataclass(frozen=True)
class LabServer:
    url: str
    token: str
    folder: Path

    def request(self, path, method="GET"):
        headers = {"Authorization": f"token {self.token}"}
        request = urllib.request.Request(self.url + path, headers=headers, method=method)
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(request, timeout=PATIENCE_SECONDS) as response:
            return response.read().decode()

    def kernels(self):
        try:
            return json.loads(self.request("api/kernels"))
        except urllib.error.HTTPError as error:
            if error.code != 500:
                raise
            return []  # Jupyter cannot describe a kernel in the moment that it starts

    def end_sessions(self):
        for session in json.loads(self.request("api/sessions")):
            self.request(f"api/sessions/{session['id']}", "DELETE")


@contextmanager
def running_lab(home, command=(sys.executable, "-m", "saomnb"), environment=None):
    """Run `saomnb lab` in the folder `home` until the block ends."""
    environment = {**os.environ, **jupyter_environment(home), **(environment or {})}
    for name, values in _SETTINGS.items():
        file = Path(environment["JUPYTERLAB_SETTINGS_DIR"], "@jupyterlab", f"{name}.jupyterlab-settings")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    folder, log = home / "my notebooks", home / "lab.log"
    options = ["--no-browser", "--port", str(_free_port()), "--ip=127.0.0.1", "--expose-app-in-browser"]
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "lab", folder, *options],
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )

    def answering():
        assert process.poll() is None, log.read_text()
        try:
            (file,) = Path(environment["JUPYTER_RUNTIME_DIR"]).glob("jpserver-*.json")
            details = json.loads(file.read_text())
            server = LabServer(details["url"], details["token"], folder)
            server.request("api/status")
        except (OSError, ValueError):
            return None
        return server

    try:
        server = wait_for(answering, f"JupyterLab to start; see {log}")
        yield server
        server.end_sessions()
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
