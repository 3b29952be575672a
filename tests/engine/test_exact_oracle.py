"""The oracle of tests/exact.py against closed forms."""

import numpy as np
import pytest
from scipy.special import expit

from exact import Behavior, Chain, Network, Term, chi_square_p, make_state, with_derivatives

DIRECTED = make_state(x=[[0, 1, 0], [1, 0, 1], [0, 0, 0]])
UNDIRECTED = make_state(x=[[0, 1, 0], [1, 0, 0], [0, 0, 0]])
DENSITY = Term(lambda x, i, _: sum(x[i]))
RECIP = Term(lambda x, i, _: sum(x[i][j] * x[j][i] for j in range(3)))
RATE, BETA = 1.3, -0.6
THETA = {("x", "rate(1)"): RATE, ("x", "density"): BETA}


def assert_independent_ties(distribution, start, pairs, on, off):
    """Each tie is a chain of its own, which appears at the rate `on` and disappears at the rate `off`."""
    assert len(distribution) == 2 ** len(pairs)
    limit = on / (on + off)
    for state, probability in distribution.items():
        expected = 1.0
        for i, j in pairs:
            tied = limit + (start.x[i][j] - limit) * np.exp(-on - off)
            expected *= tied if state.x[i][j] else 1 - tied
        assert probability == pytest.approx(expected, rel=1e-9)


def test_the_intensity_matrix_has_rows_that_sum_to_zero():
    chain = Chain([Network("x", {"density": DENSITY, "recip": RECIP})])
    states, (matrix,) = chain.intensities(THETA | {("x", "recip"): 1.0}, [DIRECTED])
    assert len(set(states)) == 64
    assert matrix.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert ((matrix.toarray() > 0).sum(axis=1) == 6).all()


@pytest.mark.parametrize(
    ("network", "theta", "on", "off"),
    [
        (Network("x", {}), THETA, RATE / 3, RATE / 3),
        # This rate function cancels the denominator of the choice probabilities.
        (
            Network("x", {"density": DENSITY, "out": Term(DENSITY.statistic, "linear_rate")}, stay=False),
            THETA | {("x", "out"): -BETA},
            RATE * np.exp(BETA) / 2,
            RATE * np.exp(-BETA) / 2,
        ),
    ],
    ids=["no effects", "linear rate"],
)
def test_independent_directed_ties(network, theta, on, off):
    pairs = [(i, j) for i in range(3) for j in range(3) if i != j]
    assert_independent_ties(Chain([network]).evolve(theta, {DIRECTED: 1.0}), DIRECTED, pairs, on, off)


@pytest.mark.parametrize(
    ("rule", "creation"),
    [("pair_forcing", expit(BETA)), ("pair_agreement", expit(BETA) ** 2), ("pair_joint", expit(2 * BETA))],
)
def test_independent_undirected_ties(rule, creation):
    distribution = Chain([Network("x", {"density": DENSITY}, rule=rule)]).evolve(THETA, {UNDIRECTED: 1.0})
    meetings = 2 * RATE**2
    pairs = [(0, 1), (0, 2), (1, 2)]
    assert_independent_ties(distribution, UNDIRECTED, pairs, meetings * creation, meetings * (1 - creation))


@pytest.mark.parametrize(("absorb", "n_options"), [(False, 2), (True, 3)])
def test_a_behavior_of_two_levels_and_its_derivative(absorb, n_options):
    chain = Chain([Behavior("z", {}, absorb=absorb)])
    probabilities, derivatives = with_derivatives(
        lambda theta: chain.evolve(theta, {make_state(z=[0]): 1.0}), {("z", "rate(1)"): RATE}
    )
    memory = np.exp(-2 * RATE / n_options)
    assert probabilities[make_state(z=[1])] == pytest.approx((1 - memory) / 2)
    assert derivatives[make_state(z=[1])] == pytest.approx(memory / n_options)


def test_the_chi_square_test_notices_a_rate_that_is_5_percent_off():
    chain = Chain([Network("x", {"density": DENSITY})])
    both = chain.evolve(THETA | {("x", "rate(1)"): RATE * np.array([1, 1.05])}, {DIRECTED: 1.0})
    right, wrong = ({state: values[k] for state, values in both.items()} for k in (0, 1))
    states = list(right)
    sample = [states[k] for k in np.random.default_rng(1).choice(64, 50_000, p=list(right.values()))]
    assert chi_square_p(right, sample) > 1e-4 > chi_square_p(wrong, sample)
    assert chi_square_p(right, [*sample, make_state(x=np.eye(3))]) == 0
