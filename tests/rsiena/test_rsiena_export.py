"""The export to RSiena. benchmarks/differential.py compares many more models."""

import warnings

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from fitted import FRIEND, fit_of
from reference_data import load_panel
from rsiena_runs import CASES, build, compare_simulations, has_rsiena, run_r

needs_rsiena = pytest.mark.skipif(not has_rsiena(), reason="needs R with RSiena")


@needs_rsiena
def test_the_script_gives_our_estimates(tmp_path):
    village, name = load_panel("village"), 'best "friend" \\ é'
    waves = village.networks["friend"].waves[:2]
    panel = sn.Panel({name: waves}, covariates={"if": np.where(village.covariates["sex"] == 1, "boy", "girl")})
    fit = fit_of(panel, f"`{name}` ~ density + recip + sameX(if) + recip:sameX(if)", fixed={"sameX(if)": 0.3})
    script = fit.to_rsiena(tmp_path / "a folder")
    run_r(script)
    theirs = pd.read_csv(script.parent / "rsiena-estimates.csv", index_col=["variable", "term"])
    assert list(theirs.index) == list(fit.table.index) and theirs["converged"].all()
    assert (np.abs(theirs["estimate"] - fit.theta) <= (0.3 * fit.table["se"]).fillna(1e-12)).all()
    assert theirs["se"].to_numpy() == pytest.approx(fit.table["se"].to_numpy(), rel=0.2, nan_ok=True)
    assert theirs["saomnb_estimate"].tolist() == pytest.approx(fit.theta.tolist())


@needs_rsiena
@pytest.mark.parametrize("name", ["group_dummies", "turnover_two_mode", "disjoint", "given_network"])
def test_rsiena_simulates_the_same_model(name, tmp_path):
    table = compare_simulations(*build(name), tmp_path / "model", 100)
    assert table["our_target"].to_numpy() == pytest.approx(table["target"].to_numpy()), table
    assert (table["z"].abs() < 4).all(), table


def test_every_case_is_written_without_r(tmp_path):
    for name in CASES:
        script = build(name)[0].to_rsiena(tmp_path / name)
        assert "#>" not in script.read_text() and str(tmp_path) not in script.read_text()
    written = np.genfromtxt(tmp_path / "behavior_alone" / "data-drink.csv", delimiter=",")
    assert np.array_equal(written, load_panel("village_gaps").behaviors["drink"], equal_nan=True)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        (f"{FRIEND} + dissimX(age)", {"stay": False}, "stay=False; the effect dissimX"),
        (FRIEND, {"missing": "zero"}, "missing='zero'"),
        (FRIEND, {"rates": {"friend": "p*"}}, r"p\*"),
        (FRIEND, {"choice": "probit"}, "probit"),
        (f"{FRIEND} + gwespFF + gwespFF(p=30)", {}, "two internal parameters"),
        (f"{FRIEND} + outRate:period(2)", {}, "interaction of a rate effect"),
        ("drink ~ linear + totSim(friend)", {}, "its own is totSim_rsiena"),
        ("allies ~ density", {"ties": {"allies": "pair_agreement"}}, "pair_agreement_rsiena"),
        ("allies ~ density", {"max_degree": {"allies": 9}}, "max_degree for the undirected allies"),
    ],
)
def test_what_rsiena_cannot_express_is_refused_by_name(formula, options, message, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ModelWarning)
        model = sn.Model(load_panel("village_gaps"), formula, **options)
    with pytest.raises(sn.ModelError, match=message):
        model.to_rsiena(tmp_path / "model")
    assert not (tmp_path / "model").exists()


def test_categories_that_rsiena_cannot_tell_apart_are_warned_of(tmp_path):
    village = load_panel("village")
    panel = sn.Panel({"friend": village.networks["friend"]}, covariates={"v": village.covariates["sex"] * 1e-7})
    with pytest.warns(sn.ModelWarning, match="values of v within 1e-06"):
        sn.Model(panel, "friend ~ density + sameX(v)").to_rsiena(tmp_path)
