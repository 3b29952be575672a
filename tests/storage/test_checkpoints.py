"""A checkpoint serves the call as it is written, and loses no work."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel
from saomnb.effects.declaration import REGISTRY

pytestmark = pytest.mark.filterwarnings("ignore:Interrupted:saomnb.ConvergenceWarning")
FORMULA = "friend ~ density + recip + simX(age)"


@pytest.fixture(scope="module")
def model():
    return sn.Model(load_panel("village"), FORMULA)


@pytest.fixture(scope="module")
def unbroken(model):
    return model.fit(seed=1, progress=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.saom"


def stop_after(n_runs):
    """A listener that interrupts once this call has made so many runs."""
    steps = []

    def listen(event):
        if event.stage == "running":
            steps.append(event.step)
            if event.step - steps[0] >= n_runs:
                raise KeyboardInterrupt

    return listen


def with_changes(panel, **changes):
    parts = {name: dict(getattr(panel, name)) for name in ("networks", "behaviors", "covariates")}
    for name, variables in changes.items():
        parts[name] |= variables
    return sn.Panel(**parts)


def test_the_same_call_returns_a_finished_fit_at_once(model, unbroken, path):
    first = model.fit(seed=1, progress=False, checkpoint=path)
    contents = path.read_bytes()
    for call in ({"seed": 1}, {}, {"seed": 1, "threads": 1, "n_simulations": 1000, "conditional": True}):
        events = []
        again = model.fit(progress=events.append, checkpoint=path, **call)
        assert [event.stage for event in events] == ["finished"] and events[0].converged
        assert repr(again) == repr(first) and again.model is model
    assert first.table.equals(unbroken.table) and path.read_bytes() == contents


@pytest.mark.parametrize(
    "call", [{"seed": 2}, {"seed": 1, "precision": "publication"}, {"conditional": False}], ids=str
)
def test_a_finished_fit_is_the_start_of_another_call(model, unbroken, path, call):
    model.fit(seed=1, progress=False, checkpoint=path)
    other = model.fit(progress=False, checkpoint=path, **call)
    expected = model.fit(progress=False, start=unbroken, **call | {"seed": other.seed})
    assert other.table.equals(expected.table) and sn.load(path).table.equals(other.table)


def test_slices_add_up_beside_a_finished_fit_that_stays(model, unbroken, path):
    model.fit(seed=1, progress=False, checkpoint=path)
    call = {"seed": 2, "precision": "publication", "checkpoint": path}
    for n_slices in range(1, 30):  # noqa: B007
        fit = model.fit(progress=stop_after(1000), **call)
        if not fit.interrupted:
            break
        assert sn.load(path).table.equals(unbroken.table)
        assert model.fit(seed=1, progress=False, checkpoint=path).table.equals(unbroken.table)
    expected = model.fit(seed=2, precision="publication", start=unbroken, progress=False)
    assert n_slices > 1 and fit.table.equals(expected.table) and sn.load(path).table.equals(expected.table)


@pytest.mark.parametrize("route", ["checkpoint", "start", "executor"])
@pytest.mark.parametrize("settings", [{}, {"derivatives": "finite_differences", "n_simulations": 200}], ids=str)
def test_slices_give_the_figures_of_an_unbroken_fit(model, path, monkeypatch, route, settings):
    monkeypatch.setattr("saomnb.core.pool.HEARTBEAT", 0.001)
    monkeypatch.setattr("saomnb.engine.forward.runner.HEARTBEAT", 0.001)  # so that a slice can end within a batch
    monkeypatch.setattr("saomnb.engine.forward.runner._SECONDS_PER_TASK", 0.005)
    expected = model.fit(seed=1, progress=False, **settings)
    with ThreadPoolExecutor(2) as pool:
        fit = model.fit(seed=1, progress=stop_after(50), checkpoint=path, **settings)
        for _ in range(60):
            where = {"start": fit} if route == "start" else {"checkpoint": path}
            executor = pool if route == "executor" else None
            fit = model.fit(progress=stop_after(200), executor=executor, **where, **settings)
            if not fit.interrupted:
                break
    assert fit.converged and fit.seed == 1 and fit.table.equals(expected.table)


def test_a_slice_keeps_part_of_a_batch(model, monkeypatch):
    monkeypatch.setattr("saomnb.core.pool.HEARTBEAT", 0.001)
    monkeypatch.setattr("saomnb.engine.forward.runner.HEARTBEAT", 0.001)

    def stop_in_phase_3(event):
        if event.stage == "running" and event.phase.startswith("Phase 3") and event.fraction > 0.6:
            raise KeyboardInterrupt

    fit = model.fit(seed=1, n_simulations=20_000, threads=1, progress=stop_in_phase_3)
    last = fit._estimate.extras["runs"][-1]
    assert 1000 < len(last["batch"]["lengths"]) < last["n_runs"]


def test_work_that_another_call_cannot_use_is_set_aside(model, path):
    call = {"seed": 1, "precision": "publication"}
    model.fit(progress=stop_after(2500), checkpoint=path, **call)
    with pytest.warns(sn.ModelWarning, match="kept in run-earlier-1.saom"):
        model.fit(seed=1, progress=stop_after(0), checkpoint=path)
    events = []
    resumed = model.fit(progress=events.append, checkpoint=path.with_name("run-earlier-1.saom"), **call)
    assert resumed.table.equals(model.fit(progress=False, **call).table)
    assert min(event.step for event in events if event.stage == "running") > 500


def test_work_that_cannot_be_set_aside_is_not_lost_in_silence(model, path, monkeypatch):
    def refuse(*_):
        raise sn.DataError("The disk is full.")

    model.fit(seed=1, precision="publication", progress=stop_after(500), checkpoint=path)
    monkeypatch.setattr("saomnb.model.resuming.set_aside", refuse)
    with pytest.warns(sn.ModelWarning, match="could not be kept.*disk is full"):
        model.fit(seed=1, progress=stop_after(0), checkpoint=path)


def test_a_finished_fit_of_a_repeated_group_warns_again(path):
    twice = sn.Model([load_panel("village")] * 2, FORMULA)
    for _ in range(2):
        with pytest.warns(sn.ModelWarning, match="hold the same data"):
            assert twice.fit(seed=1, progress=False, checkpoint=path).converged


def test_iterations_add_to_a_start_beside_a_checkpoint(path):
    waves = load_panel("village").networks["friend"].waves[:2, :8, :8]
    model = sn.Model(sn.Panel({"x": waves}), "x ~ density", fixed={"rate(1)": 3})
    call = {"method": "bayes", "chains": 2, "burn_in": 40, "ess": 20, "progress": False}
    first = model.fit(seed=1, iterations=1500, checkpoint=path, **call)
    assert first.converged
    for iterations, n_draws in ((100, 3200), (100, 3200), (300, 3600)):
        assert len(model.fit(start=first, iterations=iterations, checkpoint=path, **call).draws) == n_draws
    longer = model.fit(start=first, iterations=500, **call)
    assert len(model.fit(start=longer, iterations=100, checkpoint=path, **call).draws) == 4200


def test_a_default_may_be_spelled_out(path):
    plain, spelled = (
        sn.Model(load_panel("village"), f"friend ~ density + {it}") for it in ("gwespFF", "gwespFF(p=69)")
    )
    plain.fit(seed=1, progress=False, checkpoint=path)
    assert spelled.fit(seed=1, progress=stop_after(0), checkpoint=path).converged


def other_models():
    panel = load_panel("village")
    age = panel.covariates["age"]
    yield "options", sn.Model(panel, FORMULA, monotone=False)
    yield "options", sn.Model(panel, FORMULA, missing="zero")
    yield "options", sn.Model(panel, FORMULA, uncentered=["age"])
    yield "options", sn.Model(panel, FORMULA, fixed={"recip": 1})
    yield "terms", sn.Model(panel, "friend ~ density + recip + sameX(age)")
    yield "data", sn.Model(with_changes(panel, covariates={"age": -age}), FORMULA)  # with the very same targets
    order = np.arange(panel.n_actors)[::-1]
    waves = panel.networks["friend"].waves[:, order][:, :, order]
    yield "data", sn.Model(with_changes(panel, networks={"friend": waves}, covariates={"age": age[order]}), FORMULA)


def test_another_model_is_refused_by_name(model, path):
    model.fit(seed=1, progress=stop_after(100), checkpoint=path)
    contents = path.read_bytes()
    for difference, other in other_models():
        with pytest.raises(sn.ModelError, match=f"run.saom holds .* with other {difference}"):
            other.fit(progress=False, checkpoint=path)
    with pytest.raises(sn.ModelError, match='method="mom"'):
        model.fit("ml", progress=False, checkpoint=path)
    assert path.read_bytes() == contents


def test_another_model_takes_the_values_of_a_start_and_not_its_runs(model):
    partial = model.fit(seed=1, progress=stop_after(300))
    other = sn.Model(load_panel("village"), FORMULA, monotone=False)
    by_fit, by_values = (other.fit(seed=1, start=it, progress=False) for it in (partial, partial.theta))
    assert by_fit.table.equals(by_values.table)


def test_spelling_and_unused_variables_do_not_make_another_model(model, path):
    first = model.fit(seed=1, progress=False, checkpoint=path)
    panel = with_changes(load_panel("village"), covariates={"new": np.arange(30)})
    same = sn.Model(panel, "friend~density+recip+simX( age )", uncentered=["new"], fixed={}, stay=np.True_)
    again = same.fit(seed=1, progress=stop_after(0), checkpoint=path)
    assert again.converged and (again.theta.to_numpy() == first.theta.to_numpy()).all()


def test_an_own_effect_counts_by_what_it_computes(path, monkeypatch):
    monkeypatch.setitem(REGISTRY, "returned", [])

    def define(weight):
        def changes(ego, row, x):
            for alter in range(len(row)):
                row[alter] = weight * x[alter, ego]

        @sn.effect(changes=changes)
        def returned(x, ego):
            return weight * (x[ego] * x[:, ego]).sum()

        return sn.Model(load_panel("village"), "friend ~ density + returned")

    first = define(1.0).fit(seed=1, progress=False, checkpoint=path)
    assert repr(define(1.0).fit(seed=1, progress=False, checkpoint=path)) == repr(first)
    with pytest.warns(sn.ModelWarning), pytest.raises(sn.ModelError, match="other own effects"):
        define(2.0).fit(seed=1, progress=False, checkpoint=path)


def test_a_loaded_fit_warns_of_an_effect_with_the_same_targets_and_another_definition(path, monkeypatch):
    monkeypatch.setitem(REGISTRY, "capped", [])

    def define(cap):
        @sn.effect
        def capped(x, ego):
            return min((x[ego] * x[:, ego]).sum(), cap)

    define(20.0)
    sn.Model(load_panel("village"), "friend ~ density + capped").fit(progress=stop_after(0), checkpoint=path)
    define(25.0)
    with pytest.warns(sn.ModelWarning, match="not defined as it was"):
        _ = sn.load(path).model
