"""A checkpoint serves the call as it is written, and loses no work."""

import numpy as np
import pytest

import saomnb as sn

LONG = {"iterations": 1500, "burn_in": 300, "chains": 2, "tempering": False, "seed": 1, "progress": False}
SHORT = LONG | {"iterations": 40, "burn_in": 60}
pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")


@pytest.fixture(scope="module")
def model():
    made = sn.LatentSpace.simulate(24, 3, tau2=24.0**-2, sigma2=(0.5 / 24) ** 2, radii=[1] * 24, seed=1)
    return sn.LatentSpace(made.panel)


@pytest.fixture(scope="module")
def converged(model):
    fit = model.fit(**LONG)
    assert fit.converged
    return fit


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.saom"


def stopping_after(n_events, error=KeyboardInterrupt):
    events = []

    def listener(event):
        if event.stage == "running":
            events.append(event)
            if len(events) >= n_events:
                raise error

    return listener


@pytest.mark.parametrize("change", [{}, {"seed": None}, {"iterations": 1000}], ids=str)
def test_a_converged_fit_is_returned_at_once(model, converged, path, change):
    converged.save(path)
    written, events = path.stat().st_mtime_ns, []
    again = model.fit(**LONG | change | {"progress": events.append}, checkpoint=path)
    assert [event.stage for event in events] == ["finished"] and path.stat().st_mtime_ns == written
    assert again.converged and again.table.equals(converged.table)
    assert np.array_equal(again.positions, converged.positions)


def test_another_seed_starts_from_the_converged_fit_and_keeps_none_of_its_draws(model, converged, path):
    converged.save(path)
    other = model.fit(**LONG | {"seed": 2}, checkpoint=path)
    assert other.seed == 2 and other.converged and "started from a checkpoint" in repr(other)
    assert not np.isin(other.draws["tau2"], converged.draws["tau2"]).any()
    assert not other.draws.equals(model.fit(**LONG | {"seed": 2}).draws)
    assert (abs(other.table["estimate"] - converged.table["estimate"]) < 0.3 * converged.table["se"]).all()
    assert sn.load(path).table.equals(other.table)


@pytest.mark.parametrize("change", [{"seed": 2}, {"iterations": 2500}], ids=str)
def test_unfinished_work_goes_on_beside_the_converged_fit(model, converged, path, tmp_path, change):
    converged.save(path)
    converged.save(other_path := tmp_path / "other.saom")
    assert model.fit(**LONG | change | {"progress": stopping_after(6)}, checkpoint=path).interrupted
    assert sn.load(path).table.equals(converged.table)
    assert model.fit(**LONG, checkpoint=path).table.equals(converged.table)
    events = []
    finished = model.fit(**LONG | change | {"progress": events.append}, checkpoint=path)
    first_step = min(event.step for event in events if event.step)
    assert first_step > (1801 if "iterations" in change else 1)
    assert finished.draws.equals(model.fit(**LONG | change, checkpoint=other_path).draws)


@pytest.mark.parametrize(
    ("earlier", "named"),
    [
        ({"seed": 5}, "seed=5"),
        ({"chains": 3}, "chains=3"),
        ({"burn_in": 20}, "burn_in=20"),
        ({"tempering": True}, "tempering=True"),
        ({"restart": False}, "restart=False"),
        ({"case_control": True, "controls": 10}, "case_control=True"),
    ],
)
def test_unfinished_chains_with_other_settings_are_set_aside(model, path, earlier, named):
    unfinished = model.fit(**SHORT | earlier, checkpoint=path)
    with pytest.warns(sn.ModelWarning, match=f"{named},.*run-earlier-1.saom"):
        fit = model.fit(**SHORT, checkpoint=path)
    assert fit.draws.equals(model.fit(**SHORT).draws)
    assert sn.load(path.with_name("run-earlier-1.saom")).draws.equals(unfinished.draws)


def test_more_iterations_keep_the_chains_although_the_default_burn_in_follows_them(model, path):
    settings = SHORT | {"burn_in": None, "seed": None}
    first = model.fit(**settings, checkpoint=path)
    longer = model.fit(**settings | {"iterations": 600}, checkpoint=path)
    assert longer.draws.loc[1][:40].equals(first.draws.loc[1]) and len(longer.draws) == 1200


def test_a_start_that_is_further_along_wins_over_the_checkpoint(model, path):
    model.fit(**SHORT, checkpoint=path)
    start, events = model.fit(**SHORT | {"iterations": 100}), []
    model.fit(120, start=start, checkpoint=path, progress=events.append)
    assert min(event.step for event in events if event.step) == 161


@pytest.mark.parametrize("form", [{}, {"case_control": True, "controls": 10, "tempering": True}], ids=str)
def test_slices_shorter_than_the_burn_in_or_the_pilot_add_up(model, path, form):
    for n_slices in range(1, 100):  # noqa: B007
        fit = model.fit(**SHORT | form | {"progress": stopping_after(7)}, checkpoint=path)
        if not fit.interrupted:
            break
        assert "Interrupted" in repr(fit)
    assert n_slices > 1 and not fit.interrupted
    assert fit.draws.equals(model.fit(**SHORT | form).draws)


def test_an_error_keeps_the_work_so_far(model, path):
    with pytest.raises(TimeoutError):
        model.fit(**LONG | {"progress": stopping_after(5, TimeoutError)}, checkpoint=path)
    assert sn.load(path).interrupted and sn.load(path)._run.n_done >= 4
