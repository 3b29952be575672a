"""Tiny panels drawn from the exact chain, with their exact likelihood and distribution of path lengths."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import linalg, stats

import saomnb as sn
from exact import AGE, FEE, TERMS, Behavior, Chain, Network, Term, indegree, make_state, outdegree, over_ties, shared

MOST_STEPS = 60


def triplets(x, i, _):
    return sum(x[i][j] * shared(x, i, j) for j in range(len(x)))


def drop_from(value):
    return Term(lambda old, new: float((np.array(old)[np.less(new, old)] == value).any()), "step")


def by_value(of_tie):
    return Term(over_ties(lambda x, i, j, state: x[i][j] * of_tie(x, i, j, state)))


VALUED_TERMS = {
    "density": Term(lambda x, i, _: sum(x[i])),
    "recip": by_value(lambda x, i, j, _: x[j][i]),
    "recipDiffSq": Term(lambda x, i, _: sum((x[i][j] - x[j][i]) ** 2 for j in range(len(x)))),
    "transTrip": Term(triplets),
    "transTriads": Term(lambda x, i, state: triplets(x, i, state) / 2),
    "inPop": by_value(lambda x, i, j, state: indegree(x, j, state)),
    "altX(age)": by_value(lambda x, i, j, _: AGE[j] - sum(AGE[:3]) / 3),
    "dropFrom(p=2)": drop_from(2),
    "outRateLinear": Term(lambda x, i, _: sum(x[i]) / 2, "linear_rate"),
}


@dataclass
class Variable:
    """`fixed` lists cells that are structural at every wave, and `later` those that are from the second on."""

    kind: str
    start: list
    parameters: dict
    levels: int = 2
    oracle: dict = field(default_factory=dict)
    fixed: tuple = ()
    later: tuple = ()

    def mask(self, cells):
        mask = np.zeros(np.shape(self.start), bool)
        for cell in cells:
            mask[cell] = True
        return mask | mask.T if self.kind == "undirected" else mask

    @property
    def cells(self):
        """The free ones; an undirected pair once."""
        rule = {"directed": np.not_equal, "undirected": np.less}.get(self.kind, lambda *_: True)
        return [it for it in np.ndindex(np.shape(self.start)) if rule(*it) and it not in self.fixed]


@dataclass
class Tiny:
    """Every period has the same parameters."""

    variables: dict
    options: dict = field(default_factory=dict)
    has_gaps: bool = False
    probit: bool = False
    n_waves: int = 2
    allowed: object = None

    @property
    def theta(self):
        return {(name, term): value for name, it in self.variables.items() for term, value in it.parameters.items()}

    def chain(self, mean):
        """`mean` is what a behavior is centered on."""
        centered = {
            "linear": Term(lambda z, i, _: z[i] - mean),
            "quad": Term(lambda z, i, _: (z[i] - mean) ** 2),
            "altX(drink)": Term(over_ties(lambda x, i, j, state: state.drink[j] - mean)),
            "totAlt(friend)": Term(lambda z, i, s: (z[i] - mean) * np.dot(s.friend[i], np.subtract(z, mean))),
            "outRate(friend)": Term(lambda z, i, state: outdegree(state.friend, i, state), "rate"),
        }
        variables = []
        for name, it in self.variables.items():
            known = VALUED_TERMS if it.levels > 2 and it.kind != "behavior" else TERMS | centered
            terms = {term: known[term] for term in it.parameters if term != "rate(1)"}

            def allowed(old, new, name=name, fixed=it.fixed):
                is_kept = all(getattr(old, name)[i][j] == getattr(new, name)[i][j] for i, j in fixed)
                return is_kept and (self.allowed is None or self.allowed(old, new))

            extra = it.oracle | {"levels": range(it.levels), "probit": self.probit}
            variables.append((Behavior if it.kind == "behavior" else Network)(name, terms, allowed, **extra))
        return Chain(variables)

    @cached_property
    def first(self):
        return make_state(**{name: it.start for name, it in self.variables.items()})

    @cached_property
    def origins(self):
        """With the lowest state, from which all can be reached also where values only rise."""
        return [self.first, make_state(**{name: it.start * it.mask(it.fixed) for name, it in self.variables.items()})]

    @cached_property
    def waves(self):
        """By variable. With gaps, the first period has a value missing at its start, at its end, and at both."""
        random = np.random.default_rng(0)
        states, (matrix,) = self.chain(1.0).intensities(self.theta, [self.first])
        transitions, visited = linalg.expm(matrix.toarray()), [0]
        while len(visited) < self.n_waves:
            # A period without change would have its rate held at 0.
            moved = [all(a != b for a, b in zip(it, states[visited[-1]], strict=True)) for it in states]
            weights = transitions[visited[-1]].clip(0) * moved
            visited.append(random.choice(len(states), p=weights / weights.sum()))
        waves = {}
        for name, it in self.variables.items():
            waves[name] = values = np.array([getattr(states[at], name) for at in visited], float)
            kept = max(it.cells, key=lambda cell, values=values: values[0][cell] != values[1][cell])
            spare = [cell for cell in it.cells if cell != kept]
            for wave in range(self.n_waves if self.has_gaps else 0):
                cells = spare[wave : wave + 2] if wave < 2 else [cell for cell in spare if random.random() < 0.15]
                values[wave][it.mask(cells)] = np.nan
        return waves

    def model(self, **options):
        networks = {
            name: sn.Network(
                list(self.waves[name]),
                it.kind,
                np.array([it.mask(it.fixed + it.later * (wave > 0)) for wave in range(self.n_waves)]),
                it.levels,
            )
            for name, it in self.variables.items()
            if it.kind != "behavior"
        }
        behaviors = {name: self.waves[name].T for name in self.variables.keys() - networks.keys()}
        fees = {"fee": list(FEE)} if "altX(fee)" in {term for _, term in self.theta} else {}
        formulas = [f"{name} ~ {' + '.join(list(it.parameters)[1:])}" for name, it in self.variables.items()]
        options = {"monotone": False, "choice": "probit" if self.probit else "logit"} | self.options | options
        with warnings.catch_warnings(action="ignore"):
            ages = {"age": list(AGE[: len(self.first[0])])}
            return sn.Model(sn.Panel(networks, behaviors, ages, column_covariates=fees), *formulas, **options)

    @cached_property
    def fitted_chain(self):
        return self.chain(np.nanmean(self.waves["drink"], axis=1).mean() if "drink" in self.waves else 0.0)

    def ends(self, states, period):
        """By state: its prior probability at the period's start, and whether it agrees with the end."""
        first, last = np.ones((2, len(states)))
        for name, it in self.variables.items():
            values = np.array([getattr(state, name) for state in states])
            before, after = ([wave[cell] for cell in it.cells] for wave in self.waves[name][period : period + 2])
            counts = np.array([before.count(level) + 0.5 for level in range(it.levels)])
            for cell, start, end in zip(it.cells, before, after, strict=True):
                own = values[(slice(None), *cell)]
                first *= counts[own] / counts.sum() if np.isnan(start) else own == start
                last *= np.isnan(end) or cell in it.later or own == end
        return first, last

    def log_likelihood(self, changes):
        return self.log_likelihood_by_period(changes).sum(axis=1)

    def log_likelihood_by_period(self, changes):
        """At the case's parameters with these changes, whose values are arrays of one length."""
        size = len(next(iter(changes.values())))
        theta = {key: np.broadcast_to(value, size) for key, value in (self.theta | changes).items()}
        states, matrices = self.fitted_chain.intensities(theta, self.origins)
        first, last = zip(*(self.ends(states, period) for period in range(self.n_waves - 1)), strict=True)
        chances = [((np.array(first) @ linalg.expm(it.toarray())) * last).sum(axis=1) for it in matrices]
        return np.log(np.maximum(chances, 1e-300))

    def score(self):
        shifts = 1e-5 * np.vstack([np.eye(len(self.theta)), -np.eye(len(self.theta))]).T
        values = self.log_likelihood({key: self.theta[key] + it for key, it in zip(self.theta, shifts, strict=True)})
        return np.subtract(*values.reshape(2, -1)) / 2e-5

    def turn_rate(self, state):
        """Of all ministeps, also those that change nothing. An actor whose ties are all structural gets no turns."""
        total = 0.0
        for variable in self.fitted_chain.variables:
            rates = np.array([variable.rate(self.theta, state, ego, 1) for ego in range(len(state[0]))])
            is_pairwise = getattr(variable, "rule", "").startswith("pair")
            own = self.variables[variable.name]
            can_move = own.mask(own.cells).reshape(len(rates), -1).any(axis=1)
            total += rates.sum() ** 2 - rates @ rates if is_pairwise else rates @ can_move
        return total

    def lengths(self, with_stays):
        """The distribution of the number of changes, or of all ministeps, in the first period given its ends."""
        states, (matrix,) = self.fitted_chain.intensities(self.theta, self.origins)
        leaving = np.array(list(map(self.turn_rate, states))) if with_stays else -matrix.diagonal()
        counted, pace = matrix.toarray() + np.diag(leaving), leaving.max()
        first, last = self.ends(states, 0)
        by_count, total = np.zeros((MOST_STEPS, len(states))), np.zeros(MOST_STEPS)
        by_count[0] = first
        for weight in stats.poisson(pace).pmf(range(int(4 * pace) + 30)):
            total += weight * by_count @ last
            by_count = by_count * (1 - leaving / pace) + np.vstack([0 * first, by_count[:-1] @ counted / pace])
        return total / total.sum()


def friend(extra=None, **more):
    parameters = {"rate(1)": 1.8, "density": -0.4, "recip": 0.7} | (extra or {})
    return Variable("directed", [[0, 1, 0], [1, 0, 1], [0, 0, 0]], parameters, **more)


def allies(rule, extra=None, oracle=None, **more):
    parameters = {"rate(1)": 0.7 if rule.startswith("pair") else 1.1, "density": -0.4, "transTriads": 0.5}
    start = [[0, 1, 1, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0]]
    variable = Variable("undirected", start, parameters | (extra or {}), oracle={"rule": rule} | (oracle or {}), **more)
    return {"variables": {"allies": variable}, "options": {"ties": {"allies": rule}}}


def drink(start=(0, 1, 2, 1), extra=None, **more):
    return Variable("behavior", list(start), {"rate(1)": 1.5, "linear": 0.3, "quad": -0.3} | (extra or {}), 3, **more)


def valued(extra, fixed):
    parameters = {"rate(1)": 2.0, "density": -0.2, "recipDiffSq": -0.3} | extra
    return Variable("directed", [[0, 2, 0], [1, 0, 1], [2, 1, 0]], parameters, 3, fixed=fixed)


CLUBS = {"rate(1)": 2.5, "density": -0.3, "altX(fee)": 0.5}
# Two effects each, so that a grid can hold them.
KINDS = {
    "directed": {"variables": {"friend": friend()}},
    "two-mode": {"variables": {"clubs": Variable("two-mode", [[1, 1, 0], [0, 1, 0]], CLUBS, 2, {"rule": "two-mode"})}},
    "undirected": allies("forcing"),
    "tie-based": allies("tie_based"),
    "behavior": {"variables": {"drink": drink()}},
    "valued": {"variables": {"friend": valued({"rate(1)": 1.0}, ((1, 2), (2, 0)))}},
}
