"""Tables of estimates and of suggested effects, and the start values that let code repeat a fit."""

import math
from collections.abc import Callable
from typing import Any

from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.terms import Term
from saomnb.widgets.shared.markup import Html, button, hint, join, number, p_value, table, tag

_ROLES = {"endow": ", keeping", "creation": ", creating"}
_COLUMNS = ("Estimate", "s.e.", "95% interval", "p")
_N_SUGGESTIONS = 6


def term_title(term: Term) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(part.effect.title for part in term.parts) + _ROLES.get(term.wrapper, "")


def named(label: str, title: str) -> Html:
    return join(tag("code", label), " ", tag("span.faint", title))


def parameter_names(model: Model) -> dict[Any, Html]:
    """By a key that is the same in any model that has the parameter."""
    design = model._design
    return {
        entry.key: named(design.layout.name(at), term_title(entry.term) if entry.term else "Chances to change")
        for at, entry in enumerate(design.layout.parameters)
    }


def start_values(model: Model, earlier: Fit | None) -> dict[Any, float] | None:
    """An earlier fit's estimates as figures. Unlike the fit, which may have been stopped, code can hold those."""
    if earlier is None or earlier._estimate.status == "failed":
        return None
    design, entries = model._design, model._design.layout.parameters
    return {
        entries[at].label if len(design.dependents) == 1 else (entries[at].variable, entries[at].label): float(
            f"{value:.3g}"
        )
        for at, value in sorted(design.shared_values(earlier.theta).items())
        if at not in design.fixed
    } or None


def estimates_table(fit: Fit) -> Html:
    figures, names = fit.table, dict(zip(fit.model.parameters, parameter_names(fit.model).values(), strict=True))
    is_posterior = fit.method == "bayes"
    test = "p_positive" if is_posterior else "p"
    rows = [
        [
            names.get(key) or tag("code", ": ".join(key)),  # type: ignore[arg-type]
            number(it["estimate"]),
            "fixed" if it.get("fixed") else number(it["se"]),
            "" if math.isnan(it["lower"]) else f"{number(it['lower'])} to {number(it['upper'])}",
            p_value(it[test]),
        ]
        for key, it in figures.iterrows()
    ]
    columns = ("Posterior mean", "sd", "95% interval", "Chance above 0") if is_posterior else _COLUMNS
    return table(["Effect", *columns], rows, range(1, 5))


def suggestions_table(suggestions: Any, can_add: Callable[[str, str], bool]) -> Html:
    """Its buttons call the action `add(variable, term)`."""
    figures = suggestions.table
    is_mending, several = "mahalanobis" in figures, figures.index.get_level_values(0).nunique() > 1
    rows = [
        [
            named(f"{variable}: {term}" if several else term, it["effect"]),
            *([number(it["mahalanobis"], 1)] if is_mending else []),
            number(it["z"], 2),
            p_value(it["p"]),
            can_add(variable, term) and button("Add", "add", variable, term, look="quiet", aria_label=f"Add {term}"),
        ]
        for (variable, term), it in figures.head(_N_SUGGESTIONS).iterrows()
    ]
    distance = [f"Expected distance (now {suggestions.mahalanobis:.1f})"] if is_mending else []
    return join(
        table(["Effect", *distance, "Score z", "p", ""], rows, range(1, 5)),
        hint(
            f"The best of {len(figures)} effects. In such a search some p-values are small by chance: add one "
            "effect at a time, if theory supports it, and report that you searched."
        ),
    )
