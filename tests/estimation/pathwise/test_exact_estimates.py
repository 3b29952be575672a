"""The estimators against the exact likelihood of tiny panels: its maximum, and the posterior on a grid."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

import saomnb as sn
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from tiny_panels import KINDS, Tiny, friend, valued

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))
N_WAVES = 9
QUIET = {"seed": 1, "threads": 1, "progress": False}
QUICK_CASES = [("directed", "probit", "complete"), *((kind, "logit", "gaps") for kind in ("directed", "undirected"))]
every_case = pytest.mark.parametrize(
    ("kind", "rule", "gaps"),
    [
        pytest.param(*case, marks=() if case in QUICK_CASES else pytest.mark.slow)
        for case in itertools.product(KINDS, ("logit", "probit"), ("complete", "gaps"))
    ],
)


def with_known_rates(kind, rule, gaps):
    case = Tiny(**KINDS[kind], has_gaps=gaps == "gaps", probit=rule == "probit", n_waves=N_WAVES)
    rate, *effects = case.theta
    return case, case.model(fixed={f"rate({it})": case.theta[rate] for it in range(1, N_WAVES)}), effects


def exact_maximum(case, keys):
    """By Newton's method on differences, with the standard errors."""
    theta, size = np.array([case.theta[key] for key in keys]), len(keys)
    offsets = 1e-3 * np.array(list(itertools.product((-1, 0, 1), repeat=size)))
    for _ in range(30):
        values = case.log_likelihood(dict(zip(keys, (theta + offsets).T, strict=True))).reshape((3,) * size)
        slopes, middle = np.gradient(values, 1e-3, edge_order=2), (1,) * size
        curvature = -np.array([[it[middle] for it in np.gradient(slope, 1e-3)] for slope in slopes])
        step = np.linalg.solve(curvature, [it[middle] for it in slopes])
        theta = theta + step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-3:
            assert np.linalg.eigvalsh(curvature)[0] > 0
            return theta, np.sqrt(np.diag(np.linalg.inv(curvature)))
    raise AssertionError("These data have no maximum")


def assert_matches(draws, grid, weights):
    """The means and the mean squared deviations, within 4.5 Monte Carlo errors. `draws` is by chain."""
    mean = np.average(grid, 0, weights)
    expected = [*mean, *np.average((grid - mean) ** 2, 0, weights)]
    found = np.concatenate([draws, (draws - mean) ** 2], axis=2)
    sizes = found[..., 0].size / autocorrelation_time(found)
    assert (sizes > 100).all()
    assert (np.abs(found.mean(axis=(0, 1)) - expected) < 4.5 * np.sqrt(found.var(axis=(0, 1)) / sizes)).all()


def assert_matches_grid(draws, case, priors, axes):
    grid = np.array(list(itertools.product(*axes)))
    log_weights = case.log_likelihood(dict(zip(priors, grid.T, strict=True)))
    widths = np.array(list(itertools.product(*map(np.gradient, axes)))).prod(axis=1)
    weights = np.exp(log_weights + sum(prior.logpdf(it) for prior, it in zip(priors.values(), grid.T, strict=True)))
    assert_matches(draws[list(priors)].to_numpy().reshape(*draws.index.levshape, -1), grid, weights * widths)


@every_case
def test_maximum_likelihood(kind, rule, gaps):
    case, model, effects = with_known_rates(kind, rule, gaps)
    theta, se = exact_maximum(case, effects)
    table = model.fit("ml", max_rounds=1, n_simulations=700, **QUIET).table.loc[effects]
    assert (np.abs(table["estimate"] - theta) < 0.2 * se).all()
    assert table["se"].to_numpy() == pytest.approx(se, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_flat_likelihood_does_not_pass_as_converged(seed):
    case = Tiny({"friend": valued({}, ((1, 2), (2, 0)))}, has_gaps=True, probit=True, n_waves=N_WAVES)
    assert exact_maximum(case, list(case.theta)[1:])[1].min() > 4
    model = case.model(fixed={f"rate({it})": 2.0 for it in range(1, N_WAVES)})
    assert "so flat" in model.fit("ml", max_rounds=1, n_simulations=700, **QUIET | {"seed": seed}).message


@every_case
def test_posterior(kind, rule, gaps):
    case, model, effects = with_known_rates(kind, rule, gaps)
    priors = dict.fromkeys(effects, stats.norm(0.2, 0.7))
    fit = model.fit("bayes", priors=priors, chains=1, burn_in=60, iterations=1400, **QUIET)
    assert_matches_grid(fit.draws, case, priors, [np.linspace(-2.6, 3.0, 17)] * 2)


@pytest.mark.parametrize(
    ("term", "rate_prior", "prior"),
    [
        ("outRateLinear", stats.gamma(3, scale=0.6), stats.norm(0, 1)),
        ("outRate", stats.lognorm(0.4, scale=1.5), stats.beta(4, 4, -1, 2)),
    ],
)
def test_posterior_of_a_rate_that_depends_on_the_state(term, rate_prior, prior):
    """With the rates, and once with priors that have no shortcut."""
    case = Tiny({"friend": friend({term: 0.7})}, has_gaps=True)
    priors = {("friend", "rate(1)"): rate_prior, ("friend", term): prior}
    model = case.model(fixed={"density": -0.4, "recip": 0.7})
    fit = model.fit("bayes", priors=priors, chains=2, iterations=2500, **QUIET)
    assert_matches_grid(fit.draws, case, priors, [np.geomspace(0.05, 25, 36), np.linspace(-4, 4, 41)])


def test_likelihood_ratio_and_score_tests():
    case, model, (density, recip) = with_known_rates("directed", "logit", "gaps")
    small = sn.Model(model.panel, "friend ~ density", monotone=False, fixed=model._design.options.fixed)
    large, small = (it.fit("ml", max_rounds=1, n_simulations=500, **QUIET) for it in (model, small))
    offsets = 1e-3 * np.array(list(itertools.product((-1, 0, 1), repeat=2)))
    points = np.vstack([[small.theta[density], 0.0] + offsets, large.theta[[density, recip]]])
    *near, top = case.log_likelihood({density: points[:, 0], recip: points[:, 1]})
    test = small.likelihood_ratio_test(large, progress=False)
    assert (test.df, test.terms) == (1, ("recip",))
    assert test.error < 0.2 and test.chi2 == pytest.approx(2 * (top - near[4]), abs=4 * test.error)
    slopes = np.gradient(np.reshape(near, (3, 3)), 1e-3, edge_order=2)
    covariance = np.linalg.inv([[-it[1, 1] for it in np.gradient(slope, 1e-3)] for slope in slopes])
    z = (covariance @ [it[1, 1] for it in slopes])[1] / covariance[1, 1] ** 0.5
    assert small.score_test("recip", n=3000, progress=False).table["z"].item() == pytest.approx(z, abs=0.05, rel=0.1)


def test_hierarchical_posterior():
    """Four groups of two periods: density varies, and recip is shared."""
    case = Tiny(**KINDS["directed"], n_waves=N_WAVES)
    own, shared = np.linspace(-5, 5, 41), np.linspace(-1.6, 2.4, 9)
    grid = np.array(list(itertools.product(own, shared)))
    by_period = case.log_likelihood_by_period({("friend", "density"): grid[:, 0], ("friend", "recip"): grid[:, 1]})
    by_group = CubicSpline(own, by_period.reshape(41, 9, 4, 2).sum(axis=3))
    errors, shares = np.polynomial.hermite_e.hermegauss(40)
    means, spreads = np.meshgrid(np.linspace(-3, 3, 31), np.arange(0.01, 4, 0.02), indexing="ij")
    values = (means[..., None] + spreads[..., None] * errors).clip(-5, 5)
    weights = np.einsum("msezg,e->mszg", np.exp(by_group(values)), shares).prod(axis=3)
    weights *= (stats.norm(0, 0.7).pdf(means) * stats.t(2, scale=0.4).pdf(spreads))[..., None]
    weights *= stats.norm(0.4, 0.5).pdf(shared)
    # The root of the spread has no heavy tail.
    grid = np.stack(np.broadcast_arrays(means[..., None], shared, np.sqrt(spreads)[..., None]), axis=3)

    panels = [sn.Panel({"friend": case.waves["friend"][at : at + 3]}) for at in range(0, 8, 2)]
    model = sn.Model(
        panels, "friend ~ density + recip", monotone=False, fixed={f"rate({it})": 1.8 for it in range(1, 9)}
    )
    told = {"priors": {"density": (0, 0.7), "recip": (0.4, 0.5)}, "spread_prior": {"density": 0.4}}
    fit = model.fit("bayes", varying=["density"], chains=1, iterations=4000, **told, **QUIET)
    free, _, spread, _ = fit._draws
    assert_matches(np.concatenate([free, np.sqrt(spread)], axis=2), grid.reshape(-1, 3), weights.ravel())
