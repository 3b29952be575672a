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

_SELECTORS = ("period", "group")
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


@dataclass(frozen=True)
class Term:
    variable: str
    label: str
    wrapper: str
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
    offered = [name for name, found in catalogue.items() if any(dependent.kind in it.kinds for it in found)]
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
    first = groups.variables.get(call.arguments[0]) if call.arguments else None
    if first is None or not catalogue.get(call.name):
        return None
    return with_mixed_modes(catalogue[call.name][-1], dependent, first, [it.n_actors for it in groups.panels])


def _resolve_part(call: Call, dependent: Variable, groups: Groups, catalogue: Catalogue) -> Part:
    effect = _mixed_form(call, dependent, groups, catalogue) or _find_effect(call.name, dependent, groups, catalogue)
    if len(call.arguments) != len(effect.arguments):
        needs = " and ".join(argument.description for argument in effect.arguments) or "no variable"
        spelling = Part(effect, tuple(argument.placeholder for argument in effect.arguments), effect.p)
        parameter = "" if effect.p is None else f" Its internal parameter is given as p={effect.p:g}."
        raise ModelError(f"{call.name}, in the formula for {dependent.name}, takes {needs}: {spelling}.{parameter}")
    earlier: tuple[Variable, ...] = ()
    for name, argument in zip(call.arguments, effect.arguments, strict=True):
        variable = groups.variable(name, f"named in {call.name} in the formula for {dependent.name}")
        if not argument.accepts(variable, dependent, earlier):
            fitting = [it.name for it in groups.variables.values() if argument.accepts(it, dependent, earlier)]
            what = "the dependent variable" if variable == dependent else variable.description
            raise ModelError(
                f"{call.name}, in the formula for {dependent.name}, takes {argument.description}, but {name} is "
                f"{what}. " + (f"These would do: {', '.join(fitting)}." if fitting else "The panel has none.")
            )
        earlier += (variable,)
    if call.p is not None:
        if effect.p is None and call.p != 0:
            raise ModelError(f"{call.name} has no internal parameter: leave out p={call.p:g}.")
        if effect.p_rule is not None and not effect.p_rule[1](call.p):
            raise ModelError(f"The internal parameter of {call.name} must be {effect.p_rule[0]}, not {call.p:g}.")
    return Part(effect, call.arguments, effect.p if call.p is None or effect.p is None else call.p)


def _selected_periods(calls: list[Call], label: str, groups: Groups) -> frozenset[int] | None:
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
    if len(parts) > 3:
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
    label = parsed.label
    parts = tuple(_resolve_part(it, dependent, groups, catalogue) for it in parsed.calls if it.name not in _SELECTORS)
    if not parts:
        raise ModelError(f"{label} needs an effect that differs there, as in density:{label}.")
    if len(parts) > 1 and (fault := _interaction_fault(parts, dependent)):
        raise ModelError(f"The interaction {label} is not defined: {fault}. Its type is in sn.list_effects().")
    role = parts[0].effect.role
    if role == "gmm" and parsed.wrapper != "gmm":
        raise ModelError(f"{label} is an extra statistic, not an effect: write gmm({parts[0]}).")
    if "rate" in role and parsed.wrapper:
        raise ModelError(f"{label}: {parts[0]} is a rate effect, which has no {parsed.wrapper} form.")
    periods = _selected_periods([it for it in parsed.calls if it.name in _SELECTORS], label, groups)
    if role == "linear rate" and periods is not None:
        raise ModelError(f"{label}: linear rate effects are averaged, so they cannot differ by period or group.")
    return Term(dependent.name, label, parsed.wrapper, parts, periods)
