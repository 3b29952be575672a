"""The picker's formulas, its list of chosen terms, and its fits side by side."""

import math
from collections.abc import Hashable

import pandas as pd

from saomnb.model.access import design_of
from saomnb.specification.terms import Term
from saomnb.widgets.effects_picker.state import Attempt, FaultyFormula
from saomnb.widgets.shared.estimates import parameter_names, term_title
from saomnb.widgets.shared.markup import (
    Content,
    Html,
    acts,
    button,
    entry,
    field,
    hint,
    join,
    notice,
    number,
    remove_button,
    select,
    table,
    tabs,
    tag,
)
from saomnb.widgets.shared.model_draft import Draft

_TIE_ROLES = {"": "All changes", "creation": "Creating only", "endow": "Keeping only"}
_BEHAVIOR_ROLES = {"": "All changes", "creation": "Rising only", "endow": "Not falling"}
_FACTOR_PROMPTS = ("effect", "× effect", "× third")
_STAR_LEVELS = (0.05, 0.01, 0.001)
_MOST_SIDE_BY_SIDE = 4


def variable_tabs(variables: list[str], chosen: str, draft: Draft) -> Html:
    """A variable that is in the model shows its number of terms."""
    labels: dict[str, Content] = {
        name: [name, name in draft.terms and tag("span.count", len(draft.terms[name]))] for name in variables
    }
    return tabs("Dependent variable", labels, chosen, "variable")


def formula_field(variable: str, draft: Draft, faulty: FaultyFormula | None) -> Html:
    if faulty is not None:
        text, fault = faulty
    else:
        text = draft.formula(variable) if variable in draft.terms else ""
        fault = ""
    area = tag(
        "textarea",
        text,
        **acts("formula", variable),
        rows=1,
        spellcheck="false",
        aria_invalid="true" if fault else None,
        placeholder="Not in the model yet. Tick an effect, or type a formula.",
    )
    return tag("div.formula-field", field(f"Formula for {variable}", area), fault and notice(fault, "error"))


# The chosen terms


def _internal_parameters(term: Term) -> list[Html]:
    fields = []
    for position, part in enumerate(term.parts):
        if part.p is not None:
            label = f"Internal parameter of {part}"
            where = term.variable, term.label, position
            fields.append(entry(label, f"{part.p:.12g}", "p", *where, hidden=True, type="number", step="any"))
    return fields


def _term_row(term: Term, kind: str, draft: Draft) -> list[Content]:
    label = term.label
    where = term.variable, label
    roles = _BEHAVIOR_ROLES if kind == "behavior" else _TIE_ROLES
    role = select(f"Role of {label}", roles, term.wrapper, "role", *where, hidden=True)
    value = draft.fixed.get(where)
    fix = entry(f"Fix {label} at", value, "fix", *where, hidden=True, type="number", step="any", placeholder="free")
    return [
        tag("code", label, title=term_title(term)),
        term.role == "objective" and role,
        _internal_parameters(term),
        term.role != "gmm" and fix,
        remove_button(label, *where),
    ]


def terms_table(terms: list[Term], kind: str, draft: Draft) -> Html:
    """The terms of one variable of this kind, each with its controls."""
    has_parameter = any(part.p is not None for term in terms for part in term.parts)
    parameter_heading = has_parameter and tag("abbr", "p", title="The effect's internal parameter")
    rows = [_term_row(term, kind, draft) for term in terms]
    return tag("div.terms", table(["In the model", "Applies to", parameter_heading, "Fix at", ""], rows))


def interaction_menus(terms: list[Term], n_periods: int, factors: list[str]) -> Html:
    """A menu for each factor. The first is an effect; the others may also be a period."""
    effects = [term.label for term in terms if len(term.parts) == 1 and not term.wrapper and term.periods is None]
    periods = [f"period({period})" for period in range(2, n_periods + 1)]
    menus = []
    for place, (prompt, chosen) in enumerate(zip(_FACTOR_PROMPTS, factors, strict=True)):
        labels = effects if place == 0 else effects + periods
        options = {"": prompt} | {label: label for label in labels}
        menus.append(select(f"Factor {place + 1}", options, chosen, "factor", place, hidden=True))
    n_chosen = sum(1 for factor in factors if factor)
    add = button("Add", "interact", disabled=n_chosen < 2, aria_label="Add the interaction")
    return tag("div.interaction", tag("span.faint", "Interaction"), menus, add)


# The fits


def _estimate(figures: "pd.Series[float]") -> Html:
    estimate = number(figures["estimate"])
    if figures["fixed"]:
        return join(estimate, tag("span.error-bar", "(fixed)"))
    if math.isnan(figures["se"]):
        return join(estimate, tag("span.error-bar"))
    n_stars = sum(figures.get("p", 1.0) < level for level in _STAR_LEVELS)
    return join(estimate, tag("span.error-bar", f" ({number(figures['se'])})"), tag("span.stars", "*" * n_stars))


def _heading(attempt: Attempt, is_current: bool) -> Content:
    name = f"Model {attempt.number}"
    if is_current:
        return tag("strong.current", name)
    return [f"{name} ", button("Use", "use", attempt.number, look="quiet", aria_label=f"Use model {attempt.number}")]


def _side_by_side(attempts: list[Attempt], current: Attempt | None) -> list[Attempt]:
    """The latest few. The current one takes the place of the oldest if it is not among them."""
    shown = attempts[-_MOST_SIDE_BY_SIDE:]
    if current and all(attempt is not current for attempt in shown):
        return [current, *shown[1:]]
    return shown


def comparison(attempts: list[Attempt], current: Attempt | None) -> Html:
    """A column for each fit, and a row for each parameter that any of them has."""
    shown = _side_by_side(attempts, current)
    names: dict[Hashable, Html] = {}
    keys_by_variable: dict[str, list[Hashable]] = {}
    columns: list[dict[Hashable, Html]] = []
    for attempt in shown:
        column = {}
        parameters = design_of(attempt.fit).layout.parameters
        for parameter, (_, figures) in zip(parameters, attempt.fit.table.iterrows(), strict=False):
            column[parameter.key] = _estimate(figures)
            if parameter.key not in names:
                keys_by_variable.setdefault(parameter.variable, []).append(parameter.key)
        columns.append(column)
        names |= parameter_names(attempt.fit.model)

    keys = [key for own_keys in keys_by_variable.values() for key in own_keys]
    rows: list[list[Content]] = [[names[key], *(column.get(key) for column in columns)] for key in keys]
    verdicts = ["yes" if attempt.fit.converged else tag("strong.doubt", "no") for attempt in shown]
    rows.append(["Converged", *verdicts])
    headings = [_heading(attempt, attempt is current) for attempt in shown]
    return join(
        tag("div.comparison", table(["Effect", *headings], rows, numbers=range(1, len(shown) + 1))),
        hint("Estimates with standard errors. * p < 0.05, ** p < 0.01, *** p < 0.001."),
    )
