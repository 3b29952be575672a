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


def _in_words(design: Design, periods: list[int]) -> str:
    if len(periods) == design.n_periods:
        return "any period"
    return ", ".join(design.groups.describe_period(period) for period in periods)


def intercept(design: Design, variable: str) -> Term | None:
    """The variable's density or linear shape, if the model has that as a plain term."""
    for term in design.terms:
        is_plain = len(term.parts) == 1 and not term.wrapper and term.periods is None
        if term.variable == variable and is_plain and term.parts[0].effect.is_intercept:
            return term
    return None


def _about_change(design: Design, name: str) -> Iterator[str]:
    """Periods in which a dependent variable does not change, or changes one way only."""
    periods = range(design.n_periods)
    observations = design.observations[name]
    still = [period for period in periods if observations[period].distance == 0]
    if 0 < len(still) < design.n_periods:
        unseen = [period for period in still if observations[period].flagged(UNCOUNTED).all()]
        seen = [period for period in still if period not in unseen]
        if unseen:
            yield (
                f"Nothing of {name} is observed at both ends of {_in_words(design, unseen)}. A fit holds that rate "
                "at 0, which is no finding. If a whole wave is missing, consider leaving it out."
            )
        if seen:
            yield f"{name} does not change in {_in_words(design, seen)}. A fit holds that rate at 0."

    falls, rises = ("loses ties", "gains ties") if design.dependents[name].is_network else ("falls", "rises")
    for direction, never, only in ((1, falls, rises), (-1, rises, falls)):
        limited = [period for period in periods if design.direction(name, period) == direction]
        if limited:
            yield (
                f"{name} never {never} in {_in_words(design, limited)}, so there it only "
                f"{only} in the simulations too. Model(..., monotone=False) lifts that limit."
            )


def _about_term(design: Design, term: Term) -> Iterator[str]:
    """Missing main effects, differences from RSiena, and categories that are taken as numbers."""
    if len(term.parts) > 1 and term.role != "gmm":
        siblings = [other for other in design.terms if other.variable == term.variable]
        main_effects = {other.parts[0].key for other in siblings if len(other.parts) == 1}
        lacking = dict.fromkeys(str(part) for part in term.parts if part.key not in main_effects)
        if lacking:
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

    def has_ties(name: str) -> bool:
        return all(observation.end.any() for observation in design.observations[name])

    def is_always_symmetric(network: Network) -> bool:
        return all(is_symmetric(network, wave) for wave in range(network.n_waves))

    with_ties = [variable for name, variable in design.dependents.items() if variable.is_network and has_ties(name)]
    for variable in with_ties:
        if variable.kind == "directed" and all(map(is_always_symmetric, networks(variable.name))):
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
        periods = [period for period, (owner, _) in enumerate(design.groups.periods) if owner == group]
        distances = [
            design.observations[variable][period].distance for variable in design.dependents for period in periods
        ]
        if not any(distances):  # two groups in which nothing happens may well be alike
            continue
        first = first_with.setdefault(panel_digest(panel, design.dependents), name)
        if first != name:
            return (
                f"Groups {first} and {name} hold the same data. They count as independent, so the standard errors "
                "are too small. Keep one of them."
            )
    return None


def advice(design: Design) -> list[str]:
    """The warnings that a new model gives, each once."""
    notes = [note for name in design.dependents for note in _about_change(design, name)]
    notes += [note for term in design.terms for note in _about_term(design, term)]
    return list(dict.fromkeys([*notes, *_about_shapes(design)]))


def summary(design: Design) -> list[str]:
    """A heading, the formulas, and the options that are not at their default."""
    panels = design.groups.panels
    groups = f" in {len(panels)} groups" if len(panels) > 1 else ""
    heading = (
        f"Actor-oriented model of {sum(panel.n_actors for panel in panels):,} actors{groups} over "
        f"{counted(design.n_periods, 'period')}, with {counted(len(design.layout.parameters), 'parameter')}"
    )
    undirected = [name for name, variable in design.dependents.items() if variable.kind == "undirected"]
    options = vars(design.options) | {"ties": {name: design.rules[name].step for name in undirected}}
    defaults = vars(Options())
    shown = []
    for name, value in options.items():
        # An option without a default holds a collection, and an empty one says nothing.
        is_set = value != defaults[name] if defaults[name] else value is not None and len(value) > 0
        if is_set:
            shown.append(f"{name}={dict(value) if hasattr(value, 'keys') else value!r}")
    return [heading, *design.formulas, *shown]
