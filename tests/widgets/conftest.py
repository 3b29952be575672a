import pytest

import saomnb as sn


@pytest.fixture(scope="session")
def village():
    return sn.datasets.load("village")


@pytest.fixture(scope="session")
def fit(village):
    return sn.Model(village, "friend ~ density + recip").fit(seed=1, progress=False)
