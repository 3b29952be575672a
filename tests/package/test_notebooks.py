import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from lab_server import PATIENCE_SECONDS, jupyter_environment
from real_data import load_real

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
FIRST_TUTORIAL = NOTEBOOKS / "tutorials" / "01-first-model.ipynb"


def execute(file, folder, **variables):
    """Run a notebook from top to bottom, check that nothing warns, and give its outputs as text."""
    notebook = nbformat.read(file, as_version=4)
    client = NotebookClient(notebook, timeout=PATIENCE_SECONDS, resources={"metadata": {"path": folder}})
    client.execute(env={**os.environ, **jupyter_environment(folder), **variables})
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return [output.get("text") or output.data["text/plain"] for output in outputs]


def test_the_first_tutorial_finds_selection_in_s50(tmp_path):
    load_real("s50")
    outputs = execute(FIRST_TUTORIAL, tmp_path)
    assert "True" in outputs
    assert "friends who drink as they do" in "".join(outputs)
    assert "village" not in "".join(outputs)


def test_the_first_tutorial_falls_back_on_the_village(tmp_path):
    outputs = execute(FIRST_TUTORIAL, tmp_path, SAOMNB_DATA=str(tmp_path))
    assert "True" in outputs
    assert "Using the made-up village data" in outputs[0]
    assert "times as likely to be chosen" in "".join(outputs)


@pytest.mark.parametrize("file", sorted(NOTEBOOKS.glob("[!.]*/*.ipynb")), ids=lambda file: file.name)
def test_notebooks_are_valid_and_hold_no_outputs(file):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
