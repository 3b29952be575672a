"""A model's terms while they are being chosen, and the edits that controls make. Every edit gives a new draft."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.specification.formula import Call, ParsedTerm, parse_formula, parse_term, quote
from saomnb.specification.groups import Groups
from saomnb.specification.parameters import is_basic_rate

SELECTORS = ("period", "group")  # the factors of a term that say where it applies, and are no effects


def _spell_call(call: Call) -> str:
    is_selector = call.name in SELECTORS
    inside = [text if is_selector and text.isdecimal() else quote(text) for text in call.arguments]
    if call.p is not None:
        inside.append(f"p={call.p:.12g}")
    return f"{call.name}({', '.join(inside)})" if inside else call.name


def spell(term: ParsedTerm) -> str:
    """The term as a formula has it."""
    product = ":".join(map(_spell_call, term.calls))
    return f"{term.wrapper}({product})" if term.wrapper else product


def split_formulas(text: str) -> list[str]:
    """At semicolons and new lines, but not inside a name in backticks."""
    pieces = re.findall(r"(?:`[^`]*`|[^;\n])+", text)
    return [piece.strip() for piece in pieces if piece.strip()]


def basic_terms(variable: str, groups: Groups) -> tuple[str, ...]:
    """What a model of this variable starts with."""
    kind = groups.variables[variable].kind
    if kind == "directed":
        return "density", "recip"
    if kind != "behavior":
        return ("density",)
    scores = np.concatenate([panel.behaviors[variable].ravel() for panel in groups.panels])
    n_scores = len(np.unique(scores[~np.isnan(scores)]))
    return ("linear", "quad") if n_scores > 2 else ("linear",)  # with two scores, quad says the same as linear


class Tick(NamedTuple):
    """Equal for the terms that one checkbox stands for: the internal parameter may differ."""

    is_plain: bool  # not only for creating or for keeping
    factors: tuple[tuple[str, tuple[str, ...]], ...]  # each effect's name and arguments

    @classmethod
    def of(cls, label: str) -> "Tick":
        term = parse_term(label)
        return cls(term.wrapper in ("", "gmm"), tuple((call.name, call.arguments) for call in term.calls))


@dataclass(frozen=True)
class Draft:
    """Terms that need not make a model yet."""

    terms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # labels, by dependent variable
    fixed: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by variable and label

    @classmethod
    def of(cls, formulas: Sequence[str]) -> "Draft":
        draft = cls()
        for text in formulas:
            formula = parse_formula(text)
            if formula.variable in draft.terms:
                raise ModelError(f"{formula.variable} has two formulas. Join their terms with +.")
            draft = draft.with_terms(formula.variable, [term.label for term in formula.terms])
        return draft

    def labels(self, variable: str) -> tuple[str, ...]:
        return self.terms.get(variable, ())

    def formula(self, variable: str) -> str:
        return f"{quote(variable)} ~ {' + '.join(self.terms[variable]) or 1}"

    @property
    def formulas(self) -> list[str]:
        return [self.formula(variable) for variable in self.terms]

    def with_terms(self, variable: str, labels: Sequence[str] | None) -> "Draft":
        """None takes the variable out of the model. A term that goes is fixed no more."""
        terms = dict(self.terms)
        if labels is None:
            terms.pop(variable, None)
        else:
            terms[variable] = tuple(labels)

        def remains(name: str, label: str) -> bool:
            return name in terms and (label in terms[name] or is_basic_rate(label))

        return Draft(terms, {key: value for key, value in self.fixed.items() if remains(*key)})

    def adding(self, variable: str, label: str) -> "Draft":
        return self.with_terms(variable, list(dict.fromkeys([*self.labels(variable), label])))

    def without(self, variable: str, labels: Sequence[str]) -> "Draft":
        """A variable leaves the model with its last term."""
        kept = [label for label in self.labels(variable) if label not in labels]
        return self.with_terms(variable, kept or None)

    def changing(self, variable: str, label: str, term: ParsedTerm) -> "Draft":
        """With `term` in the place of `label`, and fixed if that was."""
        new_label = spell(term)
        labels = [new_label if other == label else other for other in self.terms[variable]]
        return self.with_terms(variable, labels).fixing(variable, new_label, self.fixed.get((variable, label)))

    def fixing(self, variable: str, label: str, value: float | None) -> "Draft":
        """None sets the parameter free."""
        fixed = dict(self.fixed)
        fixed.pop((variable, label), None)
        if value is not None:
            fixed[variable, label] = value
        return replace(self, fixed=fixed)
