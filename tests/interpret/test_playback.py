import numpy as np
import pytest

import saomnb as sn

THETA = {"rate(1)": 5, "rate(2)": 6, "density": -1.5, "recip": 1.2, "transTrip": 0.3}
FORMULA = "friend ~ density + recip + transTrip"


@pytest.fixture(scope="module")
def village():
    return sn.datasets.load("village")


def counts(ties, ego):
    own = ties[ego]
    return np.array([own.sum(), own @ ties[:, ego], own @ ties @ own])


@pytest.mark.parametrize("period", [1, 2])
def test_options_are_those_of_toggling_each_tie_and_counting_again(village, period):
    playback = sn.Model(village, FORMULA).play(THETA, period, seed=3)
    ties = village.networks["friend"].waves[period - 1]
    for step, move in playback.steps.iterrows():
        assert (playback.state("friend", step) == ties).all()
        ego = village.actors.get_loc(move["ego"])
        if step % 20 == 0:
            shares = {-1: np.zeros(3)}
            for alter in set(range(30)) - {ego}:
                toggled = ties.copy()
                toggled[ego, alter] = 1 - ties[ego, alter]
                shares[alter] = (counts(toggled, ego) - counts(ties, ego)) * [-1.5, 1.2, 0.3]
            options = playback.options(step).loc[list(shares)]
            weights = np.exp(np.sum(list(shares.values()), axis=1))
            assert options[["density", "recip", "transTrip"]].to_numpy() == pytest.approx(np.array([*shares.values()]))
            assert options["probability"].to_numpy() == pytest.approx(weights / weights.sum())
        if move["change"] != "none":
            alter = village.actors.get_loc(move["alter"])
            assert move["change"] == ("drop" if ties[ego, alter] else "create")
            ties[ego, alter] = 1 - ties[ego, alter]
    assert len(playback) > 100
    assert (playback.state("friend", 0) == village.networks["friend"].waves[period - 1]).all()


def test_the_steps_taken_are_as_likely_as_the_options_say(village):
    model = sn.Model(village, "friend ~ density + recip", "drink ~ linear + quad + avAlt(friend)")
    theta = dict(zip(model.parameters, [4, 4, -1.2, 1.5, 8, 8, 0.4, -0.2, 0.5], strict=True))
    playback = model.play(theta, seed=1)
    chances = [playback.options(step).groupby("change")["probability"].sum() for step in range(len(playback))]
    for change in ("create", "drop", "up", "down", "none"):
        p = np.array([it.get(change, 0.0) for it in chances])
        assert abs((playback.steps["change"] == change).sum() - p.sum()) < 4 * np.sqrt(p @ (1 - p))


def test_forbidden_options_are_left_out(village):
    playback = sn.Model(village, FORMULA, max_degree={"friend": 11}).play(THETA | {"density": 2}, seed=1)
    end = len(playback)
    ego = int(playback.state("friend", end).sum(axis=1).argmax())
    assert set(playback.options(end, ego, "friend")["change"]) == {"drop", "none"}


def test_a_leaver_is_a_step_and_takes_their_ties_along(village):
    leaver = village.networks["friend"].waves[0].sum(axis=1).argmax()
    composition = [[(1, 1.5 if actor == leaver else 3)] for actor in range(30)]
    panel = sn.Panel({"friend": village.networks["friend"]}, composition=composition)
    playback = sn.Model(panel, FORMULA).play(THETA, seed=1)
    (step,) = playback.steps.index[playback.steps["change"] == "leave"]
    assert playback.steps["time"][step] == 0.5
    assert playback.state("friend", step)[leaver].any() and not playback.state("friend", step + 1)[leaver].any()
    assert playback.present(step)[leaver] and not playback.present(step + 1)[leaver]


def test_what_cannot_be_played_is_refused_by_name(village):
    with pytest.raises(sn.ModelError, match='friend has choice="probit"'):
        sn.Model(village, FORMULA, choice="probit").play(THETA)
    with pytest.raises(sn.ModelError, match="too many to play"):
        sn.Model(village, FORMULA).play(THETA | {"rate(1)": 4000})
    with pytest.raises(sn.ModelError, match="period"):
        sn.Model(village, FORMULA).play(THETA, period=3)
