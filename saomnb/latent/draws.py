"""The posterior draws that a fit keeps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Indices, Mask
from saomnb.latent.parameters import Parameters
from saomnb.storage import Savable

PARAMETERS = ("beta_in", "beta_out", "tau2", "sigma2")
TRACED = (*PARAMETERS, "log_likelihood", "acceptance")  # the last is that of the Hamiltonian move
# The columns of a trace.
BETA_IN, BETA_OUT, TRACED_TAU2, TRACED_SIGMA2, LOG_LIKELIHOOD, ACCEPTANCE = range(len(TRACED))

# Summaries over all pairs use fewer draws on large networks, to take seconds rather than minutes.
_PAIRS_TIMES_DRAWS = 5e8
_FEWEST_DRAWS = 100


@dataclass(frozen=True, eq=False)
class Draws(Savable, kind="latent_draws"):
    """A long trace of the few scalars, and fewer draws of the whole state."""

    trace: Floats  # chain by draw by TRACED
    spacing: int  # iterations between the draws of the trace
    # Whole states are thinned further, and kept in single precision. The chains take turns.
    positions: NDArray[np.floating]  # draw by wave by actor by dimension
    radii: NDArray[np.floating]  # draw by set by actor
    scalars: NDArray[np.floating]  # draw by PARAMETERS
    commonest: Mask | None = None  # by draw: whether it is of the most common arrangement; None for all

    def __post_init__(self) -> None:
        n_draws, _, n_actors, _ = self.positions.shape
        if (
            self.radii.shape not in ((n_draws, 1, n_actors), (n_draws, 2, n_actors))
            or self.scalars.shape != (n_draws, len(PARAMETERS))
            or self.trace.shape[2:] != (len(TRACED),)
            or not (self.commonest is None or (self.commonest.shape == (n_draws,) and self.commonest.any()))
        ):
            raise ValueError("the draws do not match each other")

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, draw: int) -> Parameters:
        positions = self.positions[draw].astype(float)
        radii = self.radii[draw].astype(float)
        return _parameters(positions, radii, self.scalars[draw].astype(float))

    @property
    def n_chains(self) -> int:
        return len(self.trace)

    def last_of_chains(self) -> list[Parameters]:
        """The latest whole state that is kept of each chain."""
        return [self[draw] for draw in range(len(self))[-self.n_chains :]]

    def affordable(self, n_pairs: int) -> Indices:
        """Which draws a summary of so many pairs can afford. They are picked without regard to their chain."""
        n_draws = max(_FEWEST_DRAWS, int(_PAIRS_TIMES_DRAWS / max(n_pairs, 1)))
        shuffled = np.random.default_rng(0).permutation(len(self))
        return np.sort(shuffled[:n_draws])

    def each_of(self, chosen: Indices) -> Iterator[Parameters]:
        return (self[draw] for draw in chosen)

    @cached_property
    def mean(self) -> Parameters:
        """The posterior means, with the positions of the most common arrangement."""
        counted = True if self.commonest is None else self.commonest.astype(bool)[:, None, None, None]
        positions = self.positions.mean(axis=0, dtype=float, where=counted)
        radii = self.radii.mean(axis=0, dtype=float)
        return _parameters(positions, radii / radii.sum(axis=1, keepdims=True), self.trace.mean(axis=(0, 1)))


def _parameters(positions: Floats, radii: Floats, scalars: Floats) -> Parameters:
    return Parameters(positions, radii, scalars[: BETA_OUT + 1], scalars[TRACED_TAU2], scalars[TRACED_SIGMA2])
