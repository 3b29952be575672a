"""Checking parsed terms against the catalogue and the data."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from saomnb.core.errors import ModelError, near_matches
from saomnb.effects.arguments import Variable
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.effects.departures.mixed_modes import with_mixed_modes
from saomnb.effects.departures.remarks import LEFT_OUT
from saomnb.specification.formula import Call, ParsedTerm, quote
from saomnb.specification.groups import Groups

_SELECTORS = ("period", "group")  # written like effects, they confine a term to some periods
_MOST_PARTS = 3  # of an interaction, as in RSiena
Catalogue = Mapping[str, list[Effect]]


@dataclass(frozen=True)
class Part:
    """An effect with its variables: a term, or one factor of an interaction."""

    effect: Effect
    arguments: tuple[str, ...]
    p: float | None

    @property
    def key(self) -> tuple[str, tuple[str, ...], float]:
        return self.effect.name, self.arguments, float(self.p or 0)

    def __str__(self) -> str:
        inside = [quote(name) for name in self.arguments]
        if self.p != self.effect.p:
            inside.append(f"p={self.p:g}")
        return f"{self.effect.name}({', '.join(inside)})" if inside else self.effect.name


def with_placeholders(effect: Effect) -> Part:
    """The effect as the docs spell it, such as egoX(covariate)."""
    return Part(effect, tuple(argument.placeholder for argument in effect.arguments), effect.p)


@dataclass(frozen=True)
class Term:
    """One summand of a formula: an effect or an interaction, with a parameter or an extra statistic of its own."""

    variable: str
    label: str
    wrapper: str  # "endow", "creation", "gmm", or "" for none
    parts: tuple[Part, ...]
    periods: frozenset[int] | None = None  # where it holds, from 0; None for everywhere

    @property
    def role(self) -> str:
        return "gmm" if self.wrapper == "gmm" else self.parts[0].effect.role

    @property
    def key(self) -> Hashable:
        """Equal for two spellings of one term."""
        return self.variable, self.wrapper, tuple(sorted(part.key for part in self.parts)), self.periods

    def holds_in(self, period: int) -> bool:
        return self.periods is None or period in self.periods


def _find_effect(name: str, dependent: Variable, groups: Groups, catalogue: Catalogue) -> Effect:
    for effect in catalogue.get(name, ()):
        if dependent.kind in effect.kinds:
            return effect
    offered = [
        other for other, effects in catalogue.items() if any(dependent.kind in effect.kinds for effect in effects)
    ]
    hint = near_matches(name, offered)
    where = f"in the formula for {dependent.name}"
    if name in catalogue:
        kinds = " or ".join(sorted(set().union(*(effect.kinds for effect in catalogue[name]))))
        raise ModelError(
            f"{name}, {where}, is an effect for {kinds} variables, and {dependent.name} is "
            f"{dependent.description}.{hint} sn.list_effects(panel) shows those that apply."
        )
    if name in LEFT_OUT:
        raise ModelError(f"{name}, {where}, {LEFT_OUT[name]}. sn.list_effects() shows the effects that are offered.")
    if name.lower() == "rate":
        raise ModelError(f"Leave out {name}, {where}: every model has its basic rates already.")
    if name in groups.variables:
        example = "effFrom" if dependent.kind == "behavior" else "egoX"
        hint = f" {name} is a variable: name an effect of it, such as {example}({quote(name)})."
    raise ModelError(f"There is no effect {name!r}, {where}.{hint} sn.list_effects() shows them all.")


def _mixed_form(call: Call, dependent: Variable, groups: Groups, catalogue: Catalogue) -> Effect | None:
    """The form that reads a two-mode network's columns as actors, if the call asks for one."""
    first = groups.variables.get(call.arguments[0]) if call.arguments else None
    if first is None or not catalogue.get(call.name):
        return None
    return with_mixed_modes(catalogue[call.name][-1], dependent, first, [panel.n_actors for panel in groups.panels])


def _check_arguments(call: Call, effect: Effect, dependent: Variable, groups: Groups) -> None:
    where = f"in the formula for {dependent.name}"
    if len(call.arguments) != len(effect.arguments):
        needs = " and ".join(argument.description for argument in effect.arguments) or "no variable"
        about_p = "" if effect.p is None else f" Its internal parameter is given as p={effect.p:g}."
        raise ModelError(f"{call.name}, {where}, takes {needs}: {with_placeholders(effect)}.{about_p}")
    earlier: tuple[Variable, ...] = ()
    for name, argument in zip(call.arguments, effect.arguments, strict=True):
        variable = groups.variable(name, f"named in {call.name} {where}")
        if not argument.accepts(variable, dependent, earlier):
            fitting = [other.name for other in groups.variables.values() if argument.accepts(other, dependent, earlier)]
            what = "the dependent variable" if variable == dependent else variable.description
            hint = f"These would do: {', '.join(fitting)}." if fitting else "The panel has none."
            raise ModelError(f"{call.name}, {where}, takes {argument.description}, but {name} is {what}. {hint}")
        earlier += (variable,)


def _internal_parameter(call: Call, effect: Effect) -> float | None:
    if call.p is None:
        return effect.p
    if effect.p is None:
        if call.p != 0:  # RSiena shows 0 for an effect that has none
            raise ModelError(f"{call.name} has no internal parameter: leave out p={call.p:g}.")
        return None
    if effect.p_rule is not None and not effect.p_rule.allows(call.p):
        raise ModelError(f"The internal parameter of {call.name} must be {effect.p_rule.words}, not {call.p:g}.")
    return call.p


def _resolve_part(call: Call, dependent: Variable, groups: Groups, catalogue: Catalogue) -> Part:
    effect = _mixed_form(call, dependent, groups, catalogue) or _find_effect(call.name, dependent, groups, catalogue)
    _check_arguments(call, effect, dependent, groups)
    return Part(effect, call.arguments, _internal_parameter(call, effect))


def _selected_periods(calls: list[Call], label: str, groups: Groups) -> frozenset[int] | None:
    """The periods that all these calls of period() and group() allow; None if there are no such calls."""
    if not calls:
        return None
    numbers = [str(period + 1) for period in range(len(groups.periods))]
    selected = set(range(len(numbers)))
    for call in calls:
        if call.name == "group":
            chosen = [groups.index(name) for name in call.arguments]
            selected &= {period for period, (group, _) in enumerate(groups.periods) if group in chosen}
        elif set(call.arguments) <= set(numbers):
            selected &= {numbers.index(number) for number in call.arguments}
        else:
            raise ModelError(f"{label} names a period that does not exist: they run from 1 to {len(numbers)}.")
    if not selected or any(call.p is not None for call in calls):
        raise ModelError(f"{label} holds in no period. Name one, as in recip:period(2) or recip:group(2).")
    return frozenset(selected)


def _interaction_fault(parts: tuple[Part, ...], dependent: Variable) -> str | None:
    """Why the product of these change statistics has no statistic to estimate it by."""
    roles = {part.effect.role for part in parts}
    types = [part.effect.interaction for part in parts]
    if len(parts) > _MOST_PARTS:
        return "an interaction joins two or three effects"
    if len(roles) > 1 or "linear rate" in roles:
        return "a rate effect interacts only with other rate effects, and a linear one with none"
    if roles == {"rate"}:
        return None
    plain = " and ".join(str(part) for part in parts if not part.effect.interaction)
    if dependent.kind == "behavior":
        others = [str(part) for part in parts if not part.effect.interaction or part.effect.type_is_nominal]
        if len(others) > 1:
            named = " and ".join(others)
            return f"at most one part may be other than the behavior times something else, and {named} both are"
    elif dependent.kind == "undirected":
        if "" in types:
            return f"in an undirected network every part must be an ego or a dyadic effect, unlike {plain}"
    elif "" in types and types.count("ego") < len(parts) - 1:
        return f"{plain} is not a dyadic effect, so it interacts only with ego effects such as egoX"
    return None


def resolve(parsed: ParsedTerm, dependent: Variable, groups: Groups, catalogue: Catalogue = REGISTRY) -> Term:
    """Look up a parsed term's effects and variables. Raises a ModelError that says what does not fit."""
    label = parsed.label
    selectors = [call for call in parsed.calls if call.name in _SELECTORS]
    effect_calls = [call for call in parsed.calls if call.name not in _SELECTORS]
    parts = tuple(_resolve_part(call, dependent, groups, catalogue) for call in effect_calls)
    if not parts:
        raise ModelError(f"{label} needs an effect that differs there, as in density:{label}.")
    fault = _interaction_fault(parts, dependent) if len(parts) > 1 else None
    if fault:
        raise ModelError(f"The interaction {label} is not defined: {fault}. Its type is in sn.list_effects().")
    role = parts[0].effect.role
    if role == "gmm" and parsed.wrapper != "gmm":
        raise ModelError(f"{label} is an extra statistic, not an effect: write gmm({parts[0]}).")
    if "rate" in role and parsed.wrapper:
        raise ModelError(f"{label}: {parts[0]} is a rate effect, which has no {parsed.wrapper} form.")
    periods = _selected_periods(selectors, label, groups)
    if role == "linear rate" and periods is not None:
        raise ModelError(f"{label}: linear rate effects are averaged, so they cannot differ by period or group.")
    return Term(dependent.name, label, parsed.wrapper, parts, periods)
