import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from lab_server import jupyter_environment

BINDER = Path(__file__).parents[2] / "binder"

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="Binder runs Linux")


def test_start_keys_compiled_code_by_a_baseline_and_not_by_this_cpu(tmp_path):
    if not {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split()):
        pytest.skip("This CPU is below the baseline")
    script = "from numba.core.registry import cpu_target; print(cpu_target.target_context.codegen().magic_tuple()[1:])"
    command = ["bash", BINDER / "start", sys.executable, "-c", script]
    printed = subprocess.check_output(command, env=os.environ | {"HOME": str(tmp_path)}, text=True)
    assert printed.strip() == "('x86-64-v3', '')"


def test_the_build_goes_on_without_a_data_set_but_not_past_a_broken_notebook(tmp_path, monkeypatch, capsys):
    for name, value in (jupyter_environment(tmp_path) | {"SAOMNB_DATA": str(tmp_path)}).items():
        monkeypatch.setenv(name, value)
    prepare = runpy.run_path(BINDER / "prepare.py")
    prepare["fetch_data"]()
    prepare["run"](BINDER.parent / "notebooks/tutorials/04-selection-and-influence.ipynb")
    printed = capsys.readouterr().out
    assert "without the data set s50" in printed and "without 04-selection" in printed
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 / 0")]), tmp_path / "broken.ipynb")
    with pytest.raises(CellExecutionError, match="division by zero"):
        prepare["run"](tmp_path / "broken.ipynb")
