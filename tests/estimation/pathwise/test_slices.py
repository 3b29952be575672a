"""Fits that are interrupted again and again add up to the fit that never was, and checkpoints serve their call."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import saomnb as sn
from saomnb.estimation.bayes.chain import PosteriorChain
from saomnb.estimation.pathwise.legs import Leg, Pace
from small_fits import small_panel, stop_at

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))
QUIET = {"seed": 1, "threads": 1, "progress": False}
BRIEF = {"chains": 2, "burn_in": 40, "ess": 50} | QUIET
SAVED = Path(__file__).parent / "saved"


@functools.cache
def with_gaps():
    waves = small_panel().networks["friend"].waves.copy()
    waves[0, 0, 1:4] = waves[1, 5, :3] = np.nan
    return sn.Model(sn.Panel({"friend": waves}), "friend ~ density + recip")


@functools.cache
def with_groups():
    return sn.Model([small_panel(it) for it in range(3)], "friend ~ density + recip")


def interrupt_every(n_calls, monkeypatch):
    """Count the work itself, a path or an iteration at a time, so that no clock decides where a slice ends."""
    calls = itertools.count(1)

    def counted(work):
        def call(*arguments):
            if next(calls) % n_calls == 0:
                raise KeyboardInterrupt
            return work(*arguments)

        return call

    monkeypatch.setattr(Leg, "draw", counted(Leg.draw))
    monkeypatch.setattr(PosteriorChain, "_iterate", counted(PosteriorChain._iterate))
    monkeypatch.setattr(Pace, "is_due", lambda _: True)


def in_slices(model, method, settings, checkpoint):
    """Through the checkpoint if there is one, and else through start=."""
    fit = None
    for n_slices in range(1, 3000):
        fit = model.fit(method, **settings, **({"checkpoint": checkpoint} if checkpoint else {"start": fit}))
        if not fit.interrupted:
            return fit, n_slices
    raise AssertionError("The slices do not add up")


@pytest.mark.parametrize("through", ["checkpoint", "start"])
def test_slices_of_maximum_likelihood(through, tmp_path, monkeypatch):
    settings = {"n_simulations": 600} | QUIET
    whole = with_gaps().fit("ml", **settings)
    interrupt_every(97, monkeypatch)
    sliced, n_slices = in_slices(with_gaps(), "ml", settings, through == "checkpoint" and tmp_path / "run.saom")
    assert sliced.converged and n_slices > 3
    pd.testing.assert_frame_equal(sliced.table, whole.table, rtol=1e-6)
    pd.testing.assert_frame_equal(sliced.simulation_error, whole.simulation_error, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "settings", "through"),
    [
        (with_gaps, BRIEF, "start"),
        (with_gaps, BRIEF | {"iterations": 50}, "checkpoint"),
        (with_groups, BRIEF | {"max_iterations": 60, "varying": ["recip"]}, "start"),
    ],
)
def test_slices_of_bayes_that_are_shorter_than_a_block(model, settings, through, tmp_path, monkeypatch):
    whole = model().fit("bayes", **settings)
    interrupt_every(13, monkeypatch)
    sliced, n_slices = in_slices(model(), "bayes", settings, through == "checkpoint" and tmp_path / "run.saom")
    assert sliced.converged == whole.converged and n_slices > 3
    pd.testing.assert_frame_equal(sliced.draws, whole.draws, rtol=1e-6)


@pytest.mark.parametrize(("method", "settings"), [("ml", {"n_simulations": 300} | QUIET), ("bayes", BRIEF)])
def test_slices_that_a_listener_ends_on_several_threads(method, settings):
    events = itertools.count(1)

    def listener(event):
        if event.stage == "running" and next(events) % 3 == 0:
            raise KeyboardInterrupt

    sliced, _ = in_slices(with_gaps(), method, settings | {"progress": listener, "threads": 2}, None)
    pd.testing.assert_frame_equal(sliced.table, with_gaps().fit(method, **settings).table, rtol=1e-6)


def test_samples_of_another_size_give_only_a_starting_point():
    half = with_gaps().fit("ml", **QUIET | {"progress": stop_at(1000, [])})
    continued = with_gaps().fit("ml", start=half, n_simulations=300, **QUIET)
    pd.testing.assert_frame_equal(
        continued.table, with_gaps().fit("ml", start=half.theta, n_simulations=300, **QUIET).table
    )


@pytest.mark.parametrize(
    ("then", "now", "words"),
    [
        ({"priors": {"density": (1, 0.05)}}, {}, r"norm\(loc=1, scale=0.05\) for density there"),
        ({}, {"priors": {"rate": (2, 1)}}, r"for rate\(1\) there"),
        ({"varying": ["recip"]}, {}, "varying= has recip there, and nothing here"),
        ({"varying": ["recip"], "spread_prior": {"recip": 0.2}}, {"varying": ["recip"]}, "0.2 for recip there"),
    ],
)
def test_a_checkpoint_of_another_posterior_is_refused_and_kept(then, now, words, tmp_path):
    file = tmp_path / "run.saom"
    settings = BRIEF | {"iterations": 20, "checkpoint": file}
    with_groups().fit("bayes", **then, **settings)
    before = file.read_bytes()
    with pytest.raises(sn.ModelError, match=f"run.saom holds .*{words}"):
        with_groups().fit("bayes", **now, **settings)
    assert file.read_bytes() == before


def test_a_start_hands_on_its_priors_also_beside_a_checkpoint(tmp_path):
    settings = BRIEF | {"iterations": 20}
    parent = with_gaps().fit("bayes", priors={"recip": stats.norm()}, **settings)
    settings["checkpoint"] = tmp_path / "run.saom"
    first, second = (with_gaps().fit("bayes", start=parent, **settings) for _ in range(2))
    spelled_out = with_gaps().fit("bayes", priors={"recip": (0, 1)}, **settings)
    assert second.priors.equals(parent.priors)
    assert [len(it.draws) for it in (first, second, spelled_out)] == [80, 120, 160]


def test_a_converged_checkpoint_goes_on_for_precision_and_starts_anew_for_a_seed(tmp_path):
    settings = BRIEF | {"checkpoint": tmp_path / "run.saom"}
    first = with_gaps().fit("bayes", **settings)
    finer = with_gaps().fit("bayes", **settings | {"ess": int(2 * first.table["ess"].min())})
    assert first.converged and len(finer.draws) > len(first.draws)
    assert finer.draws.loc[first.draws.index].equals(first.draws)
    other = with_gaps().fit("bayes", **settings | {"seed": 2})
    assert other.seed == 2 and not np.isin(other.draws, finer.draws).any()


def test_chains_from_the_first_release_go_on(tmp_path):
    """The file has 80 iterations after the burn-in, by the same call with an interrupt."""
    (file := tmp_path / "run.saom").write_bytes((SAVED / "interrupted_bayes.saom").read_bytes())
    half = sn.load(file)
    assert half.table["p"].iloc[2] == 0 and half.simulation_error.isna().all(axis=None)
    settings = {"priors": {"recip": (2, 0.2)}, "iterations": 100} | BRIEF
    continued = half.model.fit("bayes", checkpoint=file, **settings)
    assert len(continued.draws) == 200 and continued.draws.loc[half.draws.index].equals(half.draws)
