"""The path sampler on larger data, and the probit's integral."""

import numpy as np
import pytest
from scipy import integrate, special

import saomnb as sn
from reference_data import load_panel
from saomnb.effects.declaration import REGISTRY
from saomnb.engine.paths import moves, records
from saomnb.engine.paths.records import call_move
from saomnb.engine.paths.sampler import PathSampler
from saomnb.jit.functions import kernel

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ModelWarning", "ignore::saomnb.DataWarning")
SEX = " + ".join(
    f"{name}(sex)" for name in ("egoX", "altX", "simX", "sameX", "diffX", "absDiffX", "dissimX", "egoXaltX")
)
MODELS = [
    (
        f"friend ~ density + recip + outAct + outActSqrt + inAct + {SEX} + X(allies) + crprod(advice)",
        "advice ~ density + crprodRecip(friend)",
        "drink ~ " + " + ".join(f"{it}(friend)" for it in ("totAlt", "avAlt", "totSim", "avSim", "indeg", "outdeg")),
    ),
    (
        "friend ~ density + transTrip + transMedTrip + transRecTrip + cycle3 + transTies + gwespFF"
        " + outRate + inRateLog + recipRateLinear",
    ),
    (
        "allies ~ density + transTriads + gwesp + transTies",
        "clubs ~ density + outAct",
        "friend ~ inPop + simX(drink)",
        "drink ~ linear",
    ),
    ("friend ~ density + transTrip + transRecTrip + transTies + gwespFF",),
    (
        "allies ~ density + outAct + outActSqrt + simX(sex) + crprod(friend)",
        "friend ~ density + crprod(allies)",
        "drink ~ avAlt(allies) + totSim(allies) + outdeg(allies)",
    ),
    ("closeness ~ density + recip + recipDiffSq + dropFrom(p=2)",),
    ("closeness ~ density + recipDiffSq + transTrip + outRateLinear",),
]


@kernel
def one_move(path, kind):
    """Without the full pass that ends a run of moves."""
    return call_move(path.moves[kind], path)


def panel_for(formulas):
    """The village has no valued ties, which some effects need. The sum of two of its networks has."""
    village = load_panel("village_gaps")
    if not formulas[0].startswith("closeness"):
        return village
    closeness = village.networks["friend"].waves + village.networks["advice"].waves
    return sn.Panel({"closeness": sn.Network(closeness, "valued")})


def sampler_of(model):
    return PathSampler(model._fixtures, 0, np.random.default_rng(1), np.zeros(1, np.uint8))


def test_every_effect_with_a_short_reach_is_checked():
    text = " ".join(formula for formulas in MODELS for formula in formulas).replace("(", " ").split()
    effects = [effect for declarations in REGISTRY.values() for effect in declarations if effect.role == "objective"]
    assert {effect.name for effect in effects if effect.reads != "any tie"} - set(text) == set()


@pytest.mark.parametrize(
    ("k", "rule"),
    [(k, None) for k in range(len(MODELS))] + [(2, "confirmation"), (2, "pair_joint"), (4, "confirmation")],
)
def test_a_move_updates_all_that_it_changes(k, rule):
    model = sn.Model(panel_for(MODELS[k]), *MODELS[k], ties={"allies": rule} if rule else None)
    layout, sampler = model._design.layout, sampler_of(model)
    theta = layout.to_slots(np.where(layout.is_rate, 1.0, 0.02))[0]
    sampler.advance(theta, 500)
    sampler._make_room(len(sampler) + 500)
    assert sum(one_move(sampler.path, at % len(moves.MOVES)) for at in range(1000)) > 100
    kept = sampler.path.steps[: len(sampler)].copy()
    sampler.log_density(theta)
    assert (np.diff(kept[:, records.TIME]) >= 0).all()
    np.testing.assert_allclose(kept, sampler.path.steps[: len(sampler)], atol=1e-10)


def test_a_saved_path_is_checked_before_use():
    model = sn.Model(load_panel("village_gaps"), "friend ~ density", "drink ~ linear")
    sampler, theta = sampler_of(model), np.array([4.0, 1.0, -1.0, 0.0])
    density, state, other = sampler.advance(theta, 3000), sampler.state(), sampler_of(model)
    for column, value in [
        (records.EGO, 30),
        (records.ALTER, -2),
        (records.PROCESS, 2),
        (records.CHANGE, 1),
        (records.TIME, 2),
    ]:
        steps = state["steps"].copy()
        steps[:, column] = value
        assert not other.restore(state | {"steps": steps})
    assert other.restore(state)
    assert other.log_density(theta) == pytest.approx(density)
    assert other.advance(theta, 500) == pytest.approx(sampler.advance(theta, 500))


@pytest.mark.parametrize(("n_options", "spread"), [(2, 1.0), (30, 0.01), (30, 1.0), (30, 5.0), (500, 0.1), (500, 2.0)])
def test_probit_probability(n_options, spread):
    """One actor must add one of many ties, the first, whose utility is their covariate."""
    utilities = np.random.default_rng(n_options).normal(0, spread, n_options)
    waves, structural = np.zeros((2, 2, n_options)), np.zeros((2, n_options), bool)
    waves[1, 0, 0] = structural[1] = 1
    panel = sn.Panel({"clubs": sn.Network(waves, "two-mode", structural)}, column_covariates={"fee": utilities})
    sampler = sampler_of(sn.Model(panel, "clubs ~ altX(fee)", stay=False, choice="probit"))
    values = np.linspace(-25, 25, 5001)
    log_terms = special.log_ndtr(values[:, None] - utilities[1:]).sum(axis=1) - (values - utilities[0]) ** 2 / 2
    exact = np.log(integrate.simpson(np.exp(log_terms), x=values) / np.sqrt(2 * np.pi))
    assert sampler.log_density(np.ones(2)) + 1 == pytest.approx(exact, abs=2e-4)
