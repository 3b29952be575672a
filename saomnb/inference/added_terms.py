"""The terms that a test adds to a fitted model: reading them, checking them, and making the larger model."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.effects.declaration import REGISTRY
from saomnb.model.access import design_of, estimate_of, variant_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.design import Design
from saomnb.specification.formula import parse_formula, quote
from saomnb.specification.kept_centering import keep_centering
from saomnb.specification.parameters import Layout
from saomnb.specification.terms import Term, resolve


def read_terms(design: Design, formulas: Sequence[str]) -> list[Term]:
    """The terms of these formulas, each once. With one dependent variable, its name and the ~ may be left out."""
    if len(formulas) == 1 and isinstance(formulas[0], list | tuple):  # as in fit.score_test([...])
        formulas = formulas[0]
    # An effect that the model uses keeps the definition that it has there.
    in_use = {part.effect.name for term in design.terms for part in term.parts}
    catalogue = REGISTRY | {name: design.catalogue[name] for name in in_use if name in design.catalogue}
    terms: dict[Hashable, Term] = {}
    for text in formulas:
        if isinstance(text, str) and "~" not in text and len(design.dependents) == 1:
            (only_dependent,) = design.dependents
            text = f"{quote(only_dependent)} ~ {text}"
        formula = parse_formula(text)
        for parsed in formula.terms:
            dependent = design.dependent(formula.variable)
            if design.rules[dependent.name].is_valued:
                term = design.resolve(parsed, dependent)
            else:
                term = resolve(parsed, dependent, design.groups, catalogue)
            if term.role == "gmm":
                raise ModelError(f"{term.label} is an extra statistic, and has no parameter to test.")
            terms.setdefault(term.key, term)
    return list(terms.values())


def formulas_of(design: Design, terms: Sequence[Term]) -> list[str]:
    """A formula for each dependent variable, with those of the terms that belong to it."""
    formulas = []
    for variable in design.dependents:
        labels = [term.label for term in terms if term.variable == variable]
        formulas.append(f"{quote(variable)} ~ {' + '.join(labels) or 1}")
    return formulas


def check_testable(design: Design, is_fixed: Mask | Sequence[bool], terms: list[Term]) -> list[Term]:
    """Refuse terms that have no score test in a fit of this design. Gives those that the design lacks."""
    if not terms:
        raise ModelError('Name the effects to test, as in fit.score_test("friend ~ cycle3 + sameX(sex)").')
    is_held = {entry.key: held for entry, held in zip(design.layout.parameters, is_fixed, strict=True)}
    for term in terms:
        if term.key in is_held and not is_held[term.key]:
            raise ModelError(f"{term.label} is estimated in this fit. See fit.table, or use fit.wald_test(...).")
    new_terms = [term for term in terms if term.key not in is_held]
    of_linear_rates = [term.variable for term in (*design.terms, *new_terms) if term.role == "linear rate"]
    for term in new_terms:
        if term.role == "linear rate" and of_linear_rates.count(term.variable) > 1:
            raise ModelError(
                f"Linear rate effects are averaged, so even at 0 {term.label} changes what the others mean. "
                "Test one alone, or fit the model with it held at 0 by fixed=."
            )
    return new_terms


def with_terms(model: Model, terms: Sequence[Term]) -> Model:
    """The model with these terms after its own."""
    design = design_of(model)
    # A bare name in fixed= would turn ambiguous if another variable gained that term.
    fixed = {model.parameters[position]: value for position, value in design.fixed.items()}
    larger = variant_of(model, *formulas_of(design, [*design.terms, *terms]), fixed=fixed or None)
    keep_centering(design_of(larger), design)  # in a simulation study it is not that of the model's own data
    return larger


def model_to_test(fit: Fit, formulas: Sequence[str]) -> tuple[Model, list[int]]:
    """The fit's model with the terms of these formulas, and their positions in it. No formula means its fixed terms."""
    design = design_of(fit)
    if formulas:
        terms = read_terms(design, formulas)
    else:
        held = [design.layout.parameters[position] for position in sorted(design.fixed)]
        terms = [entry.term for entry in held if entry.term is not None]
    model = with_terms(fit.model, check_testable(design, estimate_of(fit).is_fixed, terms))
    return model, positions_in(design_of(model).layout, [term.key for term in terms])


def positions_in(layout: Layout, keys: Iterable[Hashable]) -> list[int]:
    """Where the parameters with these keys are."""
    position_of = {entry.key: position for position, entry in enumerate(layout.parameters)}
    return [position_of[key] for key in keys]


def embedded(fit: Fit, larger: Design) -> tuple[Floats, list[int]]:
    """A fit's estimates among the parameters of a larger model, the others at 0; and where the free ones are."""
    estimate = estimate_of(fit)
    keys = [entry.key for entry in design_of(fit).layout.parameters]
    positions = np.array(positions_in(larger.layout, keys))
    theta = np.zeros(len(larger.layout.parameters))
    theta[positions] = estimate.theta
    return theta, positions[~estimate.is_fixed].tolist()


def explain_fault(name: str, collinear: list[str]) -> str:
    """Why a term cannot be tested, given what it is collinear with."""
    if not collinear:
        return f"{name} cannot be tested: its statistic, or its part in the actors' choices, never varies."
    return f"{name} cannot be tested: it is collinear with {joined(collinear)}, so the data cannot tell them apart."
