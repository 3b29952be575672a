"""From a model of many groups to a model of one of them alone."""

from saomnb.core.errors import ModelError, collecting_warnings
from saomnb.data import Panel
from saomnb.data.panel import with_categories
from saomnb.inference.added_terms import formulas_of
from saomnb.model.access import design_of, variant_of
from saomnb.model.model import Model
from saomnb.specification.design import Design
from saomnb.specification.parameters import rate_label
from saomnb.specification.terms import Term


def model_of_group(model: Model, position: int) -> tuple[Model, list[tuple[str, str]]]:
    """The model of the group at this position, without the terms that its data do not allow.

    Also gives those terms, each with the reason. Raises a ModelError if the group allows no model at all.
    """
    terms = design_of(model).terms
    try:
        return _with_terms(model, position, terms), []
    except ModelError:
        _with_terms(model, position, [])  # raises if no term is to blame
    kept = []
    dropped = []
    for term in terms:
        try:
            _with_terms(model, position, [term])
        except ModelError as error:
            dropped.append((term.label, _cause_of(error)))
        else:
            kept.append(term)
    return _with_terms(model, position, kept), dropped


def _cause_of(error: ModelError) -> str:
    """The message up to its consequence and remedy, which do not apply once the term is dropped."""
    cause, _, _ = str(error).partition(", so ")
    return cause.rstrip(".") + "."


def _with_terms(model: Model, position: int, terms: list[Term]) -> Model:
    design = design_of(model)
    panel = _with_shared_codes(design, position)
    return variant_of(model, *formulas_of(design, terms), panel=panel, fixed=_fixed_values(design, position, terms))


def _fixed_values(design: Design, position: int, terms: list[Term]) -> dict[tuple[str, str], float]:
    """What the model holds fixed of these terms, and of the group's rates, whose periods are counted anew."""
    keys = {term.key for term in terms}
    periods = design.groups.periods_of(design.groups.names[position])
    fixed = {}
    for parameter, value in design.fixed.items():
        entry = design.layout.parameters[parameter]
        if entry.key in keys:
            fixed[entry.variable, entry.label] = value
        elif entry.period is not None and entry.period in periods:
            fixed[entry.variable, rate_label(entry.period - periods.start)] = value
    return fixed


def _with_shared_codes(design: Design, position: int) -> Panel:
    """A group's panel, with text coded as in all groups together. By its own codes, an effect may change sign."""
    panel = design.groups.panels[position]
    differing = {}
    for name, own_labels in panel.categories.items():
        shared_labels = tuple(design.groups.categories(name))
        if name in design.scales and shared_labels != own_labels:
            differing[name] = shared_labels
    if not differing:
        return panel
    with collecting_warnings():  # the user has had them for this panel
        return with_categories(panel, differing)
