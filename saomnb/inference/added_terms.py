"""The terms that a test adds to a model."""

from collections.abc import Sequence
from typing import Any

from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.effects.declaration import REGISTRY
from saomnb.model.centering import keep_centering
from saomnb.specification.formula import parse_formula, quote
from saomnb.specification.terms import Term, resolve


def with_terms(model: Any, terms: Sequence[Term]) -> Any:
    """The model with these terms after its own."""
    design = model._design
    # A bare name in fixed= would turn ambiguous if another variable gained that term.
    fixed = {model.parameters[at]: value for at, value in design.fixed.items()}
    larger = model._variant(*formulas_of(design, [*design.terms, *terms]), fixed=fixed or None)
    keep_centering(larger._design, design)  # in a simulation study it is not that of the model's own data
    return larger


def formulas_of(design: Any, terms: Sequence[Term]) -> list[str]:
    return [
        f"{quote(name)} ~ {' + '.join(it.label for it in terms if it.variable == name) or 1}"
        for name in design.dependents
    ]


def read_terms(design: Any, formulas: Sequence[Any]) -> list[Term]:
    """The terms of these formulas. With one dependent variable, its name and the ~ may be left out."""
    if len(formulas) == 1 and isinstance(formulas[0], list | tuple):
        formulas = formulas[0]
    in_use = {part.effect.name for term in design.terms for part in term.parts}
    catalogue = REGISTRY | {name: design.catalogue[name] for name in in_use if name in design.catalogue}
    terms: dict[Any, Term] = {}
    for text in formulas:
        if isinstance(text, str) and "~" not in text and len(design.dependents) == 1:
            text = f"{quote(next(iter(design.dependents)))} ~ {text}"
        formula = parse_formula(text)
        for parsed in formula.terms:
            dependent = design.dependent(formula.variable)
            is_valued = design.rules[dependent.name].levels > 2
            term = (
                design.resolve(parsed, dependent) if is_valued else resolve(parsed, dependent, design.groups, catalogue)
            )
            if term.role == "gmm":
                raise ModelError(f"{term.label} is an extra statistic, and has no parameter to test.")
            terms.setdefault(term.key, term)
    return list(terms.values())


def check_testable(design: Any, is_fixed: Any, terms: list[Term]) -> list[Term]:
    """Gives those that the model lacks."""
    own = {it.key: is_held for it, is_held in zip(design.layout.parameters, is_fixed, strict=True)}
    new = [term for term in terms if term.key not in own]
    if not terms:
        raise ModelError('Name the effects to test, as in fit.score_test("friend ~ cycle3 + sameX(sex)").')
    for term in terms:
        if not own.get(term.key, True):
            raise ModelError(f"{term.label} is estimated in this fit. See fit.table, or use fit.wald_test(...).")
    for term in new:
        linear = [it for it in (*design.terms, *new) if it.variable == term.variable and it.role == "linear rate"]
        if term in linear and len(linear) > 1:
            raise ModelError(
                f"Linear rate effects are averaged, so even at 0 {term.label} changes what the others mean. "
                "Test one alone, or fit the model with it held at 0 by fixed=."
            )
    return new


def explain_fault(name: str, others: list[str]) -> str:
    if not others:
        return f"{name} cannot be tested: its statistic, or its part in the actors' choices, never varies."
    return f"{name} cannot be tested: it is collinear with {joined(others)}, so the data cannot tell them apart."
