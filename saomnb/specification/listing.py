"""The catalogue as a table, whole or as it applies to a panel."""

from collections.abc import Iterator

import pandas as pd

from saomnb.effects.arguments import Variable
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.effects.valued import VALUED
from saomnb.specification.groups import Groups, Panels
from saomnb.specification.options import tie_levels
from saomnb.specification.terms import Part


def _argument_lists(
    effect: Effect, dependent: Variable, groups: Groups, earlier: tuple[Variable, ...] = ()
) -> Iterator[tuple[str, ...]]:
    if len(earlier) == len(effect.arguments):
        yield tuple(variable.name for variable in earlier)
        return
    argument = effect.arguments[len(earlier)]
    for candidate in groups.variables.values():
        # A network may stand in for a dyadic covariate, but effects between networks are the usual way.
        is_unusable = candidate.is_network and (argument.slot == "dyadic" or tie_levels(candidate.name, groups) > 2)
        if not is_unusable and argument.accepts(candidate, dependent, earlier):
            yield from _argument_lists(effect, dependent, groups, (*earlier, candidate))


def applicable_parts(dependent: Variable, groups: Groups) -> Iterator[Part]:
    """Every effect for this variable, with every choice of arguments that the data offer."""
    for declarations in (VALUED if tie_levels(dependent.name, groups) > 2 else REGISTRY).values():
        for effect in declarations:
            if dependent.kind in effect.kinds:
                for arguments in _argument_lists(effect, dependent, groups):
                    yield Part(effect, arguments, effect.p)


def _row(part: Part, variable: str) -> dict[str, object]:
    effect = part.effect
    return {
        "name": effect.name,
        "term": f"gmm({part})" if effect.role == "gmm" else str(part),
        "title": effect.title,
        "meaning": effect.sentence.format(*part.arguments, variable=variable),
        "formula": effect.formula,
        "role": effect.role.removeprefix("linear "),
        "kinds": ", ".join(sorted(effect.kinds)),
        "p": effect.p,
        "interaction": effect.interaction,
        "tags": ", ".join(effect.tags),
    }


def list_effects(panel: Panels | None = None) -> pd.DataFrame:
    """The effects that a formula may name.

    With a panel: a row for each term that applies to each of its networks and behaviors, ready to paste.
    """
    if panel is None:
        only_valued = {name: declarations for name, declarations in VALUED.items() if name not in REGISTRY}
        effects = [effect for declarations in (REGISTRY | only_valued).values() for effect in declarations]
        parts = [Part(it, tuple(argument.placeholder for argument in it.arguments), it.p) for it in effects]
        return pd.DataFrame([_row(part, "the dependent variable") for part in parts])
    groups = Groups(panel)
    return pd.DataFrame(
        {"variable": name} | _row(part, name)
        for name, variable in groups.variables.items()
        for part in applicable_parts(variable, groups)
    )
