"""Simulation studies and the bootstrap. benchmarks/calibration.py has the long run."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import saomnb as sn
from fitted import QUIET, fit_of
from reference_data import load_panel
from rsiena_runs import part_of
from saomnb.studies.replications import with_gaps

FORMULA = "friend ~ density + recip"
TRUTH = {"rate(1)": 3, "density": -1.3, "recip": 1.5}


@pytest.fixture(scope="module")
def panel():
    return part_of(load_panel("village"), waves=slice(0, 2))


def test_a_study_recovers_the_truth(panel):
    study = sn.Model(panel, FORMULA).simulation_study(TRUTH, 40, score_test="egoX(age)", seed=1, **QUIET)
    table = study.table
    assert len(study.estimates) == 40 and table["true"].tolist() == list(TRUTH.values())
    assert (table["bias"].abs() < 3.5 * table["sd"] / np.sqrt(40)).all() and (table["coverage"] > 0.8).all()
    inside = (study.estimates - table["true"]).abs() < 1.959964 * study.se
    assert table["coverage"].tolist() == inside.mean().tolist() and table["power"]["friend", "recip"] > 0.9
    assert study.tests["n"].item() == 40 and study.tests["rejected"].item() < 0.2


def test_the_bootstrap_agrees_with_the_standard_errors(panel):
    fit = fit_of(panel, FORMULA)
    table = fit.bootstrap(40, **QUIET).table
    assert table["se"].to_numpy() == pytest.approx(table["fit_se"].to_numpy(), rel=3.5 / np.sqrt(2 * 40))
    with ThreadPoolExecutor(2) as pool:
        few = [fit.bootstrap(2, progress=False, **it).estimates for it in ({"threads": 1}, {"executor": pool})]
    assert few[0].equals(few[1])


def test_failures_are_listed_and_an_interrupt_keeps_the_rest(panel):
    def stop(event):
        if event.stage == "running" and event.step >= 12:
            raise KeyboardInterrupt

    with pytest.warns(sn.ConvergenceWarning, match="no converged fit"):
        model = sn.Model(panel, "friend ~ density")
        study = model.simulation_study({"rate(1)": 0.15, "density": -1}, 10**4, seed=1, threads=1, progress=stop)
    assert study.interrupted and len(study.failures) and 12 <= len(study.failures) + len(study.estimates) < 10**4
    assert "left out" in repr(study)


def test_simulated_data_are_missing_where_the_data_are():
    fit = fit_of("village_gaps", FORMULA, "drink ~ linear")
    observed, simulated = fit.model.panel, fit.model.simulate(fit, 1, seed=1).panel(chained=True)
    masked = with_gaps(simulated, observed, ["friend", "drink"])
    assert np.array_equal(np.isnan(masked.networks["friend"].waves), np.isnan(observed.networks["friend"].waves))
    assert np.array_equal(masked.networks["friend"].waves[0], observed.networks["friend"].waves[0], equal_nan=True)
    assert np.array_equal(np.isnan(masked.behaviors["drink"]), np.isnan(observed.behaviors["drink"]))


def test_mistakes_stop_a_study_before_it_starts(panel):
    model = sn.Model(panel, FORMULA)
    for options, message in (
        ({"score_test": "recip"}, "is estimated"),
        ({"time_test": True}, "three"),
        ({"gain": 1}, "gain"),
    ):
        with pytest.raises(sn.ModelError, match=message):
            model.simulation_study(TRUTH, **options)


def unconverged(fit, **changes):
    return sn.Fit(fit.model, dataclasses.replace(fit._estimate, status="not converged", **changes))


def with_noisy_errors(fit):
    return unconverged(fit, se_noise=0.5 * fit.table["se"].to_numpy())


def test_fits_with_noisy_errors_count_for_the_spread_but_not_for_coverage(panel, monkeypatch, tmp_path):
    model, fit = sn.Model(panel, FORMULA), sn.Model.fit
    sound = model.simulation_study(TRUTH, 8, seed=1, **QUIET)
    recip = sound.estimates["friend", "recip"]
    is_steady = recip < recip.median()

    def noisy_when_high(*arguments, **options):
        result = fit(*arguments, **options)
        return result if result.theta["friend", "recip"] < recip.median() else with_noisy_errors(result)

    monkeypatch.setattr(sn.Model, "fit", noisy_when_high)
    model.simulation_study(TRUTH, 8, seed=1, **QUIET).save(tmp_path / "study.saom")
    study = sn.load(tmp_path / "study.saom")
    assert study.table[["bias", "sd"]].equals(sound.table[["bias", "sd"]]) and study.failures.empty
    assert study.table["mean_se"].tolist() == pytest.approx(sound.se[is_steady].mean().tolist())
    assert study.covered.equals(sound.covered[is_steady]) and study.significant.equals(sound.significant[is_steady])
    assert "the power is 0.50 times" in " ".join(repr(study).split())

    monkeypatch.setattr(sn.Model, "fit", lambda *arguments, **options: with_noisy_errors(fit(*arguments, **options)))
    none_steady = model.simulation_study(TRUTH, 2, seed=1, **QUIET)
    assert none_steady.table["coverage"].isna().all() and "steady enough" in repr(none_steady)


@pytest.mark.filterwarnings("error")
def test_a_bootstrap_needs_only_sound_estimates_and_says_if_they_are_not(panel):
    fit = fit_of(panel, FORMULA)
    noisy = with_noisy_errors(fit)
    assert not noisy.bootstrap(2, **QUIET).notes
    with pytest.warns(sn.ConvergenceWarning):
        assert "has not converged" in repr(unconverged(noisy, overall_ratio=0.6).bootstrap(2, **QUIET))


def test_a_behavior_that_drifts_is_fitted_with_the_centering_of_the_true_values():
    truth = {"rate(1)": 2, "rate(2)": 2, "linear": -0.6, "quad": -0.3}
    model = sn.Model(load_panel("s50"), "alcohol ~ linear + quad")
    study = model.simulation_study(truth, 25, score_test="effFrom(smoke)", seed=1, **QUIET)
    table = study.table
    assert (table["bias"].abs() < 3.5 * table["sd"] / np.sqrt(25)).all()
    assert table["coverage"]["alcohol", "linear"] > 0.8
    assert study.tests["n"].item() == 25 and study.tests["rejected"].item() < 0.25
