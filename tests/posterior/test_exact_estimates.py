"""The estimators against the exact likelihood of tiny panels: its maximum, and the posterior on a grid."""

import itertools

import numpy as np
import pytest
from scipy import stats

from posterior.tiny import KINDS, Tiny, friend, valued
from saomnb.estimation.mcmc import autocorrelation_time

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
N_WAVES = 9
QUIET = {"seed": 1, "threads": 1, "progress": False}
every_case = pytest.mark.parametrize(
    ("kind", "rule", "gaps"), list(itertools.product(KINDS, ("logit", "probit"), ("complete", "gaps")))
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


def assert_matches_grid(draws, case, priors, axes):
    """The means and the mean squared deviations, within 4.5 Monte Carlo errors."""
    grid = np.array(list(itertools.product(*axes)))
    log_weights = case.log_likelihood(dict(zip(priors, grid.T, strict=True)))
    widths = np.array(list(itertools.product(*map(np.gradient, axes)))).prod(axis=1)
    weights = np.exp(log_weights + sum(prior.logpdf(it) for prior, it in zip(priors.values(), grid.T, strict=True)))
    mean = np.average(grid, 0, weights * widths)
    expected = [*mean, *np.average((grid - mean) ** 2, 0, weights * widths)]
    values = draws[list(priors)].to_numpy()
    found = np.hstack([values, (values - mean) ** 2])
    times = autocorrelation_time(found.reshape(draws.index.levshape[0], -1, found.shape[1]))
    assert (len(found) / times > 100).all()
    assert (np.abs(found.mean(axis=0) - expected) < 4.5 * np.sqrt(found.var(axis=0) * times / len(found))).all()


@every_case
def test_maximum_likelihood(kind, rule, gaps):
    case, model, effects = with_known_rates(kind, rule, gaps)
    theta, se = exact_maximum(case, effects)
    table = model.fit("ml", max_rounds=1, n_simulations=700, **QUIET).table.loc[effects]
    assert (np.abs(table["estimate"] - theta) < 0.2 * se).all()
    assert table["se"].to_numpy() == pytest.approx(se, rel=0.2)


def test_a_flat_likelihood_does_not_pass_as_converged():
    case = Tiny({"friend": valued({}, ((1, 2), (2, 0)))}, has_gaps=True, probit=True, n_waves=N_WAVES)
    assert exact_maximum(case, list(case.theta)[1:])[1].min() > 4
    model = case.model(fixed={f"rate({it})": 2.0 for it in range(1, N_WAVES)})
    assert "so flat" in model.fit("ml", max_rounds=1, n_simulations=700, **QUIET).message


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
