"""The picker's list of chosen terms, and its fits side by side."""

import math
from typing import Any, NamedTuple

from saomnb.model.fit import Fit
from saomnb.specification.terms import Term
from saomnb.widgets.shared.estimates import parameter_names, term_title
from saomnb.widgets.shared.markup import Html, button, entry, hint, join, number, select, table, tag
from saomnb.widgets.shared.model_draft import Draft

_TIE_ROLES = {"": "All changes", "creation": "Creating only", "endow": "Keeping only"}
_BEHAVIOR_ROLES = {"": "All changes", "creation": "Rising only", "endow": "Not falling"}


class Attempt(NamedTuple):
    number: int
    draft: Draft
    fit: Fit
    line: str  # the code of the fit


def _term_row(term: Term, kind: str, fixed: float | None) -> list[Any]:
    label, where = term.label, (term.variable, term.label)
    roles = _BEHAVIOR_ROLES if kind == "behavior" else _TIE_ROLES
    parameters = [
        entry(
            f"Internal parameter of {part}", f"{part.p:.12g}", "p", *where, at, hidden=True, type="number", step="any"
        )
        for at, part in enumerate(term.parts)
        if part.p is not None
    ]
    free = {"hidden": True, "type": "number", "step": "any", "placeholder": "free"}
    return [
        tag("code", label, title=term_title(term)),
        term.role == "objective" and select(f"Role of {label}", roles, term.wrapper, "role", *where, hidden=True),
        parameters,
        term.role != "gmm" and entry(f"Fix {label} at", fixed, "fix", *where, **free),  # type: ignore[arg-type]
        button("\N{MULTIPLICATION SIGN}", "remove", *where, look="quiet", aria_label=f"Remove {label}", title="Remove"),
    ]


def terms_table(terms: list[Term], kind: str, draft: Draft) -> Html:
    rows = [_term_row(term, kind, draft.fixed.get((term.variable, term.label))) for term in terms]
    has_parameter = any(row[2] for row in rows)
    p = has_parameter and tag("abbr", "p", title="The effect's internal parameter")
    return tag("div.terms", table(["In the model", "Applies to", p, "Fix at", ""], rows))


def _estimate(figures: Any) -> Html:
    if figures["fixed"] or math.isnan(figures["se"]):
        return join(number(figures["estimate"]), tag("span.error-bar", "(fixed)" if figures["fixed"] else ""))
    stars = "*" * sum(figures.get("p", 1.0) < level for level in (0.05, 0.01, 0.001))
    error = tag("span.error-bar", f" ({number(figures['se'])})")
    return join(number(figures["estimate"]), error, tag("span.stars", stars))


def comparison(attempts: list[Attempt], current: Attempt | None) -> Html:
    names: dict[Any, Html] = {}
    cells: list[dict[Any, Html]] = []
    for attempt in attempts:
        own = parameter_names(attempt.fit.model)
        names |= own
        cells.append({key: _estimate(it) for key, (_, it) in zip(own, attempt.fit.table.iterrows(), strict=False)})
    variables = list(dict.fromkeys(key[0] for key in names))
    rows: list[list[Any]] = [
        [names[key], *(it.get(key) for it in cells)] for key in sorted(names, key=lambda it: variables.index(it[0]))
    ]
    rows.append(["Converged", *("yes" if it.fit.converged else tag("strong.doubt", "no") for it in attempts)])
    headings = [
        tag("strong.current", f"Model {it.number}")
        if it is current
        else [f"Model {it.number} ", button("Use", "use", it.number, look="quiet", aria_label=f"Use model {it.number}")]
        for it in attempts
    ]
    return join(
        tag("div.comparison", table(["Effect", *headings], rows, range(1, len(attempts) + 1))),
        hint("Estimates with standard errors. * p < 0.05, ** p < 0.01, *** p < 0.001."),
    )
