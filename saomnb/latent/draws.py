"""The draws that a fit keeps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from saomnb.latent.known_ties import Array
from saomnb.latent.parameters import Parameters
from saomnb.storage import Savable

PARAMETERS = ("beta_in", "beta_out", "tau2", "sigma2")
TRACED = (*PARAMETERS, "log_likelihood", "acceptance")  # the last is that of the Hamiltonian move
LOG_LIKELIHOOD, ACCEPTANCE = TRACED.index("log_likelihood"), TRACED.index("acceptance")
# Summaries over all pairs use fewer draws on large networks, to take seconds rather than minutes.
_PAIRS_TIMES_DRAWS, _FEWEST_DRAWS = 5e8, 100


@dataclass(frozen=True, eq=False)
class Draws(Savable, kind="latent_draws"):
    trace: Array  # chain by draw by TRACED
    spacing: int  # iterations between the draws of the trace
    # Thinned further, with the chains pooled:
    positions: Array  # draw by wave by actor by dimension
    radii: Array  # draw by set by actor
    scalars: Array  # draw by PARAMETERS
    commonest: Array | None = None  # by draw: whether it is of the most common arrangement; None for all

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
        scalars = self.scalars[draw].astype(float)
        return Parameters(self.positions[draw].astype(float), self.radii[draw].astype(float), scalars[:2], *scalars[2:])

    def last_of_chains(self) -> list[Parameters]:
        """The latest whole state that is kept of each chain."""
        return [self[draw] for draw in range(len(self))[-len(self.trace) :]]

    def numbers(self, n_pairs: int) -> Array:
        """Of as many draws as a summary of so many pairs can afford, picked without regard to their chain."""
        count = max(_FEWEST_DRAWS, int(_PAIRS_TIMES_DRAWS / max(n_pairs, 1)))
        return np.sort(np.random.default_rng(0).permutation(len(self))[:count])

    def some(self, n_pairs: int) -> Iterator[Parameters]:
        return (self[draw] for draw in self.numbers(n_pairs))

    @cached_property
    def mean(self) -> Parameters:
        """With the positions of the most common arrangement."""
        scalars, radii = self.trace.mean(axis=(0, 1)), self.radii.mean(axis=0, dtype=float)
        chosen = True if self.commonest is None else self.commonest.astype(bool)[:, None, None, None]
        positions = self.positions.mean(axis=0, dtype=float, where=chosen)
        return Parameters(positions, radii / radii.sum(axis=1, keepdims=True), scalars[:2], *scalars[2:4])
