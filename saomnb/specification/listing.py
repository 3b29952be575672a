"""The catalogue as a table, whole or as it applies to a panel."""

from collections.abc import Iterator

import pandas as pd

from saomnb.effects.arguments import Variable
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.effects.valued import VALUED
from saomnb.specification.groups import Groups, Panels
from saomnb.specification.options import tie_levels
from saomnb.specification.terms import Part, with_placeholders


def _argument_lists(
    effect: Effect, dependent: Variable, groups: Groups, earlier: tuple[Variable, ...] = ()
) -> Iterator[tuple[str, ...]]:
    """Every way to fill the effect's arguments that begins with the `earlier` ones."""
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
    catalogue = VALUED if tie_levels(dependent.name, groups) > 2 else REGISTRY
    for declarations in catalogue.values():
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


def _whole_catalogue() -> Iterator[Part]:
    """Every declaration, with placeholders for its arguments."""
    only_valued = {name: declarations for name, declarations in VALUED.items() if name not in REGISTRY}
    for declarations in (REGISTRY | only_valued).values():
        for effect in declarations:
            yield with_placeholders(effect)


def list_effects(panel: Panels | None = None) -> pd.DataFrame:
    """List the effects that a formula may name.

    Parameters
    ----------
    panel : Panel, or a list or dict of them, optional
        With a panel, the table has a row for each term that applies to each of its networks and behaviors, ready to
        paste into a formula. Without one it has the whole catalogue, with placeholders for the variables.

    Returns
    -------
    pandas.DataFrame
        With these columns:

        - `variable`: the dependent variable; only with a panel.
        - `name`, `term`: the effect's name, which is RSiena's, and its spelling in a formula.
        - `title`, `meaning`: what it is called, and what a positive parameter says.
        - `formula`: an actor's statistic, in LaTeX.
        - `role`: "objective" for what actors choose, "rate" for how often, "gmm" for an extra statistic.
        - `kinds`: the kinds of dependent variable that it applies to.
        - `p`: the default of its internal parameter, if it has one.
        - `interaction`: RSiena's type, which says what it can interact with.
        - `tags`: its topics. Those that published models usually have are tagged "common".

    Examples
    --------
    >>> effects = sn.list_effects(sn.datasets.load("village"))
    >>> usual = effects[(effects["variable"] == "drink") & effects["tags"].str.contains("common")]
    >>> usual["term"].head(3).tolist()
    ['linear', 'quad', 'totAlt(friend)']
    """
    if panel is None:
        return pd.DataFrame([_row(part, "the dependent variable") for part in _whole_catalogue()])
    groups = Groups(panel)
    rows = []
    for name, variable in groups.variables.items():
        rows += [{"variable": name} | _row(part, name) for part in applicable_parts(variable, groups)]
    return pd.DataFrame(rows)
