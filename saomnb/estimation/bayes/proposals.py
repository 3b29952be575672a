"""The proposals for the parameters: which entries move together, in which directions, and how far."""

import enum
import math
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats, Indices
from saomnb.estimation.pathwise.coordinates import Coordinates


class ProposalKind(enum.IntEnum):
    """The numbers are rows of saved arrays."""

    LANGEVIN = 0
    WALK = 1
    STRETCH = 2


_NAMES = ("parameters (Langevin)", "parameters (random walk)", "spreads")
_WANTED_ACCEPTANCE = (0.6, 0.3, 0.4)
# A Langevin step of size 1 already draws from a standard normal without regard to where it stood.
_LARGEST_LOG_SIZES = (0.0, 1.0, 1.0)
_FIRST_LOG_STRETCH = -1.5


class Bundle(NamedTuple):
    """Entries of a position that are proposed together, and the periods whose paths they bear on."""

    entries: Indices
    periods: list[int]


def bundles_of(space: Coordinates) -> list[Bundle]:
    """Each group's own entries with its periods; and last the shared entries, which move all the others along."""
    groups = space.design.groups
    all_periods = list(range(space.design.n_periods))
    if len(groups.panels) == 1:
        return [Bundle(np.arange(space.size), all_periods)]
    is_own = space.is_log | (np.arange(space.size) >= len(space.free))  # basic rates, and values of varying parameters
    bundles = []
    for name in groups.names:
        periods = list(groups.periods_of(name))
        entries = np.unique(space.sources[periods])
        bundles.append(Bundle(entries[(entries >= 0) & is_own[entries]], periods))
    bundles.append(Bundle(np.flatnonzero(~is_own), all_periods))
    return [bundle for bundle in bundles if len(bundle.entries)]


def directions_of(bundle: Bundle, curvature: Floats, n_periods: int) -> Floats:
    """A column for each of its entries, along which a normal posterior with this curvature is standard normal."""
    entries = bundle.entries
    if len(bundle.periods) == n_periods:
        # All paths must be appraised anyway, so the other entries follow along, by their regression on these.
        covariances = np.linalg.solve(curvature, np.eye(len(curvature))[:, entries])
        return np.linalg.solve(np.linalg.cholesky(covariances[entries]), covariances.T).T
    directions = np.zeros((len(curvature), len(entries)))
    directions[entries] = np.linalg.inv(np.linalg.cholesky(curvature[np.ix_(entries, entries)])).T
    return directions


class ProposalTuning:
    """The size of each proposal, which Robbins-Monro steps bring to the wanted share of acceptances.

    There is a size for each kind and `target`: the number of a bundle or, for a stretch, of a spread.
    """

    def __init__(self, n_targets: int) -> None:
        self.log_sizes: Floats = np.zeros((len(ProposalKind), n_targets))
        self.log_sizes[ProposalKind.STRETCH] = _FIRST_LOG_STRETCH
        self.tallies = np.zeros((len(ProposalKind), 2))  # made, and accepted
        self.gain = 0.0  # 0 after the burn-in, when the sizes must stay

    def size(self, kind: ProposalKind, target: int) -> float:
        return math.exp(self.log_sizes[kind, target])

    def accepts(self, kind: ProposalKind, target: int, log_ratio: float, random: np.random.Generator) -> bool:
        """The Metropolis-Hastings decision, from which the size learns."""
        is_accepted = bool(log_ratio > -random.exponential())
        self.tallies[kind] += (1, is_accepted)
        log_size = self.log_sizes[kind, target] + self.gain * (is_accepted - _WANTED_ACCEPTANCE[kind])
        self.log_sizes[kind, target] = min(log_size, _LARGEST_LOG_SIZES[kind])
        return is_accepted

    @property
    def acceptance(self) -> dict[str, float]:
        """The share accepted of each kind that has been proposed."""
        tallies = zip(_NAMES, self.tallies.tolist(), strict=True)
        return {name: n_accepted / n_made for name, (n_made, n_accepted) in tallies if n_made}
