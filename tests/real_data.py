"""Real data sets for tests."""

import os
from functools import cache

import pytest

from saomnb.data import datasets
from saomnb.data.datasets.files import UnavailableError


@cache
def _attempt(name, _folder):
    # Failures are kept too, so that an offline run waits for each set only once.
    try:
        return datasets.load(name)
    except UnavailableError as error:
        return error


def load_real(name):
    """Load a data set. Skip the test if it cannot be downloaded, but never if SAOMNB_DATA is set."""
    folder = os.environ.get("SAOMNB_DATA")
    result = _attempt(name, folder)
    if isinstance(result, UnavailableError):
        if folder:
            raise result
        pytest.skip(f"The data set {name!r} cannot be had. {result}")
    return dict(result) if isinstance(result, dict) else result
