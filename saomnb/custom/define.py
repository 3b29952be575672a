"""`sn.effect`: from a user's function to an entry in the catalogue."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import TypeVar, overload

from saomnb.core.arguments import choice, names
from saomnb.core.errors import ModelError, ModelWarning, warn_user
from saomnb.custom.adapters import Adapter
from saomnb.custom.digest import digest_of
from saomnb.custom.freezing import Freezer
from saomnb.custom.recipe import OwnFunctions, plain_function
from saomnb.custom.trial import try_compiled, try_in_python
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.specification.formula import WRAPPERS, quote

Statistic = TypeVar("Statistic", bound=Callable[..., float])

_RESERVED_NAMES = (*WRAPPERS, "period", "group", "rate")


def _kinds(kind: str | Iterable[str] | None, recipe: OwnFunctions) -> list[str]:
    if recipe.is_behavior:
        return [choice(kind or "behavior", ("behavior",), f"kind (as {recipe.name} has a parameter z)")]
    offered = ("directed", "undirected", "two-mode")
    option = f"kind (as {recipe.name} has no parameter z)"
    return [choice(given, offered, option) for given in names(kind, "kind") or ["directed"]]


@overload
def effect(
    statistic: Statistic,
    *,
    changes: Callable[..., None] | None = None,
    name: str | None = None,
    kind: str | Iterable[str] | None = None,
    check: bool = True,
) -> Statistic: ...


@overload
def effect(
    statistic: None = None,
    *,
    changes: Callable[..., None] | None = None,
    name: str | None = None,
    kind: str | Iterable[str] | None = None,
    check: bool = True,
) -> Callable[[Statistic], Statistic]: ...


def effect(
    statistic: Statistic | None = None,
    *,
    changes: Callable[..., None] | None = None,
    name: str | None = None,
    kind: str | Iterable[str] | None = None,
    check: bool = True,
) -> Statistic | Callable[[Statistic], Statistic]:
    """Make a function an effect that formulas can name. Use it as a decorator; docs/own-effects.md has more.

    The function gives one actor's statistic. The name of each parameter says what it gets:

        ego        the actor's position
        x          the dependent network, as a matrix; in a behavior effect, a network named in the formula
        z          the dependent behavior, centered; this makes it a behavior effect
        v, v2, c   actor covariates, and a column covariate, centered; named in the formula
        w, w2, u   other networks, and a centered dyadic covariate; named in the formula
        p          the internal parameter; give it a default

    Whatever else it reads, such as global variables and other functions, is copied now. Later changes do not reach it.

    Parameters
    ----------
    statistic
        The function. Leave it out to get a decorator with the other arguments filled in.
    changes
        A function that makes the effect fast. It has a parameter `row` of zeros, and writes for each alter the
        statistic with that tie minus the statistic without it; for a behavior, the change by a step down in
        `row[0]` and by a step up in `row[1]`. Both functions may then also ask for `alters`, `nominators`,
        `outdegree` and `indegree`, each indexed by actor.
    name
        The name in formulas; by default the function's.
    kind
        "directed" (the default), "undirected", "two-mode", or a list of these.
    check
        False accepts a change function that is not the difference of the statistic.

    Returns
    -------
    callable
        The function itself, which you can still call.

    Examples
    --------
    >>> @sn.effect
    ... def mutualSimilar(x, ego, v):
    ...     return (x[ego] * x[:, ego] * (v == v[ego])).sum()
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip + mutualSimilar(sex)")
    """
    if statistic is None:
        return functools.partial(effect, changes=changes, name=name, kind=kind, check=check)
    function = plain_function(statistic, "An effect's statistic")
    name = function.__name__ if name is None else name
    if not isinstance(name, str) or quote(name) != name or name in _RESERVED_NAMES:
        raise ModelError(f'{name!r} cannot be the name of an effect. Give one like name="myEffect".')
    freezer = Freezer()
    frozen_changes = None
    if changes is not None:
        frozen_changes = freezer.function(plain_function(changes, "A change function", ("row",)))
    recipe = OwnFunctions(name, freezer.function(function), frozen_changes)
    kinds = _kinds(kind, recipe)
    check = choice(check, (True, False), "check")
    digest = digest_of(recipe.statistic, recipe.changes, check)  # before any call, which may fill a memo of theirs
    examples = try_in_python(recipe, kinds, check)
    for_statistic = Adapter(recipe, for_changes=False)
    for_changes = Adapter(recipe, for_changes=True)
    try_compiled(recipe, for_statistic, for_changes, examples)
    _warn_of_doubts(name, for_statistic.why_not_compiled or for_changes.why_not_compiled, freezer)
    sentence = (inspect.getdoc(function) or "Your own effect.").splitlines()[0]
    REGISTRY[name] = [
        Effect(
            name=name,
            title=name,
            formula="",
            sentence=sentence.replace("{", "{{").replace("}", "}}"),
            kinds=frozenset(kinds),
            tags=("custom", "categories"),
            arguments=tuple(recipe.variables.values()),
            p=recipe.p,
            elementary=not check,
            changes=for_changes,
            statistic=for_statistic,
            is_intercept=any(earlier.is_intercept for earlier in REGISTRY.get(name, ())),
            has_covariate_and_similarity="sim" in name.lower(),  # a guess, which at worst adds a warning
            in_rsiena=False,
            digest=digest,
        )
    ]
    return statistic


def _warn_of_doubts(name: str, why_not_compiled: str | None, freezer: Freezer) -> None:
    if why_not_compiled:
        warn_user(
            f"{name} works, but runs as plain Python, which is some hundred times slower. numba compiles loops, "
            f"arithmetic and most of numpy, but here it says: {why_not_compiled}",
            ModelWarning,
        )
    if freezer.loose:
        warn_user(
            f"{name} reads {', '.join(dict.fromkeys(freezer.loose))}, of which no copy can be kept. If that changes, "
            "so does the effect, and a checkpoint will not notice. Put the values that it needs in a variable or an "
            "array first, and let the effect read those.",
            ModelWarning,
        )
    if any("custom" not in earlier.tags for earlier in REGISTRY.get(name, ())):
        warn_user(f"Your {name} takes the place of the built-in effect of that name in new models.", ModelWarning)
