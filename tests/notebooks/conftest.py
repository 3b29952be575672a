import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from lab_server import PATIENCE_SECONDS, jupyter_environment

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

# A chain that was cut short says so. Any other warning fails the test.
ALLOW_SHORT_CHAINS = """
import warnings
import saomnb as sn
warnings.simplefilter("ignore", sn.ConvergenceWarning)
"""


@pytest.fixture
def execute(tmp_path):
    """Run a notebook from top to bottom, check that nothing warns, and give its outputs as text.

    `settings` is code that follows the cell tagged "parameters", and `checks` code that follows the last cell.
    """

    def run(name, *, settings=None, short_chains=False, checks="", **variables):
        notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
        if settings:
            (cell,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
            cell.source += f"\n{settings}\n{ALLOW_SHORT_CHAINS * short_chains}"
        notebook.cells.append(nbformat.v4.new_code_cell(checks))
        client = NotebookClient(notebook, timeout=4 * PATIENCE_SECONDS, resources={"metadata": {"path": tmp_path}})
        client.execute(env={**os.environ, **jupyter_environment(tmp_path), **variables})
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        texts = [output.get("text") or output.data.get("text/plain", "") for output in outputs]
        warnings = [output.text for output in outputs if output.get("name") == "stderr"]
        assert [text for text in warnings if "It holds 99" not in text] == []  # tutorial 2 provokes that one
        return "\n".join(texts)

    return run
