"""Options that have no reference fit must recover the parameters that made the data."""

import numpy as np
import pytest

import saomnb as sn

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.DataWarning")

N_ACTORS = 80
BASIC = {"rate(1)": 4.0, "density": -1.8, "recip": 1.6}


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def random_waves(rng, density=0.05, n_actors=N_ACTORS):
    """Two waves with some reciprocity. The second only stands in until a simulation replaces it."""
    waves = rng.random((2, n_actors, n_actors)) < density
    waves |= waves.transpose(0, 2, 1) & (rng.random(waves.shape) < 0.4)
    return (waves & ~np.eye(n_actors, dtype=bool)).astype(int)


def panel_of(kind="directed", **networks):
    return sn.Panel(networks={name: sn.Network(list(waves), kind=kind) for name, waves in networks.items()})


def formulas_of(truth):
    return [
        f"{name} ~ {' + '.join(term for term in row if not term.startswith('rate('))}" for name, row in truth.items()
    ]


def theta_of(truth):
    return {(name, term): value for name, row in truth.items() for term, value in row.items()}


def simulated(panel, truth, seed=1, **options):
    return sn.Model(panel, *formulas_of(truth), **options).simulate(theta_of(truth), n=1, seed=seed).panel(0)


def assert_recovered(panel, truth, **options):
    fit = sn.Model(panel, *formulas_of(truth), **options).fit(seed=1, progress=False)
    theta = theta_of(truth)
    table = fit.table.loc[list(theta), ["estimate", "se"]].assign(truth=list(theta.values()))
    assert fit.converged, table.to_string()
    assert ((table["estimate"] - table["truth"]).abs() < 4 * table["se"]).all(), table.to_string()
    # A wide enough standard error would cover any estimate.
    assert (table["se"] < table["truth"].abs() / 3).all(), table.to_string()


@pytest.mark.parametrize("term", ["outRateLinear", "inRateLinear", "recipRateLinear"])
def test_linear_rates(rng, term):
    # The rate is linear in degree / (n - 1), so degrees must differ on that scale.
    share = np.resize([0.1, 0.9], N_ACTORS)
    waves = rng.random((2, N_ACTORS, N_ACTORS)) < (share if term == "inRateLinear" else share[:, None])
    truth = {"friend": {"rate(1)": 8.0, "density": -0.5, "recip": 0.9, term: 1.0}}
    assert_recovered(simulated(panel_of(friend=waves & ~np.eye(N_ACTORS, dtype=bool)), truth), truth)


def test_actors_who_must_change_a_tie(rng):
    truth = {"friend": BASIC | {"transTrip": 0.5}}
    assert_recovered(simulated(panel_of(friend=random_waves(rng)), truth, stay=False), truth, stay=False)


def test_confirmation_with_an_offset(rng):
    upper = np.triu(random_waves(rng))
    panel = panel_of("undirected", allies=upper + upper.transpose(0, 2, 1))
    truth = {"allies": {"rate(1)": 3.0, "density": -1.3, "transTriads": 0.8}}
    options = {"ties": {"allies": "confirmation"}, "offset": {"allies": 1.5}}
    assert_recovered(simulated(panel, truth, **options), truth, **options)


def test_disjoint_networks(rng):
    friend = random_waves(rng, 0.2)
    panel = panel_of(friend=friend, rival=random_waves(rng, 0.2) * (1 - friend))
    truth = {
        "friend": {"rate(1)": 6.0, "density": -1.0, "recip": 1.2},
        "rival": {"rate(1)": 4.0, "density": -0.6, "recip": 0.8},
    }
    options = {"constraints": ["disjoint(friend, rival)"]}
    assert_recovered(simulated(panel, truth, **options), truth, **options)


def test_networks_with_a_tie_in_at_least_one(rng):
    talks = random_waves(rng, 0.5)
    writes = random_waves(rng, 0.3) | (1 - talks - np.eye(N_ACTORS, dtype=int))
    truth = {
        "talks": {"rate(1)": 6.0, "density": -0.6, "recip": 1.2},
        "writes": {"rate(1)": 5.0, "density": 0.5, "recip": -0.8},
    }
    options = {"constraints": ["at_least_one(talks, writes)"]}
    assert_recovered(simulated(panel_of(talks=talks, writes=writes), truth, **options), truth, **options)


def test_a_parameter_for_one_period(rng):
    first, stand_in = random_waves(rng)
    waves = [first]
    for seed, change in enumerate([{"recip": 0.8}, {"recip": 2.2, "rate(1)": 5.0}]):
        panel = simulated(panel_of(friend=[waves[-1], stand_in]), {"friend": BASIC | change}, seed)
        waves.append(panel.networks["friend"].waves[1])
    truth = {"friend": BASIC | {"rate(2)": 5.0, "recip": 0.8, "recip:period(2)": 1.4}}
    assert_recovered(panel_of(friend=waves), truth)


def test_a_parameter_for_one_group(rng):
    groups = {
        name: simulated(panel_of(friend=random_waves(rng, n_actors=size)), {"friend": BASIC | change}, size)
        for name, size, change in [("north", 80, {"recip": 0.8}), ("south", 60, {"recip": 2.2})]
    }
    assert_recovered(groups, {"friend": BASIC | {"rate(2)": 4.0, "recip": 0.8, "recip:group(south)": 1.4}})


def test_behavior_endowment(rng):
    n_actors = 1000
    panel = sn.Panel(
        networks={"friend": sn.Network(list(random_waves(rng, 0.003, n_actors)))},
        behaviors={"drink": rng.integers(1, 6, (n_actors, 2))},
        covariates={"age": rng.normal(size=n_actors)},
    )
    truth = {"drink": {"rate(1)": 1.5, "linear": 0.4, "effFrom(age)": -0.7, "endow(effFrom(age))": 1.4}}
    assert_recovered(simulated(panel, truth), truth)
