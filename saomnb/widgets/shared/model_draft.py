"""The terms that a picker holds, and the edits that its controls make. Every edit gives a new draft."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from saomnb.core.errors import ModelError
from saomnb.specification.formula import Call, ParsedTerm, parse_formula, parse_term, quote
from saomnb.specification.groups import Groups

_BASICS = {"directed": ("density", "recip"), "behavior": ("linear", "quad")}


def spell(term: ParsedTerm) -> str:
    def spelled(call: Call) -> str:
        is_selector = call.name in ("period", "group")
        inside = [it if is_selector and it.isdecimal() else quote(it) for it in call.arguments]
        inside += [] if call.p is None else [f"p={call.p:.12g}"]
        return f"{call.name}({', '.join(inside)})" if inside else call.name

    product = ":".join(map(spelled, term.calls))
    return f"{term.wrapper}({product})" if term.wrapper else product


def split_formulas(text: str) -> list[str]:
    """At semicolons and new lines, but not inside a name in backticks."""
    return [it.strip() for it in re.findall(r"(?:`[^`]*`|[^;\n])+", text) if it.strip()]


def basic_terms(variable: str, groups: Groups) -> tuple[str, ...]:
    """What a model of this variable starts with."""
    kind = groups.variables[variable].kind
    if kind != "behavior":
        return _BASICS.get(kind, ("density",))
    scores = {it for panel in groups.panels for it in panel.behaviors[variable].ravel().tolist() if it == it}
    return _BASICS[kind][: 1 + (len(scores) > 2)]


def identity(label: str) -> tuple[Any, ...]:
    """Equal for the terms that one checkbox stands for: the internal parameter may differ."""
    term = parse_term(label)
    is_plain = term.wrapper in ("", "gmm")
    return is_plain, tuple((call.name, call.arguments) for call in term.calls)


@dataclass(frozen=True)
class Draft:
    terms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # labels, by dependent variable
    fixed: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @classmethod
    def of(cls, formulas: Sequence[str]) -> "Draft":
        draft = cls()
        for text in formulas:
            formula = parse_formula(text)
            if formula.variable in draft.terms:
                raise ModelError(f"{formula.variable} has two formulas. Join their terms with +.")
            draft = draft.with_terms(formula.variable, [term.label for term in formula.terms])
        return draft

    def formula(self, variable: str) -> str:
        return f"{quote(variable)} ~ {' + '.join(self.terms[variable]) or 1}"

    @property
    def formulas(self) -> list[str]:
        return [self.formula(variable) for variable in self.terms]

    def with_terms(self, variable: str, labels: Sequence[str] | None) -> "Draft":
        """None takes the variable out of the model."""
        terms = {**self.terms, variable: tuple(labels or ())}
        if labels is None:
            del terms[variable]
        fixed = {
            (name, label): value
            for (name, label), value in self.fixed.items()
            if name in terms and (label in terms[name] or label.startswith("rate("))
        }
        return Draft(terms, fixed)

    def adding(self, variable: str, label: str) -> "Draft":
        return self.with_terms(variable, list(dict.fromkeys([*self.terms.get(variable, ()), label])))

    def without(self, variable: str, labels: Sequence[str]) -> "Draft":
        return self.with_terms(variable, [it for it in self.terms.get(variable, ()) if it not in labels] or None)

    def changing(self, variable: str, label: str, term: ParsedTerm) -> "Draft":
        changed = self.with_terms(variable, [spell(term) if it == label else it for it in self.terms[variable]])
        return changed.fixing(variable, spell(term), self.fixed.get((variable, label)))

    def fixing(self, variable: str, label: str, value: float | None) -> "Draft":
        fixed = {key: it for key, it in self.fixed.items() if key != (variable, label)}
        return replace(self, fixed=fixed if value is None else {**fixed, (variable, label): value})
