"""Checking a model's options, and turning them into the rules that each dependent variable follows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from saomnb.core.arguments import choice, names, parameter_value, whole_number
from saomnb.core.errors import ModelError, near_matches
from saomnb.effects.arguments import BEHAVIOR, DIRECTED, NETWORKS, TWO_MODE, UNDIRECTED, Variable
from saomnb.specification.formula import parse_constraint
from saomnb.specification.groups import Groups
from saomnb.specification.parameters import ValuesByTerm

TIE_RULES = (
    "forcing",
    "confirmation",
    "pair_forcing",
    "pair_agreement",
    "pair_joint",
    "tie_based",
    "pair_agreement_rsiena",
)
_HIGHEST_DEGREE = 2**31  # any higher limit is the same as none, and would overflow in compiled code
_DEFAULT_STEPS = {"behavior": "restrict", "undirected": "forcing"}
# For each relation, the pair of values (first network, second network) that may not occur.
_FORBIDDEN = {"within": (1, 0), "disjoint": (1, 1), "at_least_one": (0, 0)}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `Model`, as given."""

    ties: Mapping[str, str] | None = None
    offset: Mapping[str, float] | None = None
    max_degree: Mapping[str, int] | None = None
    boundary: Mapping[str, str] | None = None
    rates: Mapping[str, str] | None = None
    constraints: Iterable[str] | None = None
    fixed: ValuesByTerm | None = None
    uncentered: Iterable[str] | None = None
    stay: bool = True
    missing: str = "carry"
    monotone: bool = True
    choose_absent: bool = True
    choice: str = "logit"


@dataclass(frozen=True)
class Barrier:
    """A tie may not leave the value `own` while the same tie in `network` has the value `other`."""

    network: str
    own: int
    other: int


@dataclass
class Rules:
    """How one dependent variable changes. A model's identity is a digest of these fields, names and all."""

    step: str  # "choice" (directed and two-mode), one of TIE_RULES, "restrict" or "absorb"
    stay: bool = True
    offset: float = 0.0
    max_degree: int | None = None
    p_star: bool = False
    barriers: list[Barrier] = field(default_factory=list)
    probit: bool = False
    levels: int = 2  # of a tie

    @property
    def is_valued(self) -> bool:
        return self.levels > 2

    @property
    def has_menu(self) -> bool:
        """Whether a ministep chooses from a list of options, and not from one row of utilities."""
        return self.probit or self.is_valued or self.step == "tie_based"

    @property
    def pairwise(self) -> bool:
        return self.step.startswith("pair")


def _dependent(name: str, option: str, kinds: frozenset[str], dependents: Mapping[str, Variable]) -> str:
    if name not in dependents:
        hint = near_matches(str(name), list(dependents))
        raise ModelError(f"{option} names {name!r}, which has no formula in this model.{hint}")
    if dependents[name].kind not in kinds:
        wanted = " or ".join(sorted(kinds))
        raise ModelError(f"{option} is for {wanted} variables, and {name} is {dependents[name].description}.")
    return str(name)


def _by_variable(
    options: Options, option: str, kinds: frozenset[str], dependents: Mapping[str, Variable]
) -> list[tuple[str, object]]:
    """The entries of an option that is a dict by dependent variable, each of which must be of these kinds."""
    given = getattr(options, option)
    if given is not None and not isinstance(given, Mapping):
        example = next((name for name, variable in dependents.items() if variable.kind in kinds), "name")
        raise ModelError(f"{option} must be a dict by variable, such as {{{example!r}: {given!r}}}.")
    return [(_dependent(name, option, kinds, dependents), value) for name, value in (given or {}).items()]


def _check_max_degree(name: str, limit: int, groups: Groups) -> None:
    for panel in groups.panels:
        for wave in range(panel.n_waves):
            degrees = np.count_nonzero(panel.networks[name].values(wave), axis=1)
            if degrees.max() > limit:
                raise ModelError(
                    f"max_degree for {name} is {limit}, but actor {panel.actors[degrees.argmax()]} has "
                    f"{degrees.max()} ties at wave {wave + 1}. Raise the limit."
                )


def _check_constraint(text: str, relation: str, first: str, second: str, groups: Groups) -> None:
    in_first, in_second = _FORBIDDEN[relation]
    for panel in groups.panels:
        one, other = panel.networks[first], panel.networks[second]
        for wave in range(panel.n_waves):
            broken = (one.values(wave) == in_first) & (other.values(wave) == in_second)
            broken &= ~(one.missing(wave) | other.missing(wave))
            if one.kind != "two-mode":
                np.fill_diagonal(broken, False)
            if broken.any():
                ego, alter = np.argwhere(broken)[0]
                alters = panel.actors if one.columns is None else one.columns
                raise ModelError(
                    f"The data break the constraint {text!r}: at wave {wave + 1}, for {broken.sum()} pairs such as "
                    f"{panel.actors[ego]} to {alters[alter]}. Correct the data, or drop the constraint."
                )


def _add_constraints(
    options: Options, rules: dict[str, Rules], dependents: Mapping[str, Variable], groups: Groups
) -> None:
    for text in names(options.constraints, "constraints"):
        relation, first, second = parse_constraint(text)
        for name in (first, second):
            _dependent(name, f"The constraint {text!r}", NETWORKS, dependents)
        if first == second or dependents[first].columns != dependents[second].columns:
            raise ModelError(f"The constraint {text!r} needs two different networks on the same pairs.")
        _check_constraint(text, relation, first, second, groups)
        one, other = _FORBIDDEN[relation]
        rules[first].barriers.append(Barrier(second, 1 - one, other))
        rules[second].barriers.append(Barrier(first, 1 - other, one))


def tie_levels(name: str, groups: Groups) -> int:
    """How many values a tie can take; 0 for what is no network."""
    return max(panel.networks[name].levels if name in panel.networks else 0 for panel in groups.panels)


def _check_menu(name: str, rules: Rules, groups: Groups) -> None:
    """Refuse the options that the probit and valued ties cannot be combined with."""
    is_asked_for = {
        f"ties={rules.step!r}": rules.pairwise or rules.step == "confirmation",
        "the p* rate function": rules.p_star,
    }
    if rules.is_valued:
        if any(panel.networks[name].levels != rules.levels for panel in groups.panels):
            raise ModelError(f"{name} has fewer levels in some groups. Give each Network(..., levels={rules.levels}).")
        is_asked_for |= {
            "max_degree": rules.max_degree is not None,
            "constraints": bool(rules.barriers),
            "joiners and leavers": any(panel.composition is not None for panel in groups.panels),
        }
    for option, is_asked in is_asked_for.items():
        if is_asked and rules.is_valued:
            raise ModelError(f"{name} has valued ties, which cannot be used with {option}. Leave that out.")
        if is_asked and rules.probit:
            raise ModelError(f'choice="probit" cannot be used with {option}, as {name} has it. Use the logit.')


def _add_steps(options: Options, rules: dict[str, Rules], dependents: Mapping[str, Variable]) -> None:
    for name, rule in _by_variable(options, "ties", UNDIRECTED, dependents):
        rules[name].step = choice(rule, TIE_RULES, f"ties for {name}")
    for name, rule in _by_variable(options, "boundary", BEHAVIOR, dependents):
        rules[name].step = choice(rule, ("restrict", "absorb"), f"boundary for {name}")
    for name, offset in _by_variable(options, "offset", UNDIRECTED, dependents):
        if rules[name].step != "confirmation":
            raise ModelError(f'An offset acts when a tie is confirmed: add ties={{{name!r}: "confirmation"}}.')
        rules[name].offset = parameter_value(offset, f"offset for {name}")


def _add_max_degrees(
    options: Options, rules: dict[str, Rules], dependents: Mapping[str, Variable], groups: Groups
) -> None:
    for name, given in _by_variable(options, "max_degree", NETWORKS, dependents):
        limit = min(whole_number(given, f"max_degree for {name}", 1), _HIGHEST_DEGREE)
        _check_max_degree(name, limit, groups)
        rules[name].max_degree = limit


def _add_rate_functions(
    options: Options, rules: dict[str, Rules], dependents: Mapping[str, Variable], groups: Groups
) -> None:
    for name, form in _by_variable(options, "rates", DIRECTED | TWO_MODE, dependents):
        choice(form, ("p*",), f"rates for {name}")
        if len(dependents) > 1 or any(panel.composition is not None for panel in groups.panels):
            raise ModelError(
                "The p* rate function follows the objective function of one network on fixed actors, so it "
                "cannot be used with a second dependent variable or with joiners and leavers."
            )
        rules[name].p_star = True


def _check_forced_change(rules: dict[str, Rules], dependents: Mapping[str, Variable]) -> None:
    if not any(variable.is_network and not rules[name].pairwise for name, variable in dependents.items()):
        raise ModelError(
            "stay=False makes an actor who gets a turn change one tie, but in this model no actor chooses among "
            "ties: pairs decide yes or no, and a behavior may always stay. Leave out stay=False."
        )


def make_rules(options: Options, dependents: Mapping[str, Variable], groups: Groups) -> dict[str, Rules]:
    """The rules of each dependent variable. Raises a ModelError for options that do not suit the model or data."""
    choice(options.missing, ("carry", "zero"), "missing")
    choice(options.monotone, (True, False), "monotone")
    choice(options.choose_absent, (True, False), "choose_absent")
    stay = choice(options.stay, (True, False), "stay")
    rules = {name: Rules(_DEFAULT_STEPS.get(variable.kind, "choice"), stay) for name, variable in dependents.items()}
    _add_steps(options, rules, dependents)
    _add_max_degrees(options, rules, dependents, groups)
    _add_rate_functions(options, rules, dependents, groups)
    if not stay:
        _check_forced_change(rules, dependents)
    _add_constraints(options, rules, dependents, groups)
    is_probit = choice(options.choice, ("logit", "probit"), "choice") == "probit"
    for name, variable in dependents.items():
        rules[name].probit = is_probit
        rules[name].levels = tie_levels(name, groups) if variable.is_network else 2
        _check_menu(name, rules[name], groups)
    return rules
