"""What makes two models the same model: digests of their data, terms, options and own effects.

Draws and runs may pass from one fit to another only where all four agree. Spelling does not count, nor does a
variable of the panel that the model does not use.
"""

import dataclasses
import hashlib
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from saomnb.core.arguments import names
from saomnb.core.arrays import Floats
from saomnb.data import Panel
from saomnb.data.network import packed_cells
from saomnb.specification.design import Design
from saomnb.specification.portable import own_effects

# `Design.rules` holds what these come to, with the defaults filled in.
_OPTIONS_IN_RULES = {"ties", "offset", "max_degree", "boundary", "rates", "constraints", "stay", "choice"}


@dataclasses.dataclass(frozen=True)
class Identity:
    data: str
    terms: str
    options: str
    own_effects: str

    def differences(self, other: "Identity") -> list[str]:
        """The parts that differ, in words."""
        return [part.replace("_", " ") for part, mine in vars(self).items() if mine != getattr(other, part)]


def digest(parts: Iterable[object]) -> str:
    """A fingerprint of arrays, and of plain values that their `repr` describes in full."""
    result = hashlib.sha256()
    for part in parts:
        if not isinstance(part, np.ndarray):
            result.update(repr(part).encode(errors="backslashreplace") + b"\n")
            continue
        result.update(repr(part.shape).encode())
        if part.dtype.kind != "f":
            result.update(np.ascontiguousarray(part).data)
            continue
        for row in np.atleast_2d(part):
            # NaN and zero have several bit patterns each.
            result.update(np.where(np.isnan(row), np.inf, row + 0.0).astype("<f8").tobytes())
    return result.hexdigest()


def panel_digest(panel: Panel, variables: Collection[str]) -> str:
    """A fingerprint of who is present when, and of the values of these variables."""
    parts: list[object] = [panel.n_actors, panel.n_waves, panel.composition]
    for name, network in sorted(panel.networks.items()):
        if name in variables:
            parts += [name, network.kind, network.levels, packed_cells(network)]
    tables: Mapping[str, Floats] = {
        **panel.behaviors,
        **panel.covariates,
        **panel.column_covariates,
        **panel.dyadic,
    }
    for name in sorted(tables):
        if name in variables:
            parts += [name, name in panel.behaviors, panel.categories.get(name), np.asarray(tables[name])]
    return digest(parts)


def _options_digest(design: Design, variables: Collection[str]) -> str:
    options = {name: value for name, value in vars(design.options).items() if name not in _OPTIONS_IN_RULES}
    options["fixed"] = sorted(design.fixed.items())
    options["uncentered"] = sorted(set(names(design.options.uncentered, "uncentered")) & set(variables))
    for switch in ("monotone", "choose_absent"):
        options[switch] = bool(options[switch])
    rules = [dataclasses.replace(own, barriers=sorted(own.barriers, key=repr)) for own in design.rules.values()]
    return digest([rules, options])


def identity_of(design: Design) -> Identity:
    variables = {*design.observations, *design.scales, *design.dyadic}
    terms = [
        (term.variable, term.wrapper, [part.key for part in term.parts], sorted(term.periods or ()))
        for term in design.terms
    ]
    definitions = [(name, effect.digest) for name, (effect,) in sorted(own_effects(design).items())]
    return Identity(
        data=digest(panel_digest(panel, variables) for panel in design.groups.panels),
        terms=digest([list(design.dependents), terms]),
        options=_options_digest(design, variables),
        own_effects=digest(definitions),
    )
