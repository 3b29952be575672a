"""What is known of an effect, and the registry that formulas, listings and docs all read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from saomnb.data import Panel
from saomnb.effects.arguments import Argument
from saomnb.effects.diagrams import Diagram
from saomnb.effects.inputs import RowFunction, ValueFunction
from saomnb.effects.internal_parameter import Rule
from saomnb.state.values import Dyadic, Values

# Takes a dyadic covariate, its name and p, and gives what an effect's functions get in its place.
DeriveDyadic = Callable[[Dyadic, str, float], Dyadic]
Role = Literal["objective", "rate", "linear rate", "gmm"]
InteractionType = Literal["", "dyadic", "ego", "OK"]
OneSided = Literal["", "start", "whole", "filled"]
Side = Literal["ego", "alter"]
# The ties that ego's change statistics depend on, in any network: those to and from ego; also those to and from
# ego's alters; also those to and from ego's nominators; or any at all.
Reads = Literal["own ties", "alters' ties", "neighbors' ties", "any tie"]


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

    # What users read.
    name: str
    title: str
    formula: str  # LaTeX
    sentence: str  # what a positive parameter means; {0}, {1} are the arguments, {variable} the dependent one
    tags: tuple[str, ...] = ()  # the first is the topic under which the picker shows it
    diagram: Diagram | None = None

    # Where it applies.
    kinds: frozenset[str]
    role: Role = "objective"
    arguments: tuple[Argument, ...] = ()
    p: float | None = None  # the default internal parameter; None if there is none
    p_rule: Rule | None = None  # None if p may be any number

    # What it computes.
    changes: RowFunction
    shares: RowFunction | None = None
    statistic: ValueFunction | None = None
    statistic_weights: RowFunction | None = None
    scale: Mapping[str, float] = field(default_factory=dict)  # by kind of dependent variable
    constant: Callable[[Setting], float] | None = None  # from the observed data; the functions get `inputs.constant`
    form: tuple[int, ...] = ()  # steers a function that a family shares, so that it is compiled once
    derived_dyadic: DeriveDyadic | None = None

    # Endowment and creation.
    endowment: RowFunction | ValueFunction | None = None
    creation: RowFunction | ValueFunction | None = None
    # RSiena's other statistics for a network's endowment and creation. "start": both take the shares in the first
    # network. "whole": minus the statistic of the first network, and the statistic of the last; or `endowment`
    # there, as a value for each actor.
    # For a behavior, outside interactions. "whole": `endowment` and `creation` give each actor's part, whether or
    # not the actor moved. "filled": no actor or alter is left out for a missing covariate or score.
    one_sided: OneSided = ""

    # How the statistic takes missing values.
    drops_missing: tuple[Side, ...] = ()  # it leaves out an ego, or an alter, whose first covariate is missing
    fills_dyadic: bool = False  # it takes a missing dyadic covariate as a ministep does, and not as 0
    fills_arguments: bool = False  # likewise the actor variables and networks that are arguments, at the start
    missing_score_is_zero: bool = False  # a behavior that is an argument: 0 before centering, and not its mean
    contemporaneous: bool = False  # it takes the networks as they end, missing ties filled in

    # Facts that other packages rely on. The tests check them against what the functions do.
    # After a change in a path, the likelihood recomputes only the choices that read it. Too narrow a claim would
    # give wrong estimates; too wide a one only costs time.
    reads: Reads = "any tie"
    only_reads_arguments: bool = False  # so a rate effect of covariates stays the same within a period
    elementary: bool = False  # `changes` is the definition, and not the difference of a statistic
    is_intercept: bool = False  # every tie, or every step up, adds 1
    has_covariate_and_similarity: bool = False  # so its estimate may hold only for that covariate's range
    interaction: InteractionType = ""  # RSiena's type, which says what the effect may interact with
    # RSiena gives it that type, though it is not z_i times something else ("OK") or not one value per ego ("ego").
    type_is_nominal: bool = False

    # How it relates to RSiena, and where it comes from.
    in_rsiena: bool = True  # RSiena has an effect of this name, so a model with it can be exported
    note: str = ""  # how it differs from RSiena; a model that has the effect warns of this
    notes_by_p: Mapping[float, str] = field(default_factory=dict)  # the same, at these values of p only
    original: str = ""  # the effect of which this is another name, or RSiena's variant
    digest: str = ""  # of what a user's own effect computes; empty for a built-in one


REGISTRY: dict[str, list[Effect]] = {}


def statistic_function(
    effect: Effect, kind: str, wrapper: str, leads: bool = False
) -> tuple[RowFunction | ValueFunction, bool]:
    """The function behind a term's statistic, and whether it gives an actor's value rather than a row.

    Of the parts of an interaction only the one that `leads` can give a value.
    """
    if "rate" in effect.role:
        return effect.statistic_weights or effect.changes, False

    is_one_sided = wrapper in ("endow", "creation")
    for_wrapper = {"endow": effect.endowment, "creation": effect.creation}.get(wrapper)
    of_actor = effect.endowment if is_one_sided and effect.endowment else effect.statistic

    if kind == "behavior":
        if for_wrapper and effect.one_sided == "whole":
            return for_wrapper, True
        if leads and of_actor:
            return of_actor, True
        return effect.changes, False

    sums_over_changed_ties = is_one_sided and effect.one_sided != "whole"
    if leads and effect.statistic and not sums_over_changed_ties:
        return of_actor or effect.statistic, True
    return for_wrapper or effect.shares or effect.changes, False
