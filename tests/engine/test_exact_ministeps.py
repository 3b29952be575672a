"""Every kind of ministep against exact transition probabilities, and its score against their derivatives."""

from dataclasses import dataclass, field, replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import saomnb as sn
from exact import (
    AGE,
    DRINK,
    FEE,
    TERMS,
    Behavior,
    Chain,
    Network,
    chi_square_p,
    make_state,
    transformed,
    with_derivatives,
)

# Panels of three actors earn warnings about their size and stability.
pytestmark = pytest.mark.filterwarnings("ignore::saomnb.DataWarning", "ignore::saomnb.ModelWarning")

N_RUNS = 50_000
FALSE_ALARM = 1e-4


def waves(*texts):
    """Matrices from rows of digits; o is a structural zero and I a structural one."""
    codes = {"0": 0, "1": 1, "o": 10, "I": 11}
    return np.array([[[codes[cell] for cell in row] for row in text.split()] for text in texts])


THREE = waves("010 101 000", "011 001 100")
FOUR = waves("0110 1010 0001 0000", "0100 1011 0100 1000")
UNDIRECTED = waves("0110 1010 1101 0010", "0101 1010 0101 1010")
CLUBS = waves("110 011 100", "101 010 110")


@dataclass
class Case:
    """One model, told twice: `options` go to sn.Model, and `oracle` to each variable of the exact chain."""

    data: dict
    parameters: dict
    options: dict = field(default_factory=dict)
    oracle: dict = field(default_factory=dict)
    period: int = 1
    conditional: bool = False
    composition: list | None = None

    @property
    def theta(self):
        return {(name, term): value for name, row in self.parameters.items() for term, value in row.items()}

    @property
    def start(self):
        return make_state(**{name: values[self.period - 1] % 10 for name, values in self.data.items()})

    def terms(self, name):
        return {term: TERMS[term] for term in self.parameters[name] if not term.startswith("rate(")}

    def model(self):
        kinds = {"allies": "undirected", "clubs": "two-mode"}
        panel = sn.Panel(
            networks={
                name: sn.Network(list(values), kind=kinds.get(name, "directed"))
                for name, values in self.data.items()
                if values.ndim == 3
            },
            behaviors={name: values.T for name, values in self.data.items() if values.ndim == 2},
            covariates={"age": list(AGE[: len(self.start[0])])},
            column_covariates={"fee": list(FEE)} if "clubs" in self.data else {},
            composition=self.composition,
        )
        formulas = [f"{name} ~ {' + '.join(self.terms(name))}" for name in self.parameters]
        return sn.Model(panel, *formulas, **self.options)

    def chain(self):
        variables = [
            (Network if self.data[name].ndim == 3 else Behavior)(name, self.terms(name), **self.oracle.get(name, {}))
            for name in self.parameters
        ]
        return Chain(variables, self.period)

    def distribution(self, theta):
        return self.chain().evolve(theta, {self.start: 1.0})

    def simulate(self):
        """The end state of each run, and the simulations."""
        sims = self.model().simulate(self.theta, n=N_RUNS, seed=1, conditional=self.conditional)
        ends = {name: sims.waves(name)[:, self.period - 1] for name in self.parameters}
        flat = np.hstack([values.reshape(N_RUNS, -1) for values in ends.values()]).astype(np.int8)
        _, first, inverse = np.unique(flat.view(f"V{flat.shape[1]}"), return_index=True, return_inverse=True)
        start = self.start
        states = [start._replace(**{name: frozen(ends[name][run]) for name in ends}) for run in first]
        return [states[k] for k in inverse.ravel()], sims

    def summaries(self, state):
        """Functions of a state that respond to the parameters: each value, change, and each statistic."""
        result = {}
        for name in self.parameters:
            x = getattr(state, name)
            values = np.ravel(x)
            result |= {f"{name}[{cell}]": value for cell, value in enumerate(values.tolist())}
            result[f"{name} changes"] = np.abs(values - self.data[name][self.period - 1].ravel() % 10).sum()
            for label, term in self.terms(name).items():
                result[f"{name} {label}"] = sum(term.statistic(x, i, state) for i in range(len(x)))
        return result


def frozen(values):
    return tuple(map(tuple, values.tolist())) if values.ndim == 2 else tuple(values.tolist())


class Conditional(Case):
    """Runs until the network is as far from its start as the second wave is."""

    def distribution(self, theta):
        first, second = self.data["friend"]
        chain = replace(self.chain(), stop=lambda s: (s.friend != first).sum() >= (second != first).sum())
        ends = chain.evolve(theta, {self.start: 1.0}, duration=150)
        return {state: probability for state, probability in ends.items() if chain.stop(state)}


class Turnover(Case):
    """Actor 3 joins at 0.25 of the period, and actor 0 leaves at 0.625."""

    def distribution(self, theta):
        def with_ties_of_leaver(source):
            def change(state):
                rows = np.array(state.friend)
                rows[0], rows[:, 0] = source[0], source[:, 0]
                return state._replace(friend=frozen(rows))

            return change

        chain = self.chain()
        now = replace(chain, present=(0, 1, 2)).evolve(theta, {self.start: 1.0}, 0.25)
        now = chain.evolve(theta, now, 0.375)
        now = transformed(now, with_ties_of_leaver(np.zeros((4, 4), int)))
        now = replace(chain, present=(1, 2, 3)).evolve(theta, now, 0.375)
        return transformed(now, with_ties_of_leaver(self.data["friend"][0]))


BASIC = {"rate(1)": 2.0, "density": -0.5, "recip": 0.9}
CLOSURE = BASIC | {"transTrip": 0.6}
ONE_WAY = {"rate(1)": 1.0, "recip": 0.8, "transTrip": -0.5}
SHAPE = {"rate(1)": 1.5, "linear": 0.4, "quad": -0.3}
LEVELS = {"levels": range(1, 4)}
RULES = ("forcing", "confirmation", "pair_forcing", "pair_agreement", "pair_joint")
STRUCTURAL = waves("0Io0 1010 oo0o 0I00", "0Io1 0010 oo0o 1I00")


def directed(data, parameters, options=None, **oracle):
    return Case({"friend": data}, {"friend": parameters}, options or {}, {"friend": oracle})


def undirected(rule, extra=None, options=None, data=UNDIRECTED, **oracle):
    rate = 0.7 if rule.startswith("pair") else 1.2
    # Age and popularity make a tie worth more to one end than to the other.
    parameters = {"rate(1)": rate, "density": -0.4, "transTriads": 0.5, "inPop": -0.2, "altX(age)": 0.7}
    options = {"ties": {"allies": rule}} | (options or {})
    oracle = {"allies": {"rule": rule, **oracle}}
    return Case({"allies": data}, {"allies": parameters | (extra or {})}, options, oracle)


def behavior(parameters, options=None, **oracle):
    data = {"friend": THREE, "drink": DRINK}
    return Case(data, {"drink": parameters}, options or {}, {"drink": LEVELS | oracle})


def two_networks(advice, constraint=None, holds=lambda friend, advice: True):
    def allowed(_, new):
        return all(holds(new.friend[i][j], new.advice[i][j]) for i, j in permutations(range(3), 2))

    parameters = {
        "friend": BASIC | {"crprodRecip(advice)": 0.6},
        "advice": {"rate(1)": 1.4, "density": 0.3} | ({} if constraint else {"crprod(friend)": -0.8}),
    }
    options = {"constraints": [constraint]} if constraint else {}
    oracle = {name: {"allowed": allowed} for name in parameters}
    return Case({"friend": THREE, "advice": advice}, parameters, options, oracle)


def rises(old, new):
    return new > old


def at_most(degree):
    return lambda _, new: max(map(sum, new[0])) <= degree


def keeps_structure(data):
    return lambda _, new: (np.array(new[0]) == data[0] - 10)[data[0] >= 10].all()


def global_objective(theta, x):
    """beta'z(x), with z the numbers of ties, mutual pairs and cycles."""
    counts = {"density": np.sum(x), "recip": np.sum(x * x.T) / 2, "cycle3": np.trace(x @ x @ x) / 3}
    return sum(theta["friend", term] * count for term, count in counts.items())


def p_star(rate):
    def since_start(theta, state):
        return global_objective(theta, np.array(state.friend)) - global_objective(theta, THREE[0])

    parameters = {"rate(1)": rate, "density": -0.5, "recip": 0.8, "cycle3": 0.4}
    options = {"stay": False, "rates": {"friend": "p*"}}
    return directed(THREE, parameters, options, stay=False, p_star=since_start)


CASES = {
    "three actors": directed(THREE, CLOSURE | {"cycle3": -0.4, "altX(age)": 0.5}),
    "four actors": directed(FOUR, CLOSURE | {"inPop": -0.2}),
    "no staying": directed(THREE, CLOSURE, {"stay": False}, stay=False),
    "structural values": directed(STRUCTURAL, CLOSURE, allowed=keeps_structure(STRUCTURAL)),
    "structural values, no staying": directed(
        STRUCTURAL, CLOSURE, {"stay": False}, allowed=keeps_structure(STRUCTURAL), stay=False
    ),
    "maximum degree": directed(
        waves("0110 1010 0001 0000", "0100 1001 0100 1000"),
        CLOSURE,
        {"max_degree": {"friend": 2}},
        allowed=at_most(2),
    ),
    "only rising": directed(FOUR[0] | FOUR, ONE_WAY, allowed=rises),
    "only falling": directed((FOUR[0] | FOUR)[::-1], ONE_WAY, allowed=lambda old, new: new < old),
    "only rising, lifted": directed(THREE[0] | THREE, BASIC, {"monotone": False}),
    "endowment and creation": directed(THREE, CLOSURE | {"endow(recip)": 0.8, "creation(transTrip)": -0.9}),
    "interactions": directed(
        THREE,
        BASIC | {"recip:altX(age)": 0.7, "egoX(age):transTrip": -0.8, "egoX(age):recip:altX(age)": 0.6},
    ),
    "covariate rate": directed(THREE, BASIC | {"RateX(age)": 0.6}),
    "degree rates": directed(THREE, BASIC | {"outRate": 0.4, "inRate": -0.5, "recipRate": 0.3}),
    "log and inverse rates": directed(THREE, BASIC | {"outRateLog": -0.6, "inRateInv": 0.9}),
    "linear rate": directed(THREE, BASIC | {"outRateLinear": 0.7}),
    "averaged linear rates": directed(
        THREE,
        BASIC | {"outRateLinear": 0.7, "inRateLinear": -0.6, "recipRateLinear": 0.9, "RateX(age)": -0.4},
    ),
    "p* rate": p_star(0.6),
    "second period": Case(
        {"friend": np.concatenate([THREE, THREE[:1]])},
        {"friend": BASIC | {"rate(2)": 1.2, "recip:period(2)": -1.5}},
        period=2,
    ),
    "conditional": Conditional({"friend": THREE}, {"friend": CLOSURE}, conditional=True),
    **{
        f"joiner and leaver, choose_absent={choose_absent}": Turnover(
            {"friend": waves("0110 1010 1000 0000", "0110 1001 1100 0010")},
            {"friend": CLOSURE | {"rate(1)": 3.0}},
            options={"choose_absent": choose_absent},
            oracle={"friend": {"choose_absent": choose_absent}},
            composition=[[(1, 1.625)], [(1, 2)], [(1, 2)], [(1.25, 2)]],
        )
        for choose_absent in (True, False)
    },
    "two-mode": Case(
        {"clubs": CLUBS},
        {"clubs": {"rate(1)": 2.0, "density": -0.4, "cycle4": 0.5, "outAct": -0.1, "altX(fee)": 0.4}},
        oracle={"clubs": {"rule": "two-mode"}},
    ),
    **{rule: undirected(rule) for rule in RULES},
    **{f"{rule}, rate effects": undirected(rule, {"RateX(age)": 0.5, "outRate": -0.2}) for rule in RULES},
    "confirmation, offset": undirected("confirmation", options={"offset": {"allies": 0.8}}, offset=0.8),
    "pair_agreement, endowment": undirected("pair_agreement", {"endow(transTriads)": 0.9}),
    "pair_joint, maximum degree": undirected(
        "pair_joint",
        options={"max_degree": {"allies": 2}},
        data=waves("0110 1000 1001 0010", "0101 1010 0100 1000"),
        allowed=at_most(2),
    ),
    "behavior": behavior(SHAPE | {"avAlt(friend)": 0.8, "effFrom(age)": 0.4}),
    "behavior, absorbing": behavior(SHAPE | {"totSim(friend)": 0.9}, {"boundary": {"drink": "absorb"}}, absorb=True),
    "behavior, endowment and creation": behavior(SHAPE | {"endow(linear)": 0.7, "creation(quad)": 0.5}),
    "behavior, rate effects": behavior(SHAPE | {"outRate(friend)": 0.4, "RateX(age)": -0.5}),
    "network and behavior": Case(
        {"friend": THREE, "drink": DRINK},
        {
            "friend": BASIC | {"simX(drink)": 1.2, "altX(drink)": 0.4},
            "drink": SHAPE | {"avAlt(friend)": 0.8, "outRate(friend)": 0.3},
        },
        oracle={"drink": LEVELS},
    ),
    **{
        f"diffusion by {exposure}": Case(
            {"friend": THREE, "adopt": np.array([[1, 0, 0], [1, 1, 0]])},
            {"friend": BASIC, "adopt": {"rate(1)": 0.8, f"{exposure}(friend)": 0.9}},
            oracle={"adopt": {"allowed": rises}},
        )
        for exposure in ("totExposure", "avExposure")
    },
    "two networks": two_networks(waves("001 100 010", "010 100 110")),
    "nested": two_networks(waves("010 001 000", "001 001 100"), "advice <= friend", lambda f, a: a <= f),
    "disjoint": two_networks(
        waves("001 000 100", "000 100 010"), "disjoint(friend, advice)", lambda f, a: not (f and a)
    ),
    "at least one": two_networks(
        waves("001 100 110", "010 100 010"), "at_least_one(friend, advice)", lambda f, a: f or a
    ),
}


SLOW_TO_SOLVE = ("two networks", "disjoint", "at least one", "behavior, rate effects", "diffusion by avExposure")


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.slow if name in SLOW_TO_SOLVE else ()) for name in CASES],
)
def case(request):
    return CASES[request.param]


@pytest.fixture(scope="module")
def simulated(case):
    return case.simulate()


@pytest.fixture(scope="module")
def solved(case):
    """The exact probabilities, their derivatives, and the summaries less their means, by state."""
    probabilities, derivatives = with_derivatives(case.distribution, case.theta)
    assert sum(probabilities.values()) == pytest.approx(1, abs=1e-9)
    summaries = pd.DataFrame([case.summaries(state) for state in probabilities], dtype=float)
    summaries = summaries.loc[:, summaries.std() > 1e-9]
    summaries -= np.array(list(probabilities.values())) @ summaries
    return probabilities, pd.DataFrame(list(derivatives.values()), columns=list(case.theta)), summaries


def rows_of(sample, probabilities):
    position = {state: row for row, state in enumerate(probabilities)}
    impossible = set(sample) - position.keys()
    assert not impossible, f"{len(impossible)} impossible end states, such as {impossible.pop()}"
    return [position[state] for state in sample]


def assert_standard_normal(z, false_alarm):
    limit = stats.norm.isf(false_alarm / 2 / z.size)
    assert z.size and (np.abs(z.to_numpy()) < limit).all(), f"limit {limit:.1f}\n{z.round(1).to_string()}"


def test_end_states_have_the_exact_probabilities(solved, simulated):
    probabilities, _, summaries = solved
    sample, _ = simulated
    # Among thousands of states the chi-square test spreads its power thin; the means concentrate it.
    variances = np.array(list(probabilities.values())) @ summaries**2
    means = summaries.iloc[rows_of(sample, probabilities)].mean()
    assert_standard_normal(means / np.sqrt(variances / N_RUNS), FALSE_ALARM / 2)
    assert chi_square_p(probabilities, sample) > FALSE_ALARM / 2


def test_scores_give_the_exact_derivatives(case, solved, simulated):
    """The derivative of the mean of g(X) is the mean of g(X) times the score; g = 1 gives 0."""
    probabilities, derivatives, summaries = solved
    sample, sims = simulated
    summaries = summaries.assign(one=1.0)
    observed = summaries.to_numpy()[rows_of(sample, probabilities)]
    z = pd.DataFrame(index=summaries.columns)
    for variable, term in case.theta:
        if case.conditional and term.startswith("rate("):
            continue
        products = observed * sims.scores[variable, term].to_numpy()[:, None]
        errors = products.mean(axis=0) - derivatives[variable, term] @ summaries
        z[f"{variable} {term}"] = errors / (products.std(axis=0) / np.sqrt(N_RUNS))
    assert_standard_normal(z, FALSE_ALARM)


@pytest.mark.slow
def test_the_p_star_rate_has_the_p_star_model_as_its_limit():
    """Proposition 1 of Snijders (2001)."""
    case = p_star(rate=6.0)
    weights = {}
    for ties in product((0, 1), repeat=6):
        x = np.zeros((3, 3), int)
        x[~np.eye(3, dtype=bool)] = ties
        weights[make_state(friend=x)] = np.exp(global_objective(case.theta, x))
    limit = {state: weight / sum(weights.values()) for state, weight in weights.items()}
    reached = case.distribution(case.theta)
    assert {state: values[0] for state, values in reached.items()} == pytest.approx(limit, rel=1e-3)
    assert chi_square_p(limit, case.simulate()[0]) > FALSE_ALARM
