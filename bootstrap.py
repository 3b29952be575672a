"""Install saomnb from this folder into .venv, then use it.

    python bootstrap.py lab [FOLDER]    open the tutorial in JupyterLab
    python bootstrap.py demo            print a fitted model
    python bootstrap.py test [OPTIONS]  also install the test tools and a browser, and run the tests
    python bootstrap.py install         install all of that, and run nothing

Only the first run takes long. To start afresh, delete .venv.
"""

# This file keeps to syntax that an old Python 3 can read, so that it can say which version is needed.
import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


def find_chromium():
    """Give the path of a Chromium on PATH, or None, in which case the tests use Playwright's own."""
    return next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)


def step(command, remedy):
    if subprocess.call([str(part) for part in command], cwd=ROOT) != 0:
        sys.exit(f"\nThat step failed; the lines above say why. {remedy}")


def has_pip():
    """Tell whether .venv works: it may be half made, or its Python may have been removed."""
    try:
        return subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0
    except OSError:
        return False


def install(for_tests):
    """Install what is missing. With nothing missing, this needs no network."""
    # An editable install points at this folder, so moving the folder calls for a new one.
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / ("installed-dev" if for_tests else "installed")
    if not has_pip():
        print(f"Making a Python environment in {VENV}", flush=True)
        step(
            [sys.executable, "-m", "venv", VENV],
            "Delete .venv and try again. On Debian or Ubuntu, first run: sudo apt install python3-venv",
        )
    elif stamp.exists() and stamp.read_text() == state:
        return
    print("Installing saomnb and what it needs. This takes a few minutes, once.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    step(
        [*pip, "--editable", ".[dev]" if for_tests else "."],
        "Check the internet connection and run this again. docs/install.md lists other causes.",
    )
    for done in {stamp, VENV / "installed"}:
        done.write_text(state)


def install_browser():
    if find_chromium():
        return
    # On Linux the browser needs system libraries, which only root may install.
    libraries = ["--with-deps"] if sys.platform == "linux" and os.geteuid() == 0 else []
    if subprocess.call([PYTHON, "-m", "playwright", "install", *libraries, "chromium"]) == 0:
        return
    if libraries and shutil.which("apt-get"):
        print("Playwright's browser could not be downloaded. Installing the system's Chromium.", flush=True)
        subprocess.call(["apt-get", "install", "--yes", "--no-install-recommends", "chromium"])
    if not find_chromium():
        sys.exit("No browser could be installed. Put Chromium or Chrome on PATH, and run this again.")


def hand_over(arguments, folder=None):
    """Run a module of the new environment, and leave Ctrl+C to it."""
    # As if the environment were activated: nbgrader, for one, calls other commands of it by name.
    path = os.pathsep.join([os.path.dirname(PYTHON), os.environ.get("PATH", os.defpath)])
    process = subprocess.Popen([PYTHON, "-m", *arguments], cwd=folder, env=dict(os.environ, PATH=path))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.wait()


def main(arguments):
    command, options = (arguments[0], arguments[1:]) if arguments else ("lab", [])
    if command not in ("lab", "demo", "test", "install"):
        print(__doc__)
        return 0 if command in ("-h", "--help") else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            f"saomnb needs Python 3.11 or later, and this is {sys.version.split()[0]}. "
            "Get a newer one from https://www.python.org/downloads/"
        )
    for_tests = command in ("test", "install")
    install(for_tests)
    if not for_tests:
        return hand_over(["saomnb", command, *options])
    install_browser()
    if command == "install":
        return 0
    return hand_over(["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal", *options], ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command to go on.")
