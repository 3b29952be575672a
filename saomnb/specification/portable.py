"""A design as the few arguments that build it again, in another process too."""

import pickle

from saomnb.core.errors import collecting_warnings
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.specification.design import Design
from saomnb.specification.groups import Panels
from saomnb.specification.options import Options

PackedDesign = tuple[Panels, tuple[str, ...], Options, bytes]  # the last holds the own effects, pickled


def own_effects(design: Design) -> dict[str, list[Effect]]:
    """The user's own effects in the design, as they were defined when it was made."""
    effects = (part.effect for term in design.terms for part in term.parts)
    return {effect.name: [effect] for effect in effects if "custom" in effect.tags}


def pack(design: Design) -> PackedDesign:
    import cloudpickle  # unlike pickle, it can send a function from a notebook cell

    panels = design.groups.as_given()
    return panels, design.formulas, design.options, cloudpickle.dumps(own_effects(design))


def unpack(packed: PackedDesign) -> Design:
    panels, formulas, options, effects = packed
    with collecting_warnings():  # its author has seen them
        return Design(panels, formulas, options, REGISTRY | pickle.loads(effects))
