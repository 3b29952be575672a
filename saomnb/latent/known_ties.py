"""Which ties of a panel the latent space model explains."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.data import Panel

Array = NDArray[Any]


@dataclass(frozen=True)
class Observed:
    """Arrays of waves by actors by actors."""

    values: Array  # 0 where missing
    known: Array  # in the likelihood: observed, not structural, and both actors present
    directed: bool
    counts: bool  # Poisson counts, or else ties that are there or not

    @cached_property
    def active(self) -> Array:
        """Waves by actors: who is in at least one known pair, so that the wave says where they are."""
        return np.logical_or(self.known.any(axis=1), self.known.any(axis=2))


def presence(panel: Panel) -> Array:
    """Waves by actors: who belongs to the group, according to the panel's composition."""
    present = np.full((panel.n_waves, panel.n_actors), panel.composition is None)
    waves = np.arange(1, panel.n_waves + 1)
    for actor, spans in enumerate(panel.composition or ()):
        for start, end in spans:
            present[:, actor] |= (start <= waves) & (waves <= end)
    return present


def possible_pairs(present: Array) -> Array:
    return np.outer(present, present) & ~np.eye(len(present), dtype=bool)


def observe(panel: Panel, name: str, counts: bool) -> Observed:
    network = panel.networks[name]
    known = [
        possible_pairs(present) & ~network.missing(wave) & ~network.structural(wave)
        for wave, present in enumerate(presence(panel))
    ]
    values = [network.values(wave) for wave in range(panel.n_waves)]
    return Observed(np.array(values), np.array(known), network.kind == "directed", counts)
