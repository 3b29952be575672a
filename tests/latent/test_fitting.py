import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

import saomnb as sn
from real_data import load_real

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
QUICK = {"iterations": 40, "burn_in": 60, "chains": 2, "seed": 1, "progress": False}


def small(**options):
    return sn.LatentSpace.simulate(12, 3, **{"tau2": 0.006, "seed": 2} | options).panel


def test_the_truth_is_recovered(truth, latent):
    table = latent.table
    assert latent.converged and list(table.index) == ["beta_in", "beta_out", "tau2", "sigma2"]
    assert (abs(table["estimate"][:2] - [1, 2]) < 3.5 * table["se"][:2]).all()
    errors = (latent.radii - truth.radii) / latent._draws.radii[:, 0].std(axis=0)
    assert np.mean(errors**2) < stats.chi2.isf(0.001, 40) / 40 and latent.radii.sum() == pytest.approx(1)
    assert latent.positions.shape == (5, 40, 2) and latent.auc > 0.9
    assert np.median(pdist(latent.positions[3]) / pdist(truth.positions[3])) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("simulated", "model"),
    [
        ({"kind": "undirected"}, {}),
        ({"link": "log", "beta_out": 0.5, "dimensions": 1}, {"link": "log", "dimensions": 1}),
    ],
    ids=["undirected", "counts"],
)
def test_other_forms_recover_their_betas(simulated, model):
    panel = sn.LatentSpace.simulate(40, 4, seed=3, **simulated).panel
    table = sn.LatentSpace(panel, **model).fit(500, chains=2, seed=1, progress=False).table[:2]
    assert (abs(table["estimate"] - [1, simulated.get("beta_out", 1)]) < 3.5 * table["se"]).all()
    assert (table["estimate"].nunique() == 1) == ("kind" in simulated)


def test_separate_radii_tell_senders_from_receivers():
    waves = sn.LatentSpace.simulate(30, 4, tau2=0.001, radii=[1] * 30, seed=4).panel.networks["network"].waves
    waves[:, 0, 1:] = 1
    waves[:, 2:, 1] = 1
    fit = sn.LatentSpace(sn.Panel({"x": waves}), separate_radii=True).fit(300, chains=1, seed=1, progress=False)
    assert fit.radii_out[0] > 2 * fit.radii_in[0] and fit.radii_in[1] > 2 * fit.radii_out[1]


def test_case_control_agrees_with_the_exact_likelihood():
    model = sn.LatentSpace(sn.LatentSpace.simulate(150, 3, tau2=(2.5 / 150) ** 2, seed=5).panel)
    exact, sampled = (
        model.fit(250, chains=1, case_control=it, controls=40, seed=1, progress=False) for it in (None, True)
    )
    assert sampled.case_control and "case-control" in repr(sampled)
    assert not exact.case_control and "case-control" not in repr(exact)
    assert (abs(sampled.table["estimate"] - exact.table["estimate"]) < exact.table["se"]).all()


def test_a_sparse_network_starts_near_the_truth():
    made = sn.LatentSpace.simulate(650, 3, tau2=(4 / 650) ** 2, seed=1)
    start = sn.LatentSpace(made.panel)._start
    assert np.corrcoef(pdist(start.positions[1]), pdist(made.positions[1]))[0, 1] > 0.8


def test_the_dutch_class():
    waves = load_real("knecht").networks["friendship"].waves
    panel = sn.Panel({"friendship": np.delete(np.delete(waves, 20, 1), 20, 2)})  # the paper's 25 pupils
    fit = sn.LatentSpace(panel).fit(seed=1, progress=False)
    assert fit.auc > 0.917 and fit.table["r_hat"].max() < 1.05
    attraction = fit.attraction()
    assert attraction.loc[attraction["probability"] > 0.5, "ego"].mode()[0] == 24  # the paper's actor 25
    longer = fit.model.fit(6000, start=fit, progress=False)
    crossings = np.diff(longer._draws.commonest.reshape(-1, 4), axis=0).sum()
    assert crossings > 10 and "more than one arrangement" in repr(longer) and longer.auc > 0.917


def test_a_seed_gives_one_result_on_any_number_of_threads():
    model = sn.LatentSpace(small())
    one, three = (model.fit(**QUICK | {"chains": 3}, threads=threads) for threads in (1, 3))
    assert one.draws.equals(three.draws) and np.array_equal(one.positions, three.positions)
    assert not one.draws.loc[1].equals(one.draws.loc[2])
    assert not one.draws.equals(model.fit(**QUICK | {"chains": 3, "seed": 2}).draws)


def test_the_start_does_not_depend_on_the_threads_of_blas():
    panel, starts = sn.LatentSpace.simulate(100, 3, seed=1).panel, []
    for n_threads in (1, 2):
        with threadpool_limits(n_threads, "blas"):
            starts.append(sn.LatentSpace(panel)._start.positions)
    assert np.array_equal(*starts)


def test_values_outside_the_likelihood_have_no_effect():
    tables = []
    for value in (0, 1):
        waves = small().networks["network"].waves
        waves[1, 2, 3], waves[2, 0, 1:], waves[2, 1:, 0] = 10 + value, value, value
        panel = sn.Panel({"x": waves}, composition=[[(1, 2)]] + [[(1, 3)]] * 11)
        tables.append(sn.LatentSpace(panel).fit(**QUICK).table)
    assert tables[0].equals(tables[1])


def test_priors_can_be_overridden():
    model = sn.LatentSpace(small(), priors={"beta_in": (3, 1e-6), "radii": 1e5 * np.arange(1, 13)})
    assert model.priors["beta_in"] == (3, 1e-6) and model.priors["beta_out"] == (1, 100)
    fit = model.fit(**QUICK | {"burn_in": 1000})
    assert fit.table["estimate"]["beta_in"] == pytest.approx(3, abs=0.01)
    assert fit.radii == pytest.approx(np.arange(1, 13) / 78, rel=0.02)


def test_memory_is_bounded_by_thinning():
    fit = sn.LatentSpace(sn.LatentSpace.simulate(4, 2, seed=1).panel).fit(**QUICK | {"iterations": 17_000, "chains": 1})
    assert len(fit.draws) <= 8000 and len(fit._draws.positions) <= 1000
    assert fit.draws.index[-1] == (1, 16_997)


@pytest.mark.parametrize("in_burn_in", [True, False])
def test_an_interrupt_keeps_the_draws_so_far(in_burn_in):
    events, times = [], []

    def interrupt(event):
        events.append(event)
        if event.stage == "running" and event.step > (10 if in_burn_in else 700):
            times.append(time.process_time())
            raise KeyboardInterrupt

    with pytest.warns(sn.ConvergenceWarning, match="Interrupted"):
        fit = sn.LatentSpace(small()).fit(10**8, burn_in=500, seed=1, progress=interrupt)
    assert time.process_time() - times[0] < 1
    assert fit.interrupted and not fit.converged and np.isfinite(fit.positions).all() and "Interrupted" in repr(fit)
    assert [it.stage for it in events[-2:]] == ["running", "finished"] and len(events[-2].chains) == 4
    if in_burn_in:
        with pytest.raises(sn.ModelError, match="no draws"):
            fit.predict()
    else:
        assert len(fit.draws) == 4 * (events[-2].step - 500)


def test_the_last_event_has_the_diagnostics_of_the_result():
    events = []
    table = sn.LatentSpace(small()).fit(**QUICK | {"iterations": 300, "progress": events.append}).table
    assert events[-1].r_hat == tuple(table["r_hat"]) and events[-1].ess == tuple(table["ess"])


def test_a_short_run_is_not_called_converged():
    with pytest.warns(sn.ConvergenceWarning, match="iterations=2_000"):
        assert not sn.LatentSpace(small()).fit(**QUICK).converged


@pytest.mark.parametrize("n_actors", [2, 3, 17])
def test_awkward_networks_give_finite_results(n_actors):
    waves = np.zeros((3, n_actors, n_actors))
    waves[0, 0, 1], waves[1] = 1, np.nan
    fit = sn.LatentSpace(sn.Panel({"x": waves})).fit(**QUICK | {"iterations": 1})
    assert np.isfinite(fit.predict()).all() and np.isfinite(fit.attraction()["probability"]).all()
    assert "too short" in repr(fit)


def test_saving(latent, tmp_path):
    latent.save(tmp_path / "latent.saom")
    loaded = sn.load(tmp_path / "latent.saom")
    assert repr(loaded) == repr(latent) and np.array_equal(loaded.predict(), latent.predict())
    assert loaded.model.priors == latent.model.priors


def test_a_second_process_compiles_nothing():
    script = """
import saomnb as sn
from saomnb.jit.functions import on_compilation
compiled = []
with on_compilation(lambda: compiled.append(1)):
    panel = sn.LatentSpace.simulate(12, 3, seed=1).panel
    sn.LatentSpace(panel).fit(20, burn_in=20, progress=lambda it: it.stage == "compiling" and compiled.append(1))
from saomnb.latent.sampler.moves import iterate
print(len(compiled) + sum(iterate.dispatcher().stats.cache_misses.values()))
"""
    sn.LatentSpace(small()).fit(**QUICK)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "0"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"network": "netwrok"}, "Did you mean network"),
        ({"dimensions": 0}, "dimensions"),
        ({"link": "probit"}, "'logit' or 'log'"),
        ({"priors": {"sigma": (1, 1)}}, "Did you mean sigma2"),
        ({"priors": {"tau2": (2, 0)}}, "scale of tau2 must be positive"),
        ({"priors": {"beta_in": 1}}, "mean, variance"),
        ({"priors": {"radii": [1, 2]}}, "each of the 12 actors"),
    ],
)
def test_bad_models_are_refused(options, words):
    with pytest.raises(sn.ModelError, match=words):
        sn.LatentSpace(small(), **options)


@pytest.mark.parametrize(
    "option",
    [
        "iterations",
        "burn_in",
        "chains",
        "controls",
        "case_control",
        "restart",
        "tempering",
        "threads",
        "executor",
        "start",
    ],
)
def test_bad_settings_are_refused(option):
    with pytest.raises(sn.ModelError, match=option):
        sn.LatentSpace(small()).fit(**{option: -1})


def test_unsuitable_data_are_refused():
    with pytest.raises(sn.DataError, match="x has no ties"):
        sn.LatentSpace(sn.Panel({"x": np.zeros((2, 4, 4))}))
    with pytest.raises(sn.ModelError, match="two-mode"):
        sn.LatentSpace(sn.Panel({"x": sn.Network(np.ones((2, 4, 3)), "two-mode")}))
    with pytest.raises(sn.ModelError, match="undirected"):
        sn.LatentSpace(small(kind="undirected"), separate_radii=True)
    with pytest.raises(sn.ModelError, match='link="log"'):
        sn.LatentSpace(small(link="log"), link="logit")
    with pytest.warns(sn.ModelWarning, match="Poisson"):
        sn.LatentSpace(small(link="log"))
