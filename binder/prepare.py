"""Fetch the data sets, compile what the tutorials use, and make JupyterLab open on the start page."""

import json
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import saomnb as sn

START_PAGE = "notebooks/tutorials/00-start.ipynb"


def fetch_data() -> None:
    for name in sn.datasets.available().index:
        sn.datasets.load(name)


def run_tutorials() -> None:
    """Running them compiles exactly what they need, and fails the build if one is broken."""
    for file in sorted(Path("notebooks/tutorials").glob("*.ipynb")):
        print("Running", file, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(nbformat.read(file, as_version=4), resources={"metadata": {"path": folder}}).execute()


def open_on_start_page() -> None:
    settings = Path(sys.prefix, "etc", "jupyter", "jupyter_lab_config.json")
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(json.dumps({"LabApp": {"default_url": f"/lab/tree/{START_PAGE}"}}), encoding="utf-8")


if __name__ == "__main__":
    fetch_data()
    run_tutorials()
    open_on_start_page()
