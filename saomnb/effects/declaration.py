"""An effect's declaration, and the registry that formulas, listings and docs all read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, cast

from saomnb.data import Panel
from saomnb.effects.arguments import BEHAVIOR, NETWORKS, Argument
from saomnb.effects.common import COMMON
from saomnb.effects.diagrams import Diagram, sketch
from saomnb.effects.inputs import DOWN, UP, Inputs, RowFunction, ValueFunction
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Dyadic, Values

F = TypeVar("F", bound=Callable[..., Any])
# (covariate, its name, p): what an effect's functions get in its place.
DeriveDyadic = Callable[[Dyadic, str, float], Dyadic]


@dataclass(frozen=True)
class Setting:
    """The group in which a term is used: what a declaration's `constant` may read."""

    panel: Panel
    variable: str
    arguments: tuple[str, ...]
    p: float | None
    values: Callable[[str, int], Values]  # an actor variable as effects see it, at the start of a period
    mean_of: Mapping[str, float] = field(default_factory=dict)  # each actor variable's mean, after any centering


@dataclass(frozen=True, kw_only=True, eq=False)
class Effect:
    """One effect, for some kinds of dependent variable. A name may have a declaration for each kind.

    Networks: `changes` gives for each alter the statistic with the tie minus that without it. An actor's
    statistic is `statistic` if there is one, else the sum of `shares` (by default, of `changes`) over the
    actor's ties. Endowment sums the same over the lost ties in the first network, and creation over the gained
    ties in the last, unless `endowment` and `creation` give other shares. All are multiplied by `scale`.

    Behavior: `changes` gives the change for a step down and a step up, and `statistic` a number for an actor.
    Over the actors who went down, endowment sums that number at the end less the same with the period's changes
    undone; over those who went up, creation sums it with the changes doubled less the same at the end. Both take
    the function `endowment` in place of `statistic` if there is one.

    Rates: `changes` gives every actor's value at once; `statistic_weights` does so for the statistic.
    """

    name: str
    title: str
    formula: str  # LaTeX
    sentence: str  # what a positive parameter means; {0}, {1} are the arguments, {variable} the dependent one
    kinds: frozenset[str]
    changes: RowFunction
    role: Literal["objective", "rate", "linear rate", "gmm"] = "objective"
    tags: tuple[str, ...] = ()
    arguments: tuple[Argument, ...] = ()
    p: float | None = None  # the default internal parameter; None if there is none
    p_rule: tuple[str, Callable[[float], bool]] | None = None  # the values that p may take, in words and as a test
    interaction: Literal["", "dyadic", "ego", "OK"] = ""  # RSiena's interaction types
    # RSiena gives it that type, though it is not z_i times something else ("OK") or not one value per ego ("ego").
    type_is_nominal: bool = False
    elementary: bool = False  # `changes` is the definition, and not the difference of a statistic
    shares: RowFunction | None = None
    statistic: ValueFunction | None = None
    statistic_weights: RowFunction | None = None
    endowment: RowFunction | ValueFunction | None = None
    creation: RowFunction | ValueFunction | None = None
    # RSiena's other statistics for a network's endowment and creation. "start": both take the shares in the first
    # network. "whole": minus the statistic of the first network, and the statistic of the last; or `endowment`
    # there, as a value for each actor.
    # For a behavior, outside interactions. "whole": `endowment` and `creation` give each actor's part, whether or
    # not the actor moved. "filled": no actor or alter is left out for a missing covariate or score.
    one_sided: Literal["", "start", "whole", "filled"] = ""
    scale: Mapping[str, float] = field(default_factory=dict)  # by kind of dependent variable
    # The statistic leaves out an actor, or an alter, for whom the first covariate is missing.
    drops_missing: tuple[Literal["ego", "alter"], ...] = ()
    fills_dyadic: bool = False  # the statistic takes a missing dyadic covariate as a ministep does, and not as 0
    fills_arguments: bool = False  # likewise the actor variables and networks that are arguments, at the start
    missing_score_is_zero: bool = False  # a behavior that is an argument: 0 before centering, and not its mean
    contemporaneous: bool = False  # the statistic takes the networks as they end, missing ties filled in
    only_reads_arguments: bool = False  # so a rate effect of covariates stays the same within a period
    constant: Callable[[Setting], float] | None = None
    form: tuple[int, ...] = ()  # steers a function that a family shares, so that it is compiled once
    derived_dyadic: DeriveDyadic | None = None
    diagram: Diagram | None = None
    note: str = ""  # how it differs from RSiena; a model that has the effect warns of this
    digest: str = ""  # of what a user's own effect computes; empty for a built-in one


def statistic_function(effect: Effect, kind: str, wrapper: str, leads: bool = False) -> tuple[Callable[..., Any], bool]:
    """The function behind a term's statistic, and whether it gives an actor's value rather than a row.

    Of the parts of an interaction only the one that `leads` can give a value.
    """
    is_one_sided = wrapper in ("endow", "creation")
    if "rate" in effect.role:
        return effect.statistic_weights or effect.changes, False
    if kind == "behavior":
        if is_one_sided and effect.one_sided == "whole":
            return cast(ValueFunction, effect.endowment if wrapper == "endow" else effect.creation), True
        value = (effect.endowment if is_one_sided else None) or effect.statistic
        return (value, True) if leads and value else (effect.changes, False)
    if leads and effect.statistic and (not is_one_sided or effect.one_sided == "whole"):
        return (effect.endowment if is_one_sided else None) or effect.statistic, True
    special = {"endow": effect.endowment, "creation": effect.creation}.get(wrapper)
    return special or effect.shares or effect.changes, False


REGISTRY: dict[str, list[Effect]] = {}


def register(effect: Effect) -> None:
    """Add a declaration, in place of any of that name for the same kinds of variable."""
    others = [other for other in REGISTRY.get(effect.name, []) if not other.kinds & effect.kinds]
    REGISTRY[effect.name] = [*others, effect]


def declare(
    name: str, kinds: frozenset[str], *, tags: tuple[str, ...] = (), diagram: str = "", **fields: Any
) -> Callable[[F], F]:
    """Declare an effect whose change function is the decorated one. `sketch` reads the diagram."""
    fields |= {"tags": (*tags, "common") if name in COMMON else tags, "diagram": sketch(diagram) if diagram else None}

    def decorate(changes: F) -> F:
        register(Effect(name=name, kinds=kinds, changes=changes, **fields))
        return changes

    return decorate


def family(changes: RowFunction, kinds: frozenset[str], **shared: Any) -> Callable[..., None]:
    """A function that declares one effect with this change function, as a rule steered by its `form`."""

    def add(name: str, title: str, formula: str, sentence: str, *form: int, **fields: Any) -> None:
        fields = {"kinds": kinds, "form": form} | shared | fields
        declare(name, title=title, formula=formula, sentence=sentence, **fields)(changes)

    return add


def vary(name: str, kinds: frozenset[str], **fields: Any) -> None:
    """Give a declared effect other fields for some kinds of variable."""
    declarations = []
    for effect in REGISTRY[name]:
        if effect.kinds - kinds:
            declarations.append(replace(effect, kinds=effect.kinds - kinds))
        if effect.kinds & kinds:
            declarations.append(replace(effect, kinds=effect.kinds & kinds, **fields))
    REGISTRY[name] = declarations


def from_slope(function: ValueFunction) -> dict[str, Any]:
    """The fields of a behavior effect z_i times this function, which must not depend on z_i."""
    slope = inline(function)

    def changes(t: Inputs, ego: int, row: Floats) -> None:
        row[UP] = slope(t, ego)
        row[DOWN] = -row[UP]

    def statistic(t: Inputs, ego: int) -> float:
        return t.z.value[ego] * slope(t, ego)

    return {"changes": changes, "kinds": BEHAVIOR, "statistic": statistic, "interaction": "OK"}


def from_value(function: Callable[[Inputs, int, float], float]) -> dict[str, Any]:
    """The fields of a behavior effect, from ego's statistic after a step of -1, 0 or 1."""
    value = inline(function)

    def changes(t: Inputs, ego: int, row: Floats) -> None:
        staying = 0.0
        for step in (0.0, -1.0, 1.0):
            after = value(t, ego, step)
            if step == 0:
                staying = after
            else:
                row[UP if step > 0 else DOWN] = after - staying

    return {"changes": changes, "kinds": BEHAVIOR, "statistic": lambda t, ego: value(t, ego, 0.0)}


def from_the_end(function: ValueFunction, factor: float, per_step: bool = True) -> ValueFunction:
    """An `endowment` for a behavior, from a function of the period's end times the number of ego's steps.

    Endowment sums it over those who went down, and creation subtracts it over those who went up.
    """
    value = inline(function)

    def endowment(t: Inputs, ego: int) -> float:
        if t.z.level[ego] != t.z_after.level[ego]:
            return 0.0
        return factor * value(t, ego) * (abs(t.z.level[ego] - t.z_before.level[ego]) if per_step else 1.0)

    return endowment


def from_moves(function: Callable[[Inputs, int, float], float]) -> dict[str, Any]:
    """The fields of a behavior's endowment and creation, from an actor's part given the direction, -1 or 1."""
    value = inline(function)
    return {
        "one_sided": "whole",
        "endowment": lambda t, ego: value(t, ego, -1.0),
        "creation": lambda t, ego: -value(t, ego, 1.0),
    }


def for_all_actors(function: ValueFunction) -> RowFunction:
    value = inline(function)

    def values(t: Inputs, _: int, row: Floats) -> None:
        for actor in range(len(row)):
            row[actor] = value(t, actor)

    return values


def declare_slope(name: str, **fields: Any) -> Callable[[ValueFunction], ValueFunction]:
    """Declare a behavior effect z_i times the decorated function, which must not depend on z_i."""

    def decorate(function: ValueFunction) -> ValueFunction:
        slope = inline(function)
        family(**from_slope(slope))(name, **fields)
        return slope

    return decorate


def declare_rate(name: str, kinds: frozenset[str] = NETWORKS, **fields: Any) -> Callable[[F], F]:
    """Declare a rate effect from the decorated function's value for one actor."""

    def decorate(function: F) -> F:
        defaults: dict[str, Any] = {"role": "rate", "tags": ("rate",), "fills_arguments": True}
        declare(name, kinds, **defaults | fields)(for_all_actors(function))
        return function

    return decorate


def declare_contemporaneous(name: str) -> None:
    """Add `name_gmm`: the same statistic, with every dependent variable at the end of the period."""
    for effect in list(REGISTRY[name]):
        contemporaneous = replace(
            effect,
            name=f"{name}_gmm",
            role="gmm",
            contemporaneous=True,
            title=f"{effect.title}, contemporaneous",
            sentence=f"An extra statistic for generalized moments: {name} at the end of each period.",
            tags=("gmm",),
            note="",
        )
        register(contemporaneous)


def one_of(*values: float) -> tuple[str, Callable[[float], bool]]:
    return " or ".join(f"{value:g}" for value in values), lambda p: p in values


def at_least(lowest: float) -> tuple[str, Callable[[float], bool]]:
    return f"{lowest:g} or more", lambda p: p >= lowest


def parameter(default: float, *others: float) -> dict[str, Any]:
    """The fields for an internal parameter that takes only these values."""
    return {"p": default, "p_rule": one_of(*sorted((default, *others)))}


def whole_parameter(default: int, lowest: int = 0) -> dict[str, Any]:
    return {"p": default, "p_rule": (f"a whole number, {lowest} or more", lambda p: p >= lowest and p == int(p))}
