"""Sampled paths against exact calculation: the distribution of their lengths, and the mean of their scores."""

import numpy as np
import pytest

from exact import chi_square_p
from saomnb.engine.paths.sampler import MOVE_NAMES, PathSampler
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from tiny_panels import KINDS, MOST_STEPS, Tiny, Variable, allies, drink, friend, valued

N_DRAWS = 12_000
LARGEST_Z = 4.5  # one in 150,000, for about 1,500 comparisons
RATES = {"transTrip": 0.5, "outRate": 0.6, "RateX(age)": -0.4}
UNEVEN = {"altX(age)": 0.7, "inPop": -0.2}
MUST_CHANGE = {"stay": False}
TRIANGLE = [[0, 2, 0], [2, 0, 1], [0, 1, 0]]
VALUED_ALLIES = {"rate(1)": 1.5, "density": 0.2, "transTriads": 0.2, "altX(age)": 0.5, "dropFrom(p=2)": -0.6}
VALUED_CLUBS = {"rate(1)": 2.0, "density": 0.4, "inPop": -0.2}
KOSKINEN = {"transTrip": 0.2, "recip": 0.2, "dropFrom(p=2)": -0.7, "outRateLinear": 0.8}
COEVOLVING = {
    "friend": friend({"altX(drink)": 0.6}, fixed=((2, 0), (1, 2))),
    "drink": drink((0, 1, 2), {"totAlt(friend)": 0.5, "outRate(friend)": 0.5}),
}


def valued_allies(rule):
    variable = Variable("undirected", TRIANGLE, VALUED_ALLIES, 3, {"rule": rule})
    return {"variables": {"allies": variable}, "options": {"ties": {"allies": rule}}}


CASES = {
    f"{kind}, {rule}{', gaps' * has_gaps}": Tiny(**told, has_gaps=has_gaps, probit=rule == "probit")
    for kind, told in KINDS.items()
    for rule in ("logit", "probit")
    for has_gaps in (False, True)
} | {
    "rates that move": Tiny({"friend": friend(RATES)}, has_gaps=True),
    "must change": Tiny({"friend": friend({"outRateLinear": 0.9}, oracle=MUST_CHANGE)}, MUST_CHANGE),
    "must change, probit": Tiny({"friend": friend(oracle=MUST_CHANGE)}, MUST_CHANGE, True, True),
    "endowment": Tiny({"friend": friend({"endow(recip)": 0.8, "creation(transTrip)": -0.6})}),
    "structural": Tiny({"friend": friend({"transTrip": 0.5}, fixed=((0, 1), (2, 0)), later=((1, 0),))}),
    "max_degree": Tiny(
        allies("forcing")["variables"], {"max_degree": {"allies": 2}}, allowed=lambda _, x: max(map(sum, x[0])) <= 2
    ),
    "nested": Tiny(
        {"friend": friend(fixed=((2, 0), (2, 1))), "advice": friend(fixed=((2, 0), (2, 1)))},
        {"constraints": ["advice <= friend"]},
        allowed=lambda _, new: np.less_equal(new.advice, new.friend).all(),
    ),
    "only rises": Tiny({"friend": friend()}, {"monotone": True}, True, allowed=lambda old, new: new > old),
    "absorb": Tiny({"drink": drink(oracle={"absorb": True})}, {"boundary": {"drink": "absorb"}}),
    "absorb, probit": Tiny({"drink": drink(oracle={"absorb": True})}, {"boundary": {"drink": "absorb"}}, probit=True),
    "coevolution": Tiny(COEVOLVING, has_gaps=True),
    "confirmation": Tiny(**allies("confirmation", UNEVEN), has_gaps=True),
    "pair_forcing": Tiny(**allies("pair_forcing", UNEVEN | {"outRate": 0.2}), has_gaps=True),
    "pair_agreement": Tiny(**allies("pair_agreement", UNEVEN, fixed=((0, 3),))),
    "pair_joint": Tiny(**allies("pair_joint", UNEVEN)),
    "tie-based, uneven": Tiny(
        allies("tie_based", UNEVEN, MUST_CHANGE)["variables"], {"ties": {"allies": "tie_based"}} | MUST_CHANGE
    ),
    "valued, all effects": Tiny({"friend": valued(KOSKINEN, ((2, 0),))}),
    "valued, undirected": Tiny(**valued_allies("forcing")),
    "valued, tie-based": Tiny(**valued_allies("tie_based"), probit=True),
    "valued, two-mode": Tiny(
        {"clubs": Variable("two-mode", [[2, 0], [1, 1]], VALUED_CLUBS, 3, {"rule": "two-mode"})}, has_gaps=True
    ),
}


def z_scores(draws, expected):
    times = np.nan_to_num(autocorrelation_time(draws[None]), nan=1.0)
    # The probit's quadrature is good to about four digits.
    return (draws.mean(axis=0) - expected) / np.sqrt(draws.var(axis=0) * times / len(draws) + 1e-8)


def largest_z(case, favored=None):
    model = case.model()
    design = model._design
    theta = design.layout.to_slots(design.theta(case.theta))[0]
    sampler = PathSampler(model._fixtures, 0, np.random.default_rng(1), np.zeros(1, np.uint8))
    if favored:
        shares = np.diff(sampler.path.schedule, prepend=0.0)
        shares[MOVE_NAMES.index(favored)] *= 1.25
        sampler.path.schedule[:] = np.cumsum(shares) / np.cumsum(shares)[-1]
    sampler.advance(theta, 1000)
    scores, lengths = np.zeros((N_DRAWS, len(theta))), np.zeros((2, N_DRAWS))
    for draw in range(N_DRAWS):
        sampler.advance(theta, 50)
        scores[draw], lengths[:, draw] = sampler.score, (np.count_nonzero(sampler.steps[:, -1]), len(sampler))
    found = [z_scores(scores[:, design.layout.slots], case.score())]
    for with_stays, sample in enumerate(lengths):
        exact, counts = case.lengths(with_stays), np.arange(MOST_STEPS)
        common = counts[exact > 0.01]
        assert (exact[sample.astype(int)] > 1e-12).all()
        found.append(z_scores(np.column_stack([sample, sample[:, None] == common]), [exact @ counts, *exact[common]]))
    return np.abs(np.concatenate(found)).max()


def is_also_run_with_gaps(name):
    return f"{name}, gaps" in CASES


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow if is_also_run_with_gaps(name) else ()) for name in CASES]
)
def test_lengths_and_scores(name):
    assert largest_z(CASES[name]) < LARGEST_Z


@pytest.mark.parametrize("move", ["insert", "insert first"])
def test_a_wrong_proposal_ratio_is_caught(move):
    """Proposing a move a quarter more often than its reverse makes its ratio wrong by that much."""
    assert largest_z(CASES["directed, logit, gaps"], favored=move) > LARGEST_Z


@pytest.mark.parametrize(
    "name",
    [
        it
        for it in CASES
        if "gaps" not in it and not CASES[it].has_gaps and ("probit" in it or "valued" in it or "tie" in it)
    ],
)
def test_forward_simulation(name):
    case = CASES[name]
    (variable,) = case.variables
    exact = {state[0]: chance[0] for state, chance in case.fitted_chain.evolve(case.theta, {case.first: 1.0}).items()}
    ends = case.model().simulate(case.theta, n=10_000, seed=1).waves(variable)[:, 0].tolist()
    assert chi_square_p(exact, [tuple(tuple(it) if isinstance(it, list) else it for it in end) for end in ends]) > 1e-4
