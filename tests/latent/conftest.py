import numpy as np
import pytest

import saomnb as sn

NAMES = [f"<b>p{number}</b>" for number in range(40)]


@pytest.fixture(scope="session")
def truth():
    """Six waves, of which the tests fit five. Actor 0 is strongly drawn to actor 1."""
    return sn.LatentSpace.simulate(40, 6, tau2=(1.2 / 40) ** 2, attraction={(0, 1): 0.015}, seed=1)


@pytest.fixture(scope="session")
def latent(truth):
    """With a row that is missing, a structural zero and one, and an actor who joins late."""
    waves = truth.panel.networks["network"].waves[:5]
    waves[2, 5] = np.nan
    waves[:, 6, 7], waves[:, 7, 8] = 10, 11
    panel = sn.Panel(
        {"friend": waves},
        covariates={"east": truth.positions[0, :, 0], "team": ["red", "blue"] * 20},
        composition=[[(2.5 if actor == 9 else 1, 5)] for actor in range(40)],
        actors=NAMES,
    )
    return sn.LatentSpace(panel, "friend").fit(1500, burn_in=500, chains=2, seed=1, progress=False)
