"""Fetch the data sets, compile what the tutorials and assignments use, and make JupyterLab open on the start page."""

import json
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import saomnb as sn

START_PAGE = "notebooks/tutorials/00-start.ipynb"
WARMED = ("notebooks/tutorials/*.ipynb", "notebooks/assignments/instructor/source/*/*.ipynb")


def fetch_data() -> None:
    """A site that is down must not cost the whole image: a session tries again when it needs the data."""
    for name in sn.datasets.available().index:
        try:
            sn.datasets.load(name)
        except sn.DataError as problem:
            print(f"Going on without the data set {name}. {problem}", flush=True)


def run(file: Path) -> None:
    """Running a notebook compiles exactly what it needs, and fails the build if it is broken."""
    print("Running", file, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        try:
            NotebookClient(nbformat.read(file, as_version=4), resources={"metadata": {"path": folder}}).execute()
        except CellExecutionError as error:
            if error.ename != "UnavailableError":
                raise
            print(f"Going on without {file.name}. {error.evalue}", flush=True)


def compile_usual_effects() -> None:
    """For what visitors click or add. A search for effects tries all the usual ones."""
    model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip", "drink ~ linear + quad")
    fit = model.fit(seed=1, progress=False)
    fit.suggest(progress=False)
    fit.gof(["outdegree", "indegree", "triad_census", "geodesic", "shared_partners"], "friend", progress=False)


def set_up_lab() -> None:
    settings = {
        "etc/jupyter/jupyter_lab_config.json": {"LabApp": {"default_url": f"/lab/tree/{START_PAGE}"}},
        # Kernels outlive their tabs by default, and three of them fill a session's memory.
        "share/jupyter/lab/settings/overrides.d/saomnb.json": {
            "@jupyterlab/notebook-extension:tracker": {"kernelShutdown": True}
        },
    }
    for name, content in settings.items():
        file = Path(sys.prefix, name)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(content), encoding="utf-8")


if __name__ == "__main__":
    fetch_data()
    for pattern in WARMED:
        for notebook in sorted(Path().glob(pattern)):
            run(notebook)
    compile_usual_effects()
    set_up_lab()
