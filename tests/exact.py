"""Exact transition probabilities of tiny actor-oriented models: the slow twin of the engine.

A `Chain` lists every state it can reach, fills the intensity matrix from the formulas of Snijders (2001) and
the Siena algorithms notes, and takes its exponential. It shares no code with saomnb.

A state is a named tuple with a field per variable: a tuple of rows for a network, a tuple of values for a
behavior. `theta` is a dict by (variable, term). Its values may be arrays of one length, to follow several
parameter vectors in one pass. A distribution is a dict from states to arrays of that length.
"""

from collections import Counter, defaultdict, namedtuple
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply
from scipy.special import expit, ndtr

STEP = 1e-5
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


@dataclass
class Term:
    """`statistic(x, ego, state)` is the actor's statistic, with x the value of the term's own variable.

    Kinds: evaluation, endowment, creation, rate, linear_rate, and step: `statistic(old x, new x)` for a move.
    """

    statistic: Callable
    kind: str = "evaluation"


@dataclass
class Variable:
    """A dependent variable. `allowed(old, new)` says whether a move between two states is an option."""

    name: str
    terms: dict
    allowed: Callable = lambda old, new: True
    probit: bool = field(default=False, kw_only=True)

    def chances(self, utilities, n_ways_to_stay):
        """For each option in this dict, the probability that its utility plus an error is the highest."""
        rivals = [*utilities.values(), *[0.0] * n_ways_to_stay]
        if not self.probit:
            total = sum(map(np.exp, rivals))
            return {option: np.exp(utility) / total for option, utility in utilities.items()}
        chances = {}
        for k, (option, utility) in enumerate(utilities.items()):
            beaten = WEIGHTS / WEIGHTS.sum()
            for rival in rivals[:k] + rivals[k + 1 :]:
                beaten = beaten * ndtr(np.add.outer(utility - rival, NODES))
            chances[option] = beaten.sum(axis=-1)
        return chances

    def weighted(self, kind, theta, state, ego):
        """The (parameter, statistic) pairs of one kind of term."""
        return [
            (theta[self.name, label], term.statistic(getattr(state, self.name), ego, state))
            for label, term in self.terms.items()
            if term.kind == kind
        ]

    def rate(self, theta, state, ego, period):
        rate = theta[self.name, f"rate({period})"]
        for alpha, statistic in self.weighted("rate", theta, state, ego):
            rate = rate * np.exp(alpha * statistic)
        n_others = len(getattr(state, self.name)) - 1
        linear = [
            degree / n_others * np.exp(alpha) + (1 - degree / n_others) * np.exp(-alpha)
            for alpha, degree in self.weighted("linear_rate", theta, state, ego)
        ]
        return rate * sum(linear) / len(linear) if linear else rate

    def gains(self, theta):
        """A function for what an actor gains by a move up (a new tie, a higher value) or down."""

        @cache
        def objective(state, ego, one_way):
            pairs = self.weighted("evaluation", theta, state, ego) + self.weighted(one_way, theta, state, ego)
            return sum(beta * statistic for beta, statistic in pairs)

        def gain(old, new, ego):
            # A move changes one value, so the order of the tuples gives its direction.
            one_way = "creation" if new > old else "endowment"
            ends = getattr(old, self.name), getattr(new, self.name)
            steps = [theta[self.name, key] * it.statistic(*ends) for key, it in self.terms.items() if it.kind == "step"]
            return objective(new, ego, one_way) - objective(old, ego, one_way) + sum(steps)

        return gain


@dataclass
class Network(Variable):
    """`rule` is directed, two-mode, or one of the rules for undirected ties.

    `p_star(theta, state)`, where given, is beta'z(x) in equation 43 of Snijders (2001).
    """

    rule: str = "directed"
    stay: bool = True
    offset: float = 0.0
    p_star: Callable | None = None
    choose_absent: bool = True
    levels: range = range(2)

    def changed(self, state, ego, alter, value):
        rows = [list(row) for row in getattr(state, self.name)]
        rows[ego][alter] = value
        if self.rule not in ("directed", "two-mode"):
            rows[alter][ego] = rows[ego][alter]
        return state._replace(**{self.name: tuple(map(tuple, rows))})

    def options(self, state, ego, present):
        if self.rule == "two-mode":
            alters = range(len(getattr(state, self.name)[ego]))
        else:
            candidates = range(len(getattr(state, self.name))) if self.choose_absent else present
            alters = [alter for alter in candidates if alter != ego]
        row = getattr(state, self.name)[ego]
        steps = [(alter, value) for alter in alters for value in self.levels if abs(value - row[alter]) == 1]
        options = {self.changed(state, ego, alter, value): alter for alter, value in steps}
        return {new: alter for new, alter in options.items() if self.allowed(state, new)}

    def moves(self, theta, gain, state, ego, present, period):
        options = self.options(state, ego, present)
        rate = self.rate(theta, state, ego, period)
        if self.p_star:
            rate = rate * sum(np.exp(self.p_star(theta, new)) for new in options)
        if self.rule.startswith("pair_"):
            for new, alter in options.items():
                meeting_rate = rate * self.rate(theta, state, alter, period)
                yield new, meeting_rate * self.pair_choice(gain, state, new, ego, alter)
            return
        if self.rule == "tie_based":
            pairs = {new: (i, j) for i in present for new, j in self.options(state, i, present).items()}
            utilities = {new: (gain(state, new, i) + gain(state, new, j)) / 2 for new, (i, j) in pairs.items()}
            yield from ((new, rate * chance) for new, chance in self.chances(utilities, self.stay).items())
            return
        chances = self.chances({new: gain(state, new, ego) for new in options}, self.stay)
        for new, alter in options.items():
            needs_consent = self.rule == "confirmation" and new > state
            consent = expit(gain(state, new, alter) + self.offset) if needs_consent else 1
            yield new, rate * chances[new] * consent

    def pair_choice(self, gain, old, new, ego, alter):
        for_ego, for_alter = gain(old, new, ego), gain(old, new, alter)
        if self.rule == "pair_forcing":
            return expit(for_ego)
        if self.rule == "pair_joint":
            return expit(for_ego + for_alter)
        assert self.rule == "pair_agreement"
        return expit(for_ego) * expit(for_alter) if new > old else 1 - expit(-for_ego) * expit(-for_alter)


@dataclass
class Behavior(Variable):
    """With `absorb`, a step out of `levels` is a second way to stay."""

    levels: range = range(2)
    absorb: bool = False

    def moves(self, theta, gain, state, ego, present, period):
        values = getattr(state, self.name)
        utilities, n_ways_to_stay = {}, 1
        for value in (values[ego] - 1, values[ego] + 1):
            new = state._replace(**{self.name: (*values[:ego], value, *values[ego + 1 :])})
            if value not in self.levels:
                n_ways_to_stay += self.absorb
            elif self.allowed(state, new):
                utilities[new] = gain(state, new, ego)
        for new, chance in self.chances(utilities, n_ways_to_stay).items():
            yield new, self.rate(theta, state, ego, period) * chance


@dataclass
class Chain:
    """The Markov chain of one period. `present` is everybody unless given; it halts where `stop(state)`."""

    variables: list
    period: int = 1
    present: tuple | None = None
    stop: Callable = field(default=lambda state: False)

    def intensities(self, theta, starts):
        """The states that can be reached from `starts`, and an intensity matrix per parameter vector."""
        gains = [variable.gains(theta) for variable in self.variables]
        states = list(starts)
        position = {state: row for row, state in enumerate(states)}
        present = self.present or range(len(states[0][0]))
        rows, columns, rates = [], [], []
        for state in states:  # The list grows as new states turn up.
            if self.stop(state):
                continue
            for variable, gain in zip(self.variables, gains, strict=True):
                for ego in present:
                    for new, rate in variable.moves(theta, gain, state, ego, present, self.period):
                        if new not in position:
                            position[new] = len(states)
                            states.append(new)
                        rows.append(position[state])
                        columns.append(position[new])
                        rates.append(rate)
        matrices = []
        for values in np.array(rates).reshape(len(rates), -1).T:
            moves = sparse.csr_array((values, (rows, columns)), shape=(len(states), len(states)))
            matrices.append(moves - sparse.diags_array(moves.sum(axis=1)))
        return states, matrices

    def evolve(self, theta, distribution, duration=1.0):
        """The distribution of the state after `duration`. Start from one state with `{state: 1.0}`."""
        states, matrices = self.intensities(theta, distribution)
        before = np.zeros((len(states), len(matrices)))
        for row, probability in enumerate(distribution.values()):
            before[row] = probability
        after = [expm_multiply(duration * matrix.T, before[:, k]) for k, matrix in enumerate(matrices)]
        return dict(zip(states, np.transpose(after), strict=True))


def make_state(**values):
    def frozen(value):
        return tuple(map(frozen, value)) if np.ndim(value) else int(value)

    return namedtuple("State", values)(*map(frozen, values.values()))


def transformed(distribution, change):
    """The distribution of `change(state)`."""
    result = defaultdict(float)
    for state, probability in distribution.items():
        result[change(state)] += probability
    return dict(result)


def with_derivatives(distribution_at, theta):
    """The probability of each state, and its central difference for each parameter in the order of theta."""
    n_parameters = len(theta)
    shifts = STEP * np.hstack([np.zeros((n_parameters, 1)), np.eye(n_parameters), -np.eye(n_parameters)])
    result = distribution_at({key: theta[key] + shift for key, shift in zip(theta, shifts, strict=True)})
    probabilities = {state: values[0] for state, values in result.items()}
    derivatives = {
        state: (values[1 : n_parameters + 1] - values[n_parameters + 1 :]) / (2 * STEP)
        for state, values in result.items()
    }
    return probabilities, derivatives


def chi_square_p(probabilities, sample):
    """Pearson's test of a list of states. Rare states share cells; an impossible one gives p = 0."""
    counts = Counter(sample)
    if not counts.keys() <= probabilities.keys():
        return 0.0
    cells = [[0, 0.0]]
    for state in sorted(probabilities, key=probabilities.get):
        if cells[-1][1] >= 50:
            cells.append([0, 0.0])
        cells[-1][0] += counts[state]
        cells[-1][1] += probabilities[state] * len(sample)
    return stats.chisquare(*np.transpose(cells)).pvalue


# Small data, and effects written from their definitions. Covariates and behaviors are centered.
DRINK = np.array([[1, 2, 3], [2, 1, 2]])
AGE = (0.0, 2.0, 0.5, 1.25)
FEE = (1.0, 0.0, 2.5)


def age(x, i):
    return AGE[i] - sum(AGE[: len(x)]) / len(x)


def drink(z, i):
    return z[i] - 11 / 6  # The mean of DRINK.


def over_ties(value):
    """The statistic that sums `value(x, ego, alter, state)` over the ego's ties."""
    return lambda x, i, state: sum(value(x, i, j, state) for j, tie in enumerate(x[i]) if tie)


def over_friends(value, average=False):
    """The statistic that sums or averages `value(z, ego, friend)`; 0 without friends."""

    def statistic(z, i, state):
        values = [value(z, i, j) for j, tie in enumerate(state.friend[i]) if tie]
        return sum(values) / (len(values) if average and values else 1)

    return statistic


def shared(x, i, j):
    return sum(mine * theirs for mine, theirs in zip(x[i], x[j], strict=True))


def indegree(x, i, _):
    return sum(row[i] for row in x)


outdegree = over_ties(lambda x, i, j, _: 1)
recip = over_ties(lambda x, i, j, _: x[j][i])
triplets = over_ties(lambda x, i, j, _: shared(x, i, j))
cycles = over_ties(lambda x, i, j, _: sum(x[j][h] * x[h][i] for h in range(len(x))))

TERMS = {
    "density": Term(outdegree),
    "recip": Term(recip),
    "transTrip": Term(triplets),
    "cycle3": Term(cycles),
    "transTriads": Term(lambda x, i, state: triplets(x, i, state) / 2),
    "cycle4": Term(lambda x, i, _: sum(shared(x, i, h) * (shared(x, i, h) - 1) / 2 for h in {0, 1, 2} - {i})),
    "inPop": Term(over_ties(lambda x, i, j, state: indegree(x, j, state))),
    "outAct": Term(lambda x, i, _: sum(x[i]) ** 2),
    "egoX(age)": Term(over_ties(lambda x, i, j, _: age(x, i))),
    "altX(age)": Term(over_ties(lambda x, i, j, _: age(x, j))),
    "altX(fee)": Term(over_ties(lambda x, i, j, _: FEE[j] - sum(FEE) / 3)),
    "altX(drink)": Term(over_ties(lambda x, i, j, state: drink(state.drink, j))),
    # The range of drink is 2, and the mean similarity at the first wave is 1/3.
    "simX(drink)": Term(over_ties(lambda x, i, j, s: 1 - abs(s.drink[i] - s.drink[j]) / 2 - 1 / 3)),
    "crprod(friend)": Term(over_ties(lambda x, i, j, state: state.friend[i][j])),
    "crprodRecip(advice)": Term(over_ties(lambda x, i, j, state: state.advice[j][i])),
    "endow(recip)": Term(recip, "endowment"),
    "creation(transTrip)": Term(triplets, "creation"),
    "endow(transTriads)": Term(lambda x, i, state: triplets(x, i, state) / 2, "endowment"),
    "recip:altX(age)": Term(over_ties(lambda x, i, j, _: x[j][i] * age(x, j))),
    "egoX(age):transTrip": Term(lambda x, i, state: age(x, i) * triplets(x, i, state)),
    "egoX(age):recip:altX(age)": Term(over_ties(lambda x, i, j, _: age(x, i) * x[j][i] * age(x, j))),
    "recip:period(2)": Term(recip),
    "RateX(age)": Term(lambda x, i, _: age(x, i), "rate"),
    "outRate": Term(outdegree, "rate"),
    "inRate": Term(indegree, "rate"),
    "recipRate": Term(recip, "rate"),
    "outRateLog": Term(lambda x, i, _: np.log(sum(x[i]) + 1), "rate"),
    "inRateInv": Term(lambda x, i, state: 1 / (indegree(x, i, state) + 1), "rate"),
    "outRateLinear": Term(outdegree, "linear_rate"),
    "inRateLinear": Term(indegree, "linear_rate"),
    "recipRateLinear": Term(recip, "linear_rate"),
    "linear": Term(lambda z, i, _: drink(z, i)),
    "quad": Term(lambda z, i, _: drink(z, i) ** 2),
    "endow(linear)": Term(lambda z, i, _: drink(z, i), "endowment"),
    "creation(quad)": Term(lambda z, i, _: drink(z, i) ** 2, "creation"),
    "effFrom(age)": Term(lambda z, i, _: drink(z, i) * age(z, i)),
    "avAlt(friend)": Term(over_friends(lambda z, i, j: drink(z, i) * drink(z, j), average=True)),
    "totSim(friend)": Term(over_friends(lambda z, i, j: 1 - abs(z[i] - z[j]) / 2 - 1 / 3)),
    "outRate(friend)": Term(over_friends(lambda z, i, j: 1), "rate"),
    "totExposure(friend)": Term(over_friends(lambda z, i, j: z[j]), "rate"),
    "avExposure(friend)": Term(over_friends(lambda z, i, j: z[j], average=True), "rate"),
}
