"""An effect that a test defines must not reach the next test."""

import pytest

from saomnb.effects.declaration import REGISTRY


@pytest.fixture(autouse=True)
def restored_catalogue():
    before = dict(REGISTRY)
    yield
    REGISTRY.clear()
    REGISTRY.update(before)
