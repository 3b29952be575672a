"""The two ways to put an effect in the registry: `declare` for one with a function of its own, `Family` for several."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, TypeVar, Unpack

from saomnb.effects.arguments import Argument
from saomnb.effects.declaration import (
    REGISTRY,
    DeriveDyadic,
    Effect,
    InteractionType,
    OneSided,
    Reads,
    Role,
    Setting,
    Side,
)
from saomnb.effects.diagrams import sketch
from saomnb.effects.inputs import RowFunction, ValueFunction
from saomnb.effects.internal_parameter import InternalParameter

_Changes = TypeVar("_Changes", bound=RowFunction)


class Fields(TypedDict, total=False):
    """What a declaration may say. `Effect` explains all but the first four, which are written more briefly here."""

    p: InternalParameter | None
    diagram: str  # as `diagrams.sketch` reads it
    form: Mapping[int, int]  # each choice under the name of its place in `inputs.form`
    common: bool  # published models usually have it, so it gets the tag "common"

    title: str
    formula: str
    sentence: str
    tags: tuple[str, ...]
    kinds: frozenset[str]
    role: Role
    arguments: tuple[Argument, ...]
    changes: RowFunction
    shares: RowFunction | None
    statistic: ValueFunction | None
    statistic_weights: RowFunction | None
    scale: Mapping[str, float]
    constant: Callable[[Setting], float] | None
    derived_dyadic: DeriveDyadic | None
    endowment: RowFunction | ValueFunction | None
    creation: RowFunction | ValueFunction | None
    one_sided: OneSided
    drops_missing: tuple[Side, ...]
    fills_dyadic: bool
    fills_arguments: bool
    missing_score_is_zero: bool
    reads: Reads
    only_reads_arguments: bool
    elementary: bool
    is_intercept: bool
    has_covariate_and_similarity: bool
    interaction: InteractionType
    type_is_nominal: bool
    in_rsiena: bool


def spelled_out(fields: Fields) -> dict[str, Any]:
    """The keywords for `Effect`, or for changing one, that these fields stand for."""
    keywords: dict[str, Any] = dict(fields)
    if "p" in fields:
        keywords["p"], keywords["p_rule"] = fields["p"] or (None, None)
    if "diagram" in fields:
        keywords["diagram"] = sketch(fields["diagram"])
    if "form" in fields:
        keywords["form"] = tuple(fields["form"][place] for place in range(len(fields["form"])))
    if keywords.pop("common", False):
        keywords["tags"] = (*fields["tags"], "common")
    return keywords


def register(effect: Effect) -> None:
    """Add a declaration, in place of any of that name for the same kinds of variable."""
    others = [other for other in REGISTRY.get(effect.name, []) if not other.kinds & effect.kinds]
    REGISTRY[effect.name] = [*others, effect]


def declare(name: str, **fields: Unpack[Fields]) -> Callable[[_Changes], _Changes]:
    """Declare an effect whose change function is the decorated one."""

    def decorate(changes: _Changes) -> _Changes:
        register(Effect(name=name, changes=changes, **spelled_out(fields)))
        return changes

    return decorate


class Family:
    """Effects that share their functions, so that those are compiled once, and some other fields.

    A member's `form` tells the functions which member they are computing. Its module names the places in the form
    and the choices for each: a declaration says `form={SUMMARY: MEAN}`, and a function reads `inputs.form[SUMMARY]`.
    """

    def __init__(self, **shared: Unpack[Fields]) -> None:
        self._shared = shared

    def add(self, name: str, **fields: Unpack[Fields]) -> None:
        """Declare a member. Its own fields take the place of the family's."""
        register(Effect(name=name, **spelled_out(self._shared | fields)))

    def but(self, **fields: Unpack[Fields]) -> "Family":
        """A branch of the family whose members share these fields too."""
        return Family(**self._shared | fields)


def vary(name: str, for_kinds: frozenset[str], **fields: Unpack[Fields]) -> None:
    """Give a declared effect other fields for some kinds of variable."""
    declarations = []
    for effect in REGISTRY[name]:
        if effect.kinds - for_kinds:
            declarations.append(replace(effect, kinds=effect.kinds - for_kinds))
        if effect.kinds & for_kinds:
            declarations.append(replace(effect, kinds=effect.kinds & for_kinds, **spelled_out(fields)))
    REGISTRY[name] = declarations


def declare_contemporaneous(name: str) -> None:
    """Add `name_gmm`: the same statistic, with every dependent variable at the end of the period."""
    for effect in REGISTRY[name]:
        contemporaneous = replace(
            effect,
            name=f"{name}_gmm",
            role="gmm",
            contemporaneous=True,
            title=f"{effect.title}, contemporaneous",
            sentence=f"An extra statistic for generalized moments: {name} at the end of each period.",
            tags=("gmm",),
        )
        register(contemporaneous)
