"""What a user should know about a model that is valid as written."""

import itertools
from collections.abc import Iterator

from saomnb.core.wording import counted
from saomnb.data import Network
from saomnb.data.network import is_symmetric, is_within
from saomnb.specification.design import Design
from saomnb.specification.formula import quote
from saomnb.specification.identity import panel_digest
from saomnb.specification.options import Options
from saomnb.specification.terms import Term
from saomnb.state.ties import UNCOUNTED


def _periods(design: Design, periods: list[int]) -> str:
    if len(periods) == design.n_periods:
        return "any period"
    return ", ".join(design.groups.describe_period(period) for period in periods)


def intercept(design: Design, variable: str) -> Term | None:
    for term in design.terms:
        is_plain = len(term.parts) == 1 and not term.wrapper and term.periods is None
        if term.variable == variable and is_plain and term.parts[0].effect.is_intercept:
            return term
    return None


def _about_change(design: Design, name: str) -> Iterator[str]:
    periods = range(design.n_periods)
    still = [period for period in periods if design.observations[name][period].distance == 0]
    if 0 < len(still) < design.n_periods:
        if unseen := [period for period in still if design.observations[name][period].flagged(UNCOUNTED).all()]:
            yield (
                f"Nothing of {name} is observed at both ends of {_periods(design, unseen)}. A fit holds that rate "
                "at 0, which is no finding. If a whole wave is missing, consider leaving it out."
            )
        if seen := [period for period in still if period not in unseen]:
            yield f"{name} does not change in {_periods(design, seen)}. A fit holds that rate at 0."
    words = ("loses ties", "gains ties") if design.dependents[name].is_network else ("falls", "rises")
    for direction, never in zip((1, -1), words, strict=True):
        if limited := [period for period in periods if design.direction(name, period) == direction]:
            yield (
                f"{name} never {never} in {_periods(design, limited)}, so there it only "
                f"{words[direction == 1]} in the simulations too. Model(..., monotone=False) lifts that limit."
            )


def _about_term(design: Design, term: Term) -> Iterator[str]:
    if len(term.parts) > 1 and term.role != "gmm":
        mains = {it.parts[0].key for it in design.terms if it.variable == term.variable and len(it.parts) == 1}
        if lacking := list(dict.fromkeys(str(part) for part in term.parts if part.key not in mains)):
            yield (
                f"The interaction {term.label} is in the model without the main effect {' and '.join(lacking)}. "
                "It is fitted as written, but is hard to interpret that way."
            )
    for part in term.parts:
        if part.effect.note and term.role != "gmm":
            yield part.effect.note
        if note := part.effect.notes_by_p.get(part.p or 0.0):
            yield note
        for name in part.arguments:
            n_categories = design.groups.variables[name].n_categories
            if n_categories > 2 and "categories" not in part.effect.tags:
                yield (
                    f"{part} treats the {n_categories} categories of {name} as the numbers 0, 1, 2, ... "
                    f"({', '.join(map(str, design.groups.categories(name)[:3]))}, ...). Unless that order means "
                    "something, use sameX, or a 0/1 covariate for each category."
                )


def _about_shapes(design: Design) -> Iterator[str]:
    """RSiena would change the model unasked in these cases."""

    def networks(name: str) -> list[Network]:
        return [panel.networks[name] for panel in design.groups.panels]

    with_ties = [
        it
        for name, it in design.dependents.items()
        if it.is_network and all(observation.end.any() for observation in design.observations[name])
    ]
    for variable in with_ties:
        waves = ((it, wave) for it in networks(variable.name) for wave in range(it.n_waves))
        if variable.kind == "directed" and all(is_symmetric(*it) for it in waves):
            yield (
                f"{variable.name} is symmetric at every wave, but is modeled as directed. If a tie has no "
                'direction, use Network(waves, kind="undirected").'
            )
    for inner, outer in itertools.permutations(with_ties, 2):
        is_free = all(barrier.network != outer.name for barrier in design.rules[inner.name].barriers)
        pairs = zip(networks(inner.name), networks(outer.name), strict=True)
        if is_free and inner.columns == outer.columns and all(is_within(*pair) for pair in pairs):
            constraint = f"{quote(inner.name)} <= {quote(outer.name)}"
            yield (
                f"{inner.name} lies within {outer.name} at every wave, but not in the simulations. If it must, "
                f"add constraints=[{constraint!r}]."
            )


def explain_repeated_group(design: Design) -> str | None:
    """A warning for a fit. To simulate a larger study, repeating a group is sound."""
    if len(design.groups.panels) == 1:
        return None
    first_with: dict[str, str] = {}
    for group, (name, panel) in enumerate(zip(design.groups.names, design.groups.panels, strict=True)):
        periods = [at for at, (owner, _) in enumerate(design.groups.periods) if owner == group]
        changes = any(design.observations[it][at].distance for it in design.dependents for at in periods)
        # Two groups in which nothing happens may well be alike.
        if changes and (first := first_with.setdefault(panel_digest(panel, design.dependents), name)) != name:
            return (
                f"Groups {first} and {name} hold the same data. They count as independent, so the standard errors "
                "are too small. Keep one of them."
            )
    return None


def advice(design: Design) -> list[str]:
    notes = [note for name in design.dependents for note in _about_change(design, name)]
    notes += [note for term in design.terms for note in _about_term(design, term)]
    return list(dict.fromkeys([*notes, *_about_shapes(design)]))


def summary(design: Design) -> list[str]:
    """A heading, the formulas, and the options that are not at their default."""
    panels = design.groups.panels
    groups = f" in {len(panels)} groups" if len(panels) > 1 else ""
    heading = (
        f"Actor-oriented model of {sum(it.n_actors for it in panels):,} actors{groups} over "
        f"{counted(design.n_periods, 'period')}, with {counted(len(design.layout.parameters), 'parameter')}"
    )
    rules = {name: design.rules[name].step for name, it in design.dependents.items() if it.kind == "undirected"}
    options = vars(design.options) | {"ties": rules}
    defaults = vars(Options())
    shown = [
        f"{name}={dict(value) if hasattr(value, 'keys') else value!r}"
        for name, value in options.items()
        if (value != defaults[name] if defaults[name] else value is not None and len(value))
    ]
    return [heading, *design.formulas, *shown]
