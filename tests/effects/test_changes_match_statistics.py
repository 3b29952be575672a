"""A change statistic is the statistic after a step minus that before it, on random networks."""

import numpy as np
import pytest

import saomnb as sn

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning")
N = 9


def two_paths(x, i):
    return x[i] @ x


def similarity(z, i):
    return 1 - abs(z - z[i]) / 4


# Plain counts from the definitions, for the actor i.
NETWORK = {
    "transTrip": lambda x, i: x[i] @ two_paths(x, i),
    "transMedTrip": lambda x, i: x[i] @ (x[:, i] @ x),
    "transRecTrip": lambda x, i: (x[i] * x[:, i]) @ two_paths(x, i),
    "cycle3": lambda x, i: two_paths(x, i) @ x[:, i],
    "transTies": lambda x, i: x[i] @ (two_paths(x, i) > 0),
    "nbrDist2": lambda x, i: np.delete((two_paths(x, i) > 0) & (x[i] == 0), i).sum(),
    "inPopSqrt": lambda x, i: x[i] @ np.sqrt(x.sum(axis=0)),
    "outActSqrt": lambda x, i: x[i].sum() ** 1.5,
    "cycle4": lambda x, i: sum(s * (s - 1) / 2 for s in np.delete(x @ x[i], i)),
}


def random_panel(seed):
    random = np.random.default_rng(seed)
    waves = (random.random((2, N, N)) < random.choice([0.1, 0.3, 0.7])) * (1 - np.eye(N, dtype=int))
    drink = np.vstack([[1, 5], random.integers(1, 6, (N - 1, 2))])
    return sn.Panel({"friend": waves}, {"drink": drink}), waves[0], drink[:, 0]


@pytest.mark.parametrize("seed", range(6))
def test_toggling_a_tie(seed):
    panel, x, _ = random_panel(seed)
    model = sn.Model(panel, f"friend ~ {' + '.join(NETWORK)}")
    for ego in range(N):
        changes = model.change_statistics("friend", ego)
        for alter in set(range(N)) - {ego}:
            toggled = x.copy()
            toggled[ego, alter] ^= 1
            counted = [count(toggled, ego) - count(x, ego) for count in NETWORK.values()]
            np.testing.assert_allclose(changes.loc[alter], counted, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_total_similarity_follows_its_formula(seed):
    panel, x, z = random_panel(seed)
    model = sn.Model(panel, "drink ~ totSim(friend)")
    for ego in range(N):
        for step, change in model.change_statistics("drink", ego)["totSim(friend)"].dropna().items():
            moved = z + step * (np.arange(N) == ego)
            assert change == pytest.approx(x[ego] @ (similarity(moved, ego) - similarity(z, ego)))
