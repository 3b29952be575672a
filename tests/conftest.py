"""Settings for all tests."""

import os

import pytest
from hypothesis import HealthCheck, settings

# Each worker has a core, so more threads for linear algebra would only spin. This comes before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The same examples on every run, and no time limits: a first call compiles, and machines are busy.
settings.register_profile(
    "saomnb", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("saomnb")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that take long")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--slow"):
        return
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="needs --slow"))
