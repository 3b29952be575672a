"""Every change statistic against a count, on random networks and with numba's bounds checks on.

The checks need a process of their own, since numba reads that setting once. It is part of the cache's key.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from saomnb.effects.declaration import REGISTRY

NAMES = [name for name, (effect, *_) in REGISTRY.items() if effect.role != "gmm" and "custom" not in effect.tags]


@pytest.fixture(scope="module")
def faults():
    tests = Path(__file__).parents[1]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-m", "effects.bounds_check"]
    run = subprocess.run(command, cwd=tests, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("name", NAMES)
def test_effect(faults, name):
    assert faults[name] == [], (
        '"differs": a figure is not finite, or `changes` disagrees with the formula in plain_counts.py or, if there '
        "is none, with the differences of the effect's own statistic. See `Trial.agrees` in bounds_check.py"
    )


def test_the_checks_bite(faults):
    assert "clubs ~ readsPastTheRow: out of bounds" in faults["readsPastTheRow"]
    assert "friend ~ forgetsOwnTie: differs" in faults["forgetsOwnTie"]
