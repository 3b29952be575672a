import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from lab_server import PATIENCE_SECONDS, jupyter_environment

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

WATCH_FITS = f"""
import runpy
_fit_watch = runpy.run_path({str(Path(__file__).with_name("fit_watch.py"))!r})["FitWatch"]()
"""


@pytest.fixture
def execute(tmp_path):
    """Run a notebook from top to bottom, check that nothing warns, and give its outputs as text.

    `settings` is code that follows the cell tagged "parameters", and `checks` code that follows the last cell.
    With `short_chains`, each fit must converge unless it is named there, and only those named may warn that they
    do not. `may_warn` has the words of any further warning that follows from that.
    """

    def run(name, *, settings=None, short_chains=None, may_warn=(), checks="", **variables):
        notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
        if settings:
            (cell,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
            cell.source += f"\n{settings}"
        if short_chains is not None:
            notebook.cells.insert(0, nbformat.v4.new_code_cell(WATCH_FITS))
            notebook.cells.append(
                nbformat.v4.new_code_cell(f"_fit_watch.check(globals(), {short_chains!r}, {may_warn!r})")
            )
        notebook.cells.append(nbformat.v4.new_code_cell(checks))
        client = NotebookClient(notebook, timeout=4 * PATIENCE_SECONDS, resources={"metadata": {"path": tmp_path}})
        client.execute(env={**os.environ, **jupyter_environment(tmp_path), **variables})
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        texts = [output.get("text") or output.data.get("text/plain", "") for output in outputs]
        warnings = [output.text for output in outputs if output.get("name") == "stderr"]
        assert [text for text in warnings if "It holds 99" not in text] == []  # tutorial 2 provokes that one
        return "\n".join(texts)

    return run
