"""The memory that a design takes, known before it is taken. tests/engine/test_memory.py compares it with the peak."""

import math
from collections.abc import Iterable

import numpy as np

from saomnb.core.memory import require_memory
from saomnb.specification.groups import Groups

# Bytes for each pair of actors: what stays for each period, and what is needed beside that for a moment.
_NETWORK_KEPT = 4
_NETWORK_PASSING = 9
_DYADIC_KEPT = 9
_DYADIC_PASSING = 8

SMALLER_MODEL = "Use fewer waves, networks or dyadic covariates, split the study into groups, or get more memory."


def name_model(groups: Groups) -> str:
    return f"this model of {sum(panel.n_actors for panel in groups.panels):,} actors"


def require_room_for_design(groups: Groups, variables: Iterable[tuple[str, str]]) -> None:
    """`variables` are those that the model reads, in order: each a name, and the slot in which effects get it."""
    kept = peak = 0
    for name, slot in variables:
        if slot == "dyadic":
            stays, passes = _dyadic_bytes(name, groups)
        elif slot == "network" and name in groups.panels[0].networks:
            stays, passes = _network_bytes(name, groups)
        else:
            continue
        kept += stays
        peak = max(peak, kept + passes)
    require_memory(peak, f"Building {name_model(groups)}", SMALLER_MODEL)


def _network_bytes(name: str, groups: Groups) -> tuple[int, int]:
    networks = [panel.networks[name] for panel in groups.panels]
    n_pairs = sum((network.n_waves - 1) * math.prod(network.shape) for network in networks)
    most_pairs = max(math.prod(network.shape) for network in networks)
    return _NETWORK_KEPT * n_pairs, _NETWORK_PASSING * most_pairs


def _dyadic_bytes(name: str, groups: Groups) -> tuple[int, int]:
    kept = passing = 0
    for panel in groups.panels:
        if name in panel.networks:
            n_values = (panel.n_waves - 1) * math.prod(panel.networks[name].shape)
            is_filled_in = False
        else:
            values = panel.dyadic[name]
            n_values = values.size
            is_filled_in = values.ndim == 3 and len(values) > 1 and bool(np.isnan(values.min()))
        # A changing covariate with gaps is kept twice, and its second copy takes the place of what passes.
        kept += _DYADIC_KEPT * n_values * (2 if is_filled_in else 1)
        passing += _DYADIC_PASSING * n_values // (panel.n_waves - 1 if is_filled_in else 1)
    return kept, passing
