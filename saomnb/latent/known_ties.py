"""Which ties of a panel the latent space model explains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Mask
from saomnb.data import Panel

TieValues = NDArray[np.uint8]


@dataclass(frozen=True)
class Observed:
    """One network's ties, in arrays of waves by actors by actors.

    A tie that is not `known` is left out of the likelihood, which is right if it is missing at random (Sewell and
    Chen, 2015, section 4).
    """

    values: TieValues  # 0 where missing
    known: Mask  # observed, not structural, and both actors present
    directed: bool
    counts: bool  # Poisson counts, or else ties that are there or not

    @property
    def n_waves(self) -> int:
        return len(self.known)

    @property
    def n_actors(self) -> int:
        return int(self.known.shape[1])

    @cached_property
    def active(self) -> Mask:
        """Waves by actors: who is in at least one known pair, so that the wave says where they are."""
        return np.logical_or(self.known.any(axis=1), self.known.any(axis=2))

    def has_tie(self) -> Mask:
        """Which pairs are known to have a tie."""
        return self.known & (self.values > 0)


def presence(panel: Panel) -> Mask:
    """Waves by actors: who belongs to the group, according to the panel's composition."""
    shape = panel.n_waves, panel.n_actors
    if panel.composition is None:
        return np.ones(shape, bool)
    present = np.zeros(shape, bool)
    waves = np.arange(1, panel.n_waves + 1)
    for actor, spans in enumerate(panel.composition):
        for start, end in spans:
            present[:, actor] |= (start <= waves) & (waves <= end)
    return present


def possible_pairs(present: Mask) -> Mask:
    """Actors by actors: the pairs of two different actors who are both present."""
    return np.outer(present, present) & ~np.eye(len(present), dtype=bool)


def observe(panel: Panel, name: str, counts: bool) -> Observed:
    """Read the network of this name."""
    network = panel.networks[name]
    known = [
        possible_pairs(present) & ~network.missing(wave) & ~network.structural(wave)
        for wave, present in enumerate(presence(panel))
    ]
    values = [network.values(wave) for wave in range(panel.n_waves)]
    return Observed(np.array(values), np.array(known), network.kind == "directed", counts)
