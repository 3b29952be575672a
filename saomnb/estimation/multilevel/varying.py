"""The argument `varying`: which parameters may differ between groups."""

from saomnb.core.errors import ModelError
from saomnb.specification.design import Design

_FEWEST_GROUPS = 3


def read_varying(design: Design, given: object) -> list[int]:
    """The positions of those parameters, in order."""
    keys = [given] if isinstance(given, str) else given
    if not isinstance(keys, list | tuple | set):
        raise ModelError(f'varying must be a list of terms, such as ["density", "recip"], not {given!r}.')
    n_groups = len(design.groups.panels)
    if keys and n_groups < _FEWEST_GROUPS:
        raise ModelError(
            f"varying= needs {_FEWEST_GROUPS} groups or more, and better ten; this model has "
            f"{n_groups}. Give sn.Model a list or dict of panels."
        )
    positions = sorted({design.position(key, "varying") for key in keys})
    for position in positions:
        name = design.layout.name(position)
        term = design.layout.parameters[position].term
        if term is None:
            raise ModelError(f"Leave {name} out of varying: every group has its own basic rates already.")
        if position in design.fixed or term.periods is not None:
            raise ModelError(f"{name} is held fixed or limited to some periods, so it cannot vary between groups.")
    return positions
