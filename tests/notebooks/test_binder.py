import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

BINDER = Path(__file__).parents[2] / "binder"

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="Binder runs Linux")


def test_start_keys_compiled_code_by_a_baseline_and_not_by_this_cpu(tmp_path):
    if not {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split()):
        pytest.skip("This CPU is below the baseline")
    script = "from numba.core.registry import cpu_target; print(cpu_target.target_context.codegen().magic_tuple()[1:])"
    command = ["bash", BINDER / "start", sys.executable, "-c", script]
    printed = subprocess.check_output(command, env=os.environ | {"HOME": str(tmp_path)}, text=True)
    assert printed.strip() == "('x86-64-v3', '')"
