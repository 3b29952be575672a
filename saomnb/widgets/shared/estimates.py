"""Tables of estimates and of suggested effects, and the start values that let code repeat a fit."""

import math
from collections.abc import Callable, Hashable

from saomnb.inference.suggestions import Suggestions
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.specification.terms import Term
from saomnb.widgets.shared.markup import Content, Html, button, hint, interval, join, number, p_value, table, tag

_WRAPPER_TITLES = {"endow": ", keeping", "creation": ", creating"}
_COLUMNS = ("Estimate", "s.e.", "95% interval", "p")
_POSTERIOR_COLUMNS = ("Posterior mean", "sd", "95% interval", "Chance above 0")
_N_SUGGESTIONS = 6

StartValues = dict[str | tuple[str, str], float]  # by term, or by variable and term


def term_title(term: Term) -> str:
    product = " \N{MULTIPLICATION SIGN} ".join(part.effect.title for part in term.parts)
    return product + _WRAPPER_TITLES.get(term.wrapper, "")


def _named(label: str, title: str) -> Html:
    return join(tag("code", label), " ", tag("span.faint", title))


def parameter_names(model: Model) -> dict[Hashable, Html]:
    """Each parameter's label and title, by a key that is the same in any model that has the parameter."""
    layout = design_of(model).layout
    names = {}
    for position, parameter in enumerate(layout.parameters):
        title = term_title(parameter.term) if parameter.term else "Chances to change"
        names[parameter.key] = _named(layout.name(position), title)
    return names


def start_values(model: Model, earlier: Fit | None) -> StartValues | None:
    """An earlier fit's estimates as figures. Unlike the fit, which may have been stopped, code can hold those."""
    if earlier is None or estimate_of(earlier).status == "failed":
        return None
    design = design_of(model)
    values: StartValues = {}
    for position, value in sorted(design.shared_values(earlier.theta).items()):
        if position in design.fixed:
            continue
        parameter = design.layout.parameters[position]
        key = parameter.label if len(design.dependents) == 1 else (parameter.variable, parameter.label)
        values[key] = float(f"{value:.3g}")
    return values or None


def estimates_table(fit: Fit) -> Html:
    names = dict(zip(fit.model.parameters, parameter_names(fit.model).values(), strict=True))
    is_posterior = fit.method == "bayes"
    rows = [
        [
            names.get(key) or tag("code", ": ".join(key)),  # a multilevel fit has rows besides the parameters
            number(figures["estimate"]),
            "fixed" if figures.get("fixed") else number(figures["se"]),
            "" if math.isnan(figures["lower"]) else interval(figures["lower"], figures["upper"]),
            p_value(figures["p_positive" if is_posterior else "p"]),
        ]
        for key, figures in zip(fit.table.index, fit.table.to_dict("records"), strict=True)
    ]
    columns = _POSTERIOR_COLUMNS if is_posterior else _COLUMNS
    return table(["Effect", *columns], rows, numbers=range(1, 5))


def suggestions_table(suggestions: Suggestions, can_add: Callable[[str, str], bool]) -> Html:
    """The best few. Their buttons call the action `add(variable, term)`."""
    tested = suggestions.table
    is_mending = "mahalanobis" in tested
    has_several_variables = tested.index.get_level_values(0).nunique() > 1
    best = tested.head(_N_SUGGESTIONS)
    rows = []
    for (variable, term), figures in zip(best.index, best.to_dict("records"), strict=True):
        label = f"{variable}: {term}" if has_several_variables else term
        cells: list[Content] = [_named(label, figures["effect"])]
        if is_mending:
            cells.append(number(figures["mahalanobis"], 1))
        add = can_add(variable, term) and button("Add", "add", variable, term, look="quiet", aria_label=f"Add {term}")
        rows.append([*cells, number(figures["z"], 2), p_value(figures["p"]), add])
    distance = [f"Expected distance (now {suggestions.mahalanobis:.1f})"] if is_mending else []
    return join(
        table(["Effect", *distance, "Score z", "p", ""], rows, numbers=range(1, 5)),
        hint(
            f"The best of {len(tested)} effects. In such a search some p-values are small by chance: add one "
            "effect at a time, if theory supports it, and report that you searched."
        ),
    )
