"""Writing a model as an R script for RSiena, so that anyone can check a result there."""

import dataclasses
import itertools
import os
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from saomnb.core.arguments import choice
from saomnb.core.errors import DataError, ModelError, ModelWarning, warn_user
from saomnb.effects.departures.variants import SUFFIX
from saomnb.model.access import design_of, estimate_of
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.rsiena.data_files import DataWriter, r_flag, r_number, r_text
from saomnb.specification.design import Design
from saomnb.specification.formula import parse_constraint
from saomnb.specification.terms import Part, Term
from saomnb.storage.archive import as_path, replace_together

SCRIPT = "fit-in-rsiena.R"
_MODEL_TYPES = {"forcing": 2, "confirmation": 3, "pair_forcing": 4, "pair_agreement_rsiena": 5, "pair_joint": 6}
_ABSORBING = 2  # RSiena's model type for a behavior whose steps past the boundary count as staying
_RELATIONS = {"within": "higher", "disjoint": "disjoint", "at_least_one": "atLeastOne"}
# An option that is not listed here, or handled by `_option_faults`, must have its default.
_EXPRESSIBLE = {"ties", "offset", "max_degree", "boundary", "constraints", "fixed", "uncentered", "monotone"}
_STILL = 1e-8  # a rate at which nothing changes; RSiena does not take 0
_SAME_WITHIN = 1e-6  # RSiena takes values this close to be the same, whatever their unit


def _has_turnover(design: Design) -> bool:
    return not all(presence.is_complete for presence in design.presence)


def _option_faults(design: Design) -> Iterator[str]:
    """The options, and kinds of network, that RSiena cannot express."""
    observations = itertools.chain(*design.observations.values())
    matters = {
        "missing": any(observation.missing_at_start.any() for observation in observations),
        "choose_absent": _has_turnover(design),
    }
    for field in dataclasses.fields(design.options):
        value = getattr(design.options, field.name)
        is_default = value == field.default or (field.default is None and not value)
        if field.name not in _EXPRESSIBLE and not is_default and matters.get(field.name, True):
            yield f"{field.name}={value!r}"
    if design.options.constraints and len(design.groups.panels) > 1:
        yield "constraints between networks in several groups"
    for name, rules in design.rules.items():
        if rules.is_valued:
            yield f"the valued ties of {name}"
        elif rules.max_degree and design.dependents[name].kind == "undirected":
            yield f"max_degree for the undirected {name}, as it lets an actor who is chosen pass the limit"
        elif rules.step == "pair_agreement":
            yield f'"pair_agreement" for {name} (its model type 5 is "pair_agreement_rsiena")'
        elif rules.step not in (*_MODEL_TYPES, "choice", "restrict", "absorb"):
            yield f'"{rules.step}" for {name}'
    for name, panel in itertools.product(design.observations, design.groups.panels):
        if name in panel.networks and panel.networks[name].kind == "directed":
            waves = panel.networks[name].waves
            if not (np.abs(waves - waves.transpose(0, 2, 1)) > 0).any():
                yield f"{name} as a directed network, since it is symmetric at every wave"


def _term_faults(design: Design) -> Iterator[str]:
    """The terms that RSiena cannot express."""
    # RSiena has one row for an effect with given variables, whatever its internal parameter.
    in_row: dict[tuple[str, str, str, tuple[str, ...]], Part] = {}
    for term in design.terms:
        for part in term.parts:
            effect = part.effect
            if not effect.in_rsiena:
                yield f"the effect {effect.name}"
            elif effect.note:
                variant = effect.name + SUFFIX
                hint = f" (its own is {variant})" if variant in design.catalogue else ""
                yield f"{effect.name} as it is defined here{hint}"
            elif in_row.setdefault((term.variable, term.wrapper, _rsiena_name(part), part.arguments), part) != part:
                yield f"{effect.name} in two forms, or with two internal parameters, in one model"
        if term.role == "gmm" and (len(term.parts) > 1 or term.parts[0].effect.role != "gmm" or term.periods):
            yield f"the statistic {term.label}"
        elif "rate" in term.role and (len(term.parts) > 1 or term.periods is not None):
            yield f"{term.label}, an interaction of a rate effect"
        elif term.periods is not None and (
            len(term.parts) > 2 or design.dependents[term.variable].kind == "undirected"
        ):
            yield f"{term.label}, which would need an interaction that it lacks"


def _warn_of_close_values(design: Design) -> None:
    parts = [part for term in design.terms for part in term.parts if "categories" in part.effect.tags]
    for name in dict.fromkeys(name for part in parts for name in part.arguments if name in design.scales):
        values = np.unique(np.concatenate([scale.table.ravel() for scale in design.scales[name]]))
        if (np.diff(values) < _SAME_WITHIN).any():
            warn_user(
                f"RSiena takes values of {name} within {_SAME_WITHIN:g} of each other to be the same, so its estimates "
                f"may differ. Code the categories of {name} as 1, 2, 3, ...",
                ModelWarning,
            )


def _rsiena_name(part: Part) -> str:
    return part.effect.name.removesuffix(SUFFIX)


def _effect_calls(term: Term, writer: DataWriter) -> list[str]:
    """The script's `effect(...)` for each factor of a term."""
    calls = []
    for part in term.parts:
        inside = [r_text(_rsiena_name(part))]
        for variable, argument in zip(part.arguments, part.effect.arguments, strict=True):
            inside.append(r_text(writer.name(variable, argument.slot)))
        if part.p is not None:
            inside.append(f"parameter = {r_number(part.p)}")
        calls.append(f"effect({', '.join(inside)})")
    if term.periods is not None:
        # A covariate that is 1 in those periods, and is not centered.
        name = "egoX" if writer.design.dependents[term.variable].is_network else "effFrom"
        dummy = f'effect("{name}", {r_text(writer.name(term.periods))})'
        is_intercept = len(term.parts) == 1 and term.parts[0].effect.is_intercept
        calls = [dummy] if is_intercept else [*calls, dummy]
    return calls


def _effect_lines(design: Design, writer: DataWriter) -> Iterator[str]:
    for position, entry in enumerate(design.layout.entries):
        term = entry.term
        name = r_text(writer.name(entry.variable))
        value = design.fixed.get(position)
        if term is None:
            is_still = not design.observations[entry.variable][entry.period or 0].distance
            if value is not None or is_still:
                value = max(value or 0.0, _STILL)
            call = f"rate({name}, {(entry.period or 0) + 1}"
        else:
            kind = "rate" if term.role == "rate" else term.wrapper or "eval"
            call = f'term({name}, "{kind}", {", ".join(_effect_calls(term, writer))}'
        held = "" if value is None else f", fixed = {r_number(value)}"
        yield f"{call}, label = c({r_text(entry.variable)}, {r_text(entry.label)}){held})"
    for frozen in writer.frozen:
        name = r_text(writer.name(frozen))
        yield f"# {name} is given, not modeled: it keeps the ties of each period's first wave."
        yield from (f"rate({name}, {period + 1}, fixed = {_STILL})" for period in range(design.n_periods))
        yield f'term({name}, "eval", effect("density"), fixed = 0)'


def _constraint_lines(design: Design, writer: DataWriter) -> list[str]:
    if len(writer.networks) < 2:
        return []
    wanted = []
    for text in design.options.constraints or ():
        relation, first, second = parse_constraint(text)
        pairs = [(second, first)] if relation == "within" else [(first, second), (second, first)]
        wanted += [(_RELATIONS[relation], f"{writer.name(one)},{writer.name(other)}") for one, other in pairs]
    return [
        "# RSiena imposes every relation that the networks happen to satisfy. Keep only those of the model.",
        *(f'attr(data, "{relation}")[] <- FALSE' for relation in _RELATIONS.values()),
        *(f'attr(data, "{relation}")[{r_text(pair)}] <- TRUE' for relation, pair in wanted),
    ]


def _settings(design: Design, writer: DataWriter, method: str, conditioning: str | None) -> str:
    """The arguments of RSiena's algorithm, as R code."""
    settings = [f"cond = {r_flag(conditioning)}"]
    if conditioning:
        settings.append(f"condname = {r_text(writer.name(conditioning))}")
    if method == "ml":
        settings.append("maxlike = TRUE")
    if method == "gmom":
        settings.append("gmm = TRUE")

    by_option: dict[str, list[str]] = {"modelType": [], "behModelType": [], "MaxDegree": [], "Offset": []}
    for variable, rules in design.rules.items():
        values = {
            "modelType": _MODEL_TYPES.get(rules.step),
            "behModelType": _ABSORBING if rules.step == "absorb" else None,
            "MaxDegree": rules.max_degree,
            "Offset": rules.offset,
        }
        for option, value in values.items():
            if value:
                by_option[option].append(f"{r_text(writer.name(variable))} = {r_number(value)}")
    settings += [f"{option} = c({', '.join(pairs)})" for option, pairs in by_option.items() if pairs]
    return ", ".join(settings)


def _method(design: Design, method: str, conditional: bool | str | None) -> tuple[str, str | None]:
    """The method that RSiena is to use, and the variable that it conditions on, if any."""
    has_extra = any(term.role == "gmm" for term in design.terms)
    if choice(method, ("mom", "gmom", "ml"), "method") == "ml":
        if has_extra or _has_turnover(design) or conditional or design.options.max_degree:
            raise ModelError("RSiena's maximum likelihood takes no turnover, max_degree, conditioning or gmm terms.")
        return "ml", None
    if method == "gmom" and not has_extra:
        raise ModelError("Generalized moments need an extra statistic in a formula, such as gmm(simX_gmm(drink)).")
    conditioning = design.conditioning(conditional)
    if conditioning is not None and not all(observation.distance for observation in design.observations[conditioning]):
        if conditional is not None:
            raise ModelError(
                f"RSiena cannot condition on a period without change in {conditioning}. Use conditional=False."
            )
        conditioning = None
    return "gmom" if has_extra else "mom", conditioning


def _data_lines(design: Design, writer: DataWriter) -> list[str]:
    groups = [f"group{number}" for number in range(1, len(design.groups.panels) + 1)]
    data = f"sienaGroupCreate(list({', '.join(groups)}))" if len(groups) > 1 else groups[0]
    return [*writer.code, f"data <- {data}", *_constraint_lines(design, writer)]


def _comparison_lines(table: pd.DataFrame | None) -> list[str]:
    """A fit's own figures, which the script prints beside RSiena's."""
    if table is None:
        return []
    return [f"result$saomnb_{column} <- c({', '.join(map(r_number, table[column]))})" for column in ("estimate", "se")]


def _filled_template(sections: dict[str, list[str]]) -> str:
    """The script, with each line "#> NAME" of the template replaced by that section."""
    template = resources.files(__package__).joinpath("rsiena_script.R").read_text(encoding="utf-8")
    script = ""
    for line in template.splitlines():
        lines = sections.get(line.removeprefix("#> "), [line])
        script += "\n".join(lines) + "\n"
    return script


def export(
    model: Model,
    folder: str | os.PathLike[str],
    method: str,
    conditional: bool | str | None,
    table: pd.DataFrame | None = None,
) -> Path:
    """Write the data and the script into the folder, all or nothing, and give the script's path."""
    design = design_of(model)
    faults = dict.fromkeys([*_option_faults(design), *_term_faults(design)])
    if faults:
        raise ModelError(
            f"RSiena cannot express {'; '.join(faults)}. Nothing was written. Export a model without that."
        )
    method, conditioning = _method(design, method, conditional)
    writer = DataWriter(design)
    sections = {
        "FORMULAS": [f"#   {r_text(' '.join(formula.split()))}" for formula in design.formulas],
        "DATA": _data_lines(design, writer),
        "EFFECTS": list(_effect_lines(design, writer)),
        "SETTINGS": [f"settings <- list({_settings(design, writer, method, conditioning)})"],
        "SAOMNB": _comparison_lines(table),
    }
    script = _filled_template(sections)
    _warn_of_close_values(design)
    path = as_path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the folder {path}: {error.strerror}. Choose another.") from None
    files = writer.files | {SCRIPT: script}
    replace_together((path / name, text.encode("ascii")) for name, text in files.items())
    return path / SCRIPT


def export_fit(fit: Fit, folder: str | os.PathLike[str]) -> Path:
    """Export the fit's model, to be fitted in the same way and compared with its estimates."""
    if fit.method == "bayes":
        raise ModelError('RSiena has no Bayesian fit of this kind. Use fit.model.to_rsiena(folder, method="ml").')
    return export(fit.model, folder, fit.method, estimate_of(fit).conditioning or False, fit.table)
